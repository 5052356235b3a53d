//! Estimates a track's place from its paths in all the bands: the delay by a grid search and a Newton step, and the pan
//! as a principal direction, by iteratively reweighted least squares (IRLS).

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::LazyLock;

use panogram_dsp::bands::BandGrid;
use panogram_dsp::fft::Complex32;
use panogram_dsp::stokes::{HARD_PAN_DEG, Position};

use super::cells::{BANDS, Grid, bins_of};
use super::lags::Timing;
use super::paths::{FAINT_SCORE, Matrix, Path, Paths, is_smooth, side_energies, side_product};
use crate::layout::Source;
use crate::layout::track::{Place, SLIGHT_DELAY_MS, TrackStatus};

/// A track's own reverb changes its gain at each frequency, however long it plays, and only a wide band averages that
/// out. So a band's score saturates at `MAX_SCORE · bins^MAX_SCORE_POWER`.
const MAX_SCORE: f32 = 40.0;
const MAX_SCORE_POWER: f32 = 1.5;
/// A band that is off the common direction by this many times the median has half its weight.
const OUTLIER: f32 = 1.0;
const ROUNDS: usize = 4;
/// With less evidence than this in all its bands, there is no trace of a track.
const TRACE_EVIDENCE: f32 = 6.0;
/// A track is not placed with a larger standard error.
const MAX_ERROR_DEG: f32 = 2.0;
/// Beyond this width, the main direction means less than the ratio of the levels. A mono track is
/// given more, since noise is the likelier cause there.
const SPREAD_DEG: f32 = 8.0;
const MONO_SPREAD_DEG: f32 = 25.0;
/// Most tracks are in the centre or hard to one side. So one that is within this many standard errors of there, and
/// this many degrees, is put there.
const SNAP_ERRORS: f32 = 3.0;
const MAX_SNAP_DEG: f32 = 5.0;
/// A delay or an inversion must stand this many standard errors from none.
const CLEAR_ERRORS: f32 = 4.0;
/// The delay that remains after the lags is searched for in this many steps of this size, each way.
const DELAY_STEPS: usize = 120;
const DELAY_STEP_S: f32 = 1e-5;
/// A delay that turns the phase by this much across a band costs the later side a degree there.
const MAX_TURNS: f32 = 0.14;
/// Twins that are nearer than this are as good as simultaneous.
const SIMULTANEOUS_SAMPLES: f32 = 1.5;

#[derive(Clone, Copy, Default)]
pub struct PlaceEstimate {
    /// Its place has no level yet.
    pub status: TrackStatus,
    /// Whether it has no main direction. Its angle is then rough, and its polarity is only what the mix does to it.
    pub is_spread: bool,
    /// The standard error of its angle, if it has one.
    pub error_deg: f32,
}

impl PlaceEstimate {
    pub fn unplaced(status: TrackStatus) -> Self {
        Self { status, is_spread: false, error_deg: 0.0 }
    }
}

/// The most that a band's score counts for.
pub fn max_score(band: usize) -> f32 {
    static SCORES: LazyLock<[f32; BANDS]> =
        LazyLock::new(|| std::array::from_fn(|band| MAX_SCORE * (bins_of(band).len() as f32).powf(MAX_SCORE_POWER)));
    SCORES[band]
}

/// A track's image in one band, in units of the band's noise.
#[derive(Clone, Copy, Default)]
struct Image {
    left: f32,
    right: f32,
    /// `conj(left) · right`.
    cross: Complex32,
    weight: f32,
}

impl Image {
    /// Its energy along a direction and across it, and their product in phase.
    fn split(&self, pan_rad: f32) -> [f32; 3] {
        let (sin, cos) = (2.0 * pan_rad).sin_cos();
        let half = 0.5 * (self.left + self.right);
        let lean = 0.5 * (self.right - self.left);
        let along = lean * sin + self.cross.re * cos;
        [half + along, (half - along).max(0.0), lean * cos - self.cross.re * sin]
    }
}

