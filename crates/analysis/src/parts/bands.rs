//! The bands in which energy is divided among the sources, and what a point source's covariance is in each.

use std::f32::consts::PI;
use std::ops::Range;

use panogram_dsp::bands::BandGrid;
use panogram_dsp::spectrum::FIRST_BIN;
use panogram_dsp::stokes::{Direction, Position, Stokes};

/// The upper edge of the thirds of an octave in which the bass is judged.
pub const BASS_HZ: f32 = 112.0;
/// Each band is this much wider than its lower edge, about a sixth of an octave ...
const BAND_WIDTH: f32 = 0.12;
/// ... and has at least this many bins.
const MIN_BINS: usize = 2;
/// A band is divided into this many cells, if it has the bins.
const CELLS_PER_BAND: usize = 4;
/// The window spreads a steady tone over this many bins on each side.
const LEAKAGE_BINS: f32 = 2.0;

/// A spectrum's bins, divided into bands from low to high, and those into cells.
pub struct Bands {
    pub grid: BandGrid,
    /// Each band's cells, and each cell's bins.
    cells: Vec<Range<usize>>,
    cell_bins: Vec<Range<usize>>,
    bin_hz: f32,
}

impl Bands {
    pub fn new(bin_count: usize, bin_hz: f32) -> Self {
        let width = |first: usize| ((first as f32 * BAND_WIDTH) as usize).max(MIN_BINS);
        let next = |&first: &usize| (first < bin_count).then(|| (first + width(first)).min(bin_count));
        let grid = BandGrid::of_bins(std::iter::successors(Some(FIRST_BIN), next), bin_hz);
        let mut cells = Vec::new();
        let mut cell_bins = Vec::new();
        for band in (0..grid.count()).map(|band| grid.bins(band, bin_hz)) {
            let count = band.len().min(CELLS_PER_BAND);
            let edge = |cell: usize| band.start + cell * band.len() / count;
            cells.push(cell_bins.len()..cell_bins.len() + count);
            cell_bins.extend((0..count).map(|cell| edge(cell)..edge(cell + 1)));
        }
        Self { grid, cells, cell_bins, bin_hz }
    }

    pub fn count(&self) -> usize {
        self.grid.count()
    }

    /// How many of the lowest bands are the bass.
    pub fn bass_count(&self) -> usize {
        (0..self.count()).take_while(|&band| self.centre_hz(band) < BASS_HZ).count()
    }

    pub fn cells(&self, band: usize) -> Range<usize> {
        self.cells[band].clone()
    }

    /// Every cell's bins.
    pub fn cell_bins(&self) -> &[Range<usize>] {
        &self.cell_bins
    }

    /// The frequencies that can sound in a cell.
    pub fn cell_reach_hz(&self, cell: usize) -> Range<f32> {
        let bins = &self.cell_bins[cell];
        (bins.start as f32 - LEAKAGE_BINS) * self.bin_hz..((bins.end - 1) as f32 + LEAKAGE_BINS) * self.bin_hz
    }

    pub fn centre_hz(&self, band: usize) -> f32 {
        self.grid.middle_hz(band)
    }

    fn middle_hz(&self, bins: &Range<usize>) -> f32 {
        0.5 * (bins.start + bins.end - 1) as f32 * self.bin_hz
    }

    /// A source's covariance in a band, at unit energy.
    pub fn covariance(&self, position: Position, band: usize) -> Stokes {
        let [in_phase, level_difference, quadrature] =
            self.mean_direction(position, &self.grid.bins(band, self.bin_hz));
        [1.0, in_phase, level_difference, quadrature]
    }

    pub fn cell_direction(&self, position: Position, cell: usize) -> Direction {
        self.mean_direction(position, &self.cell_bins[cell])
    }

    /// A delay turns the phase from bin to bin, which shortens the mean.
    fn mean_direction(&self, position: Position, bins: &Range<usize>) -> Direction {
        let [in_phase, level_difference, quadrature] = position.direction(self.middle_hz(bins));
        let turn_rad = PI * bins.len() as f32 * self.bin_hz * position.delay_s;
        let coherence = if turn_rad == 0.0 { 1.0 } else { turn_rad.sin() / turn_rad };
        [in_phase * coherence, level_difference, quadrature * coherence]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_delayed_sources_covariance_is_the_mean_over_the_bands_bins() {
        let bands = Bands::new(1000, 10.0);
        let position = Position::from_display(15.0, 0.8, false);
        for band in 0..bands.count() {
            for axis in 0..3 {
                let parts = bands.grid.bins(band, 10.0).map(|bin| position.direction(10.0 * bin as f32)[axis]);
                let mean = parts.sum::<f32>() / bands.grid.bins(band, 10.0).len() as f32;
                assert!((bands.covariance(position, band)[1 + axis] - mean).abs() < 1e-3, "band {band}");
            }
        }
    }

    #[test]
    fn bands_and_cells_cover_every_bin_once_and_widen_with_frequency() {
        let bands = Bands::new(1000, 10.0);
        let by_band: Vec<_> = (0..bands.count()).map(|band| bands.grid.bins(band, 10.0)).collect();
        let every_bin = Vec::from_iter(FIRST_BIN..1000);
        assert_eq!(by_band.iter().cloned().flatten().collect::<Vec<_>>(), every_bin);
        for (band, bins) in by_band.iter().enumerate() {
            let cells = &bands.cell_bins()[bands.cells(band)];
            assert_eq!(cells.len(), bins.len().min(CELLS_PER_BAND));
            assert!(cells.iter().cloned().flatten().eq(bins.clone()), "band {band}");
            assert!(cells.iter().all(|cell| cell.len().abs_diff(cells[0].len()) <= 1), "band {band}");
        }
        let at_5_khz = by_band.iter().find(|bins| bins.contains(&500)).unwrap();
        assert_eq!(((at_5_khz.end as f32 / at_5_khz.start as f32).log2() * 6.0).round(), 1.0);
        assert_eq!((bands.centre_hz(4), bands.bass_count()), (105.0, 5));
    }

    #[test]
    fn a_cell_has_the_direction_of_its_bin_and_hears_its_neighbours() {
        let bands = Bands::new(1000, 10.0);
        let position = Position::from_display(15.0, 0.8, false);
        assert_eq!(bands.cell_bins()[3], 5..6);
        assert_eq!(bands.cell_reach_hz(3), 30.0..70.0);
        let found = bands.cell_direction(position, 3);
        assert!(found.iter().zip(position.direction(50.0)).all(|(a, b)| (a - b).abs() < 1e-3), "{found:?}");
    }
}
