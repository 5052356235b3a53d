//! Faults of one source: inverted polarity, and a delay that costs level in mono.

use super::persistence::{Elapsed, FaultHistory, ONE_PASSAGE_S, Persistence, Verdict};
use crate::layout::Source;
use crate::layout::fault::{Cause, Fault};

/// A hard pan alone loses 3 dB in mono. A delay is reported once it costs this much more than the pan.
const EXTRA_MONO_LOSS_DB: f32 = 1.0;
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
    } else if delay_ms != 0.0 && loss_db - pan_loss_db >= EXTRA_MONO_LOSS_DB {
        Some(Cause::DelayedSource { delay_ms, loss_db, level_share })
    } else {
        None
    }
}

/// A source's fault, with the source as it was when the fault last held.
pub struct SourceFault {
    pub fault: Fault,
    pub source: Source,
}

/// The faults of a whole recording's sources. `whole_s` stands in if it is not known when one plays.
pub fn of_recording(sources: &[Source], whole_s: [f64; 2]) -> Vec<SourceFault> {
    let fault = |source: &Source| {
        let spans_s = if source.active_s.is_empty() { vec![whole_s] } else { source.active_s.clone() };
        let fault = Fault { cause: cause(source)?, source_id: Some(source.id), spans_s, is_ongoing: true };
        Some(SourceFault { fault, source: source.clone() })
    };
    sources.iter().filter_map(fault).collect()
}

struct Suspect {
    source: Source,
    cause: Cause,
    /// Its evidence is the number of updates.
    history: FaultHistory<u64>,
}

/// Live: the sources that have had a fault.
#[derive(Default)]
pub struct SourceFaultLog(Vec<Suspect>);

impl SourceFaultLog {
    /// Takes the sources that play during one update.
    pub fn follow(&mut self, playing: &[Source], span_s: [f64; 2], heard: Elapsed) -> Vec<SourceFault> {
        for source in playing {
            let Some(cause) = cause(source) else { continue };
            match self.0.iter_mut().find(|suspect| suspect.source.id == source.id) {
                Some(suspect) => {
                    suspect.source = source.clone();
                    suspect.cause = cause;
                }
                None => self.0.push(Suspect { source: source.clone(), cause, history: FaultHistory::new(PERSISTENCE) }),
            }
        }
        for suspect in &mut self.0 {
            let now = playing.iter().find(|source| source.id == suspect.source.id);
            suspect.history.note(Verdict::new(now.and_then(cause).is_some(), true, 1), span_s);
        }
        self.0.retain_mut(|suspect| suspect.history.is_open() || suspect.history.confirm(heard).is_some());
        if self.0.len() > MAX_SOURCES {
            self.0.remove(self.0.iter().position(|suspect| !suspect.history.is_open()).unwrap_or(0));
        }
        let fault = |suspect: &mut Suspect| {
            let fault = suspect.history.confirm(heard)?.into_fault(suspect.cause.clone());
            let fault = Fault { source_id: Some(suspect.source.id), ..fault };
            Some(SourceFault { fault, source: suspect.source.clone() })
        };
        self.0.iter_mut().filter_map(fault).collect()
    }
}
