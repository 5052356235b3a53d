//! Tells whether a sender is in the master's own project: if it is, their transports roll together.
//!
//! The master's worker thread runs it.

use std::ops::Range;

/// How far a track may be ahead of the master. Hosts process tracks early, and seldom a little late.
const LEADS_S: Range<f64> = -1.0..3.0;
/// A track that is processed early goes round a loop first. So it has to disagree for longer than that lead.
const PATIENCE_S: f64 = 4.0;

/// The master's transport at its newest audio.
#[derive(Clone, Copy, Default)]
pub struct MasterClock {
    /// All the audio that it has been given.
    pub given_s: f64,
    /// `None` unless it rolls.
    pub position_s: Option<f64>,
}

#[derive(Default)]
pub struct Kinship {
    verdict: Option<bool>,
    /// The master's audio and the sender's blocks at the last look.
    given_s: Option<f64>,
    blocks: Option<u64>,
    /// When the master was first seen to roll without the sender.
    doubted_since_s: Option<f64>,
}

impl Kinship {
    /// `blocks` is how many the sender has processed, and `position_s` its time at the last.
    pub fn follow(&mut self, master: MasterClock, blocks: u64, position_s: f64) {
        if self.given_s.replace(master.given_s) == Some(master.given_s) {
            return;
        }
        let is_processed = self.blocks.replace(blocks).is_some_and(|before| before != blocks);
        let Some(master_s) = master.position_s else { return self.doubted_since_s = None };
        if is_processed && LEADS_S.contains(&(position_s - master_s)) {
            (self.verdict, self.doubted_since_s) = (Some(true), None);
        // A host may stop processing a track that is silent, so that says nothing against one that has belonged.
        } else if (is_processed || self.verdict.is_none())
            && master.given_s - *self.doubted_since_s.get_or_insert(master.given_s) > PATIENCE_S
        {
            self.verdict = Some(false);
        }
    }

    /// Until the master has rolled, only the senders of its own process count.
    pub fn belongs(&self, is_in_this_process: bool) -> bool {
        self.verdict.unwrap_or(is_in_this_process)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the sender belongs after each stretch: so many seconds in which it leads by this much, or is not processed.
    fn verdicts<const N: usize>(is_in_this_process: bool, stretches: [(u32, Option<f64>); N]) -> [bool; N] {
        let (mut kinship, mut given_s, mut blocks) = (Kinship::default(), 0.0, 0);
        stretches.map(|(seconds, lead_s)| {
            for _ in 0..2 * seconds {
                (given_s, blocks) = (given_s + 0.5, blocks + u64::from(lead_s.is_some()));
                kinship.follow(
                    MasterClock { given_s, position_s: Some(given_s) },
                    blocks,
                    given_s + lead_s.unwrap_or(0.0),
                );
            }
            kinship.belongs(is_in_this_process)
        })
    }

    #[test]
    fn a_track_belongs_once_it_rolls_with_the_master_and_outlasts_a_loop_or_a_rest() {
        let stretches = [(0, None), (1, Some(2.0)), (3, Some(-30.0)), (1, Some(2.0)), (60, None), (5, Some(50.0))];
        assert_eq!(verdicts(false, stretches), [false, true, true, true, true, false]);
    }

    #[test]
    fn another_project_in_the_same_process_is_dropped_whether_it_is_stopped_or_asleep() {
        for lead_s in [Some(f64::NAN), None] {
            assert_eq!(verdicts(true, [(1, lead_s), (5, lead_s), (1, Some(0.0))]), [true, false, true]);
        }
    }
}
