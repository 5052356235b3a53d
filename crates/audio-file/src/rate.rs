//! Brings a stretch of audio at one sample rate to the rate of the rest of its file.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

const CHUNK_FRAMES: usize = 1024;

/// Its output lines up with its input, and lasts as long.
pub struct RateConverter {
    pub from_hz: u32,
    resampler: Fft<f32>,
    waiting: Vec<[f32; 2]>,
    chunk: Vec<[f32; 2]>,
    frames_in: u64,
    /// With the resampler's delay.
    frames_made: u64,
}

impl RateConverter {
    /// Neither rate may be zero.
    pub fn new(from_hz: u32, to_hz: u32) -> Self {
        let window = WindowFunction::BlackmanHarris2;
        let resampler = Fft::new_custom(from_hz as usize, to_hz as usize, CHUNK_FRAMES, 1, 2, window, FixedSync::Both)
            .expect("both rates are above zero");
        let chunk = vec![[0.0; 2]; resampler.output_frames_max()];
        Self { from_hz, resampler, waiting: Vec::new(), chunk, frames_in: 0, frames_made: 0 }
    }

    /// Appends to `output` all that `frames` completes.
    pub fn push(&mut self, frames: &[[f32; 2]], output: &mut Vec<[f32; 2]>) {
        self.frames_in += frames.len() as u64;
        self.waiting.extend_from_slice(frames);
        while self.waiting.len() >= self.resampler.input_frames_next() {
            self.convert_chunk(output);
        }
    }

    /// Appends what is still inside.
    pub fn finish(mut self, output: &mut Vec<[f32; 2]>) {
        while self.frames_made < self.frames_due() {
            self.waiting.resize(self.resampler.input_frames_next(), [0.0; 2]);
            self.convert_chunk(output);
        }
    }

    /// How many frames the resampler has made once all the input so far has come through it.
    fn frames_due(&self) -> u64 {
        self.resampler.output_delay() as u64 + (self.frames_in as f64 * self.resampler.resample_ratio()).round() as u64
    }

    fn convert_chunk(&mut self, output: &mut Vec<[f32; 2]>) {
        let taken_frames = self.resampler.input_frames_next();
        let made_frames = self.chunk.len();
        let from = InterleavedSlice::new(self.waiting.as_flattened(), 2, taken_frames).expect("a chunk is waiting");
        let mut to = InterleavedSlice::new_mut(self.chunk.as_flattened_mut(), 2, made_frames).expect("its own size");
        self.resampler.process_into_buffer(&from, &mut to, None).expect("the sizes that it asked for");
        self.waiting.drain(..taken_frames);

        let within_chunk = |frame: u64| frame.saturating_sub(self.frames_made).min(made_frames as u64) as usize;
        let wanted = within_chunk(self.resampler.output_delay() as u64)..within_chunk(self.frames_due());
        output.extend_from_slice(&self.chunk[wanted]);
        self.frames_made += made_frames as u64;
    }
}
