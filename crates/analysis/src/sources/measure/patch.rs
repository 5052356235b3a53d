//! One observation: the direction in which a small time-frequency patch stands out.

use panogram_dsp::stokes::Direction;

/// One patch's direction and how far to trust it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Patch {
    /// `d` of equation 3.
    pub direction: Direction,
    /// `b`: the surroundings' direction, shorter than 1 by as much as they are mixed.
    pub background: Direction,
    /// `κ` of equation 4, which turns a squared chord into a whitened distance.
    pub stretch: f32,
    /// `μ` of equation 4: whitened distance per squared radian of pan, near `direction`.
    pub magnification: f32,
    /// `s` of equation 5: the whitened distance within which the true direction is expected.
    pub spread: f32,
    /// `w` of equation 6: how many observations it counts for.
    pub weight: f32,
    /// The level-ratio angle of `direction`.
    pub angle_deg: f32,
    pub frequency_hz: f32,
    pub bandwidth_hz: f32,
    /// Both channels' mean squares, summed over its bins and frames.
    pub power: f32,
    /// The patch's middle, before the end of the block that holds it.
    pub age_s: f32,
}

impl Patch {
    /// `spread` as an error in the angle.
    pub fn error_deg(&self) -> f32 {
        (self.spread / self.magnification).sqrt().to_degrees()
    }

    /// Whether it lies within about `reach_deg` of a source with no delay and normal polarity.
    pub fn is_in_phase(&self, reach_deg: f32) -> bool {
        let [in_phase, _, quadrature] = self.direction;
        let chord = 2.0 * reach_deg.to_radians();
        in_phase > -chord && quadrature.abs() < chord
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::super::made::patch;

    #[test]
    fn a_delayed_or_inverted_patch_is_not_in_phase() {
        let at = |delay_ms, inverted| patch(Position::from_display(10.0, delay_ms, inverted).direction(1e3), 1e3);
        assert_eq!([at(0.0, false), at(0.1, false), at(0.0, true)].map(|at| at.is_in_phase(1.0)), [true, false, false]);
    }
}
