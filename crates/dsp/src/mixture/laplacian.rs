//! The directional Laplacian density, and mixtures of it fitted by EM from a k-means start (Mitianoudis 2010). Angles
//! repeat every π.

use std::f32::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use fastrand::Rng;

use super::kmeans::{self, Clusterable};
use super::{Pack, Point, packed};
use crate::simd::*;

/// The table of concentrations. The paper's ends at 30, and a clean source reaches thousands.
const MIN_CONCENTRATION: f32 = 0.01;
const TABLE_STEP: f32 = 1.05;
const TABLE_ROWS: i32 = 285;
/// The paper's starting concentration.
const FIRST_CONCENTRATION: f32 = 15.0;
/// K-means starts. The paper uses one, and loses a cluster in a tenth of its runs.
const STARTS: usize = 6;
const TRIAL_ITERATIONS: usize = 8;
const ITERATIONS: usize = 40;
/// The floor on `|sin(θ − m)|`, whose reciprocal weights an angle in the update of a mean.
const MIN_DEVIATION: f32 = 1e-4;
/// A density this far below the greatest counts as no smaller, which keeps the sums normal.
const MIN_LOG_RATIO: f32 = -40.0;

/// An angle, as the unit vector of twice the angle. The distance between two axes is twice the sine of the angle
/// between them.
#[derive(Clone, Copy, PartialEq)]
struct Axis(Point);

impl Clusterable for Axis {
    fn embed(self) -> Point {
        self.0
    }

    fn from_mean([x, y]: Point) -> Self {
        let length = x.hypot(y).max(1e-12);
        Self([x / length, y / length])
    }
}

struct Row {
    concentration: f32,
    /// `ln(π Î₀)`.
    log_integral: f32,
    /// `Î₁ / Î₀`, the expected `|sin(θ − m)|`. It falls as the concentration rises.
    deviation: f32,
}

static TABLE: LazyLock<Vec<Row>> = LazyLock::new(|| {
    const STEPS: usize = 400;
    let row = |index: i32| {
        let concentration = MIN_CONCENTRATION * TABLE_STEP.powi(index);
        let step = (20.0 / concentration).min(FRAC_PI_2) / STEPS as f32;
        let sines = (0..STEPS).map(|index| ((index as f32 + 0.5) * step).sin());
        let terms = sines.map(|sine| ((-concentration * sine).exp(), sine));
        let (mass, moment) = terms.fold((0.0, 0.0), |(mass, moment), (term, sine)| (mass + term, moment + term * sine));
        Row { concentration, log_integral: (2.0 * step * mass).ln(), deviation: moment / mass }
    };
    (0..TABLE_ROWS).map(row).collect()
});

/// Interpolates `value` at the place in the table where `key`, which must rise, equals `wanted`.
fn look_up(wanted: f32, key: fn(&Row) -> f32, value: fn(&Row) -> f32) -> f32 {
    let above = TABLE.partition_point(|row| key(row) < wanted).clamp(1, TABLE.len() - 1);
    let low = &TABLE[above - 1];
    let high = &TABLE[above];
    let fraction = ((wanted - key(low)) / (key(high) - key(low))).clamp(0.0, 1.0);
    value(low) + fraction * (value(high) - value(low))
}

/// One component: `weight · exp(−k |sin(θ − m)|) / (π Î₀(k))` (eq. 2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Laplacian {
    /// The mixing weight.
    pub weight: f32,
    /// The mean `m`, from 0 to π.
    pub mean_rad: f32,
    /// The concentration `k`.
    pub concentration: f32,
}

impl Laplacian {
    /// The logarithm of the weighted density at the mean.
    pub fn log_peak(&self) -> f32 {
        self.weight.ln() - look_up(self.concentration, |row| row.concentration, |row| row.log_integral)
    }

