//! A part: whatever has a place in the image, described alike whether it is a track or was found in the remainder.

use std::ops::Range;

use super::track::{BandImage, LinkedTrack};
use super::{Layout, Source, WidePart};
use crate::meters::powers::Powers;
use crate::parts::spectrum::HALF_OCTAVES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PartId {
    Track(u32),
    Source(u32),
    /// Its place among the wide parts that are no track.
    Wide(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part<'a> {
    pub id: PartId,
    pub angle_deg: f32,
    /// From 0, one direction, to 45, unrelated channels.
    pub width_deg: f32,
    pub level_share: f32,
    pub mono_loss_db: f32,
    pub range_hz: Range<f32>,
    /// Where most of what it loses in mono lies.
    pub lost_range_hz: Range<f32>,
    pub active_s: &'a [[f64; 2]],
}

impl Layout {
    /// The parts that play, from left to right. A bus is left out, since its members stand for it.
    pub fn parts(&self) -> Vec<Part<'_>> {
        // Only a layout of all that has been heard gives a track its times, and there one that rests counts too.
        let is_playing = |track: &&LinkedTrack| !(track.is_bus() || track.is_resting() && track.active_s.is_empty());
        let tracks = self.linked.tracks.iter().filter(is_playing).filter_map(Part::of_track);
        let sources = self.found_sources().map(Part::of_source);
        let wide_parts = self.found_wide_parts().enumerate().map(Part::of_wide);
        let mut parts: Vec<Part> = tracks.chain(sources).chain(wide_parts).collect();
        parts.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
        parts
    }
}

impl<'a> Part<'a> {
    fn of_track(track: &'a LinkedTrack) -> Option<Self> {
        let (place, image) = track.status.place().zip(track.image.as_deref())?;
        let lost = |band: BandImage| (0.5 * band.level_share() - band.in_phase).max(0.0);
        Some(Self {
            id: PartId::Track(track.id),
            angle_deg: place.angle_deg,
            width_deg: place.width_deg,
            level_share: place.level_share,
            mono_loss_db: image.meters.mono_loss_db,
            range_hz: image.range_hz.clone(),
            lost_range_hz: HALF_OCTAVES.central_range_hz(&image.bands.map(lost)),
            active_s: &track.active_s,
        })
    }

    fn of_source(source: &'a Source) -> Self {
        Self {
            id: PartId::Source(source.id),
            angle_deg: source.angle_deg,
            width_deg: source.width_deg,
            level_share: source.level_share,
            mono_loss_db: source.mono_loss_db,
            range_hz: source.low_hz..source.high_hz,
            lost_range_hz: source.low_hz..source.high_hz,
            active_s: &source.active_s,
        }
    }

    pub fn of_wide((index, part): (usize, &'a WidePart)) -> Self {
        let (right, left) = f64::from(part.angle_deg + 45.0).to_radians().sin_cos();
        let in_phase = f64::from(part.correlation) * left * right;
        let powers = Powers { left: left * left, right: right * right, in_phase, quadrature: 0.0 };
        Self {
            id: PartId::Wide(index),
            angle_deg: part.angle_deg,
            width_deg: powers.width_deg(),
            level_share: part.level_share,
            mono_loss_db: powers.mono_loss_db(),
            range_hz: part.low_hz..part.high_hz,
            lost_range_hz: part.low_hz..part.high_hz,
            active_s: &part.active_s,
        }
    }
}
