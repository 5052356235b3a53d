//! One windowed frame's Stokes vector in every frequency bin.

use std::f32::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::history::RATE_HZ;
use super::simd::{Simd, vectorized};

/// Bins 0 and 1 hold any DC offset, which the Hann window keeps out of the rest.
pub const FIRST_BIN: usize = 2;

/// The Hann window, symmetric about the frame's middle.
pub fn hann(length: usize) -> Vec<f32> {
    (0..length).map(|index| (PI * (index as f32 + 0.5) / length as f32).sin().powi(2)).collect()
}

/// A reusable transform of one frame length. It takes both channels at once, as `left + i·right`.
pub struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    /// The windowed frame, and then its bins, with bin 0 again at the end as its own mirror.
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
    stokes: [Vec<f32>; 4],
}

impl Spectrum {
    /// A transform of `length` samples that keeps the bins below `max_hz`.
    pub fn new(length: usize, max_hz: f32) -> Self {
        Self::with_window(hann(length), max_hz)
    }

    /// The same with another window, which also sets the length.
    pub fn with_window(window: Vec<f32>, max_hz: f32) -> Self {
        let length = window.len();
        let fft = FftPlanner::new().plan_fft_forward(length);
        // Scaled so that `total`, summed over the bins, is the sum of the channels' mean squares.
        let scale = (2.0 / (length as f32 * window.iter().map(|weight| weight * weight).sum::<f32>())).sqrt();
        let kept = ((max_hz / RATE_HZ as f32 * length as f32) as usize).min(length / 2);
        Self {
            window: window.iter().map(|weight| weight * scale).collect(),
            buffer: vec![Complex32::ZERO; length + 1],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            stokes: std::array::from_fn(|_| vec![0.0; kept]),
            fft,
        }
    }

    /// The frame length in samples.
    pub fn length(&self) -> usize {
        self.window.len()
    }

    /// How many bins are kept.
    pub fn bin_count(&self) -> usize {
        self.stokes[0].len()
    }

    /// The spacing of the bins.
    pub fn bin_hz(&self) -> f32 {
        RATE_HZ as f32 / self.length() as f32
    }

    /// `[total, in_phase, level_difference, quadrature]` by bin. A missing frame is silence.
    pub fn transform(&mut self, frame: Option<[&[f32]; 2]>) -> &[Vec<f32>; 4] {
        let Some(frame) = frame else {
            self.stokes.iter_mut().for_each(|part| part.fill(0.0));
            return &self.stokes;
        };
        let length = self.length();
        vectorized!(fill_windowed(frame, &self.window, &mut self.buffer));
        self.fft.process_with_scratch(&mut self.buffer[..length], &mut self.scratch);
        self.buffer[length] = self.buffer[0];
        vectorized!(fill_stokes(&self.buffer, &mut self.stokes));
        &self.stokes
    }
}

#[inline(always)]
fn fill_windowed<S: Simd>(_: S, [left, right]: [&[f32]; 2], window: &[f32], windowed: &mut [Complex32]) {
    for ((windowed, weight), (left, right)) in windowed.iter_mut().zip(window).zip(left.iter().zip(right)) {
        *windowed = Complex32::new(left * weight, right * weight);
    }
}

/// A bin is `L + iR`, and its mirror at the negative frequency is `L* + iR*`.
#[inline(always)]
fn fill_stokes<S: Simd>(_: S, bins: &[Complex32], stokes: &mut [Vec<f32>; 4]) {
    let [total, in_phase, level_difference, quadrature] = stokes;
    let count = total.len();
    let in_phase = &mut in_phase[..count];
    let quadrature = &mut quadrature[..count];
    let level_difference = &mut level_difference[..count];
    let (bins, mirrors) = (&bins[..count], &bins[bins.len() - count..]);
    for index in 0..count {
        let bin = bins[index];
        let mirror = mirrors[count - 1 - index];
        let product = bin * mirror;
        total[index] = 0.5 * (mirror.norm_sqr() + bin.norm_sqr());
        quadrature[index] = 0.5 * (mirror.norm_sqr() - bin.norm_sqr());
        in_phase[index] = product.im;
        level_difference[index] = -product.re;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_keeps_its_power_level_ratio_and_phase() {
        let tone = |gain: f32, phase: f32| (0..1024).map(|n| gain * (0.3 * n as f32 + phase).sin()).collect::<Vec<_>>();
        let mut spectrum = Spectrum::new(1024, 20_000.0);
        let stokes = spectrum.transform(Some([&tone(0.6, 0.0), &tone(0.8, 0.5)]));
        let expected = [0.5, 0.48 * 0.5f32.cos(), 0.14, 0.48 * 0.5f32.sin()];
        for (part, expected) in stokes.iter().zip(expected) {
            assert!((part.iter().sum::<f32>() - expected).abs() < 1e-3);
        }
    }
}
