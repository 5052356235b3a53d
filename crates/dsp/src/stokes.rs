//! The 2×2 channel covariance as a Stokes vector, and stereo directions as points on a sphere.
//!
//! Amplitude-panned sources lie on one great circle of that sphere, and a delay turns a source
//! about the left-right axis as frequency rises. So one distance covers hard pans, inverted
//! polarity and phase wrap. At a hard pan it does not see delay or polarity, which mean nothing there.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

/// `[in_phase, level_difference, quadrature]` = `[2 Re RL*, |R|² − |L|², 2 Im RL*]`,
/// divided by the total power.
pub type Direction = [f32; 3];

/// `[total, in_phase, level_difference, quadrature]`, with `total` = `|L|² + |R|²`.
pub type Stokes = [f32; 4];

/// The angle of a source that is in the right channel alone.
pub const HARD_PAN_DEG: f32 = 45.0;
/// Beyond this angle the far channel is 41 dB down, and delay and polarity mean nothing.
pub const ONE_CHANNEL_DEG: f32 = 44.5;

/// Where a source sits, in the form that the models use.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    /// −π/4 is hard left and π/4 hard right. Beyond them, up to ±π/2, one channel is inverted.
    pub pan_rad: f32,
    /// Positive when the right channel leads.
    pub delay_s: f32,
}

impl Position {
    /// The position of a source as the user sees it described.
    pub fn from_display(angle_deg: f32, delay_ms: f32, inverted: bool) -> Self {
        let angle_rad = angle_deg.to_radians();
        Self {
            pan_rad: if inverted { FRAC_PI_2.copysign(angle_rad) - angle_rad } else { angle_rad },
            delay_s: delay_ms / 1000.0,
        }
    }

    /// The level-ratio angle, −45 to 45, whatever the polarity.
    pub fn angle_deg(self) -> f32 {
        let pan_rad = wrap_pan(self.pan_rad);
        let folded_rad = if self.is_inverted() { FRAC_PI_2.copysign(pan_rad) - pan_rad } else { pan_rad };
        folded_rad.to_degrees()
    }

    /// Whether the channels have opposite polarity.
    pub fn is_inverted(self) -> bool {
        wrap_pan(self.pan_rad).abs() > FRAC_PI_4
    }

    /// The direction that this position has at one frequency.
    pub fn direction(self, frequency_hz: f32) -> Direction {
        let (level_difference, coherent) = (2.0 * self.pan_rad).sin_cos();
        let (sin, cos) = (TAU * frequency_hz * self.delay_s).sin_cos();
        [coherent * cos, level_difference, coherent * sin]
    }

    /// How far apart two positions' directions are at `frequency_hz`, in degrees of pan.
    /// The phase is not wrapped, so a larger difference in delay is always farther.
    pub fn distance_deg(self, other: Self, frequency_hz: f32) -> f32 {
        let pan_rad = wrap_pan(self.pan_rad - other.pan_rad);
        let coherent = ((2.0 * self.pan_rad).cos() * (2.0 * other.pan_rad).cos()).abs().sqrt();
        let phase_rad = PI * frequency_hz * (self.delay_s - other.delay_s) * coherent;
        pan_rad.hypot(phase_rad).to_degrees()
    }
}

/// Brings a pan, which repeats every π, into −π/2 to π/2.
pub fn wrap_pan(pan_rad: f32) -> f32 {
    pan_rad - PI * (pan_rad / PI).round()
}

/// The level-ratio angle of a unit direction, −45 to 45.
pub fn angle_deg(direction: Direction) -> f32 {
    0.5 * direction[1].atan2((direction[0].powi(2) + direction[2].powi(2)).sqrt()).to_degrees()
}

/// The phase of the right channel against the left.
pub fn phase_rad(direction: Direction) -> f32 {
    direction[2].atan2(direction[0])
}

/// The inner product of two vectors.
#[inline]
pub fn dot<const N: usize>(a: [f32; N], b: [f32; N]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn display_form_round_trips() {
        for (angle_deg, inverted) in [(-30.0, false), (12.0, true), (-7.0, true), (0.0, true)] {
            let position = Position::from_display(angle_deg, 0.0, inverted);
            assert!((position.angle_deg() - angle_deg).abs() < 1e-4);
            assert_eq!(position.is_inverted(), inverted);
        }
    }

    #[test]
    fn delay_does_not_move_a_hard_panned_source() {
        let plain = Position::from_display(45.0, 0.0, false);
        let delayed = Position::from_display(45.0, 0.5, false);
        assert!(plain.distance_deg(delayed, 1000.0) < 0.01);
    }
}
