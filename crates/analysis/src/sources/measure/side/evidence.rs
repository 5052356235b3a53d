//! What the latest precise patches say of the side against the mid, by sixth of an octave: a log-likelihood for every
//! phase, and a histogram of the level ratio. Trying a filter is then one look-up in each band.

use std::f32::consts::PI;
use std::sync::LazyLock;

use panogram_dsp::bands::BandGrid;
use panogram_dsp::fft::Complex32;
use panogram_dsp::simd::*;

use super::filter::SideFilter;
use crate::sources::cluster::statistics::ratio;
use crate::sources::measure::patch::Patch;

/// From 80 Hz to 13 kHz.
const BANDS: usize = 44;
static GRID: LazyLock<BandGrid> = LazyLock::new(|| BandGrid::logarithmic(80.0, 6.0, BANDS));
/// A source to the left has the opposite sign to one to the right, so phases repeat after half a turn.
const PHASES: usize = 256;
/// Logarithms of `|S| / |M|`, from a pan of 3° to a little past a hard one.
const LOG_RATIOS: std::ops::Range<f32> = -3.0..0.6;
const RATIO_STEPS: usize = 90;
const LOG_RATIO_STEP: f32 = (LOG_RATIOS.end - LOG_RATIOS.start) / RATIO_STEPS as f32;

/// A patch counts if its phase is good to this, and it is no wider than this part of its frequency.
const MAX_ERROR_RAD: f32 = 0.2;
const MAX_RELATIVE_BANDWIDTH: f32 = 0.5;
/// No phase is trusted to better than `MIN_ERROR_RAD`, plus what a filter turns it by within a band, which is
/// `BAND_TURN_RAD_HZ` over the frequency.
const MIN_ERROR_RAD: f32 = 0.015;
const BAND_TURN_RAD_HZ: f32 = 12.0;
/// This part of the patches is of something else than a panned source.
const OUTLIER_PART: f32 = 0.4;
/// Each band remembers about this many patches, one from each block.
const REMEMBERED: f32 = 40.0;
/// One held note fills a band with the same reading, so a band's word counts for at most `MAX_BAND_NATS`, and for half
/// of that at `HALF_BAND_NATS`.
const MAX_BAND_NATS: f32 = 4.0;
const HALF_BAND_NATS: f32 = 6.0;
/// In a count of bands, one with this many patches is a half.
const HALF_BAND_PATCHES: f32 = 4.0;
/// A filter on the bus reaches every source, so a band that it would spoil counts this many times.
const SPOILT_WEIGHT: f32 = 2.5;

/// A filter's response in the middle of each band.
pub struct Response {
    /// In steps of the table of phases.
    phases: [f32; BANDS],
    log_gains: [f32; BANDS],
}

pub struct Evidence {
    nats_by_phase: Vec<[f32; PHASES]>,
    counts_by_ratio: Vec<[f32; RATIO_STEPS]>,
}

impl Default for Evidence {
    fn default() -> Self {
        Self { nats_by_phase: vec![[0.0; PHASES]; BANDS], counts_by_ratio: vec![[0.0; RATIO_STEPS]; BANDS] }
    }
}

impl Response {
    pub const FLAT: Self = Self { phases: [0.0; BANDS], log_gains: [0.0; BANDS] };

    pub fn of(response: impl Fn(f32) -> Complex32) -> Self {
        let responses: [Complex32; BANDS] = std::array::from_fn(|band| response(GRID.middle_hz(band)));
        Self {
            phases: responses.map(|response| response.arg().rem_euclid(PI) * PHASES as f32 / PI),
            log_gains: responses.map(|response| response.norm().ln()),
        }
    }
}

