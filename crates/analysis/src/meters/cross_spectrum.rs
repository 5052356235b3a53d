//! The channels' power spectra and cross-spectrum in one long STFT frame, at the input's own rate.

use std::ops::Range;

use panogram_dsp::fft::Complex32;
use panogram_dsp::simd::{LANES, Simd, vectorized};
use panogram_dsp::stft::{self, StereoBins, Stft};

use super::powers::Powers;

/// The upper edge of the highest third of an octave.
const HIGHEST_HZ: f64 = 22_400.0;

/// [`Powers`] by bin.
#[derive(Clone)]
pub struct Bins {
    pub left: Vec<f32>,
    pub right: Vec<f32>,
    pub in_phase: Vec<f32>,
    pub quadrature: Vec<f32>,
}

impl Bins {
    pub fn new(count: usize) -> Self {
        let zeros = vec![0.0; count];
        Self { left: zeros.clone(), right: zeros.clone(), in_phase: zeros.clone(), quadrature: zeros }
    }

    fn parts_mut(&mut self) -> [&mut Vec<f32>; 4] {
        [&mut self.left, &mut self.right, &mut self.in_phase, &mut self.quadrature]
    }

    pub fn clear(&mut self) {
        self.parts_mut().into_iter().for_each(|part| part.fill(0.0));
    }

    pub fn add(&mut self, other: &Self) {
        let others = [&other.left, &other.right, &other.in_phase, &other.quadrature];
        for (sums, others) in self.parts_mut().into_iter().zip(others) {
            sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += other);
        }
    }

    pub fn sum(&self, bins: Range<usize>) -> Powers {
        Powers {
            left: sum(&self.left[bins.clone()]),
            right: sum(&self.right[bins.clone()]),
            in_phase: sum(&self.in_phase[bins.clone()]),
            quadrature: sum(&self.quadrature[bins]),
        }
    }
}

/// Sums in lanes, which vectorises.
pub fn sum(values: &[f32]) -> f64 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, value)| *lane += value);
    }
    lanes.iter().chain(rest).map(|&value| f64::from(value)).sum()
}

/// The transform uses a sine window, whose squares sum to one when frames overlap by half, so every sample counts the
/// same.
pub struct CrossSpectrum {
    stft: Stft,
    pub bins: Bins,
    pub bin_hz: f64,
}

impl CrossSpectrum {
    pub fn new(frame_length: usize, sample_rate_hz: f64) -> Self {
        let power_of_two = frame_length.next_power_of_two();
        let fft_length = if power_of_two / 4 * 3 >= frame_length { power_of_two / 4 * 3 } else { power_of_two };
        let bin_hz = sample_rate_hz / fft_length as f64;
        // Scaled so that the bins of a steady signal sum to its mean square.
        let scale = 2.0 / (fft_length as f32 * frame_length as f32).sqrt();
        Self {
            stft: Stft::new(stft::sine(frame_length).iter().map(|weight| scale * weight).collect(), fft_length),
            bins: Bins::new(((HIGHEST_HZ / bin_hz) as usize + 1).min(fft_length / 2)),
            bin_hz,
        }
    }

    pub fn frame_length(&self) -> usize {
        self.stft.window().len()
    }

    pub fn fft_length(&self) -> usize {
        self.stft.fft_length()
    }

    /// Fills the bins from a frame that has these samples from `start` on, less their `means`, and
    /// silence elsewhere. Returns the part of the window's energy that the samples fill.
    pub fn transform(&mut self, [left, right]: [&[f32]; 2], means: [f64; 2], start: usize) -> f64 {
        let end = start + left.len();
        let [left_mean, right_mean] = means.map(|mean| mean as f32);
        let spectra = self.stft.forward_with(|window, windowed| {
            windowed[..start].fill(Complex32::ZERO);
            windowed[end..].fill(Complex32::ZERO);
            let weighted = left.iter().zip(right).zip(&window[start..]);
            for (windowed, ((left, right), weight)) in windowed[start..end].iter_mut().zip(weighted) {
                *windowed = Complex32::new(left - left_mean, right - right_mean) * weight;
            }
        });
        vectorized!(fill_bins(&spectra, &mut self.bins));
        self.energy_before(end) - self.energy_before(start)
    }

    /// The integral of the window's square, from 0 to 1.
    fn energy_before(&self, index: usize) -> f64 {
        let angle_rad = std::f64::consts::TAU * index as f64 / self.frame_length() as f64;
        (angle_rad - angle_rad.sin()) / std::f64::consts::TAU
    }
}

#[inline(always)]
fn fill_bins<S: Simd>(_: S, spectra: &StereoBins, bins: &mut Bins) {
    let channels = spectra.channels(0..bins.left.len());
    let powers = bins.left.iter_mut().zip(&mut bins.right);
    let crosses = bins.in_phase.iter_mut().zip(&mut bins.quadrature);
    for (((left_power, right_power), (in_phase, quadrature)), [left, right]) in powers.zip(crosses).zip(channels) {
        let cross = right * left.conj();
        *left_power = left.norm_sqr();
        *right_power = right.norm_sqr();
        *in_phase = cross.re;
        *quadrature = cross.im;
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::{FRAC_PI_3, TAU};

    use super::*;

    #[test]
    fn the_bins_of_a_tone_add_up_to_its_powers_without_its_offset() {
        let phase_rad = |index: usize| TAU * (index % 48) as f32 / 48.0;
        let left: Vec<f32> = (0..4800).map(|index| 0.5 + phase_rad(index).cos()).collect();
        let right: Vec<f32> = (0..4800).map(|index| 2.0 * (phase_rad(index) + FRAC_PI_3).cos() - 3.0).collect();
        let mut spectrum = CrossSpectrum::new(4800, 48_000.0);
        for (part, filled) in [(0..4800, 1.0), (1200..4800, 0.909), (0..2400, 0.5)] {
            let count = spectrum.transform([&left[part.clone()], &right[part.clone()]], [0.5, -3.0], part.start);
            assert!((count - filled).abs() < 1e-3, "{count}");
            let mut twice = spectrum.bins.clone();
            twice.add(&spectrum.bins);
            let Powers { left, right, in_phase, quadrature } = twice.sum(0..twice.left.len()).scaled(0.5 / count);
            let found = [left, right, in_phase, quadrature];
            assert!(found.iter().zip([0.5, 2.0, 0.5, 0.866]).all(|(a, b)| (a - b).abs() < 0.01), "{found:?}");
            twice.clear();
            assert!(twice.parts_mut().iter().all(|part| part.iter().all(|&value| value == 0.0)));
        }
    }

    #[test]
    fn the_bins_reach_the_top_band_or_half_the_rate() {
        for (sample_rate_hz, top_hz) in [(8000.0, 4000.0), (192_000.0, HIGHEST_HZ)] {
            let CrossSpectrum { bins, bin_hz, .. } = CrossSpectrum::new(1000, sample_rate_hz);
            assert_eq!(bins.left.len() as f64, (top_hz / bin_hz).ceil());
        }
    }
}
