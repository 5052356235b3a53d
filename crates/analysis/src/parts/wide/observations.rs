//! One cell over time, with its transients removed by a morphological opening. Brief overlaps of point sources would
//! otherwise pass for wide sound.

use panogram_dsp::simd::*;
use panogram_dsp::stokes::{Direction, Position, dot};

use super::hull::Hull;
use crate::parts::bands::Bands;
use crate::parts::covariances::Weighted;

/// A cell with less energy than this (−250 dB) is silent, and has no direction.
const MIN_ENERGY: f32 = 1e-25;
/// 1.5 s: a pad holds a chord for this long, and two point sources seldom share a cell for as long.
const SUSTAIN_MOMENTS: usize = 6;
/// Sustained sound wavers, so a moment is a transient only above this many times the floor.
const TRANSIENT_RATIO: f32 = 1.5;
/// Cross terms seldom take point sources this far from their hull, so such a transient is wide.
const PLAIN_EXCESS: f32 = 0.5;

/// One cell at one moment.
#[derive(Clone, Copy, Default)]
pub struct Observation {
    /// `T`.
    pub energy: f32,
    /// `S`: `T` without its transient.
    pub sustained_energy: f32,
    /// `p`.
    pub direction: Direction,
    /// `e`.
    pub excess: Direction,
    /// `w`, once it has been split.
    pub wide_energy: f32,
    /// `r₀ S`, likewise.
    pub energy_alone: f32,
}

pub struct Cell {
    /// `aₖ` at this frequency.
    pub sources: Vec<Direction>,
    /// The energy of all the moments, transients included.
    pub energy: f32,
    pub observations: Vec<Observation>,
}

impl Cell {
    pub fn observe(bands: &Bands, cell: usize, moments: &[Weighted], positions: &[Position]) -> Self {
        let hull = Hull::new(positions, bands.cell_reach_hz(cell));
        let observation = |weighted: &Weighted| {
            let [total, polarised @ ..] = weighted.moment.cells[cell];
            if total < MIN_ENERGY {
                return Observation::default();
            }
            let direction = polarised.map(|part| part / total);
            let energy = total * weighted.weight * moments.len() as f32;
            Observation { energy, direction, ..Observation::default() }
        };
        let mut observations: Vec<Observation> = moments.iter().map(observation).collect();
        vectorized!(fill_excesses(&hull, &mut observations));
        Self {
            sources: positions.iter().map(|&position| bands.cell_direction(position, cell)).collect(),
            energy: observations.iter().map(|seen| seen.energy).sum(),
            observations: without_transients(&observations),
        }
    }
}

#[inline(always)]
fn fill_excesses<S: Simd>(simd: S, hull: &Hull, observations: &mut [Observation]) {
    for observations in observations.chunks_mut(LANES) {
        let [x, y, z] = hull.excess(simd, gather3(simd, observations, |seen| seen.direction));
        for (lane, seen) in observations.iter_mut().enumerate().filter(|(_, seen)| seen.energy > 0.0) {
            seen.excess = [x[lane], y[lane], z[lane]];
        }
    }
}

/// Gives each transient the energy and direction of the floor beneath it (equation 1).
fn without_transients(observations: &[Observation]) -> Vec<Observation> {
    // The bits of positive numbers sort as the numbers do.
    let energy = |seen: &&Observation| seen.energy.to_bits();
    let quietest: Vec<&Observation> =
        observations.windows(SUSTAIN_MOMENTS).filter_map(|window| window.iter().min_by_key(energy)).collect();
    let sustained = |(index, seen): (usize, &Observation)| {
        let windows = (index + 1).saturating_sub(SUSTAIN_MOMENTS)..(index + 1).min(quietest.len());
        let floor = quietest.get(windows).unwrap_or_default().iter().copied().max_by_key(energy).unwrap_or(seen);
        let is_plainly_wide = dot(seen.excess, seen.excess) > PLAIN_EXCESS * PLAIN_EXCESS;
        let most_sustained = TRANSIENT_RATIO * floor.energy;
        let kept = if seen.energy > most_sustained && !is_plainly_wide { floor } else { seen };
        Observation { sustained_energy: kept.energy.min(most_sustained), excess: seen.excess, ..*kept }
    };
    observations.iter().enumerate().map(sustained).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_note_goes_unless_it_is_plainly_wide_and_a_held_one_stays() {
        let energies = [1.0, 9.0, 1.0, 1.2, 9.0, 1.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 1.0];
        let mut observations = energies.map(|energy| Observation { energy, ..Observation::default() });
        observations[4].excess = [0.0, 0.0, 0.8];
        let kept: Vec<f32> = without_transients(&observations).iter().map(|seen| seen.energy).collect();
        assert_eq!(kept, [1.0, 1.0, 1.0, 1.2, 9.0, 1.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 1.0]);
    }
}
