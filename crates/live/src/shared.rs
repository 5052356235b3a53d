//! The state that the worker, listener and editor threads share.
//!
//! The audio thread must not take its locks or use its mailboxes. It touches only atomics: the [`Controls`], and whether
//! the link is active.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use panogram_analysis::Settings;
use panogram_analysis::layout::track::Label;
use parking_lot::Mutex;

use crate::controls::Controls;
use crate::link::{Membership, Registry};
use crate::mailbox::{Command, Mailbox};
use crate::request::{Listen, Request};
use crate::solo::SoloQueue;
use crate::timeline::Timeline;

/// What the user has chosen, as far as it concerns the worker and the link.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setup {
    pub analysis: Settings,
    /// Whether to analyse while the editor is closed.
    pub keeps_analysing: bool,
    /// Whether the instance sends its track to the masters, and does not analyse.
    pub sends: bool,
    /// The track's name and colour in the masters. Empty fields are taken from the host.
    pub label: Label,
}

/// Which results are worth a frame of the editor. A change of status always is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Redraw {
    /// 31 times a second.
    #[default]
    EveryColumn,
    EveryOtherColumn,
    /// Four times a second.
    EveryLayout,
    Never,
}

/// What the threads of one instance share.
pub struct Shared {
    pub(super) setup: Mutex<Setup>,
    pub timeline: Mutex<Timeline>,
    pub link: Membership,
    pub controls: Controls,
    watchers: AtomicUsize,
    /// A CLAP host may hide the editor without closing it.
    is_hidden: AtomicBool,
    /// The resting sources that the worker has yet to drop from the list.
    forgotten: Mutex<Vec<u32>>,
    /// Asks the open editor to draw again.
    repaint: Mutex<Option<Box<dyn Fn() + Send>>>,
    redraw: Mutex<Redraw>,
    pub(super) request: Mutex<Option<Request>>,
    pub(super) solo: Mutex<SoloQueue>,
    pub(super) to_worker: Mailbox,
    pub(super) to_listener: Mailbox,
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
            setup: Mutex::default(),
            timeline: Mutex::default(),
            controls: Controls::default(),
            watchers: AtomicUsize::new(0),
            is_hidden: AtomicBool::new(false),
            forgotten: Mutex::default(),
            repaint: Mutex::new(None),
            redraw: Mutex::default(),
            request: Mutex::new(None),
            solo: Mutex::default(),
            to_worker: Mailbox::default(),
            to_listener: Mailbox::default(),
        }
    }

    /// Takes a new setup, and tells the other instances of a change of role or label.
    pub fn set_up(&self, setup: Setup) {
        let mut own = self.setup.lock();
        if (own.sends, &own.label) != (setup.sends, &setup.label) {
            self.link.set_role(setup.sends, setup.label.clone());
            self.wake_worker();
        }
        *own = setup;
    }

    /// A hidden editor counts as closed.
    pub fn set_hidden(&self, is_hidden: bool) {
        self.is_hidden.store(is_hidden, Ordering::Relaxed);
        self.wake_worker();
    }

    /// Whether an editor is on the screen.
    pub(super) fn is_watched(&self) -> bool {
        self.watchers.load(Ordering::Relaxed) > 0 && !self.is_hidden.load(Ordering::Relaxed)
    }

    pub fn redraw(&self) -> Redraw {
        if self.is_watched() { *self.redraw.lock() } else { Redraw::Never }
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

    /// Makes the worker check its ring and the open editors now, not at its next poll.
    pub fn wake_worker(&self) {
        self.to_worker.send(Command::Wake);
    }

    /// Drops a resting source from the list, until it is heard again.
    pub fn forget(&self, id: u32) {
        self.forgotten.lock().push(id);
        self.wake_worker();
    }

    /// The ids to [forget](Self::forget) that have come since the last call.
    pub fn take_forgotten(&self) -> Vec<u32> {
        std::mem::take(&mut self.forgotten.lock())
    }

    /// Forgets all that has been heard.
    pub fn reset(&self) {
        self.timeline.lock().clear();
        self.to_worker.send(Command::Reset);
    }
}

impl Shared {
    /// Each linked track's name and angle, as the editor would show them now.
    pub fn track_angles_deg(&self) -> Vec<(String, Option<f32>)> {
        let timeline = self.timeline.lock();
        let tracks = timeline.moments.back().into_iter().flat_map(|moment| &moment.layout.linked.tracks);
        tracks.map(|track| (track.label.name.clone(), track.status.place().map(|place| place.angle_deg))).collect()
    }
}

/// A guard that an open editor holds. Analysis runs while a guard exists, and dropping it ends listening.
pub struct EditorGuard {
    pub shared: Arc<Shared>,
}

impl EditorGuard {
    pub fn new(shared: Arc<Shared>) -> Self {
        shared.watchers.fetch_add(1, Ordering::Relaxed);
        shared.wake_worker();
        Self { shared }
    }

    pub fn on_change(&self, repaint: impl Fn() + Send + 'static) {
        *self.shared.repaint.lock() = Some(Box::new(repaint));
    }

    pub fn set_redraw(&self, redraw: Redraw) {
        *self.shared.redraw.lock() = redraw;
    }

    /// Starts, renews or ends listening. A request that is not renewed lapses within half a second.
    pub fn listen(&self, listen: Option<Listen>) {
        let is_wanted = listen.is_some();
        let earlier = std::mem::replace(&mut *self.shared.request.lock(), listen.map(Request::new));
        if is_wanted || earlier.is_some() {
            self.shared.to_listener.send(Command::Wake);
        }
    }
}

impl Drop for EditorGuard {
    fn drop(&mut self) {
        self.listen(None);
        if self.shared.watchers.fetch_sub(1, Ordering::Relaxed) == 1 {
            *self.shared.repaint.lock() = None;
            self.set_redraw(Redraw::default());
        }
    }
}
