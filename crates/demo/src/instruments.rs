//! The demo's instruments. Each returns one note at the demo's rate, with a peak near 1.

use std::f32::consts::TAU;

use fastrand::Rng;

/// The demo's sample rate.
pub const RATE_HZ: u32 = 48_000;
const RATE: f32 = RATE_HZ as f32;

fn hertz(midi_note: i32) -> f32 {
    440.0 * ((midi_note - 69) as f32 / 12.0).exp2()
}

/// Samples `voice` over time, with fades that keep its ends from clicking.
fn render(seconds: f32, attack_s: f32, mut voice: impl FnMut(f32) -> f32) -> Vec<f32> {
    let times = (0..(seconds * RATE) as usize).map(|index| index as f32 / RATE);
    times.map(|time| voice(time) * (time / attack_s).min(1.0) * ((seconds - time) / 0.03).min(1.0)).collect()
}

pub fn kick() -> Vec<f32> {
    render(0.35, 0.0005, |time| (TAU * (48.0 * time + 2.6 * (1.0 - (-time / 0.025).exp()))).sin() * (-time / 0.1).exp())
}

pub fn snare(rng: &mut Rng) -> Vec<f32> {
    let mut rattle = 0.0;
    render(0.25, 0.0005, |time| {
        rattle += 0.45 * (2.0 * rng.f32() - 1.0 - rattle);
        rattle * (-time / 0.05).exp() + 0.5 * (TAU * 185.0 * time).sin() * (-time / 0.03).exp()
    })
}

pub fn hi_hat(decay_s: f32, rng: &mut Rng) -> Vec<f32> {
    let mut earlier = [0.0; 2];
    render(5.0 * decay_s + 0.03, 0.0005, |time| {
        let noise = rng.f32() - 0.5;
        let bright = noise - earlier[0] * 1.2 + earlier[1] * 0.2;
        earlier = [noise, earlier[0]];
        bright * (-time / decay_s).exp()
    })
}

pub fn bass(midi_note: i32, seconds: f32) -> Vec<f32> {
    let pitch_hz = hertz(midi_note);
    render(seconds, 0.004, |time| {
        let phase = TAU * pitch_hz * time;
        (phase + 1.4 * (-time / 0.15).exp() * phase.sin()).sin() * (-time / 0.9).exp()
    })
}

/// A Karplus–Strong plucked string: a burst of noise circling a delay line that smooths it on each pass.
pub fn guitar(midi_note: i32, rng: &mut Rng) -> Vec<f32> {
    let mut string: Vec<f32> =
        (0..(RATE / hertz(midi_note) + 0.5).round() as usize).map(|_| 2.0 * rng.f32() - 1.0).collect();
    let offset = string.iter().sum::<f32>() / string.len() as f32;
    let mut index = 0;
    let mut body = 0.0;
    render(0.6, 0.001, |time| {
        let here = index % string.len();
        let next = (index + 1) % string.len();
        string[here] = 0.5 * (string[here] + string[next]);
        index += 1;
        body += 0.25 * (string[here] - offset - body);
        2.0 * body * (-time / 0.3).exp()
    })
}

/// An electric piano: FM synthesis that mellows as the note decays, and a bright tine.
pub fn keys(midi_note: i32, seconds: f32) -> Vec<f32> {
    let pitch_hz = hertz(midi_note);
    render(seconds, 0.002, |time| {
        let phase = TAU * pitch_hz * time;
        let tone = (phase + (1.0 + 4.5 * (-time / 0.2).exp()) * phase.sin()).sin();
        (tone + 0.15 * (-time / 0.08).exp() * (14.0 * phase).sin()) * (-time / 0.45).exp()
    })
}

pub fn flute(midi_note: i32, seconds: f32, rng: &mut Rng) -> Vec<f32> {
    let pitch_hz = hertz(midi_note);
    let mut breath = 0.0;
    render(seconds, 0.04, |time| {
        let phase = TAU * pitch_hz * time + pitch_hz * 0.0012 * (time / 0.5).min(1.0) * (TAU * 5.2 * time).sin();
        breath += 0.3 * (rng.f32() - 0.5 - breath);
        let partials = [1.0, 0.4, 0.2, 0.08, 0.05, 0.02].into_iter().zip(1u8..);
        0.7 * partials.map(|(gain, number)| gain * (f32::from(number) * phase).sin()).sum::<f32>() + 0.05 * breath
    })
}

/// One side of a string pad: three sawtooth waves, each detuned and out of step by chance.
pub fn strings(midi_note: i32, seconds: f32, rng: &mut Rng) -> Vec<f32> {
    let voices = [(); 3].map(|()| (hertz(midi_note) * (1.0 + 0.014 * (rng.f32() - 0.5)), rng.f32()));
    let mut mellow = [0.0; 2];
    render(seconds, 0.3, |time| {
        let saws: f32 = voices.iter().map(|(pitch_hz, phase)| (pitch_hz * time + phase).fract() - 0.5).sum();
        mellow[0] += 0.03 * (saws - mellow[0]);
        mellow[1] += 0.03 * (mellow[0] - mellow[1]);
        mellow[1] * ((seconds - time) / 0.3).min(1.0)
    })
}

/// A bell: FM synthesis at a ratio that is no harmonic.
pub fn bell(midi_note: i32) -> Vec<f32> {
    let pitch_hz = hertz(midi_note);
    render(0.4, 0.001, |time| {
        let phase = TAU * pitch_hz * time;
        (phase + 1.5 * (-time / 0.1).exp() * (3.5 * phase).sin()).sin() * (-time / 0.12).exp()
    })
}
