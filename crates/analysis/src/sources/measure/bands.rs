//! The frequency bands by which patches are grouped.

/// Lossy codecs cut or gate what lies above, and dither is often all that is left there.
pub const HIGHEST_HZ: f32 = 16_000.0;
/// Upper edges of all but the last band. Narrower than octaves at the top, where most patches are.
const EDGES_HZ: [f32; 11] = [200.0, 400.0, 700.0, 1100.0, 1600.0, 2300.0, 3200.0, 4500.0, 6300.0, 8800.0, 12_000.0];
pub const BANDS: usize = EDGES_HZ.len() + 1;
/// The treble begins at 3.2 kHz.
pub const FIRST_TREBLE_BAND: usize = 7;

pub fn band_of(frequency_hz: f32) -> usize {
    EDGES_HZ.iter().filter(|&&edge_hz| edge_hz <= frequency_hz).count()
}

/// A number for each band.
pub type ByBand = [f32; BANDS];

/// How alike two spectra are, from 0 to 1: their Bhattacharyya coefficient. Each adds up to 1.
pub fn likeness(a: &ByBand, b: &ByBand) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a * b).sqrt()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_belongs_to_the_band_above_it() {
        assert_eq!([20.0, 199.0, 200.0, 11_999.0, HIGHEST_HZ].map(band_of), [0, 0, 1, BANDS - 2, BANDS - 1]);
    }
}
