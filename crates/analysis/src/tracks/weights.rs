//! The weights of the least-squares fit: each bin's inverse noise power. The noise is what else is in the bin, such as
//! reverb, distortion and tracks that are not linked.

use panogram_dsp::simd::*;

use super::cells::{ByBand, CELLS, Cell, Cells, GROUPS, bins_by_cell, cells_of};
use super::solver::SIDES;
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

/// A signal's gains into the two sides of the mix.
pub type Gains = [ByBand; SIDES];

pub struct Weights {
    bins: Vec<[usize; LANES]>,
    /// The mix's mean power by bin.
    usual: [f32; BINS],
    frames: f32,
}

impl Weights {
    pub fn new() -> Self {
        Self { bins: bins_by_cell(), usual: [0.0; BINS], frames: 0.0 }
    }

    /// Adds a frame of the mix to its mean over at most `max_frames`. Returns whether it has sound.
    pub fn hear(&mut self, mix: &[Cells], max_frames: f32) -> bool {
        let power = self.power_by_bin(mix);
        let has_sound = power.iter().sum::<f32>() > SILENT_POWER;
        if has_sound {
            self.frames = (self.frames + 1.0).min(max_frames);
            self.usual.iter_mut().zip(power).for_each(|(usual, power)| *usual += (power - *usual) / self.frames);
        }
        has_sound
    }

    /// Weights the `sounding` signals, of which the first two are the mix. A bin's noise is at least `usual_part` of
    /// its mean power, or a fade would outweigh the song.
    pub fn apply(&self, signals: &mut [Cells], sounding: &[usize], gains: &[Gains], usual_part: f32) {
        let mut residual = [signals[0], signals[1]];
        vectorized!(subtract(&mut residual, signals, &sounding[SIDES..], gains));
        let residual = self.power_by_bin(&residual);
        let mix = self.power_by_bin(&signals[..SIDES]);
        let noise: [f32; BINS] =
            std::array::from_fn(|bin| residual[bin] + CLEANEST * mix[bin] + usual_part * self.usual[bin]);
        let scale = |bin: usize| {
            let near = &noise[bin.saturating_sub(SMOOTHED_BINS)..(bin + SMOOTHED_BINS + 1).min(BINS)];
            (near.iter().sum::<f32>() / near.len() as f32 + MIN_POWER).sqrt().recip()
        };
        let scales: [Lanes; CELLS] = std::array::from_fn(|cell| self.bins[cell].map(scale));
        vectorized!(scale_all(signals, sounding, &scales));
    }

    fn power_by_bin(&self, sides: &[Cells]) -> [f32; BINS] {
        let mut power = [0.0; BINS];
        for (Cell { re, im }, bins) in sides.iter().flat_map(|cells| cells.iter().zip(&self.bins)) {
            for (lane, &bin) in bins.iter().enumerate() {
                power[bin] += re[lane] * re[lane] + im[lane] * im[lane];
            }
        }
        power
    }
}

#[inline(always)]
fn subtract<S: Simd>(simd: S, residual: &mut [Cells; SIDES], signals: &[Cells], inputs: &[usize], gains: &[Gains]) {
    for &input in inputs {
        for (residual, gains) in residual.iter_mut().zip(&gains[input]) {
            for (group, gain) in (0..GROUPS).zip(gains) {
                let gain = Vector::load(simd, gain);
                for (rest, cell) in residual[cells_of(group)].iter_mut().zip(&signals[input][cells_of(group)]) {
                    *rest = Vector::load(simd, rest).minus_product(gain, Vector::load(simd, cell)).cell();
                }
            }
        }
    }
}

#[inline(always)]
fn scale_all<S: Simd>(simd: S, signals: &mut [Cells], sounding: &[usize], scales: &[Lanes; CELLS]) {
    for &signal in sounding {
        for (cell, scale) in signals[signal].iter_mut().zip(scales) {
            *cell = Vector::load(simd, cell).scaled(load(simd, scale)).cell();
        }
    }
}
