//! The tracks that the user gave, and where each one lands.

use std::ops::Range;
use std::sync::Arc;

use panogram_dsp::stokes::Position;
use serde::Serialize;

use super::fault::Fault;
use super::masking::{Cover, Masking};
use super::readings::Reading;
use super::role::Role;
use super::source::{COARSE_BANDS, Source};

/// A track that is wider than this has no one direction, and makes no source.
pub const WIDE_DEG: f32 = 15.0;
/// A delay shorter than this hardly changes what the sides have in common.
pub const SLIGHT_DELAY_MS: f32 = 0.05;

/// What the user or the host calls a track.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    pub name: String,
    /// Red, green and blue.
    pub colour: Option<[u8; 3]>,
}

/// Where a track lands in the mix. The fields mean what a [`Source`](super::Source)'s do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub angle_deg: f32,
    pub delay_ms: Option<f32>,
    pub inverted: bool,
    /// From 0, one direction, to 45, unrelated channels.
    pub width_deg: f32,
    pub level_share: f32,
}

impl Place {
    pub fn is_wide(&self) -> bool {
        self.width_deg > WIDE_DEG
    }

    pub fn is_delayed(&self) -> bool {
        self.delay_ms.is_some_and(|delay_ms| delay_ms.abs() > SLIGHT_DELAY_MS)
    }

    pub fn position(&self) -> Position {
        Position::from_display(self.angle_deg, self.delay_ms.unwrap_or(0.0), self.inverted)
    }
}

/// A track's place, or why it has none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum TrackStatus {
    Placed(Place),
    /// The track itself has had no signal.
    #[default]
    Silent,
    /// It has only just begun.
    Pending,
    /// It has a signal, and the mix has no trace of that.
    Muted,
    /// There is a trace of it, but too little to say where.
    Unclear,
    /// Other tracks hold the same signal, so that the mix cannot be divided among them.
    Duplicate,
}

impl TrackStatus {
    pub fn place(&self) -> Option<&Place> {
        if let Self::Placed(place) = self { Some(place) } else { None }
    }
}

/// The covariance of a part's two sides in one band, as parts of the mix's energy.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BandImage {
    pub left: f32,
    pub right: f32,
    pub in_phase: f32,
}

impl BandImage {
    pub fn level_share(&self) -> f32 {
        self.left + self.right
    }
}

/// What a track puts into the mix.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Image {
    /// What the mix's meters would read of it alone.
    pub meters: Reading,
    /// A tenth of its energy lies below this range, and a tenth above.
    pub range_hz: Range<f32>,
    /// Its part of the energy in the bass.
    pub bass_share: f32,
    /// In the bands of a [`CoarseSpectrum`](super::CoarseSpectrum).
    pub bands: [BandImage; COARSE_BANDS],
}

/// A corner of a track's pan over time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct PathPoint {
    pub time_s: f64,
    pub angle_deg: f32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkedTrack {
    /// Stays the same while other tracks come and go.
    pub id: u32,
    pub label: Label,
    pub status: TrackStatus,
    /// It has one if it has a place.
    pub image: Option<Arc<Image>>,
    /// Live only: when it was last heard, if it is silent now. It has the place that it last had.
    pub last_heard_s: Option<f64>,
    /// Whether its pan is changing, or over a whole recording whether it ever does.
    pub is_moving: bool,
    /// Its pan runs straight from each point to the next. Empty if it has not moved.
    pub path: Vec<PathPoint>,
    /// When it is heard in the mix. Filled for whole recordings only.
    pub active_s: Vec<[f64; 2]>,
    /// For a bus or a mixdown, the ids of the tracks that it sums. None of those is a bus.
    pub members: Vec<u32>,
    /// The source at its place. Every narrow track has one.
    pub source_id: Option<u32>,
    /// The few tracks that cover it most, worst first.
    pub covers: Arc<[Cover]>,
}

impl LinkedTrack {
    pub fn is_resting(&self) -> bool {
        self.last_heard_s.is_some()
    }

