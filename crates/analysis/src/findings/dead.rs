//! Detects a dead channel: one that is silent, or only noise, while the other plays.

use super::persistence::{Elapsed, FaultHistory, Persistence, Verdict};
use crate::layout::fault::{Cause, Fault, Side};
use crate::layout::readings::INFINITE_DB;
use crate::meters::powers::Powers;

/// A channel is dead if it is this far below the other ...
const DEAD_GAP_DB: f32 = 60.0;
/// ... or is unrelated to it and this far below ...
const NOISE_GAP_DB: f32 = 40.0;
/// ... or is unrelated, no louder than shaped dither, and this far below.
const DITHER_GAP_DB: f32 = 20.0;
const DITHER_DB: f32 = -75.0;
const UNRELATED: f32 = 0.3;

/// A channel that sounds at all is not dead, so a span ends almost as soon as it is contradicted.
const PERSISTENCE: Persistence = Persistence { run_s: 3.0, share: 0.75, live_wait_s: 2.5, patience_s: 0.2 };
/// A channel that first sounds within this long was waiting for an intro on the other side to end.
const INTRO_S: f64 = 20.0;

pub struct Channel {
    side: Side,
    /// Its evidence is the powers times their seconds.
    dead: FaultHistory<Powers>,
    has_sounded: bool,
}

impl Channel {
    pub fn new(side: Side) -> Self {
        Self { side, dead: FaultHistory::new(PERSISTENCE), has_sounded: false }
    }

    fn level_db(&self, powers: Powers) -> f32 {
        let power = if self.side == Side::Left { powers.left } else { powers.right };
        Powers { left: power, right: power, ..Powers::default() }.level_db()
    }

    pub fn is_dead_in(&self, powers: Powers) -> bool {
        let gap_db = -self.side.sign() * powers.balance_db();
        let is_noise = gap_db >= NOISE_GAP_DB || (self.level_db(powers) <= DITHER_DB && gap_db >= DITHER_GAP_DB);
        gap_db >= DEAD_GAP_DB || (is_noise && powers.correlation().abs() < UNRELATED)
    }

    /// Takes the mean powers over a span, or `None` in a pause.
    pub fn note(&mut self, powers: Option<Powers>, span_s: [f64; 2]) {
        let Some(powers) = powers else { return };
        let is_dead = self.is_dead_in(powers);
        let is_alive = !is_dead && self.level_db(powers) > DITHER_DB;
        if is_alive && !std::mem::replace(&mut self.has_sounded, true) && self.dead.held_s() < INTRO_S {
            self.dead.forget();
        }
        if is_dead || is_alive {
            self.dead.note(Verdict::new(is_dead, is_alive, powers.scaled(span_s[1] - span_s[0])), span_s);
        }
    }

    pub fn fault(&mut self, heard: Elapsed) -> Option<Fault> {
        let found = self.dead.confirm(heard)?;
        let level_db = self.level_db(found.evidence.scaled(found.held_s.recip()));
        Some(found.into_fault(Cause::DeadChannel { side: self.side, level_db, is_empty: level_db <= -INFINITE_DB }))
    }
}
