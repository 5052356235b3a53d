//! Non-negative least squares (NNLS) by coordinate descent: fits a covariance as a non-negative sum of the sources'
//! covariances and an isotropic one.

use panogram_dsp::simd::*;
use panogram_dsp::stokes::{Stokes, dot};

const SWEEPS: usize = 8;
/// Equal, uncorrelated energy in both channels.
const ISOTROPIC: Stokes = [1.0, 0.0, 0.0, 0.0];
/// A fit whose residual is this long, against the band's energy, credits the sources with nothing.
const WORST_RESIDUAL: f32 = 0.5;

/// Solves the NNLS problem for a Stokes vector of unit energy in each lane, starting from the nearest source alone. The
/// solution is not unique with many sources, and this start picks the sparsest.
#[inline(always)]
pub fn decompose<S: Simd>(simd: S, stokes: &[Lanes; 4], models: &[Stokes], parts: &mut [Lanes]) {
    let zero = splat(simd, 0.0);
    let mut residual = load_all(simd, stokes);
    let mut nearest = zero;
    let mut best_likeness = splat(simd, f32::MIN);
    for (index, &model) in models.iter().enumerate() {
        let likeness = project(residual, model) - 0.5 * dot(model, model);
        nearest = likeness.simd_gt(best_likeness).select(splat(simd, index as f32), nearest);
        best_likeness = best_likeness.max(likeness);
    }
    for (index, (part, &model)) in parts.iter_mut().zip(models).enumerate() {
        let change = nearest.simd_eq(index as f32).select(best_change(residual, model, zero), zero);
        subtract(&mut residual, model, change);
        *part = change.into();
    }

    let mut diffuse = zero;
    for _ in 0..SWEEPS {
        for (part, &model) in parts.iter_mut().zip(models) {
            let change = best_change(residual, model, load(simd, part));
            subtract(&mut residual, model, change);
            *part = (load(simd, part) + change).into();
        }
        let change = best_change(residual, ISOTROPIC, diffuse);
        subtract(&mut residual, ISOTROPIC, change);
        diffuse += change;
    }

    // What fits badly is some other direction's energy, which no source should be credited with.
    let mut misfit = zero;
    for part in residual {
        misfit += part * part * (WORST_RESIDUAL * WORST_RESIDUAL).recip();
    }
    let mut explained = diffuse;
    for part in parts.iter() {
        explained += load(simd, part);
    }
    let fit = (-misfit + 1.0).max(0.0) / explained.max(1.0);
    for part in parts {
        *part = (load(simd, part) * fit).into();
    }
}

#[inline(always)]
fn project<S: Simd>(stokes: [f32x8<S>; 4], model: Stokes) -> f32x8<S> {
    (stokes[0] * model[0] + stokes[1] * model[1]) + (stokes[2] * model[2] + stokes[3] * model[3])
}

/// The change to a model's part that shortens the residual most, and leaves the part at zero or above.
#[inline(always)]
fn best_change<S: Simd>(residual: [f32x8<S>; 4], model: Stokes, part: f32x8<S>) -> f32x8<S> {
    (project(residual, model) * dot(model, model).recip()).max(-part)
}

#[inline(always)]
fn subtract<S: Simd>(residual: &mut [f32x8<S>; 4], model: Stokes, amount: f32x8<S>) {
    for (residual, model) in residual.iter_mut().zip(model) {
        *residual -= amount * model;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CENTRE: Stokes = [1.0, 1.0, 0.0, 0.0];
    const HARD_LEFT: Stokes = [1.0, 0.0, -1.0, 0.0];
    const HARD_RIGHT: Stokes = [1.0, 0.0, 1.0, 0.0];

    #[test]
    fn each_lane_tells_two_sources_from_each_other_from_diffuse_energy_and_from_another_direction() {
        let cases = [([1.0, 0.5, -0.3, 0.0], [0.5, 0.3]), (HARD_LEFT, [0.0, 1.0]), (HARD_RIGHT, [0.0, 0.0])];
        let stokes = std::array::from_fn(|part| std::array::from_fn(|lane| cases[lane % cases.len()].0[part]));
        let mut parts = [[1.0; LANES]; 2];
        vectorized!(decompose(&stokes, &[CENTRE, HARD_LEFT], &mut parts));
        for lane in 0..LANES {
            let expected = cases[lane % cases.len()].1;
            assert!(parts.iter().zip(expected).all(|(part, share)| (part[lane] - share).abs() < 0.02), "{parts:?}");
        }
    }

    #[test]
    fn a_source_is_credited_with_less_the_worse_it_fits() {
        // The centre could have 0.8, but 0.3 is left over: 0.8 × (1 − (0.3 / 0.5)²).
        let mut parts = [[0.0; LANES]];
        vectorized!(decompose(&[1.0, 0.8, 0.3, 0.0].map(|part| [part; LANES]), &[CENTRE], &mut parts));
        assert!((parts[0][0] - 0.512).abs() < 0.005, "{parts:?}");
    }

    #[test]
    fn no_source_gets_more_than_there_is() {
        // The best fit is 1.098, of which 9.8% is misfit.
        let mut parts = [[0.0; LANES]];
        vectorized!(decompose(&[1.0, 0.0, 0.0, 1.0].map(|part| [part; LANES]), &[[1.0, 0.0, 0.0, 0.8]], &mut parts));
        assert!((parts[0][0] - 0.902).abs() < 0.005, "{parts:?}");
    }
}
