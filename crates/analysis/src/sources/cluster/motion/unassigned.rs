//! The recent observations that belong to no moving source, and the still sources among them.

use super::observations::Observation;
use super::sweep::{self, Line};

/// Observations are kept this long, which sets the slowest sweep that is noticed.
pub const KEPT_S: f64 = 8.0;
/// This many observations this close together, over this long, are one still source.
const STILL_COUNT: usize = 4;
const STILL_DEG: f32 = 0.3;
const STILL_S: f64 = 1.2;
/// When a still source sets off, the observations this near to where it stood are dropped.
const LEFT_BEHIND_DEG: f32 = 2.0 * STILL_DEG;
/// A sweep is looked for among this many of the latest observations, within this angle.
const MAX_TRIED: usize = 48;
const TRIED_DEG: f32 = 30.0;
/// Observations of still sources are skipped, but no more than this many observations are looked at in all.
const MAX_LOOKED_AT: usize = 4 * MAX_TRIED;
/// A still source's last observations are already on their way, by up to this much.
const SETTING_OFF_DEG: f32 = 1.2;
/// A sweep began at a still source if that fell silent within this long of when the line passes it.
const ORIGIN_S: f64 = 1.2;
/// A sweep of fewer than `SURE_STEPS` is accepted only if it leads back to a still source within `SURE_ORIGIN_S`.
const SURE_STEPS: usize = 7;
const SURE_ORIGIN_S: f64 = 0.5;
/// Observations this close to a new sweep's line are its own.
const ON_LINE_DEG: f32 = 1.0;

#[derive(Default)]
pub struct Unassigned {
    /// Oldest first.
    observations: Vec<Observation>,
}

impl Unassigned {
    pub fn push(&mut self, observation: Observation) {
        self.observations.push(observation);
    }

    pub fn forget_before(&mut self, time_s: f64) {
        self.observations.retain(|observation| observation.time_s > time_s);
    }

    fn near(&self, angle_deg: f32, reach_deg: f32) -> impl DoubleEndedIterator<Item = &Observation> + Clone {
        self.observations.iter().filter(move |other| (other.angle_deg - angle_deg).abs() < reach_deg)
    }

    /// The latest observation at this angle, if a still source has been seen there.
    pub fn last_still_at(&self, angle_deg: f32) -> Option<Observation> {
        let there = self.near(angle_deg, STILL_DEG);
        let first = there.clone().next()?;
        let last = there.clone().next_back()?;
        (last.time_s - first.time_s > STILL_S && there.take(STILL_COUNT).count() == STILL_COUNT).then_some(*last)
    }

    /// The last observation of each still source that is this near an angle.
    pub fn stills_near(&self, angle_deg: f32, reach_deg: f32) -> Vec<Observation> {
        let mut stills: Vec<Observation> = Vec::new();
        for observation in self.near(angle_deg, reach_deg).rev() {
            if stills.iter().all(|still| (still.angle_deg - observation.angle_deg).abs() > STILL_DEG) {
                stills.extend(self.last_still_at(observation.angle_deg));
            }
        }
        stills
    }

    /// Takes out the trail of a sweep that `last` completes. If a still source set off on it, the
    /// trail begins with that.
    pub fn take_sweep(&mut self, last: Observation) -> Option<Vec<Observation>> {
        let free = self.near(last.angle_deg, TRIED_DEG).rev().take(MAX_LOOKED_AT);
        let free = free.filter(|other| self.last_still_at(other.angle_deg).is_none());
        let mut tried: Vec<Observation> = free.take(MAX_TRIED).copied().collect();
        tried.reverse();
        let mut trail = sweep::ending_at(last, &tried)?;

        let line = Line::between(trail[0], last);
        let mismatch_s = |still: &Observation| (line.time_at(still.angle_deg) - still.time_s).abs();
        let allowed_s = if trail.len() < SURE_STEPS { SURE_ORIGIN_S } else { ORIGIN_S };
        let stills = self.stills_near(last.angle_deg, f32::INFINITY).into_iter();
        let origins = stills.filter(|still| still.time_s < trail[1].time_s && mismatch_s(still) < allowed_s);
        match origins.min_by(|a, b| mismatch_s(a).total_cmp(&mismatch_s(b))) {
            Some(origin) => {
                let angle_deg = self.median_near(origin.angle_deg);
                self.observations.retain(|other| (other.angle_deg - angle_deg).abs() > LEFT_BEHIND_DEG);
                trail.retain(|step| step.time_s > origin.time_s);
                trail.insert(0, Observation { angle_deg, ..origin });
            }
            None if trail.len() < SURE_STEPS => return None,
            None => {}
        }
        self.observations.retain(|other| line.distance_deg(other) > ON_LINE_DEG);
        Some(trail)
    }

    fn median_near(&self, angle_deg: f32) -> f32 {
        let mut angles_deg: Vec<f32> = self.near(angle_deg, SETTING_OFF_DEG).map(|other| other.angle_deg).collect();
        angles_deg.sort_by(f32::total_cmp);
        angles_deg.get(angles_deg.len() / 2).copied().unwrap_or(angle_deg)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(time_s: f64, angle_deg: f32) -> Observation {
        Observation { time_s, angle_deg, patches: 5 }
    }

    #[test]
    fn a_short_sweep_is_believed_only_from_a_source_that_has_just_left() {
        let trail_after = |still_deg: f32| {
            let mut unassigned = Unassigned::default();
            (0..=10).for_each(|step| unassigned.push(at(0.2 * f64::from(step), still_deg)));
            (1..=4u8).for_each(|step| unassigned.push(at(2.0 + 0.2 * f64::from(step), 2.0 * f32::from(step))));
            assert_eq!(unassigned.last_still_at(still_deg).map(|last| last.time_s), Some(2.0));
            unassigned
                .take_sweep(at(3.0, 10.0))
                .map(|trail| trail.iter().map(|step| step.angle_deg).collect::<Vec<_>>())
        };
        assert_eq!(trail_after(0.0), Some(vec![0.0, 2.0, 4.0, 6.0, 8.0, 10.0]));
        assert_eq!(trail_after(-20.0), None);
    }
}
