//! The tracks that the user gave, and where each one lands.

use std::ops::Range;

use panogram_dsp::stokes::Position;

/// A track that is wider than this has no one direction, and is matched to no source.
const WIDE_DEG: f32 = 15.0;

/// What the user or the host calls a track. The analysis only hands it back.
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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkedTrack {
    pub label: Label,
    pub status: TrackStatus,
    /// Live only: it is silent now, and has the place that it last had.
    pub is_resting: bool,
    /// The source at its place, if the blind analysis has found one.
    pub source_id: Option<u32>,
}

impl LinkedTrack {
    /// Whether it has one direction, at which the blind analysis finds nothing.
    pub fn is_masked(&self) -> bool {
        self.source_id.is_none() && self.status.place().is_some_and(|place| !place.is_wide())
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

/// All that is known of a mix's tracks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linked {
    pub tracks: Vec<LinkedTrack>,
    pub crowdings: Vec<Crowding>,
}
