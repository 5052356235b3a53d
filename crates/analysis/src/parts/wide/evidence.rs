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

/// 2 s.
const SLICE_MOMENTS: usize = 8;

/// A short stretch of time, with `W` in each band.
#[derive(Clone)]
pub struct Slice {
    pub span: Range<u64>,
    pub wide: Vec<Stokes>,
}

impl Slice {
    /// This slice and the next as one.
    pub fn and(&self, next: &Self) -> Self {
        let wide = self.wide.iter().zip(&next.wide).map(|(&own, &next)| sum(&[own, next])).collect();
        Self { span: self.span.start..next.span.end, wide }
    }
}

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
        self.share(self.wide)
    }

    /// The part of the energy that some of the wide sound is.
    pub fn share(&self, wide: Stokes) -> f32 {
        if self.energy > 0.0 { (wide[0] / self.energy).min(1.0) } else { 0.0 }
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

/// Each band's evidence in the moments after sample `since`, and those moments in slices.
pub fn measure(
    covariances: &Covariances,
    positions: &[Position],
    since: u64,
    settings: &Settings,
) -> (Vec<Evidence>, Vec<Slice>) {
    let bands = &covariances.bands;
    let moments = covariances.weighted_since(since);
    let observe = |band: usize| {
        let cells = bands.cells(band).filter(|_| settings.passes(bands.centre_hz(band)));
        cells.map(|cell| Cell::observe(bands, cell, &moments, positions)).collect()
    };
    let mut cells_by_band: Vec<Vec<Cell>> = (0..bands.count()).map(observe).collect();
    let mut wide = vec![[0.0; 4]; bands.count()];
    for _ in 0..EM_STEPS {
        let step = |(band, cells): (usize, &mut Vec<Cell>)| {
            split(cells, sum(&wide[around(band, wide.len())]));
            wide_within(cells, 0..moments.len())
        };
        wide = cells_by_band.iter_mut().enumerate().map(step).collect();
    }
    let summarise = |(cells, wide): (&Vec<Cell>, Stokes)| Evidence { wide, ..cells.iter().map(cell_evidence).sum() };
    let count = moments.len().div_ceil(SLICE_MOMENTS);
    let slice = |index: usize| {
        let within = index * moments.len() / count..(index + 1) * moments.len() / count;
        Slice {
            span: moments[within.start].moment.span().start..moments[within.end - 1].moment.span().end,
            wide: cells_by_band.iter().map(|cells| wide_within(cells, within.clone())).collect(),
        }
    };
    (cells_by_band.iter().zip(wide).map(summarise).collect(), (0..count).map(slice).collect())
}

/// Equation 3 over some of the moments.
pub fn wide_within(cells: &[Cell], moments: Range<usize>) -> Stokes {
    let mut alone = [0.0; 4];
    let mut wide_energy = 0.0;
    for seen in cells.iter().flat_map(|cell| &cell.observations[moments.clone()]) {
        let [in_phase, level_difference, quadrature] = seen.direction;
        alone = sum(&[alone, [1.0, in_phase, level_difference, quadrature].map(|part| part * seen.energy_alone)]);
        wide_energy += seen.wide_energy;
    }
    if alone[0] < f32::MIN_POSITIVE { [0.0; 4] } else { alone.map(|part| part / alone[0] * wide_energy) }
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
