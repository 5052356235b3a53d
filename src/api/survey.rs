//! The public API for offline analysis of a whole recording.

use panogram_analysis::Error;

use super::layout::Layout;
use super::settings::Settings;

/// Finds the sources of a whole recording, and when each one plays.
pub struct Survey(panogram_analysis::OfflineAnalyzer);

impl Survey {
    /// [`Settings::history_s`] plays no part here.
    ///
    /// # Errors
    /// If the sample rate is not between 1 and 768 kHz.
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        panogram_analysis::OfflineAnalyzer::new(sample_rate_hz, settings.for_analysis()).map(Self)
    }

    /// Takes the next `[left, right]` frames. NaN and infinity count as silence.
    pub fn push(&mut self, frames: &[[f32; 2]]) {
        self.0.push(frames);
    }

    /// The layout of all that was pushed.
    pub fn finish(self) -> Layout {
        Layout::of(self.0.finish())
    }
}
