//! The sending side of the link: the writer of one segment.
//!
//! [`Sender`] runs on the audio thread, and never allocates, locks, waits or makes a system call.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::registry::Claim;
use super::segment::Body;
use crate::playhead::Playhead;

/// What the audio thread shares with the rest of its own instance.
#[derive(Default)]
pub struct SenderState {
    /// Whether the host has the instance running.
    pub is_active: AtomicBool,
    pub is_sending: AtomicBool,
    /// Made when the instance is first set to send, and then kept, since the audio thread may be using it.
    pub claim: OnceLock<Claim>,
}

impl SenderState {
    pub fn body(&self) -> Option<&Body> {
        self.claim.get()?.segment.unchecked_body()
    }
}

/// The audio thread's end. An instance has only one.
pub struct Sender {
    sender: Arc<SenderState>,
    playhead: Playhead,
    blocks: u64,
    has_skipped: bool,
}

impl Sender {
    pub(super) fn new(sender: Arc<SenderState>) -> Self {
        Self { sender, playhead: Playhead::default(), blocks: 0, has_skipped: true }
    }

    /// Whether the instance is set to send.
    pub fn is_sending(&self) -> bool {
        self.sender.is_sending.load(Relaxed)
    }

    /// Copies a block, if any master is reading. `position_s` is the host's, while its transport rolls.
    pub fn send(&mut self, left: &[f32], right: &[f32], sample_rate_hz: f32, position_s: Option<f64>) {
        let step = self.playhead.advance(position_s, sample_rate_hz, left.len());
        let Some(body) = self.sender.body() else { return };
        self.blocks += 1;
        body.position_bits.store(position_s.unwrap_or(f64::NAN).to_bits(), Relaxed);
        body.blocks.store(self.blocks, Relaxed);
        let had_skipped = std::mem::replace(&mut self.has_skipped, !body.is_wanted());
        if self.has_skipped {
            return;
        }
        body.sample_rate_bits.store(sample_rate_hz.to_bits(), Relaxed);
        if had_skipped || !step.follows_on {
            body.ring.begin_run(step.position);
        }
        body.ring.write(left, right);
    }
}
