//! Proposes new components by greedy search: trial peaks on a grid of angles, at likely delays and at the most precise
//! patch are ranked by the log-likelihood that they would add to the mixture.

use panogram_dsp::simd::*;
use panogram_dsp::stokes::{HARD_PAN_DEG, Position};

use super::criterion;
use super::delay_search::DelaySearch;
use super::density::{Peak, PeakLanes};
use super::history::Entry;
use crate::layout::tolerance::Tolerance;
use crate::sources::measure::bands::BANDS;

/// The spacing of the trial angles.
const STEP_DEG: f32 = 1.5;
/// A trial peak is wide enough to respond to a source between two steps.
const TRIAL_WIDTH_DEG: f32 = 0.7;
/// A patch that is more precise than this gets a trial of its own.
const NARROW_TRIAL_DEG: f32 = 0.2;
/// A trial this close in angle to a better one would find the same source.
const SHOULDER_DEG: f32 = 1.1 * STEP_DEG;
/// In each band, a trial takes the best of three mixing weights: zero and these two.
const SMALL_MIXING: f32 = 0.005;
const LARGE_MIXING: f32 = 0.1;
/// The most that a patch gains for a trial, and about what each of its own does.
const MAX_PATCH_NATS: f32 = 2.0;
/// So many delays are tried that one fits a little by chance, so its gain counts for this much, ...
const DELAYED_PART: f32 = 0.8;
/// ... this much less for each millisecond, and this much again with inverted polarity.
const PART_PER_MS: f32 = 0.08;
const INVERTED_PART: f32 = 0.85;

#[derive(Default)]
pub struct Search {
    delays: DelaySearch,
}

struct Trial {
    peak: Peak,
    /// What it gains, less what it costs.
    saved_nats: f32,
}

/// A new component at a position.
pub fn first_peak(position: Position) -> Peak {
    Peak { position, variance_rad2: TRIAL_WIDTH_DEG.to_radians().powi(2) }
}

impl Search {
    /// The most promising peaks in these blocks, best first, away from those `taken` and each other.
    pub fn propose(&mut self, entries: &[&Entry], taken: &[Position]) -> Vec<Peak> {
        let steps = (2.0 * HARD_PAN_DEG / STEP_DEG) as usize;
        let panned = (0..=steps).map(|step| Position::from_display(step as f32 * STEP_DEG - HARD_PAN_DEG, 0.0, false));
        let is_free = |position: &Position| taken.iter().all(|&other| !Tolerance::TAKEN.is_same(*position, other));
        let positions = panned.chain(self.delays.likeliest(entries, taken)).filter(is_free);
        let peaks: Vec<Peak> = positions.map(first_peak).chain(most_precise(entries, is_free)).collect();
        let gains_nats = vectorized!(gains_nats(entries, &peaks));
        let patches: f32 = entries.iter().flat_map(|entry| entry.expectation.patches).sum();
        let mut trials: Vec<Trial> =
            peaks.into_iter().zip(gains_nats).map(|(peak, gain)| Trial::new(peak, gain, patches)).collect();
        trials.retain(|trial| trial.saved_nats > 0.0);
        trials.sort_by(|a, b| b.saved_nats.total_cmp(&a.saved_nats));
        let angle_deg = |trial: &Trial| trial.peak.position.angle_deg();
        let is_summit = |&index: &usize| {
            trials[..index].iter().all(|better| (angle_deg(&trials[index]) - angle_deg(better)).abs() > SHOULDER_DEG)
        };
        (0..trials.len()).filter(is_summit).map(|index| trials[index].peak).collect()
    }
}

/// A narrow peak at the most precise patch that has no delay and is free. A source that plays alone
/// is so much sharper than a trial on the grid that the overlap would explain it better.
fn most_precise(entries: &[&Entry], is_free: impl Fn(&Position) -> bool) -> Option<Peak> {
    let mut best = None;
    let mut min_variance_rad2 = NARROW_TRIAL_DEG.to_radians().powi(2);
    for pack in entries.iter().flat_map(|entry| &entry.block.packs) {
        for lane in (0..LANES).filter(|&lane| pack.direction[2][lane].abs() < NARROW_TRIAL_DEG.to_radians()) {
            let variance_rad2 = pack.spread[lane] / pack.magnification[lane];
            if variance_rad2 < min_variance_rad2 {
                let pan_rad = 0.5 * pack.direction[1][lane].atan2(pack.direction[0][lane]);
                if let Some(position) = Some(Position { pan_rad, delay_s: 0.0 }).filter(&is_free) {
                    best = Some(position);
                    min_variance_rad2 = variance_rad2;
                }
            }
        }
    }
    best.map(|position| Peak { position, variance_rad2: min_variance_rad2 })
}

