//! Offline analysis of a whole recording: the same song model as live, read at its end.
//!
//! The work is in two halves, so that a caller with a second core can run them side by side.

mod fitting;
mod measuring;

use panogram_dsp::resampling::SAMPLE_RATES_HZ;

use self::fitting::FittingHalf;
use self::measuring::MeasuringHalf;
use crate::input::error::Error;
use crate::input::settings::Settings;
use crate::layout::Layout;
use crate::pictures::overview::Overview;
use crate::tracks::NO_TRACKS;
use crate::tracks::fitter::TrackFitter;

/// Finds the sources of a whole recording, and when each one plays.
pub struct OfflineAnalyzer {
    measuring: MeasuringHalf,
    fitting: FittingHalf,
}

impl OfflineAnalyzer {
    /// [`Settings::history_s`] plays no part here.
    ///
    /// # Errors
    /// If the sample rate is not between 1 and 768 kHz.
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return Err(Error::SampleRate(sample_rate_hz));
        }
        let fitting = FittingHalf::new(settings)?;
        Ok(Self { measuring: MeasuringHalf::new(sample_rate_hz, fitting.engine.settings), fitting })
    }

    /// Takes the next `[left, right]` frames. NaN and infinity count as silence.
    pub fn push(&mut self, frames: &[[f32; 2]]) {
        self.push_with_tracks(frames, NO_TRACKS);
    }

    /// Has the tracks that a fitter has [learnt](TrackFitter::for_recording) subtracted and described. Call it before
    /// pushing any audio.
    pub fn link(&mut self, fitter: TrackFitter) {
        self.measuring.link(fitter, self.fitting.overview.is_some());
        self.fitting.engine.set_remainder(true);
    }

    /// Takes the next frames of the mix, and as many of each linked track.
    pub fn push_with_tracks(&mut self, mix: &[[f32; 2]], tracks: &[impl AsRef<[[f32; 2]]>]) {
        self.measuring.push(mix, tracks, |batch| self.fitting.take(batch));
    }

    /// The layout of all that was pushed.
    pub fn finish(self) -> Layout {
        self.finish_with_overview().0
    }

    /// An offline analysis that also keeps what the editor's views need.
    pub fn with_overview(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        let mut offline = Self::new(sample_rate_hz, settings)?;
        offline.fitting.overview = Some(Overview::default());
        Ok(offline)
    }

    /// Sets the time of the first frame. Call it before pushing any.
    pub fn start_at(&mut self, time_s: f64) {
        self.fitting.engine.skip(time_s);
        self.measuring.start_at(time_s);
    }

    /// In place of [`push`](Self::push): the fitting half must take each batch of the measuring half, in order.
    pub fn halves(&mut self) -> (&mut MeasuringHalf, &mut FittingHalf) {
        (&mut self.measuring, &mut self.fitting)
    }

    pub fn finish_with_overview(mut self) -> (Layout, Overview) {
        self.measuring.finish(|batch| self.fitting.take(batch));
        let (mut layout, overview) = self.fitting.finish(self.measuring.duration_s());
        self.measuring.conclude(&mut layout);
        (layout, overview)
    }
}