    /// Whether its name says that it is the lead vocal.
    pub fn leads(&self) -> bool {
        Role::of(&self.label.name) == Role::LeadVocal && !self.is_bus()
    }

    pub fn is_bus(&self) -> bool {
        !self.members.is_empty()
    }

    /// Whether it is in the mix, but at no one position.
    pub fn is_wide(&self) -> bool {
        self.status.place().is_some() && self.source_id.is_none()
    }

    /// How far its path over a whole recording strays from an angle, as a root mean square over time.
    fn scatter_deg(&self, angle_deg: f32) -> f32 {
        let (mut squares, mut seconds) = (0.0, f32::MIN_POSITIVE);
        for [from, to] in self.path.array_windows().filter(|_| self.is_moving && !self.active_s.is_empty()) {
            let (a, b) = (from.angle_deg - angle_deg, to.angle_deg - angle_deg);
            squares += (to.time_s - from.time_s) as f32 * (a * a + a * b + b * b) / 3.0;
            seconds += (to.time_s - from.time_s) as f32;
        }
        (squares / seconds).sqrt()
    }

    /// The track described as a source is, if it has a place. It has its source's id, or else zero.
    pub fn as_source(&self) -> Option<Source> {
        let (&Place { angle_deg, delay_ms, inverted, width_deg, level_share }, image) =
            self.status.place().zip(self.image.as_deref())?;
        let in_bands = image.bands.iter().map(BandImage::level_share).sum::<f32>().max(f32::MIN_POSITIVE);
        Some(Source {
            id: self.source_id.unwrap_or(0),
            angle_deg,
            delay_ms,
            inverted,
            level_share,
            width_deg: self.scatter_deg(angle_deg).hypot(width_deg),
            low_hz: image.range_hz.start,
            high_hz: image.range_hz.end,
            confidence: 1.0,
            mono_loss_db: image.meters.mono_loss_db,
            moving: self.is_moving,
            active_s: self.active_s.clone(),
            last_heard_s: self.last_heard_s,
            bass_share: image.bass_share,
            spectrum: image.bands.map(|band| band.level_share() / in_bands),
            presence: 1.0,
            ..Source::default()
        })
    }
}

/// Two tracks off centre that share a position and a frequency range at the same time.
#[derive(Clone, Debug, PartialEq)]
pub struct Crowding {
    pub names: [String; 2],
    /// Where they last met.
    pub place: Place,
    pub range_hz: Range<f32>,
    pub spans_s: Vec<[f64; 2]>,
    pub is_ongoing: bool,
    pub source_id: Option<u32>,
}

/// What the tracks leave of the mix, as parts of its energy and of its bass.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Remainder {
    pub level_share: f32,
    pub bass_share: f32,
    /// How much of `level_share` is noise that was added, and is not in the mix.
    pub noise_share: f32,
}

impl Remainder {
    pub const ALL: Self = Self { level_share: 1.0, bass_share: 1.0, noise_share: 0.0 };
}

/// All that is known of a mix's tracks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linked {
    pub tracks: Vec<LinkedTrack>,
    pub crowdings: Vec<Crowding>,
    /// Worst first.
    pub maskings: Vec<Masking>,
    /// Pairs of tracks that cancel each other, on their way into the layout's faults.
    pub cancelling: Vec<Fault>,
    pub remainder: Remainder,
}

impl Linked {
    pub fn track(&self, id: u32) -> Option<&LinkedTrack> {
        self.tracks.iter().find(|track| track.id == id)
    }

    /// A track's name, or nothing if it has gone.
    pub fn name(&self, id: u32) -> &str {
        self.track(id).map_or("", |track| &track.label.name)
    }

    /// The tracks that make up a source. A bus is left out, since its members stand for it.
    pub fn at_source(&self, source_id: u32) -> impl Iterator<Item = &LinkedTrack> + Clone {
        self.tracks.iter().filter(move |track| track.source_id == Some(source_id) && !track.is_bus())
    }

    pub fn member_names(&self, bus: &LinkedTrack) -> Vec<String> {
        bus.members.iter().filter_map(|&id| Some(self.track(id)?.label.name.clone())).collect()
    }
}
