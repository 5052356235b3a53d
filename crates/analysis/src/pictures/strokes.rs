//! The tracks' images as the plots draw them: each as a stroke, with an angle, a width and a level.

use std::sync::Arc;

use panogram_dsp::bands::BandGrid;

use crate::layout::track::{BandImage, LinkedTrack};
use crate::meters::powers::Powers;

/// Between these frequencies, a stroke's level is tilted up by 1.5 dB an octave, so that the bass does not hide the rest.
const TILTED_HZ: [f32; 2] = [100.0, 4000.0];
/// A track that is narrower than this is a point in every band.
const POINT_DEG: f32 = 1.5;
/// The remainder's patches are drawn as if it were all the mix. This power of its share takes them down to its level.
const REMAINDER_EXPONENT: f32 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stroke {
    pub track: u32,
    /// Whether the track has one direction.
    pub is_point: bool,
    pub angle_deg: f32,
    /// How far it reaches to each side.
    pub width_deg: f32,
    /// A power, of which only ratios mean anything.
    pub level: f32,
}

/// All the tracks that are heard at one moment, in the order of their ids.
#[derive(Clone, Debug)]
pub struct StrokeRow {
    pub time_s: f64,
    pub strokes: Arc<[Stroke]>,
}

/// The tracks at the last update, and how much of the mix they left.
#[derive(Clone, Debug)]
pub struct TrackStrokes {
    pub strokes: Arc<[Stroke]>,
    pub remainder_share: f32,
}

impl TrackStrokes {
    pub fn remainder_gain(&self) -> f32 {
        self.remainder_share.powf(REMAINDER_EXPONENT)
    }
}

impl Stroke {
    /// `None` for silence. Sides that cancel are drawn as wide as unrelated ones.
    fn of(track: u32, image: Powers, point_deg: Option<f32>) -> Option<Self> {
        let spread = || (image.lean_deg(), Powers { in_phase: image.in_phase.max(0.0), ..image }.width_deg());
        let (angle_deg, width_deg) = point_deg.map_or_else(spread, |angle_deg| (angle_deg, 0.0));
        Some(Self { track, is_point: point_deg.is_some(), angle_deg, width_deg, level: image.power() as f32 })
            .filter(|stroke| stroke.level.is_normal())
    }

    /// The stroke of a track that has this image in the bands of `grid`. A point has its angle in `point_deg`.
    pub fn of_bands(track: u32, bands: &[Powers], grid: &BandGrid, point_deg: Option<f32>) -> Option<Self> {
        let tilt = |band: usize| grid.middle_hz(band).clamp(TILTED_HZ[0], TILTED_HZ[1]).sqrt();
        let level = bands.iter().enumerate().map(|(band, image)| tilt(band) * image.power() as f32).sum();
        Some(Self { level, ..Self::of(track, bands.iter().copied().sum(), point_deg)? })
    }

    /// A track's stroke in one of the half octaves of its image.
    pub fn in_band(track: &LinkedTrack, band: usize) -> Option<Self> {
        let (place, image) = track.status.place().zip(track.image.as_deref())?;
        let BandImage { left, right, in_phase } = image.bands[band];
        let in_phase = if place.inverted { -in_phase } else { in_phase };
        let powers = Powers { left: left.into(), right: right.into(), in_phase: in_phase.into(), quadrature: 0.0 };
        // Over a whole recording, a track that moves covers all of its travel.
        let has_travelled = track.is_moving && !track.active_s.is_empty();
        let is_point = !has_travelled && (place.width_deg < POINT_DEG || (place.is_delayed() && !place.is_wide()));
        Self::of(track.id, powers, is_point.then_some(place.angle_deg))
    }

    /// One stroke with the level, the mean angle and the spread of both.
    pub fn joined(self, other: Self) -> Self {
        let level = self.level + other.level;
        let mean = |value: &dyn Fn(Self) -> f32| (self.level * value(self) + other.level * value(other)) / level;
        let angle_deg = mean(&|stroke| stroke.angle_deg);
        let width_deg = mean(&|stroke| stroke.width_deg.powi(2) + (stroke.angle_deg - angle_deg).powi(2)).sqrt();
        Self { angle_deg, width_deg, level, is_point: self.is_point && other.is_point, ..self }
    }
}

impl StrokeRow {
    /// Moves `part` of the way to `other`.
    pub fn blend(&mut self, other: &Self, part: f32) {
        let scaled = |strokes: &[Stroke], gain: f32| {
            Vec::from_iter(strokes.iter().map(|stroke| Stroke { level: gain * stroke.level, ..*stroke }))
        };
        let mut both = [scaled(&self.strokes, 1.0 - part), scaled(&other.strokes, part)].concat();
        both.retain(|stroke| stroke.level.is_normal());
        both.sort_by_key(|stroke| stroke.track);
        let alike = both.chunk_by(|a, b| a.track == b.track);
        self.strokes = alike.filter_map(|strokes| strokes.iter().copied().reduce(Stroke::joined)).collect();
        self.time_s += f64::from(part) * (other.time_s - self.time_s);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_track_whose_sides_cancel_is_as_wide_as_can_be_unless_it_is_a_point() {
        let grid = BandGrid::new([50.0, 200.0]);
        let bands = [Powers { left: 1.0, right: 1.0, in_phase: -1.0, quadrature: 0.0 }];
        let place = |point_deg| Stroke::of_bands(1, &bands, &grid, point_deg).map(|it| [it.angle_deg, it.width_deg]);
        assert_eq!([None, Some(10.0)].map(place), [Some([0.0, 45.0]), Some([10.0, 0.0])]);
    }

    #[test]
    fn rows_that_are_blended_keep_every_track_and_spread_one_that_has_moved() {
        let point = |track, angle_deg| Stroke { track, is_point: true, angle_deg, width_deg: 0.0, level: 2.0 };
        let mut row = StrokeRow { time_s: 0.0, strokes: [point(2, -10.0)].into() };
        row.blend(&StrokeRow { time_s: 1.0, strokes: [point(1, 30.0), point(2, 10.0)].into() }, 0.5);
        let expected = [Stroke { level: 1.0, ..point(1, 30.0) }, Stroke { width_deg: 10.0, ..point(2, 0.0) }];
        assert_eq!((row.time_s, &row.strokes[..]), (0.5, &expected[..]));
    }
}
