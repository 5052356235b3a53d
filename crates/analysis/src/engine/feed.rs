//! Brings a signal to the analysis rate, and into its history a step at a time.

use panogram_dsp::history::AudioHistory;
use panogram_dsp::resampling::Resampler;

use super::STEP_SAMPLES;

pub struct Feed {
    resampler: Resampler,
    waiting: Vec<[f32; 2]>,
    consumed: usize,
}

impl Feed {
    pub fn new(sample_rate_hz: f64) -> Self {
        let resampler = Resampler::to_analysis_rate(sample_rate_hz.round() as usize);
        Self { resampler, waiting: Vec::new(), consumed: 0 }
    }

    pub fn push(&mut self, frames: &[[f32; 2]]) {
        self.waiting.drain(..std::mem::take(&mut self.consumed));
        self.resampler.push(frames, &mut self.waiting);
    }

    /// Appends the next step to `audio`. Returns whether that much was waiting.
    pub fn step(&mut self, audio: &mut AudioHistory) -> bool {
        let Some(frames) = self.waiting.get(self.consumed..self.consumed + STEP_SAMPLES) else { return false };
        audio.extend(frames);
        self.consumed += STEP_SAMPLES;
        true
    }

    /// Has this many frames of silence wait in place of what is waiting.
    pub fn fill_with_silence(&mut self, frames: usize) {
        (self.waiting, self.consumed) = (vec![[0.0; 2]; frames], 0);
    }

    /// Drops what is waiting, and returns how many frames that was.
    pub fn restart(&mut self) -> usize {
        let unused = self.waiting.len() - self.consumed + self.resampler.restart();
        self.waiting.truncate(self.consumed);
        unused
    }
}
