//! What a user can choose about the analysis.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// The confidence that a source needs at a sensitivity of 0, 0.5 and 1.
const MAX_CONFIDENCE_NEEDED: f32 = 0.97;
const USUAL_CONFIDENCE_NEEDED: f32 = 0.7;
const MIN_CONFIDENCE_NEEDED: f32 = 0.1;

/// How sources are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Panogram's own method, made for finished mixes.
    #[default]
    Default,
    /// Hjerrild & Christensen 2018: diagonal Gaussians, ranked by generalized variance.
    Icassp2018,
    /// Hjerrild 2017: full Gaussians, pruned by stickiness and peakiness.
    Thesis2017,
    /// Mitianoudis 2010: a directional Laplacian mixture. It finds no delays.
    Laplacian,
}

/// How time is cut into segments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Segmentation {
    /// The boundaries with the shortest mixture description length.
    #[default]
    Optimal,
    /// A boundary about every 600 ms.
    Uniform,
    /// The boundaries with the best Calinski-Harabasz index.
    CalinskiHarabasz,
}

/// The analysis settings. Start from [`Settings::default`] and change the fields you need.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// How sources are found.
    pub method: Method,
    /// How time is cut into segments.
    pub segmentation: Segmentation,
    /// How many recent seconds new sources are looked for in, from 2 to 60. What was heard before
    /// them still counts as evidence.
    pub history_s: f32,
    /// From 0, only certain sources, to 1, doubtful ones too. The default is 0.5.
    pub sensitivity: f32,
    /// Frequencies below this are ignored.
    pub min_hz: f32,
    /// Frequencies above this are ignored.
    pub max_hz: f32,
    /// For [`Method::Laplacian`] only: the number of sources, from 1 to 16. `None` takes the
    /// default method's count.
    pub source_count: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Default,
            segmentation: Segmentation::Optimal,
            history_s: 15.0,
            sensitivity: 0.5,
            min_hz: *Self::FREQUENCY_HZ.start(),
            max_hz: *Self::FREQUENCY_HZ.end(),
            source_count: None,
        }
    }
}

impl Settings {
    pub const HISTORY_S: RangeInclusive<f32> = 2.0..=60.0;
    pub const FREQUENCY_HZ: RangeInclusive<f32> = 20.0..=20_000.0;
    pub const MAX_SOURCES: usize = 16;

    /// The nearest settings that are in range.
    pub fn clamped(self) -> Self {
        let default = Self::default();
        let clamp = |value: f32, range: RangeInclusive<f32>, if_nan: f32| {
            if value.is_nan() { if_nan } else { value.clamp(*range.start(), *range.end()) }
        };
        let min_hz = clamp(self.min_hz, Self::FREQUENCY_HZ, default.min_hz);
        Self {
            history_s: clamp(self.history_s, Self::HISTORY_S, default.history_s),
            sensitivity: clamp(self.sensitivity, 0.0..=1.0, default.sensitivity),
            min_hz,
            max_hz: clamp(self.max_hz, min_hz..=default.max_hz, default.max_hz),
            source_count: self.source_count.map(|count| count.clamp(1, Self::MAX_SOURCES)),
            ..self
        }
    }

    pub fn passes(&self, frequency_hz: f32) -> bool {
        (self.min_hz..=self.max_hz).contains(&frequency_hz)
    }

    /// The confidence that a source needs to be reported.
    pub fn confidence_needed(&self) -> f32 {
        let from_default = 2.0 * self.sensitivity - 1.0;
        let extreme = if from_default < 0.0 { MAX_CONFIDENCE_NEEDED } else { MIN_CONFIDENCE_NEEDED };
        USUAL_CONFIDENCE_NEEDED + (extreme - USUAL_CONFIDENCE_NEEDED) * from_default.abs()
    }
}
