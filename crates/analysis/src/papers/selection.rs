//! Chooses the sources among a mixture's components, which always outnumber them: by generalized variance (Hjerrild &
//! Christensen 2018), or by stickiness and peakiness (Hjerrild 2017).

use panogram_dsp::mixture::Point;
use panogram_dsp::mixture::gaussian::Gaussian;

use super::narrowband::{DELAY_UNIT_S, Measurement};

/// A smaller cluster is chance, or one partial that two sources share.
const MIN_WEIGHT: f32 = 0.01;
const MIN_POINTS: f32 = 8.0;
/// A wider one is overlap, even if it happens to touch no source.
const WIDEST_DEG: f32 = 1.5;
/// A measurement is shared if both memberships exceed this. The paper says zero, which would
/// depend on floating-point underflow.
const SHARED_MEMBERSHIP: f32 = 0.01;
/// The size of the ellipses that must not share a point. The thesis draws them at 1.
const STICKY_SIGMAS: f32 = 3.0;
/// The threshold on eq. 3.25, which the thesis leaves open.
const MIN_PEAKINESS_RATIO: f32 = 1e-7;
/// A component's measurements are those within this many standard deviations.
const MEMBER_SIGMAS: f32 = 3.0;
/// A phase this near a whole number of turns from a source's is that source's, wrapped.
const ALIAS_TURNS: f32 = 0.15;

/// The components in order of generalized variance, smallest first.
pub fn ranked(components: &[Gaussian]) -> Vec<Gaussian> {
    let mut ranked = components.to_vec();
    ranked.sort_by(|a, b| a.generalized_variance().total_cmp(&b.generalized_variance()));
    ranked
}

fn substantial(components: &[Gaussian], points: &[Point]) -> Vec<Gaussian> {
    let mut ranked = ranked(components);
    ranked.retain(|component| component.weight >= MIN_WEIGHT && component.weight * points.len() as f32 >= MIN_POINTS);
    ranked
}

/// Hjerrild & Christensen 2018, section 3.2: in order of generalized variance, the components
/// that share no measurement with one ranked before them.
pub fn by_generalized_variance(components: &[Gaussian], points: &[Point]) -> Vec<Gaussian> {
    // Eq. 12, for each point: the logarithm of the denominator.
    let log_totals: Vec<f32> = (points.iter())
        .map(|&point| {
            let top = components.iter().map(|component| component.log_density(point)).fold(f32::MIN, f32::max);
            top + components.iter().map(|component| (component.log_density(point) - top).exp()).sum::<f32>().ln()
        })
        .collect();
    let members = |component: &Gaussian| -> Vec<bool> {
        let threshold = SHARED_MEMBERSHIP.ln();
        points
            .iter()
            .zip(&log_totals)
            .map(|(&point, log_total)| component.log_density(point) - log_total > threshold)
            .collect()
    };
    let mut claimed = vec![false; points.len()];
    let mut chosen = substantial(components, points);
    chosen.retain(|component| {
        let members = members(component);
        let is_separate = !members.iter().zip(&claimed).any(|(own, claimed)| *own && *claimed);
        claimed.iter_mut().zip(members).for_each(|(claimed, own)| *claimed |= own && is_separate);
        is_separate && component.variance[0].sqrt() < WIDEST_DEG
    });
    chosen
}

/// Hjerrild 2017, section 3.2.3: drops each sticky cluster, which shares a point with a smaller
/// one, and then those far less peaky than the best.
pub fn by_peakiness(components: &[Gaussian], points: &[Point]) -> Vec<Gaussian> {
    let mut claimed = vec![false; points.len()];
    let mut peaky: Vec<(f32, Gaussian)> = Vec::new();
    for component in substantial(components, points) {
        let within = |sigmas: f32| points.iter().map(move |&point| component.distance_squared(point) < sigmas * sigmas);
        let reach = STICKY_SIGMAS;
        if !within(reach).zip(&claimed).any(|(inside, claimed)| inside && *claimed) {
            claimed.iter_mut().zip(within(reach)).for_each(|(claimed, inside)| *claimed |= inside);
            let inside = within(1.0).filter(|&inside| inside).count() as f32 / points.len() as f32;
            peaky.push((inside / (component.generalized_variance() * shadow(&component)), component));
        }
    }
    let best = peaky.iter().map(|&(peakiness, _)| peakiness).fold(0.0, f32::max);
    peaky
        .into_iter()
        .filter(|(peakiness, component)| {
            *peakiness > best * MIN_PEAKINESS_RATIO && component.variance[0].sqrt() < WIDEST_DEG
        })
        .map(|(_, component)| component)
        .collect()
}

/// The measurements that belong to a component.
pub(super) fn members<'a>(component: &Gaussian, all: &'a [Measurement]) -> impl Iterator<Item = &'a Measurement> {
    all.iter().filter(|found| component.distance_squared(found.point) < MEMBER_SIGMAS * MEMBER_SIGMAS)
}

/// Where `|ωδ| > π`, a partial of a delayed source clusters at its angle and a shorter delay.
pub(super) fn without_aliases(sources: &[Gaussian], all: &[Measurement]) -> Vec<Gaussian> {
    let is_alias_of = |own: &Gaussian, other: &Gaussian| {
        let is_wrapped = |found: &&Measurement| {
            let turns = (found.point[1] - other.mean[1]) * DELAY_UNIT_S * found.frequency_hz;
            turns.round() != 0.0 && (turns - turns.round()).abs() < ALIAS_TURNS
        };
        (own.mean[0] - other.mean[0]).abs() < WIDEST_DEG
            && own.mean[1].abs() < other.mean[1].abs()
            && 2 * members(own, all).filter(is_wrapped).count() > members(own, all).count()
    };
    sources.iter().copied().filter(|own| !sources.iter().any(|other| is_alias_of(own, other))).collect()
}

/// The ellipse's shadow on the angle axis (eq. 3.23).
fn shadow(component: &Gaussian) -> f32 {
    let [across, up] = component.variance;
    let rotation_rad = 0.5 * (2.0 * component.covariance).atan2(across - up);
    let major = 0.5 * (across + up) + (0.5 * (across - up)).hypot(component.covariance);
    let minor = component.generalized_variance() / major;
    major.sqrt() * rotation_rad.cos().abs() + minor.sqrt() * rotation_rad.sin().abs()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrapped_partial_is_no_source_but_another_delay_at_the_same_angle_is() {
        let at = |delay| Gaussian { weight: 0.3, mean: [10.0, delay], variance: [0.01; 2], covariance: 0.0 };
        // A period at 2205 Hz is 20 samples.
        let measurements = [(16.0, 400.0), (-4.0, 2205.0), (2.0, 2205.0)]
            .map(|(delay, frequency_hz)| Measurement { point: [10.0, delay], frequency_hz });
        assert_eq!(without_aliases(&[16.0, -4.0, 2.0].map(at), &measurements), [16.0, 2.0].map(at));
    }
}
