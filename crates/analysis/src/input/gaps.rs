//! Keeps count of the time lost in gaps of the input, so that a sample of the audio history can be given its input
//! time.

use std::collections::VecDeque;

/// Beyond these, the oldest gap is taken to have come before all the audio.
const MAX_GAPS: usize = 4096;

struct Gap {
    /// The first sample after it.
    sample: u64,
    /// Its length, and that of every gap before it.
    skipped_s: f64,
}

#[derive(Default)]
pub struct Gaps {
    /// Oldest first.
    gaps: VecDeque<Gap>,
    forgotten_s: f64,
}

impl Gaps {
    /// Notes that `seconds` are missing before `sample`, which is no earlier than the last gap.
    pub fn add(&mut self, sample: u64, seconds: f64) {
        self.gaps.push_back(Gap { sample, skipped_s: self.skipped_s(sample) + seconds });
        if self.gaps.len() > MAX_GAPS
            && let Some(oldest) = self.gaps.pop_front()
        {
            self.forgotten_s = oldest.skipped_s;
        }
    }

    /// The length of all the gaps before `sample`.
    pub fn skipped_s(&self, sample: u64) -> f64 {
        let before = self.gaps.partition_point(|gap| gap.sample <= sample);
        before.checked_sub(1).map_or(self.forgotten_s, |last| self.gaps[last].skipped_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_delays_only_what_follows_it_and_none_is_lost_when_they_are_many() {
        let mut gaps = Gaps::default();
        for (sample, seconds) in [(100, 1.0), (200, 2.0), (200, 4.0)] {
            gaps.add(sample, seconds);
        }
        assert_eq!([99, 100, 199, 200].map(|sample| gaps.skipped_s(sample)), [0.0, 1.0, 1.0, 7.0]);
        (0..MAX_GAPS).for_each(|_| gaps.add(300, 1.0));
        assert_eq!([0, 300].map(|sample| gaps.skipped_s(sample)), [7.0, 7.0 + MAX_GAPS as f64]);
    }
}
