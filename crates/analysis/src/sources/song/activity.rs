//! Activity detection: when each position was last heard, from a cumulative sum (CUSUM) of its log-likelihood ratios
//! (`docs/model.md`, equation 19).
//!
//! Testing whether a known position plays involves no search and no fitted angle, so it needs far less evidence than
//! finding the position did.

use std::collections::BTreeMap;

use crate::sources::cluster::component::Component;
use crate::sources::cluster::mixture::Mixture;
use crate::sources::measure::block::BLOCK_SAMPLES;

/// A source that has not been heard for this long, 3.2 s, is resting.
const HOLD_BLOCKS: usize = 25;
pub const HOLD_SAMPLES: u64 = HOLD_BLOCKS as u64 * BLOCK_SAMPLES;
/// Hysteresis: a source needs `STAY_FACTOR` times the evidence of equation 19 to stay active, and `RETURN_FACTOR` times
/// it within a second to come back.
const STAY_FACTOR: f32 = 0.2;
const RETURN_FACTOR: f32 = 1.5;
const RETURN_BLOCKS: usize = 8;

#[derive(Default)]
pub struct Activity {
    /// By component key.
    last_heard: BTreeMap<u32, u64>,
}

impl Activity {
    pub fn advance(&mut self, mixture: &Mixture) {
        let now = mixture.history.end();
        let last_heard = |component: &Component| {
            let known = self.last_heard.get(&component.key).copied();
            let is_resting = known.is_some_and(|sample| sample + HOLD_SAMPLES < now);
            let needed_nats = component.needed_nats(HOLD_BLOCKS) * if is_resting { RETURN_FACTOR } else { STAY_FACTOR };
            let blocks = if is_resting { RETURN_BLOCKS } else { HOLD_BLOCKS };
            let heard = blocks_since_heard(component, blocks, needed_nats).map(|blocks| now - blocks * BLOCK_SAMPLES);
            Some((component.key, heard.max(known)?))
        };
        self.last_heard = mixture.components.iter().filter_map(last_heard).collect();
    }

    /// The sample at which a component was last heard, or zero if it never was.
    pub fn last_heard(&self, component: &Component) -> u64 {
        self.last_heard.get(&component.key).copied().unwrap_or(0)
    }
}

/// How far one has to go back, within `blocks`, to collect this much evidence.
fn blocks_since_heard(component: &Component, blocks: usize, needed_nats: f32) -> Option<u64> {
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
