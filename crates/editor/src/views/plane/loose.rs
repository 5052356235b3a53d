//! The linked tracks that have a position, but no source: the wide ones. A bus is left out, since its members are
//! drawn.

use egui::Color32;
use panogram_analysis::layout::track::LinkedTrack;

use super::geometry::Plane;
use crate::scene::{RESTING_OPACITY, Scene};
use crate::state::SavedPosition;

/// Tracks without a source share an ellipse if they are this near on the screen.
const SHARED_POINTS: f32 = 6.0;

/// The tracks at one place where there is no source.
pub struct UnmatchedTracks<'a> {
    /// Their position, with all their names.
    pub mark: SavedPosition,
    /// The first of them.
    pub track: &'a LinkedTrack,
}

pub fn loose_tracks<'a>(plane: &Plane, scene: &Scene<'a>) -> Vec<UnmatchedTracks<'a>> {
    let mut all: Vec<UnmatchedTracks> = Vec::new();
    for track in scene.tracks.iter().filter(|track| track.is_wide() && !track.is_bus()) {
        let Some(place) = track.status.place() else { continue };
        let mark = SavedPosition {
            name: track.label.name.clone(),
            angle_deg: place.angle_deg,
            delay_ms: place.delay_ms.unwrap_or(0.0),
            width_deg: place.width_deg,
            ..SavedPosition::default()
        };
        let is_shared = |other: &&mut UnmatchedTracks| {
            scene.is_track_dimmed(other.track) == scene.is_track_dimmed(track)
                && plane.centre(&other.mark).distance(plane.centre(&mark)) < SHARED_POINTS
        };
        match all.iter_mut().find(is_shared) {
            Some(other) => other.mark.name += &format!(", {}", mark.name),
            None => all.push(UnmatchedTracks { mark, track }),
        }
    }
    all
}

pub fn loose_colour(scene: &Scene, track: &LinkedTrack) -> Color32 {
    scene.track_colour(track).gamma_multiply(if scene.is_track_dimmed(track) { RESTING_OPACITY } else { 1.0 })
}
