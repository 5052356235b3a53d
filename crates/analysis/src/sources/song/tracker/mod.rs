//! The source tracker: decides which positions are listed, and under which id. Detections are matched to the tracked
//! sources by greedy nearest-neighbour association, and are listed with hysteresis on their confidence.

mod tracked_source;

use panogram_dsp::history;

use self::tracked_source::{State, TrackedSource, is_playing};
use super::handover::{self, Handover};
use super::pauses::Pauses;
use crate::layout::Source;
use crate::layout::tolerance::Tolerance;
use crate::sources::locator::Detection;
use crate::sources::select::with_odds_times;

/// A source that leaves the list is drawn ever fainter for this long.
const FADE_S: f64 = 0.7;
/// A live list asks four times a second, so a passing doubt gets many chances. There a new source needs this many times
/// the odds that it needs in a whole recording.
const LIVE_ODDS: f32 = 1.25;
/// Hysteresis: a listed source stays until its odds fall to this fraction of what a new source needs.
const STAYING_ODDS_PART: f32 = 0.45;
/// The most positions that are remembered. Those that have been off the list longest go first.
const REMEMBERED: usize = 64;

/// Each list is from left to right.
#[derive(Debug, Default)]
pub struct Lists {
    pub playing: Vec<Source>,
    pub resting: Vec<Source>,
    /// Those that have only just stopped playing.
    pub fading: Vec<Source>,
}

#[derive(Default)]
pub struct SourceTracker {
    tracked_sources: Vec<TrackedSource>,
    last_id: u32,
    /// When a position was last listed for the first time.
    last_arrival: u64,
}

impl SourceTracker {
    /// Takes the detections as of sample `now`.
    pub fn update(&mut self, detections: Vec<Detection>, now: u64, confidence_needed: f32) {
        let unmatched = self.update_members(detections, now, confidence_needed);
        let returned: Vec<TrackedSource> =
            self.tracked_sources.extract_if(.., |tracked| tracked.has_returned(confidence_needed)).collect();
        returned.into_iter().for_each(|tracked| self.readmit(tracked, now));
        for found in unmatched {
            let predecessor = self.predecessor(&found);
            // A listed source that has moved here needs only the confidence that would have kept it listed.
            if found.confidence >= confidence_needed || matches!(predecessor, Some((_, Handover::Yes))) {
                self.admit(found, predecessor, now);
            }
        }
        self.forget_the_oldest(now);
    }

