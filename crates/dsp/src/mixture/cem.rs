//! Gaussian mixtures by component-wise EM (CEM), in which a Dirichlet prior annihilates weak components and MMDL
//! chooses the order (Figueiredo & Jain 2002).

use super::gaussian::{Cloud, Covariance, Gaussian};
use super::{Point, mmdl};
use crate::simd::{LANES, Lanes, Simd, vectorized};

/// EM stops when a sweep shortens the description by less than this for each point ...
const TOLERANCE_NATS: f32 = 1e-3;
/// ... or after this many sweeps.
const MAX_SWEEPS: usize = 100;
/// Components stop being removed once this many orders in a row have been no better than the best.
const MAX_WORSE_ORDERS: usize = 3;

/// The family that a mixture's components come from.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// Which covariances they may have.
    pub covariance: Covariance,
    /// Added to each variance, because a clean panned source has none.
    pub variance_floor: [f32; 2],
}

/// A fitted mixture.
#[derive(Clone, Debug, Default)]
pub struct Fit {
    /// The surviving components.
    pub components: Vec<Gaussian>,
    /// The log-likelihood of the points.
    pub log_likelihood: f32,
    /// The mixture description length (Hjerrild & Christensen 2018, eq. 10).
    pub cost_nats: f32,
}

impl Model {
    /// Starts with a component at each of `means`, and returns the mixture with the shortest
    /// description among those met as its weakest components are removed one by one.
    pub fn fit_mmdl(&self, points: &[Point], means: &[Point]) -> Fit {
        self.fit_mmdl_with_max_variance(points, means, f32::INFINITY)
    }

    /// Like [`fit_mmdl`](Self::fit_mmdl), but no component starts with more than `max_variance`.
    pub fn fit_mmdl_with_max_variance(&self, points: &[Point], means: &[Point], max_variance: f32) -> Fit {
        let mut em = Em::new(*self, points, means, max_variance, self.covariance.parameters());
        let mut best = em.converge();
        let mut worse_orders = 0;
        while em.components.len() > 1 && worse_orders < MAX_WORSE_ORDERS {
            let weights = em.components.iter().map(|component| component.weight).enumerate();
            let weakest = weights.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
            em.remove(weakest);
            let fit = em.converge();
            worse_orders += 1;
            if fit.cost_nats < best.cost_nats {
                best = fit;
                worse_orders = 0;
            }
        }
        best
    }

    /// The maximum-likelihood fit, with no prior, from a component at each of `means`.
    pub fn fit_likelihood(&self, points: &[Point], means: &[Point]) -> Fit {
        Em::new(*self, points, means, f32::INFINITY, 0).converge()
    }
}

struct Em {
    model: Model,
    cloud: Cloud,
    count: f32,
    prior_parameters: usize,
    components: Vec<Gaussian>,
    densities: Vec<Vec<Lanes>>,
    /// Row `k` is the density of components `k..`, so that no sum is ever made by subtracting.
    tails: Vec<Vec<Lanes>>,
    /// The density of the components that this sweep has updated.
    head: Vec<Lanes>,
}

impl Em {
    fn new(model: Model, points: &[Point], means: &[Point], max_variance: f32, prior_parameters: usize) -> Self {
        let count = points.len() as f32;
        let variance = [0, 1].map(|axis| {
            let mean = points.iter().map(|point| point[axis]).sum::<f32>() / count;
            let spread = points.iter().map(|point| (point[axis] - mean).powi(2)).sum::<f32>() / count;
            (spread / 10.0).min(max_variance) + model.variance_floor[axis]
        });
        let start = |&mean: &Point| Gaussian { weight: 1.0 / means.len() as f32, mean, variance, covariance: 0.0 };
        let cloud = Cloud::new(points);
        let row = vec![[0.0; LANES]; cloud.packs()];
        let mut em = Self {
            model,
            cloud,
            count,
            prior_parameters,
            components: means.iter().map(start).collect(),
            densities: vec![row.clone(); means.len()],
            tails: vec![row.clone(); means.len()],
            head: row,
        };
        vectorized!(fill_all(&mut em));
        em
    }

    fn remove(&mut self, index: usize) {
        self.components.remove(index);
        self.densities.remove(index);
        self.tails.remove(index);
    }

