//! Seeded random draws.

use std::f32::consts::TAU;

use fastrand::Rng;

/// A draw from the standard normal distribution, by the Box-Muller transform.
pub fn normal(rng: &mut Rng) -> f32 {
    (-2.0 * (1.0 - rng.f32()).ln()).sqrt() * (TAU * rng.f32()).cos()
}
