//! A binary audio fingerprint, by which a passage is recognised when it is played again.
//!
//! Each frame gives a word. A bit says whether one band has grown more than the band above it, so
//! the words depend on neither the level nor the pans, and little on where the frames fall.

use std::collections::VecDeque;
use std::sync::LazyLock;

use panogram_dsp::bands::BandGrid;
use panogram_dsp::history::RATE_HZ;

/// The frames that the words are made from. They overlap by half.
pub const FRAME_SAMPLES: u64 = 2048;
pub const HOP_SAMPLES: u64 = FRAME_SAMPLES / 2;
const BANDS: usize = u32::BITS as usize + 1;
/// The bands run from 140 Hz to 10 kHz, each this much wider than its lower edge and at least a bin.
const FIRST_BIN: usize = 6;
const BAND_WIDTH: f32 = 0.14;
/// The sum of this many frames is compared with that of as many before them.
const SUMMED_FRAMES: usize = 6;
const BIN_HZ: f32 = RATE_HZ as f32 / FRAME_SAMPLES as f32;

static GRID: LazyLock<BandGrid> = LazyLock::new(|| {
    let next = |&first: &usize| Some(first + ((first as f32 * BAND_WIDTH).round() as usize).max(1));
    BandGrid::of_bins(std::iter::successors(Some(FIRST_BIN), next).take(BANDS + 1), BIN_HZ)
});

#[derive(Default)]
pub struct Fingerprinter {
    /// The power by band of the latest frames, newest first.
    recent: VecDeque<[f32; BANDS]>,
}

impl Fingerprinter {
    /// The word of the next frame, from its power by bin.
    pub fn word(&mut self, power_by_bin: &[f32]) -> u32 {
        self.recent.push_front(std::array::from_fn(|band| power_by_bin[GRID.bins(band, BIN_HZ)].iter().sum()));
        self.recent.truncate(2 * SUMMED_FRAMES);
        let growth: [f32; BANDS] = std::array::from_fn(|band| {
            let powers = self.recent.iter().map(|frame| frame[band]);
            let newer: f32 = powers.clone().take(SUMMED_FRAMES).sum();
            let older: f32 = powers.skip(SUMMED_FRAMES).sum();
            newer / (older + newer).max(f32::MIN_POSITIVE)
        });
        growth.windows(2).fold(0, |word, pair| word << 1 | u32::from(pair[0] > pair[1]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(seed: u64, gain: f32) -> Vec<u32> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut fingerprinter = Fingerprinter::default();
        let frame = |_| fingerprinter.word(&(0..680).map(|_| gain * rng.f32()).collect::<Vec<_>>());
        (0..100).map(frame).skip(2 * SUMMED_FRAMES).collect()
    }

    #[test]
    fn words_follow_the_sound_and_not_its_level() {
        assert_eq!(words(1, 1.0), words(1, 1.0 / 1024.0));
        let differing: u32 = words(1, 1.0).iter().zip(words(2, 1.0)).map(|(a, b)| (a ^ b).count_ones()).sum();
        assert!((1100..1750).contains(&differing), "{differing} of 2816 bits");
    }
}
