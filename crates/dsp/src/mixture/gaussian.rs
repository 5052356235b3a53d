//! The two-dimensional Gaussian: its density at many points, and the weighted moments that EM fits it from.

use std::f32::consts::TAU;

use super::{Pack, Point, packed};
use crate::simd::*;

/// Which covariances a component may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Covariance {
    /// Axis-aligned (Hjerrild & Christensen 2018).
    Diagonal,
    /// Free to rotate (Hjerrild 2017).
    Full,
}

impl Covariance {
    /// The free parameters of one component, its mixing weight aside.
    pub fn parameters(self) -> usize {
        match self {
            Self::Diagonal => 4,
            Self::Full => 5,
        }
    }
}

/// One component of a mixture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gaussian {
    /// The mixing weight.
    pub weight: f32,
    /// The centre.
    pub mean: Point,
    /// The variance along each axis.
    pub variance: [f32; 2],
    /// The covariance of the axes.
    pub covariance: f32,
}

impl Gaussian {
    /// The determinant of the covariance matrix.
    pub fn generalized_variance(&self) -> f32 {
        self.variance[0] * self.variance[1] - self.covariance * self.covariance
    }

    /// The squared Mahalanobis distance: below 1 inside the component's ellipse.
    pub fn distance_squared(&self, point: Point) -> f32 {
        let [x, y] = [point[0] - self.mean[0], point[1] - self.mean[1]];
        (self.variance[1] * x * x - 2.0 * self.covariance * x * y + self.variance[0] * y * y)
            / self.generalized_variance()
    }

    /// The logarithm of the weighted density.
    pub fn log_density(&self, point: Point) -> f32 {
        self.log_peak() - 0.5 * self.distance_squared(point)
    }

    fn log_peak(&self) -> f32 {
        (self.weight / (TAU * self.generalized_variance().sqrt())).ln()
    }
}

/// Points in lanes, with a weight of zero in the padding.
pub struct Cloud {
    packs: Vec<Pack>,
}

impl Cloud {
    pub fn new(points: &[Point]) -> Self {
        Self { packs: packed(points.iter().copied()) }
    }

    pub fn packs(&self) -> usize {
        self.packs.len()
    }

    /// Writes the component's weighted density at each point, and adds it to `sums`.
    #[inline(always)]
    pub fn fill_density<S: Simd>(&self, simd: S, gaussian: &Gaussian, densities: &mut [Lanes], sums: &mut [Lanes]) {
        let scale = -0.5 / gaussian.generalized_variance();
        let [xx, xy, yy] =
            [gaussian.variance[1], -2.0 * gaussian.covariance, gaussian.variance[0]].map(|term| term * scale);
        let log_peak = gaussian.log_peak();
        for (([x, y, _], density), sum) in self.packs.iter().zip(densities).zip(sums) {
            let x = load(simd, x) - gaussian.mean[0];
            let y = load(simd, y) - gaussian.mean[1];
            let value = exp(x.mul_add(x.mul_add(xx, y * xy), (y * y).mul_add(yy, log_peak)));
            *density = value.to_array();
            *sum = (load(simd, sum) + value).to_array();
        }
    }

    /// The E-step for a component whose density is `own` and the mixture's `before + after`:
    /// `[count, x, y, x², y², xy]`, about `origin` so that a tight cluster loses no precision.
    #[inline(always)]
    pub fn moments<S: Simd>(&self, simd: S, origin: Point, own: &[Lanes], [before, after]: [&[Lanes]; 2]) -> [f32; 6] {
        let mut sums = [splat(simd, 0.0); 6];
        for (([x, y, weight], own), (before, after)) in self.packs.iter().zip(own).zip(before.iter().zip(after)) {
            // The floor keeps far points' shares clear of the slow denormal range.
            let total = load(simd, before) + load(simd, after);
            let share = load(simd, weight) * (load(simd, own) / total).max(1e-20);
            let x = load(simd, x) - origin[0];
            let y = load(simd, y) - origin[1];
            let share_x = share * x;
            let share_y = share * y;
            sums = [
                sums[0] + share,
                sums[1] + share_x,
                sums[2] + share_y,
                share_x.mul_add(x, sums[3]),
                share_y.mul_add(y, sums[4]),
                share_x.mul_add(y, sums[5]),
            ];
        }
        let mut totals = [0.0; 6];
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total = sum.reduce_sum();
        }
        totals
    }

    /// The sum of the logarithms of the mixture's `densities`.
    #[inline(always)]
    pub fn log_likelihood<S: Simd>(&self, simd: S, densities: &[Lanes]) -> f32 {
        let mut sum = splat(simd, 0.0);
        for ([_, _, weight], density) in self.packs.iter().zip(densities) {
            sum = ln(load(simd, density)).mul_add(load(simd, weight), sum);
        }
        sum.reduce_sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn kernels<S: Simd>(simd: S, cloud: &Cloud, gaussian: &Gaussian) -> (Vec<Lanes>, [f32; 6], f32) {
        let [mut own, mut total, rest] = [0.0, 0.0, 0.01].map(|value| vec![[value; LANES]; cloud.packs()]);
        cloud.fill_density(simd, gaussian, &mut own, &mut total);
        let moments = cloud.moments(simd, [0.0; 2], &own, [&total, &rest]);
        (own, moments, cloud.log_likelihood(simd, &total))
    }

    #[test]
    fn kernels_match_their_plain_twins() {
        let mut rng = fastrand::Rng::with_seed(2);
        let points: Vec<Point> = (0..21).map(|_| [rng.f32() * 4.0, rng.f32() * 4.0]).collect();
        let gaussian = Gaussian { weight: 0.4, mean: [1.0, 2.0], variance: [2.0, 0.5], covariance: -0.4 };
        let (densities, moments, log_likelihood) = vectorized!(kernels(&Cloud::new(&points), &gaussian));
        let mut expected = [0.0; 6];
        let mut expected_log = 0.0;
        for (&[x, y], density) in points.iter().zip(densities.as_flattened()) {
            let plain = gaussian.log_density([x, y]).exp();
            assert!((density / plain - 1.0).abs() < 1e-4);
            expected_log += plain.ln();
            for (sum, term) in expected.iter_mut().zip([1.0, x, y, x * x, y * y, x * y]) {
                *sum += term * plain / (plain + 0.01);
            }
        }
        assert!(moments.iter().zip(expected).all(|(found, expected)| (found / expected - 1.0).abs() < 1e-4));
        assert!((log_likelihood - expected_log).abs() < 1e-2);
    }
}
