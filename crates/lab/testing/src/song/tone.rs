//! Pitched notes by wavetable synthesis, so that a whole song is quick to make.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use fastrand::Rng;

use crate::signal::{OnePole, RATE, from};

const CYCLE_SAMPLES: usize = 2048;
const MAX_PARTIALS: usize = 64;
/// Partials above this are left out, so that vibrato cannot take one past half the sample rate.
const HIGHEST_HZ: f32 = 16_000.0;
/// Pitch, level and brightness are worked out this often.
const CONTROL_SAMPLES: usize = 64;
/// Vibrato takes this long to reach its depth, as a singer's does.
const VIBRATO_ONSET_S: f32 = 0.3;
/// A scooped note closes on its pitch with this time constant.
const SCOOP_S: f32 = 0.04;
/// The filter on a mellowing note never closes below this many times the pitch.
const DULLEST_PARTIAL: f32 = 3.0;

static SINE: LazyLock<[f32; CYCLE_SAMPLES]> =
    LazyLock::new(|| std::array::from_fn(|index| (TAU * index as f32 / CYCLE_SAMPLES as f32).sin()));

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub start_s: f32,
    pub length_s: f32,
    /// A MIDI note number, with any detuning as its fraction.
    pub pitch: f32,
    pub gain: f32,
}

impl Note {
    pub fn pitch_hz(&self) -> f32 {
        440.0 * ((self.pitch - 69.0) / 12.0).exp2()
    }
}

pub struct Partial {
    pub gain: f32,
    pub phase_turns: f32,
}

/// One cycle of a note's waveform.
pub struct Cycle([f32; CYCLE_SAMPLES]);

impl Cycle {
    /// `partial` is given each harmonic's number, from 1, and its frequency.
    pub fn new(pitch_hz: f32, mut partial: impl FnMut(f32, f32) -> Partial) -> Self {
        let sine = &*SINE;
        let mut cycle = [0.0; CYCLE_SAMPLES];
        for number in 1..=((HIGHEST_HZ / pitch_hz) as usize).min(MAX_PARTIALS) {
            let Partial { gain, phase_turns } = partial(number as f32, number as f32 * pitch_hz);
            let mut at = (phase_turns.rem_euclid(1.0) * CYCLE_SAMPLES as f32) as usize;
            for sample in &mut cycle {
                *sample += gain * sine[at % CYCLE_SAMPLES];
                at = at.wrapping_add(number);
            }
        }
        Self(cycle)
    }

    /// The waveform at a phase that counts a whole cycle as 2³².
    fn at(&self, phase: u32) -> f32 {
        const FRACTION_BITS: u32 = 32 - CYCLE_SAMPLES.ilog2();
        let index = (phase >> FRACTION_BITS) as usize;
        let fraction = (phase % (1 << FRACTION_BITS)) as f32 / (1 << FRACTION_BITS) as f32;
        self.0[index] + fraction * (self.0[(index + 1) % CYCLE_SAMPLES] - self.0[index])
    }
}

/// How a note changes while it sounds.
#[derive(Clone, Copy)]
pub struct Articulation {
    pub attack_s: f32,
    /// The time constant of its level ...
    pub decay_s: f32,
    /// ... and of its brightness.
    pub mellowing_s: f32,
    pub release_s: f32,
    pub vibrato_semitones: f32,
    pub vibrato_hz: f32,
    /// How far below its pitch it starts.
    pub scoop_semitones: f32,
    /// The level of the noise in it.
    pub breath: f32,
}

impl Articulation {
    /// Partials that hold their pitch and level, as an organ's do.
    pub const STEADY: Self = Self {
        attack_s: 0.01,
        decay_s: f32::INFINITY,
        mellowing_s: f32::INFINITY,
        release_s: 0.04,
        vibrato_semitones: 0.0,
        vibrato_hz: 0.0,
        scoop_semitones: 0.0,
        breath: 0.0,
    };

    /// Adds one note to `track`. Its release sounds after its length.
    pub fn play(&self, note: Note, cycle: &Cycle, rng: &mut Rng, track: &mut [f32]) {
        let samples = from(track, note.start_s, note.length_s + self.release_s);
        let vibrato_start_rad = TAU * rng.f32();
        let mut phase = 0u32;
        let mut filter = OnePole::new(HIGHEST_HZ);
        for (index, block) in samples.chunks_mut(CONTROL_SAMPLES).enumerate() {
            let time_s = (index * CONTROL_SAMPLES) as f32 / RATE;
            let depth = self.vibrato_semitones * (time_s / VIBRATO_ONSET_S).min(1.0);
            let vibrato = depth * (vibrato_start_rad + TAU * self.vibrato_hz * time_s).sin();
            let scoop = self.scoop_semitones * (-time_s / SCOOP_S).exp();
            let pitch_hz = Note { pitch: note.pitch + vibrato - scoop, ..note }.pitch_hz();
            let phase_step = (pitch_hz / RATE * u32::MAX as f32) as u32;
            filter.tune(DULLEST_PARTIAL * pitch_hz + HIGHEST_HZ * (-time_s / self.mellowing_s).exp());
            let mut level = self.level(note, time_s);
            let level_step = (self.level(note, time_s + CONTROL_SAMPLES as f32 / RATE) - level) / block.len() as f32;
            for sample in block {
                let noise = if self.breath > 0.0 { self.breath * (rng.f32() - 0.5) } else { 0.0 };
                *sample += level * filter.low_pass(cycle.at(phase) + noise);
                phase = phase.wrapping_add(phase_step);
                level += level_step;
            }
        }
    }

    fn level(&self, note: Note, time_s: f32) -> f32 {
        let attack = (time_s / self.attack_s).min(1.0);
        let release = (1.0 - (time_s - note.length_s) / self.release_s).clamp(0.0, 1.0);
        note.gain * attack * release * (-time_s / self.decay_s).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_sine_has_its_pitch_level_and_length() {
        let note = Note { start_s: 0.5, length_s: 1.0, pitch: 69.0, gain: 0.5 };
        let cycle = Cycle::new(440.0, |number, _| Partial { gain: f32::from(number == 1.0), phase_turns: 0.0 });
        let mut track = vec![0.0; 96_000];
        Articulation::STEADY.play(note, &cycle, &mut Rng::with_seed(1), &mut track);
        let rises = track[24_000..72_000].windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
        assert!((439..=440).contains(&rises), "{rises}");
        assert!((track.iter().copied().fold(0.0, f32::max) - 0.5).abs() < 0.01);
        assert!(track[..24_000].iter().chain(&track[74_000..]).all(|&sample| sample == 0.0));
    }
}
