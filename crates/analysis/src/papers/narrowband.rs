//! Narrowband angle and delay measurements of one segment (Hjerrild & Christensen 2018, eq. 4).

use std::collections::HashMap;
use std::f32::consts::TAU;
use std::ops::Range;

use panogram_dsp::history::RATE_HZ;
use panogram_dsp::mixture::Point;
use panogram_dsp::simd::*;
use panogram_dsp::spectrum::Spectrum;
use panogram_dsp::stft::tukey;
use panogram_dsp::stokes;
use panogram_dsp::stokes::ONE_CHANNEL_DEG;

use super::lowband::DECIMATION;
use crate::input::settings::Settings;

/// A point's delay is in samples at 44.1 kHz, the papers' unit. Its angle is in degrees.
pub const DELAY_UNIT_S: f32 = 1.0 / 44_100.0;
/// Phase over frequency is a delay only while `|ωδ| < π`: here, for delays within ±0.11 ms.
const HIGHEST_HZ: f32 = 4500.0;
/// Below this, the slightest overlap reads as a huge delay.
const LOWEST_HZ: f32 = 60.0;
/// −130 dBFS a bin.
const SILENT_POWER: f32 = 1e-13;
/// The noise floor, as a part of the mean.
const FLOOR_PART: f32 = 1e-3;
/// Both ends of the window together: one block.
const TAPER_SAMPLES: usize = 7200 / DECIMATION;
/// A bin's overlap is judged with `SIDE_BINS` to each side, and `MIN_OVERLAP` is added as a floor.
const SIDE_BINS: usize = 2;
const MIN_OVERLAP: f32 = 1e-5;

/// Which bins are above the noise floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Indicator {
    /// Those within 30 dB of the mean power.
    Power,
    /// The same after pre-whitening (Hjerrild 2017, eq. 1.21).
    Whitened,
}

/// One bin's angle and delay.
#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    pub point: Point,
    pub frequency_hz: f32,
}

pub fn points<'a>(measurements: impl IntoIterator<Item = &'a Measurement>) -> Vec<Point> {
    measurements.into_iter().map(|measurement| measurement.point).collect()
}

/// Transforms segments of any length.
#[derive(Default)]
pub struct Narrowband {
    spectra: HashMap<usize, Spectrum>,
    strengths: Vec<f32>,
    overlap_scores: Vec<Lanes>,
    /// Sort keys of the bins above the floor: the overlap score's bits, which sort as the scores do, and then the bin.
    ranking: Vec<u64>,
}

impl Narrowband {
    /// Measures the `most` bins above the noise floor in which sources overlap least. `frame` is decimated.
    pub fn measure(
        &mut self,
        frame: [&[f32]; 2],
        indicator: Indicator,
        most: usize,
        settings: &Settings,
    ) -> Vec<Measurement> {
        let length = frame[0].len();
        // A segment's cost must feel a note change near its edge, or the boundaries would have no reason to fall on
        // one. So the window tapers only at its ends.
        let whole_band = || Spectrum::with_window(tukey(length, TAPER_SAMPLES), RATE_HZ as f32);
        let spectrum = self.spectra.entry(length).or_insert_with(whole_band);
        let bin_hz = spectrum.bin_hz() / DECIMATION as f32;
        let stokes = spectrum.transform(Some(frame));
        let [total, in_phase, level_difference, quadrature] = stokes;
        let first_bin = (settings.min_hz.max(LOWEST_HZ) / bin_hz).ceil() as usize;
        let bins = first_bin..(settings.max_hz.min(HIGHEST_HZ) / bin_hz) as usize + 1;

        // The thesis multiplies the channels' magnitudes, which is zero for a hard-panned source,
        // so both indicators add their powers. Whitening is a rise of 3 dB an octave.
        self.strengths.clear();
        self.strengths.extend(bins.clone().map(|bin| match indicator {
            Indicator::Power => total[bin],
            Indicator::Whitened => total[bin] * bin as f32,
        }));
        let floor = FLOOR_PART * self.strengths.iter().sum::<f32>() / bins.len().max(1) as f32;
        self.strengths.resize(bins.len().next_multiple_of(LANES), 0.0);
        vectorized!(fill_overlap_scores(stokes, bins.clone(), &self.strengths, &mut self.overlap_scores));

        self.ranking.clear();
        for ((bin, &strength), overlap_score) in bins.zip(&self.strengths).zip(self.overlap_scores.as_flattened()) {
            if strength > floor && total[bin] > SILENT_POWER {
                self.ranking.push(u64::from(overlap_score.to_bits()) << u32::BITS | bin as u64);
            }
        }
        if self.ranking.len() > most {
            self.ranking.select_nth_unstable(most);
            self.ranking.truncate(most);
        }
        let measurement = |&ranked: &u64| {
            let bin = ranked as u32 as usize;
            let direction = [in_phase[bin], level_difference[bin], quadrature[bin]].map(|part| part / total[bin]);
            let angle_deg = stokes::angle_deg(direction);
            let frequency_hz = bin as f32 * bin_hz;
            let phase_rad = if angle_deg.abs() > ONE_CHANNEL_DEG { 0.0 } else { stokes::phase_rad(direction) };
            Measurement { point: [angle_deg, phase_rad / (TAU * frequency_hz) / DELAY_UNIT_S], frequency_hz }
        };
        self.ranking.iter().map(measurement).collect()
    }
}

