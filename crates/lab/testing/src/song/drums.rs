//! Drums: a falling tone and a burst of noise, in a pattern.

use std::f32::consts::TAU;

use fastrand::Rng;

use super::score::{Beat, STEPS, Score, humanised, rhythm};
use crate::signal::{OnePole, RATE, chance, from, uniform};

/// A hit is cut off after this many time constants, 52 dB down.
const DECAYS: f32 = 6.0;
/// A drum's head starts an octave sharp, and settles with this time constant.
const SETTLING_S: f32 = 0.015;

struct Drum {
    tone_hz: f32,
    tone_gain: f32,
    tone_decay_s: f32,
    noise_low_hz: f32,
    noise_high_hz: f32,
    noise_decay_s: f32,
}

impl Drum {
    fn hit(&self, start_s: f32, gain: f32, rng: &mut Rng, track: &mut [f32]) {
        let per_sample = |time_constant_s: f32| (-1.0 / (time_constant_s * RATE)).exp();
        if self.tone_gain > 0.0 {
            let decay = per_sample(self.tone_decay_s);
            let settling = per_sample(SETTLING_S);
            let mut level = gain * self.tone_gain;
            let mut sharpness = 1.0;
            let mut phase_rad = 0.0f32;
            for sample in from(track, start_s, DECAYS * self.tone_decay_s) {
                *sample += level * phase_rad.sin();
                phase_rad += TAU * self.tone_hz * (1.0 + sharpness) / RATE;
                level *= decay;
                sharpness *= settling;
            }
        }
        let decay = per_sample(self.noise_decay_s);
        let mut level = gain;
        let mut top = OnePole::new(self.noise_high_hz);
        let mut bottom = [OnePole::new(self.noise_low_hz), OnePole::new(self.noise_low_hz)];
        for sample in from(track, start_s, DECAYS * self.noise_decay_s) {
            let noise = top.low_pass(2.0 * rng.f32() - 1.0);
            *sample += level * bottom.iter_mut().fold(noise, |noise, filter| filter.high_pass(noise));
            level *= decay;
        }
    }

    /// Plays on these steps of every bar, in `share` of the sections.
    fn play(&self, score: &Score, steps: &[usize], share: f32, rng: &mut Rng, track: &mut [f32]) {
        for bar in score.bars_played(share, rng) {
            for &step in steps {
                let note = humanised(score.note(bar, Beat { step, steps: 1 }, 0), 0.0, rng);
                self.hit(note.start_s, note.gain, rng, track);
            }
        }
    }

    fn of_noise(low_hz: f32, high_hz: f32, decay_s: f32) -> Self {
        Self {
            tone_hz: 0.0,
            tone_gain: 0.0,
            tone_decay_s: 0.0,
            noise_low_hz: low_hz,
            noise_high_hz: high_hz,
            noise_decay_s: decay_s,
        }
    }
}

pub fn kick(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let drum = Drum {
        tone_hz: uniform(45.0..70.0, rng),
        tone_gain: uniform(1.0..2.5, rng),
        tone_decay_s: uniform(0.04..0.1, rng),
        ..Drum::of_noise(300.0, 4000.0, 0.008)
    };
    let steps: Vec<usize> = (0..STEPS).filter(|step| step % 4 == 0 || chance(0.2, rng)).collect();
    drum.play(score, &steps, 0.9, rng, track);
}

pub fn snare(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let drum = Drum {
        tone_hz: uniform(160.0..250.0, rng),
        tone_gain: uniform(0.4..1.0, rng),
        tone_decay_s: uniform(0.02..0.05, rng),
        ..Drum::of_noise(300.0, uniform(3000.0..8000.0, rng), uniform(0.04..0.1, rng))
    };
    drum.play(score, &[2, 6], 0.9, rng, track);
}

/// A closed hi-hat on every eighth, or at the longest decay a ride cymbal that never stops ringing.
pub fn hats(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let decay_s = 0.02 * 10f32.powf(rng.f32());
    let drum = Drum::of_noise(uniform(2000.0..6000.0, rng), 14_000.0, decay_s);
    drum.play(score, &Vec::from_iter(0..STEPS), 0.85, rng, track);
}

/// Claps, a shaker or a hand drum, in a pattern of its own.
pub fn percussion(score: &Score, rng: &mut Rng, track: &mut [f32]) {
    let drum = Drum {
        tone_hz: uniform(180.0..500.0, rng),
        tone_gain: if rng.bool() { 1.0 } else { 0.0 },
        tone_decay_s: 0.05,
        ..Drum::of_noise(uniform(500.0..3000.0, rng), uniform(3000.0..10_000.0, rng), uniform(0.02..0.06, rng))
    };
    let steps: Vec<usize> = rhythm(0.5, rng).iter().map(|beat| beat.step).collect();
    drum.play(score, &steps, 0.7, rng, track);
}

/// The hiss of a sung consonant.
pub fn consonant(start_s: f32, gain: f32, rng: &mut Rng, track: &mut [f32]) {
    Drum::of_noise(uniform(2000.0..5000.0, rng), 10_000.0, 0.03).hit(start_s, gain, rng, track);
}