type Images = [Image; BANDS];

pub struct PlaceEstimator {
    grid: Grid,
    bands: BandGrid,
    /// Each band's middle, in radians a second.
    speeds: [f32; BANDS],
    /// By band, the turn that each searched delay gives it.
    turns: Vec<Vec<Complex32>>,
}

impl PlaceEstimator {
    pub fn new(grid: Grid) -> Self {
        let bands = grid.bands();
        let speeds = std::array::from_fn(|band| TAU * bands.middle_hz(band));
        let turns = |speed: &f32| (0..=2 * DELAY_STEPS).map(|step| Complex32::cis(speed * searched_s(step))).collect();
        Self { grid, bands, speeds, turns: speeds.iter().map(turns).collect() }
    }

    pub fn read(&self, paths: &Paths, timing: &Timing) -> PlaceEstimate {
        let duplicates = paths.iter().filter(|path| path.is_duplicate).count();
        if duplicates > paths.iter().filter(|path| path.inputs > 0.0).count() {
            return PlaceEstimate::unplaced(TrackStatus::Duplicate);
        }
        if !is_smooth(paths) {
            let has_trace = paths.iter().map(Path::evidence).sum::<f32>() >= TRACE_EVIDENCE;
            return PlaceEstimate::unplaced(if has_trace { TrackStatus::Unclear } else { TrackStatus::Muted });
        }
        let inputs = paths.iter().map(|path| path.inputs).fold(0.0, f32::max);
        let (mut images, whole_s) = self.images(paths, timing);
        let (mut position, direction) = self.position(&mut images, whole_s, inputs);
        let is_mono = timing.twin.is_some() && (inputs < 2.0 || 1000.0 * position.delay_s.abs() > SLIGHT_DELAY_MS);
        let is_spread = direction.width_deg > if is_mono { MONO_SPREAD_DEG } else { SPREAD_DEG };
        if !is_spread && direction.error_deg > MAX_ERROR_DEG {
            return PlaceEstimate::unplaced(TrackStatus::Unclear);
        }
        if is_spread {
            let level =
                |side: fn(&Image) -> f32| images.iter().map(|image| image.weight * side(image)).sum::<f32>().sqrt();
            let lean_deg = level(|image| image.right).atan2(level(|image| image.left)).to_degrees() - HARD_PAN_DEG;
            if timing.twin.is_none() {
                let (mut through, whole_s) = self.through(paths, timing);
                position = self.position(&mut through, whole_s, 1.0).0;
            }
            position = Position::from_display(lean_deg, 1000.0 * position.delay_s, position.is_inverted());
        }
        let Source { angle_deg, delay_ms, inverted, .. } = Source::at(position);
        let place = Place { angle_deg, delay_ms, inverted, width_deg: direction.width_deg, level_share: 0.0 };
        PlaceEstimate { status: TrackStatus::Placed(place), is_spread, error_deg: direction.error_deg }
    }

    /// The main direction of `images`, from which a delay of `whole_s` has been taken already. The rest is taken too.
    fn position(&self, images: &mut Images, whole_s: f32, inputs: f32) -> (Position, Direction) {
        let rest_s = self.delay_s(images);
        for (band, image) in images.iter_mut().enumerate() {
            image.cross *= Complex32::cis(-self.speeds[band] * rest_s);
            let Range { start, end } = self.bands.range_hz(band);
            image.weight /= 1.0 + ((end - start) * rest_s / MAX_TURNS).powi(4);
        }
        let direction = Direction::of(images, inputs);
        let position = Position { pan_rad: direction.pan_rad, delay_s: 0.0 };
        let is_clearly_inverted =
            position.is_inverted() && HARD_PAN_DEG - position.angle_deg().abs() > CLEAR_ERRORS * direction.error_deg;
        let is_near = |stop_deg: &f32| {
            (position.angle_deg() - stop_deg).abs() < (SNAP_ERRORS * direction.error_deg).min(MAX_SNAP_DEG)
        };
        let angle_deg = [0.0, -HARD_PAN_DEG, HARD_PAN_DEG].into_iter().find(is_near).unwrap_or(position.angle_deg());
        (Position::from_display(angle_deg, 1000.0 * (whole_s + rest_s), is_clearly_inverted), direction)
    }

