//! Pans and delays a mono track into a mix, and adds reverb by FFT convolution with decaying noise.

use std::f32::consts::TAU;

use fastrand::Rng;
use panogram_dsp::fft;
use panogram_dsp::fft::Complex32;
use panogram_dsp::random::normal;

/// Where a synthetic source is put.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement {
    /// From −45 to 45, under the sine/cosine law.
    pub angle_deg: f32,
    /// Positive when the right channel leads.
    pub delay_ms: f32,
    /// Whether the right channel's polarity is inverted.
    pub inverted: bool,
}

impl Placement {
    /// Plain amplitude panning.
    pub const fn panned(angle_deg: f32) -> Self {
        Self { angle_deg, delay_ms: 0.0, inverted: false }
    }

    pub fn is_panned(self) -> bool {
        self == Self::panned(self.angle_deg)
    }

    /// Adds `mono` to `mix` at this place. A delay wraps around the end, as in a loop.
    pub fn add(self, mono: &[f32], sample_rate_hz: f32, mix: &mut [[f32; 2]]) {
        let (right_gain, left_gain) = (self.angle_deg + 45.0).to_radians().sin_cos();
        let gains = [left_gain, if self.inverted { -right_gain } else { right_gain }];
        let turns_per_bin = f64::from(self.delay_ms.abs() / 1000.0 * sample_rate_hz) / mono.len() as f64;
        let shift = |bin: usize| Complex32::cis(-TAU * (bin as f64 * turns_per_bin).fract() as f32);
        let late = (self.delay_ms != 0.0).then(|| filter(mono, shift));
        let late = late.as_deref().unwrap_or(mono);
        let [left, right] = if self.delay_ms > 0.0 { [late, mono] } else { [mono, late] };
        for (frame, (left, right)) in mix.iter_mut().zip(left.iter().zip(right)) {
            *frame = [frame[0] + gains[0] * left, frame[1] + gains[1] * right];
        }
    }
}

/// Adds `mono` to `mix` through a panner that `angle_deg` turns, given the time in seconds.
pub fn add_moving(mono: &[f32], angle_deg: impl Fn(f32) -> f32, sample_rate_hz: f32, mix: &mut [[f32; 2]]) {
    for (index, (frame, sample)) in mix.iter_mut().zip(mono).enumerate() {
        let (right_gain, left_gain) = (angle_deg(index as f32 / sample_rate_hz) + 45.0).to_radians().sin_cos();
        *frame = [frame[0] + left_gain * sample, frame[1] + right_gain * sample];
    }
}

/// Adds a diffuse reverb of `send`, `level_db` against it, to `mix`. The tail wraps around the end.
pub fn add_reverb(send: &[f32], level_db: f32, sample_rate_hz: f32, mix: &mut [[f32; 2]]) {
    const DECAY_S: f32 = 1.2;
    const PRE_DELAY_S: f32 = 0.02;
    let mut rng = Rng::with_seed(7);
    for channel in 0..2 {
        let mut tail = vec![0.0; send.len()];
        let mut smoothed = 0.0;
        for (index, tap) in tail
            .iter_mut()
            .enumerate()
            .take((DECAY_S * sample_rate_hz) as usize)
            .skip((PRE_DELAY_S * sample_rate_hz) as usize)
        {
            smoothed += 0.4 * (normal(&mut rng) - smoothed);
            *tap = smoothed * 1e-3f32.powf(index as f32 / sample_rate_hz / DECAY_S);
        }
        let response = spectrum(&tail);
        let wet = filter(send, |bin| response[bin]);
        let energy = |signal: &[f32]| signal.iter().map(|sample| sample * sample).sum::<f32>();
        let gain = (0.5 * energy(send) / energy(&wet).max(f32::MIN_POSITIVE)).sqrt() * 10f32.powf(level_db / 20.0);
        mix.iter_mut().zip(wet).for_each(|(frame, wet)| frame[channel] += gain * wet);
    }
}

fn spectrum(signal: &[f32]) -> Vec<Complex32> {
    let fft = fft::real(signal.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut signal.to_vec(), &mut bins).expect("buffers of the planned size");
    bins
}

/// Circular convolution: multiplies each bin of the whole signal's FFT by `response`.
fn filter(signal: &[f32], response: impl Fn(usize) -> Complex32) -> Vec<f32> {
    let mut bins = spectrum(signal);
    bins.iter_mut().enumerate().for_each(|(bin, value)| *value *= response(bin) / signal.len() as f32);
    // A real signal has no phase at 0 Hz or at half the sample rate.
    bins[0].im = 0.0;
    bins[signal.len() / 2].im = 0.0;
    let mut filtered = vec![0.0; signal.len()];
    let inverse = fft::inverse_real(signal.len());
    inverse.process(&mut bins, &mut filtered).expect("buffers of the planned size");
    filtered
}
