//! Estimates the time offset of one whole channel from the peak of a generalized cross-correlation (GCC). Each bin of
//! the cross-spectrum is divided by the channels' mean power in it.
//!
//! A delayed source makes a peak too. The difference is that undoing a channel's offset helps the
//! whole spectrum, while undoing a source's delay spoils whatever else plays.

use std::f64::consts::TAU;

use panogram_dsp::correlation::CrossCorrelation;
use panogram_dsp::fft::{Complex32, Complex64};

use super::cross_spectrum::{self, Bins, CrossSpectrum};
use super::powers::Powers;
use super::thirds::Thirds;

/// The longest offset that is searched: a little more than the documented 100 ms.
const LONGEST_S: f64 = 0.105;
/// A peak nearer to zero than this is no offset.
const MIN_SAMPLES: f32 = 0.7;
/// Bins are whitened down to this part of their mean power, so that empty ones add no noise.
const WHITENING_FLOOR: f32 = 1e-3;
/// Above this, bins count for less by 1.5 dB an octave, or the cymbals alone would decide.
const TILT_HZ: f64 = 100.0;
/// A peak is 1 if every bin agrees with it. Unrelated channels reach about 0.05.
const MIN_PEAK: f32 = 0.15;
/// A steady tone has many peaks. No other peak may reach this fraction of the highest ...
const MAX_RIVAL: f32 = 0.8;
/// ... and a peak at lag zero, which shows that something is on time, not even this fraction.
const MAX_AT_ZERO: f32 = 0.3;
/// In one octave a delay looks like a shift of phase, so this part of the energy must lie outside any.
const MIN_BEYOND_OCTAVE: f64 = 0.01;
const BANDS_PER_OCTAVE: usize = 3;
/// In less audio than this, unrelated channels have peaks too.
const SHORTEST_S: f64 = 0.25;
/// Undoing an offset spoils a band if its correlation was above `CORRELATED` and falls by `SPOILT_BY` ...
const CORRELATED: f32 = 0.5;
const SPOILT_BY: f32 = 0.2;
/// ... which chance does to no more than this part of them.
const MAX_SPOILT: f32 = 0.12;
/// With the offset undone, the bands' mean correlation is at least this, and in phase.
const MIN_CORRELATION: f32 = 0.25;
const MAX_QUADRATURE: f32 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChannelTiming {
    /// Something in the passage is on time.
    OnTime,
    Unclear,
    /// Positive when the right channel leads. The polarity is that with the offset undone.
    Offset {
        samples: f32,
        is_inverted: bool,
    },
}

pub struct OffsetFinder {
    /// The sum of the passage's frames.
    bins: Bins,
    bin_hz: f64,
    tilts: Vec<f32>,
    sizes: Vec<f32>,
    /// By the right channel's lag.
    correlation: CrossCorrelation,
    max_lag: isize,
}

impl OffsetFinder {
    pub fn new(spectrum: &CrossSpectrum, sample_rate_hz: f64) -> Self {
        let count = spectrum.bins.left.len();
        let tilt = |bin: usize| {
            let ratio = bin as f64 * spectrum.bin_hz / TILT_HZ;
            if ratio < 1.0 { ratio as f32 } else { ratio.sqrt().recip() as f32 }
        };
        Self {
            bins: Bins::new(count),
            bin_hz: spectrum.bin_hz,
            tilts: (0..count).map(tilt).collect(),
            sizes: vec![0.0; count],
            correlation: CrossCorrelation::new(spectrum.fft_length()),
            max_lag: (LONGEST_S * sample_rate_hz) as isize,
        }
    }

    pub fn add(&mut self, frame: &Bins) {
        self.bins.add(frame);
    }

    /// Judges the frames that were added since the last call, given their bands and their length.
    pub fn take(&mut self, thirds: &Thirds, length_s: f64) -> ChannelTiming {
        let octaves = thirds.0.windows(BANDS_PER_OCTAVE).map(|bands| bands.iter().map(|band| band.power()).sum());
        let is_broad = octaves.fold(0.0, f64::max) < (1.0 - MIN_BEYOND_OCTAVE) * thirds.total().power();
        let timing = if is_broad && length_s >= SHORTEST_S { self.judge(thirds) } else { ChannelTiming::Unclear };
        self.bins.clear();
        timing
    }

