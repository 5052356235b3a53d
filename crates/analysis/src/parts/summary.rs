//! The summary of all that has been heard: each source's energy and times, and the wide parts.
//!
//! A whole recording and the editor's "Since Reset" both read it. The energy is divided a window at a time, so memory
//! stays flat.

use std::collections::BTreeMap;
use std::ops::Range;

use panogram_dsp::history::{self, RATE_HZ};
use panogram_dsp::spans::Joining;

use super::bands::Bands;
use super::covariances::Covariances;
use super::energies::Energies;
use super::wide::WideMeter;
use crate::input::settings::Settings;
use crate::layout::{Layout, Source};
use crate::sources::locator::Detection;

/// A candidate below this confidence is given no part of the energy.
pub const MIN_CONFIDENCE: f32 = 0.1;
/// The id of a candidate that is not listed.
pub const NO_ID: u32 = 0;
/// A pause of up to 2 s does not split a source's active time.
const JOINING: Joining = Joining { max_pause: 2.0 * RATE_HZ as f64, max_spans: 256 };
/// Beyond this many sources, the times of those that are no longer listed are dropped.
const MAX_SOURCES: usize = 256;
/// Whether wide sound lasts is judged over at least this long, if the history allows it.
const WIDE_WINDOW_S: f32 = 6.0;

#[derive(Default)]
pub struct Summary {
    /// The candidates that have played in the open window.
    played: Vec<Source>,
    /// By id, the samples in which each source has played.
    active: BTreeMap<u32, Vec<Range<u64>>>,
    energies: Energies,
    divided_until: u64,
    wide: WideMeter,
    wide_until: u64,
}

impl Summary {
    /// A summary of what is heard from this sample on.
    pub fn since(sample: u64) -> Self {
        Self { divided_until: sample, wide_until: sample, ..Self::default() }
    }

    /// The first sample of the open window.
    pub fn divided_until(&self) -> u64 {
        self.divided_until
    }

    /// Takes the candidates as they now stand, each with its id. Returns whether an id is new.
    pub fn note<'a>(&mut self, candidates: impl IntoIterator<Item = (u32, &'a Detection)>) -> bool {
        let mut listed = Vec::new();
        let known_count = self.active.len();
        self.played.clear();
        for (id, found) in candidates.into_iter().filter(|(_, found)| found.confidence >= MIN_CONFIDENCE) {
            let last_active = found.active.iter().map(|span| span.end).max().unwrap_or(0);
            let has_stopped = (1..=self.divided_until).contains(&found.last_heard.max(last_active));
            if !has_stopped {
                self.played.push(Source { id, ..found.to_source() });
            }
            if id != NO_ID {
                self.note_times(id, found);
                listed.push(id);
            }
        }
        let has_new_id = self.active.len() > known_count;
        if self.active.len() > MAX_SOURCES {
            self.active.retain(|id, _| listed.contains(id));
        }
        has_new_id
    }

    /// A source keeps its earlier times when its knob is turned.
    pub fn note_times(&mut self, id: u32, found: &Detection) {
        let active = self.active.entry(id).or_default();
        *active = JOINING.join([&active[..], &found.active].concat());
    }

    /// Divides the energy of the open window, which ends at sample `now`, among the candidates that played in it.
    pub fn close_window(&mut self, covariances: &Covariances, now: u64, settings: &Settings) {
        if now > self.divided_until {
            self.energies.add_window(covariances, &self.played, self.divided_until..now, settings);
            self.divided_until = now;
        }
        if !self.wide.has_evidence()
            || now >= self.wide_until + history::samples(WIDE_WINDOW_S.min(settings.history_s - 1.0).into())
        {
            self.pool_wide(covariances, settings);
        }
    }

    /// Judges the wide sound in the closed windows that are left, however short they are.
    pub fn pool_wide(&mut self, covariances: &Covariances, settings: &Settings) {
        let known =
            self.played.iter().filter(|source| source.id != NO_ID || source.confidence >= settings.confidence_needed());
        if self.wide.pool(covariances, known, self.wide_until, settings) {
            self.wide_until = self.divided_until;
        }
    }

    /// Fills in the levels, ranges and times of a layout's sources, and its wide parts. `time_s` gives a sample's time.
    pub fn describe(&self, bands: &Bands, layout: &mut Layout, time_s: impl Fn(u64) -> f64) {
        for source in &mut layout.sources {
            let active = self.active.get(&source.id).into_iter().flatten();
            source.active_s = active.map(|span| [span.start, span.end].map(&time_s)).collect();
        }
        let mut shares = self.energies.shares_of(&layout.sources, bands.count());
        layout.wide_parts = self.wide.take_from(&mut shares, bands, Some(&time_s));
        shares.describe(bands, layout);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn playing_in(start_s: f64, end_s: f64) -> Detection {
        let span = history::samples(start_s)..history::samples(end_s);
        Detection { confidence: 1.0, ..Detection::playing_in(vec![span]) }
    }

    fn active_s(summary: &Summary) -> Vec<[f64; 2]> {
        let mut layout = Layout { sources: vec![Source { id: 1, ..Source::default() }], ..Layout::default() };
        summary.describe(&Bands::new(100, 10.0), &mut layout, history::seconds);
        layout.sources.remove(0).active_s
    }

    #[test]
    fn an_id_is_new_once_and_keeps_the_times_of_all_its_detections() {
        let mut summary = Summary::default();
        let spans_s = [(0.0, 3.0), (4.0, 6.0), (10.0, 12.0)];
        assert_eq!(
            spans_s.map(|(start_s, end_s)| summary.note([(1, &playing_in(start_s, end_s))])),
            [true, false, false]
        );
        assert_eq!(active_s(&summary), [[0.0, 6.0], [10.0, 12.0]]);
    }

    #[test]
    fn sources_that_come_and_go_for_hours_take_bounded_memory() {
        let mut summary = Summary::default();
        for turn in 0..1000 {
            let found = playing_in(10.0 * f64::from(turn), 10.0 * f64::from(turn) + 1.0);
            summary.note([(1, &found), (2 + turn, &found)]);
        }
        let spans_s = active_s(&summary);
        assert_eq!((spans_s.len(), spans_s[0][0], spans_s[spans_s.len() - 1][1]), (JOINING.max_spans, 0.0, 9991.0));
        assert!(summary.active.len() <= MAX_SOURCES);
    }
}
