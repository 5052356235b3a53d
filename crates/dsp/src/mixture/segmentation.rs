//! Optimal segmentation by dynamic programming (Hjerrild & Christensen 2018, algorithm 1).
//!
//! The program advances one block at a time and can be backtracked from the newest block at any
//! moment, so audio never waits for a boundary to be decided.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

/// The best way to segment everything up to the end of one block.
struct Path<T> {
    cost: f64,
    last_blocks: usize,
    last_payload: T,
}

/// The dynamic program. `T` is whatever a method wants to keep of each winning segment.
pub struct Segmenter<T> {
    paths: VecDeque<Path<T>>,
    blocks: u64,
    kept_blocks: usize,
}

impl<T> Segmenter<T> {
    /// A segmenter that can backtrack over `kept_blocks`, which must exceed the longest segment.
    pub fn new(kept_blocks: usize) -> Self {
        Self { paths: VecDeque::new(), blocks: 0, kept_blocks }
    }

    /// How many blocks have been pushed.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// Adds a block. `evaluate` gives the cost of a segment of that many blocks which ends with
    /// the new one, for each of `lengths` that fits. At least one must fit.
    pub fn push(&mut self, lengths: impl IntoIterator<Item = usize>, mut evaluate: impl FnMut(usize) -> (f64, T)) {
        let best = lengths
            .into_iter()
            .filter(|&length| length as u64 <= self.blocks + 1)
            .map(|length| {
                let before = self.paths.len().checked_sub(length).map_or(0.0, |index| self.paths[index].cost);
                let (cost, last_payload) = evaluate(length);
                Path { cost: before + cost, last_blocks: length, last_payload }
            })
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
            .expect("a segment of one block always fits");
        self.paths.push_back(best);
        self.blocks += 1;
        if self.paths.len() > self.kept_blocks {
            self.paths.pop_front();
        }
    }

    /// The one length that a segment ending with the next block can have, if there is to be a
    /// boundary after every `uniform_blocks`.
    pub fn uniform_lengths(&self, uniform_blocks: usize) -> RangeInclusive<usize> {
        let length = (self.blocks % uniform_blocks as u64) as usize + 1;
        length..=length
    }

    /// The best segmentation's segments that end after `first_block`, oldest first.
    pub fn segments(&self, first_block: u64) -> Vec<(Range<u64>, &T)> {
        let oldest = self.blocks - self.paths.len() as u64;
        let mut segments = Vec::new();
        let mut end = self.blocks;
        while end > first_block.max(oldest) {
            let path = &self.paths[(end - oldest - 1) as usize];
            let start = end - path.last_blocks as u64;
            segments.push((start..end, &path.last_payload));
            end = start;
        }
        segments.reverse();
        segments
    }
}

/// The cheapest of all segmentations of `blocks`, found by trying every one. It is what [`Segmenter`] is
/// tested against.
pub fn brute_force(blocks: u64, longest: u64, cost: &mut impl FnMut(Range<u64>) -> f64) -> Vec<Range<u64>> {
    let all = (0..1u32 << (blocks - 1)).map(|cuts| {
        let ends: Vec<u64> = (1..=blocks).filter(|&end| end == blocks || cuts >> (end - 1) & 1 == 1).collect();
        std::iter::once(0).chain(ends.clone()).zip(ends).map(|(start, end)| start..end).collect::<Vec<_>>()
    });
    all.filter(|segments| segments.iter().all(|span| span.end - span.start <= longest))
        .map(|segments| (segments.iter().cloned().map(&mut *cost).sum::<f64>(), segments))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap()
        .1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_brute_force_on_arbitrary_costs() {
        for seed in 0..30 {
            let mut cost = |span: Range<u64>| {
                let noise = fastrand::Rng::with_seed(seed * 1000 + span.start * 20 + span.end).f64();
                (noise - 0.5) * (span.end - span.start) as f64
            };
            let mut segmenter = Segmenter::new(20);
            for end in 1..=11 {
                segmenter.push(1..=4, |length| (cost(end - length as u64..end), ()));
            }
            let found: Vec<_> = segmenter.segments(0).into_iter().map(|(span, _)| span).collect();
            assert_eq!(found, brute_force(11, 4, &mut cost));
        }
    }

    #[test]
    fn uniform_segments_end_with_a_partial_one() {
        let mut segmenter = Segmenter::new(8);
        for _ in 0..14 {
            segmenter.push(segmenter.uniform_lengths(4), |_| (0.0, ()));
        }
        let found: Vec<_> = segmenter.segments(0).into_iter().map(|(span, _)| span).collect();
        assert_eq!(found, [4..8, 8..12, 12..14]);
    }
}