    /// The maximum-likelihood fit of one density (section 2.2), from the closed-form start.
    pub fn fit(angles_rad: &[f32]) -> Self {
        let sum = |part: fn(f32) -> f32| angles_rad.iter().map(|&angle| part(angle)).sum::<f32>();
        let folded_rad = sum(|angle| angle.sin().abs()).atan2(sum(|angle| angle.cos().abs()));
        // Taking absolute values mirrors the angles about π/2, so the other solution is π minus
        // this one. The paper adds π/2, which is the same only at π/4.
        let mean_rad = if sum(|angle| (2.0 * angle).sin()) >= 0.0 { folded_rad } else { PI - folded_rad };
        let mut components = [Self { weight: 1.0, mean_rad, concentration: FIRST_CONCENTRATION }];
        refine(angles_rad, &mut components, ITERATIONS);
        components[0]
    }
}

/// Fits a mixture of up to `count` components (section 2.3), from directional k-means.
pub fn fit_mixture(angles_rad: &[f32], count: usize, rng: &mut Rng) -> Vec<Laplacian> {
    if count == 1 && !angles_rad.is_empty() {
        return vec![Laplacian::fit(angles_rad)];
    }
    let axes: Vec<Axis> = angles_rad.iter().map(|angle| Axis([(2.0 * angle).cos(), (2.0 * angle).sin()])).collect();
    let trials = (0..STARTS).map(|_| {
        let mut centres = kmeans::plus_plus(&axes, count, rng);
        kmeans::refine(&axes, &mut centres);
        let mut components = starting_at(centres.iter().map(|Axis([x, y])| 0.5 * y.atan2(*x)));
        (refine(angles_rad, &mut components, TRIAL_ITERATIONS), components)
    });
    let mut best = trials.max_by(|a, b| a.0.total_cmp(&b.0)).map(|trial| trial.1).unwrap_or_default();
    refine(angles_rad, &mut best, ITERATIONS);
    best
}

/// Equal components with the paper's starting concentration.
pub fn starting_at(means_rad: impl ExactSizeIterator<Item = f32>) -> Vec<Laplacian> {
    let weight = 1.0 / means_rad.len() as f32;
    means_rad
        .map(|mean_rad| Laplacian { weight, mean_rad: mean_rad.rem_euclid(PI), concentration: FIRST_CONCENTRATION })
        .collect()
}

/// EM (eqs. 15 to 19). Returns the log-likelihood before the last iteration.
///
/// The paper's Newton step for the mean has a Dirac term and need not raise the likelihood. This is a minorize-maximize
/// (MM) step instead, from the bound `|s| ≤ s²/2|s₀| + |s₀|/2`. It has a closed form and cannot lower the likelihood.
pub fn refine(angles_rad: &[f32], components: &mut [Laplacian], iterations: usize) -> f32 {
    let packs = packed(angles_rad.iter().map(|angle| angle.sin_cos().into()));
    let mut log_likelihood = 0.0;
    for _ in 0..if angles_rad.is_empty() { 0 } else { iterations } {
        let sums;
        (sums, log_likelihood) = vectorized!(expect(&packs, components));
        for (component, [count, deviation, x, y]) in components.iter_mut().zip(sums) {
            *component = Laplacian {
                weight: count / angles_rad.len() as f32,
                mean_rad: (0.5 * y.atan2(x)).rem_euclid(PI),
                concentration: look_up(-deviation / count, |row| -row.deviation, |row| row.concentration),
            };
        }
    }
    log_likelihood
}

