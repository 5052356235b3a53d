//! Small operations on audio at the analysis rate, which the song and the desk share.

use std::f32::consts::TAU;
use std::ops::Range;

use fastrand::Rng;
use panogram_dsp::fft;
use panogram_dsp::fft::Complex32;
use panogram_dsp::history::{self, RATE_HZ};

pub const RATE: f32 = RATE_HZ as f32;

/// Frames of `[left, right]`.
pub type Stereo = Vec<[f32; 2]>;

pub fn samples(seconds: f32) -> usize {
    history::samples(seconds.into()) as usize
}

/// As much as there is of `length_s` of a track.
pub fn from<T>(track: &mut [T], start_s: f32, length_s: f32) -> &mut [T] {
    let start = samples(start_s).min(track.len());
    let end = (start + samples(length_s)).min(track.len());
    &mut track[start..end]
}

pub fn uniform(range: Range<f32>, rng: &mut Rng) -> f32 {
    range.start + (range.end - range.start) * rng.f32()
}

pub fn chance(probability: f32, rng: &mut Rng) -> bool {
    rng.f32() < probability
}

/// −1 or 1.
pub fn either_sign(rng: &mut Rng) -> f32 {
    if rng.bool() { 1.0 } else { -1.0 }
}

pub fn gain(level_db: f32) -> f32 {
    10f32.powf(level_db / 20.0)
}

/// The sum of the squares. Summing in blocks keeps the rounding error small.
pub fn energy(signal: &[f32]) -> f32 {
    signal.chunks(4096).map(|block| block.iter().map(|sample| sample * sample).sum::<f32>()).sum()
}

pub fn peak(signal: &[f32]) -> f32 {
    signal.iter().fold(0.0, |peak, sample| if sample.abs() > peak { sample.abs() } else { peak })
}

pub fn scale(signal: &mut [f32], gain: f32) {
    signal.iter_mut().for_each(|sample| *sample *= gain);
}

/// Silence stays silent.
pub fn scale_to_energy(signal: &mut [f32], wanted: f32) {
    let present = energy(signal);
    if present > 0.0 {
        scale(signal, (wanted / present).sqrt());
    }
}

/// Silence stays silent.
pub fn scale_to_peak(signal: &mut [f32], wanted: f32) {
    let present = peak(signal);
    if present > 0.0 {
        scale(signal, wanted / present);
    }
}

pub fn add(sum: &mut [f32], signal: &[f32], gain: f32) {
    sum.iter_mut().zip(signal).for_each(|(sum, sample)| *sum += gain * sample);
}

pub fn interleave(left: &[f32], right: &[f32]) -> Stereo {
    left.iter().zip(right).map(|(&left, &right)| [left, right]).collect()
}

/// A one-pole (first-order) filter, with a slope of 6 dB an octave.
pub struct OnePole {
    coefficient: f32,
    state: f32,
}

impl OnePole {
    /// Keeps the state from becoming denormal, and slow, in a rest.
    const FLOOR: f32 = 1e-18;

    pub fn new(corner_hz: f32) -> Self {
        let mut filter = Self { coefficient: 0.0, state: 0.0 };
        filter.tune(corner_hz);
        filter
    }

    pub fn tune(&mut self, corner_hz: f32) {
        self.coefficient = 1.0 - (-TAU * corner_hz / RATE).exp();
    }

    pub fn low_pass(&mut self, sample: f32) -> f32 {
        self.state = (1.0 - self.coefficient) * self.state + (self.coefficient * sample + Self::FLOOR);
        self.state
    }

    pub fn high_pass(&mut self, sample: f32) -> f32 {
        sample - self.low_pass(sample)
    }
}

/// `signal` times a response at each frequency in Hz.
pub fn filtered(signal: &[f32], response: &dyn Fn(f32) -> Complex32) -> Vec<f32> {
    let forward = fft::real(signal.len());
    let (mut signal, mut spectrum) = (signal.to_vec(), forward.make_output_vec());
    forward.process(&mut signal, &mut spectrum).expect("buffers of the planned size");
    let (length, last) = (signal.len() as f32, spectrum.len() - 1);
    for (bin, value) in spectrum.iter_mut().enumerate() {
        *value *= response(bin as f32 * RATE / length) * f32::from(bin % last != 0) / length;
    }
    fft::inverse_real(signal.len()).process(&mut spectrum, &mut signal).expect("buffers of the planned size");
    signal
}

/// Convolves `signal` with the left and the right impulse response by FFT overlap-add, and cuts it to its own length.
pub fn convolve(signal: &[f32], responses: &[Vec<f32>; 2]) -> Stereo {
    let taps = responses[0].len().max(responses[1].len());
    let size = (2 * taps).next_power_of_two().max(1024);
    let hop = size - taps;
    let forward = fft::real(size);
    let inverse = fft::inverse_real(size);
    let transform = |block: &[f32]| {
        let mut padded = block.to_vec();
        padded.resize(size, 0.0);
        let mut bins = forward.make_output_vec();
        forward.process(&mut padded, &mut bins).expect("buffers of the planned size");
        bins
    };
    let spectra = [transform(&responses[0]), transform(&responses[1])];
    let mut output = vec![[0.0; 2]; signal.len()];
    let mut filtered = inverse.make_output_vec();
    for (index, block) in signal.chunks(hop).enumerate() {
        let bins = transform(block);
        for (channel, spectrum) in spectra.iter().enumerate() {
            let mut product: Vec<_> = bins.iter().zip(spectrum).map(|(bin, gain)| bin * gain / size as f32).collect();
            inverse.process(&mut product, &mut filtered).expect("the spectrum of a real signal");
            output[index * hop..].iter_mut().zip(&filtered).for_each(|(frame, sample)| frame[channel] += sample);
        }
    }
    output
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn convolution_equals_its_plain_twin() {
        let mut rng = Rng::with_seed(1);
        let mut noise = |length: usize| (0..length).map(|_| rng.f32() - 0.5).collect::<Vec<_>>();
        let signal = noise(3000);
        let responses = [noise(300), noise(7)];
        for (index, frame) in convolve(&signal, &responses).into_iter().enumerate() {
            for (found, response) in frame.into_iter().zip(&responses) {
                let plain: f32 = signal[..=index].iter().rev().zip(response).map(|(sample, tap)| sample * tap).sum();
                assert!((found - plain).abs() < 1e-4, "at {index}");
            }
        }
    }
}
