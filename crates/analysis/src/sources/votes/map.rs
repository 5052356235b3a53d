//! The votes of the latest music, summed by angle and kind, with each passage counted once.

use std::collections::VecDeque;

use ndarray::Array2;

use super::voter::{COUNT_UNIT, KINDS, Votes};
use super::{ANGLES, STEP_DEG, pan_deg};
use crate::sources::measure::block::BLOCK_SAMPLES;

/// 92 s, which is as long as the longest mixes that the profile is trained on.
const MAX_BLOCKS: usize = 720;
/// The votes this near a source go along when its knob is turned.
const CARRIED_DEG: f32 = 2.0;

pub struct VoteMap {
    /// Each block's last sample plus one, and its votes. Oldest first, and none is empty.
    blocks: VecDeque<(u64, Votes)>,
    counts: Vec<u32>,
}

impl Default for VoteMap {
    fn default() -> Self {
        Self { blocks: VecDeque::new(), counts: vec![0; ANGLES * KINDS] }
    }
}

impl VoteMap {
    /// Takes the votes of the block that ends at sample `end`.
    pub fn push(&mut self, end: u64, votes: Votes) {
        if votes.0.is_empty() {
            return;
        }
        if self.is_full() {
            self.remove(0);
        }
        votes.0.iter().for_each(|&(index, count)| self.counts[usize::from(index)] += u32::from(count));
        self.blocks.push_back((end, votes));
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Whether each new block now pushes an old one out.
    pub fn is_full(&self) -> bool {
        self.blocks.len() == MAX_BLOCKS
    }

    /// Drops the blocks that end within these samples.
    pub fn forget(&mut self, samples: std::ops::Range<u64>) {
        let first = self.blocks.partition_point(|&(end, _)| end < samples.start);
        while self.blocks.get(first).is_some_and(|(end, _)| samples.contains(end)) {
            self.remove(first);
        }
    }

    /// Drops the earlier hearing of these samples, which repeat what came `lag_samples` before them.
    pub fn mark_replay(&mut self, samples: std::ops::Range<u64>, lag_samples: u64) {
        let earlier = |sample: u64| (sample + BLOCK_SAMPLES / 2).saturating_sub(lag_samples);
        self.forget(earlier(samples.start)..earlier(samples.end));
    }

    /// Moves the votes around `from_deg` that were cast before sample `until`.
    pub fn turn(&mut self, from_deg: f32, by_deg: f32, until: u64) {
        let earlier = self.blocks.iter_mut().take_while(|(end, _)| *end <= until);
        for (index, count) in earlier.flat_map(|(_, votes)| &mut votes.0) {
            let (place, kind) = (usize::from(*index) / KINDS, usize::from(*index) % KINDS);
            if (pan_deg(place as f32) - from_deg).abs() < CARRIED_DEG {
                let place = place.saturating_add_signed((by_deg / STEP_DEG).round() as isize).min(ANGLES - 1);
                self.counts[usize::from(*index)] -= u32::from(*count);
                *index = (place * KINDS + kind) as u16;
                self.counts[usize::from(*index)] += u32::from(*count);
            }
        }
    }

    fn remove(&mut self, block: usize) {
        for (index, count) in self.blocks.remove(block).into_iter().flat_map(|(_, votes)| votes.0) {
            self.counts[usize::from(index)] -= u32::from(count);
        }
    }

    /// A row for each angle, and a column for each kind of vote.
    pub fn counts(&self) -> Array2<f32> {
        Array2::from_shape_fn((ANGLES, KINDS), |(angle, kind)| self.counts[angle * KINDS + kind] as f32 * COUNT_UNIT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn push(map: &mut VoteMap, blocks: std::ops::Range<u64>, kind: u16) {
        blocks.for_each(|block| map.push((block + 1) * BLOCK_SAMPLES, Votes(vec![(kind, 256)])));
    }

    fn counts(map: &VoteMap) -> [f32; 2] {
        [0, 1].map(|kind| map.counts()[(0, kind)])
    }

    #[test]
    fn a_replay_takes_the_place_of_what_it_repeats() {
        let mut map = VoteMap::default();
        push(&mut map, 0..20, 0);
        push(&mut map, 20..28, 1);
        (0..2).for_each(|_| map.mark_replay(20 * BLOCK_SAMPLES..28 * BLOCK_SAMPLES, 20 * BLOCK_SAMPLES - 1000));
        assert_eq!(counts(&map), [12.0, 8.0]);
    }

    #[test]
    fn old_music_gives_way_to_new_but_not_to_silence() {
        let mut map = VoteMap::default();
        push(&mut map, 0..1000, 0);
        push(&mut map, 1000..1020, 1);
        (1021..3000).for_each(|block| map.push(block * BLOCK_SAMPLES, Votes::default()));
        assert_eq!(counts(&map), [700.0, 20.0]);
    }
}
