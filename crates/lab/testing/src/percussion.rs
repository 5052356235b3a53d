//! Tracks that are all treble, such as a hi-hat or a shaker.

use fastrand::Rng;

use crate::signal::{OnePole, RATE, chance, samples, uniform};

/// Hits of bright noise on a steady beat, some of them left out.
pub fn shaker(frame_count: usize, rng: &mut Rng) -> Vec<f32> {
    let beat_samples = samples(uniform(0.11..0.5, rng));
    let decay = (-1.0 / (uniform(0.015..0.09, rng) * RATE)).exp();
    let corner_hz = uniform(1500.0..9000.0, rng);
    let mut low_cuts: Vec<OnePole> = (0..rng.u8(1..=3)).map(|_| OnePole::new(corner_hz)).collect();
    let mut level = 0.0;
    let sample = |index: usize| {
        let is_hit = index.is_multiple_of(beat_samples) && chance(0.85, rng);
        level = if is_hit { uniform(0.5..1.0, rng) } else { decay * level };
        low_cuts.iter_mut().fold(level * (rng.f32() - 0.5), |sample, low_cut| low_cut.high_pass(sample))
    };
    (0..frame_count).map(sample).collect()
}
