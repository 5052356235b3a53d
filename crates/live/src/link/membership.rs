//! One instance's part in the link: its role, its label, and while it sends, its slot.
//!
//! The host's main thread, the editor and the worker use it, and it locks. The audio thread may call only
//! [`Membership::set_active`].

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use panogram_analysis::layout::track::Label;
use panogram_report::text::one_line;
use parking_lot::Mutex;

use super::registry::{LinkProblem, Registry};
use super::sender::{Sender, SenderState};

/// What an instance can tell its user of the link.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkStatus {
    /// Whether a master is reading this instance's track.
    pub is_read: bool,
    pub problem: Option<LinkProblem>,
}

/// An instance gives up its slot once this and its [`Sender`] are dropped.
pub struct Membership {
    pub(super) registry: Arc<Registry>,
    pub(super) sender: Arc<SenderState>,
    /// The label that the user entered, and the host's.
    labels: Mutex<[Label; 2]>,
    claim_problem: Mutex<Option<LinkProblem>>,
    /// How many senders of other versions this instance has seen as a master.
    pub(super) other_versions: Mutex<usize>,
}

impl Membership {
    /// It takes no memory until it is set to send.
    pub fn new(registry: Arc<Registry>) -> Self {
        Self {
            registry,
            sender: Arc::default(),
            labels: Mutex::default(),
            claim_problem: Mutex::default(),
            other_versions: Mutex::default(),
        }
    }

    /// Makes the instance's one sender, and counts the instance as running.
    pub fn start(&self) -> Sender {
        self.set_active(true);
        Sender::new(self.sender.clone())
    }

    /// Marks the instance as running or not. Neither locks nor allocates, since hosts may activate on the audio thread.
    pub fn set_active(&self, is_active: bool) {
        self.sender.is_active.store(is_active, SeqCst);
        self.publish_role();
    }

    /// `typed` is the label that the user entered. Its empty fields are taken from the host's label.
    pub fn set_role(&self, is_sending: bool, typed: Label) {
        let mut problem = self.claim_problem.lock();
        if is_sending && self.sender.claim.get().is_none() {
            *problem = match self.registry.claim() {
                Ok(claim) => self.sender.claim.get_or_init(|| claim).refusal.clone().map(LinkProblem::Refused),
                Err(problem) => Some(problem),
            };
        }
        self.change_label(0, typed);
        self.sender.is_sending.store(is_sending, SeqCst);
        self.publish_role();
    }

    pub fn set_host_label(&self, label: Label) {
        self.change_label(1, label);
    }

    fn change_label(&self, which: usize, label: Label) {
        let mut labels = self.labels.lock();
        labels[which] = label;
        self.sender.body().inspect(|body| body.set_label(&self.chosen(&labels)));
    }

    fn publish_role(&self) {
        let is_sending = self.sender.is_sending.load(SeqCst) && self.sender.is_active.load(SeqCst);
        self.sender.body().inspect(|body| body.is_sending.store(is_sending.into(), SeqCst));
    }

    /// The label that the user typed, or else the host's, or else "Track" and a number.
    pub fn label(&self) -> Label {
        self.chosen(&self.labels.lock())
    }

    fn chosen(&self, [typed, from_host]: &[Label; 2]) -> Label {
        let name = [typed.name.trim(), from_host.name.trim()].into_iter().find(|name| !name.is_empty());
        let number = self.sender.claim.get().map_or(1, |claim| claim.slot + 1);
        Label {
            name: name.map_or_else(|| format!("Track {number}"), one_line),
            colour: typed.colour.or(from_host.colour),
        }
    }

    pub fn status(&self) -> LinkStatus {
        let problem = match self.sender.is_sending.load(Relaxed) {
            true => self.claim_problem.lock().clone(),
            false => Some(*self.other_versions.lock()).filter(|&count| count > 0).map(LinkProblem::OtherVersions),
        };
        LinkStatus { is_read: self.sender.body().is_some_and(|body| body.is_wanted()), problem }
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.set_active(false);
    }
}
