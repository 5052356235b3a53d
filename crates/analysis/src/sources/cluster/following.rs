//! Follows turns in a mixture: shows each known position's [`TurnDetector`] the new blocks, and moves what has turned.

use panogram_dsp::simd::{Lanes, vectorized};

use super::component::Component;
use super::density::Peak;
use super::expectation::{Background, Term, partial_density, peak_densities};
use super::history::Entry;
use super::turn::{Scene, Turn, TurnDetector};
use crate::layout::tolerance::Tolerance;
use crate::sources::measure::bands::ByBand;
use crate::sources::measure::block::BLOCK_SAMPLES;

/// Components this near may have been born of the same turn.
const REACH_DEG: f32 = 4.5;
/// Positions that were found within 2 s of each other were there together.
const SETTLING_SAMPLES: u64 = 16 * BLOCK_SAMPLES;

/// The mixture as it describes one segment.
pub struct Described<'a> {
    pub terms: &'a [Term],
    /// Each component's usual mixing weights.
    pub usual: &'a [ByBand],
    pub background: &'a Background<ByBand>,
}

/// Shows a new block to each known position's turn detector.
pub fn watch_for_turns(components: &mut [Component], entry: &Entry, mixture: &Described, history_start: u64) {
    if !components.iter().any(|component| component.is_known) {
        return;
    }
    let block = &entry.block;
    let densities: Vec<Vec<Lanes>> =
        mixture.terms.iter().map(|term| vectorized!(peak_densities(block, term.peak))).collect();
    for index in 0..components.len() {
        let component = &components[index];
        if !component.is_known {
            continue;
        }
        let others = (0..components.len())
            .filter(|&other| other != index && !may_be_born_of_turn(&components[other], component, history_start));
        let others: Vec<_> = others.map(|other| (&mixture.terms[other].mixing, &densities[other][..])).collect();
        let rest = vectorized!(partial_density(block, &others, mixture.background));
        let scene = Scene {
            block,
            is_replay: entry.previous_hearing.is_some(),
            peak: component.peak,
            mixing: &mixture.usual[index],
            rest: &rest,
        };
        components[index].turn_detector.watch(&scene);
    }
}

fn is_beside(a: Peak, b: Peak) -> bool {
    Tolerance::of_deg(REACH_DEG).is_same(a.position, b.position)
}

/// Whether `other` lies beside a known position, and is no source or was born after it and after sample `since`.
fn may_be_born_of_turn(other: &Component, known: &Component, since: u64) -> bool {
    is_beside(other.peak, known.peak) && (!other.is_known || other.born > since.max(known.born + SETTLING_SAMPLES))
}

/// Moves one component whose knob has been turned, and removes those that had taken up its sound. Returns its pan in
/// degrees before the turn, and the turn.
pub fn follow_a_turn(components: &mut Vec<Component>, history_start: u64) -> Option<(f32, Turn)> {
    let found =
        |(index, component): (usize, &Component)| Some((index, component.turn_detector.found(component.cost_nats())?));
    let (index, turn) = components.iter().enumerate().find_map(found)?;
    let mut moved = components.remove(index);
    let from_deg = moved.peak.position.pan_rad.to_degrees();
    moved.turn(turn);
    components.retain(|other| !may_be_born_of_turn(other, &moved, history_start));
    // A neighbour may have taken the same sound for its own.
    for other in components.iter_mut().filter(|other| is_beside(other.peak, moved.peak)) {
        other.turn_detector = TurnDetector::default();
    }
    components.push(moved);
    Some((from_deg, turn))
}
