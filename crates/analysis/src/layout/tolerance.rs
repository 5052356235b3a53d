//! Tolerances within which two positions count as the same. Every stage, the comparison with a reference and the
//! editor's source names use them.
//!
//! The distance is that between two directions on the sphere of Stokes vectors, so it covers delay and polarity, and
//! ignores both at a hard pan.

use panogram_dsp::stokes::Position;

/// Positions are compared at this frequency, at which a degree is a delay of 0.056 ms. It is low, so that a small
/// change of delay does not make another source.
const USUAL_HZ: f32 = 100.0;
/// Components are compared in the middle of the spectrum, where their patches tell far smaller delays apart.
const COMPONENT_HZ: f32 = 2000.0;

#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    reach_deg: f32,
    at_hz: f32,
}

impl Tolerance {
    /// An estimate jitters by this much while nothing changes, so data that is stored by position ignores a move this
    /// small.
    pub const WAVER: Self = Self::of_deg(0.5);
    /// An engineer would read the two as one. It is about twice the error of the analysis.
    pub const SAME_READING: Self = Self::of_deg(1.0);
    /// Two estimates of one source, made at different times or in different ways, whose errors are not known.
    pub const SAME_SOURCE: Self = Self::of_error(0.4);
    /// A track and the source that it is a part of. Other tracks there pull the source a little aside.
    pub const TRACK_AT_SOURCE: Self = Self::of_error(0.65);
    /// A new component is not started this near to another.
    pub const TAKEN: Self = Self { reach_deg: 1.2, at_hz: COMPONENT_HZ };

    pub const fn of_deg(reach_deg: f32) -> Self {
        Self { reach_deg, at_hz: USUAL_HZ }
    }

    /// Two estimates of one source, the rougher of which has this standard error. Tracks are seldom panned closer than
    /// 3°.
    pub const fn of_error(error_deg: f32) -> Self {
        Self::of_deg((1.2 + 2.0 * error_deg).min(3.0))
    }

    /// This tolerance, widened for a source that may be anywhere within `by_deg` of its position.
    pub fn widened(self, by_deg: f32) -> Self {
        Self { reach_deg: self.reach_deg + by_deg, ..self }
    }

    pub fn reach_deg(self) -> f32 {
        self.reach_deg
    }

    /// How far apart two positions are, whether or not that is within reach.
    pub fn distance_deg(self, a: Position, b: Position) -> f32 {
        a.distance_deg(b, self.at_hz)
    }

    /// How far apart they are, if they are the same.
    pub fn matching(self, a: Position, b: Position) -> Option<f32> {
        Some(self.distance_deg(a, b)).filter(|&distance_deg| distance_deg < self.reach_deg)
    }

    pub fn is_same(self, a: Position, b: Position) -> bool {
        self.matching(a, b).is_some()
    }

    /// The nearest of the candidates that are the same as `position`.
    pub fn nearest<T>(self, position: Position, candidates: impl IntoIterator<Item = (Position, T)>) -> Option<T> {
        let matches = candidates.into_iter().filter_map(|(other, item)| Some((self.matching(position, other)?, item)));
        matches.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(angle_deg: f32, delay_ms: f32, inverted: bool) -> Position {
        Position::from_display(angle_deg, delay_ms, inverted)
    }

    #[test]
    fn angle_delay_and_polarity_each_make_another_position() {
        let is_same = |other| Tolerance::SAME_READING.is_same(at(10.0, 0.0, false), other);
        assert!(is_same(at(10.9, 0.0, false)) && is_same(at(10.0, 0.05, false)));
        assert!(!is_same(at(11.1, 0.0, false)) && !is_same(at(10.0, 0.07, false)) && !is_same(at(10.0, 0.0, true)));
    }

    #[test]
    fn a_hard_pan_has_no_delay_or_polarity() {
        assert!(Tolerance::WAVER.is_same(at(45.0, 0.0, false), at(45.0, 5.0, true)));
    }

    #[test]
    fn a_rough_estimate_reaches_farther_but_not_without_end() {
        let reaches = |error_deg, angle_deg| {
            Tolerance::of_error(error_deg).is_same(at(0.0, 0.0, false), at(angle_deg, 0.0, false))
        };
        assert_eq!([reaches(0.0, 1.5), reaches(0.5, 1.5), reaches(9.0, 3.1)], [false, true, false]);
    }

    #[test]
    fn the_nearest_match_wins() {
        let candidates = [1.5, -0.5, 30.0].map(|angle_deg| (at(angle_deg, 0.0, false), angle_deg));
        let nearest = |angle_deg| Tolerance::SAME_SOURCE.nearest(at(angle_deg, 0.0, false), candidates);
        assert_eq!([nearest(0.0), nearest(10.0)], [Some(-0.5), None]);
    }
}
