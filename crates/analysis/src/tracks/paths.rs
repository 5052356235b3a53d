//! Each track's path into the mix, which is its complex gains by band, with their precision matrix and an F ratio
//! against the residual.
//!
//! The signals are the mix's two sides, and then two inputs for each track: its left and its right
//! channel, each at its own lag. A mono track with one lag leaves the second silent.

use panogram_dsp::fft::{Complex32, Complex64};
use panogram_dsp::simd::LANES;

use super::cells::{BANDS, ByBand, in_band};
use super::normal_equations::NormalEquations;
use super::solver::{self, Estimate, Inputs, SIDES};

/// A band's noise cannot be judged from fewer degrees of freedom.
const MIN_FREEDOM: f32 = 8.0;
/// The residual is not known to less than this part of the mix.
const MIN_RESIDUAL: f32 = 1e-5;
/// With less of its energy than this to itself, a track cannot be told from the others.
const MIN_OWN_PART: f32 = 2e-3;

/// A direction with less of a stereo track's energy than this is hardly played.
const HARDLY_PLAYED_PART: f32 = 2e-3;

/// Below this score, a band is mostly noise.
pub const FAINT_SCORE: f32 = 4.0;
/// Paths are smooth if neighbouring bands agree on at least `MIN_AGREEING` of evidence, and on at least `MIN_LIKENESS`
/// of all the evidence.
const MIN_AGREEING: f32 = 6.0;
const MIN_LIKENESS: f32 = 0.45;

pub type Matrix = [[Complex32; 2]; 2];

/// A track's gains as the kernels take them: by input, and by side of the mix.
pub type Gains = [[ByBand; SIDES]; 2];

/// The first of the two signals of the track in this seat.
pub fn first_input(seat: usize) -> usize {
    SIDES + 2 * seat
}

/// The gains that `of_path` gives in each band.
pub fn gains_of(paths: &Paths, of_path: impl Fn(&Path) -> Matrix) -> Gains {
    let mut gains = Gains::default();
    for (band, path) in paths.iter().enumerate() {
        for (by_band, gain) in gains.as_flattened_mut().iter_mut().zip(of_path(path).as_flattened()) {
            by_band[band / LANES].re[band % LANES] = gain.re;
            by_band[band / LANES].im[band % LANES] = gain.im;
        }
    }
    gains
}

/// One track in one band. It is all zero where nothing is known.
#[derive(Clone, Copy, Default)]
pub struct Path {
    /// By input, and by side of the mix.
    pub gains: Matrix,
    /// The inverse of the covariance of a side's gains.
    pub precision: Matrix,
    /// The variance of the band's weighted noise.
    pub noise: f32,
    /// How many inputs have a signal.
    pub inputs: f32,
    pub is_duplicate: bool,
}

pub type Paths = [Path; BANDS];

/// The energy of each side that `gains` make of inputs with these `sums`.
#[inline]
pub fn side_energies(gains: &Matrix, sums: &Matrix) -> [f32; 2] {
    let [[first, between], [_, second]] = *sums;
    let of_side = |side: usize| {
        let (a, b) = (gains[0][side], gains[1][side]);
        first.re * a.norm_sqr() + second.re * b.norm_sqr() + 2.0 * (a.conj() * between * b).re
    };
    [of_side(0), of_side(1)]
}

/// The sum of `conj(left) · right` of the same two sides.
pub fn side_product(gains: &Matrix, sums: &Matrix) -> Complex32 {
    let into_right = |input: usize| sums[input][0] * gains[0][1] + sums[input][1] * gains[1][1];
    gains[0][0].conj() * into_right(0) + gains[1][0].conj() * into_right(1)
}

impl Path {
    /// How far `gains` would stand out of this band's noise, as an F ratio. Chance gives 1.
    pub fn score_of(&self, gains: &Matrix) -> f32 {
        let [left, right] = side_energies(gains, &self.precision);
        ((left + right) / (SIDES as f32 * self.inputs.max(1.0))).max(0.0)
    }

    /// The cosine between its gains and `other`: 1 if they differ only in size. Neither may be zero.
    fn likeness(&self, other: &Matrix) -> f32 {
        let own_size = self.score().sqrt();
        let other_size = self.score_of(other).sqrt().max(f32::MIN_POSITIVE);
        let sum =
            [0, 1].map(|input| [0, 1].map(|side| self.gains[input][side] / own_size + other[input][side] / other_size));
        0.5 * self.score_of(&sum) - 1.0
    }

    /// How far it is above the noise, on a scale that no one band can dominate.
    pub fn evidence(&self) -> f32 {
        (self.score() / FAINT_SCORE).max(1.0).ln()
    }

