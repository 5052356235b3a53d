//! One position in the stereo image, and all that is known of it.

use panogram_dsp::stokes::{ONE_CHANNEL_DEG, Position};
use serde::Serialize;

use super::route::Route;

/// How the energy divides among half octaves from 20 Hz to 20 kHz. It sums to 1, or is all zero.
pub type CoarseSpectrum = [f32; COARSE_BANDS];
pub const COARSE_BANDS: usize = 20;

/// One position in the stereo image. Tracks that share a position are one source.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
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
    /// When it was last heard. Given for `Layout::resting` only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_heard_s: Option<f64>,
    /// Where it has lately been, if it is moving and no track.
    #[serde(skip)]
    pub route: Route,
    /// Its part of the energy in the bass.
    #[serde(skip)]
    pub bass_share: f32,
    /// How its energy divides by frequency.
    #[serde(skip)]
    pub spectrum: CoarseSpectrum,
    /// 1 while it plays, falling to 0 as it fades out.
    #[serde(skip)]
    pub presence: f32,
}

impl Source {
    pub fn at(position: Position) -> Self {
        let angle_deg = position.angle_deg();
        let hard = angle_deg.abs() > ONE_CHANNEL_DEG;
        Self {
            angle_deg,
            delay_ms: (!hard).then_some(position.delay_s * 1000.0),
            inverted: !hard && position.is_inverted(),
            presence: 1.0,
            ..Self::default()
        }
    }

    pub fn position(&self) -> Position {
        Position::from_display(self.angle_deg, self.delay_ms.unwrap_or(0.0), self.inverted)
    }
}
