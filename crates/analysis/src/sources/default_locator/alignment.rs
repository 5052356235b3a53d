//! Measurement, segmentation and clustering under one alignment of the channels.
//!
//! The channels are measured as they are, and again with delay compensation for each long delay. Without that, the two
//! channels of a Haas-delayed source would not even share a frame.

use panogram_dsp::history::{self, RATE_HZ};

use crate::input::settings::Settings;
use crate::sources::cluster::mixture::{Mixture, StepBudget};
use crate::sources::cluster::search::Search;
use crate::sources::cluster::turn::Turn;
use crate::sources::measure::block::Block;
use crate::sources::measure::{Measured, Measurer};
use crate::sources::segment::Segments;
use crate::sources::select::candidate::Candidate;
use crate::sources::song::activity::Activity;
use crate::sources::song::loudness::Loudness;

/// A delay-compensated source lies this near the delay that was taken out, ...
const NEAR_LEAD_S: f32 = 1e-4;
/// ... and no nearer a hard pan than this, since a hard pan looks the same in any alignment.
const WIDEST_COMPENSATED_DEG: f32 = 39.0;

pub struct Alignment {
    /// How many samples early the leading channel is read. Positive for the right one.
    pub lead_samples: i64,
    pub measurer: Measurer,
    pub segments: Segments,
    pub mixture: Mixture,
    pub activity: Activity,
}

impl Alignment {
    pub fn new(start: u64, lead_samples: i64) -> Self {
        Self {
            lead_samples,
            measurer: Measurer::new(start, lead_samples),
            segments: Segments::new(start),
            mixture: Mixture::default(),
            activity: Activity::default(),
        }
    }

    pub fn lead_s(&self) -> f32 {
        self.lead_samples as f32 / RATE_HZ as f32
    }

    /// Adds a block to the history. One that nobody could hear is added as silence.
    pub fn push(&mut self, measured: Measured, loudness: &Loudness, settings: &Settings) {
        let is_audible = loudness.is_block_audible(measured.power);
        let block = if is_audible { measured.block } else { Block::of(measured.block.end, Vec::new()) };
        self.segments.push(&block, settings.segmentation);
        self.mixture.push(block);
    }

    /// Groups the last `history_s` into segments, and lets go of what is older.
    pub fn segment(&mut self, history_s: f32) {
        let history = &self.mixture.history;
        let since = history.end().saturating_sub(history::samples(history_s.into()));
        self.mixture.set_segments(&self.segments.since(history.start()), since);
    }

    /// One step of the fit, over the last `history_s`. Returns the turns that it followed, each after the pan before.
    pub fn cluster(&mut self, search: &mut Search, history_s: f32) -> Vec<(f32, Turn)> {
        self.segment(history_s);
        let turns =
            self.mixture.step(search, if self.lead_samples == 0 { StepBudget::FULL } else { StepBudget::LIGHT });
        self.activity.advance(&self.mixture);
        turns
    }

    /// The components that could be sources.
    pub fn candidates(&self) -> impl Iterator<Item = Candidate<'_>> {
        let settled = self.mixture.components.iter().filter(|component| component.is_settled());
        let candidates = settled.map(|component| Candidate::new(component, self.lead_s()));
        candidates.filter(|candidate| {
            let fitted = candidate.component.peak.position;
            let is_at_lead = fitted.delay_s.abs() < NEAR_LEAD_S && fitted.angle_deg().abs() < WIDEST_COMPENSATED_DEG;
            is_at_lead || !candidate.is_compensated
        })
    }
}
