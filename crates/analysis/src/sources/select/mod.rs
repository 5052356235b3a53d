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

/// Some sounds leave one channel alone now and then: the reverb in a remainder by chance, and a source with a long delay
/// at the start and the end of each note. Beside those, a hard-panned candidate has only this part of its odds.
const DOUBTED_HARD_ODDS: f32 = 0.2;

/// The confidence of a candidate beside such a sound.
pub fn doubting_hard_pans(confidence: f32, position: Position) -> f32 {
    let odds = if position.angle_deg().abs() > ONE_CHANNEL_DEG { DOUBTED_HARD_ODDS } else { 1.0 };
    with_odds_times(odds, confidence)
}

pub fn with_odds_times(factor: f32, confidence: f32) -> f32 {
    factor * confidence / (factor * confidence + 1.0 - confidence)
}

/// Equation 22: for each candidate, the probability that a source is there.
pub fn confidences(features: Vec<Features>) -> Vec<f32> {
    NETWORK.apply(Array2::from(features)).into_iter().map(sigmoid).collect()
}
