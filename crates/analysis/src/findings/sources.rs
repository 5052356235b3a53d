//! Faults of one part: inverted polarity, and a delay that costs level in mono.

use super::persistence::{Elapsed, FaultHistory, ONE_PASSAGE_S, Persistence, Verdict};
use crate::layout::fault::{Cause, Fault};
use crate::layout::track::LinkedTrack;
use crate::layout::{Layout, Source};

/// A hard pan alone loses 3 dB in mono. A delay is reported once it costs this much more than the pan.
const EXTRA_MONO_LOSS_DB: f32 = 1.0;
/// A shorter delay has its first notch above 50 kHz. What such a part loses in mono comes from its width.
const SHORTEST_DELAY_MS: f32 = 0.01;
/// Sources quieter than this part of the mix (−27 dB) are not worth a warning.
const AUDIBLE_SHARE: f32 = 0.002;
/// A source is still listed for about 3 s after it stops, so a run must be longer than that.
const PERSISTENCE: Persistence = Persistence { run_s: 4.5, share: 0.6, live_wait_s: 2.0, patience_s: ONE_PASSAGE_S };
/// Beyond this many, the oldest source that no longer has a fault leaves the log.
const MAX_SOURCES: usize = 32;

fn cause(source: &Source) -> Option<Cause> {
    let delay_ms = source.delay_ms.filter(|_| source.level_share >= AUDIBLE_SHARE)?;
    let Source { mono_loss_db: loss_db, level_share, .. } = *source;
    let pan_loss_db = -20.0 * source.angle_deg.to_radians().cos().log10();
    if source.inverted {
        Some(Cause::InvertedSource { loss_db, level_share })
    } else if delay_ms.abs() >= SHORTEST_DELAY_MS && loss_db - pan_loss_db >= EXTRA_MONO_LOSS_DB {
        Some(Cause::DelayedSource { delay_ms, loss_db, level_share })
    } else {
        None
    }
}

/// A part that can have a fault of its own: a track, or a source that no track explains.
#[derive(Clone)]
struct Part {
    /// The track's id and name.
    track: Option<(u32, String)>,
    source: Source,
}

impl Part {
    /// Those that play. What is done to a bus shows in its members.
    fn all(layout: &Layout) -> Vec<Self> {
        let found = layout.found_sources();
        let tracks = layout.linked.tracks.iter().filter(|track| !track.is_bus() && !track.is_resting());
        let of_track = |track: &LinkedTrack| {
            Some(Self { track: Some((track.id, track.label.name.clone())), source: track.as_source()? })
        };
        found.map(|source| Self { track: None, source: source.clone() }).chain(tracks.filter_map(of_track)).collect()
    }

    fn is_same(&self, other: &Self) -> bool {
        match (&self.track, &other.track) {
            (Some((id, _)), Some((other_id, _))) => id == other_id,
            (None, None) => self.source.id == other.source.id,
            _ => false,
        }
    }

    fn blamed_for(&self, fault: Fault) -> SourceFault {
        let source_id = Some(self.source.id).filter(|&id| id != 0);
        let tracks = self.track.iter().map(|(_, name)| name.clone()).collect();
        SourceFault { fault: Fault { source_id, tracks, ..fault }, source: self.source.clone() }
    }
}

/// A part's fault, with the part as it was when the fault last held.
pub struct SourceFault {
    pub fault: Fault,
    pub source: Source,
}

/// The faults of a whole recording's parts. `whole_s` stands in if it is not known when one plays.
pub fn of_recording(layout: &Layout, whole_s: [f64; 2]) -> Vec<SourceFault> {
    let fault = |part: &Part| {
        let spans_s = if part.source.active_s.is_empty() { vec![whole_s] } else { part.source.active_s.clone() };
        let cause = cause(&part.source)?;
        Some(part.blamed_for(Fault::new(cause, spans_s, true)))
    };
    Part::all(layout).iter().filter_map(fault).collect()
}

struct Suspect {
    part: Part,
    cause: Cause,
    /// Its evidence is the number of updates.
    history: FaultHistory<u64>,
}

/// Live: the parts that have had a fault.
#[derive(Default)]
pub struct SourceFaultLog(Vec<Suspect>);

impl SourceFaultLog {
    /// Takes the layout of one update.
    pub fn follow(&mut self, layout: &Layout, span_s: [f64; 2], heard: Elapsed) -> Vec<SourceFault> {
        let mut faulty = Part::all(layout);
        faulty.retain(|part| cause(&part.source).is_some());
        for (part, cause) in faulty.iter().filter_map(|part| Some((part.clone(), cause(&part.source)?))) {
            match self.0.iter_mut().find(|suspect| suspect.part.is_same(&part)) {
                Some(suspect) => (suspect.part, suspect.cause) = (part, cause),
                None => self.0.push(Suspect { part, cause, history: FaultHistory::new(PERSISTENCE) }),
            }
        }
        for suspect in &mut self.0 {
            suspect.history.note(Verdict::new(faulty.iter().any(|part| part.is_same(&suspect.part)), true, 1), span_s);
        }
        self.0.retain_mut(|suspect| suspect.history.is_open() || suspect.history.confirm(heard).is_some());
        if self.0.len() > MAX_SOURCES {
            self.0.remove(self.0.iter().position(|suspect| !suspect.history.is_open()).unwrap_or(0));
        }
        let fault = |suspect: &mut Suspect| {
            Some(suspect.part.blamed_for(suspect.history.confirm(heard)?.into_fault(suspect.cause.clone())))
        };
        self.0.iter_mut().filter_map(fault).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_part_is_not_blamed_for_a_delay_that_could_cancel_nothing() {
        let wide = |delay_ms| Source { delay_ms, level_share: 0.1, mono_loss_db: 3.3, ..Source::default() };
        assert_eq!([1e-7, 0.4].map(|delay_ms| cause(&wide(Some(delay_ms))).is_some()), [false, true]);
    }
}
