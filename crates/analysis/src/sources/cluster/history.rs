//! The sliding history: the blocks that can still be visited, grouped into segments.

use std::collections::VecDeque;
use std::ops::Range;

use super::expectation::{Background, BlockExpectation};
use super::weights::Counts;
use crate::sources::measure::block::Block;

/// A block, and what is known about it besides.
pub struct Entry {
    pub block: Block,
    pub expectation: BlockExpectation,
    /// If it is a replay, a sample from when it was last played.
    pub previous_hearing: Option<u64>,
    /// Whether it has been played again since.
    pub is_superseded: bool,
}

impl Entry {
    /// Whether an E-step has been taken on it. A block that came in during an overload waits for its turn.
    pub fn is_visited(&self) -> bool {
        self.expectation.inverse_density.len() >= self.block.packs.len()
    }
}

#[derive(Default)]
pub struct History {
    /// Oldest first.
    pub entries: VecDeque<Entry>,
    /// The entries of each segment. Together they cover all.
    pub segments: Vec<Range<usize>>,
}

impl History {
    pub fn push(&mut self, block: Block) {
        let expectation = BlockExpectation::default();
        self.entries.push_back(Entry { block, expectation, previous_hearing: None, is_superseded: false });
    }

    pub fn block_count(&self) -> usize {
        self.entries.len()
    }

    /// How many entries end by this sample, which is also the index of the one that holds it.
    pub fn index_of(&self, sample: u64) -> usize {
        self.entries.partition_point(|entry| entry.block.end <= sample)
    }

    /// The samples that a range of entries covers. The range must not be empty.
    pub fn span(&self, entries: Range<usize>) -> Range<u64> {
        self.entries[entries.start].block.start()..self.entries[entries.end - 1].block.end
    }

    /// The first sample. Zero while it is empty.
    pub fn start(&self) -> u64 {
        self.entries.front().map_or(0, |entry| entry.block.start())
    }

    /// One past the last sample. Zero while it is empty.
    pub fn end(&self) -> u64 {
        self.entries.back().map_or(0, |entry| entry.block.end)
    }

    pub fn set_segments(&mut self, spans: &[Range<u64>]) {
        let entries = |span: &Range<u64>| self.index_of(span.start)..self.index_of(span.end);
        self.segments = spans.iter().map(entries).filter(|entries| !entries.is_empty()).collect();
    }

    pub fn drop_first_segment(&mut self) {
        let dropped = self.segments.remove(0).len();
        self.entries.drain(..dropped);
        self.segments.iter_mut().for_each(|segment| *segment = segment.start - dropped..segment.end - dropped);
    }

    /// Notes that the audio from sample `since` on repeats what came `lag_samples` before it.
    pub fn mark_replay(&mut self, since: u64, lag_samples: u64) {
        for index in self.index_of(since)..self.block_count() {
            let block = &self.entries[index].block;
            let earlier = block.start().midpoint(block.end).saturating_sub(lag_samples);
            self.entries[index].previous_hearing = Some(earlier);
            if earlier >= self.start() {
                let earlier_index = self.index_of(earlier);
                self.entries[earlier_index].is_superseded = true;
            }
        }
    }

    pub fn background_counts(&self, entries: Range<usize>) -> Background<Counts> {
        let mut counts = Background::<Counts>::default();
        for Entry { expectation, .. } in self.entries.range(entries) {
            counts.diffuse.add(&expectation.background.diffuse, &expectation.patches);
            counts.overlap.add(&expectation.background.overlap, &expectation.patches);
        }
        counts
    }

    /// The blocks that end after sample `since`.
    pub fn blocks_since(&self, since: u64) -> impl Iterator<Item = &Block> + Clone {
        self.entries.range(self.index_of(since)..).map(|entry| &entry.block)
    }

    pub fn blocks_since_mut(&mut self, since: u64) -> impl Iterator<Item = &mut Block> {
        let first = self.index_of(since);
        self.entries.range_mut(first..).map(|entry| &mut entry.block)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sources::measure::block::BLOCK_SAMPLES;
    use crate::sources::measure::made::block_at;

    fn history(blocks: u64) -> History {
        let mut history = History::default();
        (0..blocks).for_each(|index| history.push(block_at(index, &[])));
        history
    }

    #[test]
    fn segments_keep_their_samples_when_the_first_is_dropped() {
        let mut history = history(9);
        let spans = [0..2, 2..7, 7..9].map(|blocks| blocks.start * BLOCK_SAMPLES..blocks.end * BLOCK_SAMPLES);
        history.set_segments(&spans);
        history.drop_first_segment();
        assert_eq!(history.segments, [0..5, 5..7]);
        assert_eq!(history.span(history.segments[1].clone()), spans[2]);
    }

    #[test]
    fn a_replay_supersedes_what_it_repeats() {
        let mut history = history(6);
        history.mark_replay(4 * BLOCK_SAMPLES, 3 * BLOCK_SAMPLES + 100);
        let marks = history.entries.iter().map(|entry| (entry.is_superseded, entry.previous_hearing.is_some()));
        let (plain, superseded, replay) = ((false, false), (true, false), (false, true));
        assert_eq!(marks.collect::<Vec<_>>(), [plain, superseded, superseded, plain, replay, replay]);
    }
}
