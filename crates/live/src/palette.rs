//! Gives each source a colour index, so that sources listed together have different colours where possible.
//!
//! The worker thread updates it as part of the timeline, and the editor reads a copy. It allocates.

use std::collections::BTreeMap;

use panogram_analysis::{Layout, Source};

/// How many colours the sources share.
pub const COLOURS: usize = 10;
/// The most sources that are remembered. Those that have been off the list longest go first.
const MAX_REMEMBERED: usize = 256;

#[derive(Clone, Default)]
pub struct Palette {
    by_id: BTreeMap<u32, Choice>,
    /// The number of layouts so far, which serves as the clock.
    now: u64,
}

/// A source's colour, and the last layouts in which it was listed and played.
#[derive(Clone, Copy)]
struct Choice {
    colour: usize,
    last_listed: u64,
    last_played: u64,
}

impl Palette {
    /// A number below [`COLOURS`]. It is only a guess for a source that is no longer remembered.
    pub fn colour(&self, id: u32) -> usize {
        self.by_id.get(&id).map_or(id.saturating_sub(1) as usize % COLOURS, |choice| choice.colour)
    }

    /// Takes the next layout, and chooses colours for the sources that are new in it.
    pub fn add_layout(&mut self, layout: &Layout) {
        self.now += 1;
        let mut listed: Vec<&Source> = layout.sources.iter().chain(&layout.resting).collect();
        // Known sources go first, so that their colours count as taken.
        listed.sort_by_key(|source| (!self.by_id.contains_key(&source.id), source.id));
        for source in listed {
            let mut choice = self.by_id.get(&source.id).copied().unwrap_or_else(|| self.choose());
            choice.last_listed = self.now;
            if source.last_heard_s.is_none() {
                choice.last_played = self.now;
            }
            self.by_id.insert(source.id, choice);
        }
        while self.by_id.len() > MAX_REMEMBERED
            && let Some((&oldest, _)) = self.by_id.iter().min_by_key(|(_, choice)| choice.last_listed)
        {
            self.by_id.remove(&oldest);
        }
    }

    /// The colour used by the fewest listed sources. A tie goes to the colour whose sources have been silent longest.
    fn choose(&self) -> Choice {
        let demand = |colour: &usize| {
            let users = self.by_id.values().filter(|choice| choice.colour == *colour);
            let listed_count = users.clone().filter(|choice| choice.last_listed == self.now).count();
            (listed_count, users.map(|choice| choice.last_played).max())
        };
        Choice { colour: (0..COLOURS).min_by_key(demand).unwrap_or(0), last_listed: 0, last_played: 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(playing: impl IntoIterator<Item = u32>, resting: impl IntoIterator<Item = u32>) -> Layout {
        let source = |id, last_heard_s| Source { id, last_heard_s, ..Source::default() };
        Layout {
            sources: playing.into_iter().map(|id| source(id, None)).collect(),
            resting: resting.into_iter().map(|id| source(id, Some(0.0))).collect(),
            ..Layout::default()
        }
    }

    #[test]
    fn a_source_keeps_its_colour_and_none_that_passes_by_takes_it() {
        let mut palette = Palette::default();
        for id in 3..600 {
            palette.add_layout(&layout([id, 1], [2]));
            assert_eq!([palette.colour(1), palette.colour(2)], [0, 1]);
            assert!(palette.colour(id) > 1, "{id}");
        }
        assert_eq!(palette.by_id.len(), MAX_REMEMBERED);
    }

    #[test]
    fn with_every_colour_listed_that_of_a_resting_source_is_shared_first() {
        let mut palette = Palette::default();
        palette.add_layout(&layout(1..=10, []));
        palette.add_layout(&layout((1..=12).filter(|&id| id != 7), [7]));
        assert_eq!([7, 11, 12].map(|id| palette.colour(id)), [6, 6, 0]);
    }
}
