//! The panogram: power by pan angle over time (Hjerrild 2017, section 1.4.2), and by frequency.

use std::sync::LazyLock;

use panogram_dsp::bands::BandGrid;
use panogram_dsp::simd::*;
use panogram_dsp::spectrum::FIRST_BIN;

use crate::input::settings::Settings;
use crate::layout::readings::Reading;

/// Half a degree each, centred on −45° to 45°.
pub const ANGLE_BINS: usize = 181;
/// The rows of a [`FrequencyMap`]: sixth-octaves from 20 Hz.
pub const FREQUENCY_ROWS: usize = 60;
/// Power is tilted by 3 dB an octave about this frequency, so that the bass does not hide the rest.
const PIVOT_HZ: f32 = 1000.0;

/// A bin whose neighbours are `AGREEMENT_DEG` from it counts half, and no bin counts less than `MIN_AGREEMENT`.
const AGREEMENT_DEG: f32 = 1.5;
const MIN_AGREEMENT: f32 = 0.01;

/// One moment of the panogram.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The middle of the audio that the column shows.
    pub time_s: f64,
    /// Power in equal steps of angle from hard left to hard right. It is tilted up by 3 dB an
    /// octave, and weighted toward frequencies whose neighbours have the same angle.
    pub power: Vec<f32>,
    /// The live meters as they stood when the column was made.
    pub meters: Reading,
}

/// A value for each angle bin.
pub type ByAngle = [f32; ANGLE_BINS];
/// Values by frequency (rows, low to high) and angle.
pub type FrequencyMap = Vec<ByAngle>;

/// The bands that the rows of a [`FrequencyMap`] stand for.
pub static ROWS: LazyLock<BandGrid> = LazyLock::new(|| BandGrid::logarithmic(20.0, 6.0, FREQUENCY_ROWS));

/// The angle bin, with its fraction, at which an angle lies.
pub fn angle_bin(angle_deg: f32) -> f32 {
    (angle_deg + 45.0) * 2.0
}

pub struct Panogram {
    bin_hz: f32,
    /// For each bin, the rows that it covers.
    rows: Vec<std::ops::Range<usize>>,
    /// Each bin's angle, and how well it agrees with the bins beside it.
    angles_deg: Vec<Lanes>,
    agreements: Vec<Lanes>,
    by_frequency: FrequencyMap,
}

impl Panogram {
    pub fn new(bin_count: usize, bin_hz: f32) -> Self {
        let row = |bin: f32| ROWS.band_of(bin * bin_hz);
        let rows = |bin: f32| row(bin - 0.5)..row(bin + 0.5).max(row(bin - 0.5) + 1);
        Self {
            bin_hz,
            rows: (0..bin_count).map(|bin| rows(bin as f32)).collect(),
            angles_deg: vec![[0.0; LANES]; bin_count / LANES],
            agreements: vec![[0.0; LANES]; bin_count / LANES],
            by_frequency: vec![[0.0; ANGLE_BINS]; FREQUENCY_ROWS],
        }
    }

    /// Draws one frame's column, and adds the frame to the frequency map.
    pub fn column(&mut self, time_s: f64, stokes: &[Vec<f32>; 4], settings: &Settings) -> Column {
        vectorized!(fill_angles(stokes, &mut self.angles_deg));
        vectorized!(fill_agreements(self.angles_deg.as_flattened(), self.agreements.as_flattened_mut()));
        let mut power = vec![0.0; ANGLE_BINS];
        for (bin, (&angle_deg, &total)) in
            self.angles_deg.as_flattened().iter().zip(&stokes[0]).enumerate().skip(FIRST_BIN)
        {
            let (frequency_hz, slot) = (bin as f32 * self.bin_hz, (angle_bin(angle_deg) + 0.5) as usize);
            let total = total * self.agreements[bin / LANES][bin % LANES];
            if settings.passes(frequency_hz) {
                power[slot] += total * frequency_hz / PIVOT_HZ;
            }
            let rows = &mut self.by_frequency[self.rows[bin].clone()];
            let part = total / rows.len() as f32;
            rows.iter_mut().for_each(|row| row[slot] += part);
        }
        Column { time_s, power, meters: Reading::default() }
    }

    /// The frequency map of the frames since the last call.
    pub fn take_frequency_map(&mut self) -> FrequencyMap {
        std::mem::replace(&mut self.by_frequency, vec![[0.0; ANGLE_BINS]; FREQUENCY_ROWS])
    }
}

#[inline(always)]
fn fill_angles<S: Simd>(simd: S, stokes: &[Vec<f32>; 4], angles_deg: &mut [Lanes]) {
    let (total, level_difference) = (stokes[0].as_chunks().0, stokes[2].as_chunks().0);
    for ((angles_deg, total), level_difference) in angles_deg.iter_mut().zip(total).zip(level_difference) {
        let (total, level_difference) = (load(simd, total), load(simd, level_difference));
        let (right, left) = ((total + level_difference).max(0.0).sqrt(), (total - level_difference).max(0.0).sqrt());
        *angles_deg = (atan2(right, left).to_degrees() - 45.0).to_array();
    }
}

/// Where sources overlap, the angle jumps from bin to bin and would fill the picture with haze.
#[inline(always)]
fn fill_agreements<S: Simd>(_: S, angles_deg: &[f32], agreements: &mut [f32]) {
    for (agreement, [below, own, above]) in agreements[1..].iter_mut().zip(angles_deg.array_windows()) {
        let disagreement = ((below - own).powi(2) + (above - own).powi(2)) / (AGREEMENT_DEG * AGREEMENT_DEG);
        *agreement = MIN_AGREEMENT + (1.0 - MIN_AGREEMENT) / (1.0 + disagreement);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_equal_their_plain_twin() {
        let gains: Vec<[f32; 2]> = (0..2 * LANES).map(|step| [step as f32, (2 * LANES - 1 - step) as f32]).collect();
        let part = |sign: f32| gains.iter().map(|[left, right]| right * right + sign * left * left).collect();
        let mut angles_deg = [[0.0; LANES]; 2];
        vectorized!(fill_angles(&[part(1.0), Vec::new(), part(-1.0), Vec::new()], &mut angles_deg));
        for ([left, right], angle_deg) in gains.iter().zip(angles_deg.as_flattened()) {
            assert!((right.atan2(*left).to_degrees() - 45.0 - angle_deg).abs() < 1e-3);
        }
    }
}
