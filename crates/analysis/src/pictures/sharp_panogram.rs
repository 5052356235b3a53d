//! The sharp panogram: a kernel density estimate of the measured patches over pan, and over pan and frequency.
//!
//! A level ratio is pulled toward whatever else is playing, and so almost never reaches a hard pan. A patch's direction
//! is not. Each patch adds a biweight kernel (a bump) as narrow as the patch is precise, reweighted by the density of
//! the patches before it: one step of Richardson-Lucy deconvolution. So a track piles up into a line even if each of
//! its patches is rough. What is out of phase adds a haze. No fitted source plays any part in it.

use std::ops::Range;
use std::sync::LazyLock;

use panogram_dsp::slices::{add_scaled, blend};
use panogram_dsp::stokes::HARD_PAN_DEG;

use super::panogram::{ANGLE_BINS, ByAngle, FrequencyMap, ROWS, angle_bin};
use crate::sources::measure::block::Block;
use crate::sources::measure::patch::Patch;

/// A bump's standard deviation is this part of the patch's error, within these limits.
const DEVIATION_PER_ERROR: f32 = 0.5;
const NARROWEST_DEG: f32 = 0.6;
const WIDEST_DEG: f32 = 4.5;
/// A bump ends at this many standard deviations.
const REACH: f32 = 2.5;
/// In the treble a lossy codec rounds level ratios to steps of about 2°. There a bump is wider by `CODEC_DEG`, and
/// leans only toward lines that stand above a floor, so that the steps draw no comb. The floor is `CODEC_MIN_RECENT` at
/// `CODEC_FROM_HZ`, and rises steeply with frequency.
const CODEC_DEG: f32 = 0.6;
const CODEC_MIN_RECENT: f32 = 0.05;
const CODEC_FROM_HZ: f32 = 5000.0;
/// A bump's area goes as these powers of its patch's weight, level and deviation, fitted to mixes
/// of real tracks. A patch 17 dB under the block's loudest has half the say.
const WEIGHT_EXPONENT: f32 = 0.55;
const LEVEL_EXPONENT: f32 = 0.18;
const DEVIATION_EXPONENT: f32 = -0.6;
/// Levels are tilted up by 3 dB an octave from here on, so that the bass does not hide the rest.
const TILT_FROM_HZ: f32 = 100.0;
/// A patch at this frequency counts half, and higher ones less. The treble has most of the patches.
const HALF_WEIGHT_HZ: f32 = 3400.0;
/// A patch that is out of phase has this part of a bump, at its level ratio. Reverb has many such
/// patches, but so has a track that is delayed on one side.
const OUT_OF_PHASE_PART: f32 = 0.05;
/// The weight of each block in the running mean of the lines, which therefore remembers about 2.5 s.
const RECENT_PART: f32 = 0.05;
/// Added to that running mean, so that a new line can begin anywhere.
const MIN_RECENT: f32 = 0.006;
/// The haze of a patch whose channels are a quarter of a period apart: its height, and its reach.
const HAZE_HEIGHT: f32 = 0.145;
const HAZE_BINS: usize = 28;
/// Most of a patch's power lies within this part of its bandwidth of its centroid.
const FREQUENCY_REACH: f32 = 0.25;

/// A delay-compensated patch is a delayed track's if it is this precise, and this near to being in phase.
const DELAYED_ERROR_DEG: f32 = 3.0;
const DELAYED_PHASE_DEG: f32 = 1.5;
/// With this weight of a delayed track's patches in a block, the delay-compensated patches count half, ...
const HALF_SHOWN_WEIGHT: f32 = 3.0;
/// ... and with this much, so do the other patches that could be that track's onsets.
const HALF_HIDDEN_WEIGHT: f32 = 0.3;
/// An onset that reaches one channel long before the other lies beyond this angle, in a short frame.
const ONSET_DEG: f32 = 39.0;
const SHORT_FRAME_BANDWIDTH_HZ: f32 = 60.0;

static HAZE: LazyLock<[f32; 2 * HAZE_BINS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|bin| HAZE_HEIGHT * biweight((bin as f32 - HAZE_BINS as f32) / (HAZE_BINS + 1) as f32))
});

/// Draws one block after another. The result does not depend on how loud a block is.
pub struct Density {
    /// The running mean of the lines.
    recent: ByAngle,
}

impl Default for Density {
    fn default() -> Self {
        Self { recent: [0.0; ANGLE_BINS] }
    }
}

