//! A master's end of one track: finds the track's audio that goes with each stretch of the mix.
//!
//! Hosts may process a track long before the master, and on another thread. So while the transport
//! rolls, the two are matched by position. Otherwise they are matched by when they arrived.
//!
//! The master's worker thread runs it. It takes no lock that the sender's audio thread needs.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use panogram_analysis::layout::track::Label;

use super::ring::{Ring, Run};
use super::sender::SenderState;
use crate::playhead::JUMP_SAMPLES;

/// Matching by arrival time is rough, so it is redone only when the match has drifted this far.
const DRIFT_S: f32 = 0.25;

pub struct Receiver {
    sender: Arc<SenderState>,
    is_open: bool,
    /// The frame that follows the last one read.
    next: Option<u64>,
    /// The ring's write count at the last match by arrival time.
    written_at_match: u64,
}

impl Receiver {
    pub(super) fn new(sender: Arc<SenderState>) -> Self {
        Self { sender, is_open: false, next: None, written_at_match: 0 }
    }

    pub fn is_same_track(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.sender, &other.sender)
    }

    pub fn label(&self) -> Label {
        self.sender.label()
    }

    /// The sender copies its audio only while a receiver is open.
    pub fn set_open(&mut self, is_open: bool) {
        match (std::mem::replace(&mut self.is_open, is_open), is_open) {
            (false, true) => drop(self.sender.readers.fetch_add(1, Relaxed)),
            (true, false) => drop(self.sender.readers.fetch_sub(1, Relaxed)),
            _ => return,
        }
        self.next = None;
    }

    /// Fills `frames` for the stretch of the mix that begins at `position`, and began `age_frames` before the newest of
    /// the mix. Frames that the track has no audio for are silent.
    pub fn read(&mut self, position: Option<i64>, age_frames: u64, sample_rate_hz: f32, frames: &mut [[f32; 2]]) {
        let sender = self.sender.clone();
        let ring = sender.ring.get().filter(|_| sender.sample_rate_bits.load(Relaxed) == sample_rate_hz.to_bits());
        let start = ring.and_then(|ring| match position.filter(|_| ring.runs().any(|run| run.position.is_some())) {
            Some(position) => self.by_position(ring, position),
            None => self.by_arrival(ring, age_frames, (DRIFT_S * sample_rate_hz) as u64),
        });
        match ring.zip(start) {
            Some((ring, start)) => ring.read(start, frames),
            None => frames.fill([0.0; 2]),
        }
        self.next = start.map(|start| start + frames.len() as u64);
    }

    fn by_position(&self, ring: &Ring, position: i64) -> Option<u64> {
        let frame_in = |run: Run| {
            let frame = run.frames.start.checked_add_signed(position.checked_sub(run.position?)?)?;
            run.frames.contains(&frame).then_some(frame)
        };
        // A loop passes each position many times. Prefer the pass that is being read to the newest pass.
        let passes = || ring.runs().filter_map(frame_in);
        let following = self.next.filter(|&next| next < ring.written());
        following
            .filter(|next| passes().any(|frame| frame.abs_diff(*next) <= JUMP_SAMPLES))
            .or_else(|| passes().next())
            .or(following)
    }

    fn by_arrival(&mut self, ring: &Ring, age_frames: u64, max_drift_frames: u64) -> Option<u64> {
        let written = ring.written();
        let arrived = written.checked_sub(age_frames)?;
        self.next.filter(|next| next.abs_diff(arrived) < max_drift_frames).or_else(|| {
            // A track that the host no longer processes must not repeat its last audio.
            (std::mem::replace(&mut self.written_at_match, written) != written).then_some(arrived)
        })
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.set_open(false);
    }
}
