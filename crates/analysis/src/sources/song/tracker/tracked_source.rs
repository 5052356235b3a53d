//! One source in the source tracker: the cost of matching a detection to it, and its state machine.

use panogram_dsp::history;
use panogram_dsp::stokes::Position;

use crate::layout::tolerance::Tolerance;
use crate::sources::locator::Detection;
use crate::sources::song::activity::HOLD_SAMPLES;
use crate::sources::song::handover;
use crate::sources::song::pauses::Pauses;

/// A source that enters the list stays for long enough to be read.
const SHORTEST_STAY_S: f64 = 3.0;
/// A doubt that lasts no longer than this, two updates, does not take a source off the list.
const PASSING_DOUBT_S: f64 = 0.6;
/// A moving source is known only at its notes, so it can be this far from its own trail.
const ON_TRAIL: Tolerance = Tolerance::of_deg(10.0);
/// In matching, a source that is not playing counts as `SILENT_PENALTY_DEG` farther away. One that moves when the
/// detection does not, or the reverse, counts as `OTHER_KIND_PENALTY_DEG` farther, because a moving source must not
/// swap ids with those it passes.
const SILENT_PENALTY_DEG: f32 = 1.0;
const OTHER_KIND_PENALTY_DEG: f32 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Playing {
        since: u64,
    },
    Resting,
    /// Not listed: its confidence is too low, or it is no longer detected.
    Unconfirmed,
    /// Not listed: its sound was panned elsewhere, and took the id along. Or the user forgot it.
    Vacated {
        at: u64,
    },
}

pub struct TrackedSource {
    pub id: u32,
    pub state: State,
    /// Its latest detection.
    pub found: Detection,
    pub last_detected: u64,
    pub last_playing: u64,
    pub pauses: Pauses,
}

impl TrackedSource {
    pub fn is_listed(&self) -> bool {
        matches!(self.state, State::Playing { .. } | State::Resting)
    }

    /// The cost of matching a detection to this source, or `None` if it is out of reach.
    pub fn misfit_deg(&self, found: &Detection) -> Option<f32> {
        let tolerance =
            if found.is_moving() && self.found.is_moving() { ON_TRAIL } else { Tolerance::of_error(found.error_deg) };
        let distance_deg = |place: Position| tolerance.matching(place, self.found.position);
        if found.is_moving() && matches!(self.state, State::Vacated { .. }) {
            return None;
        }
        let trail = found.trail_rad.iter().map(|&pan_rad| Position { pan_rad, delay_s: 0.0 });
        let nearest_deg = trail.chain([found.position]).filter_map(distance_deg).reduce(f32::min)?;
        let is_silent = !matches!(self.state, State::Playing { .. });
        let is_other_kind = found.is_moving() != self.found.is_moving();
        Some(
            nearest_deg + SILENT_PENALTY_DEG * f32::from(is_silent) + OTHER_KIND_PENALTY_DEG * f32::from(is_other_kind),
        )
    }

    /// Whether it was left, and its position now sounds again.
    pub fn has_returned(&self, confidence_needed: f32) -> bool {
        let State::Vacated { at } = self.state else { return false };
        self.found.last_heard > at
            && self.found.confidence >= confidence_needed
            && self.found.sound.as_ref().is_some_and(handover::is_taken_up)
    }

    /// `last_arrival` is when a position was last listed for the first time.
    pub fn next_state(&self, is_detected: bool, now: u64, last_arrival: u64, confidence_needed: f32) -> State {
        let is_believed = is_detected && (self.is_listed() || self.found.confidence >= confidence_needed);
        // A position that arrived during its silence may be where its knob was turned to.
        let may_be_pausing = matches!(self.state, State::Playing { .. })
            && self.found.can_rest()
            && last_arrival < self.found.last_heard
            && self.pauses.is_usual(now - self.found.last_heard);
        let is_heard = is_believed && (is_playing(&self.found, now) || may_be_pausing);
        match self.state {
            State::Vacated { .. } => self.state,
            State::Playing { since } if is_heard || now <= since + history::samples(SHORTEST_STAY_S) => self.state,
            State::Playing { .. } if !is_detected && now < self.last_detected + history::samples(PASSING_DOUBT_S) => {
                self.state
            }
            _ if is_heard => State::Playing { since: now },
            _ if is_believed && self.found.can_rest() => State::Resting,
            _ => State::Unconfirmed,
        }
    }
}

pub fn is_playing(found: &Detection, now: u64) -> bool {
    found.last_heard > 0 && found.last_heard + HOLD_SAMPLES >= now
}