    /// Gives each tracked source its detection and its next state. Returns the detections that match none.
    fn update_members(&mut self, mut detections: Vec<Detection>, now: u64, confidence_needed: f32) -> Vec<Detection> {
        // A detection with low confidence must not move a tracked source.
        detections.retain(|found| found.confidence >= with_odds_times(STAYING_ODDS_PART, confidence_needed));
        detections.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
        detections.iter().for_each(|found| self.follow_turn(found));
        let mut is_matched = vec![false; self.tracked_sources.len()];
        let mut unmatched = Vec::new();
        for found in detections {
            let free = self.tracked_sources.iter().enumerate().filter(|&(index, _)| !is_matched[index]);
            let misfits = free.filter_map(|(index, tracked)| Some((index, tracked.misfit_deg(&found)?)));
            let is_same_kind = |index: usize| found.is_moving() == self.tracked_sources[index].found.is_moving();
            match misfits.min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((index, _)) if is_same_kind(index) || found.confidence >= confidence_needed => {
                    is_matched[index] = true;
                    self.tracked_sources[index].pauses.note(found.last_heard);
                    self.tracked_sources[index].found = found;
                    self.tracked_sources[index].last_detected = now;
                }
                _ => unmatched.push(found),
            }
        }
        for (tracked, is_matched) in self.tracked_sources.iter_mut().zip(is_matched) {
            tracked.state = tracked.next_state(is_matched, now, self.last_arrival, confidence_needed);
        }
        unmatched
    }

    /// If the method has followed this detection's knob, its source goes along. Whatever was listed at the new place in
    /// the meantime was the same source.
    fn follow_turn(&mut self, found: &Detection) {
        let has_turned = |tracked: &TrackedSource| {
            found.key.is_some_and(|key| tracked.found.key == Some(key))
                && !Tolerance::SAME_READING.is_same(tracked.found.position, found.position)
        };
        let Some(index) = self.tracked_sources.iter().position(has_turned) else { return };
        let mut turned = self.tracked_sources.remove(index);
        // A turn can shake the confidence for a moment. One that has left the list for longer may have an heir.
        let is_heir = |other: &TrackedSource| other.is_listed() && other.misfit_deg(found).is_some();
        if turned.is_listed() || (turned.state == State::Unconfirmed && !self.tracked_sources.iter().any(is_heir)) {
            turned.found.position = found.position;
            self.tracked_sources.retain(|other| other.found.is_moving() || other.misfit_deg(found).is_none());
            self.tracked_sources.push(turned);
        }
    }

    fn forget_the_oldest(&mut self, now: u64) {
        for tracked in self.tracked_sources.iter_mut().filter(|tracked| matches!(tracked.state, State::Playing { .. }))
        {
            tracked.last_playing = now;
        }
        self.tracked_sources.sort_by_key(|tracked| std::cmp::Reverse((tracked.is_listed(), tracked.last_playing)));
        self.tracked_sources.truncate(REMEMBERED);
    }

    /// The listed member whose sound has moved to this detection's position, or may have.
    fn predecessor(&self, found: &Detection) -> Option<(usize, Handover)> {
        let sound = found.sound.as_ref()?;
        let listed = self.tracked_sources.iter().enumerate().filter(|(_, tracked)| tracked.is_listed());
        let sounds = listed.filter_map(|(index, tracked)| Some((index, tracked.found.sound.as_ref()?)));
        let likely = sounds.filter(|(_, old)| handover::between(old, sound) != Handover::No);
        let (index, old) =
            likely.max_by(|a, b| handover::likeness(a.1, sound).total_cmp(&handover::likeness(b.1, sound)))?;
        Some((index, handover::between(old, sound)))
    }

    /// Lists a position that is new, under its predecessor's id if it has one.
    fn admit(&mut self, found: Detection, predecessor: Option<(usize, Handover)>, now: u64) {
        let state = if is_playing(&found, now) { State::Playing { since: now } } else { State::Resting };
        if state == State::Resting && !found.can_rest() {
            return;
        }
        let id = match predecessor {
            Some((_, Handover::TooEarlyToSay)) => return,
            Some((index, _)) => {
                let predecessor = &mut self.tracked_sources[index];
                predecessor.state = State::Vacated { at: now };
                predecessor.id
            }
            None => self.new_id(),
        };
        self.last_arrival = now;
        let pauses = Pauses::default();
        self.tracked_sources.push(TrackedSource { id, state, found, last_detected: now, last_playing: 0, pauses });
    }

    /// Lists a vacated position that sounds again. Either a knob was turned to it, or its source never left and another
    /// source was mistaken for it, which then has to give the id back.
    fn readmit(&mut self, mut returned: TrackedSource, now: u64) {
        match self.predecessor(&returned.found) {
            Some((_, Handover::TooEarlyToSay)) => return self.tracked_sources.push(returned),
            predecessor @ Some(_) => return self.admit(returned.found, predecessor, now),
            None => {}
        }
        let new_id = self.new_id();
        for heir in self.tracked_sources.iter_mut().filter(|tracked| tracked.id == returned.id) {
            heir.id = new_id;
        }
        returned.state = State::Playing { since: now };
        self.tracked_sources.push(returned);
    }

    /// Forgets every source. Their ids are not used again.
    pub fn clear(&mut self) {
        self.tracked_sources.clear();
    }

    pub fn new_id(&mut self) -> u32 {
        self.last_id += 1;
        self.last_id
    }

    /// Takes a resting source off the list, until its position sounds again.
    pub fn forget(&mut self, id: u32) {
        for tracked in
            self.tracked_sources.iter_mut().filter(|tracked| tracked.id == id && tracked.state == State::Resting)
        {
            tracked.state = State::Vacated { at: tracked.found.last_heard };
        }
    }

    /// The latest detection of each listed source, with its id.
    pub fn listed(&self) -> impl Iterator<Item = (u32, &Detection)> + Clone {
        self.tracked_sources.iter().filter(|tracked| tracked.is_listed()).map(|tracked| (tracked.id, &tracked.found))
    }

    /// `time_s` gives the time of a sample.
    pub fn lists(&self, now: u64, time_s: impl Fn(u64) -> f64) -> Lists {
        let mut lists = Lists::default();
        for tracked in &self.tracked_sources {
            let source = Source { id: tracked.id, ..tracked.found.to_source() };
            let presence = 1.0 - (history::seconds(now - tracked.last_playing) / FADE_S) as f32;
            if matches!(tracked.state, State::Resting | State::Unconfirmed)
                && tracked.last_playing > 0
                && presence > 0.0
            {
                lists.fading.push(Source { presence, ..source.clone() });
            }
            match tracked.state {
                State::Playing { .. } => lists.playing.push(source),
                State::Resting => {
                    lists.resting.push(Source { last_heard_s: Some(time_s(tracked.found.last_heard)), ..source })
                }
                State::Unconfirmed | State::Vacated { .. } => {}
            }
        }
        for list in [&mut lists.playing, &mut lists.resting, &mut lists.fading] {
            list.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
        }
        lists
    }
}

/// The confidence that a new source needs live, given what it needs in a whole recording.
pub fn entering_confidence(confidence_needed: f32) -> f32 {
    with_odds_times(LIVE_ODDS, confidence_needed)
}

#[cfg(test)]
mod tests;
