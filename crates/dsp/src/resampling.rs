//! Turns arbitrary samples at any rate into finite samples at the analysis rate.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use super::history::RATE_HZ;

/// The sample rates that are accepted.
pub const SAMPLE_RATES_HZ: std::ops::RangeInclusive<f64> = 1000.0..=768_000.0;
/// +80 dBFS. Louder samples count as this, so that no sum of squares overflows.
const LOUDEST: f32 = 1e4;
/// −240 dBFS. Fainter samples count as zero, so that no product becomes denormal and slow.
const FAINTEST: f32 = 1e-12;
/// About this much audio is resampled at a time.
const CHUNK_S: f64 = 0.01;

/// A sample that is safe to compute with: NaN and infinity become silence.
#[inline(always)]
pub fn sanitize(sample: f32) -> f32 {
    let size = sample.abs();
    if (FAINTEST..f32::INFINITY).contains(&size) { size.min(LOUDEST).copysign(sample) } else { 0.0 }
}

pub struct Intake {
    resampler: Option<Fft<f32>>,
    waiting: Vec<[f32; 2]>,
    resampled: Vec<[f32; 2]>,
    /// Output frames still to be dropped to cancel the resampler's delay.
    latency_frames: usize,
}

impl Intake {
    /// `sample_rate_hz` must not be zero.
    pub fn new(sample_rate_hz: usize) -> Self {
        let resampler = (sample_rate_hz != RATE_HZ).then(|| {
            let chunk = (CHUNK_S * sample_rate_hz as f64) as usize;
            let window = WindowFunction::BlackmanHarris2;
            Fft::new_custom(sample_rate_hz, RATE_HZ, chunk.max(256), 1, 2, window, FixedSync::Both)
                .expect("both rates and the chunk are above zero")
        });
        Self {
            waiting: Vec::new(),
            resampled: vec![[0.0; 2]; resampler.as_ref().map_or(0, Resampler::output_frames_max)],
            latency_frames: resampler.as_ref().map_or(0, Resampler::output_delay),
            resampler,
        }
    }

    /// Appends to `output` all that `frames` completes.
    pub fn push(&mut self, mut frames: &[[f32; 2]], output: &mut Vec<[f32; 2]>) {
        let Some(resampler) = &mut self.resampler else {
            output.extend(frames.iter().map(|frame| frame.map(sanitize)));
            return;
        };
        let chunk_in = resampler.input_frames_next();
        let chunk_out = self.resampled.len();
        while !frames.is_empty() {
            let (head, rest) = frames.split_at(frames.len().min(chunk_in - self.waiting.len()));
            self.waiting.extend(head.iter().map(|frame| frame.map(sanitize)));
            frames = rest;
            if self.waiting.len() == chunk_in {
                let from = InterleavedSlice::new(self.waiting.as_flattened(), 2, chunk_in).expect("a full chunk");
                let mut to =
                    InterleavedSlice::new_mut(self.resampled.as_flattened_mut(), 2, chunk_out).expect("a full chunk");
                resampler.process_into_buffer(&from, &mut to, None).expect("the sizes that it asked for");
                let dropped = self.latency_frames.min(chunk_out);
                self.latency_frames -= dropped;
                output.extend_from_slice(&self.resampled[dropped..]);
                self.waiting.clear();
            }
        }
    }

    /// Forgets buffered audio, so that what comes next is not blended with it. Returns how many
    /// output frames that audio would have made.
    pub fn restart(&mut self) -> usize {
        let Some(resampler) = &mut self.resampler else { return 0 };
        let waiting = (self.waiting.len() as f64 * resampler.resample_ratio()).round() as usize;
        let inside = resampler.output_delay() - self.latency_frames;
        self.waiting.clear();
        resampler.reset();
        self.latency_frames = resampler.output_delay();
        waiting + inside
    }
}
