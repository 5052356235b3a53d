//! Solves the normal equations of every band by Cholesky factorization and forward substitution.
//!
//! With the inputs' Gram matrix factored as `L·Lᴴ`, each wanted number is the inner product of two vectors that `L⁻¹`
//! has been applied to. So only each track's own 2×2 diagonal block of the inverse is computed.

use panogram_dsp::simd::*;

use super::cells::{ByBand, Cell, GROUPS};
use super::normal_equations::{NormalEquations, row_span, with_ridge};
use super::vector::{Vector, inner_products};

/// The first two signals are fitted to the others.
pub const SIDES: usize = 2;

/// Those of a track's two signals that take part.
pub type Inputs = [Option<usize>; 2];

/// One track's part of a solution. It is zero for an input that took no part.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    /// By input, and by side.
    pub gains: [[ByBand; SIDES]; 2],
    /// By input and input: the covariance of a side's gains, were the noise's variance 1.
    pub covariance: [[ByBand; 2]; 2],
}

pub struct Solution {
    pub estimates: Vec<Estimate>,
    /// By group: the energy of both sides that no track explains.
    pub residuals: [Lanes; GROUPS],
}

pub fn solve(sums: &NormalEquations, tracks: &[Inputs]) -> Solution {
    let mut solution = Solution { estimates: vec![Estimate::default(); tracks.len()], residuals: Default::default() };
    let inputs: Vec<usize> = tracks.as_flattened().iter().flatten().copied().collect();
    let mut factor = vec![Cell::default(); row_span(inputs.len()).start];
    for group in 0..GROUPS {
        vectorized!(factorise(sums, group, &inputs, &mut factor));
        vectorized!(estimate(sums, group, &inputs, &factor, tracks, &mut solution));
    }
    solution
}

/// Fills the triangle `factor` with `L`, but for its diagonal, which holds the reciprocals.
#[inline(always)]
fn factorise<S: Simd>(simd: S, sums: &NormalEquations, group: usize, inputs: &[usize], factor: &mut [Cell]) {
    for (index, &input) in inputs.iter().enumerate() {
        let (above, row) = factor[..row_span(index).end].split_at_mut(row_span(index).start);
        let (diagonal, row) = row.split_last_mut().expect("a row has a diagonal");
        for (entry, &other) in row.iter_mut().zip(inputs) {
            *entry = sums.load(simd, other, input, group).cell();
        }
        substitute(simd, above, 0, [&mut *row]);
        let energy = sums.load(simd, input, input, group).re;
        let mut own_energy = energy;
        for entry in row {
            let value = Vector::load(simd, entry);
            own_energy -= value.re.mul_add(value.re, value.im * value.im);
            *entry = value.conj().cell();
        }
        *diagonal = Vector::real(splat(simd, 1.0) / with_ridge(own_energy, energy).sqrt()).cell();
    }
}

#[inline(always)]
fn estimate<S: Simd>(
    simd: S,
    sums: &NormalEquations,
    group: usize,
    inputs: &[usize],
    factor: &[Cell],
    tracks: &[Inputs],
    solution: &mut Solution,
) {
    let [mut left, mut right, mut first, mut second] = [(); 4].map(|()| vec![Cell::default(); inputs.len()]);
    for (index, &input) in inputs.iter().enumerate() {
        left[index] = sums.load(simd, input, 0, group).cell();
        right[index] = sums.load(simd, input, 1, group).cell();
    }
    substitute(simd, factor, 0, [&mut left, &mut right]);
    let explained = inner_products(simd, [&left, &right], [&left, &right]);
    let energy = sums.load(simd, 0, 0, group).re + sums.load(simd, 1, 1, group).re;
    solution.residuals[group] = (energy - explained[0][0].re - explained[1][1].re).into();

    let mut start = 0;
    for (track, estimate) in tracks.iter().zip(&mut solution.estimates).filter(|(track, _)| **track != [None; 2]) {
        // The track's columns of the identity, which are zero above its first input and stay so.
        let mut columns = [&mut first[start..], &mut second[start..]];
        let mut count = 0;
        for (column, input) in columns.iter_mut().zip(track) {
            column.fill(Cell::default());
            if input.is_some() {
                column[count].re = [1.0; LANES];
                count += 1;
            }
        }
        substitute(simd, factor, start, columns);
        let columns = [&first[start..], &second[start..]];
        let gains = inner_products(simd, columns, [&left[start..], &right[start..]]);
        let covariance = inner_products(simd, columns, columns);
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            estimate.gains[row][column][group] = gains[row][column].cell();
            estimate.covariance[row][column][group] = covariance[row][column].cell();
        }
        start += count;
    }
}

