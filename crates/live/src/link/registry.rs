//! The registry in which the plugin instances of one process find each other.
//!
//! The host's main thread, the editor and the worker use it, and it locks. The audio thread may call only
//! [`Membership::set_active`].

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, LazyLock};

use panogram_analysis::layout::track::Label;
use parking_lot::Mutex;

use super::receiver::Receiver;
use super::ring::Ring;
use super::sender::{Sender, SenderState};

#[derive(Default)]
pub struct Registry {
    senders: Mutex<Vec<Arc<SenderState>>>,
    /// Goes up whenever an instance starts, stops, leaves, changes role or is renamed.
    revision: AtomicU64,
}

impl Registry {
    /// The registry shared by all instances from this copy of the library.
    pub fn of_process() -> Arc<Self> {
        static REGISTRY: LazyLock<Arc<Registry>> = LazyLock::new(Arc::default);
        REGISTRY.clone()
    }
}

/// The other running instances, as one of them sees them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InstanceCounts {
    pub senders: usize,
    pub masters: usize,
    /// Whether a master is reading this instance's track.
    pub is_read: bool,
}

/// One instance's place in a registry, which it leaves when this is dropped.
pub struct Membership {
    registry: Arc<Registry>,
    sender: Arc<SenderState>,
}

impl Membership {
    pub fn new(registry: Arc<Registry>) -> Self {
        let mut senders = registry.senders.lock();
        let number = senders.last().map_or(1, |last| last.number + 1);
        let sender = Arc::new(SenderState { number, ..SenderState::default() });
        senders.push(sender.clone());
        drop(senders);
        Self { registry, sender }
    }

    /// Makes the instance's one sender, and counts the instance as running.
    pub fn start(&self) -> Sender {
        self.set_active(true);
        Sender::new(self.sender.clone())
    }

    /// Marks the instance as running or not. Neither locks nor allocates, since hosts may activate on the audio thread.
    pub fn set_active(&self, is_active: bool) {
        self.sender.is_active.store(is_active, Relaxed);
        self.announce();
    }

    /// `typed` is the label that the user entered. Its empty fields are taken from the host's label.
    pub fn set_role(&self, is_sending: bool, typed: Label) {
        if is_sending {
            self.sender.ring.get_or_init(Ring::new);
        }
        *self.sender.typed.lock() = typed;
        self.sender.is_sending.store(is_sending, Relaxed);
        self.announce();
    }

    pub fn set_host_label(&self, label: Label) {
        *self.sender.from_host.lock() = label;
        self.announce();
    }

    pub fn label(&self) -> Label {
        self.sender.label()
    }

    pub fn revision(&self) -> u64 {
        self.registry.revision.load(Acquire)
    }

    pub fn instance_counts(&self) -> InstanceCounts {
        let others = self.others();
        let senders = others.iter().filter(|sender| sender.is_sending.load(Relaxed)).count();
        InstanceCounts { senders, masters: others.len() - senders, is_read: self.sender.readers.load(Relaxed) > 0 }
    }

    /// A receiver for each other instance that is sending, in the order in which they joined.
    pub fn receivers(&self) -> Vec<Receiver> {
        self.others().into_iter().filter(|sender| sender.is_sending.load(Relaxed)).map(Receiver::new).collect()
    }

    fn others(&self) -> Vec<Arc<SenderState>> {
        let is_other =
            |sender: &&Arc<SenderState>| !Arc::ptr_eq(sender, &self.sender) && sender.is_active.load(Relaxed);
        self.registry.senders.lock().iter().filter(is_other).cloned().collect()
    }

    fn announce(&self) {
        self.registry.revision.fetch_add(1, Release);
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.registry.senders.lock().retain(|sender| !Arc::ptr_eq(sender, &self.sender));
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
        let mut receiver = master.receivers().remove(0);
        let _held = (registry.senders.lock(), track.sender.typed.lock(), track.sender.from_host.lock());
        let mut read_back = |receiver: &mut Receiver, position: i64| {
            sender.send(&[0.5; 64], &[-0.25; 64], 1000.0, Some(position as f64 / 1000.0));
            let mut frames = [[9.0; 2]; 64];
            receiver.read(Some(position), 0, 1000.0, &mut frames);
            frames
        };
        assert_eq!(read_back(&mut receiver, 0), [[0.0; 2]; 64]);
        receiver.set_open(true);
        assert_eq!(read_back(&mut receiver, 64), [[0.5, -0.25]; 64]);
    }
}
