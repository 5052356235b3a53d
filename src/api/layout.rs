//! The public types for a layout and its bands.

use panogram_analysis as analysis;
use panogram_report::findings::findings;
use serde::Serialize;

use super::finding::Finding;
use super::source::{Source, WidePart};

/// The stereo image at one moment, or of a whole recording.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Layout {
    /// The time of the newest audio that was analysed.
    pub time_s: f64,
    /// The sources, from left to right.
    pub sources: Vec<Source>,
    /// Live only: the known positions that are silent now, from left to right. Each has the level
    /// and the range that it had when it last played.
    pub resting: Vec<Source>,
    /// The wide parts, from low to high.
    pub wide_parts: Vec<WidePart>,
    /// The part of the energy that belongs to no source: reverb, wide pads, sources not found.
    pub diffuse_share: f32,
    /// The right channel's level over the left's. ±200 stands for one channel alone.
    ///
    /// This and the next two are plain sums over the input's samples with DC removed, whatever the
    /// settings: over a whole recording, or live over the last 1.024 s.
    pub balance_db: f32,
    /// The correlation of the channels, from −1 to 1. It is 0 if one of them is empty.
    pub correlation: f32,
    /// The channels' mean RMS level against full scale. −200 stands for nothing at all.
    pub level_db: f32,
    /// The same by third of an octave, from low to high, as far as the sample rate reaches.
    pub bands: Vec<Band>,
    /// The frequency below which the mix is mono, if it is stereo above. That is usual in a master, and no fault.
    pub mono_below_hz: Option<f32>,
    /// Segment boundaries: all of a whole recording's, or those settled since the last update.
    pub boundaries_s: Vec<f64>,
    #[serde(skip)]
    findings: Vec<Finding>,
}

impl Layout {
    /// What may need fixing, worst first. Live, those that no longer hold follow the others.
    pub fn findings(&self) -> Vec<Finding> {
        self.findings.clone()
    }

    pub(super) fn of(layout: analysis::Layout) -> Self {
        Self {
            findings: findings(&layout).into_iter().map(Finding::of).collect(),
            time_s: layout.time_s,
            sources: layout.sources.into_iter().map(Source::of).collect(),
            resting: layout.resting.into_iter().map(Source::of).collect(),
            wide_parts: layout.wide_parts.into_iter().map(WidePart::of).collect(),
            diffuse_share: layout.diffuse_share,
            balance_db: layout.meters.balance_db,
            correlation: layout.meters.correlation,
            level_db: layout.meters.level_db,
            bands: layout.bands.into_iter().map(Band::of).collect(),
            mono_below_hz: layout.mono_below_hz,
            boundaries_s: layout.boundaries_s,
        }
    }
}

/// The meters in one third of an octave.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// The nominal centre, from 20 Hz to 20 kHz.
    pub centre_hz: f32,
    /// The channels' mean RMS level against full scale. −200 stands for nothing at all.
    pub level_db: f32,
    /// The right channel's level over the left's. ±200 stands for one channel alone.
    pub balance_db: f32,
    /// The correlation of the channels, from −1 to 1. It is 0 if one of them is empty.
    pub correlation: f32,
    /// How much quieter `(L + R) / 2` is than the channels: 0 for the centre, and 3 for unrelated
    /// channels. 60 stands for that or more.
    pub mono_loss_db: f32,
}

impl Band {
    pub(super) fn of(band: analysis::Band) -> Self {
        let analysis::Band { centre_hz, level_db, balance_db, correlation, mono_loss_db } = band;
        Self { centre_hz, level_db, balance_db, correlation, mono_loss_db }
    }
}
