//! Selection: one decision for every candidate (`docs/model.md`, equations 20 to 22).
//!
//! A candidate has named [`features`], from which follow the odds of each of the [`doubts`] against
//! a source. Their sum gives one probability. `cargo xtask calibrate` fits the coefficients.

mod calibration;
pub mod candidate;
pub mod false_positives;
pub mod features;
mod neighbours;
mod placement;

use self::calibration::COEFFICIENTS;
use self::false_positives::{DOUBTS, Doubt};
use self::features::Features;

/// Equation 22: the probability that a source is there.
pub fn confidence(features: &Features) -> f32 {
    let odds = |(doubt, coefficients): (&Doubt, &[f32])| {
        let inputs = std::iter::once(1.0).chain(doubt.features().map(|feature| features[feature as usize]));
        inputs.zip(coefficients).map(|(input, coefficient)| input * coefficient).sum::<f32>().exp()
    };
    1.0 / (1.0 + DOUBTS.iter().zip(COEFFICIENTS).map(odds).sum::<f32>())
}

#[cfg(test)]
mod tests {
    use super::features::Feature;
    use super::*;

    #[test]
    fn the_calibration_has_the_signs_that_the_doubts_expect() {
        for (doubt, coefficients) in DOUBTS.iter().zip(COEFFICIENTS) {
            assert_eq!(coefficients.len(), 1 + doubt.features().count(), "run `cargo xtask calibrate`");
            for (feature, coefficient) in doubt.features().zip(&coefficients[1..]) {
                let sign = if doubt.rises_with.contains(&feature) { 1.0 } else { -1.0 };
                assert!(sign * coefficient > 0.0, "{feature:?} in {}", doubt.name);
            }
        }
    }

    #[test]
    fn every_feature_is_used() {
        for feature in Feature::ALL {
            assert!(DOUBTS.iter().flat_map(Doubt::features).any(|used| used == feature), "{feature:?}");
        }
    }
}
