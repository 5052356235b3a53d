//! Turns a track's ride in each step into a reading of its pan.
//!
//! A mono track is where its paths put it, turned by its ride. A stereo track that is a point is where its image is, so
//! a pan that is printed into its audio moves it too. Any other stereo track's image changes with what it plays, and
//! only its ride says that a knob was turned.

use panogram_dsp::stokes::{HARD_PAN_DEG, Position, wrap_pan};

use super::course::Course;
use super::ride::{Ride, RideEstimate};
use crate::layout::track::{Place, WIDE_DEG};
use crate::meters::powers::Powers;

/// An image that is narrower than this in a step is a point.
pub const POINT_DEG: f32 = 5.0;
/// Hysteresis: a track becomes a point with this part of its steps, and stays one with that part.
const POINT_PART: f32 = 0.85;
const STAYING_PART: f32 = 0.7;
/// The forgetting factor of that count, so that it remembers about half a minute.
const STEPS_KEPT: f32 = 0.99;
/// What a stereo track plays, and what a compressor makes of that, moves its readings by this part of its width.
const WANDER_PER_WIDTH: f32 = 0.3;
/// Noise takes a hard pan up to this far past the loudspeaker. Folding that back would pull the mean inward.
const OVERSHOOT_DEG: f32 = 3.0;

#[derive(Default)]
pub struct Motion {
    /// Of the pan itself for a point, and otherwise of how far the pan has been turned.
    pub course: Course,
    pub is_point: bool,
    /// In a recording: whether an earlier pass saw its pan move.
    pub is_automated: bool,
    steps: f32,
    point_steps: f32,
    /// The sum of the widths of those steps.
    point_widths_deg: f32,
    /// How far the rides that have gone into the paths have turned it.
    turned_deg: f32,
}

impl Motion {
    /// Takes a step in which the track was heard. `place` is that of its paths.
    pub fn add(&mut self, time_s: f64, estimate: &RideEstimate, place: Place, is_mono: bool) {
        let image = estimate.ride.ridden(estimate.covariance);
        let is_narrow = image.width_deg() < POINT_DEG;
        self.steps = STEPS_KEPT * self.steps + 1.0;
        self.point_steps = STEPS_KEPT * self.point_steps + f32::from(is_narrow);
        self.point_widths_deg = STEPS_KEPT * self.point_widths_deg + if is_narrow { image.width_deg() } else { 0.0 };
        let is_point = is_mono || self.point_steps > self.steps * if self.is_point { STAYING_PART } else { POINT_PART };
        if std::mem::replace(&mut self.is_point, is_point) != is_point {
            self.course = Course::default();
        }
        let turned_deg = || angle_after(place, estimate.ride, estimate.covariance);
        let angle_deg = match (is_point, is_mono) {
            // The paths of an automated track are partly a blur of its positions, and its image is not.
            (true, _) if is_narrow && (self.is_automated || !is_mono) => angle_deg(image.pan_rad()),
            (true, true) => turned_deg(),
            (true, false) => return,
            (false, _) => self.turned_deg + turned_deg() - place.angle_deg,
        };
        let wander_deg = if is_mono { 0.0 } else { WANDER_PER_WIDTH * image.width_deg().min(POINT_DEG) };
        self.course.add(time_s, angle_deg, estimate.error_deg().hypot(wander_deg));
    }

    /// Turns `place` by a ride that has gone into the paths.
    pub fn absorb(&mut self, place: &mut Place, ride: Ride, covariance: Powers) {
        let angle_deg = angle_after(*place, ride, covariance).clamp(-HARD_PAN_DEG, HARD_PAN_DEG);
        self.turned_deg += angle_deg - std::mem::replace(&mut place.angle_deg, angle_deg);
    }

    /// Its width at any one moment, if that is usually a point's.
    pub fn point_width_deg(&self) -> Option<f32> {
        (self.point_steps > STAYING_PART * self.steps).then(|| self.point_widths_deg / self.point_steps)
    }
}

/// Where a ride takes an image that stands at `place`. One that is wide or delayed has only its levels to go by.
fn angle_after(place: Place, ride: Ride, covariance: Powers) -> f32 {
    let ridden = ride.ridden(covariance);
    if covariance.width_deg() < WIDE_DEG {
        angle_deg(place.position().pan_rad + ridden.pan_rad() - covariance.pan_rad())
    } else {
        place.angle_deg + ridden.lean_deg() - covariance.lean_deg()
    }
}

fn angle_deg(pan_rad: f32) -> f32 {
    let pan_deg = wrap_pan(pan_rad).to_degrees();
    if pan_deg.abs() < HARD_PAN_DEG + OVERSHOOT_DEG { pan_deg } else { Position { pan_rad, delay_s: 0.0 }.angle_deg() }
}
