//! A mix, and the truth about it.

use std::ops::Range;

use crate::Placement;
use crate::signal::{OnePole, Stereo, samples};

/// Audibility is judged in frames of this length.
pub const FRAME_S: f32 = 0.5;
/// A position is audible while it is within 20 dB of the mix ...
const AUDIBLE_SHARE: f32 = 0.01;
/// ... which counts as no quieter than 40 dB under its loudest frame.
const QUIETEST_MIX_SHARE: f32 = 1e-4;
/// The ear's weighting is taken as a first-order high-pass filter at this frequency.
const EAR_CORNER_HZ: f32 = 300.0;

/// How near a reported source must be to a true position to be a hit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    pub angle_deg: f32,
    pub delay_ms: f32,
}

impl Tolerance {
    /// Half a degree, and half a sample at 44.1 kHz (Hjerrild & Christensen 2018, table 1).
    pub const PAPER: Self = Self { angle_deg: 0.5, delay_ms: 0.5 / 44.1 };

    /// For harder mixes than the paper's, with 0.05 ms of delay.
    pub const fn of_deg(angle_deg: f32) -> Self {
        Self { angle_deg, delay_ms: 0.05 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TruePosition {
    pub placement: Placement,
    /// Whether it can be heard in each frame of [`FRAME_S`].
    pub audible: Vec<bool>,
}

#[derive(Clone, PartialEq)]
pub struct LabelledMix {
    /// What it was made from. Validation leaves out all the mixes of one song together.
    pub song: String,
    /// At 48 kHz.
    pub audio: Stereo,
    pub truth: Vec<TruePosition>,
    pub tolerance: Tolerance,
    /// Whether every position must be found however faint it is, as in the papers' protocol.
    pub is_all_due: bool,
    /// Whether it has sources that are not in `truth`, so that no report can be called false.
    pub has_unknown_sources: bool,
    /// The angles that an auto-panned track swings through. The track does not count as a position.
    pub swing_deg: Option<Range<f32>>,
}

/// A signal's energy in each whole frame, weighted as the ear does.
pub fn loudness<const CHANNELS: usize>(audio: &[[f32; CHANNELS]]) -> Vec<f32> {
    let mut ears: [OnePole; CHANNELS] = std::array::from_fn(|_| OnePole::new(EAR_CORNER_HZ));
    let frame_energy = |frame: &[[f32; CHANNELS]]| {
        let mut energy = 0.0;
        for channels in frame {
            for (ear, &sample) in ears.iter_mut().zip(channels) {
                energy += f64::from(ear.high_pass(sample)).powi(2);
            }
        }
        energy as f32
    };
    audio.chunks_exact(samples(FRAME_S)).map(frame_energy).collect()
}

/// In which frames a part can be heard in the mix, given the loudness of both.
pub fn audible(part: &[f32], mix: &[f32]) -> Vec<bool> {
    let quietest = QUIETEST_MIX_SHARE * mix.iter().copied().fold(0.0, f32::max);
    part.iter().zip(mix).map(|(&part, &mix)| part > AUDIBLE_SHARE * mix.max(quietest)).collect()
}
