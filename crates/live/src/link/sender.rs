//! The sending side of the link: the state that an instance shares with the masters, and the writer of its ring.
//!
//! [`Sender`] runs on the audio thread, and never allocates, locks or waits. The labels are behind locks, so the audio
//! thread must not touch them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::{Arc, OnceLock};

use panogram_analysis::layout::track::Label;
use parking_lot::Mutex;

use super::ring::Ring;
use crate::playhead::Playhead;

#[derive(Default)]
pub struct SenderState {
    /// Counts from 1, in the order of joining.
    pub number: u64,
    /// Whether the host has the instance running.
    pub is_active: AtomicBool,
    pub is_sending: AtomicBool,
    /// Made when the instance is first set to send.
    pub ring: OnceLock<Ring>,
    pub sample_rate_bits: AtomicU32,
    /// The number of open receivers. With none, the sender copies nothing.
    pub readers: AtomicUsize,
    pub from_host: Mutex<Label>,
    pub typed: Mutex<Label>,
}

impl SenderState {
    /// The label that the user typed, or else the host's, or else "Track" and a number.
    pub fn label(&self) -> Label {
        let typed = self.typed.lock().clone();
        let from_host = self.from_host.lock().clone();
        let name = [typed.name.trim(), from_host.name.trim()].into_iter().find(|name| !name.is_empty());
        Label {
            name: name.map_or_else(|| format!("Track {}", self.number), |name| name.replace(char::is_control, " ")),
            colour: typed.colour.or(from_host.colour),
        }
    }
}

/// The audio thread's end. An instance has only one.
pub struct Sender {
    sender: Arc<SenderState>,
    playhead: Playhead,
    has_skipped: bool,
}

impl Sender {
    pub(super) fn new(sender: Arc<SenderState>) -> Self {
        Self { sender, playhead: Playhead::default(), has_skipped: true }
    }

    /// Whether the instance is set to send.
    pub fn is_sending(&self) -> bool {
        self.sender.is_sending.load(Relaxed)
    }

    /// Copies a block, if any master is reading. `position_s` is the host's, while its transport rolls.
    pub fn send(&mut self, left: &[f32], right: &[f32], sample_rate_hz: f32, position_s: Option<f64>) {
        let step = self.playhead.advance(position_s, sample_rate_hz, left.len());
        let ring = self.sender.ring.get().filter(|_| self.sender.readers.load(Relaxed) > 0);
        let had_skipped = std::mem::replace(&mut self.has_skipped, ring.is_none());
        let Some(ring) = ring else { return };
        self.sender.sample_rate_bits.store(sample_rate_hz.to_bits(), Relaxed);
        if had_skipped || !step.follows_on {
            ring.begin_run(step.position);
        }
        ring.write(left, right);
    }
}
