//! The host's position in whole samples, without its rounding.

/// A position this many samples from the expected one is a jump.
pub const JUMP_SAMPLES: u64 = 32;

#[derive(Default)]
pub struct Playhead {
    expected: Option<i64>,
    reported: Option<i64>,
}

/// Where a block begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// `None` while the transport is stopped, or the host does not say.
    pub position: Option<i64>,
    pub follows_on: bool,
}

impl Playhead {
    /// Takes a block of `frames` frames, and the host's time at its start if the transport is rolling.
    pub fn advance(&mut self, position_s: Option<f64>, sample_rate_hz: f32, frames: usize) -> Step {
        let reported = position_s.map(|position_s| (position_s * f64::from(sample_rate_hz)).round() as i64);
        // A host that splits its blocks may give every part the position of the first.
        let is_repeated = std::mem::replace(&mut self.reported, reported) == reported;
        let follows_on = is_repeated || reported.zip(self.expected).is_some_and(|(a, b)| a.abs_diff(b) <= JUMP_SAMPLES);
        let position = if follows_on { self.expected } else { reported };
        self.expected = position.map(|position| position.saturating_add(frames as i64));
        Step { position, follows_on }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_and_split_blocks_are_no_jumps_but_a_seek_and_a_stop_are() {
        let mut playhead = Playhead::default();
        let steps = [Some(-0.1), Some(0.002), Some(0.002), Some(0.2), Some(5.0), None, None]
            .map(|position_s| playhead.advance(position_s, 1000.0, 100));
        assert_eq!(
            steps.map(|step| step.position),
            [Some(-100), Some(0), Some(100), Some(200), Some(5000), None, None]
        );
        assert_eq!(steps.map(|step| step.follows_on), [false, true, true, true, false, false, true]);
    }
}
