//! A source's spectrum, coarse enough to keep with every layout.

use std::sync::LazyLock;

use panogram_dsp::bands::BandGrid;

use super::bands::Bands;
use crate::layout::CoarseSpectrum;

pub static HALF_OCTAVES: LazyLock<BandGrid> =
    LazyLock::new(|| BandGrid::logarithmic(20.0, 2.0, CoarseSpectrum::default().len()));

pub fn coarse(bands: &Bands, energy_by_band: &[f32]) -> CoarseSpectrum {
    let total = energy_by_band.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    let mut spectrum = CoarseSpectrum::default();
    for (band, energy) in energy_by_band.iter().enumerate().filter(|(_, energy)| **energy > 0.0) {
        HALF_OCTAVES.spread(energy / total, bands.grid.range_hz(band), &mut spectrum);
    }
    spectrum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bands_energy_lands_in_its_half_octave() {
        let bands = Bands::new(1000, 10.0);
        let is_at_1k = |band: usize| bands.grid.range_hz(band).contains(&1050.0);
        let energies: Vec<f32> = (0..bands.count()).map(|band| 7.0 * f32::from(is_at_1k(band))).collect();
        // 905 Hz to 1280 Hz.
        assert!((coarse(&bands, &energies)[11] - 1.0).abs() < 1e-4);
    }

    #[test]
    fn a_band_across_an_edge_is_divided() {
        // From 35 to 55 Hz, with an edge at 40 Hz.
        let spectrum = coarse(&Bands::new(12, 10.0), &[0.0, 3.0, 0.0, 0.0, 0.0]);
        let below = (40f32 / 35.0).ln() / (55f32 / 35.0).ln();
        assert!((spectrum[1] - below).abs() < 1e-4 && (spectrum[2] + below - 1.0).abs() < 1e-4, "{spectrum:?}");
    }
}
