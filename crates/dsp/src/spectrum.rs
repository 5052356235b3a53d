//! The Stokes vector (the 2×2 channel covariance) in every frequency bin of one STFT frame.

use crate::history::RATE_HZ;
use crate::stft::{Stft, hann};

/// Bins 0 and 1 hold any DC offset, which the Hann window keeps out of the rest.
pub const FIRST_BIN: usize = 2;

/// A reusable transform of one frame length, at the analysis rate.
pub struct Spectrum {
    stft: Stft,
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
        // Scaled so that `total`, summed over the bins, is the sum of the channels' mean squares.
        let scale = (2.0 / (length as f32 * window.iter().map(|weight| weight * weight).sum::<f32>())).sqrt();
        let kept = ((max_hz / RATE_HZ as f32 * length as f32) as usize).min(length / 2);
        Self {
            stft: Stft::new(window.iter().map(|weight| weight * scale).collect(), length),
            stokes: std::array::from_fn(|_| vec![0.0; kept]),
        }
    }

    /// The frame length in samples.
    pub fn length(&self) -> usize {
        self.stft.fft_length()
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
        match frame {
            Some(frame) => self.stft.forward(frame).fill_stokes(&mut self.stokes),
            None => self.stokes.iter_mut().for_each(|part| part.fill(0.0)),
        }
        &self.stokes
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
