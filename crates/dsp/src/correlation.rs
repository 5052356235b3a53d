//! Time-delay estimation by generalized cross-correlation (GCC; Knapp & Carter 1976): the inverse FFT of a weighted
//! cross-spectrum peaks at the delay. With the [`phat`] weighting it is GCC-PHAT.

use std::ops::Range;

use crate::fft::{self, Complex32, InverseRealFft};

/// The phase transform (PHAT): every bin has the same weight, however loud it is.
#[inline(always)]
pub fn phat(bin: Complex32) -> Complex32 {
    bin * (bin.norm_sqr() + f32::MIN_POSITIVE).sqrt().recip()
}

/// Partial whitening (PHAT-β with β = 0.5): a bin far above 1 is compressed to the root of its magnitude, and a small
/// bin stays as it is. So a few steady partials count for less than broad agreement, and an empty bin adds no noise.
#[inline(always)]
pub fn partial_phat(bin: Complex32) -> Complex32 {
    bin / (bin.norm_sqr() + 1.0).sqrt().sqrt()
}

/// A correlation by lag. Lags are in samples, and run round a circle as long as the FFT.
pub struct CrossCorrelation {
    inverse: InverseRealFft,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    by_lag: Vec<f32>,
}

impl CrossCorrelation {
    pub fn new(fft_length: usize) -> Self {
        let inverse = fft::inverse_real(fft_length);
        Self {
            spectrum: inverse.make_input_vec(),
            scratch: inverse.make_scratch_vec(),
            by_lag: inverse.make_output_vec(),
            inverse,
        }
    }

    /// Takes the bins of `late · conj(early)` from 0 Hz up, as far as they are known and below half the rate. The
    /// correlation then peaks at how much later `late` is. If every bin agrees, the peak is the sum of their sizes.
    pub fn compute(&mut self, cross_spectrum: impl Iterator<Item = Complex32>) {
        self.spectrum.fill(Complex32::ZERO);
        let below_half_the_rate = &mut self.spectrum[..self.by_lag.len() / 2];
        // The transform adds each bin's mirror, and bin 0 has none.
        below_half_the_rate.iter_mut().zip(cross_spectrum).for_each(|(slot, bin)| *slot = 0.5 * bin);
        self.spectrum[0] = Complex32::from(2.0 * self.spectrum[0].re);
        self.inverse
            .process_with_scratch(&mut self.spectrum, &mut self.by_lag, &mut self.scratch)
            .expect("buffers made by this transform, with real ends");
    }

    /// From a lag of 0 on. The negative lags are at the end.
    pub fn by_lag(&self) -> &[f32] {
        &self.by_lag
    }

    #[inline]
    pub fn at(&self, lag: isize) -> f32 {
        self.by_lag[if lag < 0 { self.by_lag.len() - lag.unsigned_abs() } else { lag as usize }]
    }

    /// Whether the correlation is farther from zero here than to either side. An inverted signal gives a negative peak.
    #[inline]
    pub fn is_peak(&self, lag: isize) -> bool {
        self.at(lag).abs() > self.at(lag - 1).abs() && self.at(lag).abs() >= self.at(lag + 1).abs()
    }

    /// The lag at which the correlation has its largest magnitude.
    pub fn highest_in(&self, lags: Range<isize>) -> Option<isize> {
        lags.max_by(|&a, &b| self.at(a).abs().total_cmp(&self.at(b).abs()))
    }

    /// A peak's lag to a fraction of a sample, by parabolic interpolation. A lag that is near no peak stays as it is.
    pub fn interpolate(&self, lag: isize) -> f32 {
        let [before, at, after] = [lag - 1, lag, lag + 1].map(|lag| self.at(lag));
        let vertex = 0.5 * (before - after) / (before - 2.0 * at + after);
        lag as f32 + if vertex.abs() < 1.0 { vertex } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn it_peaks_at_the_delay_with_the_polaritys_sign_whatever_the_spectrum() {
        for (delay, sign) in [(7.0, 1.0), (-20.3, 1.0), (0.4, -1.0)] {
            let cross = |bin: usize| Complex32::from_polar(sign / (1 + bin) as f32, -TAU * bin as f32 * delay / 256.0);
            let mut correlation = CrossCorrelation::new(256);
            correlation.compute((0..40).map(cross).map(phat));
            let lag = correlation.highest_in(-100..100).unwrap();
            assert!(correlation.is_peak(lag) && !correlation.is_peak(lag + 1));
            assert!((correlation.interpolate(lag) - delay).abs() < 0.02, "{delay}");
            assert!((correlation.at(lag) / (40.0 * sign) - 1.0).abs() < 0.03, "{delay}");
        }
    }

    #[test]
    fn silence_has_no_peak_and_a_faint_bin_is_not_raised() {
        let mut correlation = CrossCorrelation::new(16);
        correlation.compute([Complex32::ZERO; 20].into_iter().map(phat));
        assert!(!correlation.is_peak(3) && correlation.interpolate(3) == 3.0);
        let [faint, loud] = [1e-3, 1e4].map(|size: f32| partial_phat(size.into()).re);
        assert!((faint - 1e-3).abs() < 1e-6 && (loud - 100.0).abs() < 1e-2);
    }
}
