//! A ride: how a track's image differs, for a moment, from what its paths predict. A fader, a panner, a compressor and
//! a limiter all act alike in every band, so a ride is one real 2×2 matrix `M`, and the image is `M·Y`.
//!
//! With `r` for what the other tracks leave of the mix, less `Y`, weighted least squares gives
//!
//! ```text
//! M = I + D C⁻¹          C = Σ w Re(Y Yᴴ)          D = Σ w Re(r Yᴴ)
//! ```

use panogram_dsp::simd::{LANES, Lanes};

use super::cells::{BANDS, GROUPS};
use super::paths::Matrix;
use super::reading::max_score;
use crate::meters::powers::Powers;

/// A mono track's `C` is singular. This part of its trace keeps the ride from acting across the track's direction.
const RIDGE: f64 = 1e-3;
/// The weights make this the variance of the real part of one side's noise.
const NOISE: f64 = 0.25;
const MAX_LEVERAGE: f64 = 0.9;
/// A step's ride counts if it explains this many times what chance would explain of one of its numbers.
const CLEAR_SCORE: f64 = 30.0;
/// A ride that changes less than this part of the image's energy is left to the paths: about half a degree ...
const MIN_TURN: f64 = 1e-4;
/// ... or, if it changes nothing but the level, about a decibel.
const MIN_LEVEL_CHANGE: f64 = 0.015;

/// By side of the mix, and by side of the image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ride(pub [[f64; 2]; 2]);

impl Ride {
    pub const NONE: Self = Self::gain(1.0);

    pub const fn gain(gain: f64) -> Self {
        Self([[gain, 0.0], [0.0, gain]])
    }

    /// `D C⁻¹`.
    pub fn change(products: Self, covariance: Powers) -> Self {
        let ridge = RIDGE * energy(covariance) + f64::from(f32::MIN_POSITIVE);
        let Powers { left, right, in_phase, .. } = covariance;
        let determinant = (left + ridge) * (right + ridge) - in_phase * in_phase;
        let row = |[a, b]: [f64; 2]| [a * (right + ridge) - b * in_phase, b * (left + ridge) - a * in_phase];
        Self(products.0.map(row)).scaled(determinant.recip())
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self(self.0.map(|row| row.map(|entry| entry * factor)))
    }

    pub fn plus(self, other: Self) -> Self {
        Self([0, 1].map(|side| [0, 1].map(|from| self.0[side][from] + other.0[side][from])))
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.scaled(-1.0))
    }

    /// The sum of the products of their entries.
    pub fn dot(self, other: Self) -> f64 {
        self.0.as_flattened().iter().zip(other.0.as_flattened()).map(|(a, b)| a * b).sum()
    }

    /// `M C`.
    fn times(self, Powers { left, right, in_phase, .. }: Powers) -> Self {
        Self(self.0.map(|[a, b]| [a * left + b * in_phase, a * in_phase + b * right]))
    }

    /// `M C Mᵀ`: the covariance of an image after the ride.
    pub fn ridden(self, covariance: Powers) -> Powers {
        let Self([upper, lower]) = self.times(covariance);
        let entry = |row: [f64; 2], side: usize| row[0] * self.0[side][0] + row[1] * self.0[side][1];
        Powers { left: entry(upper, 0), right: entry(lower, 1), in_phase: entry(upper, 1), quadrature: 0.0 }
    }

    /// The factor by which it changes the energy of an image.
    pub fn power_gain(self, covariance: Powers) -> f64 {
        energy(self.ridden(covariance)) / energy(covariance).max(f64::MIN_POSITIVE)
    }

    /// A path's gains after the ride.
    pub fn applied_to(self, gains: &Matrix) -> Matrix {
        gains.map(|[left, right]| self.0.map(|[a, b]| left * a as f32 + right * b as f32))
    }

    pub fn single(self) -> [[f32; 2]; 2] {
        self.0.map(|row| row.map(|entry| entry as f32))
    }
}

pub fn energy(covariance: Powers) -> f64 {
    covariance.left + covariance.right
}

/// The sums of `|L|²`, `|R|²` and `Re RL*` in each band.
#[derive(Clone, Copy, Default)]
pub struct BandCovariances(pub [[Lanes; GROUPS]; 3]);

impl BandCovariances {
    pub fn in_band(&self, band: usize) -> Powers {
        let [left, right, in_phase] = [0, 1, 2].map(|part| self.0[part][band / LANES][band % LANES].into());
        Powers { left, right, in_phase, quadrature: 0.0 }
    }

    pub fn total(&self) -> Powers {
        let [left, right, in_phase] = self.0.each_ref().map(sum_of_bands);
        Powers { left, right, in_phase, quadrature: 0.0 }
    }

    pub fn add_scaled(&mut self, other: &Self, gain: f32) {
        for (sums, other) in self.0.iter_mut().zip(&other.0) {
            panogram_dsp::slices::add_scaled(sums.as_flattened_mut(), other.as_flattened(), gain);
        }
    }
}

