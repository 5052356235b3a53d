//! Where senders and masters find each other: numbered slots, each the name of one sender's segment.
//!
//! There is no common table that a faulty process could spoil. A sender takes the lowest free slot, and a master tries
//! the names. It locks and makes system calls, so the audio thread must not use it.

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;

use super::memory::{self, Memory};
use super::segment::{self, Segment};

pub const MAX_SENDERS: usize = 512;

/// Why a track is not linked, or not to every master.
#[derive(Clone, Debug, PartialEq)]
pub enum LinkProblem {
    /// There are [`MAX_SENDERS`] already.
    Full,
    /// The system has refused shared memory, for this reason. Only masters in the same process see the track.
    Refused(String),
    /// This many senders are of a version that this master cannot read.
    OtherVersions(usize),
}

/// A default registry has no shared memory, so only those who are given it can find each other.
pub struct Registry {
    /// What the names of its shared memory begin with.
    prefix: Option<String>,
    pub(super) slots: usize,
    /// The segments of this process. They need no name, so they can be found where shared memory is refused too.
    own: Mutex<BTreeMap<usize, Arc<Segment>>>,
    /// Goes up whenever one of those comes or goes.
    revision: AtomicU64,
}

/// A sender's slot, which it gives up when this is dropped.
pub struct Claim {
    registry: Arc<Registry>,
    pub slot: usize,
    pub segment: Arc<Segment>,
    serial: u32,
    pub refusal: Option<String>,
}

impl Default for Registry {
    fn default() -> Self {
        Self { prefix: None, slots: MAX_SENDERS, own: Mutex::default(), revision: AtomicU64::new(0) }
    }
}

impl Registry {
    /// The registry of all this user's plugins, in every process and format.
    pub fn of_user() -> Arc<Self> {
        static REGISTRY: LazyLock<Arc<Registry>> = LazyLock::new(|| Arc::new(Registry::named("panogram")));
        REGISTRY.clone()
    }

    /// On macOS a whole name may have 31 letters, so this one must be short.
    pub fn named(name: &str) -> Self {
        Self { prefix: Some(format!("{name}-{}", memory::scope())), ..Self::default() }
    }

    pub(super) fn name_of(&self, slot: usize) -> Option<String> {
        Some(format!("{}-{slot}", self.prefix.as_ref()?))
    }

    pub(super) fn revision(&self) -> u64 {
        self.revision.load(Acquire)
    }

    pub(super) fn claim(self: &Arc<Self>) -> Result<Claim, LinkProblem> {
        static LAST_SERIAL: AtomicU32 = AtomicU32::new(0);
        let serial = LAST_SERIAL.fetch_add(1, Relaxed);
        let mut own = self.own.lock();
        for slot in (0..self.slots).filter(|slot| !own.contains_key(slot)) {
            let private = || Memory::private(segment::BYTES).map_err(|error| LinkProblem::Refused(error.to_string()));
            let (memory, refusal) = match self.name_of(slot).map(|name| create(&name)) {
                Some(Ok(None)) => continue,
                Some(Ok(Some(memory))) => (memory, None),
                Some(Err(error)) => (private()?, Some(error.to_string())),
                None => (private()?, None),
            };
            let Some(segment) = Segment::begin(memory, serial).map(Arc::new) else { continue };
            own.insert(slot, segment.clone());
            self.revision.fetch_add(1, Release);
            return Ok(Claim { registry: self.clone(), slot, segment, serial, refusal });
        }
        Err(LinkProblem::Full)
    }

    /// The segment in a slot, of whatever version.
    pub(super) fn find(&self, slot: usize) -> Option<Arc<Segment>> {
        let own = self.own.lock().get(&slot).cloned();
        own.or_else(|| open_if_alive(&self.name_of(slot)?).map(Arc::new))
    }
}

/// Clears away what a process that has ended has left under this name.
fn open_if_alive(name: &str) -> Option<Segment> {
    let segment = Segment::of(Memory::open(name, segment::BYTES)?)?;
    let process = segment.header().process.load(Acquire);
    if process == 0 || memory::is_running(process) {
        return Some(segment);
    }
    if segment.end() {
        memory::remove(name);
    }
    None
}

/// `None` if a living sender has the name.
fn create(name: &str) -> io::Result<Option<Memory>> {
    match Memory::create(name, segment::BYTES)? {
        None if open_if_alive(name).is_none() => Memory::create(name, segment::BYTES),
        memory => Ok(memory),
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // If the segment has been spoilt and cleared away, the name may be another sender's by now.
        let name = self.registry.name_of(self.slot).filter(|_| self.refusal.is_none());
        let named = name.as_ref().and_then(|name| Segment::of(Memory::open(name, segment::BYTES)?));
        let is_own = |named: &Segment| {
            [&named.header().process, &named.header().serial].map(|it| it.load(Relaxed))
                == [std::process::id(), self.serial]
        };
        if let Some(name) = name.filter(|_| named.is_some_and(|named| is_own(&named) && named.end())) {
            memory::remove(&name);
        }
        self.segment.end();
        self.registry.own.lock().remove(&self.slot);
        self.registry.revision.fetch_add(1, Release);
    }
}
