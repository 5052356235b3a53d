//! Takes the tracks' own reverb out of the normal equations of a recording.
//!
//! A held note's reverb keeps one phase against the note, and so passes for a part of its path. But reverb is a filter
//! on what was played before. So in each bin, the earlier frames of all the images join the fit as further signals, and
//! are then eliminated (a Schur complement). What is left of the sums is the direct sound.

use std::collections::VecDeque;

use panogram_dsp::simd::*;

use super::cells::{CELLS, Cell, Cells, Pair, SILENCE};
use super::normal_equations::{NormalEquations, with_ridge};
use super::vector::Vector;
use super::weights::Weights;

/// The frames that are looked back on, which is about 0.6 s ...
pub const TAPS: usize = 28;
/// ... after the newest and the one that overlaps it.
const SKIPPED: usize = 2;

pub struct Reverb {
    /// The sum of both sides of all the images, newest first.
    past: VecDeque<Cells>,
    /// For each tap and in each bin: its product with itself, with each later tap, and with each of the fit's signals.
    rows: Vec<Vec<Cells>>,
    signals: usize,
}

impl Reverb {
    pub fn new(signals: usize) -> Self {
        let rows = (0..TAPS).map(|tap| vec![SILENCE[0]; TAPS - tap + signals]).collect();
        Self { past: vec![SILENCE[0]; SKIPPED + TAPS].into(), rows, signals }
    }

    /// Takes the images of every frame, whether or not it is fitted.
    pub fn hear(&mut self, [left, right]: &Pair) {
        let sum = |a: Lanes, b: Lanes| std::array::from_fn(|lane| a[lane] + b[lane]);
        self.past.pop_back();
        self.past.push_front(std::array::from_fn(|cell| Cell {
            re: sum(left[cell].re, right[cell].re),
            im: sum(left[cell].im, right[cell].im),
        }));
    }

    /// Adds the newest frame, of which these signals sound. They have been weighted already.
    pub fn add_frame(&mut self, sounding: &[(usize, &Cells)], weights: &Weights) {
        let mut taps: Vec<Cells> = self.past.iter().skip(SKIPPED).copied().collect();
        weights.apply(taps.iter_mut());
        for (tap, row) in self.rows.iter_mut().enumerate() {
            let signals = sounding.iter().map(|&(signal, cells)| (TAPS - tap + signal, cells));
            for (column, cells) in taps[tap..].iter().enumerate().chain(signals) {
                vectorized!(add_products(&mut row[column], &taps[tap], cells, 1.0));
            }
        }
    }

    /// The part of the signals' sums that the taps explain, which counts a frame for each tap.
    pub fn explained(mut self) -> NormalEquations {
        let mut explained = NormalEquations::new(self.signals);
        let energies: Vec<Cells> = self.rows.iter().map(|row| row[0]).collect();
        for (tap, energy) in energies.iter().enumerate() {
            let (row, later_rows) = self.rows[tap..].split_first_mut().expect("there is a row for each tap");
            vectorized!(normalise(row, energy));
            for (later, later_row) in (1..).zip(later_rows) {
                for (sums, cells) in later_row.iter_mut().zip(&row[later..]) {
                    vectorized!(add_products(sums, &row[later], cells, -1.0));
                }
            }
            explained.add_frame(&row[TAPS - tap..].iter().enumerate().collect::<Vec<_>>());
        }
        explained
    }
}

/// Adds `sign · conj(a) · b` in each bin.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sums: &mut Cells, a: &Cells, b: &Cells, sign: f32) {
    for cell in 0..CELLS {
        let a = Vector::load(simd, &a[cell]).scaled(splat(simd, sign));
        sums[cell] = Vector::load(simd, &sums[cell]).plus_conj_product(a, Vector::load(simd, &b[cell])).cell();
    }
}

/// Makes a row one of Cholesky's factor. `energy` is its diagonal as it was before any elimination.
#[inline(always)]
fn normalise<S: Simd>(simd: S, row: &mut [Cells], energy: &Cells) {
    for cell in 0..CELLS {
        let scale = splat(simd, 1.0) / with_ridge(load(simd, &row[0][cell].re), load(simd, &energy[cell].re)).sqrt();
        for cells in row.iter_mut() {
            cells[cell] = Vector::load(simd, &cells[cell]).scaled(scale).cell();
        }
    }
}
