//! What a desk can do to a track or to the whole mix.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};
use std::ops::Range;

use fastrand::Rng;
use panogram_dsp::fft::Complex32;
use panogram_dsp::random::normal;

use super::bus::PEAK;
use crate::signal::{
    OnePole, RATE, Stereo, convolve, energy, filtered, gain, interleave, peak, samples, scale_to_energy, uniform,
};

/// A diffuse tail with the energy of `send`: dark noise that starts after 20 ms and has fallen by
/// 60 dB after 0.8 to 2 s.
pub fn reverb(send: &[f32], rng: &mut Rng) -> Stereo {
    const PRE_DELAY_S: f32 = 0.02;
    const DAMPING_HZ: f32 = 3600.0;
    let length = samples(uniform(0.8..2.0, rng));
    let mut tail = || {
        let mut damping = OnePole::new(DAMPING_HZ);
        let tap = |index: usize| damping.low_pass(normal(rng)) * gain(-60.0 * index as f32 / length as f32);
        let mut tail: Vec<f32> = (0..length).map(tap).collect();
        tail[..samples(PRE_DELAY_S)].fill(0.0);
        tail
    };
    let mut wet = convolve(send, &[tail(), tail()]);
    scale_to_energy(wet.as_flattened_mut(), energy(send));
    wet
}

/// A track as two microphones far apart in a small room hear it, with about the same energy.
pub fn spaced_pair(track: &[f32], rng: &mut Rng) -> Stereo {
    const ROOM_S: f32 = 0.04;
    const DECAY_S: f32 = 0.008;
    let mut room = || {
        let tap = |index: usize| normal(rng) * (-(index as f32) / RATE / DECAY_S).exp();
        let mut response: Vec<f32> = (0..samples(ROOM_S)).map(tap).collect();
        scale_to_energy(&mut response, 0.5);
        response
    };
    convolve(track, &[room(), room()])
}

/// Puts a filter with this response, by frequency in hertz, on the side signal.
pub fn filter_side(mix: &mut [[f32; 2]], response: impl Fn(f32) -> Complex32) {
    let side: Vec<f32> = mix.iter().map(|[left, right]| 0.5 * (right - left)).collect();
    for (frame, side) in mix.iter_mut().zip(filtered(&side, &response)) {
        let mid = frame[0].midpoint(frame[1]);
        *frame = [mid - side, mid + side];
    }
}

/// The response of a Butterworth low cut of order 1, 2 or 4, from the polynomials in the tables.
pub fn low_cut(corner_hz: f32, order: u8) -> impl Fn(f32) -> Complex32 {
    move |frequency_hz| {
        let s = Complex32::new(0.0, frequency_hz / corner_hz);
        let section = |damping: f32| s * s / (s * s + s * damping + 1.0);
        match order {
            1 => s / (s + 1.0),
            2 => section(std::f32::consts::SQRT_2),
            _ => section(0.7654) * section(1.8478),
        }
    }
}

/// The phase of a slow oscillator at a sample, exact however long the track.
fn phase_rad(rate_hz: f32, index: usize) -> f32 {
    TAU * (f64::from(rate_hz) * index as f64 / f64::from(RATE)).fract() as f32
}

/// A stereo chorus with no dry signal: each channel's delay swings about 12 ms, in opposition.
pub fn chorus(track: &[f32], rng: &mut Rng) -> Stereo {
    const DELAY_S: f32 = 0.012;
    const SWING_S: f32 = 0.003;
    let rate_hz = uniform(0.3..1.0, rng);
    let delayed = |index: usize, delay_s: f32| {
        let whole = (delay_s * RATE) as usize;
        let fraction = delay_s * RATE - whole as f32;
        let before = |delay: usize| index.checked_sub(delay).map_or(0.0, |at| track[at]);
        FRAC_1_SQRT_2 * ((1.0 - fraction) * before(whole) + fraction * before(whole + 1))
    };
    let frame = |index: usize| {
        let swing_s = SWING_S * phase_rad(rate_hz, index).sin();
        [delayed(index, DELAY_S - swing_s), delayed(index, DELAY_S + swing_s)]
    };
    (0..track.len()).map(frame).collect()
}

/// A track whose pan swings from end to end of `swing_deg` and back, `rate_hz` times a second.
pub fn auto_pan(track: &[f32], swing_deg: &Range<f32>, rate_hz: f32) -> Stereo {
    let middle_deg = 0.5 * (swing_deg.start + swing_deg.end);
    let depth_deg = 0.5 * (swing_deg.end - swing_deg.start);
    let frame = |(index, sample): (usize, &f32)| {
        let angle_deg = middle_deg + depth_deg * phase_rad(rate_hz, index).sin();
        let (right_gain, left_gain) = (angle_deg + 45.0).to_radians().sin_cos();
        [left_gain * sample, right_gain * sample]
    };
    track.iter().enumerate().map(frame).collect()
}