impl Evidence {
    /// Takes the most precise patch of each band. They were measured with the filter `undone`. Returns whether any had one.
    pub fn add_block(&mut self, patches: &[Patch], undone: SideFilter) -> bool {
        let mut best: [Option<(f32, &Patch)>; BANDS] = [None; BANDS];
        for patch in patches.iter().filter(|patch| patch.bandwidth_hz < MAX_RELATIVE_BANDWIDTH * patch.frequency_hz) {
            let [_, level_difference, quadrature] = patch.direction;
            // A direction moves twice as far as its pan. Near the centre there is no side, and so no phase.
            let variance_rad2 =
                4.0 * patch.spread / (patch.magnification * (level_difference.powi(2) + quadrature.powi(2)));
            let range_hz = GRID.edge_hz(0)..GRID.edge_hz(BANDS);
            if variance_rad2 < MAX_ERROR_RAD * MAX_ERROR_RAD && range_hz.contains(&patch.frequency_hz.into()) {
                let best = &mut best[GRID.band_of(patch.frequency_hz)];
                if best.is_none_or(|(least_rad2, _)| variance_rad2 < least_rad2) {
                    *best = Some((variance_rad2, patch));
                }
            }
        }
        for (band, best) in best.into_iter().enumerate() {
            let Some((variance_rad2, patch)) = best else { continue };
            let [in_phase, level_difference, quadrature] = patch.direction;
            let side_over_mid = Complex32::new(level_difference, quadrature) / (1.0 + in_phase).max(f32::EPSILON);
            let (level_ratio, phase_rad) = (side_over_mid * undone.undone_response(patch.frequency_hz)).to_polar();
            let step = (level_ratio.ln() - LOG_RATIOS.start) / LOG_RATIO_STEP;
            if (0.0..RATIO_STEPS as f32).contains(&step) {
                let error_rad = variance_rad2.sqrt().hypot(MIN_ERROR_RAD + BAND_TURN_RAD_HZ / patch.frequency_hz);
                vectorized!(add_phase(&mut self.nats_by_phase[band], phase_rad, error_rad));
                self.counts_by_ratio[band].iter_mut().for_each(|count| *count *= 1.0 - REMEMBERED.recip());
                self.counts_by_ratio[band][step as usize] += 1.0;
            }
        }
        best.iter().any(Option::is_some)
    }

    /// Each band's log-likelihood under two filters in series.
    pub fn nats_by_band(&self, first: &Response, second: &Response) -> [f32; BANDS] {
        std::array::from_fn(|band| {
            self.nats_by_phase[band][(first.phases[band] + second.phases[band] + 0.5) as usize % PHASES]
        })
    }

    /// How much each band counts as one that has been heard, from 0 to 1.
    fn band_weights(&self) -> impl Iterator<Item = f32> + Clone {
        let counts = self.counts_by_ratio.iter().map(|counts| counts.iter().sum::<f32>());
        counts.map(|count| count / (count + HALF_BAND_PATCHES))
    }

    pub fn bands_above(&self, frequency_hz: f32) -> f32 {
        self.band_weights().skip(GRID.band_of(frequency_hz) + 1).sum()
    }

    /// The part of the bands whose phases fit these log-likelihoods worse than an even spread.
    pub fn out_of_phase_part(&self, nats_by_band: &[f32; BANDS]) -> f32 {
        let weights = self.band_weights();
        let out_of_phase = weights.clone().zip(nats_by_band).filter(|&(_, &nats)| nats < 0.0);
        ratio(out_of_phase.map(|(weight, _)| weight).sum(), weights.sum())
    }

    /// How well the bands agree on the sources' angles once a filter is undone: the overlap of their histograms.
    pub fn sharpness(&self, response: &Response) -> f32 {
        let mut sums = [0.0; RATIO_STEPS];
        let mut overlap = 0.0;
        for (counts, log_gain) in self.counts_by_ratio.iter().zip(response.log_gains) {
            let shift = (log_gain / LOG_RATIO_STEP).round() as isize;
            let count = |step: usize| step.checked_add_signed(shift).and_then(|step| counts.get(step)).unwrap_or(&0.0);
            for (step, sum) in sums.iter_mut().enumerate() {
                let smoothed = (count(step) + count(step + 1)).sqrt();
                overlap += *sum * smoothed;
                *sum += smoothed;
            }
        }
        overlap
    }
}

/// What one filter saves against another, given each band's log-likelihood `without` it and `with` it.
pub fn saving_nats(without: &[f32; BANDS], with: &[f32; BANDS]) -> f32 {
    let of_band = |(without, with): (&f32, &f32)| {
        let gain_nats = with - without;
        let weight = if gain_nats < 0.0 { SPOILT_WEIGHT } else { 1.0 };
        weight * MAX_BAND_NATS * gain_nats / (gain_nats.abs() + HALF_BAND_NATS)
    };
    without.iter().zip(with).map(of_band).sum()
}

/// Adds the log-likelihood of every phase under a Student-t peak, against an even spread.
#[inline(always)]
fn add_phase<S: Simd>(simd: S, nats_by_phase: &mut [f32; PHASES], phase_rad: f32, error_rad: f32) {
    let first_half_turns = load(simd, &std::array::from_fn(|lane| lane as f32 / PHASES as f32)) - phase_rad / PI;
    for (pack, nats) in nats_by_phase.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let half_turns = first_half_turns + (pack * LANES) as f32 / PHASES as f32;
        let errors = (half_turns - half_turns.round_ties_even()) * (PI / error_rad);
        let falloff = errors.mul_add(errors, 1.0);
        let density = splat(simd, (1.0 - OUTLIER_PART) * 2.0 / error_rad) / (falloff * falloff) + OUTLIER_PART;
        *nats = load(simd, nats).mul_add(1.0 - REMEMBERED.recip(), ln(density)).to_array();
    }
}
