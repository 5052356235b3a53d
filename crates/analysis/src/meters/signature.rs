//! A coarse signature of a song, which tells another mix of it from a different song.
//!
//! Each frame of the meters gives a word. A bit says whether one third of an octave has grown more than the one above
//! it, so the words follow the notes, and depend little on levels, tone or pans.

use std::collections::VecDeque;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::meter::keep_last;
use super::thirds::Thirds;

/// The bands from 100 Hz to 4 kHz.
const FIRST_THIRD: usize = 7;
const BANDS: usize = u16::BITS as usize + 1;
/// The last ten minutes are kept.
const MAX_WORDS: usize = 2400;
/// A band counts as no quieter than this part of the frame (−40 dB), and must have gained this much to set its bit.
const FLOOR_SHARE: f64 = 1e-4;
const LEAST_GAIN: f64 = 1.03;
/// Snippets of 8 s are looked for in the other signature, this many at most, and none under 3 s.
const SNIPPET_WORDS: usize = 32;
const MAX_SNIPPETS: usize = 16;
const SHORTEST_WORDS: usize = 12;
/// A snippet with fewer bits set in a word, on average, is silent or steady, and says nothing.
const MIN_BITS_A_WORD: u32 = 2;
/// A snippet is found if at most this part of the set bits have no partner. In unrelated sound about half have none.
const MAX_UNMATCHED: f32 = 0.33;
/// It is the same song if this part of the snippets is found.
const MIN_FOUND_PART: f32 = 0.25;

/// In JSON it is a string of four hexadecimal digits a word.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Signature(Vec<u16>);

#[derive(Default)]
pub struct SignatureMaker {
    /// The power by band of the last frames, oldest first.
    recent: VecDeque<[f64; BANDS]>,
    words: VecDeque<u16>,
}

impl SignatureMaker {
    pub fn add_frame(&mut self, thirds: &Thirds) {
        let floor = FLOOR_SHARE * thirds.total().power() + 1e-12;
        // Frames overlap by half, so each is compared with the last but one.
        keep_last(&mut self.recent, std::array::from_fn(|band| thirds.0[FIRST_THIRD + band].power() + floor), 3);
        let growth = |band: usize| self.recent[self.recent.len() - 1][band] / self.recent[0][band];
        let word = (1..BANDS).fold(0, |word, band| word << 1 | u16::from(growth(band - 1) > LEAST_GAIN * growth(band)));
        keep_last(&mut self.words, word, MAX_WORDS);
    }

    pub fn signature(&self) -> Signature {
        Signature(self.words.iter().copied().collect())
    }
}

impl Signature {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the two are of about the same length, so that their mean levels can be compared.
    pub fn is_as_long_as(&self, other: &Self) -> bool {
        5 * self.0.len().abs_diff(other.0.len()) <= self.0.len().max(other.0.len())
    }

    /// `None` if either is too short, too quiet or too steady to say.
    pub fn is_same_song(&self, other: &Self) -> Option<bool> {
        let (short, long) = if self.0.len() <= other.0.len() { (&self.0, &other.0) } else { (&other.0, &self.0) };
        // Leaving a little off lets a short recording be found although the other begins later.
        let length = SNIPPET_WORDS.min(short.len() * 7 / 8);
        if length < SHORTEST_WORDS {
            return None;
        }
        let stride = length.max(short.len().div_ceil(MAX_SNIPPETS));
        let snippets = short.windows(length).rev().step_by(stride);
        let telling: Vec<_> = snippets.filter(|words| set_bits(words) >= MIN_BITS_A_WORD * length as u32).collect();
        let is_found = |snippet: &[u16]| long.windows(length).any(|words| unmatched(snippet, words) <= MAX_UNMATCHED);
        let found = telling.iter().filter(|snippet| is_found(snippet)).count();
        (!telling.is_empty()).then_some(found as f32 >= MIN_FOUND_PART * telling.len() as f32)
    }
}

fn set_bits(words: &[u16]) -> u32 {
    words.iter().map(|word| word.count_ones()).sum()
}

/// The Dice distance.
fn unmatched(a: &[u16], b: &[u16]) -> f32 {
    let differing: u32 = a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum();
    differing as f32 / (set_bits(a) + set_bits(b)) as f32
}

impl Serialize for Signature {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0.iter().map(|word| format!("{word:04x}")).collect::<String>())
    }
}

impl<'de> Deserialize<'de> for Signature {
    /// A damaged signature is none.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let word = |digits: &[u8]| u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        Ok(Self(text.as_bytes().chunks(4).take(MAX_WORDS).map(word).collect::<Option<_>>().unwrap_or_default()))
    }
}

#[cfg(test)]
mod tests {
    use panogram_testing::Placement;
    use panogram_testing::notes::pluck_mix;

    use super::*;
    use crate::Layout;
    use crate::meters::meter::Meters;

    fn of(frames: &[[f32; 2]]) -> Signature {
        let (mut meters, mut layout) = (Meters::new(16_000.0), Layout::default());
        meters.feed(frames);
        meters.conclude(&mut layout, &mut |_| {});
        layout.signature
    }

    fn song(seed: u64, angles_deg: &[f32]) -> Vec<[f32; 2]> {
        pluck_mix(seed, &Vec::from_iter(angles_deg.iter().copied().map(Placement::panned)), 24.0, 16_000.0)
    }

    #[test]
    fn another_mix_of_an_excerpt_is_the_same_song_and_other_notes_are_not() {
        let original = of(&song(1, &[-30.0, 0.0, 20.0]));
        let remixed = song(1, &[10.0, -40.0, 0.0, 30.0]);
        assert_eq!(original.is_same_song(&of(&remixed[50_000..300_000])), Some(true));
        assert_eq!(original.is_same_song(&of(&song(2, &[-30.0, 0.0, 20.0]))), Some(false));
    }

    #[test]
    fn silence_and_a_moment_say_nothing() {
        let song = song(1, &[0.0]);
        for other in [of(&song[..30_000]), of(&vec![[0.0; 2]; 200_000]), Signature::default()] {
            assert_eq!(of(&song).is_same_song(&other), None);
        }
    }
}
