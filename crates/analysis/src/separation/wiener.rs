//! The multichannel Wiener filter under a local Gaussian model.
//!
//! Around each bin the mix's covariance is fitted as a sum of the sources' known spatial
//! covariances and a diffuse one. Unlike a mask, the filter then cancels one source while it keeps
//! another in the same bin. Delay and polarity are part of each spatial covariance.

use std::f32::consts::PI;

use panogram_dsp::fft::Complex32;
use panogram_dsp::simd::*;
use panogram_dsp::stft::{self, Stft};

use super::Mask;
use crate::Source;

const OVERLAP: usize = 4;
/// How much the bins to either side, and the frame before, count toward a bin's covariance.
const NEIGHBOUR_WEIGHT: f32 = 0.4;
/// The diffuse power starts small, so that it takes only what no source explains.
const FIRST_DIFFUSE: f32 = 0.002;
/// More updates fit the covariance better and separate no better.
const ITERATIONS: usize = 2;
/// These keep each division finite: in silence, for one source alone, and for a power that has died away.
const SILENT_POWER: f32 = 1e-24;
const MIN_MIXEDNESS: f32 = 1e-5;
const MIN_DIFFUSE_PART: f32 = 1e-4;
const MIN_POWER: f32 = 1e-9;
/// One update multiplies a power by no less than this.
const MIN_UPDATE: f32 = 1e-3;
/// Positions are never exact, so no source is taken to be wholly coherent.
const COHERENCE: f32 = 0.9999;

/// `[total, in_phase, level_difference, quadrature]` of eight bins.
type StokesLanes = [Lanes; 4];

/// The default way to separate.
pub struct Wiener {
    stft: Stft,
    sample_rate_hz: f32,
    image_count: usize,
    /// For each source, its direction in each pack of bins.
    directions: Vec<Vec<[Lanes; 3]>>,
    /// The covariance, smoothed over neighbouring bins and earlier frames.
    covariance: Vec<StokesLanes>,
    /// For each source, its power in each bin. Only ratios within a bin matter.
    powers: Vec<Vec<Lanes>>,
    /// The model's covariance, on the same scale.
    model: Vec<StokesLanes>,
}

impl Wiener {
    /// Makes images of the first `image_count` sources. The others only keep their sound out of
    /// those. The frame is the longest quick transform within `frame_s`.
    pub fn new(sources: &[Source], image_count: usize, sample_rate_hz: f64, frame_s: f64) -> Self {
        let longest = ((frame_s * sample_rate_hz) as usize).max(32);
        // 4, 5, 6 or 7 times a power of two.
        let length = (4..8).map(|factor| factor << (longest / factor).ilog2()).max().unwrap_or(longest);
        let packs = (length / 2 + 1).div_ceil(LANES);
        let mut wiener = Self {
            sample_rate_hz: sample_rate_hz as f32,
            stft: Stft::new(stft::sine(length), length),
            image_count,
            directions: Vec::new(),
            covariance: vec![Default::default(); packs],
            powers: Vec::new(),
            model: vec![Default::default(); packs],
        };
        wiener.aim(sources);
        wiener
    }

    fn smooth_covariance(&mut self, spectra: &[[Complex32; 2]]) {
        let stokes = |[left, right]: &[Complex32; 2]| {
            let cross = 2.0 * right * left.conj();
            [right.norm_sqr() + left.norm_sqr(), cross.re, right.norm_sqr() - left.norm_sqr(), cross.im]
        };
        let own: Vec<[f32; 4]> = spectra.iter().map(stokes).collect();
        for bin in 0..own.len() {
            let below = own[bin.saturating_sub(1)];
            let above = own[(bin + 1).min(own.len() - 1)];
            for (part, lanes) in self.covariance[bin / LANES].iter_mut().enumerate() {
                let sum = own[bin][part] + NEIGHBOUR_WEIGHT * (below[part] + above[part] + lanes[bin % LANES]);
                // Silence must not decay into slow denormal numbers.
                lanes[bin % LANES] = if sum.abs() < 1e-25 { 0.0 } else { sum };
            }
        }
    }
}

/// Multiplies a bin's two channels by the covariance matrix with these Stokes parameters, doubled.
fn multiply(
    [total, in_phase, level_difference, quadrature]: [f32; 4],
    [left, right]: [Complex32; 2],
) -> [Complex32; 2] {
    let cross = Complex32::new(in_phase, quadrature);
    [left * (total - level_difference) + cross.conj() * right, cross * left + right * (total + level_difference)]
}

