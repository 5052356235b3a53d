//! Mixing weights by hierarchical shrinkage: each estimate is pulled toward a coarser one (`docs/model.md`, equation
//! 15).
//!
//! A source fills some bands and some segments and not others, so it has a weight for each cell, which is one band of
//! one segment. That is how the segmentation shapes the clustering.

use super::statistics::SufficientStatistics;
use crate::sources::measure::bands::ByBand;

/// The weight of a component that has not been seen yet.
const FIRST_MIXING: f32 = 0.02;
/// Each prior's strength as a count of patches: for the overall weight, a band's weight, a segment's factor on the
/// bands' weights, and a cell's weight.
const OVERALL_PRIOR: f32 = 100.0;
const BAND_PRIOR: f32 = 30.0;
const SEGMENT_PRIOR: f32 = 10.0;
const CELL_PRIOR: f32 = 1000.0;

/// How many patches a component took in each band, and of how many.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub own: ByBand,
    pub all: ByBand,
}

impl Counts {
    pub fn of(statistics: &SufficientStatistics) -> Self {
        Self { own: statistics.bands.map(|band| band.count), all: statistics.bands.map(|band| band.patches) }
    }

    pub fn add(&mut self, own: &ByBand, all: &ByBand) {
        self.own.iter_mut().zip(own).for_each(|(sum, count)| *sum += count);
        self.all.iter_mut().zip(all).for_each(|(sum, count)| *sum += count);
    }

    /// The weight in each band, from the counts of all that was heard.
    pub fn usual_mixing(&self) -> ByBand {
        let overall = shrinkage_estimate(self.own.iter().sum(), self.all.iter().sum(), FIRST_MIXING, OVERALL_PRIOR);
        std::array::from_fn(|band| shrinkage_estimate(self.own[band], self.all[band], overall, BAND_PRIOR))
    }

    /// The weight in each cell of a segment, from the segment's counts.
    pub fn segment_mixing(&self, usual: &ByBand) -> ByBand {
        let expected: f32 = self.all.iter().zip(usual).map(|(patches, mixing)| patches * mixing).sum();
        let lift = shrinkage_estimate(self.own.iter().sum(), expected, 1.0, SEGMENT_PRIOR);
        std::array::from_fn(|band| {
            shrinkage_estimate(self.own[band], self.all[band], (lift * usual[band]).min(1.0), CELL_PRIOR)
        })
    }
}

/// `part / whole`, shrunk toward `prior` by a pseudo-count of `strength`.
fn shrinkage_estimate(part: f32, whole: f32, prior: f32, strength: f32) -> f32 {
    (part + strength * prior) / (whole + strength)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sources::measure::bands::BANDS;

    #[test]
    fn a_weight_follows_the_band_and_the_segment() {
        let mut song = Counts { own: [0.0; BANDS], all: [10_000.0; BANDS] };
        song.own[2] = 4000.0;
        let usual = song.usual_mixing();
        assert!((usual[2] - 0.4).abs() < 0.01 && usual[7] < 0.001, "{usual:?}");

        assert_eq!(Counts::default().segment_mixing(&usual), usual, "a new segment starts as usual");
        let resting = Counts { own: [0.0; BANDS], all: [200.0; BANDS] }.segment_mixing(&usual);
        assert!(
            0.0 < resting[2] && resting[2] < 0.1 * usual[2],
            "a rest leaves a little, to come back from: {resting:?}"
        );
    }
}
