//! The frequency bands by which patches are grouped.

use std::sync::LazyLock;

use panogram_dsp::bands::BandGrid;

/// Lossy codecs cut or gate what lies above, and dither is often all that is left there.
pub const HIGHEST_HZ: f32 = 16_000.0;
/// Narrower than octaves at the top, where most patches are.
const EDGES_HZ: [f32; 13] =
    [0.0, 200.0, 400.0, 700.0, 1100.0, 1600.0, 2300.0, 3200.0, 4500.0, 6300.0, 8800.0, 12_000.0, HIGHEST_HZ];
pub const BANDS: usize = EDGES_HZ.len() - 1;
pub static GRID: LazyLock<BandGrid> = LazyLock::new(|| BandGrid::new(EDGES_HZ.map(f64::from)));
/// The treble begins at 3.2 kHz.
pub const FIRST_TREBLE_BAND: usize = 7;

/// A number for each band.
pub type ByBand = [f32; BANDS];

/// How alike two spectra are, from 0 to 1: their Bhattacharyya coefficient. Each adds up to 1.
pub fn likeness(a: &ByBand, b: &ByBand) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a * b).sqrt()).sum()
}