    /// What the mix would make of a stereo track's channels if they were the same. That shows a delay or an inversion of
    /// one side, however unlike the channels are.
    fn through(&self, paths: &Paths, timing: &Timing) -> (Images, f32) {
        let of_band = |band: usize| {
            let Path { gains, precision, .. } = &paths[band];
            let size = precision[0][0].re.min(precision[1][1].re).max(0.0).sqrt();
            let [left, right] = [0, 1].map(|side| gains[side][side] * size);
            let weight = weight(&paths[band], band);
            Image { left: left.norm_sqr(), right: right.norm_sqr(), cross: left.conj() * right, weight }
        };
        let lead_samples = (timing.lags[0] - timing.lags[1]) as f32 - timing.skew_samples();
        (std::array::from_fn(of_band), lead_samples / self.grid.sample_rate_hz)
    }

    /// The track's image in each band, and the delay in seconds that has been taken out of the images.
    fn images(&self, paths: &Paths, timing: &Timing) -> (Images, f32) {
        let weights: [f32; BANDS] = std::array::from_fn(|band| weight(&paths[band], band));
        let is_apart =
            |late_samples: f32| timing.lags[0] != timing.lags[1] || late_samples.abs() > SIMULTANEOUS_SAMPLES;
        let Some(twin) = timing.twin.filter(|twin| is_apart(twin.late_samples)) else {
            let of_band = |band: usize| {
                let Path { gains, precision, .. } = &paths[band];
                let [left, right] = side_energies(gains, precision);
                Image { left, right, cross: side_product(gains, precision), weight: weights[band] }
            };
            return (std::array::from_fn(of_band), 0.0);
        };

        // The inputs are one signal at two times, and each side of the mix holds one of them.
        let explained = |input: usize, side: usize| {
            let of_band = |(path, weight): (&Path, f32)| {
                weight
                    * path.precision[input][input].re
                    * gain_alone(&path.gains, &path.precision, input, side).norm_sqr()
            };
            paths.iter().zip(weights).map(of_band).sum::<f32>()
        };
        let held = [0, 1].map(|side| usize::from(explained(1, side) > explained(0, side)));
        let louder = usize::from(twin.gain.abs() > 1.0);
        let scales = [1.0, twin.gain].map(|gain| gain / twin.gain.abs().max(1.0));
        let of_band = |band: usize| {
            let path = &paths[band];
            let size = path.precision[louder][louder].re.max(0.0).sqrt();
            let [left, right] = [0, 1]
                .map(|side| gain_alone(&path.gains, &path.precision, held[side], side) * scales[held[side]] * size);
            Image { left: left.norm_sqr(), right: right.norm_sqr(), cross: left.conj() * right, weight: weights[band] }
        };
        let arrivals = [timing.lags[0] as f32, timing.lags[1] as f32 + twin.late_samples];
        (std::array::from_fn(of_band), (arrivals[held[0]] - arrivals[held[1]]) / self.grid.sample_rate_hz)
    }

