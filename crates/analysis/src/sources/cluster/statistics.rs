//! A component's sufficient statistics. They add up, over blocks and over a whole song.

use std::ops::{Add, Mul};

use panogram_dsp::simd::{Simd, vectorized};

use crate::sources::measure::bands::{BANDS, ByBand};

/// A parabola's curvature is at least this part of the complete information. A step of more than
/// twice EM's can land farther from the top than it began.
pub const MIN_CURVATURE: f32 = 0.55;
/// −60 dB, which keeps a logarithm finite.
const MIN_BAND_PART: f32 = 1e-6;

/// Declares a struct of numbers that can be added and scaled field by field.
macro_rules! additive {
    ($(#[$about:meta])* pub struct $name:ident { $($(#[$doc:meta])* pub $field:ident: $type:ty,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name { $($(#[$doc])* pub $field: $type,)* }

        impl Add for $name {
            type Output = Self;
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field,)* }
            }
        }

        impl Mul<f32> for $name {
            type Output = Self;
            #[inline(always)]
            fn mul(self, factor: f32) -> Self {
                Self { $($field: self.$field * factor,)* }
            }
        }
    };
}

additive! {
    /// A quadratic approximation of the log-likelihood in one parameter (`docs/model.md`, equation 14). Parabolas that
    /// were taken at different values of the parameter still add up, so a block that is not visited again still counts.
    pub struct Parabola {
        pub curvature: f32,
        /// The slope at zero.
        pub moment: f32,
    }
}

additive! {
    /// The statistics that are kept for each band. Every sum over patches uses the patches' weights, except the powers.
    pub struct BandStatistics {
        /// All the patches.
        pub patches: f32,
        /// The component's responsibilities for them.
        pub count: f32,
        /// The log-likelihood ratio of the mixture with the component against that without it.
        pub ratio_nats: f32,
        /// The power of the patches that are plainly its own.
        pub power: f32,
        /// The power of all the patches.
        pub all_power: f32,
        pub pan: Parabola,
        pub delay: Parabola,
    }
}