impl Trial {
    /// It was tried on this many `patches`.
    fn new(peak: Peak, mut gain_nats: f32, patches: f32) -> Self {
        let position = peak.position;
        if position.delay_s != 0.0 {
            let polarity_part = if position.is_inverted() { INVERTED_PART } else { 1.0 };
            let part = DELAYED_PART * (1.0 - PART_PER_MS * 1000.0 * position.delay_s.abs()) * polarity_part;
            gain_nats *= part;
        }
        let own_count = gain_nats / MAX_PATCH_NATS;
        Self { peak, saved_nats: gain_nats - criterion::cost_nats(position, own_count, patches) }
    }
}

/// The log-likelihood that is gained by adding each peak to the mixture, with `2x / (2 + x)` in place
/// of `ln(1 + x)`. That is quicker, and no single patch can gain more than two nats by it.
#[inline(always)]
fn gains_nats<S: Simd>(simd: S, entries: &[&Entry], peaks: &[Peak]) -> Vec<f32> {
    let mut gains_nats = vec![0.0; peaks.len()];
    let mut trials = Vec::with_capacity(peaks.len());
    for &peak in peaks {
        trials.push(PeakLanes::new(simd, peak));
    }
    // One band's packs stay in the cache while all the peaks are tried on them.
    let mut packs = Vec::new();
    for band in 0..BANDS {
        packs.clear();
        for Entry { block, expectation, .. } in entries {
            let in_band = block.bands[band].clone();
            packs.extend(block.packs[in_band.clone()].iter().zip(&expectation.inverse_density[in_band]));
        }
        for (peak, gain_nats) in trials.iter().zip(&mut gains_nats) {
            let mut with_small = splat(simd, 0.0);
            let mut with_large = splat(simd, 0.0);
            for &(pack, inverse_density) in &packs {
                let excess = peak.view(simd, pack).density.mul_add(load(simd, inverse_density), -1.0);
                let small = excess + 2.0 / SMALL_MIXING;
                let large = excess + 2.0 / LARGE_MIXING;
                let both = pack.weight(simd) * excess / (small * large);
                with_small = both.mul_add(large, with_small);
                with_large = both.mul_add(small, with_large);
            }
            *gain_nats += 2.0 * with_small.reduce_sum().max(with_large.reduce_sum()).max(0.0);
        }
    }
    gains_nats
}

#[cfg(test)]
pub mod tests {
    use super::super::density::tests::{plain_density, scatter, shape_of};
    use super::super::expectation::BlockExpectation;
    use super::*;
    use crate::sources::measure::block::Block;
    use crate::sources::measure::made::block_at;
    use crate::sources::measure::patch::Patch;

    /// A block of which nothing is explained yet.
    pub fn unexplained(block: Block) -> Entry {
        let expectation =
            BlockExpectation { inverse_density: vec![[1.0; LANES]; block.packs.len()], ..BlockExpectation::default() };
        Entry { block, expectation, previous_hearing: None, is_superseded: false }
    }

    #[test]
    fn a_trials_gain_equals_its_plain_twin() {
        let peak = first_peak(Position { pan_rad: 0.3, delay_s: 4e-4 });
        let patches = scatter(peak.position, 100.0);
        let plain = |mixing: f32| {
            let excess = |patch: &Patch| f64::from(mixing) * (plain_density(patch, shape_of(peak)) - 1.0);
            patches
                .iter()
                .map(|patch| f64::from(patch.weight) * 2.0 * excess(patch) / (2.0 + excess(patch)))
                .sum::<f64>()
        };
        let found = vectorized!(gains_nats(&[&unexplained(Block::of(0, patches.iter().collect()))], &[peak]))[0];
        assert!((f64::from(found) / plain(SMALL_MIXING).max(plain(LARGE_MIXING)) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn each_source_that_is_not_taken_is_proposed_once() {
        let sources = [(-30.0, 0.0), (0.0, 0.0), (21.0, 0.3)].map(|(deg, ms)| Position::from_display(deg, ms, false));
        let entries: Vec<Entry> = (0..8).map(|index| unexplained(block_at(index, &sources))).collect();
        let peaks = Search::default().propose(&entries.iter().collect::<Vec<_>>(), &sources[1..2]);
        let proposals =
            |source: Position| peaks.iter().filter(|peak| peak.position.distance_deg(source, 2e3) < 1.0).count();
        assert_eq!(sources.map(proposals), [1, 0, 1], "{peaks:?}");
    }
}
