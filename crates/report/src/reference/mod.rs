//! A reference: the layout and the width by band of another recording, to compare a mix with.
//!
//! It holds the results and not the path, so a project keeps it when the file is moved.

pub mod changes;
pub mod read;

use std::path::Path;

use panogram_analysis::layout::readings::Reading;
use panogram_analysis::{Band, Layout, Settings, Source};
use panogram_dsp::stokes::{HARD_PAN_DEG, Position};
use serde::{Deserialize, Serialize};

const MAX_PLACES: usize = 64;
const MAX_BANDS: usize = 64;
const LONGEST_TEXT: usize = 120;
const LONGEST_DELAY_MS: f32 = 100.0;

/// The fields have the names that they have in a layout's JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    /// The file's name.
    #[serde(default)]
    pub name: String,
    pub sources: Vec<Place>,
    /// Empty for JSON from a release that measured none.
    #[serde(default)]
    pub bands: Vec<BandReading>,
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

/// One of the reference's bands. See [`Band`] for each field.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BandReading {
    pub centre_hz: f32,
    pub level_db: f32,
    pub balance_db: f32,
    pub correlation: f32,
    pub mono_loss_db: f32,
}

impl Reference {
    pub fn of(layout: &Layout, path: &Path) -> Self {
        let band = |&Band { centre_hz, level_db, balance_db, correlation, mono_loss_db, .. }: &Band| BandReading {
            centre_hz,
            level_db,
            balance_db,
            correlation,
            mono_loss_db,
        };
        let sources = layout.sources.iter().map(Place::of).collect();
        Self { name: file_name(path), sources, bands: layout.bands.iter().map(band).collect() }.clamped()
    }

    /// Clamps every field to its valid range, whatever a file or a project held.
    pub fn clamped(mut self) -> Self {
        let shorten = |text: &str| text.chars().filter(|letter| !letter.is_control()).take(LONGEST_TEXT).collect();
        let audible =
            |frequency_hz: f32| frequency_hz.clamp(*Settings::FREQUENCY_HZ.start(), *Settings::FREQUENCY_HZ.end());
        self.name = shorten(&self.name);
        self.sources.truncate(MAX_PLACES);
        for place in &mut self.sources {
            place.name = shorten(&place.name);
            place.angle_deg = place.angle_deg.clamp(-HARD_PAN_DEG, HARD_PAN_DEG);
            place.delay_ms = place.delay_ms.map(|delay_ms| delay_ms.clamp(-LONGEST_DELAY_MS, LONGEST_DELAY_MS));
            place.level_share = place.level_share.clamp(0.0, 1.0);
            place.width_deg = place.width_deg.clamp(0.0, HARD_PAN_DEG);
            place.low_hz = audible(place.low_hz);
            place.high_hz = audible(place.high_hz).max(place.low_hz);
        }
        self.sources.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
        self.bands.retain(|band| {
            let values = [band.centre_hz, band.level_db, band.balance_db, band.correlation, band.mono_loss_db];
            band.centre_hz > 0.0 && values.iter().all(|value| value.is_finite())
        });
        self.bands.truncate(MAX_BANDS);
        self
    }

    /// The reference's reading in the same band, if it has one.
    pub fn reading_in(&self, band: &Band) -> Option<Reading> {
        let own = self.bands.iter().find(|own| band.range_hz().contains(&own.centre_hz))?;
        let BandReading { level_db, balance_db, correlation, mono_loss_db, .. } = *own;
        Some(Reading { level_db, balance_db, correlation, mono_loss_db })
    }
}

impl Place {
    pub fn position(&self) -> Position {
        Position::from_display(self.angle_deg, self.delay_ms.unwrap_or(0.0), self.inverted)
    }

    pub fn of(source: &Source) -> Self {
        let Source { angle_deg, delay_ms, inverted, level_share, width_deg, low_hz, high_hz, .. } = *source;
        Self { angle_deg, delay_ms, inverted, level_share, width_deg, low_hz, high_hz, name: String::new() }
    }
}

/// The file's name without its folder.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
