//! Sound output for `panogram view`.

mod sink;
#[cfg(all(feature = "playback", not(any(windows, target_os = "macos"))))]
#[path = "alsa.rs"]
mod system;
#[cfg(all(feature = "playback", any(windows, target_os = "macos")))]
#[path = "cpal.rs"]
mod system;
#[cfg(not(feature = "playback"))]
mod system {
    pub fn open(_: u32) -> Result<super::sink::Sink, String> {
        Err("this build has no playback".to_owned())
    }
}

use std::time::{Duration, Instant};

use panogram_dsp::resampling::sanitize;

use self::sink::Sink;

/// A device that takes nothing for this long has gone away.
const DEVICE_TIMEOUT: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(2);

pub struct Speaker {
    sink: Sink,
}

impl Speaker {
    /// The system's default output. The error says why there is none.
    pub fn open(sample_rate_hz: u32) -> Result<Self, String> {
        Ok(Self { sink: system::open(sample_rate_hz)? })
    }

    /// Waits for room for the block, which paces the player.
    pub fn play(&mut self, left: &[f32], right: &[f32]) -> Result<(), String> {
        let safe = |sample: f32| sanitize(sample).clamp(-1.0, 1.0);
        let frames: Vec<[f32; 2]> = left.iter().zip(right).map(|(&left, &right)| [left, right].map(safe)).collect();
        let mut rest = &frames[..];
        let started = Instant::now();
        loop {
            rest = &rest[(self.sink)(rest)?..];
            if rest.is_empty() {
                return Ok(());
            }
            if started.elapsed() > DEVICE_TIMEOUT {
                return Err("the output device has stopped taking audio".to_owned());
            }
            std::thread::sleep(POLL);
        }
    }
}
