//! The public types for a source and a wide part.

use panogram_analysis as analysis;
use serde::Serialize;

/// One position in the stereo image. Tracks that share a position are one source.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Source {
    /// Stays the same from update to update. Counts from 1.
    pub id: u32,
    /// `atan(|R| / |L|) − 45°`: −45 is hard left, 0 centre, 45 hard right.
    pub angle_deg: f32,
    /// Positive when the right channel leads. `None` for a hard-panned source.
    pub delay_ms: Option<f32>,
    /// Whether the channels have opposite polarity.
    pub inverted: bool,
    /// The source's part of the mix's energy, from 0 to 1.
    pub level_share: f32,
    /// How far its measurements scatter in angle, as a standard deviation.
    pub width_deg: f32,
    /// How far they scatter in delay.
    pub delay_spread_ms: f32,
    /// The correlation of the two scatters, from −1 to 1, which tilts the source's ellipse.
    pub tilt: f32,
    /// A tenth of its energy lies below this frequency ...
    pub low_hz: f32,
    /// ... and a tenth above this one.
    pub high_hz: f32,
    /// The estimated chance that a source is there and within a degree of this angle.
    pub confidence: f32,
    /// How much quieter it is in the mono sum than a centred source of the same energy.
    pub mono_loss_db: f32,
    /// Whether its pan is changing.
    pub moving: bool,
    /// When it plays, as `[start, end]` pairs. Filled for whole recordings only.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub active_s: Vec<[f64; 2]>,
    /// When it was last heard. Given for [`Layout::resting`](crate::Layout::resting) only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_heard_s: Option<f64>,
}

impl Source {
    pub(super) fn of(source: analysis::Source) -> Self {
        let analysis::Source {
            id,
            angle_deg,
            delay_ms,
            inverted,
            level_share,
            width_deg,
            delay_spread_ms,
            tilt,
            low_hz,
            high_hz,
            confidence,
            mono_loss_db,
            moving,
            active_s,
            last_heard_s,
            ..
        } = source;
        Self {
            id,
            angle_deg,
            delay_ms,
            inverted,
            level_share,
            width_deg,
            delay_spread_ms,
            tilt,
            low_hz,
            high_hz,
            confidence,
            mono_loss_db,
            moving,
            active_s,
            last_heard_s,
        }
    }
}

/// Sound that has no one direction, such as a spaced pair, a stereo chorus or strong reverb.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WidePart {
    /// A tenth of its energy lies below this frequency ...
    pub low_hz: f32,
    /// ... and a tenth above this one.
    pub high_hz: f32,
    /// Its lean: `atan(|R| / |L|) − 45°` of its levels in the two channels.
    pub angle_deg: f32,
    /// The correlation of its channels, from −1 to 1.
    pub correlation: f32,
    /// Its part of the mix's energy, from 0 to 1. This counts toward
    /// [`Layout::diffuse_share`](crate::Layout::diffuse_share).
    pub level_share: f32,
    /// When it plays, as `[start, end]` pairs. Filled for whole recordings only.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub active_s: Vec<[f64; 2]>,
}

impl WidePart {
    pub(super) fn of(part: analysis::WidePart) -> Self {
        let analysis::WidePart { low_hz, high_hz, angle_deg, correlation, level_share, active_s, .. } = part;
        Self { low_hz, high_hz, angle_deg, correlation, level_share, active_s }
    }
}