    /// The delay that best brings the sides into phase, or into opposite phase. It is 0 unless clear.
    fn delay_s(&self, images: &Images) -> f32 {
        let mut fits = [0.0f32; 2 * DELAY_STEPS + 1];
        for (image, turns) in images.iter().zip(&self.turns) {
            let cross = image.cross * image.weight;
            fits.iter_mut().zip(turns).for_each(|(fit, turn)| *fit += cross.re * turn.re + cross.im * turn.im);
        }
        let best = (0..fits.len()).max_by(|&a, &b| fits[a].abs().total_cmp(&fits[b].abs())).unwrap_or(DELAY_STEPS);
        let crosses_at = |step: usize| {
            images.iter().zip(&self.turns).map(move |(image, turns)| image.cross * image.weight * turns[step].conj())
        };
        let error = crosses_at(best).map(|cross| cross.im * cross.im).sum::<f32>().sqrt();
        let step = if fits[best].abs() - fits[DELAY_STEPS].abs() > CLEAR_ERRORS * error { best } else { DELAY_STEPS };

        // One step of Newton's method from there, on the slope of the phase.
        let bands = || crosses_at(step).zip(self.speeds);
        let curvature: f32 = bands().map(|(cross, speed)| speed * speed * cross.re).sum();
        let change_s = bands().map(|(cross, speed)| speed * cross.im).sum::<f32>() / curvature;
        let scatter =
            |(cross, speed): (Complex32, f32)| (speed * (cross.im - change_s * speed * cross.re) / curvature).powi(2);
        let error_s = bands().map(scatter).sum::<f32>().sqrt();
        let is_clear =
            (searched_s(step) + change_s).abs() > CLEAR_ERRORS * error_s && change_s.abs() < searched_s(fits.len());
        searched_s(step) + if is_clear { change_s } else { 0.0 }
    }
}

fn weight(path: &Path, band: usize) -> f32 {
    path.score() / (path.score() + FAINT_SCORE) / (1.0 + path.score() / max_score(band))
}

fn searched_s(step: usize) -> f32 {
    (step as f32 - DELAY_STEPS as f32) * DELAY_STEP_S
}

/// The gain into one side that one input would have if the other were not there.
fn gain_alone(gains: &Matrix, precision: &Matrix, input: usize, side: usize) -> Complex32 {
    let other = 1 - input;
    gains[input][side]
        + precision[input][other] * gains[other][side] / precision[input][input].re.max(f32::MIN_POSITIVE)
}

/// The direction that most of a track's image lies along.
struct Direction {
    pan_rad: f32,
    error_deg: f32,
    width_deg: f32,
}

impl Direction {
    /// `noise` is what chance adds to an image's energy in any direction.
    fn of(images: &Images, noise: f32) -> Self {
        let mut weights = images.map(|image| image.weight);
        let mut pan_rad = 0.0;
        for round in 0..ROUNDS {
            if round > 0 {
                let misses = images.map(|image| image.weight * image.split(pan_rad)[1]);
                let usual = (*misses.clone().select_nth_unstable_by(BANDS / 2, f32::total_cmp).1).max(1.0);
                weights = std::array::from_fn(|band| images[band].weight / (1.0 + misses[band] / (OUTLIER * usual)));
            }
            let sum = |part: fn(&Image) -> f32| {
                images.iter().zip(weights).map(|(image, weight)| weight * part(image)).sum::<f32>()
            };
            pan_rad = 0.5 * sum(|image| image.right - image.left).atan2(sum(|image| 2.0 * image.cross.re));
        }
        let mut along = 0.0f32;
        let mut across = 0.0f32;
        let mut contrast = 0.0f32;
        let mut scatter = 0.0f32;
        for (image, weight) in images.iter().zip(weights) {
            let [own_along, own_across, product] = image.split(pan_rad);
            along += weight * (own_along - noise);
            across += weight * (own_across - noise);
            contrast += weight * (own_along - own_across);
            scatter += weight * weight * (product * product).max(0.5 * own_along);
        }
        Self {
            pan_rad,
            error_deg: (scatter.sqrt() / contrast.max(f32::MIN_POSITIVE)).to_degrees(),
            width_deg: across.max(0.0).sqrt().atan2(along.max(0.0).sqrt()).to_degrees().min(HARD_PAN_DEG),
        }
    }
}
