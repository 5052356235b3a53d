//! Selection: the probability that a candidate is a source, from a multinomial logistic (softmax) model
//! (`docs/model.md`, equations 20 to 22).
//!
//! Each class of [`false_positives`] has odds against a true source that are log-linear in a few of the candidate's
//! [`features`]. The confidence is `1 / (1 + Σ odds)`. `cargo xtask calibrate` fits the coefficients.

mod calibration;
pub mod candidate;
pub mod false_positives;
pub mod features;
mod neighbours;
mod placement;

use panogram_dsp::stokes::{ONE_CHANNEL_DEG, Position};

use self::calibration::COEFFICIENTS;
use self::false_positives::{FALSE_POSITIVE_CLASSES, FalsePositiveClass};
use self::features::Features;

/// In the remainder of some tracks, a candidate's odds are this much better, since the loudest sounds are gone ...
const REMAINDER_ODDS: f32 = 1.5;
/// ... unless it is hard-panned. Those tracks' reverb is still there, and one side of it often stands alone by chance.
const REMAINDER_HARD_ODDS: f32 = 0.26;

/// The confidence of a candidate that was found in a remainder. The model was fitted to whole mixes.
pub fn in_remainder(confidence: f32, position: Position) -> f32 {
    let odds = if position.angle_deg().abs() > ONE_CHANNEL_DEG { REMAINDER_HARD_ODDS } else { REMAINDER_ODDS };
    odds * confidence / (odds * confidence + 1.0 - confidence)
}

/// Equation 22: the probability that a source is there.
pub fn confidence(features: &Features) -> f32 {
    let odds = |(class, coefficients): (&FalsePositiveClass, &[f32])| {
        let inputs = std::iter::once(1.0).chain(class.features().map(|feature| features[feature as usize]));
        inputs.zip(coefficients).map(|(input, coefficient)| input * coefficient).sum::<f32>().exp()
    };
    1.0 / (1.0 + FALSE_POSITIVE_CLASSES.iter().zip(COEFFICIENTS).map(odds).sum::<f32>())
}

#[cfg(test)]
mod tests {
    use super::features::Feature;
    use super::*;

    #[test]
    fn the_calibration_has_the_signs_that_the_classes_expect() {
        for (class, coefficients) in FALSE_POSITIVE_CLASSES.iter().zip(COEFFICIENTS) {
            assert_eq!(coefficients.len(), 1 + class.features().count(), "run `cargo xtask calibrate`");
            for (feature, coefficient) in class.features().zip(&coefficients[1..]) {
                let sign = if class.rises_with.contains(&feature) { 1.0 } else { -1.0 };
                assert!(sign * coefficient > 0.0, "{feature:?} in {}", class.name);
            }
        }
    }

    #[test]
    fn every_feature_is_used() {
        for feature in Feature::ALL {
            assert!(
                FALSE_POSITIVE_CLASSES.iter().flat_map(FalsePositiveClass::features).any(|used| used == feature),
                "{feature:?}"
            );
        }
    }
}
