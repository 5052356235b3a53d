//! Eight-lane SIMD arithmetic for the kernels, on the best instruction set found at run time.
//!
//! A kernel is generic over [`Simd`], marked `#[inline(always)]` like everything it calls, and
//! entered through [`vectorized!`]. Without the inlining it compiles for the baseline CPU.

use std::f32::consts::{FRAC_PI_2, LN_2, LOG2_E, PI, TAU};

pub use fearless_simd::prelude::*;
pub use fearless_simd::{Level, Simd, dispatch, f32x8};
use fearless_simd::{i32x8, u32x8};

pub const LANES: usize = 8;

/// One vector's worth of values in memory.
pub type Lanes = [f32; LANES];

/// Runs `kernel(simd, ...)` on this CPU's best instruction set.
#[macro_export]
macro_rules! vectorized {
    ($kernel:ident($($argument:expr),* $(,)?)) => {
        $crate::simd::dispatch!($crate::simd::Level::new(), simd => $kernel(simd, $($argument),*))
    };
}
pub use vectorized;

#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x8<S> {
    f32x8::load_array_ref(simd, lanes)
}

#[inline(always)]
pub fn load_all<S: Simd, const N: usize>(simd: S, lanes: &[Lanes; N]) -> [f32x8<S>; N] {
    let mut vectors = [splat(simd, 0.0); N];
    for (vector, lanes) in vectors.iter_mut().zip(lanes) {
        *vector = load(simd, lanes);
    }
    vectors
}

/// One number from each of up to eight items. The lanes beyond them are zero.
#[inline(always)]
pub fn gather<S: Simd, T>(simd: S, items: &[T], number: impl Fn(&T) -> f32) -> f32x8<S> {
    let mut lanes = [0.0; LANES];
    for (lane, item) in lanes.iter_mut().zip(items) {
        *lane = number(item);
    }
    load(simd, &lanes)
}

/// The same for a vector of three.
#[inline(always)]
pub fn gather3<S: Simd, T>(simd: S, items: &[T], vector: impl Fn(&T) -> [f32; 3]) -> [f32x8<S>; 3] {
    let x = gather(simd, items, |item| vector(item)[0]);
    let y = gather(simd, items, |item| vector(item)[1]);
    [x, y, gather(simd, items, |item| vector(item)[2])]
}

#[inline(always)]
pub fn splat3<S: Simd>(simd: S, [x, y, z]: [f32; 3]) -> [f32x8<S>; 3] {
    [splat(simd, x), splat(simd, y), splat(simd, z)]
}

#[inline(always)]
pub fn difference3<S: Simd>(a: [f32x8<S>; 3], b: [f32x8<S>; 3]) -> [f32x8<S>; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> f32x8<S> {
    f32x8::splat(simd, value)
}

#[inline(always)]
pub fn dot3<S: Simd>(a: [f32x8<S>; 3], b: [f32x8<S>; 3]) -> f32x8<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
pub fn scale3<S: Simd>(a: [f32x8<S>; 3], factor: f32x8<S>) -> [f32x8<S>; 3] {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// Evaluates a polynomial whose coefficients start at the highest power.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: f32x8<S>, coefficients: [f32; N]) -> f32x8<S> {
    let mut sum = splat(x.simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// Natural logarithm of positive normal numbers, to within 2e-5.
#[inline(always)]
pub fn ln<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let bits: u32x8<S> = x.bitcast();
    let exponent: i32x8<S> = (bits >> 23).bitcast();
    let mantissa: f32x8<S> = ((bits & 0x007f_ffff) | 0x3f80_0000).bitcast();
    // ln m = 2 atanh((m − 1) / (m + 1)), as a series.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let series = polynomial(z * z, [2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    (exponent - 127).to_float::<f32x8<S>>().mul_add(LN_2, z * series)
}

/// `e^x` to a relative 2e-5. Arguments are held to ±60, which keeps sums and products normal.
#[inline(always)]
pub fn exp<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let octaves = x.max(-60.0).min(60.0) * LOG2_E;
    let whole = octaves.round_ties_even();
    let power_of_two: f32x8<S> = ((whole.to_int::<i32x8<S>>() + 127) << 23).bitcast();
    let series = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    power_of_two * polynomial((octaves - whole) * LN_2, series)
}

/// Sine and cosine of an angle in whole turns, to within 1e-5 for up to ±30 turns.
#[inline(always)]
pub fn sin_cos_turns<S: Simd>(turns: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    // The series converge quickly for the half angle, which stays within ±π/2.
    let half = (turns - turns.round_ties_even()) * (TAU / 2.0);
    let squared = half * half;
    let sin = half * polynomial(squared, [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0]);
    let cos = polynomial(squared, [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0]);
    (sin * cos * 2.0, cos * cos - sin * sin)
}

/// The four-quadrant arctangent, to within 1e-5 rad.
#[inline(always)]
pub fn atan2<S: Simd>(y: f32x8<S>, x: f32x8<S>) -> f32x8<S> {
    let small = y.abs().min(x.abs());
    let large = y.abs().max(x.abs()).max(f32::MIN_POSITIVE);
    let ratio = small / large;
    // Halving the angle first brings the argument below 0.42, where the series is short.
    let half = ratio / (ratio.mul_add(ratio, 1.0).sqrt() + 1.0);
    let series = [-2.0 / 11.0, 2.0 / 9.0, -2.0 / 7.0, 2.0 / 5.0, -2.0 / 3.0, 2.0];
    let octant = half * polynomial(half * half, series);
    let quadrant = y.abs().simd_gt(x.abs()).select(-octant + FRAC_PI_2, octant);
    x.simd_lt(0.0).select(-quadrant + PI, quadrant).copysign(y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn approximations<S: Simd>(simd: S, x: f32) -> [f32; 5] {
        let v = splat(simd, x);
        let (sin, cos) = sin_cos_turns(v);
        [ln(v.abs()), exp(v), sin, cos, atan2(sin, cos)].map(|result| result[0])
    }

    /// The twins' tests would pass on the scalar fallback too.
    #[cfg(target_arch = "aarch64")]
    #[test]
    fn arm_runs_the_kernels_on_neon() {
        assert!(fearless_simd::Level::new().as_neon().is_some());
    }

    #[test]
    fn approximations_keep_their_stated_error() {
        for step in -3000..3000 {
            let x = step as f32 * 0.009_973 + 0.001;
            let [ln, exp, sin, cos, atan] = vectorized!(approximations(x));
            let (true_sin, true_cos) = (f64::from(x) * std::f64::consts::TAU).sin_cos();
            assert!((ln - x.abs().ln()).abs() < 2e-5, "ln {x}");
            assert!((exp / x.exp() - 1.0).abs() < 2e-5, "exp {x}");
            assert!((sin - true_sin as f32).abs() < 1e-5 && (cos - true_cos as f32).abs() < 1e-5, "sin {x}");
            assert!((atan - sin.atan2(cos)).abs() < 1e-5, "atan2 {x}");
        }
    }
}
