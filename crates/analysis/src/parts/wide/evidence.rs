//! Each band's evidence for wide sound, as statistics that add up over time: the wide covariance, estimated by EM, and
//! its persistence. Equation numbers refer to the parent module.

use std::iter::Sum;
use std::ops::{Add, Range};

use panogram_dsp::stokes::{Position, Stokes, dot};

use super::observations::Cell;
use super::split::split;
use crate::input::settings::Settings;
use crate::parts::covariances::{Covariances, sum};

/// More steps change the level by less than its error.
const EM_STEPS: usize = 3;
/// A band is judged together with this many on each side, which makes most of an octave.
const NEIGHBOURS: usize = 2;
/// A second. Two players on one note keep their phase for about this long, as a spaced pair does.
const MIN_LAG_MOMENTS: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct Evidence {
    /// `W`.
    pub wide: Stokes,
    /// The energy of everything.
    pub energy: f32,
    /// The numerator and the denominator of equation 4.
    lasting_excess: f32,
    lasting_energy: f32,
}

impl Evidence {
    /// Equation 4.
    pub fn persistence(&self) -> f32 {
        if self.lasting_energy > 0.0 { self.lasting_excess / self.lasting_energy } else { 0.0 }
    }

    /// The part of the energy that is wide.
    pub fn wide_share(&self) -> f32 {
        if self.energy > 0.0 { (self.wide[0] / self.energy).min(1.0) } else { 0.0 }
    }
}

impl Add for Evidence {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            wide: sum(&[self.wide, other.wide]),
            energy: self.energy + other.energy,
            lasting_excess: self.lasting_excess + other.lasting_excess,
            lasting_energy: self.lasting_energy + other.lasting_energy,
        }
    }
}

impl Sum for Evidence {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), Self::add)
    }
}

/// A band and its neighbours, out of `count` bands.
pub fn around(band: usize, count: usize) -> Range<usize> {
    band.saturating_sub(NEIGHBOURS)..(band + NEIGHBOURS + 1).min(count)
}

/// Each band's evidence in the moments after sample `since`.
pub fn measure(covariances: &Covariances, positions: &[Position], since: u64, settings: &Settings) -> Vec<Evidence> {
    let bands = &covariances.bands;
    let moments = covariances.weighted_since(since);
    let observe = |band: usize| {
        let cells = bands.cells(band).filter(|_| settings.passes(bands.centre_hz(band)));
        cells.map(|cell| Cell::observe(bands, cell, &moments, positions)).collect()
    };
    let mut cells_by_band: Vec<Vec<Cell>> = (0..bands.count()).map(observe).collect();
    let mut wide = vec![[0.0; 4]; bands.count()];
    for _ in 0..EM_STEPS {
        let step = |(band, cells): (usize, &mut Vec<Cell>)| split(cells, sum(&wide[around(band, wide.len())]));
        wide = cells_by_band.iter_mut().enumerate().map(step).collect();
    }
    let summarise = |(cells, wide): (&Vec<Cell>, Stokes)| Evidence { wide, ..cells.iter().map(cell_evidence).sum() };
    cells_by_band.iter().zip(wide).map(summarise).collect()
}

/// All but `W`, which the band's cells share.
fn cell_evidence(cell: &Cell) -> Evidence {
    let mut evidence = Evidence { energy: cell.energy, ..Evidence::default() };
    // The sums of √w′ and of √w′ e′ over all the moments that are early enough.
    let mut amplitude_before = 0.0;
    let mut excess_before = [0.0; 3];
    for (earlier, seen) in cell.observations.iter().zip(cell.observations.iter().skip(MIN_LAG_MOMENTS)) {
        let amplitude = earlier.wide_energy.sqrt();
        amplitude_before += amplitude;
        excess_before.iter_mut().zip(earlier.excess).for_each(|(sum, part)| *sum += amplitude * part);
        evidence.lasting_excess += seen.wide_energy.sqrt() * dot(seen.excess, excess_before);
        evidence.lasting_energy += seen.wide_energy.sqrt() * amplitude_before;
    }
    evidence
}
