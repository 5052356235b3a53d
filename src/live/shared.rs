//! What the worker, the listener and the editor share. The audio thread touches only atomics: its
//! [`Controls`], and whether the link is active.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};

use crossbeam_channel::{Receiver, Sender};
use panogram_analysis::layout::track::Label;
use parking_lot::Mutex;

use super::controls::Controls;
use super::request::{Listen, Request};
use super::timeline::Timeline;
use crate::link::{Membership, Registry};
use crate::state::SavedState;

/// A message to the worker or the listener.
pub(super) enum Command {
    /// Look at the shared state now.
    Wake,
    Reset,
    /// Drop the resting source with this id from the list.
    Forget(u32),
    Quit,
    #[cfg(test)]
    Panic,
}

/// One instance's state.
pub struct Shared {
    pub state: Mutex<SavedState>,
    pub timeline: Mutex<Timeline>,
    pub(crate) link: Membership,
    pub(crate) controls: Controls,
    watchers: AtomicUsize,
    /// A CLAP host may hide the editor and keep it.
    is_hidden: AtomicBool,
    /// How often the user has changed the state.
    edits: AtomicU32,
    /// Asks the open editor to draw again.
    repaint: Mutex<Option<Box<dyn Fn() + Send>>>,
    pub(super) request: Mutex<Option<Request>>,
    pub(super) to_worker: (Sender<Command>, Receiver<Command>),
    pub(super) to_listener: (Sender<Command>, Receiver<Command>),
}

/// An instance that no other can reach.
impl Default for Shared {
    fn default() -> Self {
        Self::within(Arc::default())
    }
}

impl Shared {
    /// An instance that can be linked with the others of `registry`.
    pub fn within(registry: Arc<Registry>) -> Self {
        Self {
            link: Membership::new(registry),
            state: Mutex::default(),
            timeline: Mutex::default(),
            controls: Controls::default(),
            watchers: AtomicUsize::new(0),
            is_hidden: AtomicBool::new(false),
            edits: AtomicU32::new(0),
            repaint: Mutex::new(None),
            request: Mutex::new(None),
            to_worker: crossbeam_channel::unbounded(),
            to_listener: crossbeam_channel::unbounded(),
        }
    }

    /// Changes the saved state, and tells the other instances what concerns them.
    pub fn change_state(&self, change: impl FnOnce(&mut SavedState)) {
        let role =
            |state: &SavedState| (state.sends, Label { name: state.track_name.clone(), colour: state.track_colour });
        let mut state = self.state.lock();
        let before = role(&state);
        change(&mut state);
        if role(&state) != before {
            let (sends, typed) = role(&state);
            self.link.set_role(sends, typed);
            self.wake_worker();
        }
    }

    /// The user has changed the state, so the project needs saving.
    pub(crate) fn note_edit(&self) {
        self.edits.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn edits(&self) -> u32 {
        self.edits.load(Ordering::Relaxed)
    }

    /// A hidden editor counts as closed.
    pub(crate) fn set_hidden(&self, is_hidden: bool) {
        self.is_hidden.store(is_hidden, Ordering::Relaxed);
        self.wake_worker();
    }

    /// Whether an editor is on the screen.
    pub(super) fn is_watched(&self) -> bool {
        self.watchers.load(Ordering::Relaxed) > 0 && !self.is_hidden.load(Ordering::Relaxed)
    }

    pub fn repaint(&self) {
        if let Some(repaint) = &*self.repaint.lock() {
            repaint();
        }
    }

    /// What the editor wants played, unless it is hidden or its request has lapsed.
    pub fn listening(&self) -> Option<Listen> {
        self.request.lock().as_ref().and_then(Request::current).filter(|_| self.is_watched())
    }

    /// Has the worker look at its ring and the watchers now, not at its next poll.
    pub fn wake_worker(&self) {
        let _ = self.to_worker.0.send(Command::Wake);
    }

    /// Drops a resting source from the list, until it is heard again.
    pub fn forget(&self, id: u32) {
        let _ = self.to_worker.0.send(Command::Forget(id));
    }

    /// Forgets all that has been heard.
    pub fn reset(&self) {
        self.timeline.lock().clear();
        let _ = self.to_worker.0.send(Command::Reset);
    }
}

#[cfg(any(test, feature = "unstable"))]
impl Shared {
    /// Each linked track's name and angle, as the editor would show them now.
    pub fn track_angles_deg(&self) -> Vec<(String, Option<f32>)> {
        let timeline = self.timeline.lock();
        let tracks = timeline.moments.back().into_iter().flat_map(|moment| &moment.layout.linked.tracks);
        tracks.map(|track| (track.label.name.clone(), track.standing.place().map(|place| place.angle_deg))).collect()
    }
}

#[cfg(test)]
impl Shared {
    /// With no worker running, the ids that it would have been told to forget.
    pub fn take_forgotten(&self) -> Vec<u32> {
        let id = |command| if let Command::Forget(id) = command { Some(id) } else { None };
        self.to_worker.1.try_iter().filter_map(id).collect()
    }
}

/// An open editor. Analysis runs while one exists, and listening cannot outlive it.
pub struct Watcher {
    pub shared: Arc<Shared>,
}

impl Watcher {
    pub fn new(shared: Arc<Shared>) -> Self {
        shared.watchers.fetch_add(1, Ordering::Relaxed);
        shared.wake_worker();
        Self { shared }
    }

    pub fn on_change(&self, repaint: impl Fn() + Send + 'static) {
        *self.shared.repaint.lock() = Some(Box::new(repaint));
    }

    /// Starts, renews or ends listening. A request that is not renewed lapses within half a second.
    pub fn listen(&self, listen: Option<Listen>) {
        let is_wanted = listen.is_some();
        let earlier = std::mem::replace(&mut *self.shared.request.lock(), listen.map(Request::new));
        if is_wanted || earlier.is_some() {
            let _ = self.shared.to_listener.0.send(Command::Wake);
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.listen(None);
        if self.shared.watchers.fetch_sub(1, Ordering::Relaxed) == 1 {
            *self.shared.repaint.lock() = None;
        }
    }
}