fn sum_of_bands(by_band: &[Lanes; GROUPS]) -> f64 {
    let by_lane: Lanes = std::array::from_fn(|lane| by_band.iter().map(|lanes| lanes[lane]).sum());
    by_lane.iter().sum::<f32>().into()
}

/// `C` and `D` in each band.
#[derive(Clone, Copy, Default)]
pub struct RideSums {
    pub covariances: BandCovariances,
    pub products: [[[Lanes; GROUPS]; 2]; 2],
}

/// What one step of audio says of a track's ride.
pub struct RideEstimate {
    pub ride: Ride,
    /// The weighted covariance of the image before the ride.
    pub covariance: Powers,
    /// The variance of each of the ride's numbers, for an image of unit energy.
    variance: f64,
}

impl RideSums {
    pub fn total_products(&self) -> Ride {
        Ride(self.products.each_ref().map(|row| row.each_ref().map(sum_of_bands)))
    }

    /// Adds a frame whose residual was taken with `ride` in place.
    pub fn add(&mut self, frame: &Self, ride: Ride) {
        use panogram_dsp::slices::add_scaled;
        self.covariances.add_scaled(&frame.covariances, 1.0);
        let [left, right, in_phase] = frame.covariances.0.each_ref().map(|part| part.as_flattened());
        for (side, [a, b]) in ride.minus(Ride::NONE).single().into_iter().enumerate() {
            for (from, [first, second]) in [[left, in_phase], [in_phase, right]].into_iter().enumerate() {
                let sums = self.products[side][from].as_flattened_mut();
                add_scaled(sums, frame.products[side][from].as_flattened(), 1.0);
                add_scaled(sums, first, a);
                add_scaled(sums, second, b);
            }
        }
    }

    /// `C` and `D` of one band, weighted so that no band counts for more than it can be trusted.
    fn in_band(&self, band: usize) -> (Powers, Ride) {
        let covariance = self.covariances.in_band(band);
        let weight = (1.0 + energy(covariance) / f64::from(max_score(band))).recip();
        let of = |by_band: &[Lanes; GROUPS]| f64::from(by_band[band / LANES][band % LANES]);
        (covariance.scaled(weight), Ride(self.products.each_ref().map(|row| row.each_ref().map(of))).scaled(weight))
    }

    /// `None` if the track had no image. Its error is at least what the scatter of the bands implies, both on
    /// average and in the bands that count most, since bleed and reverb pull each band another way.
    pub fn estimate(&self) -> Option<RideEstimate> {
        if self.covariances.total().power() == 0.0 {
            return None;
        }
        let bands: [(Powers, Ride); BANDS] = std::array::from_fn(|band| self.in_band(band));
        let covariance: Powers = bands.iter().map(|(covariance, _)| *covariance).sum();
        let change = Ride::change(bands.iter().fold(Ride::gain(0.0), |sum, (_, own)| sum.plus(*own)), covariance);
        let (mut scatter, mut unexplained, mut freedom) = (0.0, 0.0, 0.0);
        for (own, products) in bands {
            let misfit = products.minus(change.times(own));
            // A band that has most of the weight pulls the fit to itself, and hides its own misfit.
            let leverage = (energy(own) / energy(covariance)).min(MAX_LEVERAGE);
            scatter += 0.5 * misfit.dot(misfit) / (1.0 - leverage).powi(2);
            unexplained += Ride::change(misfit, own).dot(misfit);
            freedom += 2.0 * energy(own).min(1.0);
        }
        let noise = NOISE.max(scatter / energy(covariance)).max(unexplained / (freedom - 2.0).max(2.0));
        let variance = noise / energy(covariance);
        variance.is_finite().then_some(RideEstimate { ride: Ride::NONE.plus(change), covariance, variance })
    }
}

impl RideEstimate {
    /// The standard error of the pan after the ride.
    pub fn error_deg(&self) -> f32 {
        (self.variance / self.ride.power_gain(self.covariance)).sqrt().to_degrees() as f32
    }

    /// The part of the ride that is only a change of level.
    pub fn gain(&self) -> f64 {
        self.ride.times(self.covariance).dot(Ride::NONE) / energy(self.covariance)
    }

    /// The energy of the rest, as a part of the image's.
    pub fn turn(&self) -> f64 {
        self.ride.minus(Ride::gain(self.gain())).power_gain(self.covariance)
    }

    /// As much of the ride as stands out of the noise: all of it, its level, or nothing.
    pub fn clear_part(&self) -> Option<Ride> {
        let is_clear = |change: f64, least: f64| change > least.max(CLEAR_SCORE * self.variance);
        if is_clear(self.turn(), MIN_TURN) {
            Some(self.ride)
        } else {
            is_clear((self.gain() - 1.0).powi(2), MIN_LEVEL_CHANGE).then(|| Ride::gain(self.gain()))
        }
    }
}

pub fn is_turn(Ride([[left, into_left], [into_right, right]]): Ride) -> bool {
    left != right || into_left != 0.0 || into_right != 0.0
}
