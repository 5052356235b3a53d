//! Takes the tracks' images out of one frame of the mix.
//!
//! Each image is the track through its paths. One gain for them all then follows a compressor or a limiter on the
//! master, and each track in turn gets the [ride](super::ride) that the rest of the frame still asks for (one
//! Gauss-Seidel sweep). So a knob that is turned leaves nothing behind, even before the paths have followed it.

use panogram_dsp::simd::*;
use panogram_dsp::slices::{add_scaled, blend};

use super::cells::{Cell, GROUPS, Pair, SILENCE, cells_of};
use super::fitted_track::FittedTrack;
use super::paths::Gains;
use super::ride::{BandCovariances, Ride, RideSums};
use super::vector::Vector;
use super::weights::{ByCell, Weights, power};

/// The gain of the master in one frame stays within this range. Beyond it, each track follows by itself.
const MASTER_GAINS: std::ops::RangeInclusive<f64> = 0.25..=4.0;
/// Images with this weighted energy move the master's gain half of the way to what they ask for.
const HALF_SURE_ENERGY: f64 = 10.0;
/// A frame's ride is shrunk to nothing if it explains less weighted energy than this. Chance explains about 1.
const CHANCE_ENERGY: f64 = 5.0;
/// Noise is added to the remainder, so that what a codec, a saturator or the fit itself leaves behind has no direction.
/// A remainder with this little of the mix is likely to be nothing else, and gets this part of the images' power ...
const SMALL_REMAINDER: f32 = 0.03;
const MOST_NOISE: f32 = 0.03;
/// ... and a larger one ever less, down to this part, since its own sound covers the leftovers.
const LEAST_NOISE: f32 = 3e-4;

pub struct Subtraction {
    /// The sum of the images, and the mix less them.
    pub images: Box<Pair>,
    pub remainder: Box<Pair>,
    /// The gain that the last frame gave to all the images.
    master_gain: f64,
    rng: fastrand::Rng,
}

impl Subtraction {
    pub fn new() -> Self {
        let rng = fastrand::Rng::with_seed(0);
        Self { images: Box::new(SILENCE), remainder: Box::new(SILENCE), master_gain: 1.0, rng }
    }

    /// Makes each track's image, and subtracts it as the paths and the last step's ride have it.
    pub fn predict(&mut self, mix: &Pair, tracks: &mut [FittedTrack]) {
        *self.images = SILENCE;
        for track in tracks.iter_mut().filter(|track| track.has_image()) {
            // A bus is in the mix through its members.
            let ride = if track.is_bus() { Ride::gain(0.0) } else { track.held_ride };
            let frame = &mut *track.frame;
            vectorized!(make_image(&frame.inputs, &track.gains, &mut frame.image, ride.single(), &mut self.images));
        }
        *self.remainder = *mix;
        add_ridden(&mut self.remainder, &self.images, Ride::gain(-1.0));
    }

    /// Follows the master's gain and each track's ride, and adds the frame to each track's sums.
    pub fn follow(&mut self, weights: &Weights, tracks: &mut [FittedTrack]) {
        let (_, all) = vectorized!(correlate(&self.images, &self.remainder, &weights.weights));
        let asked = all.total_products().dot(Ride::NONE) / (2.0 * all.covariances.total().power() + HALF_SURE_ENERGY);
        self.master_gain = (1.0 + asked).clamp(*MASTER_GAINS.start(), *MASTER_GAINS.end());
        add_ridden(&mut self.remainder, &self.images, Ride::gain(1.0 - self.master_gain));
        for track in tracks.iter_mut().filter(|track| track.has_image()) {
            let (plain, sums) = vectorized!(correlate(&track.frame.image, &self.remainder, &weights.weights));
            let mut ride = track.held_ride.scaled(self.master_gain);
            let (products, covariance) = (sums.total_products(), sums.covariances.total());
            if !track.is_bus() {
                track.ride_sums.add(&sums, ride);
                let change = Ride::change(products, covariance);
                let sure_part = 1.0 - (CHANCE_ENERGY / change.dot(products).max(CHANCE_ENERGY)).powi(2);
                if sure_part > 0.0 {
                    add_ridden(&mut self.remainder, &track.frame.image, change.scaled(-sure_part));
                    ride = ride.plus(change.scaled(sure_part));
                }
            }
            track.frame.ride = ride;
            track.frame.held_gain = track.held_ride.power_gain(covariance).sqrt();
            track.image.add_frame(&plain, ride.power_gain(covariance) as f32);
        }
    }

