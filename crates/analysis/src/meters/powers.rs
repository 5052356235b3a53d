//! The two channels' powers and their cross power, from which every meter reads.

use std::iter::Sum;
use std::ops::Add;

use crate::layout::readings::{INFINITE_DB, MAX_MONO_LOSS_DB, Reading};

/// Unlike a Stokes vector, this keeps a faint channel's precision beside a loud one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Powers {
    /// `|L|²` and `|R|²`.
    pub left: f64,
    pub right: f64,
    /// The real and the imaginary part of `R L*`.
    pub in_phase: f64,
    pub quadrature: f64,
}

impl Powers {
    pub fn scaled(self, factor: f64) -> Self {
        Self {
            left: self.left * factor,
            right: self.right * factor,
            in_phase: self.in_phase * factor,
            quadrature: self.quadrature * factor,
        }
    }

    /// The mean of the channels' powers.
    pub fn power(self) -> f64 {
        0.5 * (self.left + self.right)
    }

    pub fn level_db(self) -> f32 {
        ratio_db(self.power(), 1.0)
    }

    /// The right channel's level over the left's.
    pub fn balance_db(self) -> f32 {
        ratio_db(self.right, self.left)
    }

    /// `Re RL* / (|L| |R|)`, or 0 if a channel is empty.
    pub fn correlation(self) -> f32 {
        self.normalised(self.in_phase)
    }

    /// The same with one channel's phase turned by 90°.
    pub fn quadrature_correlation(self) -> f32 {
        self.normalised(self.quadrature)
    }

    fn normalised(self, cross_power: f64) -> f32 {
        let most = (self.left * self.right).sqrt();
        if most > 0.0 { (cross_power / most).clamp(-1.0, 1.0) as f32 } else { 0.0 }
    }

    /// How much quieter `(L + R) / 2` is than the channels.
    pub fn mono_loss_db(self) -> f32 {
        let in_mono = 0.5 * (self.power() + self.in_phase);
        ratio_db(self.power(), in_mono.max(0.0)).clamp(0.0, MAX_MONO_LOSS_DB)
    }

    /// The part of the power that is in `(L − R) / 2`.
    pub fn side_share(self) -> f64 {
        if self.power() > 0.0 { 0.5 * (1.0 - self.in_phase / self.power()) } else { 0.0 }
    }

    /// The angle that the ratio of the channels' levels stands for.
    pub fn lean_deg(self) -> f32 {
        (self.right.max(0.0).sqrt().atan2(self.left.max(0.0).sqrt()).to_degrees() - 45.0) as f32
    }

    /// The direction that most of the sound lies along, as the pan of a [`Position`](panogram_dsp::stokes::Position).
    pub fn pan_rad(self) -> f32 {
        0.5 * (self.right - self.left).atan2(2.0 * self.in_phase) as f32
    }

    /// How far the sound spreads across its main direction: from 0°, a point, to 45°, unrelated channels of one level.
    pub fn width_deg(self) -> f32 {
        let polarised = (0.5 * (self.right - self.left)).hypot(self.in_phase);
        (self.power() - polarised).max(0.0).sqrt().atan2((self.power() + polarised).sqrt()).to_degrees() as f32
    }

    pub fn reading(self) -> Reading {
        Reading {
            level_db: self.level_db(),
            balance_db: self.balance_db(),
            correlation: self.correlation(),
            mono_loss_db: self.mono_loss_db(),
        }
    }
}

/// Two equal powers give 0 dB, even if both are zero.
fn ratio_db(power: f64, reference: f64) -> f32 {
    if power == reference { 0.0 } else { (10.0 * (power / reference).log10() as f32).clamp(-INFINITE_DB, INFINITE_DB) }
}

impl Add for Powers {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            left: self.left + other.left,
            right: self.right + other.right,
            in_phase: self.in_phase + other.in_phase,
            quadrature: self.quadrature + other.quadrature,
        }
    }
}

impl Sum for Powers {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readings_follow_their_definitions() {
        let reading = Powers { left: 1.0, right: 4.0, in_phase: -1.0, quadrature: 0.0 }.reading();
        assert!((reading.balance_db - 6.0206).abs() < 1e-3);
        assert!((reading.correlation + 0.5).abs() < 1e-6);
        assert!((reading.level_db - 3.9794).abs() < 1e-3);
        assert!((reading.mono_loss_db - 5.2288).abs() < 1e-3);
    }

    #[test]
    fn what_is_infinite_reads_as_its_limit() {
        assert_eq!(Powers::default().reading(), Reading::default());
        let left_only = Powers { left: 1.0, ..Powers::default() };
        assert_eq!([left_only.balance_db(), left_only.correlation()], [-INFINITE_DB, 0.0]);
        let inverted = Powers { left: 1.0, right: 1.0, in_phase: -1.0, quadrature: 0.0 };
        assert_eq!(inverted.mono_loss_db(), MAX_MONO_LOSS_DB);
    }

    #[test]
    fn the_quadrature_adds_up_and_has_a_correlation_of_its_own() {
        let part = |quadrature| Powers { left: 2.0, right: 8.0, in_phase: 0.0, quadrature };
        assert_eq!((part(3.0) + part(1.0)).quadrature_correlation(), 0.5);
    }
}
