//! What the players of a song share: key, tempo, chords and sections.

use fastrand::Rng;

use super::tone::Note;
use crate::signal::{chance, uniform};

/// A bar is counted in eighth notes.
pub const STEPS: usize = 8;
const SECTION_BARS: usize = 4;
const MAJOR: [i32; 7] = [0, 2, 4, 5, 7, 9, 11];
const MINOR: [i32; 7] = [0, 2, 3, 5, 7, 8, 10];
/// The MIDI note of middle C.
const MIDDLE_C: f32 = 60.0;

#[derive(Clone, Copy)]
pub struct Bar {
    pub start_s: f32,
    /// The chord's root as a degree of the scale, from 0.
    pub root: i32,
    pub section: usize,
    pub is_chorus: bool,
}

/// One note of a bar's rhythm.
#[derive(Clone, Copy)]
pub struct Beat {
    pub step: usize,
    /// The steps until the next note, or the end of the bar.
    pub steps: usize,
}

pub struct Score {
    pub bars: Vec<Bar>,
    pub step_s: f32,
    tonic: f32,
    scale: [i32; 7],
}

impl Score {
    pub fn new(seconds: f32, rng: &mut Rng) -> Self {
        let beats_per_minute = uniform(76.0..150.0, rng);
        let step_s = 30.0 / beats_per_minute;
        let bar_s = STEPS as f32 * step_s;
        let verse = progression(rng);
        let chorus = progression(rng);
        let first_bar = rng.usize(..2 * SECTION_BARS);
        let bar = |index: usize| {
            let section = (first_bar + index) / SECTION_BARS;
            let is_chorus = section % 2 == 1;
            let roots = if is_chorus { chorus } else { verse };
            Bar { start_s: index as f32 * bar_s, root: roots[(first_bar + index) % SECTION_BARS], section, is_chorus }
        };
        Self {
            bars: (0..(seconds / bar_s).ceil() as usize).map(bar).collect(),
            step_s,
            tonic: MIDDLE_C + rng.i32(-6..6) as f32,
            scale: if rng.bool() { MAJOR } else { MINOR },
        }
    }

    /// The bars of a part that plays in `share` of the sections. It plays in the middle one at least.
    pub fn bars_played(&self, share: f32, rng: &mut Rng) -> Vec<Bar> {
        let middle = self.bars.get(self.bars.len() / 2).map(|bar| bar.section);
        let sections = self.bars.chunk_by(|a, b| a.section == b.section);
        sections.filter(|bars| chance(share, rng) || Some(bars[0].section) == middle).flatten().copied().collect()
    }

    /// The note on a beat, in perfect time and tune. Degree 0 is the tonic near middle C, and 7 its octave.
    pub fn note(&self, bar: Bar, beat: Beat, degree: i32) -> Note {
        let semitones = 12 * degree.div_euclid(7) + self.scale[degree.rem_euclid(7) as usize];
        Note {
            start_s: bar.start_s + beat.step as f32 * self.step_s,
            length_s: beat.steps as f32 * self.step_s,
            pitch: self.tonic + semitones as f32,
            gain: 1.0,
        }
    }
}

impl Bar {
    /// The degrees of the chord's notes, from `lowest` upward.
    pub fn chord_from(self, lowest: i32) -> impl Iterator<Item = i32> {
        (lowest..).filter(move |degree| [0, 2, 4].contains(&(degree - self.root).rem_euclid(7)))
    }
}

fn progression(rng: &mut Rng) -> [i32; SECTION_BARS] {
    let mut roots = [0, 1, 2, 3, 4, 5];
    rng.shuffle(&mut roots);
    std::array::from_fn(|index| roots[index])
}

/// A bar's rhythm, with a note on the first step and on about `density` of the others.
pub fn rhythm(density: f32, rng: &mut Rng) -> Vec<Beat> {
    let mut steps: Vec<usize> = (0..STEPS).filter(|&step| step == 0 || chance(density, rng)).collect();
    steps.push(STEPS);
    steps.windows(2).map(|pair| Beat { step: pair[0], steps: pair[1] - pair[0] }).collect()
}

/// A note as a person plays it: a little late, out of tune by up to `detune_semitones`, and uneven.
pub fn humanised(note: Note, detune_semitones: f32, rng: &mut Rng) -> Note {
    Note {
        start_s: note.start_s + uniform(0.0..0.018, rng),
        pitch: note.pitch + detune_semitones * uniform(-1.0..1.0, rng),
        gain: note.gain * uniform(0.7..1.0, rng),
        ..note
    }
}
