//! Tiles the spectrogram with patches of one shape, a row at a time, and measures each against its
//! surroundings (`docs/model.md`, equations 1 and 4 to 6).

use std::collections::VecDeque;

use panogram_dsp::simd::*;
use panogram_dsp::spectrum::FIRST_BIN;

use super::contrast::{Contrast, SILENT_POWER, contrast};
use super::patch::Patch;
use crate::sources::votes::context::{PatchContext, near_a_pan};

/// A patch's surroundings: this many earlier patches, and its own row, in each column ...
const EARLIER_ROWS: usize = 6;
/// ... and this many columns to either side.
const SIDE_COLUMNS: usize = 2;
/// A patch is left out of its own surroundings, all but a trace that keeps rounding in check.
const LEFT_OUT: f32 = 0.9999;
/// The noise floor lies 70 dB below the loudest patch ...
const FLOOR: f32 = 1e-7;
/// ... whose memory fades this fast.
const PEAK_DECAY_DB_PER_S: f32 = 30.0;
/// A DC offset is not measured, but counts as this loud, so its rounding errors stay under the floor.
const OFFSET_PART: f32 = 1e-3;
/// A patch that falls below its surroundings only shows where a source is not.
const MIN_RISE: f32 = 1.1;
/// A patch votes up to this many times the impurity at which it is kept, and up to this impurity.
const VOTING_IMPURITY_FACTOR: f32 = 2.0;
const MAX_VOTING_IMPURITY: f32 = 0.55;
/// Keeps `1 − b·d` above zero. Diagonal loading means that a source's direction is never quite that of its
/// surroundings.
const MIN_AGAINST_BACKGROUND: f32 = 1e-4;
/// Equation 5, whose scale and exponent are a maximum-likelihood fit to mixes of real tracks.
const SPREAD_SCALE: f32 = 45.0;
const SPREAD_EXPONENT: f32 = 1.3;
const MIN_SPREAD: f32 = 3e-4;
/// Equation 6. A patch that one source fills, and whose impurity is `UNIT_IMPURITY`, has a weight of about 1.
const UNIT_IMPURITY: f32 = 0.03;
const PUREST: f32 = 0.003;
const WEIGHT_EXPONENT: f32 = -0.65;
const WEIGHT_PER_DOMINANCE: f32 = 4.5;

/// A patch's extent, and the largest impurity at which it is still worth keeping.
#[derive(Clone, Copy)]
pub struct Shape {
    frames: usize,
    bins: usize,
    max_impurity: f32,
}

pub const fn shape(frames: usize, bins: usize, max_impurity: f32) -> Shape {
    Shape { frames, bins, max_impurity }
}

/// The Stokes vectors of eight neighbouring patches.
type StokesLanes = [Lanes; 4];

/// What the tilings have found in one block.
#[derive(Default)]
pub struct Findings {
    pub patches: Vec<Patch>,
    /// The patches that vote, which need not be as pure. `None` if no votes are wanted.
    pub voters: Option<Vec<PatchContext>>,
}

pub struct Tiling {
    shape: Shape,
    bin_hz: f32,
    hop_s: f32,
    frames_summed: usize,
    by_bin: [Vec<f32>; 4],
    row: Vec<StokesLanes>,
    /// The last row, and the one before it.
    earlier_rows: [Vec<StokesLanes>; 2],
    /// The root of each patch's power, by which it is divided in others' surroundings.
    amplitudes: Vec<Lanes>,
    /// The latest rows as surroundings: compressed, and summed over `SIDE_COLUMNS`.
    surrounding_rows: VecDeque<Vec<StokesLanes>>,
    /// One part of the row, with `SIDE_COLUMNS` zeros at each end.
    padded: Vec<f32>,
    peak_power: f32,
}

impl Tiling {
    pub fn new(shape: Shape, bin_count: usize, bin_hz: f32, hop_s: f32) -> Self {
        let columns = (bin_count - FIRST_BIN) / shape.bins;
        let packs = columns.div_ceil(LANES);
        Self {
            shape,
            bin_hz,
            hop_s,
            frames_summed: 0,
            by_bin: std::array::from_fn(|_| vec![0.0; columns * shape.bins]),
            row: vec![StokesLanes::default(); packs],
            earlier_rows: [(); 2].map(|()| vec![StokesLanes::default(); packs]),
            amplitudes: vec![Lanes::default(); packs],
            surrounding_rows: VecDeque::new(),
            padded: vec![0.0; packs * LANES + 2 * SIDE_COLUMNS],
            peak_power: 0.0,
        }
    }

