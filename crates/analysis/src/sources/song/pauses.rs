//! An adaptive hold time: how long a source may go unheard and still count as playing.
//!
//! A part that is mostly masked, or that plays a phrase every few bars, is heard only now and then. It would blink in
//! the list if it had the same hold time as a part that never stops.

use panogram_dsp::history;

/// A silence is usual if it is no longer than this many times the longest recent pause, ...
const USUAL_FACTOR: f64 = 3.0;
/// ... and than this. A longer one was a rest, and says nothing of the pauses.
const LONGEST_PAUSE_S: f64 = 10.0;
/// The longest pause is forgotten with this time constant, while the source plays.
const MEMORY_S: f64 = 60.0;

#[derive(Default)]
pub struct Pauses {
    last_heard: u64,
    longest_s: f64,
}

impl Pauses {
    /// Takes the sample at which the source was last heard, at every update.
    pub fn note(&mut self, last_heard: u64) {
        let pause_s = history::seconds(last_heard.saturating_sub(self.last_heard));
        if self.last_heard > 0 && pause_s < LONGEST_PAUSE_S {
            self.longest_s = pause_s.max(self.longest_s * (-pause_s / MEMORY_S).exp());
        }
        self.last_heard = self.last_heard.max(last_heard);
    }

    pub fn is_usual(&self, silence_samples: u64) -> bool {
        history::seconds(silence_samples) < (USUAL_FACTOR * self.longest_s).min(LONGEST_PAUSE_S)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_usual_after(heard_s: impl IntoIterator<Item = f64>, silence_s: f64) -> bool {
        let mut pauses = Pauses::default();
        heard_s.into_iter().for_each(|time_s| pauses.note(history::samples(time_s)));
        pauses.is_usual(history::samples(silence_s))
    }

    #[test]
    fn only_recent_short_pauses_make_a_silence_usual() {
        let steadily = |from_s: f64, updates: u16| (0..updates).map(move |update| from_s + 0.25 * f64::from(update));
        assert!(!is_usual_after(steadily(5.0, 40), 3.0));
        assert!(is_usual_after([1.0, 3.5, 4.0], 6.0));
        assert!(!is_usual_after([1.0, 30.0, 30.5], 3.0), "a rest");
        assert!(!is_usual_after([1.0].into_iter().chain(steadily(3.5, 400)), 3.0), "long ago");
    }
}