    /// Adds noise with no direction to the remainder, which has lately had this part of the mix's energy.
    pub fn bury_leftovers(&mut self, remainder_share: f32) {
        let part = (MOST_NOISE * (SMALL_REMAINDER / remainder_share).powi(2).min(1.0)).max(LEAST_NOISE);
        // A uniform draw between ±1 has a power of a third, and there are four to a bin.
        let gain = 0.75 * part * (self.master_gain * self.master_gain) as f32;
        let mut powers = power(&self.images);
        // Distortion and a codec's noise also fill the gaps between the partials.
        for cells in (0..GROUPS).map(cells_of) {
            let mut mean = [0.0; LANES];
            powers[cells.clone()].iter().for_each(|powers| add_scaled(&mut mean, powers, (cells.len() as f32).recip()));
            powers[cells].iter_mut().for_each(|powers| blend(powers, &mean, 0.5));
        }
        let sizes = powers.map(|powers| powers.map(|power| (gain * power).sqrt()));
        for (Cell { re, im }, sizes) in self.remainder.iter_mut().flat_map(|cells| cells.iter_mut().zip(&sizes)) {
            for values in [re, im] {
                let draws = self.rng.u64(..).to_le_bytes().map(|byte| (f32::from(byte) - 127.5) / 127.5);
                *values = std::array::from_fn(|lane| values[lane] + sizes[lane] * draws[lane]);
            }
        }
    }
}

/// Adds an image, after a ride, to `sum`.
pub fn add_ridden(sum: &mut Pair, image: &Pair, ride: Ride) {
    vectorized!(add_all_ridden(sum, image, ride.single()));
}

#[inline(always)]
fn add_all_ridden<S: Simd>(simd: S, sum: &mut Pair, image: &Pair, ride: [[f32; 2]; 2]) {
    for (cell, (left, right)) in image[0].iter().zip(&image[1]).enumerate() {
        add_cell(simd, sum, cell, [Vector::load(simd, left), Vector::load(simd, right)], ride);
    }
}

#[inline(always)]
fn add_cell<S: Simd>(simd: S, sum: &mut Pair, cell: usize, [left, right]: [Vector<S>; 2], ride: [[f32; 2]; 2]) {
    for (sum, [from_left, from_right]) in sum.iter_mut().zip(ride) {
        let with_left = Vector::load(simd, &sum[cell]).plus_scaled(left, splat(simd, from_left));
        sum[cell] = with_left.plus_scaled(right, splat(simd, from_right)).cell();
    }
}

#[inline(always)]
fn make_image<S: Simd>(simd: S, inputs: &Pair, gains: &Gains, image: &mut Pair, ride: [[f32; 2]; 2], sum: &mut Pair) {
    for (group, cells) in (0..GROUPS).map(cells_of).enumerate() {
        for cell in cells {
            let (first, second) = (Vector::load(simd, &inputs[0][cell]), Vector::load(simd, &inputs[1][cell]));
            let mut sides = [Vector::zero(simd); 2];
            for (side, value) in sides.iter_mut().enumerate() {
                *value = value.plus_product(Vector::load(simd, &gains[0][side][group]), first);
                *value = value.plus_product(Vector::load(simd, &gains[1][side][group]), second);
                image[side][cell] = value.cell();
            }
            add_cell(simd, sum, cell, sides, ride);
        }
    }
}

/// An image's plain covariance, and the weighted sums for its ride.
#[inline(always)]
fn correlate<S: Simd>(simd: S, image: &Pair, residual: &Pair, weights: &ByCell) -> (BandCovariances, RideSums) {
    let mut plain_sums = BandCovariances::default();
    let mut sums = RideSums::default();
    for group in 0..GROUPS {
        let zero = splat(simd, 0.0);
        let (mut plain, mut weighted, mut products) = ([zero; 3], [zero; 3], [[zero; 2]; 2]);
        for cell in cells_of(group) {
            let weight = load(simd, &weights[cell]);
            let (left, right) = (Vector::load(simd, &image[0][cell]), Vector::load(simd, &image[1][cell]));
            for (part, value) in [left.dot(left), right.dot(right), left.dot(right)].into_iter().enumerate() {
                plain[part] += value;
                weighted[part] = value.mul_add(weight, weighted[part]);
            }
            for (products, residual) in products.iter_mut().zip(residual) {
                let residual = Vector::load(simd, &residual[cell]).scaled(weight);
                *products = [left.add_dot(residual, products[0]), right.add_dot(residual, products[1])];
            }
        }
        for part in 0..3 {
            plain_sums.0[part][group] = plain[part].into();
            sums.covariances.0[part][group] = weighted[part].into();
        }
        for (side, from) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            sums.products[side][from][group] = products[side][from].into();
        }
    }
    (plain_sums, sums)
}
