//! Debounces one possible fault: joins the passages' verdicts into spans, and confirms the spans that last.

use std::ops::Add;

use panogram_dsp::spans::{Span, close_shortest_pause};

use crate::layout::fault::{Cause, Fault};

/// Time without a clear verdict counts this much against a span.
const UNCLEAR_WEIGHT: f64 = 0.25;
/// Beyond this many spans the closest two are joined, which bounds the memory.
const MAX_SPANS: usize = 32;

/// What a passage says about a fault. `E` is what the fault is measured from.
#[derive(Clone, Copy)]
pub enum Verdict<E> {
    Holds(E),
    Unclear,
    Contradicted,
}

impl<E> Verdict<E> {
    pub fn new(holds: bool, is_contradicted: bool, evidence: E) -> Self {
        match (holds, is_contradicted) {
            (true, _) => Self::Holds(evidence),
            (false, true) => Self::Contradicted,
            (false, false) => Self::Unclear,
        }
    }
}

/// How long a fault must hold to be reported, so that a passing phrase is not.
#[derive(Clone, Copy)]
pub struct Persistence {
    /// It has held for this long in one span ...
    pub run_s: f64,
    /// ... or for this part of all the sound ...
    pub share: f64,
    /// ... of which there must be this much live, where the rest of the song is still to come.
    pub live_wait_s: f64,
    /// A span ends once it has been contradicted for this long.
    pub patience_s: f64,
}

/// A `patience_s` that survives one contradicting passage, but not two.
pub const ONE_PASSAGE_S: f64 = 1.5;

/// How much sound there has been, and whether the recording has ended.
#[derive(Clone, Copy)]
pub struct Elapsed {
    pub sound_s: f64,
    pub is_all: bool,
}

struct HeldSpan<E> {
    start_s: f64,
    end_s: f64,
    held_s: f64,
    evidence: E,
    is_confirmed: bool,
}

pub struct FaultHistory<E> {
    persistence: Persistence,
    spans: Vec<HeldSpan<E>>,
    /// The time against the last span since it last held.
    against_s: f64,
}

/// The confirmed spans of a fault.
pub struct Confirmed<E> {
    pub spans_s: Vec<[f64; 2]>,
    pub held_s: f64,
    pub evidence: E,
    pub is_ongoing: bool,
}

impl<E> Confirmed<E> {
    pub fn into_fault(self, cause: Cause) -> Fault {
        Fault::new(cause, self.spans_s, self.is_ongoing)
    }
}

impl<E: Copy + Add<Output = E>> FaultHistory<E> {
    pub fn new(persistence: Persistence) -> Self {
        Self { persistence, spans: Vec::new(), against_s: 0.0 }
    }

    pub fn note(&mut self, verdict: Verdict<E>, [start_s, end_s]: [f64; 2]) {
        let held_s = end_s - start_s;
        match verdict {
            Verdict::Unclear => self.against_s += UNCLEAR_WEIGHT * held_s,
            Verdict::Contradicted => self.against_s += held_s,
            Verdict::Holds(evidence) => {
                let span = HeldSpan { start_s, end_s, held_s, evidence, is_confirmed: false };
                let mut span = match self.is_open().then(|| self.spans.pop()).flatten() {
                    Some(mut earlier) => {
                        earlier.absorb(span);
                        earlier
                    }
                    None => span,
                };
                span.is_confirmed |= span.held_s >= self.persistence.run_s;
                self.make_room();
                self.spans.push(span);
                self.against_s = 0.0;
            }
        }
    }

    pub fn is_open(&self) -> bool {
        !self.spans.is_empty() && self.against_s < self.persistence.patience_s
    }

    pub fn held_s(&self) -> f64 {
        self.spans.iter().map(|span| span.held_s).sum()
    }

    pub fn forget(&mut self) {
        self.spans.clear();
    }

    /// Confirms every span if together they persist. A span that has been confirmed stays so.
    pub fn confirm(&mut self, heard: Elapsed) -> Option<Confirmed<E>> {
        let has_waited = heard.is_all || heard.sound_s >= self.persistence.live_wait_s;
        if has_waited && self.held_s() >= self.persistence.share * heard.sound_s {
            self.spans.iter_mut().for_each(|span| span.is_confirmed = true);
        }
        self.confirmed(heard)
    }

    /// The spans that have been confirmed so far.
    pub fn confirmed(&self, heard: Elapsed) -> Option<Confirmed<E>> {
        let confirmed = self.spans.iter().filter(|span| span.is_confirmed);
        Some(Confirmed {
            evidence: confirmed.clone().map(|span| span.evidence).reduce(Add::add)?,
            held_s: confirmed.clone().map(|span| span.held_s).sum(),
            spans_s: confirmed.map(|span| [span.start_s, span.end_s]).collect(),
            is_ongoing: heard.is_all || (self.is_open() && self.spans.last()?.is_confirmed),
        })
    }

    fn make_room(&mut self) {
        let is_alike = |a: &HeldSpan<E>, b: &HeldSpan<E>| a.is_confirmed == b.is_confirmed;
        if self.spans.len() >= MAX_SPANS && !close_shortest_pause(&mut self.spans, is_alike) {
            self.spans.retain(|span| span.is_confirmed);
        }
    }
}

impl<E: Copy + Add<Output = E>> Span for HeldSpan<E> {
    fn ends(&self) -> [f64; 2] {
        [self.start_s, self.end_s]
    }

    fn absorb(&mut self, later: Self) {
        self.end_s = later.end_s;
        self.held_s += later.held_s;
        self.evidence = self.evidence + later.evidence;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One verdict a second: `+` holds, `-` contradicts, and anything else is unclear.
    fn confirmed(verdicts: &str, is_all: bool) -> Option<Confirmed<u32>> {
        let mut history =
            FaultHistory::new(Persistence { run_s: 4.0, share: 0.6, live_wait_s: 6.0, patience_s: ONE_PASSAGE_S });
        for (second, verdict) in verdicts.chars().enumerate() {
            history.note(Verdict::new(verdict == '+', verdict == '-', 1), [second as f64, second as f64 + 1.0]);
        }
        history.confirm(Elapsed { sound_s: verdicts.len() as f64, is_all })
    }

    #[test]
    fn a_run_is_confirmed_across_a_pause_and_a_passing_phrase_is_not() {
        let found = confirmed("++--++..++---", false).unwrap();
        assert_eq!((found.spans_s, found.evidence, found.is_ongoing), (vec![[4.0, 10.0]], 4, false));
    }

    #[test]
    fn most_of_the_sound_is_enough_for_a_file_but_live_must_wait() {
        assert_eq!(confirmed("+++", true).unwrap().spans_s, [[0.0, 3.0]]);
        assert!(confirmed("+++", false).is_none());
        assert_eq!(confirmed("+++--++", false).unwrap().spans_s, [[0.0, 3.0], [5.0, 7.0]]);
    }

    #[test]
    fn many_spans_are_joined_and_never_add_up_to_a_run() {
        assert!(confirmed(&"+--".repeat(500), true).is_none());
        let found = confirmed(&"++++---".repeat(500), true).unwrap();
        assert_eq!((found.spans_s.len(), found.held_s), (MAX_SPANS, 2000.0));
    }
}
