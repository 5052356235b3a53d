//! Analysis of a whole recording: the same song model as live, read at its end.
//!
//! The work is in two halves, so that a caller with a second core can run them side by side.

mod fitting;
mod measuring;

use panogram_dsp::resampling::SAMPLE_RATES_HZ;

use self::fitting::Back;
use self::measuring::Front;
use crate::input::error::Error;
use crate::input::settings::Settings;
use crate::layout::Layout;
use crate::pictures::overview::Overview;

/// Finds the sources of a whole recording, and when each one plays.
pub struct Survey {
    front: Front,
    back: Back,
}

impl Survey {
    /// [`Settings::history_s`] plays no part here.
    ///
    /// # Errors
    /// If the sample rate is not between 1 and 768 kHz.
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return Err(Error::SampleRate(sample_rate_hz));
        }
        let back = Back::new(settings)?;
        Ok(Self { front: Front::new(sample_rate_hz, back.engine.settings), back })
    }

    /// Takes the next `[left, right]` frames. NaN and infinity count as silence.
    pub fn push(&mut self, frames: &[[f32; 2]]) {
        self.front.push(frames, |batch| self.back.take(batch));
    }

    /// The layout of all that was pushed.
    pub fn finish(self) -> Layout {
        self.finish_with_overview().0
    }

    /// A survey that also keeps what the editor's views need.
    pub fn with_overview(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        let mut survey = Self::new(sample_rate_hz, settings)?;
        survey.back.overview = Some(Overview::default());
        Ok(survey)
    }

    /// Sets the time of the first frame. Call it before pushing any.
    pub fn start_at(&mut self, time_s: f64) {
        self.back.engine.skip(time_s);
        self.front.start_at(time_s);
    }

    /// In place of [`push`](Self::push): the back must take each batch of the front, in order.
    pub fn halves(&mut self) -> (&mut Front, &mut Back) {
        (&mut self.front, &mut self.back)
    }

    pub fn finish_with_overview(mut self) -> (Layout, Overview) {
        self.back.take(self.front.finish());
        let (mut layout, overview) = self.back.finish(self.front.duration_s());
        self.front.conclude(&mut layout);
        (layout, overview)
    }
}
