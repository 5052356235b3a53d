//! The voter: a network that says of each patch how likely it is to show a source, at what pan, and how precisely.

use std::sync::LazyLock;

use panogram_dsp::network::{Network, Shape, sigmoid};

use super::context::{self, INPUTS, PatchContext};
use super::{ANGLES, place};

pub const SHAPES: [Shape; 3] = [Shape::dense(INPUTS, 32), Shape::residual(32, 1, 1), Shape::dense(32, 3)];
static NETWORK: LazyLock<Network> = LazyLock::new(|| Network::from_bytes(&SHAPES, include_bytes!("voter.weights")));

/// Votes are counted apart by frequency, by their spread, and by whether their log-odds reach `SURE_LOG_ODDS`.
const BAND_EDGES_HZ: [f32; 3] = [500.0, 1600.0, 4500.0];
const SPREAD_EDGES_DEG: [f32; 3] = [0.4, 0.9, 1.8];
const SURE_LOG_ODDS: f32 = 1.0;
pub const KINDS: usize = (BAND_EDGES_HZ.len() + 1) * (SPREAD_EDGES_DEG.len() + 1) * 2;
/// A patch that is less likely than this, 8%, abstains.
const MIN_LOG_ODDS: f32 = -2.5;
/// Counts are kept as whole numbers of this size, so that a block can be taken out of a sum exactly.
pub const COUNT_UNIT: f32 = 1.0 / 256.0;

/// The network's three outputs.
#[derive(Clone, Copy, Debug)]
pub struct Ballot {
    /// How far the source lies toward the patch's surroundings, in spreads.
    pub offset: f32,
    pub log_spread_deg: f32,
    /// That there is a source within about that spread.
    pub log_odds: f32,
}

/// One block's counts, each after its index: the angle's place times [`KINDS`], plus the kind.
#[derive(Clone, Debug, Default)]
pub struct Votes(pub Vec<(u16, u16)>);

impl Ballot {
    pub fn of(outputs: ndarray::ArrayView1<f32>) -> Self {
        Self { offset: outputs[0], log_spread_deg: outputs[1], log_odds: outputs[2] }
    }

    pub fn probability(self) -> f32 {
        sigmoid(self.log_odds)
    }
}

pub fn vote(contexts: &[PatchContext]) -> Votes {
    if contexts.is_empty() {
        return Votes::default();
    }
    let (inputs, origins) = context::inputs(contexts);
    let outputs = NETWORK.apply(inputs);
    let mut counts = vec![[0.0; KINDS]; ANGLES];
    for ((outputs, origin), context) in outputs.rows().into_iter().zip(origins).zip(contexts) {
        let ballot = Ballot::of(outputs);
        if ballot.log_odds < MIN_LOG_ODDS {
            continue;
        }
        let spread_deg = ballot.log_spread_deg.exp();
        let place = place(origin.pan_deg + origin.side * ballot.offset * spread_deg);
        if (0.0..(ANGLES - 1) as f32).contains(&place) {
            let class = |edges: [f32; 3], value: f32| edges.iter().filter(|&&edge| value >= edge).count();
            let band_and_spread = class(BAND_EDGES_HZ, context.frequency_hz) * (SPREAD_EDGES_DEG.len() + 1)
                + class(SPREAD_EDGES_DEG, spread_deg);
            let kind = 2 * band_and_spread + usize::from(ballot.log_odds < SURE_LOG_ODDS);
            let (below, probability) = (place as usize, ballot.probability());
            let part_above = place - below as f32;
            counts[below][kind] += probability * (1.0 - part_above);
            counts[below + 1][kind] += probability * part_above;
        }
    }
    // The patches of one note are not independent, so a large count is taken by its root.
    let compressed = |count: f32| (((count + 0.25).sqrt() - 0.5) / COUNT_UNIT + 0.5) as u16;
    let counted = counts.as_flattened().iter().zip(0..).filter(|&(&count, _)| count > 0.0);
    Votes(counted.map(|(&count, index)| (index, compressed(count))).collect())
}