    fn converge(&mut self) -> Fit {
        let mut fit = Fit { cost_nats: f32::INFINITY, ..Fit::default() };
        for _ in 0..MAX_SWEEPS {
            let log_sum = vectorized!(sweep(self));
            let total: f32 = self.components.iter().map(|component| component.weight).sum();
            let components: Vec<Gaussian> = self
                .components
                .iter()
                .map(|&component| Gaussian { weight: component.weight / total, ..component })
                .collect();
            let log_likelihood = log_sum - self.count * total.ln();
            let parameters = self.model.covariance.parameters();
            let cost =
                |component: &Gaussian| mmdl::component_cost_nats(parameters, component.weight * self.count, self.count);
            let cost_nats = components.iter().map(cost).sum::<f32>() - log_likelihood;
            let settled = (fit.cost_nats - cost_nats).abs() < TOLERANCE_NATS * self.count;
            fit = Fit { components, log_likelihood, cost_nats };
            if settled {
                break;
            }
        }
        fit
    }

    /// The M-step. `None` annihilates the component.
    fn maximize(&self, old: &Gaussian, [count, x, y, xx, yy, xy]: [f32; 6]) -> Option<Gaussian> {
        let surviving = mmdl::surviving_count(self.prior_parameters, count);
        if surviving < 1e-3 && self.components.len() > 1 {
            return None;
        }
        let x = x / count;
        let y = y / count;
        let variance = [(xx / count - x * x).max(0.0), (yy / count - y * y).max(0.0)];
        let limit = 0.999 * (variance[0] * variance[1]).sqrt();
        Some(Gaussian {
            weight: surviving.max(1e-3) / self.count,
            mean: [old.mean[0] + x, old.mean[1] + y],
            variance: [0, 1].map(|axis| variance[axis] + self.model.variance_floor[axis]),
            covariance: match self.model.covariance {
                Covariance::Diagonal => 0.0,
                Covariance::Full => (xy / count - x * y).clamp(-limit, limit),
            },
        })
    }
}

#[inline(always)]
fn fill_all<S: Simd>(simd: S, em: &mut Em) {
    for (component, densities) in em.components.iter().zip(&mut em.densities) {
        em.cloud.fill_density(simd, component, densities, &mut em.head);
    }
}

/// Updates each component in turn, and returns the sum of the log densities.
#[inline(always)]
fn sweep<S: Simd>(simd: S, em: &mut Em) -> f32 {
    for index in (0..em.components.len()).rev() {
        let (own, later) = em.tails[index..].split_at_mut(1);
        let own = own[0].as_flattened_mut();
        let density = em.densities[index].as_flattened();
        match later.first() {
            Some(later) => {
                for ((own, density), later) in own.iter_mut().zip(density).zip(later.as_flattened()) {
                    *own = density + later;
                }
            }
            None => own.copy_from_slice(density),
        }
    }
    em.head.fill([0.0; LANES]);
    let mut index = 0;
    while let Some(old) = em.components.get(index) {
        let moments = em.cloud.moments(simd, old.mean, &em.densities[index], [&em.head, &em.tails[index]]);
        match em.maximize(old, moments) {
            Some(new) => {
                em.cloud.fill_density(simd, &new, &mut em.densities[index], &mut em.head);
                em.components[index] = new;
                index += 1;
            }
            None => em.remove(index),
        }
    }
    em.cloud.log_likelihood(simd, &em.head)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mixture::kmeans;
    use crate::random::normal;

    #[test]
    fn finds_the_order_and_the_rotation() {
        let mut rng = fastrand::Rng::with_seed(3);
        let centres = [[-20.0, 0.0], [0.0, 5.0], [25.0, -3.0]];
        let points: Vec<Point> = (0..1500)
            .map(|index| {
                let along = normal(&mut rng);
                let across = 0.3 * normal(&mut rng);
                [centres[index % 3][0] + along + across, centres[index % 3][1] + along - across]
            })
            .collect();
        let model = Model { covariance: Covariance::Full, variance_floor: [1e-4; 2] };
        let mut found = model.fit_mmdl(&points, &kmeans::plus_plus(&points, 20, &mut rng)).components;
        found.sort_by(|a, b| a.mean[0].total_cmp(&b.mean[0]));
        assert_eq!(found.len(), 3);
        for (component, centre) in found.iter().zip(centres) {
            assert!(component.distance_squared(centre) < 0.05 && (component.covariance - 0.91).abs() < 0.2);
        }
    }
}
