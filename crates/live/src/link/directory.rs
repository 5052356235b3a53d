//! A master's view of the registry: a receiver for each sender that is there.
//!
//! The master's worker thread runs it. It locks, allocates and makes system calls.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use panogram_analysis::layout::track::Label;

use super::membership::Membership;
use super::receiver::Receiver;
use super::segment::VERSION;

/// Other processes are looked at this often. Senders take the lowest free slot, so the search ends after a few empty ones.
const LOOK_EVERY: Duration = Duration::from_millis(250);
const EMPTY_SLOTS: usize = 8;
/// Every slot is tried this often, which also clears away all that crashed processes have left.
const SWEEP_EVERY: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Directory {
    /// By slot.
    receivers: BTreeMap<usize, Receiver>,
    last_key: u64,
    revision: u64,
    looked: Option<Instant>,
    swept: Option<Instant>,
}

impl Directory {
    /// The receivers, in the order of their slots. It is cheap unless another look is due.
    pub fn refresh(&mut self, link: &Membership) -> impl Iterator<Item = &mut Receiver> + use<'_> {
        let is_due = |last: Option<Instant>, every: Duration| last.is_none_or(|last| last.elapsed() > every);
        let revision = link.registry.revision();
        if std::mem::replace(&mut self.revision, revision) != revision || is_due(self.looked, LOOK_EVERY) {
            let sweeps = is_due(self.swept, SWEEP_EVERY);
            self.look(link, if sweeps { usize::MAX } else { EMPTY_SLOTS });
            self.looked = Some(Instant::now());
            self.swept = if sweeps { self.looked } else { self.swept };
        }
        self.receivers.values_mut()
    }

    /// The receivers as they were at the last refresh.
    pub fn receivers(&mut self) -> impl Iterator<Item = &mut Receiver> {
        self.receivers.values_mut()
    }

    pub fn in_slot(&mut self, slot: usize) -> Option<&mut Receiver> {
        self.receivers.get_mut(&slot)
    }

    /// It is empty if the slot's sender has gone.
    pub fn label_in(&self, slot: usize) -> Label {
        self.receivers.get(&slot).map(Receiver::label).unwrap_or_default()
    }

    fn look(&mut self, link: &Membership, most_empty: usize) {
        self.receivers.retain(|_, receiver| receiver.is_there());
        let (mut empty, mut other_versions) = (0, 0);
        for slot in 0..link.registry.slots {
            if self.receivers.contains_key(&slot) {
                continue;
            }
            match link.registry.find(slot) {
                Some(segment) if segment.version() == Some(VERSION) => {
                    self.last_key += 1;
                    self.receivers.insert(slot, Receiver::new(segment, slot, self.last_key));
                }
                Some(segment) => other_versions += usize::from(segment.version().is_some()),
                None if empty == most_empty => break,
                None => empty += 1,
            }
        }
        *link.other_versions.lock() = other_versions;
    }
}
