//! The instances that can reach each other.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, LazyLock};

use panogram_analysis::layout::track::Label;
use parking_lot::Mutex;

use super::receiver::Inlet;
use super::ring::Ring;
use super::sender::{Outlet, Sender};

#[derive(Default)]
pub struct Registry {
    outlets: Mutex<Vec<Arc<Outlet>>>,
    /// Counts the changes of who is there, and what they are called.
    revision: AtomicU64,
}

impl Registry {
    /// The one that all instances from this copy of the library share.
    pub fn of_process() -> Arc<Self> {
        static REGISTRY: LazyLock<Arc<Registry>> = LazyLock::new(Arc::default);
        REGISTRY.clone()
    }
}

/// The other running instances, as one of them sees them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Census {
    pub senders: usize,
    pub masters: usize,
    /// Whether a master is reading this instance's track.
    pub is_read: bool,
}

/// One instance's place in a registry, which it leaves when this is dropped.
pub struct Membership {
    registry: Arc<Registry>,
    outlet: Arc<Outlet>,
}

impl Membership {
    pub fn new(registry: Arc<Registry>) -> Self {
        let mut outlets = registry.outlets.lock();
        let number = outlets.last().map_or(1, |last| last.number + 1);
        let outlet = Arc::new(Outlet { number, ..Outlet::default() });
        outlets.push(outlet.clone());
        drop(outlets);
        Self { registry, outlet }
    }

    /// Makes the instance's one sender, and counts the instance as running.
    pub fn start(&self) -> Sender {
        self.set_active(true);
        Sender::new(self.outlet.clone())
    }

    /// It neither locks nor allocates, since hosts may activate on the audio thread.
    pub fn set_active(&self, is_active: bool) {
        self.outlet.is_active.store(is_active, Relaxed);
        self.announce();
    }

    /// Whatever is empty in `typed` is taken from the host.
    pub fn set_role(&self, is_sending: bool, typed: Label) {
        if is_sending {
            self.outlet.ring.get_or_init(Ring::new);
        }
        *self.outlet.typed.lock() = typed;
        self.outlet.is_sending.store(is_sending, Relaxed);
        self.announce();
    }

    pub fn set_host_label(&self, label: Label) {
        *self.outlet.from_host.lock() = label;
        self.announce();
    }

    pub fn label(&self) -> Label {
        self.outlet.label()
    }

    pub fn revision(&self) -> u64 {
        self.registry.revision.load(Acquire)
    }

    pub fn census(&self) -> Census {
        let others = self.others();
        let senders = others.iter().filter(|outlet| outlet.is_sending.load(Relaxed)).count();
        Census { senders, masters: others.len() - senders, is_read: self.outlet.readers.load(Relaxed) > 0 }
    }

    /// One for each other instance that is sending, in the order in which they joined.
    pub fn inlets(&self) -> Vec<Inlet> {
        self.others().into_iter().filter(|outlet| outlet.is_sending.load(Relaxed)).map(Inlet::new).collect()
    }

    fn others(&self) -> Vec<Arc<Outlet>> {
        let is_other = |outlet: &&Arc<Outlet>| !Arc::ptr_eq(outlet, &self.outlet) && outlet.is_active.load(Relaxed);
        self.registry.outlets.lock().iter().filter(is_other).cloned().collect()
    }

    fn announce(&self) {
        self.registry.revision.fetch_add(1, Release);
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.registry.outlets.lock().retain(|outlet| !Arc::ptr_eq(outlet, &self.outlet));
        self.announce();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sender_needs_no_lock_and_copies_nothing_until_it_is_read() {
        let registry = Arc::<Registry>::default();
        let [track, master] = [(); 2].map(|()| Membership::new(registry.clone()));
        track.set_role(true, Label::default());
        let mut sender = track.start();
        let mut inlet = master.inlets().remove(0);
        let _held = (registry.outlets.lock(), track.outlet.typed.lock(), track.outlet.from_host.lock());
        let mut read_back = |inlet: &mut Inlet, position: i64| {
            sender.send(&[0.5; 64], &[-0.25; 64], 1000.0, Some(position as f64 / 1000.0));
            let mut frames = [[9.0; 2]; 64];
            inlet.read(Some(position), 0, 1000.0, &mut frames);
            frames
        };
        assert_eq!(read_back(&mut inlet, 0), [[0.0; 2]; 64]);
        inlet.set_open(true);
        assert_eq!(read_back(&mut inlet, 64), [[0.5, -0.25]; 64]);
    }
}
