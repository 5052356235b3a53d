//! The source tracker: decides which positions are listed, and under which id. Detections are matched to the tracked
//! sources by greedy nearest-neighbour association, and are listed with hysteresis on their confidence.

mod tracked_source;

use panogram_dsp::history;

use self::tracked_source::{State, TrackedSource, is_playing};
use super::handover::{self, Handover};
use super::pauses::Pauses;
use crate::layout::Source;
use crate::sources::locator::Detection;

/// A source that leaves the list is drawn ever fainter for this long.
const FADE_S: f64 = 0.7;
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
    members: Vec<TrackedSource>,
    last_id: u32,
    /// When a position was last listed for the first time.
    last_arrival: u64,
}

impl SourceTracker {
    /// Takes the detections as of sample `now`.
    pub fn update(&mut self, detections: Vec<Detection>, now: u64, confidence_needed: f32) {
        let unmatched = self.update_members(detections, now, confidence_needed);
        let returned: Vec<TrackedSource> =
            self.members.extract_if(.., |member| member.has_returned(confidence_needed)).collect();
        returned.into_iter().for_each(|member| self.readmit(member, now));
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
        detections.retain(|found| found.confidence >= staying_confidence(confidence_needed));
        detections.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
        let mut is_matched = vec![false; self.members.len()];
        let mut unmatched = Vec::new();
        for found in detections {
            let free = self.members.iter().enumerate().filter(|&(index, _)| !is_matched[index]);
            let misfits = free.filter_map(|(index, member)| Some((index, member.misfit_deg(&found)?)));
            let is_same_kind = |index: usize| found.is_moving() == self.members[index].found.is_moving();
            match misfits.min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((index, _)) if is_same_kind(index) || found.confidence >= confidence_needed => {
                    is_matched[index] = true;
                    self.members[index].pauses.note(found.last_heard);
                    self.members[index].found = found;
                }
                _ => unmatched.push(found),
            }
        }
        for (member, is_matched) in self.members.iter_mut().zip(is_matched) {
            member.state = member.next_state(is_matched, now, self.last_arrival, confidence_needed);
        }
        unmatched
    }

    fn forget_the_oldest(&mut self, now: u64) {
        for member in self.members.iter_mut().filter(|member| matches!(member.state, State::Playing { .. })) {
            member.last_playing = now;
        }
        self.members.sort_by_key(|member| std::cmp::Reverse((member.is_listed(), member.last_playing)));
        self.members.truncate(REMEMBERED);
    }

    /// The listed member whose sound has moved to this detection's position, or may have.
    fn predecessor(&self, found: &Detection) -> Option<(usize, Handover)> {
        let sound = found.sound.as_ref()?;
        let listed = self.members.iter().enumerate().filter(|(_, member)| member.is_listed());
        let sounds = listed.filter_map(|(index, member)| Some((index, member.found.sound.as_ref()?)));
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
                let predecessor = &mut self.members[index];
                predecessor.state = State::Vacated { at: now };
                predecessor.id
            }
            None => self.new_id(),
        };
        self.last_arrival = now;
        self.members.push(TrackedSource { id, state, found, last_playing: 0, pauses: Pauses::default() });
    }

    /// Lists a vacated position that sounds again. Either a knob was turned to it, or its source never left and another
    /// source was mistaken for it, which then has to give the id back.
    fn readmit(&mut self, mut returned: TrackedSource, now: u64) {
        match self.predecessor(&returned.found) {
            Some((_, Handover::TooEarlyToSay)) => return self.members.push(returned),
            predecessor @ Some(_) => return self.admit(returned.found, predecessor, now),
            None => {}
        }
        let new_id = self.new_id();
        for heir in self.members.iter_mut().filter(|member| member.id == returned.id) {
            heir.id = new_id;
        }
        returned.state = State::Playing { since: now };
        self.members.push(returned);
    }

    fn new_id(&mut self) -> u32 {
        self.last_id += 1;
        self.last_id
    }

    /// Takes a resting source off the list, until its position sounds again.
    pub fn forget(&mut self, id: u32) {
        for member in self.members.iter_mut().filter(|member| member.id == id && member.state == State::Resting) {
            member.state = State::Vacated { at: member.found.last_heard };
        }
    }

    /// The latest detection of each listed source, with its id.
    pub fn listed(&self) -> impl Iterator<Item = (u32, &Detection)> + Clone {
        self.members.iter().filter(|member| member.is_listed()).map(|member| (member.id, &member.found))
    }

    /// `time_s` gives the time of a sample.
    pub fn lists(&self, now: u64, time_s: impl Fn(u64) -> f64) -> Lists {
        let mut lists = Lists::default();
        for member in &self.members {
            let source = Source { id: member.id, ..member.found.to_source() };
            let presence = 1.0 - (history::seconds(now - member.last_playing) / FADE_S) as f32;
            if matches!(member.state, State::Resting | State::Unconfirmed) && member.last_playing > 0 && presence > 0.0
            {
                lists.fading.push(Source { presence, ..source.clone() });
            }
            match member.state {
                State::Playing { .. } => lists.playing.push(source),
                State::Resting => {
                    lists.resting.push(Source { last_heard_s: Some(time_s(member.found.last_heard)), ..source })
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

fn staying_confidence(confidence_needed: f32) -> f32 {
    let odds = STAYING_ODDS_PART * confidence_needed / (1.0 - confidence_needed);
    odds / (1.0 + odds)
}

#[cfg(test)]
mod tests;