/// Eq. 4 holds only where one source has a bin to itself (eq. 2), and there the bins around it have
/// one direction. A bin's overlap score is how far they are from that, over the fourth root of its strength.
#[inline(always)]
fn fill_overlap_scores<S: Simd>(
    simd: S,
    stokes: &[Vec<f32>; 4],
    bins: Range<usize>,
    strengths: &[f32],
    overlap_scores: &mut Vec<Lanes>,
) {
    let one = splat(simd, 1.0);
    overlap_scores.clear();
    for (first_bin, strength) in bins.step_by(LANES).zip(strengths.as_chunks().0) {
        let mut sums = [splat(simd, 0.0); 4];
        for (sum, part) in sums.iter_mut().zip(stokes) {
            for shifted in part[first_bin - SIDE_BINS..][..LANES + 2 * SIDE_BINS].windows(LANES) {
                *sum += f32x8::from_slice(simd, shifted);
            }
        }
        let direction = scale3([sums[1], sums[2], sums[3]], one / sums[0].max(SILENT_POWER));
        let overlap = (one - dot3(direction, direction)).max(0.0) + MIN_OVERLAP;
        overlap_scores.push((overlap / load(simd, strength).max(SILENT_POWER).sqrt().sqrt()).to_array());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quiet_source_alone_in_its_bins_is_measured_before_two_loud_ones_that_overlap() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut channels = [vec![0.0; 3600], vec![0.0; 3600]];
        for (angle_deg, gain, band_hz) in [(-30.0f32, 1.0, 100..1000), (0.0, 1.0, 100..1000), (20.0, 0.1, 2000..3000)] {
            let (right, left) = (angle_deg + 45.0).to_radians().sin_cos();
            for frequency_hz in band_hz.step_by(3) {
                let phase_turns = rng.f32();
                let [left_channel, right_channel] = &mut channels;
                for (index, (in_left, in_right)) in left_channel.iter_mut().zip(right_channel).enumerate() {
                    let sample = gain * (TAU * ((frequency_hz * index % 12_000) as f32 / 12_000.0 + phase_turns)).sin();
                    *in_left += left * sample;
                    *in_right += right * sample;
                }
            }
        }
        let frame = [&channels[0][..], &channels[1][..]];
        let found = Narrowband::default().measure(frame, Indicator::Power, 40, &Settings::default());
        assert_eq!(found.iter().filter(|found| (found.point[0] - 20.0).abs() < 0.5).count(), 40, "{found:?}");
    }

    #[test]
    fn a_range_above_the_band_has_no_measurements() {
        let frame = [&[0.5; 1800][..]; 2];
        let settings = Settings { min_hz: 9000.0, ..Settings::default() };
        assert!(Narrowband::default().measure(frame, Indicator::Whitened, 40, &settings).is_empty());
    }
}
