//! Finds the short delays and the polarities on which unexplained patches agree.
//!
//! Each slice of angle collects its patches' phases by frequency. Their transform is a
//! generalized cross-correlation (GCC), with a peak at the delay of a source in that slice, or a trough if it is
//! inverted.

use panogram_dsp::correlation::{CrossCorrelation, partial_phat};
use panogram_dsp::fft::Complex32;
use panogram_dsp::simd::*;
use panogram_dsp::stokes::{HARD_PAN_DEG, Position};

use super::history::Entry;
use crate::sources::measure::bands::HIGHEST_HZ;

/// Delays up to this are searched here. Longer ones need delay compensation first.
pub const LONGEST_DELAY_S: f32 = 0.0013;
const SLICE_DEG: f32 = 1.5;
const SLICES: usize = 61;
/// The frequencies of the votes are `GRID_HZ` apart, and are transformed into lags of 15 µs.
const GRID_POINTS: usize = (HIGHEST_HZ / GRID_HZ) as usize + 1;
const FFT_LENGTH: usize = 1024;
const GRID_HZ: f32 = 64.0;
const LAG_S: f32 = 1.0 / (FFT_LENGTH as f32 * GRID_HZ);
/// A vote falls with the patch's squared error in angle, beyond this.
const PRECISE_DEG2: f32 = 0.5;
/// A peak of the correlation counts from this height on.
const MIN_AGREEMENT: f32 = 1.0;
/// A peak within this many lags of zero counts as no delay.
const NO_DELAY_LAGS: f32 = 0.2;
/// The most delays that are returned, and the most within this range of angle.
const MAX_DELAYS: usize = 16;
const MAX_AT_ONE_ANGLE: usize = 3;
const ONE_ANGLE_DEG: f32 = 1.5 * SLICE_DEG;
/// The flanks of a source's peak agree on its delay too. They reach this far in angle from a component, and from a
/// stronger correlation peak.
const COMPONENT_SHOULDER_DEG: f32 = 12.0;
const PEAK_SHOULDER_DEG: f32 = 3.5 * SLICE_DEG;

pub struct DelaySearch {
    correlation: CrossCorrelation,
    /// For each slice, its patches' phases by frequency.
    votes: Vec<Complex32>,
}

struct Agreement {
    position: Position,
    height: f32,
}

impl Default for DelaySearch {
    fn default() -> Self {
        Self { correlation: CrossCorrelation::new(FFT_LENGTH), votes: vec![Complex32::ZERO; SLICES * GRID_POINTS] }
    }
}

impl DelaySearch {
    /// The delayed or inverted positions that these blocks agree on best, apart from those `taken`.
    pub fn likeliest(&mut self, entries: &[&Entry], taken: &[Position]) -> Vec<Position> {
        self.votes.fill(Complex32::ZERO);
        vectorized!(vote(entries, &mut self.votes));
        let mut agreements = Vec::new();
        // A hard pan has no phase, so the outer slices are left out.
        for (slice, votes) in self.votes.chunks_exact_mut(GRID_POINTS).enumerate().take(SLICES - 1).skip(1) {
            if vectorized!(compress(votes)) > MIN_AGREEMENT {
                // Conjugated, so that a positive lag is a lead of the right channel.
                self.correlation.compute(votes.iter().map(Complex32::conj));
                add_peaks(&self.correlation, slice as f32 * SLICE_DEG - HARD_PAN_DEG, &mut agreements);
            }
        }
        agreements.sort_unstable_by(|a, b| b.height.total_cmp(&a.height));

        let mut chosen: Vec<Position> = Vec::new();
        for Agreement { position, .. } in agreements {
            let at_its_angle = chosen.iter().filter(|other| apart_deg(position, **other) < ONE_ANGLE_DEG).count();
            if at_its_angle < MAX_AT_ONE_ANGLE
                && !is_shoulder(position, taken, COMPONENT_SHOULDER_DEG)
                && !is_shoulder(position, &chosen, PEAK_SHOULDER_DEG)
            {
                chosen.push(position);
            }
            if chosen.len() == MAX_DELAYS {
                break;
            }
        }
        chosen
    }
}

fn apart_deg(a: Position, b: Position) -> f32 {
    (a.angle_deg() - b.angle_deg()).abs()
}

fn is_shoulder(position: Position, sources: &[Position], reach_deg: f32) -> bool {
    sources.iter().any(|&source| {
        (position.delay_s - source.delay_s).abs() < LAG_S
            && position.is_inverted() == source.is_inverted()
            && apart_deg(position, source) < reach_deg
    })
}

