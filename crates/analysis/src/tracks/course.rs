//! A track's pan over time, as straight legs. Each leg is a weighted least-squares line, or a constant, and grows until
//! the readings leave it.

use panogram_dsp::stokes::HARD_PAN_DEG;

use crate::layout::track::PathPoint;

/// A reading misses a leg if it is off by this much, plus this many standard errors.
const MISS_DEG: f64 = 0.8;
const MISS_ERRORS: f64 = 3.0;
/// One miss ends a leg if it is this many times too far off. A smaller one needs a second after it.
const SURE_MISS: f64 = 2.0;
/// No reading is taken to be more exact than this, and one that is vaguer than that says nothing.
const FINEST_ERROR_DEG: f32 = 0.1;
const VAGUEST_ERROR_DEG: f32 = 8.0;
/// A leg slopes if it travels this far, and that is this many standard errors.
const TRAVEL_DEG: f64 = 1.5;
const SLOPE_ERRORS: f64 = 6.0;
/// A track has moved if this many readings lie on legs that are this far from where it mostly is, plus
/// this many of their errors.
const AWAY_READINGS: f64 = 4.0;
const AWAY_DEG: f32 = 1.0;
const AWAY_ERRORS: f32 = 3.0;
const CONTRADICTING_DEG: f32 = 0.1;
/// Beyond this many legs, every second one is dropped.
const MAX_LEGS: usize = 2048;

#[derive(Clone, Copy)]
struct Reading {
    time_s: f64,
    angle_deg: f64,
    variance: f64,
}

/// The weighted sums of a line's fit. Times count from the leg's start.
#[derive(Clone, Copy, Default)]
struct Leg {
    start_s: f64,
    end_s: f64,
    readings: f64,
    weight: f64,
    time: f64,
    time_squared: f64,
    angle: f64,
    product: f64,
}

impl Leg {
    fn add(&mut self, Reading { time_s, angle_deg, variance }: Reading) {
        if self.readings == 0.0 {
            self.start_s = time_s;
        }
        let (weight, time) = (variance.recip(), time_s - self.start_s);
        self.end_s = time_s;
        self.readings += 1.0;
        self.weight += weight;
        self.time += weight * time;
        self.time_squared += weight * time * time;
        self.angle += weight * angle_deg;
        self.product += weight * time * angle_deg;
    }

    /// In degrees a second, with the inverse of its variance.
    fn slope(&self) -> (f64, f64) {
        let precision = self.time_squared - self.time * self.time / self.weight;
        let slope = (self.product - self.time * self.angle / self.weight) / precision;
        if self.readings > 1.0 && precision > 0.0 { (slope, precision) } else { (0.0, 0.0) }
    }

    fn on_line(&self, slope: f64, time_s: f64) -> f64 {
        self.angle / self.weight + slope * (time_s - self.start_s - self.time / self.weight)
    }

    /// Zero unless it is clear.
    fn clear_slope(&self) -> f64 {
        let (slope, precision) = self.slope();
        let travels = slope.abs() * (self.end_s - self.start_s) > TRAVEL_DEG;
        if travels && slope.abs() * precision.sqrt() > SLOPE_ERRORS { slope } else { 0.0 }
    }

    /// That of one reading. A held note's reverb pulls its readings all one way, so many are no surer than one.
    fn error_deg(&self) -> f32 {
        (self.readings / self.weight).sqrt() as f32
    }

    fn ends(&self) -> [PathPoint; 2] {
        let slope = self.clear_slope();
        [self.start_s, self.end_s].map(|time_s| PathPoint { time_s, angle_deg: self.on_line(slope, time_s) as f32 })
    }

    /// How far a reading is off, as a multiple of what is allowed. A slope that is not yet clear may explain it.
    fn miss(&self, reading: Reading) -> f64 {
        let allowed_deg = MISS_DEG + MISS_ERRORS * (reading.variance + self.weight.recip()).sqrt();
        let [clear, fitted] = [self.clear_slope(), self.slope().0]
            .map(|slope| (reading.angle_deg - self.on_line(slope, reading.time_s)) / allowed_deg);
        if clear.abs() < fitted.abs() { clear } else { fitted }
    }
}

#[derive(Default)]
pub struct Course {
    /// The last is still open.
    legs: Vec<Leg>,
    /// A reading that missed the open leg, and by how much.
    stray: Option<(Reading, f64)>,
}

impl Course {
    pub fn add(&mut self, time_s: f64, angle_deg: f32, error_deg: f32) {
        if error_deg.is_nan() || error_deg > VAGUEST_ERROR_DEG {
            return;
        }
        let variance = f64::from(error_deg.max(FINEST_ERROR_DEG)).powi(2);
        let reading = Reading { time_s, angle_deg: angle_deg.into(), variance };
        let miss = self.legs.last().map_or(f64::INFINITY, |open| open.miss(reading));
        let stray = self.stray.take().filter(|(_, earlier)| earlier * miss > 0.0);
        if miss.abs() > 1.0 {
            if stray.is_none() && miss.abs() < SURE_MISS {
                self.stray = Some((reading, miss));
                return;
            }
            self.begin_leg(stray.map(|(stray, _)| stray));
        }
        self.legs.last_mut().into_iter().for_each(|open| open.add(reading));
    }

