//! A patch with its neighbours, and the numbers that the voter reads of it.
//!
//! They are all taken relative to the patch's own pan, and mirrored so that its surroundings lie to the right. So the
//! voter cannot favour the centre, or either side.

use ndarray::Array2;
use panogram_dsp::simd::*;
use panogram_dsp::stokes::{Direction, Stokes};

/// Eight of the patch itself, and four each of its covariance, its surroundings' and its four neighbours'.
pub const INPUTS: usize = 32;
/// Added before a logarithm is taken. Nothing smaller tells patches apart.
const SMALLEST: f32 = 1e-3;
/// Ratios of power count from −40 dB to 40 dB.
const MAX_POWER_RATIO: f32 = 1e4;
/// A pan of 52° has this much of its direction in antiphase.
const MAX_ANTIPHASE: f32 = 0.24;
/// With a phase of more than about 9° between the channels, nearly every patch would abstain.
const MAX_QUADRATURE: f32 = 0.15;

/// See [`Contrast`](crate::sources::measure::contrast::Contrast) for most of these.
#[derive(Clone, Copy, Debug, Default)]
pub struct PatchContext {
    pub direction: Direction,
    pub background: Direction,
    pub own: Stokes,
    /// The last patch at its frequency, the one before that, and those below and above it.
    pub neighbours: [Stokes; 4],
    pub impurity: f32,
    pub rise: f32,
    pub dominance: f32,
    pub frequency_hz: f32,
    /// Its frames, its bins and their spacing in hertz.
    pub extent: [f32; 3],
}

/// Where a patch's inputs are measured from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub pan_deg: f32,
    /// −1 if the inputs are mirrored, and otherwise 1.
    pub side: f32,
}

/// Whether patches with these directions could be of amplitude-panned sources, one bit for each. No others vote.
#[inline(always)]
pub fn near_a_pan<S: Simd>([in_phase, _, quadrature]: [f32x8<S>; 3]) -> u64 {
    (in_phase.simd_gt(-MAX_ANTIPHASE) & quadrature.abs().simd_lt(MAX_QUADRATURE)).to_bitmask()
}

/// A row of inputs for each patch, and each row's origin.
pub fn inputs(contexts: &[PatchContext]) -> (Array2<f32>, Vec<Origin>) {
    let mut rows = vec![[0.0; INPUTS]; contexts.len()];
    let mut origins = Vec::with_capacity(contexts.len());
    vectorized!(fill(contexts, &mut rows, &mut origins));
    (Array2::from(rows), origins)
}

#[inline(always)]
fn fill<S: Simd>(simd: S, contexts: &[PatchContext], rows: &mut [[f32; INPUTS]], origins: &mut Vec<Origin>) {
    for (contexts, rows) in contexts.chunks(LANES).zip(rows.chunks_mut(LANES)) {
        let [in_phase, level_difference, quadrature] = gather3(simd, contexts, |context| context.direction);
        let length = in_phase.mul_add(in_phase, level_difference * level_difference).sqrt().max(SMALLEST);
        let along = [in_phase / length, level_difference / length];
        let background = gather3(simd, contexts, |context| context.background);
        let side = splat(simd, 1.0).copysign(background[1] * along[0] - background[0] * along[1]);
        let frame = Frame { along, side };

        let mut inputs = [splat(simd, 0.0); INPUTS];
        let (of_patch, of_covariances) = inputs.as_chunks_mut::<4>().0.split_at_mut(2);
        let extent = gather3(simd, contexts, |context| context.extent);
        of_patch[0] = [
            log(gather(simd, contexts, |context| context.impurity)),
            log(gather(simd, contexts, |context| context.rise).min(MAX_POWER_RATIO)),
            log(gather(simd, contexts, |context| 1.0 - context.dominance)),
            log(quadrature.abs()),
        ];
        let frequency_hz = gather(simd, contexts, |context| context.frequency_hz);
        of_patch[1] = [log(frequency_hz), log(extent[0]), log(extent[1]), log(extent[2])];

        let power = gather(simd, contexts, |context| context.own[0]).max(f32::MIN_POSITIVE * MAX_POWER_RATIO);
        let own = scale3(gather3(simd, contexts, |context| polarised(context.own)), splat(simd, 1.0) / power);
        of_covariances[0] = frame.inputs(own, own[2].abs());
        of_covariances[1] = frame.inputs(background, background[2].abs());
        for (index, inputs) in of_covariances[2..].iter_mut().enumerate() {
            let total = gather(simd, contexts, |context| context.neighbours[index][0]).max(power / MAX_POWER_RATIO);
            let parts = gather3(simd, contexts, |context| polarised(context.neighbours[index]));
            *inputs = frame.inputs(scale3(parts, splat(simd, 1.0) / total), (total / power).min(MAX_POWER_RATIO));
        }

        let pan_deg = atan2(level_difference, in_phase).to_degrees() * 0.5;
        for (lane, row) in rows.iter_mut().enumerate() {
            *row = std::array::from_fn(|input| inputs[input][lane]);
            origins.push(Origin { pan_deg: pan_deg[lane], side: side[lane] });
        }
    }
}

/// The axes of eight patches: their own pans, and the sides on which their surroundings lie.
struct Frame<S: Simd> {
    along: [f32x8<S>; 2],
    side: f32x8<S>,
}

impl<S: Simd> Frame<S> {
    /// How far aside a normalised covariance lies, how far it is from the patch's pan, how far from any single pan, and
    /// the logarithm of one `other` number.
    #[inline(always)]
    fn inputs(&self, [in_phase, level_difference, _]: [f32x8<S>; 3], other: f32x8<S>) -> [f32x8<S>; 4] {
        let along = in_phase * self.along[0] + level_difference * self.along[1];
        let aside = (level_difference * self.along[0] - in_phase * self.along[1]) * self.side;
        let mixedness = -(along * along + aside * aside) + 1.0;
        [aside / (aside.abs() + SMALLEST).sqrt(), log(-along + 1.0), log(mixedness), log(other)]
    }
}

#[inline(always)]
fn log<S: Simd>(value: f32x8<S>) -> f32x8<S> {
    ln(value.max(0.0) + SMALLEST)
}

fn polarised([_, parts @ ..]: Stokes) -> Direction {
    parts
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;

    /// A patch at `pan_deg` whose neighbours lie `aside_deg` and more from it.
    fn context(pan_deg: f32, aside_deg: f32, power: f32) -> PatchContext {
        let at = |steps: f32| Position::from_display(pan_deg + steps * aside_deg, 0.0, false).direction(0.0);
        let stokes = |steps: f32| [power, 0.9 * power * at(steps)[0], 0.9 * power * at(steps)[1], 0.0];
        PatchContext {
            direction: at(0.0),
            background: at(1.0).map(|axis| 0.8 * axis),
            own: stokes(0.2),
            neighbours: [2.0, -1.0, 0.5, 1.5].map(stokes),
            ..PatchContext::default()
        }
    }

    #[test]
    fn the_inputs_depend_on_neither_the_pan_nor_the_side_nor_the_level() {
        let (rows, origins) = inputs(&[context(0.0, 5.0, 1.0), context(30.0, -5.0, 1e-9), context(0.0, 9.0, 1.0)]);
        let largest_change = |row: usize| (&rows.row(row) - &rows.row(0)).fold(0f32, |most, x| most.max(x.abs()));
        assert!(largest_change(1) < 1e-3 && largest_change(2) > 0.1, "{rows}");
        assert_eq!((origins[1].pan_deg.round(), origins[0].side, origins[1].side), (30.0, 1.0, -1.0));
    }
}