/// Adds each unexplained patch's phase to its slice, weighted by its precision.
#[inline(always)]
fn vote<S: Simd>(simd: S, entries: &[&Entry], votes: &mut [Complex32]) {
    for Entry { block, expectation, .. } in entries {
        for (pack, inverse_density) in block.packs.iter().zip(&expectation.inverse_density) {
            let [in_phase, _, quadrature] = load_all(simd, &pack.direction);
            let coherent = in_phase.mul_add(in_phase, quadrature * quadrature).sqrt().max(f32::EPSILON);
            let slice = ((load(simd, &pack.angle_deg) + HARD_PAN_DEG) / SLICE_DEG).round_ties_even();
            let point = (load(simd, &pack.frequency_hz) / GRID_HZ).round_ties_even();
            let error_deg2 = (load(simd, &pack.spread) / load(simd, &pack.magnification)).to_degrees().to_degrees();
            let unexplained = load(simd, inverse_density).min(1.0) * pack.weight(simd);
            let weight = unexplained / ((error_deg2 + PRECISE_DEG2) * coherent);
            let (real, imaginary) = ((in_phase * weight).to_array(), (quadrature * weight).to_array());
            for (lane, place) in slice.mul_add(GRID_POINTS as f32, point).to_array().into_iter().enumerate() {
                votes[place as usize] += Complex32::new(real[lane], imaginary[lane]);
            }
        }
    }
}

/// Keeps one loud partial from outvoting the agreement of many frequencies, and one crowded slice
/// from outvoting the others. Returns the height that full agreement would have.
#[inline(always)]
fn compress<S: Simd>(_: S, votes: &mut [Complex32]) -> f32 {
    votes.iter_mut().for_each(|vote| *vote = partial_phat(*vote));
    let energy: f32 = votes.iter().map(Complex32::norm_sqr).sum();
    let scale = (energy + 1.0).sqrt().sqrt().recip();
    votes.iter_mut().for_each(|vote| *vote *= scale);
    votes.iter().map(Complex32::l1_norm).sum()
}

/// Adds the peaks and troughs of one slice's correlation, but not the plain pan's.
fn add_peaks(correlation: &CrossCorrelation, angle_deg: f32, agreements: &mut Vec<Agreement>) {
    let reach = (LONGEST_DELAY_S / LAG_S) as isize;
    for lag in (-reach..=reach).filter(|&lag| correlation.at(lag).abs() > MIN_AGREEMENT && correlation.is_peak(lag)) {
        let top_lags = correlation.interpolate(lag);
        let delay_ms = if top_lags.abs() < NO_DELAY_LAGS { 0.0 } else { 1000.0 * LAG_S * top_lags };
        let is_inverted = correlation.at(lag) < 0.0;
        if delay_ms != 0.0 || is_inverted {
            let position = Position::from_display(angle_deg, delay_ms, is_inverted);
            agreements.push(Agreement { position, height: correlation.at(lag).abs() });
        }
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::phase_rad;

    use super::super::search::tests::unexplained;
    use super::*;
    use crate::sources::measure::block::Block;
    use crate::sources::measure::made::{block_at, patch};

    #[test]
    fn votes_equal_their_plain_twin() {
        let position = Position::from_display(12.0, 0.3, false);
        let patches = [640.0, 1280.0, 6400.0].map(|frequency_hz| patch(position.direction(frequency_hz), frequency_hz));
        let mut votes = vec![Complex32::ZERO; SLICES * GRID_POINTS];
        vectorized!(vote(&[&unexplained(Block::of(0, patches.iter().collect()))], &mut votes));

        let slice = &votes[((12.0 + HARD_PAN_DEG) / SLICE_DEG) as usize * GRID_POINTS..];
        for patch in patches {
            let weight = patch.weight / (patch.error_deg().powi(2) + PRECISE_DEG2);
            let plain = Complex32::from_polar(weight, phase_rad(patch.direction));
            assert!((slice[(patch.frequency_hz / GRID_HZ) as usize] - plain).norm() < 1e-3 * weight);
        }
        assert_eq!(votes.iter().filter(|vote| vote.norm() > 0.0).count(), patches.len());
    }

    #[test]
    fn the_likeliest_position_has_the_sources_delay_and_polarity() {
        for (delay_ms, is_inverted) in [(0.4, false), (-1.1, true), (0.0, true)] {
            let source = Position::from_display(-18.0, delay_ms, is_inverted);
            let entries: Vec<Entry> = (0..8).map(|index| unexplained(block_at(index, &[source]))).collect();
            let found = DelaySearch::default().likeliest(&entries.iter().collect::<Vec<_>>(), &[])[0];
            assert!(found.distance_deg(source, 2000.0) < 1.0, "{found:?} for {source:?}");
        }
    }
}
