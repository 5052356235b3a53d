//! Pan observations: moments at which several precise patches agree on one angle.

use std::ops::Range;

use panogram_dsp::history;

use crate::sources::measure::block::Block;
use crate::sources::measure::patch::Patch;

/// A block is looked at in two halves, so that a fast source stays compact.
const HALF_BLOCK_S: f32 = 0.064;
/// Patches count if they are this precise, this near to being in phase, and have this much weight ...
const PRECISE_DEG: f32 = 1.5;
const IN_PHASE_DEG: f32 = 1.0;
const MIN_WEIGHT: f32 = 0.5;
/// ... and make an observation if this many lie within this width, ...
const MIN_PATCHES: usize = 4;
const WIDTH_DEG: f32 = 1.8;
/// ... and are this part of those that are this near.
const MIN_PART: f32 = 0.66;
const NEAR_DEG: f32 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub time_s: f64,
    pub angle_deg: f32,
    /// How many patches made it.
    pub patches: usize,
}

/// A block's observations, oldest first.
pub fn in_block(block: &Block) -> Vec<Observation> {
    let is_precise =
        |patch: &Patch| patch.weight > MIN_WEIGHT && patch.error_deg() < PRECISE_DEG && patch.is_in_phase(IN_PHASE_DEG);
    let (older, newer) = block.patches().filter(is_precise).partition(|patch| patch.age_s > HALF_BLOCK_S);
    let end_s = history::seconds(block.end);
    let mut observations = [among(older, end_s), among(newer, end_s)].concat();
    observations.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    observations
}

/// Takes the densest range of angle, removes all that is near it, and looks again.
fn among(mut patches: Vec<Patch>, end_s: f64) -> Vec<Observation> {
    patches.sort_unstable_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
    let below = |patches: &[Patch], angle_deg: f32| patches.partition_point(|patch| patch.angle_deg < angle_deg);
    let densest = |patches: &[Patch]| {
        let ranges = (0..patches.len()).map(|first| first..below(patches, patches[first].angle_deg + WIDTH_DEG));
        ranges.max_by_key(Range::len).filter(|range| range.len() >= MIN_PATCHES)
    };
    let mut observations = Vec::new();
    while let Some(dense) = densest(&patches) {
        let dense = &patches[dense];
        let angle_deg = dense[dense.len() / 2].angle_deg;
        let near = below(&patches, angle_deg - NEAR_DEG)..below(&patches, angle_deg + NEAR_DEG);
        if dense.len() as f32 >= MIN_PART * near.len() as f32 {
            let age_s = dense.iter().map(|patch| patch.age_s).sum::<f32>() / dense.len() as f32;
            observations.push(Observation { time_s: end_s - f64::from(age_s), angle_deg, patches: dense.len() });
        }
        patches.drain(near);
    }
    observations
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;
    use crate::sources::measure::made::block_at;

    #[test]
    fn only_sources_that_are_in_phase_are_observed() {
        let sources =
            [(-20.0, false), (5.0, true), (30.0, false)].map(|(deg, odd)| Position::from_display(deg, 0.0, odd));
        let mut angles_deg: Vec<f32> =
            in_block(&block_at(0, &sources)).iter().map(|seen| seen.angle_deg.round()).collect();
        angles_deg.sort_by(f32::total_cmp);
        assert_eq!(angles_deg, [-20.0, 30.0]);
    }
}
