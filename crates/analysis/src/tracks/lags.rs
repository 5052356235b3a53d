//! Chooses each track's lag in each side of the mix from its accumulated cross-correlation, and the tracks' common lag
//! by a vote.

use panogram_dsp::simd::LANES;

use super::cells::Grid;

/// A peak counts from this many times the correlation's RMS.
const CLEAR_PEAK: f32 = 7.0;
/// No track has a greater say in the common lag than this.
const MAX_VOTE: f32 = 30.0;
/// An expected lag is preferred to the peak if it has this fraction of the peak's height.
const NEARLY_PEAK: f32 = 0.7;
/// A lag that is out by less than `NEAR_S` still fits the lower bands. It gives way to a peak of height `SURE_PEAK`, if
/// it has less than `BESIDE_PEAK` of that peak's height.
const NEAR_S: f32 = 0.0015;
const SURE_PEAK: f32 = 12.0;
const BESIDE_PEAK: f32 = 0.5;
/// A peak at which the track did not fit is left alone for this many decisions.
const REFUSED_FOR: u32 = 8;
/// Lags this many samples apart are the same.
const SAME_SAMPLES: i32 = 1;
/// A delay between a stereo track's channels counts once it leads by this many searches, and never leads by more than
/// that many.
const SKEW_VOTES: u32 = 3;
const MAX_SKEW_VOTES: u32 = 6;

/// A track's right channel, where that is a copy of its left.
#[derive(Clone, Copy)]
pub struct ChannelCopy {
    pub late_samples: f32,
    /// Negative if it is inverted.
    pub gain: f32,
}

#[derive(Clone, Copy, Default)]
struct Peak {
    lag: i32,
    height: f32,
}

/// One channel's correlation with its side of the mix, summed over the searches.
#[derive(Default)]
struct Correlation {
    sums: Vec<f32>,
    earliest: i32,
    rms: f32,
    peak: Peak,
    refused_for: u32,
}

impl Correlation {
    fn add(&mut self, values: &[f32], kept: f32, earliest: i32) {
        self.sums.resize(values.len(), 0.0);
        self.sums.iter_mut().zip(values).for_each(|(sum, value)| *sum = kept * *sum + value);
        let index = highest(&self.sums);
        self.earliest = earliest;
        self.rms = (dot(&self.sums, &self.sums) / values.len() as f32).sqrt().max(f32::MIN_POSITIVE);
        self.peak = Peak { lag: earliest + index as i32, height: self.sums[index].abs() / self.rms };
    }

    fn height_at(&self, lag: i32) -> f32 {
        let near =
            (lag - SAME_SAMPLES..=lag + SAME_SAMPLES).filter_map(|lag| usize::try_from(lag - self.earliest).ok());
        near.filter_map(|index| self.sums.get(index)).fold(0.0f32, |most, sum| most.max(sum.abs()))
            / self.rms.max(f32::MIN_POSITIVE)
    }

    /// Whether `lag` misses a sure peak.
    fn misses_peak(&self, lag: i32) -> bool {
        self.refused_for == 0 && self.peak.height >= SURE_PEAK && self.height_at(lag) < BESIDE_PEAK * self.peak.height
    }

    /// The lag to try in place of `failed`: the peak if that is worth a try, and else `expected`.
    fn next_try(&mut self, failed: i32, expected: i32) -> i32 {
        let has_failed_at_peak = (failed - self.peak.lag).abs() <= SAME_SAMPLES && failed != expected;
        self.refused_for = if has_failed_at_peak { REFUSED_FOR } else { self.refused_for.saturating_sub(1) };
        let is_clear = self.peak.height >= CLEAR_PEAK && self.height_at(expected) < NEARLY_PEAK * self.peak.height;
        if is_clear && self.refused_for == 0 { self.peak.lag } else { expected }
    }
}

/// The inner product, summed in lanes so that it vectorises.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

fn highest(values: &[f32]) -> usize {
    // The bits of positive numbers are in their order, and compare faster.
    let most = values.iter().map(|value| value.abs().to_bits()).max();
    values.iter().position(|value| Some(value.abs().to_bits()) == most).unwrap_or(0)
}