/// Applies `L⁻¹` to each of `vectors`, which hold the rows from `start` on, and are zero above that.
#[inline(always)]
fn substitute<S: Simd, const N: usize>(simd: S, factor: &[Cell], start: usize, mut vectors: [&mut [Cell]; N]) {
    for index in 0..vectors[0].len() {
        let row = &factor[row_span(start + index)][start..];
        // The products with the row's real and imaginary parts are kept apart, so that neither waits for the other.
        let mut sums = [[Vector::zero(simd); 2]; N];
        for (column, entry) in row[..index].iter().enumerate() {
            let entry = Vector::load(simd, entry);
            for ([by_real, by_imaginary], vector) in sums.iter_mut().zip(&vectors) {
                let known = Vector::load(simd, &vector[column]);
                *by_real = by_real.plus_scaled(known, entry.re);
                *by_imaginary = by_imaginary.plus_scaled(known, entry.im);
            }
        }
        for ([by_real, by_imaginary], vector) in sums.iter().zip(&mut vectors) {
            let own = Vector::load(simd, &vector[index]);
            let rest = Vector { re: own.re - by_real.re + by_imaginary.im, im: own.im - by_real.im - by_imaginary.re };
            vector[index] = rest.scaled(load(simd, &row[index].re)).cell();
        }
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::fft::Complex32;

    use super::super::cells::{BANDS, CELLS, in_band};
    use super::super::normal_equations::tests::noise;
    use super::*;

    /// A track with only its second input, a silent one, and one with both.
    const TRACKS: [Inputs; 3] = [[None, Some(3)], [None, None], [Some(6), Some(7)]];
    const INPUTS: [usize; 3] = [3, 6, 7];

    fn gain(input: usize, side: usize) -> Complex32 {
        Complex32::new(input as f32 - 5.0, 0.5 - side as f32)
    }

    /// Two sides that are exactly three related signals times their gains.
    fn exact_sums() -> NormalEquations {
        let mut sums = NormalEquations::new(8);
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let mut signals = [(); 8].map(|()| noise(&mut rng));
            for (cell, lane) in (0..CELLS).flat_map(|cell| (0..LANES).map(move |lane| (cell, lane))) {
                let common = Complex32::I * signals[2][cell].lane(lane);
                let values = INPUTS.map(|input| (input, signals[input][cell].lane(lane) + common * gain(input, 0)));
                let sides =
                    [0, 1].map(|side| (side, values.iter().map(|&(input, value)| gain(input, side) * value).sum()));
                for (signal, value) in values.into_iter().chain(sides) {
                    (signals[signal][cell].re[lane], signals[signal][cell].im[lane]) = (value.re, value.im);
                }
            }
            sums.add_frame(&[0, 1, 3, 6, 7].map(|signal| (signal, &signals[signal])));
        }
        sums
    }

    fn assert_gains(tracks: &[Inputs], solution: &Solution) {
        for (inputs, estimate) in tracks.iter().zip(&solution.estimates) {
            for (input, gains) in inputs.iter().zip(&estimate.gains) {
                for (side, band) in (0..SIDES).flat_map(|side| (0..BANDS).map(move |band| (side, band))) {
                    let expected = input.map_or(Complex32::ZERO, |input| gain(input, side));
                    assert!((in_band(&gains[side], band) - expected).norm() < 0.01, "{input:?}, {side}, {band}");
                }
            }
        }
    }

    #[test]
    fn solving_gives_the_gains_and_no_residual() {
        let sums = exact_sums();
        let solution = solve(&sums, &TRACKS);
        assert_gains(&TRACKS, &solution);
        let residuals = solution.residuals.as_flattened();
        assert!((0..BANDS).all(|band| residuals[band].abs() < 1e-3 * sums.get(0, 0, band).re));
    }

    #[test]
    fn the_covariance_is_the_inverse_of_what_the_other_tracks_leave_of_the_sums() {
        let mut sums = exact_sums();
        let covariance = solve(&sums, &TRACKS).estimates[2].covariance;
        sums.forget(3);
        for (band, row, column) in (0..BANDS).flat_map(|band| [0, 1, 2, 3].map(|at| (band, at / 2, at % 2))) {
            let term =
                |between: usize| in_band(&covariance[row][between], band) * sums.get(6 + between, 6 + column, band);
            assert!((term(0) + term(1) - f32::from(row == column)).norm() < 0.01, "{band}: {row}, {column}");
        }
    }

    #[test]
    fn forgetting_one_signal_leaves_the_gains_of_the_others() {
        let mut sums = exact_sums();
        sums.forget(6);
        assert!((0..8).all(|other| (0..BANDS).all(|band| sums.get(6, other, band) == Complex32::ZERO)));
        let tracks = [[None, Some(3)], [None, Some(7)]];
        assert_gains(&tracks, &solve(&sums, &tracks));
    }

    #[test]
    fn a_signal_that_is_added_to_the_mix_in_the_sums_changes_its_gains_alone_and_leaves_no_residual() {
        let mut sums = exact_sums();
        let taken = |side: usize| [Cell { re: [-gain(6, side).re; LANES], im: [-gain(6, side).im; LANES] }; GROUPS];
        sums.add_to_mix(6, &[taken(0), taken(1)]);
        let tracks = [[None, Some(3)], [None, Some(7)]];
        let solution = solve(&sums, &tracks);
        assert_gains(&tracks, &solution);
        let residuals = solution.residuals.as_flattened();
        assert!((0..BANDS).all(|band| residuals[band].abs() < 1e-3 * sums.get(0, 0, band).re));
    }

    #[test]
    fn without_tracks_the_residual_is_the_mix() {
        let sums = exact_sums();
        assert_eq!(solve(&sums, &[]).residuals[0][0], sums.get(0, 0, 0).re + sums.get(1, 1, 0).re);
    }
}
