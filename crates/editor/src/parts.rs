//! The parts as every view shows them: the tracks, and the sources and wide sounds that are found beside them.

use std::collections::BTreeMap;
use std::ops::Range;

use egui::Color32;
use panogram_analysis::layout::part::{Part, PartId};
use panogram_analysis::layout::track::{LinkedTrack, Place};
use panogram_analysis::{Layout, Source};
use panogram_live::palette::{COLOURS, Palette};
use panogram_report::answers::wide_name;
use panogram_report::tracks;

use crate::render::theme;

#[derive(Clone)]
pub struct ShownPart {
    pub id: PartId,
    pub name: String,
    pub colour: Color32,
    /// A track that is not in the mix has none.
    pub place: Option<Place>,
    pub range_hz: Range<f32>,
    /// When it was last heard, if it rests now.
    pub last_heard_s: Option<f64>,
    /// A source that has just left the list is only drawn, ever fainter: from 1 to 0.
    pub fading: Option<f32>,
    pub is_moving: bool,
    /// Why a track has no place.
    pub absence: Option<&'static str>,
    /// For a bus, the ids of the tracks that it sums.
    pub members: Vec<u32>,
}

impl ShownPart {
    /// The tracks come first, in their order. `names` are the user's, by source id.
    pub fn all(layout: &Layout, names: &BTreeMap<u32, String>, palette: &Palette) -> Vec<Self> {
        // Beside tracks, whatever else is found is a part of the remainder.
        let colour =
            |index| if layout.linked.tracks.is_empty() { theme::source_colour(index) } else { theme::REMAINDER };
        let of_source = |source: &Source| Self::of_source(source, names, colour(palette.colour(source.id)));
        let is_found = |source: &&Source| layout.linked.at_source(source.id).next().is_none();
        let listed = || layout.sources.iter().chain(&layout.resting);
        let fading = layout.fading.iter().filter(|source| listed().all(|other| other.id != source.id));
        let wide_parts = layout.found_wide_parts().enumerate().map(|(index, wide)| {
            let Part { id, angle_deg, width_deg, level_share, range_hz, .. } = Part::of_wide((index, wide));
            let place = Some(Place { angle_deg, width_deg, level_share, ..Place::default() });
            Self { place, range_hz, ..Self::new(id, wide_name(index), colour(COLOURS - 1 - index % COLOURS)) }
        });
        let mut parts: Vec<Self> = layout.linked.tracks.iter().map(Self::of_track).collect();
        parts.extend(listed().filter(is_found).map(of_source));
        parts.extend(fading.map(|source| Self { fading: Some(source.presence), ..of_source(source) }));
        parts.extend(wide_parts);
        parts
    }

    pub fn new(id: PartId, name: String, colour: Color32) -> Self {
        Self {
            id,
            name,
            colour,
            place: None,
            range_hz: 0.0..0.0,
            last_heard_s: None,
            fading: None,
            is_moving: false,
            absence: None,
            members: Vec::new(),
        }
    }

    fn of_track(track: &LinkedTrack) -> Self {
        let colour = track.label.colour.map_or(theme::track_colour(track.id), theme::legible);
        let place = track.status.place().copied();
        Self {
            place,
            range_hz: track.image.as_ref().map_or(0.0..0.0, |image| image.range_hz.clone()),
            last_heard_s: track.last_heard_s,
            is_moving: track.is_moving,
            absence: place.is_none().then(|| tracks::remark(track).brief),
            members: track.members.clone(),
            ..Self::new(PartId::Track(track.id), track.label.name.clone(), colour)
        }
    }

    fn of_source(source: &Source, names: &BTreeMap<u32, String>, colour: Color32) -> Self {
        let Source { id, angle_deg, delay_ms, inverted, width_deg, level_share, .. } = *source;
        let name = names.get(&id).cloned().unwrap_or_else(|| format!("Source {id}"));
        Self {
            place: Some(Place { angle_deg, delay_ms, inverted, width_deg, level_share }),
            range_hz: source.low_hz..source.high_hz,
            last_heard_s: source.last_heard_s,
            is_moving: source.moving,
            ..Self::new(PartId::Source(id), name, colour)
        }
    }

    pub fn is_bus(&self) -> bool {
        !self.members.is_empty()
    }

    /// Whether it can be heard alone. A wide sound that is no track cannot be separated.
    pub fn can_be_heard(&self) -> bool {
        self.place.is_some() && !matches!(self.id, PartId::Wide(_))
    }
}