    /// The gains to subtract it with. Those that are only noise could be of any size, and would swamp the mix once the
    /// track is loud. So they are zero in a faint band. And in a direction in which a stereo track has hardly played,
    /// they give way to a prior: that a mixer passes each channel to its own side, with one gain.
    pub fn sure_gains(&self) -> Matrix {
        let [[first, between], [_, second]] = self.precision;
        let trace = first.re + second.re;
        if self.score() <= FAINT_SCORE || self.inputs < 2.0 {
            return if self.score() > FAINT_SCORE { self.gains } else { Matrix::default() };
        }
        let weighted = |input: usize, side: usize| {
            self.precision[input][0] * self.gains[0][side] + self.precision[input][1] * self.gains[1][side]
        };
        let through = (weighted(0, 0) + weighted(1, 1)) / trace;
        // In units of the trace, so that nothing overflows.
        let prior = (2.0 * SIDES as f32 * self.score()).recip() + HARDLY_PLAYED_PART;
        let (a, b, d) = (first.re / trace + prior, between / trace, second.re / trace + prior);
        let [left, right] = [0, 1].map(|side| {
            let [upper, lower] =
                [0, 1].map(|input| weighted(input, side) / trace + through * prior * f32::from(input == side));
            [upper * d - lower * b, lower * a - upper * b.conj()].map(|gain| gain / (a * d - b.norm_sqr()))
        });
        [[left[0], right[0]], [left[1], right[1]]]
    }

    pub fn into_side(mut self, side: usize) -> Self {
        self.gains.iter_mut().for_each(|gains| gains[1 - side] = Complex32::ZERO);
        self
    }

    pub fn score(&self) -> f32 {
        self.score_of(&self.gains)
    }
}

/// Whether the track is in the mix at its present lags. A fader, a panner and an equaliser change
/// little from band to band. Bleed through a room, a reverb or a wrong lag gives each band another phase.
pub fn is_smooth(paths: &Paths) -> bool {
    let mut evidence = 0.0;
    let mut agreeing = 0.0;
    for [lower, upper] in paths.array_windows() {
        let shared = lower.evidence().min(upper.evidence());
        if shared > 0.0 {
            evidence += shared;
            agreeing += shared * lower.likeness(&upper.gains);
        }
    }
    agreeing >= MIN_AGREEING.max(MIN_LIKENESS * evidence)
}

/// The paths of the tracks in these `seats`, fitted together.
pub fn solve(sums: &NormalEquations, seats: impl IntoIterator<Item = usize>) -> Vec<Paths> {
    let sounding =
        |seat: usize| [0, 1].map(|input| Some(first_input(seat) + input).filter(|&signal| sums.energy(signal) > 0.0));
    let inputs: Vec<Inputs> = seats.into_iter().map(sounding).collect();
    let input_count = inputs.as_flattened().iter().flatten().count();
    let solution = solver::solve(sums, &inputs);
    let noises: [Option<f32>; BANDS] = std::array::from_fn(|band| {
        let energy = sums.get(0, 0, band).re + sums.get(1, 1, band).re;
        let freedom = sums.bins[band / LANES] - input_count as f32;
        let residual = solution.residuals.as_flattened()[band].max(MIN_RESIDUAL * energy);
        (freedom >= MIN_FREEDOM && residual > 0.0).then(|| residual / (SIDES as f32 * freedom))
    });
    let of_track = |(&inputs, estimate): (&Inputs, &Estimate)| {
        std::array::from_fn(|band| {
            noises[band].and_then(|noise| path(sums, estimate, inputs, band, noise)).unwrap_or_default()
        })
    };
    inputs.iter().zip(&solution.estimates).map(of_track).collect()
}

fn path(sums: &NormalEquations, estimate: &Estimate, inputs: Inputs, band: usize, noise: f32) -> Option<Path> {
    // Two inputs that are nearly the same make this inverse too delicate for single precision.
    let covariance = |a: usize, b: usize| match inputs[a].and(inputs[b]) {
        Some(_) => {
            let entry = in_band(&estimate.covariance[a][b], band);
            Complex64::new(entry.re.into(), entry.im.into())
        }
        None => Complex64::from(f64::from(a == b)),
    };
    let determinant = covariance(0, 0).re * covariance(1, 1).re - covariance(0, 1).norm_sqr();
    let inverse = [[covariance(1, 1), -covariance(0, 1)], [-covariance(1, 0), covariance(0, 0)]];
    let mut path = Path { noise, ..Path::default() };
    let mut energy = 0.0;
    for (input, signal) in (0..2).filter_map(|input| Some((input, inputs[input]?))) {
        path.gains[input] = [0, 1].map(|side| in_band(&estimate.gains[input][side], band));
        path.precision[input] = inverse[input].map(|entry| {
            let entry = entry / (determinant * f64::from(noise));
            Complex32::new(entry.re as f32, entry.im as f32)
        });
        path.inputs += 1.0;
        energy += sums.get(signal, signal, band).re;
    }
    let own_energy = noise * (path.precision[0][0].re + path.precision[1][1].re);
    if own_energy < MIN_OWN_PART * energy {
        return Some(Path { is_duplicate: true, ..Path::default() });
    }
    (energy > 0.0 && determinant > 0.0 && path.score().is_finite()).then_some(path)
}