impl Density {
    /// Returns a block's density over pan, and adds that over pan and frequency to `map`.
    /// `compensated` is the same audio, measured with each long delay taken out.
    pub fn add(&mut self, direct: &Block, compensated: &[&Block], map: &mut FrequencyMap) -> ByAngle {
        let is_delayed = |patch: &Patch| {
            patch.angle_deg.abs() < ONSET_DEG
                && patch.error_deg() < DELAYED_ERROR_DEG
                && patch.is_in_phase(DELAYED_PHASE_DEG)
        };
        let delayed = compensated.iter().flat_map(|block| block.patches()).filter(is_delayed);
        let delayed_weight: f32 = delayed.map(|patch| patch.weight).sum();
        let onset_part = HALF_HIDDEN_WEIGHT / (HALF_HIDDEN_WEIGHT + delayed_weight);
        let compensated_part = delayed_weight / (HALF_SHOWN_WEIGHT + delayed_weight);

        let mut lines = [0.0; ANGLE_BINS];
        let mut haze = [0.0; ANGLE_BINS];
        for (patch, level) in with_levels(direct) {
            let is_onset = patch.angle_deg.abs() > ONSET_DEG && patch.bandwidth_hz > SHORT_FRAME_BANDWIDTH_HZ;
            let rows = &mut map[rows_of(&patch)];
            let part = if is_onset { onset_part } else { 1.0 };
            self.add_line(&patch, part * level, OUT_OF_PHASE_PART, &mut lines, rows);
            add_haze(&patch, level, &mut haze, rows);
        }
        // With the delay compensated, every other track is delayed instead, and has the shifted phases and one-sided
        // onsets.
        for (patch, level) in compensated.iter().flat_map(|block| with_levels(block)) {
            if patch.angle_deg.abs() < ONSET_DEG {
                self.add_line(&patch, compensated_part * level, 0.0, &mut lines, &mut map[rows_of(&patch)]);
            }
        }
        blend(&mut self.recent, &lines, RECENT_PART);
        add_scaled(&mut lines, &haze, 1.0);
        lines
    }

    fn add_line(&self, patch: &Patch, gain: f32, out_of_phase_part: f32, lines: &mut ByAngle, rows: &mut [ByAngle]) {
        let own_deg = (DEVIATION_PER_ERROR * patch.error_deg()).max(NARROWEST_DEG);
        let treble = (patch.frequency_hz / CODEC_FROM_HZ).powi(4);
        let codec_deg = CODEC_DEG * treble / (1.0 + treble);
        let deviation_deg = own_deg.clamp(NARROWEST_DEG + codec_deg, WIDEST_DEG);
        // The nearest plain pan, and how far the patch's phase puts it from there.
        let [in_phase, level_difference, quadrature] = patch.direction;
        let pan_deg = 0.5 * level_difference.atan2(in_phase.abs()).to_degrees();
        let misfit = 1.0 + (0.5 * quadrature.clamp(-1.0, 1.0).asin().to_degrees() / own_deg).powi(2);
        let panned = (misfit * misfit.sqrt()).recip();

        let mut bumps = Bumps::new(deviation_deg);
        bumps.add(pan_deg, panned);
        // What would spill over a loudspeaker is folded back.
        bumps.add((2.0 * HARD_PAN_DEG).copysign(pan_deg) - pan_deg, panned);
        bumps.add(patch.angle_deg, out_of_phase_part * (1.0 - panned));
        let kept_area = bumps.lean_toward(&self.recent, MIN_RECENT + CODEC_MIN_RECENT * treble * treble);
        let area = gain * patch.weight.powf(WEIGHT_EXPONENT) * own_deg.powf(DEVIATION_EXPONENT)
            / (1.0 + (patch.frequency_hz / HALF_WEIGHT_HZ).powi(2));
        let height = kept_area * area / deviation_deg;
        if height.is_finite() {
            spread(&bumps.values[bumps.bins.clone()], bumps.bins.start, height, lines, rows);
        }
    }
}

/// A few bumps of one width.
struct Bumps {
    reach_bins: f32,
    pub values: ByAngle,
    /// Those that any bump reaches.
    bins: Range<usize>,
}

impl Bumps {
    pub fn new(deviation_deg: f32) -> Self {
        Self { reach_bins: angle_bin(REACH * deviation_deg) - angle_bin(0.0), values: [0.0; ANGLE_BINS], bins: 0..0 }
    }

    pub fn add(&mut self, centre_deg: f32, height: f32) {
        let centre = angle_bin(centre_deg);
        let bin_after = |place: f32| ((place + 1.0) as usize).min(ANGLE_BINS);
        let bins = bin_after(centre - self.reach_bins)..bin_after(centre + self.reach_bins);
        if bins.is_empty() {
            return;
        }
        let step = self.reach_bins.recip();
        for (value, bin) in self.values[bins.clone()].iter_mut().zip(bins.start as i32..) {
            *value += height * biweight((bin as f32 - centre) * step);
        }
        self.bins =
            if self.bins.is_empty() { bins } else { self.bins.start.min(bins.start)..self.bins.end.max(bins.end) };
    }

    /// Multiplies them by the recent lines raised by `least`, and returns the gain that restores their area.
    fn lean_toward(&mut self, recent: &ByAngle, least: f32) -> f32 {
        let (mut before, mut after) = (0.0, 0.0);
        for (value, recent) in self.values[self.bins.clone()].iter_mut().zip(&recent[self.bins.clone()]) {
            before += *value;
            *value *= recent + least;
            after += *value;
        }
        before / after
    }
}

