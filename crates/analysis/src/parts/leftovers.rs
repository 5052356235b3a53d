//! Tells the sources in a remainder from what the subtraction has left behind, which is faint or brief.

use panogram_dsp::spans::length_s;

use crate::layout::track::Remainder;
use crate::layout::{Layout, Source};

/// A source has this part of the mix while it plays. Distortion is on one side at a time, so a hard pan needs more.
const MIN_SHARE: f32 = 0.002;
const MIN_HARD_SHARE: f32 = 0.008;
/// A track that is panned hard is exact, since one channel has none of it. What scatters more is reverb that leans.
const MAX_HARD_WIDTH_DEG: f32 = 3.0;
/// Hysteresis: live, a source that is listed needs only this fraction of that.
const STAYING_PART: f32 = 0.5;
/// Live, a track that plays something new is in the remainder until its paths have followed. A source outlasts that.
const MIN_PLAYED_S: f64 = 2.0;

/// The part of the mix that a source needs.
fn min_share(source: &Source) -> f32 {
    match source.delay_ms {
        Some(_) => MIN_SHARE,
        None if source.width_deg <= MAX_HARD_WIDTH_DEG => MIN_HARD_SHARE,
        None => f32::INFINITY,
    }
}

/// How many times as loud as it need be a source of the remainder is.
fn margin(source: &Source, remainder: Remainder) -> f32 {
    source.level_share * remainder.level_share / min_share(source)
}

/// Drops the leftovers from the layout of a whole recording's remainder. One fit serves all of it, so the noise that its
/// errors add keeps one direction, and does not count.
pub fn drop_from_recording(layout: &mut Layout, remainder: Remainder, duration_s: f64) {
    let beyond_noise = |source: &Source| margin(source, remainder) - remainder.noise_share / min_share(source);
    layout.sources.retain(|source| f64::from(beyond_noise(source)) * duration_s >= length_s(&source.active_s));
}

/// Live: the ids of the remainder's sources that are listed.
#[derive(Default)]
pub struct Admitted(Vec<u32>);

impl Admitted {
    /// Takes the newest layout of the remainder. `played_s` tells how long a source has been heard for.
    pub fn follow(&mut self, layout: &Layout, remainder: Remainder, played_s: impl Fn(u32) -> f64) {
        let is_admitted = |source: &&Source| match self.0.contains(&source.id) {
            true => margin(source, remainder) >= STAYING_PART,
            false => margin(source, remainder) >= 1.0 && played_s(source.id) >= MIN_PLAYED_S,
        };
        let resting = layout.resting.iter().chain(&layout.fading).filter(|source| self.0.contains(&source.id));
        self.0 = layout.sources.iter().filter(is_admitted).chain(resting).map(|source| source.id).collect();
    }

    pub fn drop_others(&self, layout: &mut Layout) {
        for sources in [&mut layout.sources, &mut layout.resting, &mut layout.fading] {
            sources.retain(|source| self.0.contains(&source.id));
        }
    }
}
