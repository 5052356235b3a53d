//! The weights of the least-squares fit: each bin's inverse noise power. The noise is what else is in the bin, such as
//! reverb, distortion and tracks that are not linked.

use panogram_dsp::simd::*;
use panogram_dsp::slices::{add_scaled, blend};

use super::cells::{CELLS, Cell, Cells, Pair, bins_by_cell};
use super::vector::Vector;

const BINS: usize = CELLS * LANES;
/// The residual is averaged over this many bins each way. A weight that followed single bins would
/// favour those in which the track's own reverb happens to cancel the error.
const SMOOTHED_BINS: usize = 3;
/// A bin's noise is at least this fraction of the mix's power in it.
const CLEANEST: f32 = 0.01;
/// −160 dB.
const MIN_POWER: f32 = 1e-16;
/// A frame of the mix below −100 dB says nothing of where a track is.
const SILENT_POWER: f32 = 1e-10;

/// A number for each bin, laid out as cells.
pub type ByCell = [Lanes; CELLS];

pub struct Weights {
    bins: Vec<[usize; LANES]>,
    /// The mix's mean power.
    usual: ByCell,
    frames: f32,
    /// Those of the newest frame.
    pub weights: ByCell,
}

impl Weights {
    pub fn new() -> Self {
        Self { bins: bins_by_cell(), usual: [[0.0; LANES]; CELLS], frames: 0.0, weights: [[0.0; LANES]; CELLS] }
    }

    /// Adds a frame of the mix to its mean over at most `max_frames`. Returns whether it has sound.
    pub fn hear(&mut self, mix: &Pair, max_frames: f32) -> bool {
        let power = power(mix);
        let has_sound = power.as_flattened().iter().sum::<f32>() > SILENT_POWER;
        if has_sound {
            self.frames = (self.frames + 1.0).min(max_frames);
            blend(self.usual.as_flattened_mut(), power.as_flattened(), self.frames.recip());
        }
        has_sound
    }

    /// Weighs a frame. A bin's noise is at least `usual_part` of its mean power, or a fade would outweigh the song.
    pub fn weigh(&mut self, mix: &Pair, residual: &Pair, usual_part: f32) {
        let mut noise = power(residual);
        add_scaled(noise.as_flattened_mut(), power(mix).as_flattened(), CLEANEST);
        add_scaled(noise.as_flattened_mut(), self.usual.as_flattened(), usual_part);
        // The ends of the spectrum are continued outward.
        let mut by_bin = [0.0; BINS + 2 * SMOOTHED_BINS];
        for (&noise, &bin) in noise.as_flattened().iter().zip(self.bins.as_flattened()) {
            by_bin[SMOOTHED_BINS + bin] = noise;
        }
        let [lowest, highest] = [SMOOTHED_BINS, SMOOTHED_BINS + BINS - 1].map(|index| by_bin[index]);
        by_bin[..SMOOTHED_BINS].fill(lowest);
        by_bin[SMOOTHED_BINS + BINS..].fill(highest);
        let mut sums = [0.0; BINS];
        (0..=2 * SMOOTHED_BINS).for_each(|shift| add_scaled(&mut sums, &by_bin[shift..], 1.0));
        let inverses = sums.map(|sum| (sum / (2 * SMOOTHED_BINS + 1) as f32 + MIN_POWER).recip());
        for (weight, &bin) in self.weights.as_flattened_mut().iter_mut().zip(self.bins.as_flattened()) {
            *weight = inverses[bin];
        }
    }

    /// Scales signals so that their products are weighted.
    pub fn apply<'a>(&self, signals: impl Iterator<Item = &'a mut Cells>) {
        let scales = self.weights.map(|weights| weights.map(f32::sqrt));
        signals.for_each(|cells| vectorized!(scale(cells, &scales)));
    }
}

/// The power of both channels together.
pub fn power([left, right]: &Pair) -> ByCell {
    let of = |Cell { re, im }: &Cell, lane: usize| re[lane] * re[lane] + im[lane] * im[lane];
    std::array::from_fn(|cell| std::array::from_fn(|lane| of(&left[cell], lane) + of(&right[cell], lane)))
}

#[inline(always)]
fn scale<S: Simd>(simd: S, cells: &mut Cells, scales: &ByCell) {
    for (cell, scale) in cells.iter_mut().zip(scales) {
        *cell = Vector::load(simd, cell).scaled(load(simd, scale)).cell();
    }
}