/// Fits the powers by multiplicative updates of the likelihood, from each source's Capon estimate.
#[inline(always)]
fn fit_powers<S: Simd>(simd: S, wiener: &mut Wiener) {
    let one = splat(simd, 1.0);
    let mut powers = vec![one; wiener.directions.len()];
    for (pack, covariance) in wiener.covariance.iter().enumerate() {
        let [total, in_phase, level_difference, quadrature] = load_all(simd, covariance);
        let scale = splat(simd, 1.0 - MIN_MIXEDNESS) / total.max(SILENT_POWER);
        let seen = [in_phase * scale, level_difference * scale, quadrature * scale];
        let mixedness = (one - dot3(seen, seen)).max(MIN_MIXEDNESS);
        for (power, directions) in powers.iter_mut().zip(&wiener.directions) {
            let capon = mixedness * 0.5 / (one - dot3(seen, load_all(simd, &directions[pack]))).max(MIN_MIXEDNESS);
            *power = capon;
        }
        let mut diffuse = mixedness * FIRST_DIFFUSE;
        for iteration in 0..=ITERATIONS {
            let mut model = [splat(simd, 0.0); 3];
            let mut model_total = splat(simd, 0.0);
            for (power, directions) in powers.iter().zip(&wiener.directions) {
                model_total += *power;
                for (sum, part) in model.iter_mut().zip(&directions[pack]) {
                    *sum = power.mul_add(load(simd, part), *sum);
                }
            }
            model_total += diffuse.max(model_total * MIN_DIFFUSE_PART).max(MIN_POWER);
            if iteration == ITERATIONS {
                wiener.model[pack] =
                    [model_total.to_array(), model[0].to_array(), model[1].to_array(), model[2].to_array()];
                break;
            }
            // Each power is multiplied by tr(A R⁻¹ C R⁻¹) / tr(A R⁻¹), here in Stokes terms.
            let inverse_determinant = one / (model_total * model_total - dot3(model, model));
            let overlap = (model_total - dot3(model, seen)) * inverse_determinant * 2.0;
            for (power, directions) in powers.iter_mut().zip(&wiener.directions) {
                let direction = load_all(simd, &directions[pack]);
                let ratio = overlap - (one - dot3(seen, direction)) / (model_total - dot3(model, direction));
                *power = (*power * ratio.max(MIN_UPDATE)).max(MIN_POWER);
            }
            diffuse = (diffuse * (overlap - one / model_total).max(MIN_UPDATE)).max(MIN_POWER);
        }
        for (stored, power) in wiener.powers.iter_mut().zip(&powers) {
            stored[pack] = power.to_array();
        }
    }
}

impl Mask for Wiener {
    fn frame_and_hop(&self) -> (usize, usize) {
        (self.stft.window().len(), self.stft.window().len() / OVERLAP)
    }

    fn image_count(&self) -> usize {
        self.image_count
    }

    fn aim(&mut self, sources: &[Source]) {
        let bin_hz = self.sample_rate_hz / self.stft.window().len() as f32;
        let packs = self.model.len();
        let directions = |source: &Source| {
            let position = source.position();
            // A delay moves one channel against the window, so the channels agree less.
            let shift = (position.delay_s.abs() * bin_hz).min(1.0);
            let coherence = (1.0 - shift) * (PI * shift).cos() + (PI * shift).sin() / PI;
            let pack = |pack: usize| {
                let lanes: [_; LANES] =
                    std::array::from_fn(|lane| position.direction((pack * LANES + lane) as f32 * bin_hz));
                [0, 1, 2].map(|axis| {
                    lanes.map(|direction| direction[axis] * COHERENCE * if axis == 1 { 1.0 } else { coherence })
                })
            };
            (0..packs).map(pack).collect()
        };
        self.directions = sources.iter().map(directions).collect();
        self.powers.resize(sources.len(), vec![[0.0; LANES]; packs]);
    }