fn biweight(distance: f32) -> f32 {
    (1.0 - distance * distance).powi(2)
}

/// Each patch, and how much its level counts.
fn with_levels(block: &Block) -> impl Iterator<Item = (Patch, f32)> {
    let tilted_power = |patch: &Patch| patch.power * patch.frequency_hz.max(TILT_FROM_HZ);
    let loudest = block.patches().map(|patch| tilted_power(&patch)).fold(f32::MIN_POSITIVE, f32::max);
    block.patches().map(move |patch| (patch, (tilted_power(&patch) / loudest).powf(LEVEL_EXPONENT)))
}

fn add_haze(patch: &Patch, gain: f32, haze: &mut ByAngle, rows: &mut [ByAngle]) {
    let [_, _, quadrature] = patch.direction;
    let centre = (angle_bin(patch.angle_deg) + 0.5) as usize;
    let within = &HAZE[HAZE_BINS.saturating_sub(centre)..];
    spread(within, centre.saturating_sub(HAZE_BINS), gain * quadrature * quadrature, haze, rows);
}

/// Adds `values` from `first_bin` on to `by_angle`, and in equal parts to the rows.
fn spread(values: &[f32], first_bin: usize, gain: f32, by_angle: &mut ByAngle, rows: &mut [ByAngle]) {
    add_scaled(&mut by_angle[first_bin..], values, gain);
    let part = gain / rows.len() as f32;
    rows.iter_mut().for_each(|row| add_scaled(&mut row[first_bin..], values, part));
}

fn rows_of(patch: &Patch) -> Range<usize> {
    let reach_hz = (FREQUENCY_REACH * patch.bandwidth_hz).min(0.5 * patch.frequency_hz);
    ROWS.band_of(patch.frequency_hz - reach_hz)..ROWS.band_of(patch.frequency_hz + reach_hz) + 1
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;
    use crate::pictures::panogram::FREQUENCY_ROWS;
    use crate::sources::measure::block::BLOCK_SAMPLES;
    use crate::sources::measure::made::patch;

    fn at(position: Position, frequency_hz: f32, error_deg: f32) -> Patch {
        let made = patch(position.direction(frequency_hz), frequency_hz);
        Patch { power: 1.0, spread: made.magnification * error_deg.to_radians().powi(2), ..made }
    }

    fn panned(angle_deg: f32, frequency_hz: f32, error_deg: f32) -> Patch {
        at(Position::from_display(angle_deg, 0.0, false), frequency_hz, error_deg)
    }

    fn drawn(density: &mut Density, patches: &[Patch]) -> (ByAngle, FrequencyMap) {
        let mut map = vec![[0.0; ANGLE_BINS]; FREQUENCY_ROWS];
        (density.add(&Block::of(BLOCK_SAMPLES, patches.iter().collect()), &[], &mut map), map)
    }

    fn peak(values: &[f32]) -> usize {
        (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap()
    }

    #[test]
    fn a_patch_peaks_at_its_angle_and_frequency_whatever_its_phase() {
        for (angle_deg, delay_ms, inverted) in [(-45.0, 0.0, false), (12.5, 0.0, true), (30.0, 0.25, false)] {
            let patch = at(Position::from_display(angle_deg, delay_ms, inverted), 1000.0, 1.0);
            let (by_angle, map) = drawn(&mut Density::default(), &[patch]);
            assert_eq!(peak(&by_angle), angle_bin(angle_deg) as usize);
            assert!(map[ROWS.band_of(1000.0)][angle_bin(angle_deg) as usize] > 0.0);
        }
    }

    #[test]
    fn a_rough_patch_joins_a_line_within_its_error_and_a_precise_one_begins_its_own() {
        for (error_deg, expected_deg) in [(8.0, 20.0), (1.0, 24.0)] {
            let density = &mut Density::default();
            drawn(density, &[panned(20.0, 1000.0, 1.0); 10]);
            let (by_angle, _) = drawn(density, &[panned(24.0, 1000.0, error_deg)]);
            assert_eq!(peak(&by_angle), angle_bin(expected_deg) as usize);
        }
    }

    #[test]
    fn a_codecs_steps_in_the_treble_draw_no_comb() {
        let steps: Vec<Patch> = (-6..=6i8).map(|step| panned(2.0 * f32::from(step), 9000.0, 0.1)).collect();
        let density = &mut Density::default();
        let [.., (by_angle, _)] = [(); 40].map(|()| drawn(density, &steps));
        let [on_step, between] = [0.0, 1.0].map(|angle_deg| by_angle[angle_bin(angle_deg) as usize]);
        assert!((on_step / between - 1.0).abs() < 0.2, "{on_step} against {between}");
    }
}
