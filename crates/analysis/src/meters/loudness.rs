//! Measures loudness and true peak with the `ebur128` crate, and finds clipping.

use std::collections::VecDeque;

use ebur128::{EbuR128, Mode};
use panogram_dsp::spans::Joining;

use super::meter::keep_last;
use super::true_peak::TruePeakMeter;
use crate::layout::loudness::Loudness;

/// Below this rate the K-weighting's shelf does not fit under half the rate.
const LOWEST_RATE_HZ: f64 = 8000.0;
/// The momentary loudness covers this long, and the recent loudness is the mean of this many readings of it.
const MOMENT_S: f64 = 0.38;
const RECENT_MOMENTS: usize = 8;
/// The absolute gate of ITU-R BS.1770.
const SILENT_LUFS: f64 = -70.0;
/// A flat top is this many equal samples, at least this high.
const FLAT_SAMPLES: u64 = 3;
const LOWEST_FLAT: f32 = 0.5;
/// It begins with a step of this size. The crest of a low note is flat in 16 bits too, but is reached gently.
const STEEP: f32 = 0.002;
const JOINING: Joining = Joining { max_pause: 2.0, max_spans: 16 };

pub struct LoudnessMeter {
    meters: Option<(EbuR128, TruePeakMeter)>,
    loudness: Loudness,
    /// The latest momentary loudnesses as powers, and the time of the last.
    moments: VecDeque<f64>,
    moment_s: f64,
    flat_tops: [FlatTop; 2],
}

impl LoudnessMeter {
    pub fn new(sample_rate_hz: f64) -> Self {
        // The histogram keeps the memory flat, and costs at most 0.05 LU.
        let meter = EbuR128::new(2, sample_rate_hz as u32, Mode::I | Mode::HISTOGRAM);
        Self {
            meters: meter
                .ok()
                .zip(TruePeakMeter::new(sample_rate_hz as u32))
                .filter(|_| sample_rate_hz >= LOWEST_RATE_HZ),
            loudness: Loudness::default(),
            moments: VecDeque::new(),
            moment_s: f64::MIN,
            flat_tops: Default::default(),
        }
    }

    /// Takes a few hundredths of a second of the left and the right, which must be finite.
    pub fn add(&mut self, channels: [&[f32]; 2], span_s: [f64; 2]) {
        let clipped: u64 = self.flat_tops.iter_mut().zip(channels).map(|(top, samples)| top.count_in(samples)).sum();
        if clipped > 0 {
            self.loudness.clipped_samples += clipped;
            JOINING.push(&mut self.loudness.clipped_s, span_s);
        }
        let Some((meter, peaks)) = &mut self.meters else { return };
        if meter.add_frames_planar_f32(&channels).is_err() {
            return;
        }
        peaks.add(channels);
        let peak_db = (peaks.peak > 0.0).then(|| 20.0 * peaks.peak.log10());
        if peak_db > self.loudness.true_peak_db {
            (self.loudness.true_peak_db, self.loudness.peak_s) = (peak_db, span_s[0]);
        }
        if span_s[1] >= self.moment_s + MOMENT_S {
            self.moment_s = span_s[1];
            let power = meter.loudness_momentary().map_or(0.0, |lufs| 10f64.powf(0.1 * lufs));
            keep_last(&mut self.moments, power, RECENT_MOMENTS);
        }
    }

    pub fn loudness(&self) -> Loudness {
        let audible = |lufs: f64| (lufs > SILENT_LUFS).then_some(lufs as f32);
        Loudness {
            integrated_lufs: self.meters.as_ref().and_then(|(meter, _)| audible(meter.loudness_global().ok()?)),
            recent_lufs: audible(10.0 * (self.moments.iter().sum::<f64>() / self.moments.len() as f64).log10()),
            ..self.loudness.clone()
        }
    }
}

/// Follows the runs of equal samples in one channel.
#[derive(Default)]
struct FlatTop {
    last: f32,
    /// The length of the run so far, or 0 if it cannot be a flat top.
    run: u64,
}

impl FlatTop {
    /// How many more samples are found to be clipped.
    fn count_in(&mut self, samples: &[f32]) -> u64 {
        if !samples.iter().fold(false, |any, sample| any | (sample.abs() >= LOWEST_FLAT)) {
            *self = Self { last: samples.last().copied().unwrap_or(self.last), run: 0 };
            return 0;
        }
        let mut count = 0;
        for &sample in samples {
            let may_be_top = (LOWEST_FLAT..=1.0).contains(&sample.abs()) && (sample - self.last).abs() >= STEEP;
            self.run = if sample == self.last && self.run > 0 { self.run + 1 } else { may_be_top.into() };
            self.last = sample;
            count += if self.run == FLAT_SAMPLES {
                self.run
            } else {
                (self.run > FLAT_SAMPLES || sample.abs() > 1.0).into()
            };
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::{FRAC_PI_4, TAU};

    use super::*;

    fn of_tone(frequency_hz: f32, phase_rad: f32, shape: impl Fn(f32) -> f32) -> Loudness {
        let sample = |index: u32| {
            shape((TAU * (f64::from(frequency_hz) * f64::from(index) / 48e3).fract() as f32 + phase_rad).sin())
        };
        let samples: Vec<f32> = (0..4 * 48_000).map(sample).collect();
        let mut meter = LoudnessMeter::new(48_000.0);
        for (step, index) in samples.chunks(1536).zip(0..) {
            meter.add([step; 2], [index, index + 1].map(|index| 0.032 * f64::from(index)));
        }
        meter.loudness()
    }

    #[test]
    fn the_standards_tone_reads_its_level_and_a_peak_between_samples_is_found() {
        let loudness = of_tone(997.0, 0.0, |sample| 0.1 * sample);
        assert!([loudness.integrated_lufs, loudness.recent_lufs].iter().all(|lufs| (lufs.unwrap() + 20.0).abs() < 0.1));
        // Every sample is 3 dB under the crests.
        let peak_db = of_tone(12_000.0, FRAC_PI_4, |sample| 0.5 * sample).true_peak_db.unwrap();
        assert!((peak_db + 6.02).abs() < 0.3, "{peak_db}");
    }

    #[test]
    fn flat_tops_and_overs_are_clipping_but_a_low_crest_in_16_bits_is_not() {
        let clipped = of_tone(100.0, 0.0, |sample| (2.0 * sample).clamp(-0.9, 0.9));
        assert!((clipped.clipped_samples as f32 / 384_000.0 - 0.703).abs() < 0.01, "{clipped:?}");
        assert!(matches!(clipped.clipped_s[..], [[0.0, 3.9..4.1]]));
        assert!(of_tone(100.0, 0.0, |sample| 1.01 * sample).clipped_samples > 0);
        assert_eq!(of_tone(20.0, 0.0, |sample| (32_767.0 * sample).round() / 32_768.0).clipped_samples, 0);
    }

    #[test]
    fn silence_has_no_figures() {
        assert_eq!(of_tone(100.0, 0.0, |_| 0.0), Loudness::default());
    }
}
