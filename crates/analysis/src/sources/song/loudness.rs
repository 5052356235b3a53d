//! The song's level, against which every moment and every source is judged.

use std::collections::VecDeque;

/// The song's level is the lowest power among its loudest blocks, 3 s in all, so a glitch or a crash does not set it.
pub const LOUD_BLOCKS: usize = 24;
/// A block 50 dB under that is what is left after the music: hiss, dither or the end of a fade.
const AUDIBLE_BLOCK: f32 = 1e-5;
/// A source is inaudible if its own patches are 65 dB under the song. They hold only a part of its power.
const AUDIBLE_SOURCE: f32 = 3e-7;
/// The music may take this many blocks, a second, to rise out of what came before it.
const ONSET_BLOCKS: usize = 8;

#[derive(Default)]
pub struct Loudness {
    /// The powers of the loudest blocks, loudest first.
    loudest: Vec<f32>,
    /// The song's power after each of the latest blocks, oldest first.
    lately: VecDeque<f32>,
}

impl Loudness {
    pub fn add_block(&mut self, power: f32) {
        self.loudest.insert(self.loudest.partition_point(|&other| other >= power), power);
        self.loudest.truncate(LOUD_BLOCKS);
        self.lately.push_back(self.song_power());
        if self.lately.len() > ONSET_BLOCKS {
            self.lately.pop_front();
        }
    }

    /// Whether all that came before the last [`LOUD_BLOCKS`] has just turned out to be inaudible.
    pub fn has_music_begun(&self) -> bool {
        self.lately.front().is_some_and(|&power| !self.is_block_audible(power))
    }

    fn song_power(&self) -> f32 {
        self.loudest.last().copied().unwrap_or(0.0)
    }

    /// The song's power, but without digital silence while there has been too little else.
    pub fn sounding_power(&self) -> f32 {
        self.loudest.iter().copied().rfind(|&power| power > 0.0).unwrap_or(0.0)
    }

    pub fn is_block_audible(&self, power: f32) -> bool {
        power >= AUDIBLE_BLOCK * self.song_power()
    }

    pub fn is_source_audible(&self, power: f32) -> bool {
        power >= AUDIBLE_SOURCE * self.song_power()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_glitch_nor_a_long_silence_changes_what_is_audible() {
        let mut loudness = Loudness::default();
        for (power, blocks) in [(1e-6, 100), (1e6, 8), (0.0, 10_000)] {
            (0..blocks).for_each(|_| loudness.add_block(power));
        }
        assert_eq!([1e-10, 1e-12].map(|power| loudness.is_block_audible(power)), [true, false]);
        assert_eq!([1e-12, 1e-14].map(|power| loudness.is_source_audible(power)), [true, false]);
    }

    #[test]
    fn a_song_has_a_power_from_its_first_sound_on() {
        let mut loudness = Loudness::default();
        [0.0, 0.0, 0.3, 0.2, 0.0].into_iter().for_each(|power| loudness.add_block(power));
        assert_eq!(loudness.sounding_power(), 0.2);
    }
}
