//! Offline analysis with a published method, which sees only its sliding history: each window is clustered alone, and
//! the detections of all the windows are merged by inverse-variance weighting.

use std::ops::Range;

use panogram_dsp::history::AudioHistory;
use panogram_dsp::stokes::{Position, wrap_pan};

use crate::input::settings::Settings;
use crate::layout::tolerance::Tolerance;
use crate::sources::locator::{Detection, Dot, Locator};

/// In a mean, no detection counts as more precise than this.
const MIN_ERROR_DEG: f32 = 0.01;

/// Remembers all that a locator has ever located.
pub struct Pooling {
    locator: Box<dyn Locator>,
    located_until: u64,
    /// Each position's detections.
    pools: Vec<Vec<Detection>>,
}

impl Pooling {
    pub fn new(locator: Box<dyn Locator>) -> Self {
        Self { locator, located_until: 0, pools: Vec::new() }
    }

    fn add(&mut self, found: Detection) {
        let distance_deg = |pool: &[Detection]| {
            let pooled = mean(pool);
            Tolerance::of_error(found.error_deg.max(pooled.error_deg)).matching(pooled.position, found.position)
        };
        let near = self.pools.iter_mut().filter_map(|pool| Some((distance_deg(pool)?, pool)));
        match near.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, pool)) => pool.push(found),
            None => self.pools.push(vec![found]),
        }
    }
}

/// The detections' mean, each weighted by its precision.
fn mean(pool: &[Detection]) -> Detection {
    let weight = |found: &Detection| found.error_deg.hypot(MIN_ERROR_DEG).powi(-2);
    let total: f32 = pool.iter().map(weight).sum();
    let mean =
        |value: &dyn Fn(&Detection) -> f32| pool.iter().map(|found| value(found) * weight(found)).sum::<f32>() / total;
    let first_rad = pool[0].position.pan_rad;
    Detection {
        position: Position {
            pan_rad: first_rad + mean(&|found| wrap_pan(found.position.pan_rad - first_rad)),
            delay_s: mean(&|found| found.position.delay_s),
        },
        error_deg: pool.iter().map(|found| found.error_deg).fold(f32::MAX, f32::min),
        width_deg: mean(&|found| found.width_deg),
        delay_spread_ms: mean(&|found| found.delay_spread_ms),
        tilt: mean(&|found| found.tilt),
        confidence: mean(&|found| found.confidence).min(1.0),
        ..Detection::playing_in(pool.iter().flat_map(|found| found.active.iter().cloned()).collect())
    }
}

impl Locator for Pooling {
    fn advance(&mut self, audio: &AudioHistory, settings: &Settings) {
        self.locator.advance(audio, settings);
    }

    fn locate(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection> {
        let mut detections = self.locator.locate(audio, settings);
        detections.retain(|found| found.last_heard > self.located_until);
        detections.iter().for_each(|found| self.add(found.clone()));
        self.located_until = audio.end();
        detections
    }

    fn conclude(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection> {
        if audio.end() > self.located_until {
            self.locate(audio, settings);
        }
        self.pools.iter().map(|pool| mean(pool)).collect()
    }

    fn segments(&self, since: u64) -> Vec<Range<u64>> {
        self.locator.segments(since)
    }

    fn cloud(&self, since: u64, most: usize, settings: &Settings) -> Vec<Dot> {
        self.locator.cloud(since, most, settings)
    }
}
