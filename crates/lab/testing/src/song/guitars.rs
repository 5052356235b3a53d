//! Guitars, from Karplus and Strong's plucked string.

use fastrand::Rng;

use super::score::{Score, humanised, rhythm};
use super::tone::Note;
use crate::signal::{OnePole, RATE, from, samples, uniform};

/// The hand takes this long to stop a string.
const DAMPING_S: f32 = 0.03;
/// How far out of tune a string may be.
const DETUNE_SEMITONES: f32 = 0.08;

/// Adds a burst of noise, no brighter than `pick_hz`, that circles a delay line one period long.
fn pluck(note: Note, pick_hz: f32, decay_s: f32, rng: &mut Rng, track: &mut [f32]) {
    let period_samples = RATE / note.pitch_hz();
    let whole = period_samples as usize;
    // Reading between two samples tunes the string, and takes the treble off it as it rings.
    let fraction = period_samples.fract();
    let kept = (-1.0 / (decay_s * note.pitch_hz())).exp();
    let output = from(track, note.start_s, note.length_s + DAMPING_S);

    let mut pick = OnePole::new(pick_hz);
    let mut string: Vec<f32> = (0..=whole).map(|_| pick.low_pass(rng.f32() - 0.5)).collect();
    let offset = string.iter().sum::<f32>() / string.len() as f32;
    string.iter_mut().for_each(|sample| *sample -= offset);
    while string.len() < output.len() {
        let last_period = string[string.len() - whole - 1..].to_vec();
        string.extend(last_period.windows(2).map(|pair| kept * (fraction * pair[0] + (1.0 - fraction) * pair[1])));
    }

    let damping_samples = samples(DAMPING_S) as f32;
    let mut remaining = output.len() as f32;
    for (sum, sample) in output.iter_mut().zip(string) {
        *sum += note.gain * sample * (remaining / damping_samples).min(1.0);
        remaining -= 1.0;
    }
}

/// Five strings, strummed down on the beat and up off it.
pub fn strummed(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let beats = rhythm(uniform(0.3..0.8, rng), rng);
    let lowest = rng.i32(-10..-3);
    let pick_hz = uniform(800.0..4000.0, rng);
    let decay_s = uniform(0.3..1.2, rng);
    for bar in score.bars_played(0.8, rng) {
        for &beat in &beats {
            let string_gap_s = uniform(0.003..0.01, rng);
            let mut strings: Vec<i32> = bar.chord_from(lowest).take(5).collect();
            if beat.step % 2 == 1 {
                strings.reverse();
            }
            for (order, degree) in strings.into_iter().enumerate() {
                let mut note = humanised(score.note(bar, beat, degree), DETUNE_SEMITONES, rng);
                note.start_s += order as f32 * string_gap_s;
                pluck(note, pick_hz, decay_s, rng, track);
            }
        }
    }
}

/// Power chords through a clipping amplifier and its loudspeaker. `track` must be silent.
pub fn distorted(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let beats = rhythm(uniform(0.1..1.0, rng), rng);
    for bar in score.bars_played(0.75, rng) {
        for &beat in &beats {
            for interval in [0, 4, 7] {
                let note = humanised(score.note(bar, beat, bar.root - 14 + interval), DETUNE_SEMITONES, rng);
                pluck(note, 1200.0, 1.0, rng, track);
            }
        }
    }
    let drive = uniform(10.0..80.0, rng);
    let speaker_hz = uniform(2500.0..4500.0, rng);
    let mut speaker = [OnePole::new(speaker_hz), OnePole::new(speaker_hz)];
    let mut cabinet = OnePole::new(110.0);
    for sample in track {
        let driven = drive * *sample;
        let clipped = cabinet.high_pass(driven / (1.0 + driven.abs()));
        *sample = speaker.iter_mut().fold(clipped, |signal, filter| filter.low_pass(signal));
    }
}