    fn add_images(&mut self, frame: &[Vec<f32>; 2], sums: &mut [[Vec<f32>; 2]]) {
        let bins = self.stft.fft_length() / 2 + 1;
        let spectra: Vec<[Complex32; 2]> = self.stft.forward([&frame[0], &frame[1]]).channels(0..bins).collect();
        self.smooth_covariance(&spectra);
        vectorized!(fit_powers(self));

        // R⁻¹x is the same for every source. The scale undoes the transform and the two windows.
        let scale = 1.0 / (OVERLAP as f32 * self.stft.window().iter().map(|weight| weight * weight).sum::<f32>());
        let whiten = |bin: usize| {
            let [total, in_phase, level_difference, quadrature] = self.model[bin / LANES].map(|part| part[bin % LANES]);
            let determinant =
                total * total - in_phase * in_phase - level_difference * level_difference - quadrature * quadrature;
            multiply([total, -in_phase, -level_difference, -quadrature], spectra[bin])
                .map(|part| part * (scale / determinant))
        };
        let whitened: Vec<[Complex32; 2]> = (0..bins).map(whiten).collect();
        for ((sums, directions), powers) in sums.iter_mut().zip(&self.directions).zip(&self.powers) {
            let image = whitened.iter().zip(powers.as_flattened()).enumerate().map(|(bin, (&whitened, power))| {
                let [in_phase, level_difference, quadrature] =
                    directions[bin / LANES].each_ref().map(|part| part[bin % LANES]);
                multiply([1.0, in_phase, level_difference, quadrature], whitened).map(|part| part * power)
            });
            self.stft.add_inverse(image, sums);
        }
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::{Direction, Position, dot};

    use super::*;

    /// The same updates for one bin, with the traces taken over the 2×2 matrices themselves.
    fn plain_powers(seen: Direction, directions: &[Direction]) -> Vec<f32> {
        let with_total =
            |[in_phase, level_difference, quadrature]: Direction| [1.0, in_phase, level_difference, quadrature];
        let trace = |matrices: &[[f32; 4]]| -> f32 {
            let units = [[Complex32::ONE, Complex32::ZERO], [Complex32::ZERO, Complex32::ONE]];
            (0..2).map(|row| matrices.iter().fold(units[row], |vector, &matrix| multiply(matrix, vector))[row].re).sum()
        };
        let mixedness = 1.0 - dot(seen, seen);
        let capon = directions.iter().map(|&direction| 0.5 * mixedness / (1.0 - dot(seen, direction)));
        let mut powers: Vec<f32> = capon.chain([mixedness * FIRST_DIFFUSE]).collect();
        let shapes: Vec<[f32; 4]> = directions.iter().copied().chain([[0.0; 3]]).map(with_total).collect();
        for _ in 0..ITERATIONS {
            let [total, x, y, z]: [f32; 4] =
                [0, 1, 2, 3].map(|part| powers.iter().zip(&shapes).map(|(power, shape)| power * shape[part]).sum());
            let inverse = [total, -x, -y, -z].map(|part| part / (total * total - x * x - y * y - z * z));
            for (power, &shape) in powers.iter_mut().zip(&shapes) {
                *power *= trace(&[shape, inverse, with_total(seen), inverse]) / trace(&[shape, inverse]);
            }
        }
        powers
    }

    #[test]
    fn fitted_powers_equal_their_plain_twin() {
        let directions = [(-0.5, 0.0), (0.1, 0.1), (0.6, 0.0)]
            .map(|(pan_rad, delay_s)| Position { pan_rad, delay_s }.direction(1.0).map(|axis| axis * COHERENCE));
        let mut wiener = Wiener::new(&[], 0, 8000.0, 0.004);
        let packs = wiener.model.len();
        wiener.directions = directions.map(|direction| vec![direction.map(|axis| [axis; LANES]); packs]).into();
        wiener.powers = vec![vec![[0.0; LANES]; packs]; directions.len()];
        for seen in [[0.5, -0.4, 0.1], [0.7, 0.2, 0.4], [0.3, 0.6, 0.0]] {
            wiener.covariance.fill([1.0, seen[0], seen[1], seen[2]].map(|part| [3.0 * part; LANES]));
            vectorized!(fit_powers(&mut wiener));
            for (fitted, plain) in wiener.powers.iter().zip(plain_powers(seen, &directions)) {
                assert!((fitted[0][0] / plain - 1.0).abs() < 2e-3, "{} against {plain}", fitted[0][0]);
            }
        }
    }
}