/// The E-step over the angles' sines and cosines: the log-likelihood, after each component's count,
/// its sum of `|sin(θ − m)|`, and the two parts of the pull on twice its mean.
#[inline(always)]
fn expect<S: Simd>(simd: S, packs: &[Pack], components: &[Laplacian]) -> (Vec<[f32; 4]>, f32) {
    let constants: Vec<_> =
        components.iter().map(|one| (one.mean_rad.sin_cos(), one.log_peak(), one.concentration)).collect();
    let zero = splat(simd, 0.0);
    let mut deviations = vec![zero; components.len()];
    let mut densities = deviations.clone();
    let mut sums = vec![[zero; 4]; components.len()];
    let mut log_likelihood = zero;
    for pack in packs {
        let [sin, cos, weight] = load_all(simd, pack);
        let mut top = splat(simd, f32::MIN);
        for (index, &((mean_sin, mean_cos), log_peak, concentration)) in constants.iter().enumerate() {
            deviations[index] = (sin * mean_cos - cos * mean_sin).abs();
            densities[index] = deviations[index].mul_add(-concentration, log_peak);
            top = top.max(densities[index]);
        }
        let mut total = zero;
        for density in &mut densities {
            *density = exp((*density - top).max(MIN_LOG_RATIO));
            total += *density;
        }
        log_likelihood += weight * (top + ln(total));
        let per_density = weight / total;
        for ((sums, &deviation), &density) in sums.iter_mut().zip(&deviations).zip(&densities) {
            let share = density * per_density;
            let pull = share / deviation.max(MIN_DEVIATION);
            sums[0] += share;
            sums[1] += share * deviation;
            sums[2] += pull * (cos * cos - sin * sin);
            sums[3] += pull * sin * cos * 2.0;
        }
    }
    (sums.iter().map(|sums| sums.map(|sum| sum.reduce_sum())).collect(), log_likelihood.reduce_sum())
}

/// Draws one angle from a component, by rejection.
pub fn draw(component: &Laplacian, rng: &mut Rng) -> f32 {
    loop {
        let offset_rad = PI * rng.f32();
        if rng.f32() < (-component.concentration * offset_rad.sin()).exp() {
            return (component.mean_rad + offset_rad) % PI;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(mean_rad: f32, concentration: f32, count: usize) -> Vec<f32> {
        let mut rng = Rng::with_seed(5);
        (0..count).map(|_| draw(&Laplacian { weight: 1.0, mean_rad, concentration }, &mut rng)).collect()
    }

    #[test]
    fn fits_any_mean_and_concentrations_beyond_the_papers_table() {
        for (mean_rad, concentration) in [(0.02, 12.0), (1.5, 4.0), (2.0, 300.0), (3.1, 14.0)] {
            let found = Laplacian::fit(&sample(mean_rad, concentration, 3000));
            assert!((found.mean_rad - mean_rad).sin().abs() < 0.02, "{found:?}");
            assert!((found.concentration / concentration - 1.0).abs() < 0.08, "{found:?}");
        }
    }

    #[test]
    fn the_expectation_equals_its_plain_twin() {
        let angles_rad = sample(0.5, 3.0, 21);
        let components = starting_at([0.4, 0.9].into_iter());
        let packs = packed(angles_rad.iter().map(|angle| angle.sin_cos().into()));
        let (sums, log_likelihood) = vectorized!(expect(&packs, &components));
        let mut plain_sums = [0.0; 4];
        let mut plain_log_likelihood = 0.0;
        for angle_rad in angles_rad {
            let deviation = |one: &Laplacian| (angle_rad - one.mean_rad).sin().abs();
            let density = |one: &Laplacian| (one.log_peak() - one.concentration * deviation(one)).exp();
            let total: f32 = components.iter().map(density).sum();
            let (own, (sin, cos)) = (deviation(&components[1]), (2.0 * angle_rad).sin_cos());
            for (sum, term) in plain_sums.iter_mut().zip([1.0, own, cos / own, sin / own]) {
                *sum += term * density(&components[1]) / total;
            }
            plain_log_likelihood += total.ln();
        }
        assert!(sums[1].iter().zip(plain_sums).all(|(sum, plain)| (sum / plain - 1.0).abs() < 1e-3));
        assert!((log_likelihood - plain_log_likelihood).abs() < 1e-2);
    }

    #[test]
    fn every_iteration_raises_the_likelihood() {
        let angles = [sample(0.3, 12.0, 500), sample(2.9, 14.0, 800)].concat();
        let mut components = starting_at([0.8, 2.2].into_iter());
        let rising: Vec<f32> = (0..20).map(|_| refine(&angles, &mut components, 1)).collect();
        assert!(rising.windows(2).all(|pair| pair[1] > pair[0] - 0.05), "{rising:?}");
        assert!((components[0].mean_rad - 0.3).abs() < 0.03 && (components[1].mean_rad - 2.9).abs() < 0.03);
    }
}
