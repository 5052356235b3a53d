//! Decimates the latest audio by four with a low-pass FIR filter. The measured band needs no higher rate.
//!
//! Each block is transformed as a part of 210 segments, so their length is most of the cost.

use std::f32::consts::PI;

use panogram_dsp::simd::*;

pub const DECIMATION: usize = 4;
/// A windowed sinc. It passes 4.5 kHz, and what would alias below that is 70 dB down.
const TAPS: usize = 96;

pub struct Lowband {
    taps: Vec<f32>,
    /// Each channel's last samples at the full rate, which the filter still needs.
    unfiltered: [Vec<f32>; 2],
    channels: [Vec<f32>; 2],
}

impl Lowband {
    /// Keeps as much audio as `kept_samples` at the full rate.
    pub fn new(kept_samples: usize) -> Self {
        let tap = |index: usize| {
            let from_middle = index as f32 - 0.5 * (TAPS - 1) as f32;
            let window_rad = 2.0 * PI * from_middle / TAPS as f32;
            let blackman = 0.42 + 0.5 * window_rad.cos() + 0.08 * (2.0 * window_rad).cos();
            blackman * (PI * from_middle / DECIMATION as f32).sin() / (PI * from_middle)
        };
        Self {
            taps: (0..TAPS).map(tap).collect(),
            unfiltered: std::array::from_fn(|_| vec![0.0; TAPS - DECIMATION]),
            channels: std::array::from_fn(|_| vec![0.0; kept_samples / DECIMATION]),
        }
    }

    /// Appends a whole number of [`DECIMATION`] samples to each channel.
    pub fn push(&mut self, block: [&[f32]; 2]) {
        for ((unfiltered, channel), samples) in self.unfiltered.iter_mut().zip(&mut self.channels).zip(block) {
            unfiltered.extend_from_slice(samples);
            vectorized!(filter(&self.taps, unfiltered, channel));
            unfiltered.drain(..samples.len());
            channel.drain(..samples.len() / DECIMATION);
        }
    }

    /// The newest decimated audio, as long as `samples` at the full rate.
    pub fn newest(&self, samples: usize) -> [&[f32]; 2] {
        self.channels.each_ref().map(|channel| &channel[channel.len() - samples / DECIMATION..])
    }
}

#[inline(always)]
fn filter<S: Simd>(simd: S, taps: &[f32], input: &[f32], output: &mut Vec<f32>) {
    for window in input.windows(TAPS).step_by(DECIMATION) {
        let mut sum = splat(simd, 0.0);
        for (samples, taps) in window.as_chunks().0.iter().zip(taps.as_chunks().0) {
            sum = load(simd, samples).mul_add(load(simd, taps), sum);
        }
        output.push(sum.reduce_sum());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain_db(frequency_hz: f64) -> f32 {
        let sample = |index: u32| (std::f64::consts::TAU * frequency_hz * f64::from(index) / 48_000.0).sin() as f32;
        let tone = (0..9600).map(sample).collect::<Vec<f32>>();
        let mut lowband = Lowband::new(4800);
        tone.chunks(1200).for_each(|block| lowband.push([block, block]));
        let [left, _] = lowband.newest(4800);
        10.0 * (2.0 * left.iter().map(|sample| sample * sample).sum::<f32>() / left.len() as f32).log10()
    }

    #[test]
    fn the_band_passes_and_nothing_aliases_into_it() {
        assert!([60.0, 1000.0, 4500.0].map(gain_db).iter().all(|gain_db| gain_db.abs() < 0.1));
        assert!([7500.0, 9000.0, 11_900.0, 20_000.0].map(gain_db).iter().all(|&gain_db| gain_db < -70.0));
    }
}
