//! Criteria for a mixture's order other than MMDL: AIC, BIC and the Calinski-Harabasz index (Hjerrild 2017, sections
//! 2.4 and 3.0.1).

use super::{Point, kmeans};

/// The largest order that the Calinski-Harabasz search tries.
const MAX_CLUSTERS: usize = 6;

/// Akaike's criterion, in nats.
pub fn aic(log_likelihood: f32, parameters: usize) -> f32 {
    parameters as f32 - log_likelihood
}

/// The Bayesian criterion (eq. 3.13), in nats.
pub fn bic(log_likelihood: f32, parameters: usize, points: usize) -> f32 {
    0.5 * parameters as f32 * (points as f32).ln() - log_likelihood
}

/// The order with the best normalised Calinski-Harabasz index (eq. 2.36), and that index.
/// `min_variance` keeps the index finite for clusters with no scatter.
pub fn calinski_harabasz(points: &[Point], min_variance: f32) -> (usize, f32) {
    let count = points.len() as f32;
    let starts = kmeans::plus_plus(points, MAX_CLUSTERS, &mut fastrand::Rng::with_seed(0));
    let scatter = |order: usize| kmeans::refine(points, &mut starts[..order].to_vec()) + min_variance * count;
    let total = scatter(starts.len().min(1));
    let index = |order: usize| {
        let within = scatter(order);
        (total - within) / within * (count - order as f32) / (order as f32 - 1.0) / count
    };
    (2..=starts.len()).map(|order| (order, index(order))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((1, 0.0))
}

/// The index as a segment cost. Each point earns the index's logarithm, so that costs add up.
pub fn calinski_harabasz_cost(points: &[Point], min_variance: f32) -> f32 {
    -(points.len() as f32) * calinski_harabasz(points, min_variance).1.max(0.0).ln_1p()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mixture::cem::Model;
    use crate::mixture::gaussian::Covariance;
    use crate::random::normal;

    #[test]
    fn criteria_find_four_round_clusters() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut point =
            |index: usize| [(index % 2 * 30) as f32 + normal(&mut rng), (index / 2 % 2 * 30) as f32 + normal(&mut rng)];
        let points: Vec<Point> = (0..800).map(&mut point).collect();
        assert_eq!(calinski_harabasz(&points, 1e-4).0, 4);

        let model = Model { covariance: Covariance::Diagonal, variance_floor: [1e-4; 2] };
        let log_likelihood = |order: usize| model.fit_likelihood(&points, &points[..order]).log_likelihood;
        let best = (1..=7)
            .map(|order| (order, bic(log_likelihood(order), 5 * order - 1, 800)))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        assert_eq!(best.unwrap().0, 4);
        assert!(aic(log_likelihood(4), 19) < aic(log_likelihood(3), 14));
    }
}