additive! {
    /// The statistics that are kept for all bands together.
    pub struct Totals {
        pub blocks: f32,
        /// The square of each block's log-likelihood ratio.
        pub squared_nats: f32,
        /// The squares of its responsibilities.
        pub squared_count: f32,
        /// The weighted count of the patches that determine its position. The fields below are sums over those patches.
        pub placing: f32,
        /// The information about its pan, observed and complete.
        pub information: f32,
        pub complete_information: f32,
        /// The squared slopes along the circle of pans, and across it.
        pub along: f32,
        pub across: f32,
        /// Not a log-likelihood: it holds the slope by the variance and that slope's scale, whose ratio is the step in
        /// the log variance.
        pub log_variance: Parabola,
        /// The log-likelihood that is lost if its rival takes its mixing weight.
        pub distinct_nats: f32,
        /// The precise patches around it, and its responsibilities for them.
        pub nearby: f32,
        pub nearby_count: f32,
        /// These are set once a segment is summed: its log-likelihood ratio times its rate per block, ...
        pub rate_moment: f32,
        /// ... that ratio times the logarithm of the largest part that it has of a band's power, ...
        pub band_level_moment: f32,
        /// ... that ratio alone, which is taken as no less than zero, ...
        pub positive_nats: f32,
        /// ... and the square of the pan's slope.
        pub pan_disagreement: f32,
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct SufficientStatistics {
    pub bands: [BandStatistics; BANDS],
    pub totals: Totals,
}

impl Parabola {
    /// The parabola that has this slope at `value`.
    pub fn through(value: f32, slope: f32, curvature: f32) -> Self {
        Self { curvature, moment: slope + curvature * value }
    }

    pub fn slope_at(self, value: f32) -> f32 {
        self.moment - self.curvature * value
    }

    /// The Newton step from `value` to the maximum, limited to `longest`.
    pub fn step_from(self, value: f32, longest: f32) -> f32 {
        ratio(self.slope_at(value), self.curvature).clamp(-longest, longest)
    }
}

impl SufficientStatistics {
    #[inline(always)]
    pub fn add_scaled(&mut self, other: &Self, factor: f32) {
        for (sum, band) in self.bands.iter_mut().zip(&other.bands) {
            *sum = *sum + *band * factor;
        }
        self.totals = self.totals + other.totals * factor;
    }

    pub fn of<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        #[inline(always)]
        fn kernel<'a, S: Simd>(_: S, parts: impl Iterator<Item = &'a SufficientStatistics>) -> SufficientStatistics {
            let mut sum = SufficientStatistics::default();
            for part in parts {
                sum.add_scaled(part, 1.0);
            }
            sum
        }
        vectorized!(kernel(parts.into_iter()))
    }

    /// The sum over the bands.
    pub fn all_bands(&self) -> BandStatistics {
        self.bands.iter().fold(BandStatistics::default(), |sum, &band| sum + band)
    }

    pub fn ratio_nats(&self) -> f32 {
        self.bands.iter().map(|band| band.ratio_nats).sum()
    }

    /// Completes the statistics of one segment's blocks, for a component that is now at `pan_rad`.
    pub fn into_segment(mut self, pan_rad: f32) -> Self {
        let all = self.all_bands();
        let ratio_nats = all.ratio_nats.max(0.0);
        self.totals.rate_moment = ratio_nats * ratio(ratio_nats, self.totals.blocks);
        let parts = self.bands.iter().map(|band| ratio(band.power, band.all_power));
        self.totals.band_level_moment = ratio_nats * parts.fold(MIN_BAND_PART, f32::max).ln();
        self.totals.positive_nats = ratio_nats;
        self.totals.pan_disagreement = all.pan.slope_at(pan_rad).powi(2);
        self
    }

    /// The observed information over the complete. An isolated peak reaches 0.75, and a component
    /// that only shares a slope stays near 0.
    pub fn information_ratio(&self) -> f32 {
        ratio(self.totals.information, self.totals.complete_information)
    }

    /// The part of its log-likelihood ratio that lies in each band.
    pub fn evidence_spectrum(&self) -> ByBand {
        as_parts(self.bands.map(|band| band.ratio_nats.max(0.0)))
    }

    /// The curvature of its log-likelihood by the pan, which unlike the bands' parabolas outlasts a turn.
    pub fn pan_information(&self) -> f32 {
        self.totals.information.max(MIN_CURVATURE * self.totals.complete_information)
    }

    /// The typical angular error of one of its patches: the root of its generalized variance.
    pub fn resolution_deg(&self) -> f32 {
        ratio(self.totals.placing, self.totals.complete_information).sqrt().to_degrees()
    }

    /// Its log-likelihood ratio, discounted for a blunt peak. It ranks components with no calibration.
    pub fn rank_nats(&self) -> f32 {
        self.ratio_nats() * self.information_ratio().max(0.0).powi(2)
    }

    /// The log-likelihood ratio of one block while it plays.
    pub fn usual_block_nats(&self) -> f32 {
        ratio(self.totals.rate_moment, self.ratio_nats())
    }
}

/// Each band's part of their sum.
pub fn as_parts(by_band: ByBand) -> ByBand {
    let sum = by_band.iter().sum();
    by_band.map(|value| ratio(value, sum))
}

/// A quotient of two sums, which is zero when there is nothing in them.
pub fn ratio(part: f32, whole: f32) -> f32 {
    const NOTHING: f32 = 1e-20;
    if whole > NOTHING { part / whole } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parabolas_taken_at_different_places_add_up() {
        // −2(x − 1)² seen from 0, and −6(x − 3)² seen from 5, whose sum peaks at 2.5.
        let sum = Parabola::through(0.0, 4.0, 4.0) + Parabola::through(5.0, -24.0, 12.0);
        assert_eq!((sum.step_from(-1.0, 10.0), sum.step_from(9.0, 2.0)), (3.5, -2.0));
        assert_eq!(Parabola::default().step_from(1.0, 1.0), 0.0);
    }

    #[test]
    fn rests_do_not_lower_the_usual_rate() {
        let segment = |ratio_nats: f32, blocks: f32| {
            let mut sums = SufficientStatistics::default();
            sums.bands[3].ratio_nats = ratio_nats;
            sums.totals.blocks = blocks;
            sums.into_segment(0.0)
        };
        assert_eq!(
            SufficientStatistics::of(&[segment(80.0, 4.0), segment(0.0, 16.0), segment(40.0, 2.0)]).usual_block_nats(),
            20.0
        );
    }
}
