//! Judges one pair's cross-spectrum: whether the two tracks cancel, and which delay or flip would make them add up.

use panogram_dsp::bands::BandGrid;
use panogram_dsp::correlation::CrossCorrelation;
use panogram_dsp::fft::Complex32;

use crate::layout::fault::Notch;
use crate::layout::readings::MAX_MONO_LOSS_DB;
use crate::tracks::cells::{FIRST_BIN, Grid};

const FFT_LENGTH: usize = 2048;
/// Microphones up to about 3.5 m apart.
const LONGEST_DELAY_S: f32 = 0.01;
/// The two hold one sound if their correlation, once mended, reaches this ...
const MIN_CORRELATION: f32 = 0.45;
/// ... and at least this many bins agree this well with the mend. A note that two instruments share fills fewer.
const MIN_AGREEING_BINS: usize = 12;
const AGREEING: f32 = 0.5;
/// Against what it would be once mended, the pair must lose this much in all, and this much in its worst range ...
const MIN_LOSS_DB: f32 = 0.8;
const MIN_RANGE_LOSS_DB: f32 = 3.0;
/// ... which leaves out this part of the loss at each end.
const TAIL_SHARE: f32 = 0.2;
/// A comb filter loses no more than 3 dB in any wide range. So this much in all is enough by itself.
const COMB_LOSS_DB: f32 = 2.0;
/// A flip alone, or else a delay alone, is advised if it wins back this part of what the best mend does.
const ENOUGH_PART: f32 = 0.9;

/// One bin's sums: `second · conj(first)`, and each track's energy.
#[derive(Clone, Copy, Default)]
pub struct Bin {
    pub cross: Complex32,
    pub energies: [f32; 2],
}

#[derive(Clone, Debug)]
pub struct Mend {
    /// Its `level_share` is still the pair's energy in its range, in the units of the sums.
    pub notch: Notch,
    /// How much later the second track is.
    pub late_ms: f32,
    pub needs_flip: bool,
}

pub struct Judge {
    bin_hz: f32,
    correlation: CrossCorrelation,
}

impl Judge {
    pub fn new(grid: Grid) -> Self {
        Self { bin_hz: grid.sample_rate_hz / grid.frame as f32, correlation: CrossCorrelation::new(FFT_LENGTH) }
    }

    pub fn mend(&mut self, bins: &[Bin]) -> Option<Mend> {
        let energies = [0, 1].map(|track| bins.iter().map(|bin| bin.energies[track]).sum::<f32>());
        let needed = MIN_CORRELATION * energies[0].sqrt() * energies[1].sqrt();
        if bins.iter().map(|bin| bin.cross.norm_sqr().sqrt()).sum::<f32>() <= needed {
            return None;
        }
        let (late_s, sign) = self.simplest_mend(bins)?;
        let mended = |(bin, index): (&Bin, usize)| {
            sign * (bin.cross * Complex32::cis(std::f32::consts::TAU * self.bin_hz * index as f32 * late_s)).re
        };
        let crosses: Vec<f32> = bins.iter().zip(FIRST_BIN..).map(mended).collect();
        let agrees = |(bin, cross): &(&Bin, &f32)| **cross > AGREEING * bin.energies[0].sqrt() * bin.energies[1].sqrt();
        let is_one_sound = crosses.iter().sum::<f32>() > needed
            && bins.iter().zip(&crosses).filter(agrees).count() >= MIN_AGREEING_BINS;
        if !is_one_sound {
            return None;
        }
        let lost: Vec<f32> = bins.iter().zip(&crosses).map(|(bin, cross)| (cross - bin.cross.re).max(0.0)).collect();
        let grid = BandGrid::of_bins(FIRST_BIN..=FIRST_BIN + bins.len(), self.bin_hz);
        let range_hz = grid.range_without_tails_hz(&lost, TAIL_SHARE);
        let in_range = |bin: usize| range_hz.contains(&grid.middle_hz(bin));
        let ((loss_db, energy), (overall_db, _)) = (loss(bins, &crosses, in_range), loss(bins, &crosses, |_| true));
        let loses_enough = overall_db >= COMB_LOSS_DB || (overall_db >= MIN_LOSS_DB && loss_db >= MIN_RANGE_LOSS_DB);
        loses_enough.then_some(Mend {
            notch: Notch { range_hz, loss_db, level_share: energy },
            late_ms: 1000.0 * late_s,
            needs_flip: sign < 0.0,
        })
    }

    /// How much later the second track is, and −1 if it is flipped.
    fn simplest_mend(&mut self, bins: &[Bin]) -> Option<(f32, f32)> {
        self.correlation.compute([Complex32::ZERO; FIRST_BIN].into_iter().chain(bins.iter().map(|bin| bin.cross)));
        let lag_s = (FFT_LENGTH as f32 * self.bin_hz).recip();
        let reach = (LONGEST_DELAY_S / lag_s) as isize;
        let correlation = &self.correlation;
        let best = correlation.highest_in(-reach..reach)?;
        let in_phase = (-reach..reach).max_by(|&a, &b| correlation.at(a).total_cmp(&correlation.at(b)))?;
        let gain = |lag: isize, sign: f32| sign * correlation.at(lag) - correlation.at(0);
        let most = gain(best, correlation.at(best).signum());
        let mends = [(0, -1.0), (in_phase, 1.0), (best, correlation.at(best).signum())];
        let (lag, sign) = mends.into_iter().find(|&(lag, sign)| gain(lag, sign) >= ENOUGH_PART * most)?;
        Some((if lag == 0 { 0.0 } else { correlation.interpolate(lag) * lag_s }, sign))
    }
}

/// What the pair's sum loses in some bins, in decibels, and its energy there with these `mended` cross terms.
fn loss(bins: &[Bin], mended: &[f32], counts: impl Fn(usize) -> bool) -> (f32, f32) {
    let (mut now, mut after) = (0.0, f32::MIN_POSITIVE);
    for (_, (bin, mended)) in bins.iter().zip(mended).enumerate().filter(|(index, _)| counts(*index)) {
        now += bin.energies[0] + bin.energies[1] + 2.0 * bin.cross.re;
        after += bin.energies[0] + bin.energies[1] + 2.0 * mended;
    }
    ((10.0 * (after / now.max(0.0)).log10()).min(MAX_MONO_LOSS_DB), after)
}
