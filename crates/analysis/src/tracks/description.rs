//! Describes a fitted track as a part of the mix: its place, its image and its path.

use std::sync::Arc;

use panogram_dsp::stokes::{HARD_PAN_DEG, ONE_CHANNEL_DEG};

use super::fitted_track::FittedTrack;
use super::image::{Energy, ImageGrid, Period};
use super::motion::POINT_DEG;
use crate::layout::readings::INFINITE_DB;
use crate::layout::track::{Image, LinkedTrack, Place, TrackStatus};
use crate::meters::powers::Powers;

/// Live, a pan is moving for this long after it was last seen to change ...
const MOVING_S: f64 = 2.0;
/// ... and its latest readings count for more than the paths, which remember where it was, for this long.
const SETTLING_S: f64 = 10.0;
/// The path of the present goes back this far.
const RECENT_PATH_S: f64 = 30.0;
/// A wide track is inverted on one side if its sides are this far out of phase, and if the mix turns one of them
/// over, out of phase at all.
const INVERTED_CORRELATION: f32 = -0.5;

/// What a description covers.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub period: Period,
    /// The present, unless it is a whole recording.
    pub now_s: Option<f64>,
    pub whole_mix: Energy,
    pub grid: &'a ImageGrid,
}

/// It has no source yet.
pub fn describe(track: &FittedTrack, scope: Scope) -> LinkedTrack {
    let is_resting = scope.now_s.is_some() && track.is_resting();
    let mut linked = LinkedTrack {
        id: track.id,
        label: track.label.clone(),
        status: track.estimate.status,
        last_heard_s: is_resting.then_some(track.last_heard_s.max(0.0)),
        members: track.members.clone(),
        ..LinkedTrack::default()
    };
    let whole = || {
        let (image, level_share) = track.image.describe(Period::Whole, scope.whole_mix, scope.grid);
        (level_share > 0.0).then(|| (Arc::new(image), level_share))
    };
    if let TrackStatus::Placed(place) = linked.status {
        match if scope.period == Period::Recent { track.shown.clone() } else { whole() } {
            Some((image, level_share)) => {
                // The place is that of the present, over whatever time the rest is described.
                let present = track.shown.as_ref().map_or(&image, |(image, _)| image);
                let place = with_image(Place { level_share, ..place }, track, present);
                let place = with_motion(place, track, scope, &mut linked);
                linked.status = TrackStatus::Placed(place);
                let is_one_sided = place.angle_deg.abs() >= HARD_PAN_DEG && linked.path.is_empty();
                linked.image = Some(if is_one_sided { one_sided(&image, place.angle_deg) } else { image });
            }
            None => linked.status = if scope.now_s.is_some() { TrackStatus::Pending } else { TrackStatus::Unclear },
        }
    }
    if is_resting && linked.status == TrackStatus::Pending {
        linked.status = TrackStatus::Silent;
    }
    if scope.period == Period::Whole && linked.image.is_some() {
        linked.active_s.clone_from(&track.image.active_s);
    }
    linked
}

/// What the fit finds of a hard-panned track in the other side is noise.
fn one_sided(image: &Image, angle_deg: f32) -> Arc<Image> {
    let mut image = image.clone();
    image.meters.balance_db = INFINITE_DB.copysign(angle_deg);
    image.meters.correlation = 0.0;
    Arc::new(image)
}

/// The paths weigh every band alike, and so miss the width of a stereo track's loudest notes. A track that is spread
/// out stands where its levels lean.
fn with_image(mut place: Place, track: &FittedTrack, image: &Image) -> Place {
    let powers = image.bands.iter().map(|band| Powers {
        left: band.left.into(),
        right: band.right.into(),
        in_phase: band.in_phase.into(),
        quadrature: 0.0,
    });
    let powers: Powers = powers.sum();
    let is_plain_stereo = track.recent.is_stereo && !place.is_delayed();
    if is_plain_stereo {
        place.width_deg = place.width_deg.max(powers.width_deg());
    }
    if track.estimate.is_spread || (is_plain_stereo && place.width_deg > POINT_DEG) {
        place.angle_deg = powers.lean_deg();
        place.inverted = image.meters.correlation < if place.inverted { 0.0 } else { INVERTED_CORRELATION };
    }
    place
}

/// Gives `linked` its path. A point that has moved stands where it is now, or where it mostly is in a recording.
fn with_motion(mut place: Place, track: &FittedTrack, scope: Scope, linked: &mut LinkedTrack) -> Place {
    let course = &track.motion.course;
    let Some(last_move_s) = course.last_move_s() else { return place };
    let still_s = scope.now_s.map_or(0.0, |now_s| now_s - last_move_s);
    let since_s = scope.now_s.filter(|_| scope.period == Period::Recent).map_or(f64::MIN, |now| now - RECENT_PATH_S);
    let has_moved = last_move_s > since_s && course.has_moved();
    let angle_deg = if scope.now_s.is_some() { course.latest_deg() } else { course.median_deg() }.unwrap_or(0.0);
    let is_unsettled = match scope.now_s {
        Some(_) => still_s < SETTLING_S && (has_moved || course.contradicts(place.angle_deg)),
        None => has_moved,
    };
    if track.motion.is_point && is_unsettled {
        let width_deg = track.motion.point_width_deg().map_or(place.width_deg, |width| width.min(place.width_deg));
        let delay_ms = (angle_deg.abs() <= ONE_CHANNEL_DEG).then(|| place.delay_ms.unwrap_or(0.0));
        place = Place { angle_deg, width_deg, delay_ms, ..place };
    }
    if has_moved {
        linked.is_moving = still_s < MOVING_S;
        // A wide track's course is only how far it is turned, and over a recording its lean is a mean.
        let turned_deg = if scope.now_s.is_some() { angle_deg } else { course.mean_deg() };
        linked.path = course.path(since_s, if track.motion.is_point { 0.0 } else { place.angle_deg - turned_deg });
    }
    place
}
