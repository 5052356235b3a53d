//! The 2×2 channel covariance in every band over the sliding history, averaged over each update of 256 ms (a moment).

use std::collections::VecDeque;
use std::ops::Range;

use panogram_dsp::history;
use panogram_dsp::stokes::Stokes;

use super::bands::Bands;
use crate::sources::locator::UPDATE_SAMPLES;

/// In a weighted mean, a moment counts for at most this many times the upper quartile of the moments'
/// energies, so that one glitch cannot decide a shape.
const LOUDEST_MOMENT: f32 = 4.0;

/// One update's mean covariance in every band, and in every cell.
pub struct Moment {
    end: u64,
    energy: f32,
    pub bands: Vec<Stokes>,
    pub cells: Vec<Stokes>,
}

impl Moment {
    /// Its samples.
    pub fn span(&self) -> Range<u64> {
        self.end.saturating_sub(UPDATE_SAMPLES)..self.end
    }
}

/// A moment, and its weight in a mean over several.
pub struct Weighted<'a> {
    pub moment: &'a Moment,
    pub weight: f32,
}

pub struct Covariances {
    pub bands: Bands,
    /// The sum of the frames since the last moment, by bin.
    summing: [Vec<f32>; 4],
    frames_summed: usize,
    moments: VecDeque<Moment>,
}

impl Covariances {
    pub fn new(bin_count: usize, bin_hz: f32) -> Self {
        let bands = Bands::new(bin_count, bin_hz);
        let summing = std::array::from_fn(|_| vec![0.0; bin_count]);
        Self { bands, summing, frames_summed: 0, moments: VecDeque::new() }
    }

    pub fn add_frame(&mut self, stokes: &[Vec<f32>; 4]) {
        for (sums, part) in self.summing.iter_mut().zip(stokes) {
            sums.iter_mut().zip(part).for_each(|(sum, value)| *sum += value);
        }
        self.frames_summed += 1;
    }

    /// Closes the moment that ends at sample `end`, and forgets those older than `history_s`.
    pub fn finish_moment(&mut self, end: u64, history_s: f32) {
        let frames = std::mem::take(&mut self.frames_summed).max(1) as f32;
        let mean =
            |bins: &Range<usize>| self.summing.each_ref().map(|part| part[bins.clone()].iter().sum::<f32>() / frames);
        let cells: Vec<Stokes> = self.bands.cell_bins().iter().map(mean).collect();
        self.summing.iter_mut().for_each(|part| part.fill(0.0));
        let bands: Vec<Stokes> = (0..self.bands.count()).map(|band| sum(&cells[self.bands.cells(band)])).collect();
        self.moments.push_back(Moment { end, energy: sum(&bands)[0], bands, cells });
        self.moments.retain(|moment| moment.end + history::samples(history_s.into()) > end);
    }

    /// The moments after sample `since`.
    pub fn since(&self, since: u64) -> impl Iterator<Item = &Moment> + Clone {
        self.moments.iter().filter(move |moment| moment.end > since)
    }

    /// The moments after sample `since`, with weights that give their mean but cap the loudest.
    pub fn weighted_since(&self, since: u64) -> Vec<Weighted<'_>> {
        let moments = self.since(since);
        let mut sounding: Vec<f32> =
            moments.clone().map(|moment| moment.energy).filter(|&energy| energy > 0.0).collect();
        sounding.sort_by(f32::total_cmp);
        let ceiling = sounding.get(sounding.len() * 3 / 4).map_or(0.0, |energy| energy * LOUDEST_MOMENT);
        let count = moments.clone().count() as f32;
        moments.map(|moment| Weighted { moment, weight: (ceiling / moment.energy).min(1.0) / count }).collect()
    }
}

/// The covariance of several bands or moments together.
pub fn sum(covariances: &[Stokes]) -> Stokes {
    std::array::from_fn(|part| covariances.iter().map(|covariance| covariance[part]).sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glitch_counts_for_little_and_old_moments_are_forgotten() {
        let mut covariances = Covariances::new(4, 10.0);
        for second in 1..=20 {
            let total = if second == 20 { 1000.0 } else { second as f32 };
            covariances.add_frame(&[vec![total; 4], vec![0.0; 4], vec![0.0; 4], vec![0.0; 4]]);
            covariances.finish_moment(history::samples(second.into()), 10.0);
        }
        let moments = covariances.weighted_since(0);
        assert_eq!(moments.len(), 10);
        let energy = |index: usize| moments[index].weight * moments[index].moment.bands[0][0];
        // The eighth of the ten is their upper quartile.
        assert!((energy(9) / energy(7) - LOUDEST_MOMENT).abs() < 1e-3);
    }

    #[test]
    fn a_moment_is_the_mean_of_its_frames_and_silent_ones_set_no_ceiling() {
        let mut covariances = Covariances::new(4, 10.0);
        for (end, totals) in [[9.0, 9.0], [1.0, 5.0], [0.0; 2], [0.0; 2], [0.0; 2], [0.0; 2]].into_iter().enumerate() {
            totals
                .into_iter()
                .for_each(|total| covariances.add_frame(&[total, 0.0, 0.0, 0.0].map(|part| vec![part; 4])));
            covariances.finish_moment(end as u64, 10.0);
        }
        let moments = covariances.weighted_since(0);
        assert_eq!(moments[0].moment.bands, [[6.0, 0.0, 0.0, 0.0]]);
        assert_eq!(moments.iter().map(|moment| moment.weight).collect::<Vec<_>>(), [0.2; 5]);
    }
}
