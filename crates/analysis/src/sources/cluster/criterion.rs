//! The one criterion for the mixture's order (`docs/model.md`, equation 16): a component is born, stays, stays apart
//! from its rival or changes its place only if that saves more than a component costs to describe.

use panogram_dsp::mixture::mmdl;
use panogram_dsp::stokes::Position;

/// Pan, delay and variance.
const PARAMETERS: usize = 3;
/// The search tells apart this many angles, and at each this many delays of either polarity.
const ANGLES: f32 = 61.0;
const DELAYS: f32 = 340.0;

/// The description length of a component that takes `own_count` of `total_count` patches: the papers' cost, and that of
/// naming its place among those that were tried.
pub fn cost_nats(position: Position, own_count: f32, total_count: f32) -> f32 {
    let places = if position.delay_s == 0.0 { ANGLES } else { ANGLES * DELAYS };
    mmdl::component_cost_nats(PARAMETERS, own_count, total_count) + places.ln()
}
