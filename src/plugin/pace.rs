//! Tells real-time playback from an offline render, by comparing the audio processed with the wall clock. It runs on
//! the audio thread, and must not allocate or lock.
//!
//! Hosts cannot be trusted to say: Ardour's export and DawDreamer both report real time.

use std::time::Instant;

use panogram_live::Stream;

/// How far playback may run ahead of the clock, or behind it. Hosts that work ahead stay within this.
const SLACK_S: f32 = 0.5;
/// A stream that stays within the slack for this long counts as playback. That allows 0.75 to 1.25 times real time.
const TRIAL_S: f32 = 2.0;

/// A stream counts as a render until it has passed its first trial.
#[derive(Default)]
pub struct Pace {
    last_block: Option<Instant>,
    trial: Trial,
    /// The longest burst of the last trial, if that passed.
    burst_s: Option<f32>,
}

#[derive(Default)]
struct Trial {
    clock_s: f32,
    /// The duration of the audio so far, minus the wall-clock time that it took.
    lead_s: f32,
    min_lead_s: f32,
    max_lead_s: f32,
}

impl Pace {
    /// Takes a block of length `block_s` that arrived at `now`, and says where the stream is going.
    pub fn follow(&mut self, now: Instant, block_s: f32) -> Stream {
        let waited_s = self.last_block.replace(now).map_or(0.0, |last| (now - last).as_secs_f32());
        let trial = &mut self.trial;
        trial.clock_s += waited_s;
        trial.lead_s -= waited_s;
        if waited_s > SLACK_S {
            // Some hosts stop processing while the transport is stopped. That proves nothing either way.
            *trial = Trial::default();
        }
        trial.min_lead_s = trial.min_lead_s.min(trial.lead_s);
        trial.max_lead_s = trial.max_lead_s.max(trial.lead_s);
        let (has_failed, burst_s) = (trial.lead_s.abs() > SLACK_S, trial.max_lead_s - trial.min_lead_s);
        if has_failed || trial.clock_s >= TRIAL_S {
            self.burst_s = (!has_failed).then_some(burst_s);
            *trial = Trial::default();
        }
        trial.lead_s += block_s;
        self.burst_s.map_or(Stream::Protected, |passed_s| Stream::Live { burst_s: passed_s.max(burst_s) })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    const BLOCK_S: f32 = 0.01;

    struct Host {
        pace: Pace,
        now: Instant,
    }

    impl Host {
        fn new() -> Self {
            Self { pace: Pace::default(), now: Instant::now() }
        }

        /// The verdict on each block of 10 s of audio, at `speed` times real time and `burst` blocks at once.
        fn play(&mut self, speed: f32, burst: usize) -> Vec<Stream> {
            let block = |index: usize| {
                let stream = self.pace.follow(self.now, BLOCK_S);
                if index.is_multiple_of(burst) {
                    self.now += Duration::from_secs_f32(burst as f32 * BLOCK_S / speed);
                }
                stream
            };
            (1..=1000).map(block).collect()
        }
    }

    #[test]
    fn playback_is_live_after_one_trial_and_its_bursts_are_measured() {
        for burst in [1, 7, 20, 40] {
            let expected_s = (burst - 1) as f32 * BLOCK_S;
            let is_right =
                |stream: &Stream| matches!(stream, Stream::Live { burst_s } if (burst_s - expected_s).abs() < 1e-3);
            assert!(Host::new().play(1.0, burst)[250..].iter().all(is_right), "{burst}");
        }
    }

    #[test]
    fn a_render_is_never_live_whether_fast_or_slow() {
        for speed in [0.1, 0.7, 1.3, 3.0, 500.0] {
            assert!(Host::new().play(speed, 1).iter().all(|&stream| stream == Stream::Protected), "{speed}");
        }
    }

    #[test]
    fn a_render_that_the_host_does_not_announce_is_found_and_playback_after_it_too() {
        let mut host = Host::new();
        host.play(1.0, 1);
        assert!(host.play(20.0, 1)[60..].iter().all(|&stream| stream == Stream::Protected));
        assert!(!host.play(1.0, 1)[410..].contains(&Stream::Protected));
    }

    #[test]
    fn a_pause_changes_no_verdict() {
        for speed in [1.0, 20.0] {
            let mut host = Host::new();
            host.play(speed, 1);
            host.now += Duration::from_secs(30);
            assert!(host.play(speed, 1).iter().all(|&stream| (stream == Stream::Protected) == (speed > 1.0)));
        }
    }
}
