//! Sanitizes samples, so that they are finite and never denormal, and changes their rate with an FFT resampler.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

use super::history::RATE_HZ;

/// The sample rates that are accepted.
pub const SAMPLE_RATES_HZ: std::ops::RangeInclusive<f64> = 1000.0..=768_000.0;
/// +80 dBFS. Louder samples count as this, so that no sum of squares overflows.
const LOUDEST: f32 = 1e4;
/// −240 dBFS. Fainter samples count as zero, so that no product becomes denormal and slow.
const FAINTEST: f32 = 1e-12;
/// About this much audio is brought to the analysis rate at a time.
const CHUNK_S: f64 = 0.01;

/// A sample that is safe to compute with: NaN and infinity become silence.
#[inline(always)]
pub fn sanitize(sample: f32) -> f32 {
    let size = sample.abs();
    if (FAINTEST..f32::INFINITY).contains(&size) { size.min(LOUDEST).copysign(sample) } else { 0.0 }
}

/// Changes the rate of a stream, and sanitizes it. The output lines up with the input, and comes a chunk at a time.
pub struct Resampler {
    from_hz: usize,
    to_hz: usize,
    /// `None` if the rates are equal.
    filter: Option<Fft<f32>>,
    waiting: Vec<[f32; 2]>,
    chunk: Vec<[f32; 2]>,
    /// Output frames still to be dropped to cancel the filter's delay.
    latency_frames: usize,
    frames_in: u64,
    frames_out: u64,
}

impl Resampler {
    /// Neither rate may be zero. A longer chunk gives a steeper filter, and waits longer for its input.
    pub fn new(from_hz: usize, to_hz: usize, chunk_frames: usize) -> Self {
        let filter = (from_hz != to_hz).then(|| {
            Fft::new_custom(from_hz, to_hz, chunk_frames, 1, 2, WindowFunction::BlackmanHarris2, FixedSync::Both)
                .expect("both rates and the chunk are above zero")
        });
        Self {
            from_hz,
            to_hz,
            waiting: Vec::new(),
            chunk: vec![[0.0; 2]; filter.as_ref().map_or(0, |filter| filter.output_frames_max())],
            latency_frames: filter.as_ref().map_or(0, |filter| filter.output_delay()),
            frames_in: 0,
            frames_out: 0,
            filter,
        }
    }

    /// A resampler to [`RATE_HZ`], with chunks that are short enough for live analysis.
    pub fn to_analysis_rate(from_hz: usize) -> Self {
        Self::new(from_hz, RATE_HZ, ((CHUNK_S * from_hz as f64) as usize).max(256))
    }

    /// A resampler with longer chunks, for audio that is read from a file and may be listened to.
    pub fn for_files(from_hz: u32, to_hz: u32) -> Self {
        Self::new(from_hz as usize, to_hz as usize, 1024)
    }

    pub fn input_rate_hz(&self) -> usize {
        self.from_hz
    }

    /// Appends to `output` all that `frames` completes.
    pub fn push(&mut self, mut frames: &[[f32; 2]], output: &mut Vec<[f32; 2]>) {
        let Some(filter) = &mut self.filter else {
            return output.extend(frames.iter().map(|frame| frame.map(sanitize)));
        };
        self.frames_in += frames.len() as u64;
        let chunk_in = filter.input_frames_next();
        let chunk_out = self.chunk.len();
        while !frames.is_empty() {
            let (head, rest) = frames.split_at(frames.len().min(chunk_in - self.waiting.len()));
            self.waiting.extend(head.iter().map(|frame| frame.map(sanitize)));
            frames = rest;
            if self.waiting.len() == chunk_in {
                let from = InterleavedSlice::new(self.waiting.as_flattened(), 2, chunk_in).expect("a full chunk");
                let mut to =
                    InterleavedSlice::new_mut(self.chunk.as_flattened_mut(), 2, chunk_out).expect("a full chunk");
                filter.process_into_buffer(&from, &mut to, None).expect("the sizes that it asked for");
                let dropped = self.latency_frames.min(chunk_out);
                self.latency_frames -= dropped;
                self.frames_out += (chunk_out - dropped) as u64;
                output.extend_from_slice(&self.chunk[dropped..]);
                self.waiting.clear();
            }
        }
    }

    /// Appends what is still inside, so that the output lasts as long as the input.
    pub fn finish(mut self, output: &mut Vec<[f32; 2]>) {
        let length = output.len() + self.frames_inside();
        while output.len() < length {
            self.push(&[[0.0; 2]; 256], output);
        }
        output.truncate(length);
    }

    /// Forgets buffered audio, so that what comes next is not blended with it. Returns how many output frames that
    /// audio would have made.
    pub fn restart(&mut self) -> usize {
        let inside = self.frames_inside();
        if let Some(filter) = &mut self.filter {
            filter.reset();
            self.latency_frames = filter.output_delay();
        }
        self.waiting.clear();
        (self.frames_in, self.frames_out) = (0, 0);
        inside
    }

    fn frames_inside(&self) -> usize {
        let frames_due = (self.frames_in as f64 * (self.to_hz as f64 / self.from_hz as f64)).round() as u64;
        (frames_due - self.frames_out) as usize
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn tone(rate_hz: usize, frames: usize) -> Vec<[f32; 2]> {
        (0..frames).map(|index| (TAU * 440.0 * index as f64 / rate_hz as f64).sin() as f32).map(|x| [x, -x]).collect()
    }

    #[test]
    fn the_output_lines_up_with_the_input_and_lasts_as_long_however_it_is_split() {
        for (from_hz, block) in [(44_100, 7), (48_000, 100), (96_000, 100_000)] {
            let (mut resampler, mut output) = (Resampler::to_analysis_rate(from_hz), Vec::new());
            tone(from_hz, from_hz / 4).chunks(block).for_each(|frames| resampler.push(frames, &mut output));
            resampler.finish(&mut output);
            assert_eq!(output.len(), 12_000);
            let errors = output.iter().zip(tone(RATE_HZ, 11_500)).skip(500).map(|(a, b)| (a[1] - b[1]).abs());
            assert!(errors.fold(0.0, f32::max) < 0.035, "{from_hz} Hz");
        }
    }

    #[test]
    fn a_restart_accounts_for_what_it_drops_and_nan_is_silence() {
        let (mut resampler, mut output) = (Resampler::to_analysis_rate(24_000), Vec::new());
        resampler.push(&tone(24_000, 1000), &mut output);
        assert_eq!(output.len() + resampler.restart(), 2000);
        output.clear();
        resampler.push(&[[f32::NAN; 2]; 1000], &mut output);
        assert!(!output.is_empty() && output.iter().all(|frame| *frame == [0.0; 2]));
    }
}
