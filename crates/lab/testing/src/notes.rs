//! The papers' synthetic signals (Hjerrild & Christensen 2018, table 1): notes of 20 slightly
//! inharmonic partials, from 80 to 1700 Hz, lasting multiples of 300 ms.

use std::f32::consts::TAU;

use fastrand::Rng;
use panogram_dsp::fft::Complex64;
use panogram_dsp::random::normal;

use super::Placement;

const NOTE_STEP_S: f32 = 0.3;
/// The thesis adds white noise 50 dB down.
const NOISE_GAIN: f32 = 0.003;

/// A mix of note sequences, and the truth about it.
pub struct NoteMix {
    /// The stereo mix.
    pub audio: Vec<[f32; 2]>,
    /// Each source's place.
    pub truth: Vec<Placement>,
    /// Each source alone, in mono.
    pub stems: Vec<Vec<f32>>,
    /// Every time at which a note starts or ends, in order.
    pub changes_s: Vec<f32>,
}

impl NoteMix {
    /// One source at each place, resting for `rest_share` of the time.
    pub fn new(seed: u64, truth: &[Placement], seconds: f32, rest_share: f32, sample_rate_hz: f32) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut changes_s = Vec::new();
        let stems: Vec<Vec<f32>> = truth
            .iter()
            .map(|_| sequence(&mut rng.fork(), seconds, rest_share, sample_rate_hz, &mut changes_s))
            .collect();
        changes_s.sort_by(f32::total_cmp);
        changes_s.dedup();
        let level = (stems.iter().flatten().map(|sample| sample * sample).sum::<f32>()
            / (2.0 * seconds * sample_rate_hz))
            .sqrt();
        let mut noise = || NOISE_GAIN * level * normal(&mut rng);
        let mut audio: Vec<[f32; 2]> = (0..(seconds * sample_rate_hz) as usize).map(|_| [noise(), noise()]).collect();
        for (stem, placement) in stems.iter().zip(truth) {
            placement.add(stem, sample_rate_hz, &mut audio);
        }
        Self { audio, truth: truth.to_vec(), stems, changes_s }
    }

    /// `count` sources at random places.
    pub fn random(seed: u64, count: usize, seconds: f32, rest_share: f32, sample_rate_hz: f32) -> Self {
        Self::new(seed, &random_places(count, &mut Rng::with_seed(!seed)), seconds, rest_share, sample_rate_hz)
    }
}

/// Places within ±42° and at least 3° apart, with delays within ±0.1 ms, from left to right.
pub fn random_places(count: usize, rng: &mut Rng) -> Vec<Placement> {
    let slack_deg = 84.0 - 3.0 * count.saturating_sub(1) as f32;
    let mut offsets_deg: Vec<f32> = (0..count).map(|_| slack_deg * rng.f32()).collect();
    offsets_deg.sort_by(f32::total_cmp);
    let place = |(index, offset_deg): (usize, f32)| Placement {
        angle_deg: offset_deg - 42.0 + 3.0 * index as f32,
        delay_ms: 0.2 * rng.f32() - 0.1,
        inverted: false,
    };
    offsets_deg.into_iter().enumerate().map(place).collect()
}

/// A busy part: a short note of random pitch five times a second or so, with a breath of noise.
/// It is the same sound at any rate, the noise aside.
pub fn plucks(seed: u64, seconds: f32, sample_rate_hz: f32) -> Vec<f32> {
    let mut rng = Rng::with_seed(seed);
    let mut samples = vec![0.0; (seconds * sample_rate_hz) as usize];
    let mut start_s = 0.1 * rng.f32();
    while start_s < seconds {
        let end_s = start_s + 0.12 + 0.15 * rng.f32();
        let [start, end] = [start_s, end_s].map(|time_s| ((time_s * sample_rate_hz) as usize).min(samples.len()));
        let mut own = rng.fork();
        add_note(&mut own, sample_rate_hz, &mut samples[start..end]);
        for (index, sample) in samples[start..end].iter_mut().enumerate() {
            *sample = (*sample + 0.004 * normal(&mut own)) * (-(index as f32) / sample_rate_hz / 0.06).exp();
        }
        start_s = end_s;
    }
    samples
}

/// A mix of [`plucks`], one part at each place.
pub fn pluck_mix(seed: u64, places: &[Placement], seconds: f32, sample_rate_hz: f32) -> Vec<[f32; 2]> {
    let mut mix = vec![[0.0; 2]; (seconds * sample_rate_hz) as usize];
    for (place, part) in places.iter().zip(0..) {
        place.add(&plucks(seed.wrapping_mul(16) + part, seconds, sample_rate_hz), sample_rate_hz, &mut mix);
    }
    mix
}

/// Notes and rests, with at least one note.
fn sequence(rng: &mut Rng, seconds: f32, rest_share: f32, sample_rate_hz: f32, changes_s: &mut Vec<f32>) -> Vec<f32> {
    let mut samples = vec![0.0; (seconds * sample_rate_hz) as usize];
    let steps = (seconds / NOTE_STEP_S).ceil() as usize;
    let mut step = 0;
    let certain_step = rng.usize(..steps);
    while step < steps {
        let span = step..step + rng.usize(1..=10);
        if rng.f32() >= rest_share || span.contains(&certain_step) {
            let times_s = [span.start, span.end].map(|step| step as f32 * NOTE_STEP_S);
            let [start, end] = times_s.map(|time_s| ((time_s * sample_rate_hz) as usize).min(samples.len()));
            add_note(&mut rng.fork(), sample_rate_hz, &mut samples[start..end]);
            changes_s.extend(times_s.iter().filter(|&&time_s| time_s > 0.0 && time_s < seconds));
        }
        step = span.end;
    }
    samples
}

fn add_note(rng: &mut Rng, sample_rate_hz: f32, samples: &mut [f32]) {
    let pitch_hz = 82.4 * (rng.u8(..=52) as f32 / 12.0).exp2();
    for number in (1..=20u8).map(f32::from) {
        let frequency_hz = number * pitch_hz * (1.0 + 1e-4 * number * number).sqrt();
        let mut phasor = Complex64::from_polar((0.1 * (0.3 + rng.f32()) / number).into(), (TAU * rng.f32()).into());
        let decay_per_s = 0.4 + 0.08 * number;
        let turn =
            (Complex64::new(-f64::from(decay_per_s), (TAU * frequency_hz).into()) / f64::from(sample_rate_hz)).exp();
        if frequency_hz < (0.45 * sample_rate_hz).min(18_000.0) {
            for sample in samples.iter_mut() {
                *sample += phasor.re as f32;
                phasor *= turn;
            }
        }
    }
    let length = samples.len();
    let fade = 0.005 * sample_rate_hz;
    samples
        .iter_mut()
        .enumerate()
        .for_each(|(index, sample)| *sample *= (index.min(length - index) as f32 / fade).min(1.0));
}