    /// Takes a frame that ended `since_frame_s` before its block does. If that completes a row, the
    /// row's patches are appended.
    pub fn add_frame(&mut self, stokes: &[Vec<f32>; 4], since_frame_s: f32, findings: &mut Findings) {
        self.peak_power = self.peak_power.max(OFFSET_PART * stokes[0][0]);
        vectorized!(sum_frame(self, stokes));
        self.frames_summed = (self.frames_summed + 1) % self.shape.frames;
        if self.frames_summed == 0 {
            let duration_s = self.hop_s * self.shape.frames as f32;
            let decay = 10f32.powf(-PEAK_DECAY_DB_PER_S * duration_s / 10.0);
            self.peak_power = vectorized!(pool_row(self)).max(self.peak_power * decay).max(SILENT_POWER);
            vectorized!(collect_row(self, since_frame_s + 0.5 * (duration_s + self.hop_s), findings));
            self.earlier_rows.swap(0, 1);
            std::mem::swap(&mut self.earlier_rows[0], &mut self.row);
        }
    }

    /// `found` is the contrast of the column's pack, whose surroundings are `neighbours` patches each.
    #[inline(always)]
    fn context<S: Simd>(&self, column: usize, found: &Contrast<S>, neighbours: f32) -> PatchContext {
        let stokes = |row: &[StokesLanes], column: usize| match row.get(column / LANES) {
            Some(pack) => std::array::from_fn(|part| pack[part][column % LANES]),
            None => [0.0; 4],
        };
        let lane = column % LANES;
        PatchContext {
            direction: std::array::from_fn(|axis| found.direction[axis][lane]),
            background: std::array::from_fn(|axis| found.background[axis][lane]),
            own: stokes(&self.row, column),
            neighbours: [
                stokes(&self.earlier_rows[0], column),
                stokes(&self.earlier_rows[1], column),
                stokes(&self.row, column.wrapping_sub(1)),
                stokes(&self.row, column + 1),
            ],
            impurity: found.impurity[lane],
            rise: found.rise[lane] * neighbours,
            dominance: found.dominance[lane],
            frequency_hz: (FIRST_BIN as f32 + (column as f32 + 0.5) * self.shape.bins as f32) * self.bin_hz,
            extent: [self.shape.frames as f32, self.shape.bins as f32, self.bin_hz],
        }
    }

    /// The mean frequency of a column's power.
    fn centroid_hz(&self, column: usize, power: f32) -> f32 {
        let first_bin = column * self.shape.bins;
        let powers = &self.by_bin[0][first_bin..][..self.shape.bins];
        let moment: f32 = powers.iter().enumerate().map(|(bin, power)| bin as f32 * power).sum();
        ((FIRST_BIN + first_bin) as f32 + moment / power) * self.bin_hz
    }
}

#[inline(always)]
fn sum_frame<S: Simd>(_: S, tiling: &mut Tiling, stokes: &[Vec<f32>; 4]) {
    for (sums, part) in tiling.by_bin.iter_mut().zip(stokes) {
        let values = &part[FIRST_BIN..][..sums.len()];
        if tiling.frames_summed == 0 {
            sums.copy_from_slice(values);
        } else {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        }
    }
}

