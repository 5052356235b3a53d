//! The orthonormal modified discrete cosine transform (MDCT) with a sine window, computed with one FFT.

use std::f64::consts::PI;

use crate::fft::{self, Complex32, Complex64, ComplexFft};

/// Maps frames of `2 * hop` samples to `hop` coefficients. Overlap-adding the inverses of
/// half-overlapping frames gives the signal back.
pub struct Mdct {
    fft: ComplexFft,
    /// The window and the half-bin frequency shift, by sample.
    before: Vec<Complex32>,
    /// The time shift and the scale, by coefficient.
    after: Vec<Complex32>,
    buffer: Vec<Complex32>,
}

impl Mdct {
    pub fn new(hop: usize) -> Self {
        let polar = |size: f64, turn: f64| {
            let exact = Complex64::from_polar(size, turn);
            Complex32::new(exact.re as f32, exact.im as f32)
        };
        let length = 2.0 * hop as f64;
        let before = (0..2 * hop).map(|n| polar((PI * (n as f64 + 0.5) / length).sin(), -PI * n as f64 / length));
        let after =
            (0..hop).map(|k| polar((4.0 / length).sqrt(), -PI * (hop as f64 + 1.0) * (k as f64 + 0.5) / length));
        Self {
            fft: fft::complex(2 * hop),
            before: before.collect(),
            after: after.collect(),
            buffer: vec![Complex32::ZERO; 2 * hop],
        }
    }

    pub fn forward(&mut self, frame: &[f32]) -> Vec<f32> {
        for ((slot, sample), before) in self.buffer.iter_mut().zip(frame).zip(&self.before) {
            *slot = before * sample;
        }
        self.fft.process(&mut self.buffer);
        self.buffer.iter().zip(&self.after).map(|(bin, after)| (bin * after).re).collect()
    }

    /// The transpose of [`forward`](Self::forward): a windowed frame, ready to overlap-add.
    pub fn inverse(&mut self, coefficients: &[f32], frame: &mut [f32]) {
        self.buffer.fill(Complex32::ZERO);
        for ((slot, coefficient), after) in self.buffer.iter_mut().zip(coefficients).zip(&self.after) {
            *slot = after * coefficient;
        }
        self.fft.process(&mut self.buffer);
        for ((sample, slot), before) in frame.iter_mut().zip(&self.buffer).zip(&self.before) {
            *sample = (slot * before).re;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `X[k] = √(2/N) Σ w[n] x[n] cos(π/N (n + ½ + N/2)(k + ½))`, with `w[n] = sin(π (n + ½) / 2N)`.
    fn plain_coefficient(frame: &[f32], k: usize) -> f64 {
        let hop = frame.len() as f64 / 2.0;
        let term = |(n, &sample): (usize, &f32)| {
            let middle = n as f64 + 0.5;
            let window = (PI * middle / (2.0 * hop)).sin();
            window * f64::from(sample) * (PI / hop * (middle + 0.5 * hop) * (k as f64 + 0.5)).cos()
        };
        (2.0 / hop).sqrt() * frame.iter().enumerate().map(term).sum::<f64>()
    }

    #[test]
    fn the_coefficients_equal_their_definition() {
        let mut rng = fastrand::Rng::with_seed(1);
        for hop in [2, 32, 96] {
            let frame: Vec<f32> = (0..2 * hop).map(|_| rng.f32() - 0.5).collect();
            let coefficients = Mdct::new(hop).forward(&frame);
            assert_eq!(coefficients.len(), hop);
            for (k, &found) in coefficients.iter().enumerate() {
                assert!((f64::from(found) - plain_coefficient(&frame, k)).abs() < 1e-5, "{k} of {hop}");
            }
        }
    }

    #[test]
    fn overlapping_inverses_give_the_signal_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        let signal: Vec<f32> = (0..96).map(|_| rng.f32() - 0.5).collect();
        let mut mdct = Mdct::new(32);
        let [first, second] = [0, 32].map(|start| {
            let coefficients = mdct.forward(&signal[start..start + 64]);
            let mut frame = vec![0.0; 64];
            mdct.inverse(&coefficients, &mut frame);
            frame
        });
        for index in 0..32 {
            assert!((first[32 + index] + second[index] - signal[32 + index]).abs() < 1e-5);
        }
    }
}
