//! The half of an offline analysis that needs only the audio: meters, resampling and measurement.

use panogram_dsp::history::AudioHistory;
use panogram_dsp::resampling::Resampler;

use crate::analyzer::FEED_FRAMES;
use crate::engine::STEP_SAMPLES;
use crate::findings::log::Log;
use crate::input::settings::{Method, Settings};
use crate::layout::Layout;
use crate::meters::meter::Meters;
use crate::sources::locator::UPDATE_SAMPLES;
use crate::sources::measure::{Measured, Measurer};

/// One update's audio at the analysis rate, and for the default method its blocks.
pub struct Batch {
    pub frames: Vec<[f32; 2]>,
    pub blocks: Vec<Measured>,
}

pub struct MeasuringHalf {
    meters: Meters,
    faults: Log,
    settings: Settings,
    sample_rate_hz: f64,
    frames_pushed: u64,
    resampler: Resampler,
    waiting: Vec<[f32; 2]>,
    audio: AudioHistory,
    measurer: Option<Measurer>,
}

impl MeasuringHalf {
    /// The rate must be one that is accepted.
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Self {
        Self {
            meters: Meters::new(sample_rate_hz),
            faults: Log::new(sample_rate_hz.round()),
            settings,
            sample_rate_hz,
            frames_pushed: 0,
            resampler: Resampler::to_analysis_rate(sample_rate_hz.round() as usize),
            waiting: Vec::new(),
            audio: AudioHistory::new(UPDATE_SAMPLES as usize),
            measurer: (settings.method == Method::Default).then(|| Measurer::new(0, 0)),
        }
    }

    pub fn push(&mut self, frames: &[[f32; 2]], mut on_batch: impl FnMut(Batch)) {
        self.frames_pushed += frames.len() as u64;
        for frames in frames.chunks(FEED_FRAMES) {
            self.meters.feed(frames);
            while self.meters.step(&mut |observation| self.faults.take(observation)) {}
            self.resampler.push(frames, &mut self.waiting);
            while self.waiting.len() >= UPDATE_SAMPLES as usize {
                let frames: Vec<[f32; 2]> = self.waiting.drain(..UPDATE_SAMPLES as usize).collect();
                self.audio.extend(&frames);
                on_batch(Batch { frames, blocks: self.measure() });
            }
        }
    }

    /// The whole steps that are left, measured as if silence completed their update.
    pub fn finish(&mut self) -> Batch {
        let mut frames = std::mem::take(&mut self.waiting);
        frames.truncate(frames.len() / STEP_SAMPLES * STEP_SAMPLES);
        self.audio.extend(&frames);
        self.audio.splice();
        let missing = self.audio.end().next_multiple_of(UPDATE_SAMPLES) - self.audio.end();
        self.audio.extend(&vec![[0.0; 2]; missing as usize]);
        Batch { frames, blocks: self.measure() }
    }

    pub fn start_at(&mut self, time_s: f64) {
        self.meters.resume_at(time_s, &mut |observation| self.faults.take(observation));
    }

    /// Fills in the meters and the faults of a layout whose sources have been described.
    pub fn conclude(mut self, layout: &mut Layout) {
        self.meters.conclude(layout, &mut |observation| self.faults.take(observation));
        layout.faults = self.faults.conclude(layout);
    }

    pub fn duration_s(&self) -> f64 {
        self.frames_pushed as f64 / self.sample_rate_hz
    }

    fn measure(&mut self) -> Vec<Measured> {
        let Some(measurer) = &mut self.measurer else { return Vec::new() };
        (0..measurer.waiting_blocks(&self.audio)).map(|_| measurer.next_block(&self.audio, &self.settings)).collect()
    }
}
