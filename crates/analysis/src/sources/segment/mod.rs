//! Optimal segmentation of the blocks by dynamic programming (`docs/model.md`, equation 7).
//!
//! A segment's cost is the MMDL of its patches' angles under a mixture of fixed 5° components.
//! The fit is then a histogram, so all the lengths together cost less than one EM step, and since
//! every patch belongs to exactly one block the costs add up across lengths.

use std::collections::VecDeque;
use std::ops::Range;

use panogram_dsp::mixture::segmentation::Segmenter;
use panogram_dsp::mixture::{Point, mmdl, order};
use panogram_dsp::stokes::HARD_PAN_DEG;

use super::measure::block::{BLOCK_SAMPLES, Block};
use crate::input::settings::Segmentation;

const LONGEST_SEGMENT_BLOCKS: usize = 16;
const UNIFORM_BLOCKS: usize = 5;
/// Enough for the longest history.
const KEPT_BLOCKS: usize = 512;
const COMPONENT_DEG: f32 = 5.0;
const COMPONENTS: usize = 19;
/// The patches of a block that the Calinski-Harabasz cost looks at, and their least variance.
const SAMPLED_PATCHES: usize = 16;
const MIN_VARIANCE_DEG2: f32 = 0.25;
/// Patches of different shapes overlap, so each is worth only this much of an independent measurement.
const PATCH_WEIGHT: f32 = 0.3;

/// What the costs need of one block.
struct Angles {
    histogram: [f32; COMPONENTS],
    sample: Vec<Point>,
}

pub struct Segments {
    start: u64,
    /// The blocks that the next segment could hold, newest first.
    recent: VecDeque<Angles>,
    segmenter: Segmenter<()>,
}

impl Segments {
    /// The first block will begin at sample `start`.
    pub fn new(start: u64) -> Self {
        Self { start, recent: VecDeque::new(), segmenter: Segmenter::new(KEPT_BLOCKS) }
    }

    pub fn push(&mut self, block: &Block, segmentation: Segmentation) {
        self.recent.push_front(Angles::of(block));
        self.recent.truncate(LONGEST_SEGMENT_BLOCKS);
        let lengths = match segmentation {
            Segmentation::Uniform => self.segmenter.uniform_lengths(UNIFORM_BLOCKS),
            Segmentation::Optimal | Segmentation::CalinskiHarabasz => 1..=LONGEST_SEGMENT_BLOCKS,
        };
        self.segmenter.push(lengths, |length| {
            let blocks = self.recent.iter().take(length);
            let cost = match segmentation {
                Segmentation::CalinskiHarabasz => calinski_harabasz_cost(blocks),
                Segmentation::Optimal | Segmentation::Uniform => description_length_nats(blocks),
            };
            (cost.into(), ())
        });
    }

    /// The best segmentation's segments that end after sample `since`.
    pub fn since(&self, since: u64) -> Vec<Range<u64>> {
        let sample = |block: u64| self.start + block * BLOCK_SAMPLES;
        let segments = self.segmenter.segments(since.saturating_sub(self.start) / BLOCK_SAMPLES);
        segments.into_iter().map(|(blocks, _)| sample(blocks.start)..sample(blocks.end)).collect()
    }
}

impl Angles {
    fn of(block: &Block) -> Self {
        let angles_deg: Vec<f32> = block.patches().map(|patch| patch.angle_deg).collect();
        let mut histogram = [0.0; COMPONENTS];
        for angle_deg in &angles_deg {
            histogram[((angle_deg + HARD_PAN_DEG) / COMPONENT_DEG).round() as usize] += PATCH_WEIGHT;
        }
        let stride = angles_deg.len().div_ceil(SAMPLED_PATCHES).max(1);
        Self { histogram, sample: angles_deg.iter().step_by(stride).map(|&angle_deg| [angle_deg, 0.0]).collect() }
    }
}

fn description_length_nats<'a>(blocks: impl Iterator<Item = &'a Angles>) -> f32 {
    let mut counts = [0.0; COMPONENTS];
    for block in blocks {
        counts.iter_mut().zip(block.histogram).for_each(|(sum, count)| *sum += count);
    }
    let total: f32 = counts.iter().sum();
    let used = counts.iter().filter(|&&count| count > 0.0);
    // A component also pays for saying which of the fixed ones it is.
    let naming_nats = (COMPONENTS as f32).ln();
    used.map(|&count| naming_nats + mmdl::component_cost_nats(0, count, total) - count * (count / total).ln()).sum()
}

fn calinski_harabasz_cost<'a>(blocks: impl Iterator<Item = &'a Angles>) -> f32 {
    let points: Vec<Point> = blocks.flat_map(|block| block.sample.iter().copied()).collect();
    order::calinski_harabasz_cost(&points, MIN_VARIANCE_DEG2)
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;
    use crate::sources::measure::made::block_at;

    /// The boundaries, in blocks, when the one source moves after 7 blocks and again after 11 more.
    fn boundaries(segmentation: Segmentation) -> Vec<u64> {
        let mut segments = Segments::new(0);
        for index in 0..24 {
            let angle_deg = if (7..18).contains(&index) { 30.0 } else { -10.0 };
            segments.push(&block_at(index, &[Position::from_display(angle_deg, 0.0, false)]), segmentation);
        }
        segments.since(0).iter().map(|span| span.end / BLOCK_SAMPLES).collect()
    }

    #[test]
    fn optimal_boundaries_are_where_the_angles_change() {
        assert_eq!(boundaries(Segmentation::Optimal), [7, 18, 24]);
    }

    #[test]
    fn uniform_boundaries_ignore_the_angles() {
        assert_eq!(boundaries(Segmentation::Uniform), [5, 10, 15, 20, 24]);
    }
}
