//! The 31 thirds of an octave from 20 Hz to 20 kHz, with edges at `1000 · 10^((2n + 1) / 20)` Hz.

use std::ops::{Add, Range};
use std::sync::LazyLock;

use panogram_dsp::bands::BandGrid;

use super::cross_spectrum::Bins;
use super::powers::Powers;
use crate::layout::readings::{Band, LOWEST_MONO_HZ};

pub const COUNT: usize = 31;
/// The bands up to 100 Hz, which end at 112 Hz. Mastering practice keeps them in the centre.
pub const BASS: Range<usize> = 0..8;
/// The nominal centres of the lowest decade.
const CENTRES_HZ: [f32; 10] = [20.0, 25.0, 31.5, 40.0, 50.0, 63.0, 80.0, 100.0, 125.0, 160.0];
/// A band this far below the loudest (−40 dB) is too faint to judge a mix by.
const AUDIBLE_SHARE: f64 = 1e-4;
/// A band is mono with less than `MONO_SIDE_SHARE` of its power in the side signal (−25 dB), and the rest of the mix is
/// stereo with more than `STEREO_SIDE_SHARE`. The mono range must hold `MIN_BASS_SHARE` of the mix, and end in the bass.
const MONO_SIDE_SHARE: f64 = 0.003;
const STEREO_SIDE_SHARE: f64 = 0.01;
const MIN_BASS_SHARE: f64 = 0.02;
const HIGHEST_MONO_HZ: f32 = 400.0;

/// Ten to a decade, which is a hair more than three to an octave.
pub static GRID: LazyLock<BandGrid> =
    LazyLock::new(|| BandGrid::logarithmic(10f64.powf(1.25), 10.0 * std::f64::consts::LOG10_2, COUNT));

fn centre_hz(band: usize) -> f32 {
    CENTRES_HZ[band % CENTRES_HZ.len()] * 10u32.pow((band / CENTRES_HZ.len()) as u32) as f32
}

/// Powers by band, from low to high.
#[derive(Clone, Copy, Debug, Default)]
pub struct Thirds(pub [Powers; COUNT]);

impl Thirds {
    /// A bin on an edge is divided between the two bands.
    pub fn of(bins: &Bins, bin_hz: f64) -> Self {
        // In these units bin `n` reaches from `n` to `n + 1`.
        let edge = |band: usize| (GRID.edge_hz(band) / bin_hz + 0.5).min(bins.left.len() as f64);
        let part_below = |edge: f64| bins.sum(edge as usize..edge.ceil() as usize).scaled(edge.fract());
        Self(std::array::from_fn(|band| {
            let low = edge(band);
            let high = edge(band + 1);
            bins.sum(low as usize..high as usize) + part_below(high) + part_below(low).scaled(-1.0)
        }))
    }

    pub fn sum(&self, bands: Range<usize>) -> Powers {
        self.0[bands].iter().copied().sum()
    }

    pub fn total(&self) -> Powers {
        self.sum(0..COUNT)
    }

    /// The bands that are loud enough to matter, with their indexes.
    pub fn audible(&self) -> impl Iterator<Item = (usize, Powers)> + Clone {
        let least = AUDIBLE_SHARE * self.0.iter().map(|band| band.power()).fold(0.0, f64::max);
        self.0.iter().copied().enumerate().filter(move |(_, band)| band.power() > least)
    }

    /// The mean of some measure over the audible bands, each counting the same.
    pub fn mean(&self, measure: impl Fn(Powers) -> f32) -> f32 {
        self.audible().map(|(_, band)| measure(band)).sum::<f32>() / self.audible().count().max(1) as f32
    }

    /// The part of the audible bands that pass a test.
    pub fn share(&self, test: impl Fn(Powers) -> bool) -> f32 {
        self.mean(|band| f32::from(test(band)))
    }

    /// The frequency up to which no band has a side signal to speak of, if that is in the bass and there is one above.
    pub fn mono_below_hz(&self) -> Option<f32> {
        let least = MIN_BASS_SHARE * MONO_SIDE_SHARE * self.total().power();
        let has_side = |band: &Powers| band.side_share() > MONO_SIDE_SHARE && band.side_share() * band.power() > least;
        let first_stereo = self.0.iter().position(has_side)?;
        let has_bass = self.sum(0..first_stereo).power() > MIN_BASS_SHARE * self.total().power();
        let is_stereo_above = self.sum(first_stereo..COUNT).side_share() > STEREO_SIDE_SHARE;
        let edge_hz = GRID.edge_hz(first_stereo) as f32;
        (has_bass && is_stereo_above && (LOWEST_MONO_HZ..HIGHEST_MONO_HZ).contains(&edge_hz)).then_some(edge_hz)
    }

    /// The readings of a sum over `frames`, in the bands that begin below half the sample rate.
    pub fn bands(&self, frames: f64, sample_rate_hz: f64) -> Vec<Band> {
        let scale = if frames > 0.0 { frames.recip() } else { 0.0 };
        let present = (0..COUNT).take_while(|&band| GRID.edge_hz(band) < 0.5 * sample_rate_hz);
        present.map(|band| Band::new(centre_hz(band), self.0[band].scaled(scale).reading())).collect()
    }
}

impl Add for Thirds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|band| self.0[band] + other.0[band]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_spectrum_gives_each_band_its_width() {
        let mut bins = Bins::new(12_000);
        bins.left.fill(2.0);
        for (band, powers) in Thirds::of(&bins, 2.0).0.iter().enumerate() {
            assert!((powers.left - (GRID.edge_hz(band + 1) - GRID.edge_hz(band))).abs() < 1e-6, "band {band}");
            assert!((GRID.edge_hz(band)..GRID.edge_hz(band + 1)).contains(&centre_hz(band).into()), "band {band}");
        }
    }

    #[test]
    fn a_bin_belongs_to_the_band_of_its_middle() {
        // An edge lies at 891.25 Hz, within the bin from 891 to 893 Hz. These are its neighbours.
        let mut bins = Bins::new(12_000);
        bins.left[445] = 1.0;
        bins.right[447] = 1.0;
        let thirds = Thirds::of(&bins, 2.0);
        assert_eq!([thirds.0[16].left, thirds.0[17].right], [1.0; 2]);
    }

    #[test]
    fn only_audible_bands_count_and_each_the_same() {
        let mut thirds = Thirds::default();
        for (band, (power, correlation)) in
            [(1.0, 1.0), (1e-3, -1.0), (1e-2, 1.0), (1e-1, 1.0), (1e-5, -1.0)].into_iter().enumerate()
        {
            let power = 1e-3 * power;
            thirds.0[band] = Powers { left: power, right: power, in_phase: correlation * power, quadrature: 0.0 };
        }
        assert_eq!([thirds.mean(Powers::correlation), thirds.share(|band| band.correlation() < 0.0)], [0.5, 0.25]);
    }

    #[test]
    fn the_bands_end_at_half_the_rate() {
        assert_eq!(Thirds::default().bands(1.0, 8000.0).last().unwrap().centre_hz, 4000.0);
    }
}
