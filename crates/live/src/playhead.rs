//! Follows the host's position in whole samples, ignoring the host's rounding errors, and detects seeks.
//!
//! The audio thread and the worker both use it, so it must not allocate or lock.

/// A position this many samples from the expected one is a jump: a track and its mix must be matched again.
pub const JUMP_SAMPLES: u64 = 32;
/// A longer jump is a seek, which breaks the audio. Varispeed makes shorter jumps all the time.
const SEEK_S: f32 = 0.02;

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
    /// Whether the block continues the last: no jump, and the transport has neither started nor stopped.
    pub follows_on: bool,
    pub is_seek: bool,
}

impl Playhead {
    /// Takes a block of `frames` frames, and the host's time at its start if the transport is rolling.
    pub fn advance(&mut self, position_s: Option<f64>, sample_rate_hz: f32, frames: usize) -> Step {
        let reported = position_s.map(|position_s| (position_s * f64::from(sample_rate_hz)).round() as i64);
        // A host that splits its blocks may give every part the position of the first.
        let is_repeated = std::mem::replace(&mut self.reported, reported) == reported;
        let error_samples = reported.zip(self.expected).filter(|_| !is_repeated).map(|(a, b)| a.abs_diff(b));
        let is_seek = error_samples.is_some_and(|samples| samples as f32 > SEEK_S * sample_rate_hz);
        let follows_on = is_repeated || (!is_seek && error_samples.is_some_and(|samples| samples <= JUMP_SAMPLES));
        let position = if follows_on { self.expected } else { reported };
        self.expected = position.map(|position| position.saturating_add(frames as i64));
        Step { position, follows_on, is_seek }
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
        assert_eq!(steps.map(|step| step.is_seek), [false, false, false, false, true, false, false]);
    }

    #[test]
    fn varispeed_makes_jumps_but_no_seeks() {
        let mut playhead = Playhead::default();
        let steps: Vec<Step> =
            (0..100).map(|block| playhead.advance(Some(0.102 * f64::from(block)), 48_000.0, 4800)).collect();
        assert!(steps.iter().all(|step| !step.follows_on && !step.is_seek));
    }
}