/// Sums the bins into a row of patches, remembers it as surroundings, and returns its peak.
///
/// Each patch enters the surroundings divided by the root of its power (equation 1). A plain sum
/// would show only the loudest neighbour, and not what lies under the patch.
#[inline(always)]
fn pool_row<S: Simd>(simd: S, tiling: &mut Tiling) -> f32 {
    let is_full = tiling.surrounding_rows.len() > EARLIER_ROWS;
    let recycled = if is_full { tiling.surrounding_rows.pop_front() } else { None };
    let mut surroundings = recycled.unwrap_or_else(|| tiling.row.clone());
    let mut peak = splat(simd, 0.0);
    for (part, sums) in tiling.by_bin.iter().enumerate() {
        let patches = &mut tiling.padded[SIDE_COLUMNS..];
        sum_columns(sums, tiling.shape.bins, patches);
        let packs = patches.as_chunks_mut::<LANES>().0;
        for ((pack, own), amplitudes) in packs.iter_mut().zip(&mut tiling.row).zip(&mut tiling.amplitudes) {
            own[part] = *pack;
            if part == 0 {
                peak = peak.max(load(simd, pack));
                *amplitudes = load(simd, pack).max(SILENT_POWER).sqrt().to_array();
            }
            *pack = (load(simd, pack) / load(simd, amplitudes)).to_array();
        }
        for (pack, surroundings) in surroundings.iter_mut().enumerate() {
            let mut sum = splat(simd, 0.0);
            for shifted in tiling.padded[pack * LANES..][..LANES + 2 * SIDE_COLUMNS].windows(LANES) {
                sum += f32x8::from_slice(simd, shifted);
            }
            surroundings[part] = sum.to_array();
        }
    }
    tiling.surrounding_rows.push_back(surroundings);
    peak.reduce_max()
}

#[inline(always)]
fn sum_columns(by_bin: &[f32], bins: usize, columns: &mut [f32]) {
    #[inline(always)]
    fn of_width(by_bin: &[f32], bins: usize, columns: &mut [f32]) {
        for (column, bins) in columns.iter_mut().zip(by_bin.chunks_exact(bins)) {
            *column = bins.iter().sum();
        }
    }
    // A width that is known when compiling lets the sums be vectorised.
    match bins {
        3 => of_width(by_bin, 3, columns),
        4 => of_width(by_bin, 4, columns),
        8 => of_width(by_bin, 8, columns),
        16 => of_width(by_bin, 16, columns),
        32 => of_width(by_bin, 32, columns),
        _ => of_width(by_bin, bins, columns),
    }
}

/// Appends the row's patches that are above the noise floor and stand out purely enough.
#[inline(always)]
fn collect_row<S: Simd>(simd: S, tiling: &Tiling, age_s: f32, findings: &mut Findings) {
    let floor = (tiling.peak_power * FLOOR).max(SILENT_POWER);
    let neighbours = (tiling.surrounding_rows.len() * (2 * SIDE_COLUMNS + 1) - 1) as f32;
    for (pack, own) in tiling.row.iter().enumerate() {
        let own = load_all(simd, own);
        let is_heard = own[0].simd_gt(floor);
        if !is_heard.any_true() {
            continue;
        }
        let amplitude = load(simd, &tiling.amplitudes[pack]);
        let mut around = own;
        for (part, around) in around.iter_mut().enumerate() {
            let mut sum = splat(simd, 0.0);
            for row in &tiling.surrounding_rows {
                sum += load(simd, &row[pack][part]);
            }
            *around = sum * amplitude - own[part] * LEFT_OUT;
        }
        let found = contrast(simd, own, around);
        let is_pure = found.impurity.simd_lt(tiling.shape.max_impurity);
        let has_risen = (found.rise * neighbours).simd_gt(MIN_RISE);
        let kept_lanes = (is_heard & is_pure & has_risen).to_bitmask();
        if let Some(voters) = &mut findings.voters {
            let max_impurity = (VOTING_IMPURITY_FACTOR * tiling.shape.max_impurity).min(MAX_VOTING_IMPURITY);
            let voting_lanes = (is_heard & found.impurity.simd_lt(max_impurity) & has_risen).to_bitmask()
                & near_a_pan(found.direction);
            for lane in (0..LANES).filter(|lane| voting_lanes >> lane & 1 == 1) {
                voters.push(tiling.context(pack * LANES + lane, &found, neighbours));
            }
        }
        if kept_lanes != 0 {
            let measured = measure(simd, &found, tiling.shape);
            for lane in (0..LANES).filter(|lane| kept_lanes >> lane & 1 == 1) {
                findings.patches.push(Patch {
                    direction: [found.direction[0][lane], found.direction[1][lane], found.direction[2][lane]],
                    background: [found.background[0][lane], found.background[1][lane], found.background[2][lane]],
                    stretch: measured.stretch[lane],
                    magnification: measured.magnification[lane],
                    spread: measured.spread[lane],
                    weight: measured.weight[lane],
                    angle_deg: measured.angle_deg[lane],
                    frequency_hz: tiling.centroid_hz(pack * LANES + lane, own[0][lane]),
                    bandwidth_hz: tiling.shape.bins as f32 * tiling.bin_hz,
                    power: own[0][lane],
                    age_s,
                });
            }
        }
    }
}

