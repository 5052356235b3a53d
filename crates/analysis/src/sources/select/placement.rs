//! The standard error of a component's angle, and snapping to the centre or a hard pan (`docs/model.md`, equations 20
//! and 21).

use std::f32::consts::FRAC_PI_4;

use panogram_dsp::stokes::{Position, wrap_pan};

use crate::sources::cluster::statistics::{SufficientStatistics, ratio};
use crate::sources::votes::profile::Opinion;

/// The information ratio of an isolated peak.
const ISOLATED: f32 = 0.75;
/// The information counts as at least this part of the complete, so that an error stays finite.
const MIN_INFORMATION_RATIO: f32 = 0.02;
/// Overlap biases a blunt peak by up to `BIAS_PART` of its resolution, and every peak by at least `MIN_BIAS_PART`.
const BIAS_PART: f32 = 0.15;
const MIN_BIAS_PART: f32 = 0.015;
/// A rough estimate is moved up to `PULL_PART` of the way to the votes' peak, and half as far at an error of
/// `HALF_PULL_DEG`.
const PULL_PART: f32 = 0.6;
const HALF_PULL_DEG: f32 = 0.15;
/// Engineers put many sources exactly in the centre or hard to one side. A component is taken to
/// be there if it is within this many errors and within this angle, ...
const SNAP_ERRORS: f32 = 4.0;
const SNAP_REACH_DEG: f32 = 2.0;
/// ... or this angle if it lies beyond the hard pan, where it would have to be inverted.
const INVERTED_REACH_DEG: f32 = 6.0;
/// An angle within `ALWAYS_HARD_DEG` of a hard pan always snaps to it. Otherwise an angle whose error is within
/// `EXACT_DEG` never snaps.
const ALWAYS_HARD_DEG: f32 = 0.5;
const EXACT_DEG: f32 = 0.05;

/// Equation 20: the error of the angle, from how well the segments and the bands agree on it.
pub fn error_deg(statistics: &SufficientStatistics, pan_rad: f32) -> f32 {
    let information = statistics.totals.information.max(MIN_INFORMATION_RATIO * statistics.totals.complete_information);
    let band_disagreement: f32 = statistics.bands.iter().map(|band| band.pan.slope_at(pan_rad).powi(2)).sum();
    let variance = statistics.totals.pan_disagreement + band_disagreement + 2.0 * information;
    let bias_part = (BIAS_PART * (1.0 - statistics.information_ratio() / ISOLATED)).max(MIN_BIAS_PART);
    ratio(variance.sqrt(), information).to_degrees().hypot(bias_part * statistics.resolution_deg())
}

/// The mean of two estimates whose errors are largely their own: the mixture's and the votes'.
pub fn pulled(fitted: Position, error_deg: f32, opinion: Option<Opinion>) -> Position {
    let part = PULL_PART * error_deg.powi(2) / (error_deg.powi(2) + HALF_PULL_DEG.powi(2));
    let offset_deg = opinion.map_or(0.0, |opinion| opinion.peak_offset_deg);
    Position { pan_rad: fitted.pan_rad + part * offset_deg.to_radians(), ..fitted }
}

/// Equation 21.
pub fn place(fitted: Position, error_deg: f32) -> Position {
    let fitted = Position { pan_rad: wrap_pan(fitted.pan_rad), ..fitted };
    let offset_deg = |snap_rad: f32| (fitted.pan_rad - snap_rad).abs().to_degrees();
    let likely_deg = if error_deg > EXACT_DEG { SNAP_ERRORS * error_deg } else { 0.0 };
    let hard_rad = FRAC_PI_4.copysign(fitted.pan_rad);
    let hard_reach_deg = if fitted.is_inverted() { INVERTED_REACH_DEG } else { SNAP_REACH_DEG };
    if offset_deg(hard_rad) < likely_deg.clamp(ALWAYS_HARD_DEG, hard_reach_deg) {
        Position { pan_rad: hard_rad, delay_s: 0.0 }
    } else if fitted.delay_s == 0.0 && offset_deg(0.0) < likely_deg.min(SNAP_REACH_DEG) {
        Position::default()
    } else {
        fitted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn placed_deg(angle_deg: f32, error_deg: f32) -> f32 {
        (10.0 * place(Position::from_display(angle_deg, 0.0, false), error_deg).angle_deg()).round() / 10.0
    }

    #[test]
    fn only_an_angle_within_its_error_snaps_to_the_centre_or_a_side() {
        assert_eq!([placed_deg(43.5, 0.5), placed_deg(-1.0, 0.5)], [45.0, 0.0]);
        assert_eq!([placed_deg(43.5, 0.1), placed_deg(-1.0, 0.1)], [43.5, -1.0]);
    }

    #[test]
    fn a_track_at_41_degrees_is_never_a_hard_pan() {
        assert_eq!([0.1, 1.0, 10.0].map(|error_deg| placed_deg(-41.0, error_deg)), [-41.0; 3]);
    }
}
