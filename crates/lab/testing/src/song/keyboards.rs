//! The bass, keys and pads.

use std::f32::consts::FRAC_PI_2;

use fastrand::Rng;

use super::score::{Bar, Beat, STEPS, Score, humanised, rhythm};
use super::tone::{Articulation, Cycle, Note, Partial};
use crate::signal::{Stereo, chance, interleave, samples, uniform};

const WHOLE_BAR: Beat = Beat { step: 0, steps: STEPS };
const PAD: Articulation = Articulation { attack_s: 0.15, release_s: 0.2, ..Articulation::STEADY };

/// An instrument's spectrum: partials that fall off as a power of their number, each a little uneven.
pub struct Timbre {
    slope: f32,
    seed: u64,
}

impl Timbre {
    pub fn new(slope: f32, rng: &mut Rng) -> Self {
        Self { slope, seed: rng.u64(..) }
    }

    pub fn cycle(&self, note: Note, rng: &mut Rng) -> Cycle {
        let mut unevenness = Rng::with_seed(self.seed);
        let partial = |number: f32, _| Partial {
            gain: uniform(0.3..1.0, &mut unevenness) * number.powf(-self.slope),
            phase_turns: rng.f32(),
        };
        Cycle::new(note.pitch_hz(), partial)
    }
}

pub fn bass(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let beats = rhythm(uniform(0.2..0.9, rng), rng);
    let timbre = Timbre::new(uniform(1.0..1.8, rng), rng);
    let articulation = Articulation { decay_s: uniform(0.4..2.0, rng), mellowing_s: 0.08, ..Articulation::STEADY };
    for bar in score.bars_played(0.9, rng) {
        for &beat in &beats {
            let interval = if beat.step > 0 && chance(0.25, rng) { 4 } else { 0 };
            let note = humanised(score.note(bar, beat, bar.root - 21 + interval), 0.04, rng);
            articulation.play(note, &timbre.cycle(note, rng), rng, track);
        }
    }
}

/// Struck chords, or an arpeggio.
pub fn keys(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let is_arpeggio = chance(0.4, rng);
    let beats = rhythm(if is_arpeggio { 0.9 } else { 0.3 }, rng);
    let lowest = rng.i32(-4..6);
    let timbre = Timbre::new(uniform(0.9..1.8, rng), rng);
    let articulation = Articulation {
        attack_s: 0.003,
        decay_s: uniform(0.2..1.2, rng),
        mellowing_s: uniform(0.08..0.5, rng),
        release_s: 0.1,
        ..Articulation::STEADY
    };
    for bar in score.bars_played(0.75, rng) {
        let chord: Vec<i32> = bar.chord_from(lowest).take(4).collect();
        for &beat in &beats {
            let struck = if is_arpeggio { &chord[beat.step % chord.len()..][..1] } else { &chord };
            for &degree in struck {
                let note = humanised(score.note(bar, beat, degree), 0.02, rng);
                articulation.play(note, &timbre.cycle(note, rng), rng, track);
            }
        }
    }
}

fn held_chords(score: &Score, bars: &[Bar], lowest: i32) -> Vec<Note> {
    let chord = |&bar: &Bar| bar.chord_from(lowest).take(3).map(move |degree| score.note(bar, WHOLE_BAR, degree));
    bars.iter().flat_map(chord).collect()
}

/// Held chords on two oscillators that beat against each other.
pub fn pad(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let timbre = Timbre::new(uniform(1.0..1.8, rng), rng);
    let detune_semitones = uniform(0.02..0.12, rng);
    for note in held_chords(score, &score.bars_played(0.7, rng), rng.i32(-5..4)) {
        for detune in [-detune_semitones, detune_semitones] {
            let note = Note { pitch: note.pitch + detune, ..note };
            PAD.play(note, &timbre.cycle(note, rng), rng, track);
        }
    }
}

/// Held chords whose partials are perfectly steady, so that each looks like a point source of its own.
pub fn steady_pad(seconds: f32, rng: &mut Rng) -> Vec<f32> {
    let score = Score::new(seconds, rng);
    let timbre = Timbre::new(uniform(0.6..1.2, rng), rng);
    let mut track = vec![0.0; samples(seconds)];
    for note in held_chords(&score, &score.bars, rng.i32(-5..4)) {
        PAD.play(note, &timbre.cycle(note, rng), rng, &mut track);
    }
    track
}

/// The same in stereo, with a pan and a phase for each partial of each pitch.
pub fn scattered_pad(seconds: f32, rng: &mut Rng) -> Stereo {
    let score = Score::new(seconds, rng);
    let slope = uniform(0.6..1.2, rng);
    let notes = held_chords(&score, &score.bars, rng.i32(-5..4));
    let pan_seed = rng.u64(..);
    let mut channel = |pan_law: fn(f32) -> f32| {
        let phase_seed = rng.u64(..);
        let mut track = vec![0.0; samples(seconds)];
        for &note in &notes {
            let mut pans = Rng::with_seed(pan_seed ^ note.pitch as u64);
            let mut phases = Rng::with_seed(phase_seed ^ note.pitch as u64);
            let partial = |number: f32, _| Partial {
                gain: pan_law(FRAC_PI_2 * pans.f32()) * number.powf(-slope),
                phase_turns: phases.f32(),
            };
            PAD.play(note, &Cycle::new(note.pitch_hz(), partial), rng, &mut track);
        }
        track
    };
    interleave(&channel(f32::cos), &channel(f32::sin))
}
