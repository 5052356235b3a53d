//! The normal equations of the least-squares fit: the Gram matrix of the signals in each band.

use std::ops::Range;

use panogram_dsp::fft::Complex32;
use panogram_dsp::simd::*;

use super::cells::{ByBand, Cell, Cells, GROUPS, cells_of};
use super::solver::SIDES;
use super::vector::{Vector, inner_products};

/// Ridge regularization: this fraction of each signal's energy is added to the diagonal. That keeps the equations
/// solvable in single precision when two signals are the same.
const RIDGE: f32 = 1e-4;
/// Stands in for the energy of a silent signal.
const MIN_ENERGY: f32 = 1e-20;

/// A Hermitian matrix for each band. Entry `(i, j)` is the sum of `conj(signal i) · signal j`.
#[derive(Clone, Default)]
pub struct NormalEquations {
    /// For each group of bands, the lower triangle row by row. One group's triangle fits in the cache.
    triangles: [Vec<Cell>; GROUPS],
    signals: usize,
    /// For each group, how many bins have been summed in each of its bands.
    pub bins: [f32; GROUPS],
}

/// Where a row lies in a triangle. It ends with the diagonal.
#[inline(always)]
pub fn row_span(row: usize) -> Range<usize> {
    let start = row * (row + 1) / 2;
    start..start + row + 1
}

/// `column` may not be above `row`.
#[inline(always)]
fn index_of(row: usize, column: usize) -> usize {
    row_span(row).start + column
}

/// The `part` of a signal's `energy`, made safe to divide by. Rounding may have taken it below zero.
#[inline(always)]
pub fn with_ridge<S: Simd>(part: f32x8<S>, energy: f32x8<S>) -> f32x8<S> {
    part.max(0.0) + (energy.abs() * RIDGE + MIN_ENERGY)
}

impl NormalEquations {
    pub fn new(signals: usize) -> Self {
        let mut sums = Self::default();
        (0..signals).for_each(|_| sums.add_signal());
        sums
    }

    pub fn add_signal(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| triangle.resize(row_span(self.signals).end, Cell::default()));
        self.signals += 1;
    }

    pub fn remove_signal(&mut self, signal: usize) {
        let others = |end: usize| (0..end).filter(|&other| other != signal);
        for triangle in &mut self.triangles {
            let kept = others(self.signals).flat_map(|row| others(row + 1).map(move |column| index_of(row, column)));
            *triangle = kept.map(|index| triangle[index]).collect();
        }
        self.signals -= 1;
    }

    pub fn get(&self, row: usize, column: usize, band: usize) -> Complex32 {
        let entry = self.triangles[band / LANES][index_of(row.max(column), row.min(column))].lane(band % LANES);
        if row < column { entry.conj() } else { entry }
    }

    /// An entry in all the bands of a group.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, row: usize, column: usize, group: usize) -> Vector<S> {
        let entry = Vector::load(simd, &self.triangles[group][index_of(row.max(column), row.min(column))]);
        if row < column { entry.conj() } else { entry }
    }

    /// The real part of an entry, summed over the bands with these weights.
    pub fn weighted_real(&self, row: usize, column: usize, weights: &[f32]) -> f32 {
        let values = self.triangles.iter().flat_map(|triangle| triangle[index_of(row, column)].re);
        values.zip(weights).map(|(value, weight)| value * weight).sum()
    }

    /// A signal's energy over all bands.
    pub fn energy(&self, signal: usize) -> f32 {
        self.triangles.iter().flat_map(|triangle| triangle[index_of(signal, signal)].re).sum()
    }

    pub fn clear(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| triangle.fill(Cell::default()));
        self.bins = [0.0; GROUPS];
    }

    /// Adds a frame of the signals that are `sounding`, each with its index. They must be in order.
    pub fn add_frame(&mut self, sounding: &[(usize, &Cells)]) {
        self.add_cells(sounding, std::array::from_fn(cells_of));
    }

    /// The same for only these cells of each group.
    pub fn add_cells(&mut self, sounding: &[(usize, &Cells)], cells: [Range<usize>; GROUPS]) {
        for ((triangle, bins), cells) in self.triangles.iter_mut().zip(&mut self.bins).zip(cells) {
            *bins += cells.len() as f32;
            vectorized!(add_products(triangle, sounding, cells));
        }
    }

    /// Becomes `kept` times itself, plus `other`.
    pub fn blend(&mut self, kept: f32, other: &Self) {
        for (triangle, other) in self.triangles.iter_mut().zip(&other.triangles) {
            for (cell, other) in triangle.iter_mut().zip(other) {
                cell.re = std::array::from_fn(|lane| kept * cell.re[lane] + other.re[lane]);
                cell.im = std::array::from_fn(|lane| kept * cell.im[lane] + other.im[lane]);
            }
        }
        self.bins = std::array::from_fn(|group| kept * self.bins[group] + other.bins[group]);
    }

    /// `column` may not be above `row`.
    pub fn set(&mut self, row: usize, column: usize, band: usize, value: Complex32) {
        let entry = &mut self.triangles[band / LANES][index_of(row, column)];
        (entry.re[band % LANES], entry.im[band % LANES]) = (value.re, value.im);
    }

    /// Changes the sums into what they would be, had the mix's sides also held `signal` times `gains`.
    pub fn add_to_mix(&mut self, signal: usize, gains: &[ByBand; SIDES]) {
        vectorized!(add_to_mix(self, signal, gains));
    }

    /// Marginalizes out one signal's coefficients: drops all that is known of them, and leaves the others' as they are.
    pub fn forget(&mut self, signal: usize) {
        if self.energy(signal) > 0.0 {
            vectorized!(eliminate(self, signal));
        }
        for triangle in &mut self.triangles {
            triangle[row_span(signal)].fill(Cell::default());
            (signal..self.signals).for_each(|row| triangle[index_of(row, signal)] = Cell::default());
        }
    }
}

