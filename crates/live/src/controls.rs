//! The host's switches: Bypass, Reset and whether it is rendering.
//!
//! Any thread may set them, including the audio thread, so they are atomics. Nothing here may lock or allocate.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};

#[derive(Default)]
pub struct Controls {
    is_bypassed: AtomicBool,
    is_rendering: AtomicBool,
    wants_reset: AtomicBool,
    resets: AtomicU32,
}

impl Controls {
    pub fn set_bypassed(&self, is_bypassed: bool) {
        self.is_bypassed.store(is_bypassed, Relaxed);
    }

    pub fn is_bypassed(&self) -> bool {
        self.is_bypassed.load(Relaxed)
    }

    pub fn set_rendering(&self, is_rendering: bool) {
        self.is_rendering.store(is_rendering, Relaxed);
    }

    /// Lets the editor show why listening is refused. The audio thread does not rely on this.
    pub fn allows_listening(&self) -> bool {
        !self.is_bypassed() && !self.is_rendering.load(Relaxed)
    }

    /// The worker finds the request at its next poll.
    pub fn request_reset(&self) {
        self.wants_reset.store(true, Relaxed);
    }

    pub(super) fn take_reset_request(&self) -> bool {
        self.wants_reset.swap(false, Relaxed)
    }

    /// Call this after clearing the timeline, so that an editor that sees the new count finds no old results.
    pub(super) fn count_reset(&self) {
        self.resets.fetch_add(1, Release);
    }

    pub fn resets(&self) -> u32 {
        self.resets.load(Acquire)
    }
}
