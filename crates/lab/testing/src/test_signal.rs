//! The signals that an engineer tries an analyzer with.

use std::f64::consts::TAU;

use fastrand::Rng;
use panogram_dsp::random::normal;

use super::signal::{OnePole, RATE, chance, samples, scale_to_peak, uniform};

/// White, dark or bright noise or a sine, steady or in bursts, with a peak of 1.
pub fn any(seconds: f32, rng: &mut Rng) -> Vec<f32> {
    let frequency_hz = uniform(60f32.ln()..12_000f32.ln(), rng).exp();
    let mut filter = OnePole::new(frequency_hz);
    let kind = rng.u8(..4);
    let mut sample = |index: usize| match kind {
        0 => normal(rng),
        1 => filter.low_pass(normal(rng)),
        2 => filter.high_pass(normal(rng)),
        _ => (TAU * f64::from(frequency_hz / RATE) * index as f64).sin() as f32,
    };
    let mut signal: Vec<f32> = (0..samples(seconds)).map(&mut sample).collect();
    if chance(0.5, rng) {
        let decay_s = uniform(0.01..0.1, rng);
        for burst in signal.chunks_mut(samples(uniform(0.12..0.8, rng))) {
            burst
                .iter_mut()
                .enumerate()
                .for_each(|(index, sample)| *sample *= (-(index as f32) / RATE / decay_s).exp());
        }
    }
    scale_to_peak(&mut signal, 1.0);
    signal
}