/// What is known of one track's timing.
#[derive(Default)]
pub struct Timing {
    correlations: [Correlation; 2],
    /// How many samples late each channel is in its side of the mix.
    pub lags: [i32; 2],
    pub twin: Option<ChannelCopy>,
    /// The channels' energies over the searches.
    pub energies: [f32; 2],
    pub searches: u32,
    /// How late the right channel of a stereo track is against its left, and how far that has led in the searches.
    skew: (isize, u32),
}

impl Timing {
    /// Drops the evidence, and keeps the lags until there is more.
    pub fn forget_evidence(&mut self) {
        self.correlations = Default::default();
        self.searches = 0;
    }

    /// Adds one side's correlation by lag, from the `earliest` on. The part `kept` of the earlier evidence stays.
    pub fn add(&mut self, side: usize, by_lag: &[f32], kept: f32, earliest: i32) {
        self.correlations[side].add(by_lag, kept, earliest);
    }

    /// Takes the delay between a stereo track's channels that one search found, or zero. This is a majority vote.
    pub fn vote_for_skew(&mut self, late: isize) {
        self.skew = match self.skew {
            (known, votes) if known.abs_diff(late) <= SAME_SAMPLES as usize => (late, (votes + 1).min(MAX_SKEW_VOTES)),
            (known, votes @ 1..) => (known, votes - 1),
            _ => (late, 1),
        };
    }

    pub fn skew_samples(&self) -> f32 {
        if self.skew.1 >= SKEW_VOTES { self.skew.0 as f32 } else { 0.0 }
    }

    /// Whether each side has a peak that more searches would hardly move.
    pub fn is_sure(&self) -> bool {
        self.correlations.iter().all(|correlation| correlation.peak.height >= SURE_PEAK)
    }

    fn clearer_side(&self) -> usize {
        usize::from(self.correlations[1].peak.height > self.correlations[0].peak.height)
    }

    /// Chooses the lags, given the one that most tracks have, and in which sides the present ones fit.
    ///
    /// Bleed from a louder track makes a higher peak than the track's own. So a peak is only tried
    /// where the expected lag does not fit, and only kept if it does fit.
    pub fn choose(&mut self, common: i32, fits: [bool; 2], grid: Grid) -> [i32; 2] {
        let first = self.clearer_side();
        let mut lags = self.lags;
        let is_near = |a: i32, b: i32| ((a - b).abs() as f32) < NEAR_S * grid.sample_rate_hz;
        for side in [first, 1 - first] {
            // If the other side fits at its peak, the peaks are the track's own, and not those of bleed.
            let is_partner_at_peak = fits[1 - side] && is_near(lags[1 - side], self.correlations[1 - side].peak.lag);
            let correlation = &mut self.correlations[side];
            let own = lags[side];
            let partner = lags[1 - side];
            let is_left_behind =
                own == self.lags[1 - side] && correlation.height_at(partner) > correlation.height_at(own);
            let trusts_peak = is_partner_at_peak || is_near(own, correlation.peak.lag);
            lags[side] = match fits[side] {
                false => correlation.next_try(own, if side != first || fits[1 - side] { partner } else { common }),
                true if is_left_behind => partner,
                true if trusts_peak && correlation.misses_peak(own) => correlation.peak.lag,
                true => own,
            };
        }
        lags
    }
}

/// The lag that most tracks have. It stays as it was unless another has more votes.
pub fn common_lag<'a>(timings: impl Iterator<Item = &'a Timing>, before: i32) -> i32 {
    let peaks = timings.map(|timing| timing.correlations[timing.clearer_side()].peak);
    let peaks: Vec<Peak> = peaks.filter(|peak| peak.height >= CLEAR_PEAK).collect();
    let votes = |lag: i32| {
        let near = peaks.iter().filter(|peak| (peak.lag - lag).abs() <= SAME_SAMPLES);
        near.map(|peak| peak.height.min(MAX_VOTE)).sum::<f32>()
    };
    peaks.iter().fold(before, |best, peak| if votes(peak.lag) > votes(best) { peak.lag } else { best })
}
