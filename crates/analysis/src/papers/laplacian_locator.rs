//! The directional Laplacian method (Mitianoudis 2010): a mixture fitted by EM to the angles of MDCT coefficients.

use std::collections::VecDeque;
use std::f32::consts::{FRAC_PI_4, PI, SQRT_2};
use std::ops::Range;

use panogram_dsp::history::{self, AudioHistory, RATE_HZ};
use panogram_dsp::mdct::Mdct;
use panogram_dsp::mixture::laplacian::{self, Laplacian};
use panogram_dsp::stokes::{Position, wrap_pan};

use crate::input::settings::Settings;
use crate::sources::default_locator::DefaultLocator;
use crate::sources::locator::{Detection, Dot, Locator};

/// Half of the paper's 46.4 ms frame.
pub const MDCT_HOP_S: f64 = 0.0232;
/// The nearest hop that transforms quickly.
const HOP_SAMPLES: u64 = 1120;
const ANGLES_PER_FRAME: usize = 12;
/// The history is thinned to about this many angles.
const MAX_ANGLES: usize = 6000;

/// The angles, `atan(R / L)`, of a frame's strongest coefficients among those that `passes`.
/// Weak ones are mostly overlap and noise.
pub fn strong_angles([left, right]: [&[f32]; 2], passes: impl Fn(usize) -> bool) -> Vec<f32> {
    let power = |index: usize| left[index].powi(2) + right[index].powi(2);
    let mut strong: Vec<usize> = (2..left.len()).filter(|&index| passes(index) && power(index) > 1e-12).collect();
    if strong.len() > ANGLES_PER_FRAME {
        // Pre-emphasis, so that the bass does not take every place.
        let strength = |index: &usize| power(*index) * *index as f32;
        strong.select_nth_unstable_by(ANGLES_PER_FRAME, |a, b| strength(b).total_cmp(&strength(a)));
        strong.truncate(ANGLES_PER_FRAME);
    }
    strong.into_iter().map(|index| right[index].atan2(left[index]).rem_euclid(PI)).collect()
}

pub struct LaplacianLocator {
    /// Supplies the count when the user gives none, and the segments.
    counter: DefaultLocator,
    mdct: Mdct,
    next_frame: u64,
    /// Each frame's first sample and angles.
    frames: VecDeque<(u64, Vec<f32>)>,
}

impl LaplacianLocator {
    pub fn new(start: u64) -> Self {
        debug_assert!((history::seconds(HOP_SAMPLES) - MDCT_HOP_S).abs() < 2e-4);
        Self {
            counter: DefaultLocator::new(start),
            mdct: Mdct::new(HOP_SAMPLES as usize),
            next_frame: start,
            frames: VecDeque::new(),
        }
    }

    fn angles_rad(&self, span: Range<u64>) -> impl Iterator<Item = f32> {
        self.frames.iter().filter(move |(start, _)| span.contains(start)).flat_map(|(_, angles)| angles.iter().copied())
    }
}

fn position(angle_rad: f32) -> Position {
    Position { pan_rad: wrap_pan(angle_rad - FRAC_PI_4), delay_s: 0.0 }
}

impl Locator for LaplacianLocator {
    fn advance(&mut self, audio: &AudioHistory, settings: &Settings) {
        self.counter.advance(audio, settings);
        let bin_hz = RATE_HZ as f32 / (2 * HOP_SAMPLES) as f32;
        while self.next_frame + 2 * HOP_SAMPLES <= audio.end() {
            if let Some(frame) = audio.frame(self.next_frame..self.next_frame + 2 * HOP_SAMPLES, 0) {
                let [left, right] = frame.map(|channel| self.mdct.forward(channel));
                let angles = strong_angles([&left, &right], |index| settings.passes(index as f32 * bin_hz));
                self.frames.push_back((self.next_frame, angles));
            }
            self.next_frame += HOP_SAMPLES;
        }
        self.frames.retain(|(start, _)| start + history::samples(settings.history_s.into()) >= audio.end());
    }

    fn locate(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection> {
        let since = self.frames.front().map_or(0, |(start, _)| *start);
        let count = settings.source_count.unwrap_or_else(|| {
            self.counter
                .locate(audio, settings)
                .iter()
                .filter(|found| found.confidence >= settings.confidence_needed() && found.last_heard > since)
                .count()
        });
        let stride = (self.frames.len() * ANGLES_PER_FRAME).div_ceil(MAX_ANGLES).max(1);
        let angles_rad: Vec<f32> = self.angles_rad(0..u64::MAX).step_by(stride).collect();
        let segments = self.segments(since);
        let detection = |component: Laplacian| {
            let width_rad = (SQRT_2 / component.concentration).min(FRAC_PI_4);
            let is_near = |angle_rad: &f32| (angle_rad - component.mean_rad).sin().abs() < width_rad;
            Detection {
                position: position(component.mean_rad),
                error_deg: width_rad.to_degrees() / (component.weight * angles_rad.len() as f32).max(1.0).sqrt(),
                width_deg: width_rad.to_degrees(),
                confidence: 1.0,
                ..Detection::playing_in(
                    segments
                        .iter()
                        .filter(|span| self.angles_rad((*span).clone()).filter(is_near).count() > 2)
                        .cloned()
                        .collect(),
                )
            }
        };
        laplacian::fit_mixture(&angles_rad, count, &mut fastrand::Rng::with_seed(0))
            .into_iter()
            .map(detection)
            .collect()
    }

    fn segments(&self, since: u64) -> Vec<Range<u64>> {
        self.counter.segments(since)
    }

    fn cloud(&self, since: u64, most: usize, _: &Settings) -> Vec<Dot> {
        self.angles_rad(since..u64::MAX)
            .take(most)
            .map(|angle| Dot { angle_deg: position(angle).angle_deg(), delay_ms: 0.0 })
            .collect()
    }
}
