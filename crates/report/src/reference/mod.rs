//! A reference: the layout and the width by band of another recording, to compare a mix with.
//!
//! It holds the results, so a project keeps it when the file is moved.

pub mod changes;
pub mod curves;
pub mod read;
pub mod tracks;
pub mod width;

use std::path::{Path, PathBuf};

use panogram_analysis::layout::readings::Reading;
use panogram_analysis::meters::signature::Signature;
use panogram_analysis::{Band, Layout, Settings, Source};
use panogram_dsp::stokes::{HARD_PAN_DEG, Position};
use serde::{Deserialize, Serialize};

use self::tracks::TrackReading;

/// The most recordings that a mix is compared with at once.
pub const MAX_REFERENCES: usize = 16;
const MAX_PLACES: usize = 64;
const MAX_BANDS: usize = 64;
const MAX_TRACKS: usize = 1024;
const LONGEST_TEXT: usize = 120;
const LONGEST_DELAY_MS: f32 = 100.0;

/// The fields have the names that they have in a layout's JSON. All but `sources` are empty for JSON from a release
/// that did not measure them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    /// The file's name.
    #[serde(default)]
    pub name: String,
    pub sources: Vec<Place>,
    #[serde(default)]
    pub bands: Vec<Band>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tracks: Vec<TrackReading>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loudness_lufs: Option<f32>,
    #[serde(default, skip_serializing_if = "Signature::is_empty")]
    pub signature: Signature,
    /// Where its audio is, for listening.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub audio_path: Option<PathBuf>,
    /// Further references, which give a range of widths.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub others: Vec<OtherReference>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OtherReference {
    pub name: String,
    pub bands: Vec<Band>,
}

/// One of the reference's sources. See [`Source`] for each field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub angle_deg: f32,
    pub delay_ms: Option<f32>,
    #[serde(default)]
    pub inverted: bool,
    #[serde(default)]
    pub level_share: f32,
    #[serde(default)]
    pub width_deg: f32,
    #[serde(default)]
    pub low_hz: f32,
    #[serde(default)]
    pub high_hz: f32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
}

impl Reference {
    pub fn of(layout: &Layout, path: &Path) -> Self {
        let reference = Self {
            name: file_name(path),
            sources: Place::all_of(layout),
            bands: layout.bands.clone(),
            tracks: layout.linked.tracks.iter().map(TrackReading::of).collect(),
            loudness_lufs: layout.loudness.integrated_lufs,
            signature: layout.signature.clone(),
            ..Self::default()
        };
        reference.clamped()
    }

    /// Adds another recording's widths to the range.
    pub fn add(&mut self, Self { name, bands, .. }: Self) {
        self.others.push(OtherReference { name, bands });
    }

    pub fn all_bands(&self) -> Vec<&[Band]> {
        [&self.bands[..]].into_iter().chain(self.others.iter().map(|other| &other.bands[..])).collect()
    }

    /// Clamps every field to its valid range, whatever a file or a project held.
    pub fn clamped(mut self) -> Self {
        let audible =
            |frequency_hz: f32| frequency_hz.clamp(*Settings::FREQUENCY_HZ.start(), *Settings::FREQUENCY_HZ.end());
        self.name = shortened(&self.name);
        self.sources.truncate(MAX_PLACES);
        for place in &mut self.sources {
            place.name = shortened(&place.name);
            place.angle_deg = place.angle_deg.clamp(-HARD_PAN_DEG, HARD_PAN_DEG);
            place.delay_ms = place.delay_ms.map(|delay_ms| delay_ms.clamp(-LONGEST_DELAY_MS, LONGEST_DELAY_MS));
            place.level_share = place.level_share.clamp(0.0, 1.0);
            place.width_deg = place.width_deg.clamp(0.0, HARD_PAN_DEG);
            place.low_hz = audible(place.low_hz);
            place.high_hz = audible(place.high_hz).max(place.low_hz);
        }
        self.sources.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
        self.tracks.truncate(MAX_TRACKS);
        for track in &mut self.tracks {
            (track.name, track.status) = (shortened(&track.name), shortened(&track.status));
            for figure in [&mut track.angle_deg, &mut track.width_deg, &mut track.level_db] {
                figure.take_if(|figure| !figure.is_finite());
            }
        }
        self.loudness_lufs.take_if(|lufs| !lufs.is_finite());
        self.others.truncate(MAX_REFERENCES - 1);
        self.others.iter_mut().for_each(|other| other.name = shortened(&other.name));
        for bands in self.others.iter_mut().map(|other| &mut other.bands).chain([&mut self.bands]) {
            bands.retain(|band| {
                let values = [band.centre_hz, band.level_db, band.balance_db, band.correlation, band.mono_loss_db];
                band.centre_hz > 0.0 && values.iter().all(|value| value.is_finite())
            });
            bands.truncate(MAX_BANDS);
        }
        self
    }

    /// The reference's reading in the same band, if it has one.
    pub fn reading_in(&self, band: &Band) -> Option<Reading> {
        self.bands.iter().find(|own| band.range_hz().contains(&own.centre_hz)).map(Band::reading)
    }
}

impl Place {
    pub fn position(&self) -> Position {
        Position::from_display(self.angle_deg, self.delay_ms.unwrap_or(0.0), self.inverted)
    }

    /// The same place with left and right exchanged.
    fn mirrored(&self) -> Self {
        Self { angle_deg: -self.angle_deg, delay_ms: self.delay_ms.map(|delay_ms| -delay_ms), ..self.clone() }
    }

    /// A layout's sources, playing or resting, under the names of their tracks.
    pub fn all_of(layout: &Layout) -> Vec<Self> {
        let mut names = crate::tracks::track_names(layout);
        let named = |source: &Source| Self { name: names.remove(&source.id).unwrap_or_default(), ..Self::of(source) };
        layout.sources.iter().chain(&layout.resting).map(named).collect()
    }

    pub fn of(source: &Source) -> Self {
        let Source { angle_deg, delay_ms, inverted, level_share, width_deg, low_hz, high_hz, .. } = *source;
        Self { angle_deg, delay_ms, inverted, level_share, width_deg, low_hz, high_hz, name: String::new() }
    }
}

fn shortened(text: &str) -> String {
    crate::text::one_line(text).chars().take(LONGEST_TEXT).collect()
}

/// The file's name without its folder.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
