//! Sweeps: observations that lie along a sloping line in time and pan.

use super::observations::Observation;

/// A sweep needs this many observations, each this far beyond the last, over this travel and time.
const MIN_STEPS: usize = 4;
const MIN_STEP_DEG: f32 = 0.25;
const MIN_TRAVEL_DEG: f32 = 2.5;
const SHORTEST_S: f64 = 0.35;
/// Observations may lie `OFF_LINE_DEG` from the line, plus `OFF_LINE_PART` of the travel, up to `MAX_OFF_LINE_DEG`.
const OFF_LINE_DEG: f32 = 0.2;
const OFF_LINE_PART: f32 = 0.04;
const MAX_OFF_LINE_DEG: f32 = 1.0;
/// No pause between them is longer than this, or than half the sweep.
const LONGEST_PAUSE_S: f64 = 1.0;
/// Observations closer in time than this do not give a steeper line.
const SHORTEST_BASE_S: f64 = 0.02;

/// A pan that changes at a steady rate.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub through: Observation,
    pub rate_deg_per_s: f32,
}

impl Line {
    pub fn between(earlier: Observation, later: Observation) -> Self {
        let base_s = (later.time_s - earlier.time_s).max(SHORTEST_BASE_S) as f32;
        Self { through: later, rate_deg_per_s: (later.angle_deg - earlier.angle_deg) / base_s }
    }

    pub fn angle_at(self, time_s: f64) -> f32 {
        self.through.angle_deg + self.rate_deg_per_s * (time_s - self.through.time_s) as f32
    }

    /// The time at which the line passes an angle. Its rate must not be zero.
    pub fn time_at(self, angle_deg: f32) -> f64 {
        self.through.time_s + f64::from((angle_deg - self.through.angle_deg) / self.rate_deg_per_s)
    }

    pub fn distance_deg(self, observation: &Observation) -> f32 {
        (observation.angle_deg - self.angle_at(observation.time_s)).abs()
    }
}

/// The steps of the best sweep that ends with `last`. A few still sources that play in turn give
/// too few steps.
pub fn ending_at(last: Observation, earlier: &[Observation]) -> Option<Vec<Observation>> {
    earlier.iter().filter_map(|&first| steps(first, last, earlier)).max_by_key(Vec::len)
}

fn steps(first: Observation, last: Observation, earlier: &[Observation]) -> Option<Vec<Observation>> {
    let travel_deg = last.angle_deg - first.angle_deg;
    let duration_s = last.time_s - first.time_s;
    if travel_deg.abs() < MIN_TRAVEL_DEG || duration_s < SHORTEST_S {
        return None;
    }
    let line = Line::between(first, last);
    let tolerance_deg = (OFF_LINE_DEG + OFF_LINE_PART * travel_deg.abs()).min(MAX_OFF_LINE_DEG);
    let between = earlier.iter().filter(|other| first.time_s < other.time_s && other.time_s < last.time_s);
    let mut steps = vec![first];
    for &next in between.chain([&last]) {
        let step_deg = (next.angle_deg - steps[steps.len() - 1].angle_deg) * travel_deg.signum();
        if line.distance_deg(&next) < tolerance_deg && step_deg > MIN_STEP_DEG {
            steps.push(next);
        }
    }
    let longest_pause_s = LONGEST_PAUSE_S.min(duration_s / 2.0);
    let is_unbroken = steps.windows(2).all(|pair| pair[1].time_s - pair[0].time_s < longest_pause_s);
    (steps.len() >= MIN_STEPS && is_unbroken).then_some(steps)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sweep_length(angles_deg: [f32; 8]) -> Option<usize> {
        let at = |(index, angle_deg): (usize, f32)| Observation { time_s: 0.2 * index as f64, angle_deg, patches: 5 };
        let seen: Vec<Observation> = angles_deg.into_iter().enumerate().map(at).collect();
        ending_at(seen[7], &seen[..7]).map(|steps| steps.len())
    }

    #[test]
    fn a_slope_is_a_sweep_and_sources_that_play_in_turn_are_not() {
        assert_eq!(sweep_length([0.0, 1.0, 2.0, 30.0, 4.0, 5.0, 6.0, 7.0]), Some(7));
        assert_eq!(sweep_length([0.0, 0.0, 0.0, 4.0, 4.0, 8.0, 8.0, 8.0]), None);
    }
}
