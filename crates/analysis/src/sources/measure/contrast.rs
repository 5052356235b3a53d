//! The direction in which a patch stands out from its surroundings, by a generalized eigenvalue decomposition (GEVD) of
//! their covariances (`docs/model.md`, equations 2 and 3).
//!
//! If one source rose, the patch's covariance is `C = λB + p·aaᴴ`, where `B` is the surroundings'.
//! Then `λ` is the smaller generalized eigenvalue of `C` and `B`, and `C − λB` has the source's
//! direction. Unlike the patch's own direction, it is not pulled toward whatever else is playing.

use panogram_dsp::simd::*;

/// −150 dBFS a patch: silence, whatever else is playing.
pub const SILENT_POWER: f32 = 1e-15;
/// Diagonal loading: the surroundings count as at least this mixed, so that a source alone still stands out ...
const LOADING: f32 = 0.003;
/// ... and as having at least this fraction of the patch's power, so that the contrast after silence is finite.
const MIN_SURROUNDINGS: f32 = 1e-4;
/// The fraction of the surroundings that is subtracted. Subtracting all would push directions away from the loudest
/// source in them.
const TAKEN_OUT: f32 = 0.88;

pub struct Contrast<S: Simd> {
    pub direction: [f32x8<S>; 3],
    pub background: [f32x8<S>; 3],
    /// The smaller generalized eigenvalue over the larger: 0 when one source made the difference.
    pub impurity: f32x8<S>,
    /// The larger one: how many times its surroundings' power the patch has in that direction.
    pub rise: f32x8<S>,
    /// The part of the patch's power that has `direction`.
    pub dominance: f32x8<S>,
}

/// Solves the 2×2 generalized eigenproblem for eight patches. With `⟨x, y⟩ = 1 − x·y` on
/// normalised Stokes vectors, `det(C − λB) = 0` is `⟨c,c⟩ − 2λ⟨c,b⟩ + λ²⟨b,b⟩ = 0`.
#[inline(always)]
pub fn contrast<S: Simd>(simd: S, own: [f32x8<S>; 4], around: [f32x8<S>; 4]) -> Contrast<S> {
    let one = splat(simd, 1.0);
    let own_power = own[0].max(SILENT_POWER);
    let around_power = around[0].max(own_power * MIN_SURROUNDINGS);
    let c = scale3([own[1], own[2], own[3]], one / own_power);
    let b = scale3([around[1], around[2], around[3]], one / around_power);
    // Rounding can leave the sum of very unequal patches slightly more than fully polarised.
    let b = scale3(b, splat(simd, 1.0 - LOADING) / dot3(b, b).sqrt().max(1.0));
    let cc = (one - dot3(c, c)).max(0.0);
    let cb = one - dot3(c, b);
    let bb = one - dot3(b, b);
    let root = cb + (cb * cb - cc * bb).max(0.0).sqrt();
    let smaller = cc / root;
    let larger = root / bb;
    let taken_out = smaller * TAKEN_OUT;
    let rest = [c[0] - taken_out * b[0], c[1] - taken_out * b[1], c[2] - taken_out * b[2]];
    let dominance = dot3(rest, rest).sqrt().max(f32::EPSILON);
    Contrast {
        direction: scale3(rest, one / dominance),
        background: b,
        impurity: smaller / larger,
        rise: larger * own[0] / around_power,
        dominance,
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::{Direction, Position, Stokes, dot};

    use super::*;

    #[inline(always)]
    fn first_lane<S: Simd>(simd: S, own: Stokes, around: Stokes) -> (Direction, f32, f32) {
        let found = contrast(simd, own.map(|part| splat(simd, part)), around.map(|part| splat(simd, part)));
        (found.direction.map(|axis| axis[0]), found.impurity[0], found.rise[0])
    }

    /// The smaller generalized eigenvalue by bisection: the most of `b` that `c` holds.
    fn plain_most_held(c: Stokes, b: Stokes) -> f64 {
        let (mut low, mut high) = (0.0, 1e6);
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            let [total, x, y, z] = [0, 1, 2, 3].map(|part| f64::from(c[part]) - middle * f64::from(b[part]));
            if total >= (x * x + y * y + z * z).sqrt() {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }

    #[test]
    fn contrast_equals_its_plain_twin() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut covariance = || {
            let (power, purity) = (0.1 + random.f32(), 0.9 * random.f32());
            let [x, y, z] = Position { pan_rad: 3.0 * random.f32(), delay_s: random.f32() }.direction(1.0);
            [power, power * purity * x, power * purity * y, power * purity * z]
        };
        for _ in 0..200 {
            let (own, around) = (covariance(), covariance());
            let (direction, impurity, rise) = vectorized!(first_lane(own, around));
            let loaded = [0, 1, 2, 3].map(|part| around[part] * if part == 0 { 1.0 } else { 1.0 - LOADING });
            let (smaller, larger) = (plain_most_held(own, loaded) as f32, 1.0 / plain_most_held(loaded, own) as f32);
            let rest = [1, 2, 3].map(|part| own[part] - TAKEN_OUT * smaller * loaded[part]);
            assert!((rise / larger - 1.0).abs() < 1e-3 && (impurity - smaller / larger).abs() < 1e-3);
            assert!(dot(direction, rest) / dot(rest, rest).sqrt() > 0.9999);
        }
    }
}
