//! Selection: the probability that a candidate is a source, which a small network gives from its [`features`]
//! (`docs/model.md`, equations 20 to 22). `cargo xtask calibrate` trains it.

pub mod candidate;
pub mod features;
mod neighbours;
mod placement;

use std::sync::LazyLock;

use ndarray::Array2;
use panogram_dsp::network::{Network, Shape, sigmoid};
use panogram_dsp::stokes::{ONE_CHANNEL_DEG, Position};

use self::features::{Feature, Features};

pub const SHAPES: [Shape; 2] = [Shape::dense(Feature::ALL.len(), 32), Shape::dense(32, 1)];
static NETWORK: LazyLock<Network> =
    LazyLock::new(|| Network::from_bytes(&SHAPES, include_bytes!("confidence.weights")));

/// In the remainder of some tracks their reverb is still there, and one side of it often stands alone by chance. So a
/// hard-panned candidate has only this part of its odds.
const REMAINDER_HARD_ODDS: f32 = 0.2;

/// The confidence of a candidate that was found in a remainder. The model was fitted to whole mixes.
pub fn in_remainder(confidence: f32, position: Position) -> f32 {
    let odds = if position.angle_deg().abs() > ONE_CHANNEL_DEG { REMAINDER_HARD_ODDS } else { 1.0 };
    with_odds_times(odds, confidence)
}

pub fn with_odds_times(factor: f32, confidence: f32) -> f32 {
    factor * confidence / (factor * confidence + 1.0 - confidence)
}

/// Equation 22: for each candidate, the probability that a source is there.
pub fn confidences(features: Vec<Features>) -> Vec<f32> {
    NETWORK.apply(Array2::from(features)).into_iter().map(sigmoid).collect()
}
