//! The recent audio at the analysis rate, addressed by absolute sample index.

use std::ops::Range;

/// Every input is resampled to this rate, so each stage's constants mean the same at any rate.
pub const RATE_HZ: usize = 48_000;

/// The time of a sample in the audio history.
pub fn seconds(samples: u64) -> f64 {
    samples as f64 / RATE_HZ as f64
}

/// The nearest whole number of samples; zero for a negative time.
pub fn samples(seconds: f64) -> u64 {
    (seconds * RATE_HZ as f64).round() as u64
}

/// Both channels' latest samples.
pub struct AudioHistory {
    channels: [Vec<f32>; 2],
    first: u64,
    kept_samples: usize,
    /// Indexes at which audio is missing. No frame may span one.
    splices: Vec<u64>,
}

impl AudioHistory {
    /// A history that can always look back at least `kept_samples`.
    pub fn new(kept_samples: usize) -> Self {
        Self { channels: Default::default(), first: 0, kept_samples, splices: Vec::new() }
    }

    /// Appends audio, and forgets what is no longer needed.
    pub fn extend(&mut self, frames: &[[f32; 2]]) {
        let surplus = self.channels[0].len().saturating_sub(self.kept_samples);
        let dropped = if surplus > self.kept_samples / 4 { surplus } else { 0 };
        self.first += dropped as u64;
        self.splices.retain(|&splice| splice > self.first);
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.drain(..dropped);
            channel.extend(frames.iter().map(|frame| frame[index]));
        }
    }

    /// Marks that the next sample does not follow on from the last.
    pub fn splice(&mut self) {
        if self.splices.last() != Some(&self.end()) {
            self.splices.push(self.end());
        }
    }

    /// One past the newest sample.
    pub fn end(&self) -> u64 {
        self.first + self.channels[0].len() as u64
    }

    /// Both channels over `span`, with the leading channel read `lead_samples` earlier (positive:
    /// the right one). `None` if any of it is missing.
    pub fn frame(&self, span: Range<u64>, lead_samples: i64) -> Option<[&[f32]; 2]> {
        let earliest = span.start.checked_sub(lead_samples.unsigned_abs())?;
        let spliced = self.splices.iter().any(|&splice| earliest < splice && splice < span.end);
        if spliced || earliest < self.first || span.end > self.end() {
            return None;
        }
        let starts = if lead_samples > 0 { [span.start, earliest] } else { [earliest, span.start] };
        let length = (span.end - span.start) as usize;
        Some([0, 1].map(|index| &self.channels[index][(starts[index] - self.first) as usize..][..length]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_frame_spans_a_splice() {
        let mut audio = AudioHistory::new(100);
        audio.extend(&[[1.0, 2.0]; 10]);
        audio.splice();
        audio.extend(&[[3.0, 4.0]; 10]);
        assert!(audio.frame(8..12, 0).is_none());
        assert!(audio.frame(11..13, 2).is_none());
        assert_eq!(audio.frame(10..12, 0), Some([&[3.0, 3.0][..], &[4.0, 4.0][..]]));
    }

    #[test]
    fn the_leading_channel_is_read_earlier() {
        let mut audio = AudioHistory::new(100);
        audio.extend(&[[0.0, 10.0], [1.0, 11.0], [2.0, 12.0]]);
        assert_eq!(audio.frame(2..3, 2), Some([&[2.0][..], &[10.0][..]]));
        assert_eq!(audio.frame(2..3, -1), Some([&[1.0][..], &[12.0][..]]));
    }
}