/// The fields of eight patches that follow from their contrast. See [`Patch`] for each.
struct Measures {
    stretch: Lanes,
    magnification: Lanes,
    spread: Lanes,
    weight: Lanes,
    angle_deg: Lanes,
}

#[inline(always)]
fn measure<S: Simd>(simd: S, found: &Contrast<S>, shape: Shape) -> Measures {
    let one = splat(simd, 1.0);
    let [in_phase, level_difference, quadrature] = found.direction;
    let against_background = (one - dot3(found.background, found.direction)).max(MIN_AGAINST_BACKGROUND);
    let stretch = (one - dot3(found.background, found.background)) / against_background;
    let impurity_per_bin = found.impurity.max(f32::EPSILON) / (shape.frames * shape.bins) as f32;
    let log_purity_weight = ln((found.impurity + PUREST) / UNIT_IMPURITY) * WEIGHT_EXPONENT;
    let coherent = in_phase.mul_add(in_phase, quadrature * quadrature).sqrt();
    Measures {
        stretch: (stretch / 4.0).to_array(),
        magnification: (stretch / against_background).to_array(),
        spread: exp(ln(impurity_per_bin) * SPREAD_EXPONENT).mul_add(SPREAD_SCALE, MIN_SPREAD).to_array(),
        weight: exp((found.dominance - 1.0).mul_add(WEIGHT_PER_DOMINANCE, log_purity_weight)).to_array(),
        angle_deg: (atan2(level_difference, coherent).to_degrees() * 0.5).to_array(),
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::{Position, Stokes, dot};

    use super::*;

    const BINS: usize = FIRST_BIN + 40;

    fn stokes(power: f32, angle_deg: f32) -> Stokes {
        let [in_phase, level_difference, quadrature] = Position::from_display(angle_deg, 0.0, false).direction(0.0);
        [power, power * in_phase, power * level_difference, power * quadrature]
    }

    /// The patch in which a source at 20° comes in with this power, over two that are steady.
    fn entry(power: f32) -> Patch {
        let frame = |power: f32| {
            std::array::from_fn(|part| {
                let steady = stokes(1.0, 0.0)[part] + stokes(0.5, -35.0)[part];
                let entering = |bin: usize| if bin == 19 { 4.0 * stokes(power, 20.0)[part] } else { 0.0 };
                (0..BINS).map(|bin| steady + entering(bin)).collect()
            })
        };
        let mut tiling = Tiling::new(shape(1, 4, 0.5), BINS, 10.0, 0.01);
        let mut findings = Findings::default();
        for power in [0.0, 0.0, 0.0, power] {
            tiling.add_frame(&frame(power), 0.0, &mut findings);
        }
        assert_eq!(findings.patches.len(), 1, "only what rises is a patch");
        findings.patches[0]
    }

    #[test]
    fn a_source_is_placed_through_what_masks_it() {
        // It has 40% of the power, and the patch's own angle is 3°.
        let patch = entry(1.0);
        assert!((patch.angle_deg - 20.0).abs() < 4.0, "{patch:?}");
        assert!((patch.frequency_hz - 193.0).abs() < 0.1, "{patch:?}");
    }

    #[test]
    fn a_purer_patch_has_less_spread_and_more_weight() {
        let (masked, clear) = (entry(1.0), entry(100.0));
        assert!(clear.spread < 0.02 * masked.spread && clear.weight > 20.0 * masked.weight, "{masked:?} {clear:?}");
    }

    #[test]
    fn magnification_is_the_curvature_of_the_whitened_distance() {
        let patch = entry(3.0);
        let turn_deg = 0.1f32;
        let turned = Position::from_display(patch.angle_deg + turn_deg, 0.0, false).direction(0.0);
        let chord: [f32; 3] = std::array::from_fn(|axis| patch.direction[axis] - turned[axis]);
        let distance = patch.stretch * dot(chord, chord) / (1.0 - dot(patch.background, turned));
        assert!((distance / turn_deg.to_radians().powi(2) / patch.magnification - 1.0).abs() < 0.02);
    }
}
