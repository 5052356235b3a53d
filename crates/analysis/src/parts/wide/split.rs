//! One EM step that splits the energy of a band's cells between the known sources and wide sound.

use panogram_dsp::simd::*;
use panogram_dsp::stokes::{Direction, Stokes, dot};

use super::observations::{Cell, Observation};

/// `u` of the shapes that hold a source: with much wide sound, with a little, and with a trace.
const WIDE_FRACTIONS: [f32; 3] = [0.4, 0.03, 0.005];
/// `π₀`. The other shapes share a weight of about 1.
const WIDE_ALONE_WEIGHT: f32 = 0.5;
/// `ω` is shrunk by this factor, so that equation 2 stays finite.
const MAX_POLARISATION: f32 = 0.98;

/// A covariance that a cell may have.
struct Shape {
    /// `q`.
    direction: Direction,
    /// `u`.
    wide_fraction: f32,
    /// `π (1 − |q|²)²`, the factor of equation 2 that is the same at every moment.
    scale: f32,
}

impl Shape {
    fn new(source: Direction, wide: Direction, wide_fraction: f32, weight: f32) -> Self {
        let direction = std::array::from_fn(|axis| wide_fraction * wide[axis] + (1.0 - wide_fraction) * source[axis]);
        Self { direction, wide_fraction, scale: weight * (1.0 - dot(direction, direction)).powi(2) }
    }

    /// Equation 2.
    #[inline(always)]
    fn likelihood<S: Simd>(&self, simd: S, seen: [f32x8<S>; 3]) -> f32x8<S> {
        let against = -dot3(seen, splat3(simd, self.direction)) + 1.0;
        splat(simd, self.scale) / ((against * against) * (against * against))
    }
}

/// One E-step, given the wide covariance of the bands around.
pub fn split(cells: &mut [Cell], around: Stokes) {
    let wide = wide_direction(around);
    let wide_alone = Shape::new(wide, wide, 1.0, WIDE_ALONE_WEIGHT);
    let mut shapes = Vec::new();
    for cell in cells {
        let weight = 1.0 / (1 + cell.sources.len() * WIDE_FRACTIONS.len()) as f32;
        shapes.clear();
        for &source in &cell.sources {
            shapes.extend(WIDE_FRACTIONS.map(|fraction| Shape::new(source, wide, fraction, weight)));
        }
        vectorized!(expect(&mut cell.observations, &wide_alone, &shapes));
    }
}

/// Sets each observation's `w`, and its `r₀ S`.
#[inline(always)]
fn expect<S: Simd>(simd: S, observations: &mut [Observation], wide_alone: &Shape, shapes: &[Shape]) {
    for observations in observations.chunks_mut(LANES) {
        let direction = gather3(simd, observations, |seen| seen.direction);
        let likelihood_alone = wide_alone.likelihood(simd, direction);
        let mut likelihood_of_all = likelihood_alone;
        let mut likelihood_of_wide = likelihood_alone;
        for shape in shapes {
            let likelihood = shape.likelihood(simd, direction);
            likelihood_of_all += likelihood;
            likelihood_of_wide += likelihood * shape.wide_fraction;
        }
        for (seen, wide_part) in observations.iter_mut().zip((likelihood_of_wide / likelihood_of_all).to_array()) {
            seen.wide_energy = seen.energy * wide_part;
        }
        let energy_alone =
            gather(simd, observations, |seen| seen.sustained_energy) * (likelihood_alone / likelihood_of_all);
        observations.iter_mut().zip(energy_alone.to_array()).for_each(|(seen, energy)| seen.energy_alone = energy);
    }
}

/// `ω`. A wide sound's phase differs from cell to cell, so its mean has no quadrature.
fn wide_direction([total, in_phase, level_difference, _]: Stokes) -> Direction {
    if total < f32::MIN_POSITIVE {
        return [0.0; 3];
    }
    [MAX_POLARISATION * in_phase / total, MAX_POLARISATION * level_difference / total, 0.0]
}

#[cfg(test)]
mod tests {
    use super::super::evidence::wide_within;
    use super::*;

    #[test]
    fn a_source_keeps_its_moments_and_the_rest_is_wide() {
        let centre = [1.0, 0.0, 0.0];
        let seen =
            |energy, direction| Observation { energy, sustained_energy: energy, direction, ..Observation::default() };
        let observations =
            vec![seen(10.0, centre), seen(1.0, [0.0, 0.4, 0.5]), seen(1.0, [0.0, 0.4, -0.5]), seen(0.0, centre)];
        let mut cells = [Cell { sources: vec![centre], energy: 12.0, observations }];
        let wide = (0..3).fold([0.0; 4], |wide, _| {
            split(&mut cells, wide);
            wide_within(&cells, 0..4)
        });
        assert!((wide[0] - 2.0).abs() < 0.2 && (wide[2] / wide[0] - 0.4).abs() < 0.01, "{wide:?}");
    }
}
