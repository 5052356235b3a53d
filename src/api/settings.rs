//! The public type for the analysis settings.

use panogram_analysis::{self as analysis, Method, Segmentation};
use serde::{Deserialize, Serialize};

/// The analysis settings. Start from [`Settings::default`] and change the fields you need.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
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
        let analysis::Settings { method, segmentation, history_s, sensitivity, min_hz, max_hz, source_count } =
            analysis::Settings::default();
        Self { method, segmentation, history_s, sensitivity, min_hz, max_hz, source_count }
    }
}

impl Settings {
    pub(super) fn for_analysis(self) -> analysis::Settings {
        let Self { method, segmentation, history_s, sensitivity, min_hz, max_hz, source_count } = self;
        analysis::Settings { method, segmentation, history_s, sensitivity, min_hz, max_hz, source_count }
    }
}
