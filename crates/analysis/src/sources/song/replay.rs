//! Detects a replayed passage from the audio alone, by the Hamming distance between fingerprints (`docs/model.md`,
//! equation 23).

use std::collections::VecDeque;

use panogram_dsp::simd::{Simd, vectorized};

use crate::sources::measure::fingerprint::HOP_SAMPLES;

/// The fingerprint of the last ten minutes is kept.
const KEPT_WORDS: usize = 28_000;
/// The last second of it is compared with every earlier one that does not overlap it.
const MATCHED_WORDS: usize = 48;
/// Up to this many of the 32 bits of a word may differ, on average. In unrelated sound half do.
const MAX_DIFFERING_BITS: u32 = 5;
/// A quick first test rules out most lags. It compares one word in `FIRST_LOOK_STRIDE`, and allows
/// `FIRST_LOOK_LENIENCY` times as many differing bits.
const FIRST_LOOK_STRIDE: usize = 12;
const FIRST_LOOK_LENIENCY: u32 = 2;
/// While nothing matches, the search is repeated after this many words.
const SEARCH_EVERY_WORDS: usize = 24;

/// A match of the newest audio with earlier audio.
#[derive(Debug, PartialEq)]
pub struct Replay {
    pub length_samples: u64,
    pub lag_samples: u64,
}

#[derive(Default)]
pub struct Replays {
    words: VecDeque<u32>,
    /// The lag that matched last, in words.
    lag: Option<usize>,
    unsearched_words: usize,
}

impl Replays {
    /// Takes the fingerprint of the next block.
    pub fn push(&mut self, fingerprint: &[u32]) -> Option<Replay> {
        self.words.extend(fingerprint);
        self.unsearched_words += fingerprint.len();
        if self.words.len() > KEPT_WORDS + KEPT_WORDS / 8 {
            self.words.drain(..KEPT_WORDS / 8);
        }
        let words = &*self.words.make_contiguous();
        self.lag = self.lag.filter(|&lag| lag + MATCHED_WORDS <= words.len() && is_match(words, lag, 1, 1));
        if self.lag.is_none() && self.unsearched_words >= SEARCH_EVERY_WORDS {
            self.unsearched_words = 0;
            self.lag = vectorized!(shortest_lag(words));
        }
        let samples = |words: usize| words as u64 * HOP_SAMPLES;
        self.lag.map(|lag| Replay { length_samples: samples(MATCHED_WORDS), lag_samples: samples(lag) })
    }
}

#[inline(always)]
fn is_match(words: &[u32], lag: usize, stride: usize, leniency: u32) -> bool {
    let newest = &words[words.len() - MATCHED_WORDS..];
    let earlier = &words[words.len() - MATCHED_WORDS - lag..][..MATCHED_WORDS];
    let mut differing_bits = 0;
    for index in 0..MATCHED_WORDS / stride {
        differing_bits += (newest[index * stride] ^ earlier[index * stride]).count_ones();
    }
    differing_bits <= leniency * MAX_DIFFERING_BITS * (MATCHED_WORDS / stride) as u32
}

/// The shortest lag finds the latest hearing.
#[inline(always)]
fn shortest_lag<S: Simd>(_: S, words: &[u32]) -> Option<usize> {
    let mut lag = MATCHED_WORDS;
    while lag + MATCHED_WORDS <= words.len() {
        if is_match(words, lag, FIRST_LOOK_STRIDE, FIRST_LOOK_LENIENCY) && is_match(words, lag, 1, 1) {
            return Some(lag);
        }
        lag += 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_passage_is_known_through_noise_and_new_sound_is_not() {
        let mut rng = fastrand::Rng::with_seed(1);
        let passage: Vec<u32> = (0..300).map(|_| rng.u32(..)).collect();
        let mut replays = Replays::default();
        let mut lags = |words: &[u32]| -> Vec<Option<u64>> {
            words.chunks(6).map(|block| Some(replays.push(block)?.lag_samples / HOP_SAMPLES)).collect()
        };
        assert_eq!(lags(&passage), [None; 50]);
        for _ in 0..2 {
            let noisy: Vec<u32> = passage.iter().map(|word| word ^ 1 << rng.u32(..32) ^ 1 << rng.u32(..32)).collect();
            assert_eq!(lags(&noisy)[12..], [Some(300); 38]);
        }
        assert_eq!(lags(&(0..300).map(|_| rng.u32(..)).collect::<Vec<_>>())[4..], [None; 46]);
    }
}
