//! Activity detection: when each position was last heard, from a cumulative sum (CUSUM) of its log-likelihood ratios
//! (`docs/model.md`, equation 19).
//!
//! Testing whether a known position plays involves no search and no fitted angle, so it needs far less evidence than
//! finding the position did.

use std::collections::BTreeMap;

use crate::sources::cluster::component::Component;
use crate::sources::cluster::mixture::Mixture;
use crate::sources::measure::bands::likeness;
use crate::sources::measure::block::BLOCK_SAMPLES;

/// A source that has not been heard for this long, 3.2 s, is resting.
const HOLD_BLOCKS: usize = 25;
pub const HOLD_SAMPLES: u64 = HOLD_BLOCKS as u64 * BLOCK_SAMPLES;
/// Hysteresis: a source needs `STAY_FACTOR` times the evidence of equation 19 to stay active, and `RETURN_FACTOR` times
/// it within a second to come back.
const STAY_FACTOR: f32 = 0.2;
const RETURN_FACTOR: f32 = 1.5;
const RETURN_BLOCKS: usize = 8;
/// Other sounds lend a position evidence too, but no sharp peak. So it needs `BLUNT_FACTOR` times as much if its
/// information ratio is under `STAY_SHARPNESS` in the last 6 s, or under `RETURN_SHARPNESS` as it comes back.
const BLUNT_FACTOR: f32 = 8.0;
const STAY_SHARPNESS: f32 = 0.25;
const SHARPNESS_BLOCKS: usize = 48;
const RETURN_SHARPNESS: f32 = 0.35;
/// After half a second of silence another song may begin. Until a position has been heard plainly again, or the music
/// is a replay, it needs `RETURN_FACTOR` times the evidence, a sharp peak, and a spectrum this like its own.
const BREAK_BLOCKS: usize = 4;
const PLAIN_SHARPNESS: f32 = 0.45;
const PLAIN_LIKENESS: f32 = 0.7;

#[derive(Default)]
pub struct Activity {
    /// By component key.
    last_heard: BTreeMap<u32, u64>,
    /// The sample at which the last break ended.
    last_break: u64,
}

impl Activity {
    pub fn advance(&mut self, mixture: &Mixture) {
        let now = mixture.history.end();
        let newest = mixture.history.entries.iter().rev();
        if newest.clone().take(BREAK_BLOCKS).all(|entry| entry.block.packs.is_empty()) {
            self.last_break = now;
        }
        let is_replay = newest.take(1).any(|entry| entry.previous_hearing.is_some());
        let last_heard = |component: &Component| {
            let known = self.last_heard.get(&component.key).copied();
            let age_blocks = if known.is_some_and(|sample| sample < self.last_break) && !is_replay {
                after_a_break(component, ((now - self.last_break) / BLOCK_SAMPLES) as usize)
            } else if known.is_some_and(|sample| sample + HOLD_SAMPLES < now) {
                let factor = RETURN_FACTOR * bluntness(component, RETURN_BLOCKS, RETURN_SHARPNESS);
                blocks_since_heard(component, RETURN_BLOCKS, factor)
            } else {
                blocks_since_heard(
                    component,
                    HOLD_BLOCKS,
                    STAY_FACTOR * bluntness(component, SHARPNESS_BLOCKS, STAY_SHARPNESS),
                )
            };
            Some((component.key, age_blocks.map(|blocks| now - blocks * BLOCK_SAMPLES).max(known)?))
        };
        self.last_heard = mixture.components.iter().filter_map(last_heard).collect();
    }

    /// The sample at which a component was last heard, or zero if it never was.
    pub fn last_heard(&self, component: &Component) -> u64 {
        self.last_heard.get(&component.key).copied().unwrap_or(0)
    }
}

fn bluntness(component: &Component, blocks: usize, sharpness: f32) -> f32 {
    if component.sum_of_newest(blocks).information_ratio() < sharpness { BLUNT_FACTOR } else { 1.0 }
}

/// How long ago it was heard plainly, in the blocks since a break.
fn after_a_break(component: &Component, blocks: usize) -> Option<u64> {
    let blocks = blocks.min(HOLD_BLOCKS);
    let since = component.sum_of_newest(blocks);
    let is_itself = likeness(&since.evidence_spectrum(), &component.song.evidence_spectrum()) > PLAIN_LIKENESS;
    blocks_since_heard(component, blocks, RETURN_FACTOR)
        .filter(|_| is_itself && since.information_ratio() > PLAIN_SHARPNESS)
}

/// How far one has to go back, within `blocks`, to collect `factor` times the evidence of equation 19.
fn blocks_since_heard(component: &Component, blocks: usize, factor: f32) -> Option<u64> {
    let needed_nats = factor * component.needed_nats(HOLD_BLOCKS);
    let mut collected_nats = 0.0;
    let age = component.by_block.iter().rev().take(blocks).position(|statistics| {
        collected_nats = (collected_nats + statistics.ratio_nats()).max(0.0);
        collected_nats >= needed_nats
    });
    age.map(|age| age as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sources::cluster::tests::{Fit, panned};

    #[test]
    fn a_source_is_last_heard_when_it_stops_and_again_as_it_returns() {
        let mut fit = Fit::default();
        let mut activity = Activity::default();
        let mut last_block_after = |angles_deg: &[f32], updates: usize| {
            for _ in 0..updates {
                fit.play(&panned(angles_deg), 1);
                activity.advance(&fit.mixture);
            }
            activity.last_heard(fit.at(20.0).unwrap()) / BLOCK_SAMPLES
        };
        assert_eq!(last_block_after(&[0.0, 20.0], 10), 20);
        assert_eq!(last_block_after(&[0.0], 90), 20);
        assert_eq!(last_block_after(&[0.0, 20.0], 1), 202);
    }
}
