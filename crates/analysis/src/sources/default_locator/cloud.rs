//! The default method's patches as dots in the plane of angle and delay.

use std::f32::consts::{PI, TAU};

use panogram_dsp::stokes::{self, Position};

use crate::sources::cluster::delay_search::LONGEST_DELAY_S;
use crate::sources::locator::Dot;
use crate::sources::measure::block::Block;
use crate::sources::measure::patch::Patch;

/// A less precise patch would only add haze.
const MAX_ERROR_DEG: f32 = 8.0;
/// A patch could belong to a source that is this near.
const REACH_DEG: f32 = 12.0;

/// About `most` dots of blocks that were measured with a delay of `lead_s` taken out.
pub fn dots<'a>(blocks: impl Iterator<Item = &'a Block>, lead_s: f32, sources: &[Position], most: usize) -> Vec<Dot> {
    let patches: Vec<Patch> =
        blocks.flat_map(Block::patches).filter(|patch| patch.error_deg() < MAX_ERROR_DEG).collect();
    let stride = patches.len().div_ceil(most).max(1);
    patches.iter().step_by(stride).filter_map(|patch| dot(patch, lead_s, sources)).collect()
}

/// Unwraps a patch's phase, which fixes its delay only to a whole number of periods. It takes the number that puts the
/// patch nearest a source that it could belong to.
fn dot(patch: &Patch, lead_s: f32, sources: &[Position]) -> Option<Dot> {
    let phase_rad = stokes::phase_rad(patch.direction);
    let radians_per_s = TAU * patch.frequency_hz;
    let offset_rad = |source: &Position| {
        let expected_rad = radians_per_s * (source.delay_s - lead_s) + if source.is_inverted() { PI } else { 0.0 };
        2.0 * stokes::wrap_pan(0.5 * (phase_rad - expected_rad))
    };
    let distance_deg =
        |source: &Position| (source.angle_deg() - patch.angle_deg).hypot(0.5 * offset_rad(source).to_degrees());
    let aligned = sources.iter().filter(|source| (source.delay_s - lead_s).abs() < LONGEST_DELAY_S);
    let near = aligned.filter(|source| (source.angle_deg() - patch.angle_deg).abs() < REACH_DEG);
    let near = near.map(|source| (source, distance_deg(source))).filter(|&(_, distance_deg)| distance_deg < REACH_DEG);
    let delay_s = match near.min_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((source, _)) => source.delay_s + offset_rad(source) / radians_per_s,
        None if lead_s == 0.0 => phase_rad / radians_per_s,
        None => return None,
    };
    Some(Dot { angle_deg: patch.angle_deg, delay_ms: 1000.0 * delay_s })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sources::measure::made::patch;

    #[test]
    fn a_phase_is_unwrapped_toward_a_known_source() {
        let source = Position::from_display(10.0, 0.9, false);
        let delay_ms =
            |sources: &[Position]| dot(&patch(source.direction(2000.0), 2000.0), 0.0, sources).unwrap().delay_ms;
        assert!((delay_ms(&[source]) - 0.9).abs() < 1e-3 && (delay_ms(&[]) + 0.1).abs() < 1e-3);
    }
}