    fn begin_leg(&mut self, first: Option<Reading>) {
        if self.legs.len() == MAX_LEGS {
            self.legs = self.legs.iter().copied().step_by(2).collect();
        }
        let mut leg = Leg::default();
        first.into_iter().for_each(|reading| leg.add(reading));
        self.legs.push(leg);
    }

    pub fn latest_deg(&self) -> Option<f32> {
        self.legs.last().map(|open| open.ends()[1].angle_deg.clamp(-HARD_PAN_DEG, HARD_PAN_DEG))
    }

    /// Whether the latest readings say that the pan is not at this angle.
    pub fn contradicts(&self, angle_deg: f32) -> bool {
        self.legs.last().is_some_and(|open| {
            (open.ends()[1].angle_deg - angle_deg).abs() > CONTRADICTING_DEG + AWAY_ERRORS * open.error_deg()
        })
    }

    /// When the pan was last seen to change.
    pub fn last_move_s(&self) -> Option<f64> {
        let open = self.legs.last()?;
        if open.clear_slope() == 0.0 { (self.legs.len() > 1).then_some(open.start_s) } else { Some(open.end_s) }
    }

    /// The pan that it is to the left of for half of its time.
    pub fn median_deg(&self) -> Option<f32> {
        let middle = |leg: &Leg| ((leg.angle / leg.weight) as f32, leg.readings);
        let mut middles: Vec<(f32, f64)> = self.legs.iter().map(middle).collect();
        middles.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = 0.5 * middles.iter().map(|(_, readings)| readings).sum::<f64>();
        let has_reached = |(_, readings): &(f32, f64)| {
            left -= readings;
            left <= 0.0
        };
        middles.into_iter().find(has_reached).map(|(angle_deg, _)| angle_deg.clamp(-HARD_PAN_DEG, HARD_PAN_DEG))
    }

    pub fn mean_deg(&self) -> f32 {
        let sum: f64 = self.legs.iter().map(|leg| leg.readings * leg.angle / leg.weight).sum();
        (sum / self.legs.iter().map(|leg| leg.readings).sum::<f64>().max(1.0)) as f32
    }

    pub fn has_moved(&self) -> bool {
        let Some(median_deg) = self.median_deg() else { return false };
        let away = |leg: &Leg| {
            let least_deg = AWAY_DEG + AWAY_ERRORS * leg.error_deg();
            0.5 * leg.readings
                * leg.ends().iter().filter(|end| (end.angle_deg - median_deg).abs() > least_deg).count() as f64
        };
        self.legs.iter().map(away).sum::<f64>() >= AWAY_READINGS
    }

    /// The legs that end after `since_s`, with `offset_deg` added.
    pub fn path(&self, since_s: f64, offset_deg: f32) -> Vec<PathPoint> {
        let legs = &self.legs[self.legs.partition_point(|leg| leg.end_s < since_s)..];
        let moved = |end: PathPoint| PathPoint {
            angle_deg: (end.angle_deg + offset_deg).clamp(-HARD_PAN_DEG, HARD_PAN_DEG),
            ..end
        };
        let mut path: Vec<PathPoint> = legs.iter().flat_map(Leg::ends).map(moved).collect();
        path.dedup_by_key(|point| point.time_s);
        path
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::random::normal;

    use super::*;

    /// Follows a pan for 20 s through readings with this error.
    fn follow(seed: u64, error_deg: f32, pan_deg: impl Fn(f32) -> f32) -> Course {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut course = Course::default();
        for time_s in (0..80).map(|step| 0.25 * step as f32) {
            course.add(time_s.into(), pan_deg(time_s) + error_deg * normal(&mut rng), error_deg);
        }
        course
    }

    fn at(path: &[PathPoint], time_s: f64) -> f32 {
        let [from, to] = path.array_windows().find(|[_, to]| to.time_s >= time_s).unwrap();
        from.angle_deg + (to.angle_deg - from.angle_deg) * ((time_s - from.time_s) / (to.time_s - from.time_s)) as f32
    }

    #[test]
    fn noise_is_no_movement() {
        for (seed, error_deg) in (0..60).zip([0.2, 1.0, 4.0].into_iter().cycle()) {
            assert!(!follow(seed, error_deg, |_| 12.0).has_moved(), "seed {seed}");
        }
    }

    #[test]
    fn a_jump_a_ramp_and_a_swing_are_followed() {
        let pans: [fn(f32) -> f32; 3] = [
            |time_s| if time_s < 10.1 { -10.0 } else { -13.0 },
            |time_s| 4.0 * time_s.clamp(5.0, 15.0) - 40.0,
            |time_s| 30.0 * (0.8 * time_s).sin(),
        ];
        for (pan_deg, within_deg) in pans.into_iter().zip([0.3, 1.5, 2.5]) {
            let course = follow(1, 0.3, pan_deg);
            let path = course.path(0.0, 0.0);
            assert!(course.has_moved());
            for time_s in 1..20 {
                assert!((at(&path, time_s.into()) - pan_deg(time_s as f32)).abs() < within_deg, "{time_s}: {path:?}");
            }
        }
    }

    #[test]
    fn hours_of_movement_take_bounded_memory_and_keep_their_beginning() {
        let mut course = Course::default();
        (0..50_000).for_each(|step| course.add(step.into(), (step % 2 * 20) as f32, 0.1));
        assert!(course.legs.len() <= MAX_LEGS && course.path(0.0, 0.0)[0].time_s == 0.0);
    }
}
