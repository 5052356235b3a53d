//! Pan observations: moments at which several precise regions agree on one angle.

use std::ops::Range;

use panogram_dsp::history;

use crate::sources::measure::block::Block;
use crate::sources::measure::patch::Region;

/// A block is looked at in two halves, so that a fast source stays compact.
const HALF_BLOCK_S: f32 = 0.064;
/// Regions count if they are this precise, this near to being in phase, and have this much weight ...
const PRECISE_DEG: f32 = 1.5;
const IN_PHASE_DEG: f32 = 1.0;
const LEAST_WEIGHT: f32 = 0.5;
/// ... and make an observation if this many lie within this width, ...
const LEAST_REGIONS: usize = 4;
const WIDTH_DEG: f32 = 1.8;
/// ... and are this part of those that are this near.
const LEAST_PART: f32 = 0.66;
const NEAR_DEG: f32 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub time_s: f64,
    pub angle_deg: f32,
    /// How many regions made it.
    pub regions: usize,
}

/// A block's observations, oldest first.
pub fn in_block(block: &Block) -> Vec<Observation> {
    let is_precise = |region: &Region| {
        region.weight > LEAST_WEIGHT && region.error_deg() < PRECISE_DEG && region.is_in_phase(IN_PHASE_DEG)
    };
    let (older, newer) = block.regions().filter(is_precise).partition(|region| region.age_s > HALF_BLOCK_S);
    let end_s = history::seconds(block.end);
    let mut observations = [among(older, end_s), among(newer, end_s)].concat();
    observations.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    observations
}

/// Takes the densest range of angle, removes all that is near it, and looks again.
fn among(mut regions: Vec<Region>, end_s: f64) -> Vec<Observation> {
    regions.sort_unstable_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
    let below = |regions: &[Region], angle_deg: f32| regions.partition_point(|region| region.angle_deg < angle_deg);
    let densest = |regions: &[Region]| {
        let ranges = (0..regions.len()).map(|first| first..below(regions, regions[first].angle_deg + WIDTH_DEG));
        ranges.max_by_key(Range::len).filter(|range| range.len() >= LEAST_REGIONS)
    };
    let mut observations = Vec::new();
    while let Some(dense) = densest(&regions) {
        let dense = &regions[dense];
        let angle_deg = dense[dense.len() / 2].angle_deg;
        let near = below(&regions, angle_deg - NEAR_DEG)..below(&regions, angle_deg + NEAR_DEG);
        if dense.len() as f32 >= LEAST_PART * near.len() as f32 {
            let age_s = dense.iter().map(|region| region.age_s).sum::<f32>() / dense.len() as f32;
            observations.push(Observation { time_s: end_s - f64::from(age_s), angle_deg, regions: dense.len() });
        }
        regions.drain(near);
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
