//! Singers (formant synthesis) and wind players: one note at a time, with vibrato and breath.

use fastrand::Rng;

use super::drums::consonant;
use super::keyboards::Timbre;
use super::score::{Bar, Beat, Score, humanised, rhythm};
use super::tone::{Articulation, Cycle, Partial};
use crate::signal::{chance, uniform};

/// The first three formants of five vowels, roughly.
const VOWELS_HZ: [[f32; 3]; 5] = [
    [750.0, 1200.0, 2600.0],
    [500.0, 1850.0, 2550.0],
    [300.0, 2200.0, 3000.0],
    [480.0, 850.0, 2500.0],
    [330.0, 750.0, 2400.0],
];
const FORMANT_WIDTH_HZ: f32 = 110.0;
/// What a partial keeps when it is near no formant.
const BETWEEN_FORMANTS: f32 = 0.12;
/// A tune stays within this many degrees of its middle.
const COMPASS: i32 = 4;

pub struct Syllable {
    bar: Bar,
    beat: Beat,
    degree: i32,
    formants_hz: [f32; 3],
}

/// A tune around the degree `middle`. It moves by steps, starts each bar on the chord and takes breaths.
pub fn tune(score: &Score, middle: i32, rng: &mut Rng) -> Vec<Syllable> {
    let density = uniform(0.25..0.6, rng);
    let mut degree = middle;
    let mut syllables = Vec::new();
    for bar in score.bars_played(0.85, rng) {
        for beat in rhythm(density, rng) {
            degree = (degree + rng.i32(-2..=2)).clamp(middle - COMPASS, middle + COMPASS);
            if beat.step == 0 {
                degree = bar.chord_from(degree - 1).next().unwrap_or(degree);
            }
            if chance(0.8, rng) {
                syllables.push(Syllable { bar, beat, degree, formants_hz: VOWELS_HZ[rng.usize(..VOWELS_HZ.len())] });
            }
        }
    }
    syllables
}

fn breathy(vibrato_semitones: f32, rng: &mut Rng) -> Articulation {
    Articulation {
        attack_s: uniform(0.02..0.06, rng),
        decay_s: uniform(1.0..4.0, rng),
        vibrato_semitones,
        vibrato_hz: uniform(4.5..6.5, rng),
        scoop_semitones: uniform(0.0..1.0, rng),
        breath: uniform(0.01..0.05, rng),
        ..Articulation::STEADY
    }
}

fn sing<'a>(score: &Score, tune: impl Iterator<Item = &'a Syllable>, interval: i32, rng: &mut Rng, track: &mut [f32]) {
    let articulation = breathy(uniform(0.15..0.6, rng), rng);
    let throat = uniform(0.9..1.2, rng);
    for syllable in tune {
        let note = humanised(score.note(syllable.bar, syllable.beat, syllable.degree + interval), 0.15, rng);
        let partial = |number: f32, frequency_hz: f32| {
            let resonance =
                |formant_hz: f32| 1.0 / ((frequency_hz - throat * formant_hz) / FORMANT_WIDTH_HZ).hypot(1.0);
            let formants: f32 = syllable.formants_hz.into_iter().map(resonance).sum();
            Partial { gain: (BETWEEN_FORMANTS + formants) / number, phase_turns: rng.f32() }
        };
        articulation.play(note, &Cycle::new(note.pitch_hz(), partial), rng, track);
        if chance(0.4, rng) {
            consonant(note.start_s, 0.5 * note.gain, rng, track);
        }
    }
}

pub fn lead(score: &Score, tune: &[Syllable], rng: &mut Rng, track: &mut [f32]) {
    sing(score, tune.iter(), 0, rng, track);
}

/// The lead's words in unison or harmony, in the choruses or throughout.
pub fn backing(score: &Score, tune: &[Syllable], rng: &mut Rng, track: &mut [f32]) {
    let interval = [-3, 0, 2, 4][rng.usize(..4)];
    let sings_verses = chance(0.3, rng) || !tune.iter().any(|syllable| syllable.bar.is_chorus);
    sing(score, tune.iter().filter(|syllable| sings_verses || syllable.bar.is_chorus), interval, rng, track);
}

/// A wind instrument with a tune of its own.
pub fn horn(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let articulation = breathy(uniform(0.0..0.2, rng), rng);
    let timbre = Timbre::new(uniform(0.8..1.6, rng), rng);
    for syllable in tune(score, rng.i32(-3..8), rng) {
        let note = humanised(score.note(syllable.bar, syllable.beat, syllable.degree), 0.08, rng);
        articulation.play(note, &timbre.cycle(note, rng), rng, track);
    }
}

/// One part of a chorale: a note of the chord, just above the degree `lowest`, on every other beat.
pub fn chorale_part(score: &Score, lowest: i32, rng: &mut Rng, track: &mut [f32]) {
    let articulation = Articulation { scoop_semitones: 0.1, ..breathy(uniform(0.0..0.15, rng), rng) };
    let timbre = Timbre::new(uniform(0.9..1.8, rng), rng);
    for &bar in &score.bars {
        for step in [0, 4] {
            let degree = bar.chord_from(lowest).nth(rng.usize(..2)).unwrap_or(lowest);
            let note = humanised(score.note(bar, Beat { step, steps: 4 }, degree), 0.08, rng);
            articulation.play(note, &timbre.cycle(note, rng), rng, track);
        }
    }
}