#[inline(always)]
fn add_products<S: Simd>(simd: S, triangle: &mut [Cell], sounding: &[(usize, &Cells)], cells: Range<usize>) {
    // Signals are taken in pairs. An odd last signal is paired with itself.
    for (index, rows) in sounding.chunks(2).enumerate() {
        let own = [&rows[0].1[cells.clone()], &rows[rows.len() - 1].1[cells.clone()]];
        for columns in sounding.chunks(2).take(index + 1) {
            let others = [&columns[0].1[cells.clone()], &columns[columns.len() - 1].1[cells.clone()]];
            // Written out, since a loop would take the products through memory.
            let [upper, lower] = inner_products(simd, own, others);
            add_to_row(simd, &mut triangle[row_span(rows[0].0)], columns, upper);
            if let &[_, (row, _)] = rows {
                add_to_row(simd, &mut triangle[row_span(row)], columns, lower);
            }
        }
    }
}

/// Leaves out a second column that is not there, or lies above the diagonal.
#[inline(always)]
fn add_to_row<S: Simd>(simd: S, row: &mut [Cell], columns: &[(usize, &Cells)], [first, second]: [Vector<S>; 2]) {
    row[columns[0].0] = Vector::load(simd, &row[columns[0].0]).plus(first).cell();
    if let Some(entry) = columns.get(1).and_then(|&(column, _)| row.get_mut(column)) {
        *entry = Vector::load(simd, entry).plus(second).cell();
    }
}

/// The product of the two sides is left as it is, since the fit does not read it.
#[inline(always)]
fn add_to_mix<S: Simd>(simd: S, sums: &mut NormalEquations, signal: usize, gains: &[ByBand; SIDES]) {
    for (side, gains) in gains.iter().enumerate() {
        for (group, gain) in gains.iter().enumerate() {
            let gain = Vector::load(simd, gain);
            let before = sums.load(simd, signal, side, group);
            for row in SIDES..sums.signals {
                let product = sums.load(simd, row, side, group).plus_product(gain, sums.load(simd, row, signal, group));
                sums.triangles[group][index_of(row, side)] = product.cell();
            }
            let both = before.plus(sums.load(simd, signal, side, group));
            let energy = gain.add_dot(both, sums.load(simd, side, side, group).re);
            sums.triangles[group][index_of(side, side)] = Vector::real(energy).cell();
        }
    }
}

/// The Schur complement: takes from every signal the part that the `pivot` explains.
#[inline(always)]
fn eliminate<S: Simd>(simd: S, sums: &mut NormalEquations, pivot: usize) {
    let mut pivot_row = Vec::with_capacity(sums.signals);
    for group in 0..GROUPS {
        pivot_row.clear();
        for column in 0..sums.signals {
            pivot_row.push(sums.load(simd, pivot, column, group));
        }
        let energy = pivot_row[pivot].re;
        let inverse = splat(simd, 1.0) / with_ridge(energy, energy);
        for (row, own) in pivot_row.iter().enumerate() {
            let factor = own.conj().scaled(inverse);
            for (entry, other) in sums.triangles[group][row_span(row)].iter_mut().zip(&pivot_row) {
                *entry = Vector::load(simd, entry).minus_product(factor, *other).cell();
            }
        }
    }
}

#[cfg(test)]
pub mod tests {
    use super::super::cells::{BANDS, CELLS, bins_of};
    use super::*;

    pub fn noise(rng: &mut fastrand::Rng) -> Cells {
        let mut lanes = || std::array::from_fn(|_| rng.f32() - 0.5);
        [(); CELLS].map(|()| Cell { re: lanes(), im: lanes() })
    }

    fn plain_product(a: &Cells, b: &Cells, band: usize) -> Complex32 {
        cells_of(band / LANES).map(|cell| a[cell].lane(band % LANES).conj() * b[cell].lane(band % LANES)).sum()
    }

    #[test]
    fn any_signals_that_sound_are_summed_as_by_plain_arithmetic_and_stay_so_when_one_is_removed() {
        let mut rng = fastrand::Rng::with_seed(1);
        let signals = [(); 6].map(|()| noise(&mut rng));
        for sounding in [&[3][..], &[0, 2, 5], &[0, 1, 3, 4, 5], &[0, 1, 2, 3, 4, 5]] {
            let mut sums = NormalEquations::new(signals.len());
            sums.add_frame(&Vec::from_iter(sounding.iter().map(|&signal| (signal, &signals[signal]))));
            sums.remove_signal(1);
            let left = || [0, 2, 3, 4, 5].into_iter().enumerate();
            for ((row, a), (column, b)) in left().flat_map(|row| left().map(move |column| (row, column))) {
                for band in 0..BANDS {
                    let sounds = sounding.contains(&a) && sounding.contains(&b);
                    let expected = if sounds { plain_product(&signals[a], &signals[b], band) } else { Complex32::ZERO };
                    let error = (sums.get(row, column, band) - expected).norm();
                    assert!(error < 1e-6 * bins_of(band).len() as f32, "{sounding:?}: {a}, {b} in band {band}");
                }
            }
        }
    }
}
