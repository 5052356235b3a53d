//! The spectra that the search multiplies.
//!
//! A frame is taken as `left + i·right`, so a pan or an inverted side only turns the correlation's phase. Only one band
//! is kept, which undersamples the correlation and makes the search that much faster.

use std::ops::RangeInclusive;

use panogram_dsp::fft::{self, Complex32, ComplexFft};
use panogram_dsp::resampling::sanitize;
use panogram_dsp::simd::LANES;
use panogram_dsp::stft::tukey;

use super::super::cells::Grid;

/// In the fitter's frames: 1.4 s at 48 kHz.
const EXCERPT_FRAMES: usize = 32;
/// The bins of a band, half of them at negative frequencies. It is 6 kHz wide at 48 kHz.
const BAND_BINS: usize = 1 << 15;
/// A hi-hat may have nothing in the first band or the second.
pub const MAX_BANDS: usize = 3;
/// The fitter finds a lag within these by itself, with some room to spare. In its frames.
const LATENCY_FRAMES: RangeInclusive<i64> = -3..=11;

/// The sizes and the transforms at one sample rate.
pub struct Scale {
    grid: Grid,
    /// Of a block of the mix, which is twice as long as an excerpt.
    of_block: ComplexFft,
    pub(super) of_band: ComplexFft,
    pub(super) block_window: Vec<f32>,
    pub(super) excerpt_window: Vec<f32>,
}

impl Scale {
    pub fn new(sample_rate_hz: f64) -> Self {
        let grid = Grid::new(sample_rate_hz);
        let length = EXCERPT_FRAMES * grid.frame;
        Self {
            grid,
            of_block: fft::complex(2 * length),
            of_band: fft::complex(BAND_BINS.min(2 * length)),
            block_window: tukey(2 * length, 2 * grid.frame),
            excerpt_window: tukey(length, 2 * grid.frame),
        }
    }

    pub(super) fn excerpt_frames(&self) -> usize {
        self.excerpt_window.len()
    }

    /// The frames from one value of the correlation to the next.
    pub(super) fn step_frames(&self) -> usize {
        self.of_block.len() / self.of_band.len()
    }

    pub(super) fn frames(&self, seconds: f64) -> i64 {
        (seconds * f64::from(self.grid.sample_rate_hz)).round() as i64
    }

    /// The offsets that can be left to the fitter.
    pub(super) fn latencies(&self) -> RangeInclusive<i64> {
        let frame = self.grid.frame as i64;
        LATENCY_FRAMES.start() * frame..=LATENCY_FRAMES.end() * frame
    }

    /// The bands of the frames' spectrum. Each has its bins where undersampling would fold them.
    pub(super) fn bands(&self, frames: &[[f32; 2]], window: &[f32]) -> Vec<Vec<Complex32>> {
        let (length, size) = (self.of_block.len(), self.of_band.len());
        let windowed =
            |(frame, weight): (&[f32; 2], &f32)| Complex32::new(sanitize(frame[0]), sanitize(frame[1])) * weight;
        let mut bins = Vec::with_capacity(length);
        bins.extend(frames.iter().zip(window).map(windowed));
        bins.resize(length, Complex32::ZERO);
        self.of_block.process(&mut bins);
        let band = |band: usize| {
            let [low, high] = [band, band + 1].map(|edge| edge * size / 2);
            let (positive, negative) = (&bins[low..high], &bins[length - high..length - low]);
            if band.is_multiple_of(2) { [positive, negative] } else { [negative, positive] }.concat()
        };
        (0..MAX_BANDS.min(self.step_frames())).map(band).collect()
    }
}

/// The mean of their squares.
pub fn power(bins: &[Complex32]) -> f32 {
    // It is summed in lanes so that it vectorises.
    let mut sums = [0.0; LANES];
    for bins in bins.as_chunks::<LANES>().0 {
        sums = std::array::from_fn(|lane| sums[lane] + bins[lane].norm_sqr());
    }
    sums.iter().sum::<f32>() / bins.len() as f32
}
