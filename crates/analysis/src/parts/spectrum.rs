//! A source's spectrum, coarse enough to keep with every layout.

use super::bands::Bands;
use crate::layout::CoarseSpectrum;

const LOWEST_HZ: f32 = 20.0;
const BANDS_PER_OCTAVE: f32 = 2.0;

pub fn coarse(bands: &Bands, energy_by_band: &[f32]) -> CoarseSpectrum {
    let place = |frequency_hz: f32| BANDS_PER_OCTAVE * (frequency_hz / LOWEST_HZ).log2();
    let total = energy_by_band.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    let mut spectrum = CoarseSpectrum::default();
    for (band, energy) in energy_by_band.iter().enumerate() {
        let low = place(bands.low_hz(band));
        let high = place(bands.high_hz(band));
        for (slot, share) in spectrum.iter_mut().enumerate().take(high.ceil() as usize).skip(low as usize) {
            let overlap = high.min(slot as f32 + 1.0) - low.max(slot as f32);
            *share += energy / total * overlap / (high - low);
        }
    }
    spectrum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bands_energy_lands_in_its_half_octave() {
        let bands = Bands::new(1000, 10.0);
        let is_at_1k = |band: usize| (bands.low_hz(band)..bands.high_hz(band)).contains(&1050.0);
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