    fn judge(&mut self, thirds: &Thirds) -> ChannelTiming {
        let full_peak = self.correlate(thirds.total().power() as f32);
        let Some((whole_lag, rival)) = self.highest_peak() else { return ChannelTiming::Unclear };
        let peak = self.correlation.at(whole_lag);
        if peak.abs() <= MIN_PEAK * full_peak {
            return ChannelTiming::Unclear;
        }
        let lag = self.correlation.interpolate(whole_lag);
        let peaks_at_zero = self.correlation.is_peak(0) && self.correlation.at(0) > MAX_AT_ZERO * peak.abs();
        if lag.abs() < MIN_SAMPLES || peaks_at_zero {
            return ChannelTiming::OnTime;
        }
        if rival > MAX_RIVAL * peak.abs() {
            return ChannelTiming::Unclear;
        }
        let undone = self.undo(lag, peak.signum());
        let is_spoilt = |&(band, was): &(usize, Powers)| {
            was.correlation() > CORRELATED && undone.0[band].correlation() < was.correlation() - SPOILT_BY
        };
        if thirds.audible().filter(is_spoilt).count() as f32 > MAX_SPOILT * thirds.audible().count() as f32 {
            return ChannelTiming::OnTime;
        }
        let correlation = undone.mean(Powers::correlation);
        let quadrature = undone.mean(Powers::quadrature_correlation);
        if correlation < MIN_CORRELATION || quadrature.abs() > MAX_QUADRATURE * correlation {
            return ChannelTiming::Unclear;
        }
        ChannelTiming::Offset { samples: -lag, is_inverted: peak < 0.0 }
    }

    /// Fills in the correlation by the right channel's lag. Returns the most that it could be.
    fn correlate(&mut self, power: f32) -> f32 {
        let Bins { left, right, in_phase, quadrature } = &self.bins;
        let floor = (WHITENING_FLOOR * power / left.len() as f32).max(f32::MIN_POSITIVE);
        let powers = left.iter().zip(right).zip(&self.tilts);
        let bins = powers.zip(in_phase.iter().zip(quadrature)).zip(&mut self.sizes);
        self.correlation.compute(bins.map(|((((left, right), tilt), (&re, &im)), size)| {
            let whitened = Complex32::new(re, im) * (tilt / (0.5 * (left + right) + floor));
            *size = whitened.norm_sqr().sqrt();
            whitened
        }));
        cross_spectrum::sum(&self.sizes) as f32
    }

    /// The lag of the peak with the largest magnitude, and the magnitude of the runner-up.
    fn highest_peak(&self) -> Option<(isize, f32)> {
        let mut highest_lag = None;
        let mut highest = 0.0;
        let mut rival = 0.0;
        for lag in 1 - self.max_lag..self.max_lag {
            let size = self.correlation.at(lag).abs();
            if size > rival && self.correlation.is_peak(lag) {
                rival = size.min(highest);
                if size > highest {
                    highest = size;
                    highest_lag = Some(lag);
                }
            }
        }
        Some((highest_lag?, rival))
    }

    /// The bands with the right channel advanced by `lag` samples and multiplied by `sign`.
    fn undo(&mut self, lag: f32, sign: f32) -> Thirds {
        let step = Complex64::cis(TAU * f64::from(lag) / self.correlation.by_lag().len() as f64);
        let mut turn = Complex64::from(f64::from(sign));
        for (in_phase, quadrature) in self.bins.in_phase.iter_mut().zip(&mut self.bins.quadrature) {
            let turned = Complex64::new((*in_phase).into(), (*quadrature).into()) * turn;
            *in_phase = turned.re as f32;
            *quadrature = turned.im as f32;
            turn *= step;
        }
        Thirds::of(&self.bins, self.bin_hz)
    }
}
