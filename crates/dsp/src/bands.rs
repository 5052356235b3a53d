//! A grid of frequency bands: look-ups between frequencies, bins and bands. Each stage chooses its own edges.

use std::ops::Range;

/// A sound's range leaves out this part of its energy at each end.
const TAIL_SHARE: f32 = 0.1;

/// Bands from low to high, each of which begins where the one before it ends.
#[derive(Clone, Debug)]
pub struct BandGrid {
    edges_hz: Vec<f64>,
}

impl BandGrid {
    /// There must be at least two edges, in rising order.
    pub fn new(edges_hz: impl IntoIterator<Item = f64>) -> Self {
        Self { edges_hz: edges_hz.into_iter().collect() }
    }

    /// `count` bands of equal width in octaves.
    pub fn logarithmic(lowest_hz: f64, bands_per_octave: f64, count: usize) -> Self {
        Self::new((0..=count).map(|edge| lowest_hz * (edge as f64 / bands_per_octave).exp2()))
    }

    /// Bands of whole bins: each band's first bin, and then the one after the last band. A bin reaches half the
    /// spacing to each side of its frequency.
    pub fn of_bins(first_bins: impl IntoIterator<Item = usize>, bin_hz: f32) -> Self {
        Self::new(first_bins.into_iter().map(|bin| (bin as f64 - 0.5) * f64::from(bin_hz)))
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.edges_hz.len() - 1
    }

    /// The lower edge of a band, which is the upper edge of the one before.
    #[inline]
    pub fn edge_hz(&self, band: usize) -> f64 {
        self.edges_hz[band]
    }

    #[inline]
    pub fn range_hz(&self, band: usize) -> Range<f32> {
        self.edges_hz[band] as f32..self.edges_hz[band + 1] as f32
    }

    /// The arithmetic middle, which is the mean frequency of a band's bins.
    #[inline]
    pub fn middle_hz(&self, band: usize) -> f32 {
        self.edges_hz[band].midpoint(self.edges_hz[band + 1]) as f32
    }

    /// An edge belongs to the band above it. A frequency beyond the grid belongs to the nearest band.
    #[inline]
    pub fn band_of(&self, frequency_hz: f32) -> usize {
        self.edges_hz[1..self.count()].partition_point(|&edge_hz| edge_hz <= f64::from(frequency_hz))
    }

    /// The bins of a band that was made [of bins](Self::of_bins) with this spacing.
    #[inline]
    pub fn bins(&self, band: usize, bin_hz: f32) -> Range<usize> {
        let bin_above = |edge: usize| (self.edges_hz[edge] / f64::from(bin_hz)) as usize + 1;
        bin_above(band)..bin_above(band + 1)
    }

    /// From the band that has a tenth of the energy below it to the one that has a tenth above.
    pub fn central_range_hz(&self, energy_by_band: &[f32]) -> Range<f32> {
        self.range_without_tails_hz(energy_by_band, TAIL_SHARE)
    }

    /// The same with this part of the energy left out at each end.
    pub fn range_without_tails_hz(&self, energy_by_band: &[f32], tail_share: f32) -> Range<f32> {
        let energy: f32 = energy_by_band.iter().sum();
        let band_at = |share: f32| {
            let mut below = 0.0;
            let has_reached = |part: &f32| {
                below += part;
                below >= share * energy
            };
            energy_by_band.iter().position(has_reached).unwrap_or(0)
        };
        self.range_hz(band_at(tail_share)).start..self.range_hz(band_at(1.0 - tail_share)).end
    }

    /// Adds the energy in `range_hz` to the bands that it overlaps, evenly by octave. What lies beyond them is left
    /// out.
    pub fn spread(&self, energy: f32, range_hz: Range<f32>, energy_by_band: &mut [f32]) {
        let octaves = (range_hz.end / range_hz.start).log2();
        let overlapped = self.band_of(range_hz.start)..=self.band_of(range_hz.end);
        for (band, sum) in overlapped.clone().zip(&mut energy_by_band[overlapped]) {
            let own_hz = self.range_hz(band);
            let overlap = (own_hz.end.min(range_hz.end) / own_hz.start.max(range_hz.start)).log2();
            *sum += energy * overlap.max(0.0) / octaves;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_belongs_to_the_band_above_it_and_the_ends_take_what_is_beyond() {
        let grid = BandGrid::logarithmic(100.0, 1.0, 3);
        assert_eq!([0.0, 199.0, 200.0, 799.0, 5000.0].map(|hz| grid.band_of(hz)), [0, 0, 1, 2, 2]);
        assert_eq!((grid.count(), grid.range_hz(2), grid.middle_hz(0)), (3, 400.0..800.0, 150.0));
    }

    #[test]
    fn bands_of_bins_give_those_bins_back() {
        let grid = BandGrid::of_bins([2, 4, 9], 11.718_75);
        assert_eq!([0, 1].map(|band| grid.bins(band, 11.718_75)), [2..4, 4..9]);
    }

    #[test]
    fn a_range_leaves_out_the_faint_ends() {
        let grid = BandGrid::of_bins([2, 4, 6, 8, 10, 12], 10.0);
        assert_eq!(grid.central_range_hz(&[0.05, 0.3, 0.3, 0.3, 0.05]), 35.0..95.0);
    }

    #[test]
    fn energy_across_an_edge_is_divided_by_octave() {
        let mut energies = [0.0; 2];
        BandGrid::logarithmic(100.0, 1.0, 2).spread(8.0, 100.0..1600.0, &mut energies);
        assert_eq!(energies, [2.0, 2.0]);
    }
}