/// Independent noise in each channel, falling by 6 dB an octave above 360 Hz.
pub fn rumble(seconds: f32, rng: &mut Rng) -> Stereo {
    let mut channel = || {
        let mut filter = OnePole::new(360.0);
        (0..samples(seconds)).map(|_| filter.low_pass(rng.f32() - 0.5)).collect::<Vec<_>>()
    };
    interleave(&channel(), &channel())
}

/// Takes the bass out of a reverb's send, by 12 dB an octave below about 200 Hz.
pub fn cut_bass(send: &mut [f32]) {
    // Two first-order filters at this corner are 3 dB down at 200 Hz.
    const CORNER_HZ: f32 = 130.0;
    let mut first = OnePole::new(CORNER_HZ);
    let mut second = OnePole::new(CORNER_HZ);
    send.iter_mut().for_each(|sample| *sample = second.high_pass(first.high_pass(*sample)));
}

/// Soft clipping of each channel by itself, which bends the level ratio at the peaks.
pub fn saturate(mix: &mut [[f32; 2]]) {
    mix.as_flattened_mut().iter_mut().for_each(|sample| *sample = sample.tanh());
}

/// A limiter that takes 6 dB off the highest peak, with one gain for both channels, and then makes
/// the level up. Its gain moves over about 10 ms.
pub fn limit(mix: &mut [[f32; 2]]) {
    const STEP_SAMPLES: usize = 240;
    const THRESHOLD_SHARE: f32 = 0.5;
    let peaks: Vec<f32> = mix.chunks(STEP_SAMPLES).map(|step| peak(step.as_flattened())).collect();
    let threshold = (THRESHOLD_SHARE * peak(&peaks)).max(f32::MIN_POSITIVE);
    let envelope_before = |step: usize| peak(&peaks[step.saturating_sub(1)..peaks.len().min(step + 1)]).max(threshold);
    for (step, frames) in mix.chunks_mut(STEP_SAMPLES).enumerate() {
        let start = envelope_before(step);
        let slope = (envelope_before(step + 1) - start) / STEP_SAMPLES as f32;
        for (index, frame) in frames.iter_mut().enumerate() {
            let gain = PEAK / (start + slope * index as f32);
            *frame = frame.map(|sample| gain * sample);
        }
    }
}

/// Fades the last `seconds` by 100 dB.
pub fn fade_out(mix: &mut [[f32; 2]], seconds: f32) {
    let length = samples(seconds);
    for (from_end, frame) in mix.iter_mut().rev().take(length).enumerate() {
        let gain = gain(-100.0 * (1.0 - from_end as f32 / length as f32));
        *frame = frame.map(|sample| gain * sample);
    }
}

/// Rounds to 16 bits, with triangular (TPDF) dither.
pub fn dither(mix: &mut [[f32; 2]], rng: &mut Rng) {
    const FULL_SCALE: f32 = 32_768.0;
    for sample in mix.as_flattened_mut() {
        *sample = (*sample * FULL_SCALE + rng.f32() - rng.f32()).round() / FULL_SCALE;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(seconds: f32) -> Vec<f32> {
        let mut rng = Rng::with_seed(1);
        (0..samples(seconds)).map(|_| normal(&mut rng)).collect()
    }

    #[test]
    fn wide_effects_keep_the_level_and_leave_the_channels_uncorrelated() {
        let track = noise(3.0);
        for effect in [reverb, spaced_pair, chorus] {
            let wide = effect(&track, &mut Rng::with_seed(2));
            let total = energy(wide.as_flattened());
            let in_phase: f32 = wide.iter().map(|[left, right]| 2.0 * left * right).sum();
            assert!((0.6..1.1).contains(&(total / energy(&track))), "{}", total / energy(&track));
            assert!(in_phase.abs() < 0.15 * total, "{}", in_phase / total);
        }
    }

    #[test]
    fn an_auto_pan_reaches_both_ends_at_its_rate() {
        let swung = auto_pan(&[1.0; 48_000], &(-10.0..30.0), 2.0);
        let angle_deg = |[left, right]: [f32; 2]| right.atan2(left).to_degrees() - 45.0;
        for (index, expected_deg) in [(0, 10.0), (6000, 30.0), (18_000, -10.0), (30_000, 30.0)] {
            assert!((angle_deg(swung[index]) - expected_deg).abs() < 0.01);
        }
    }

    #[test]
    fn the_limiter_raises_quiet_passages_by_6_db_against_the_peak_and_moves_no_source() {
        let mut mix = vec![[0.1, 0.05]; 4800];
        mix[2500] = [1.0, 0.5];
        limit(&mut mix);
        assert!((mix[2500][0] - PEAK).abs() < 1e-6 && (mix[0][0] - 0.2 * PEAK).abs() < 1e-6);
        assert!(mix.iter().all(|[left, right]| *left <= PEAK && (left - 2.0 * right).abs() < 1e-6));
    }
}
