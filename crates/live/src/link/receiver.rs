//! A master's end of one track: finds the track's audio that goes with each stretch of the mix.
//!
//! Hosts may process a track long before the master, and on another thread. So while the transport
//! rolls, the two are matched by position. Otherwise they are matched by when they arrived.
//!
//! The master's worker thread runs it. It takes no lock, and whatever is in the segment, it neither panics nor waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use panogram_analysis::layout::track::Label;

use super::kinship::{Kinship, MasterClock};
use super::memory;
use super::ring::{RING_FRAMES, Ring, Run};
use super::segment::Segment;
use crate::playhead::JUMP_SAMPLES;

/// Matching by arrival time is rough, so it is redone only when the match has drifted this far.
const DRIFT_S: f32 = 0.25;

pub struct Receiver {
    segment: Arc<Segment>,
    pub slot: usize,
    /// No other receiver of its directory has had it.
    pub key: u64,
    process: u32,
    kinship: Kinship,
    label_revision: Option<u32>,
    is_open: bool,
    /// The frame that follows the last one read.
    next: Option<u64>,
    /// The ring's write count at the last match by arrival time.
    written_at_match: u64,
}

impl Receiver {
    pub(super) fn new(segment: Arc<Segment>, slot: usize, key: u64) -> Self {
        Self {
            process: segment.header().process.load(Acquire),
            segment,
            slot,
            key,
            kinship: Kinship::default(),
            label_revision: None,
            is_open: false,
            next: None,
            written_at_match: 0,
        }
    }

    /// Whether its sender has neither left nor died, nor spoilt its header.
    pub(super) fn is_there(&self) -> bool {
        self.segment.body().is_some() && (self.process == std::process::id() || memory::is_running(self.process))
    }

    /// Whether it is sending, and is in the project of a master with this clock.
    pub fn belongs(&mut self, master: MasterClock) -> bool {
        let Some(body) = self.segment.body().filter(|body| body.is_sending.load(Acquire) == 1) else { return false };
        self.kinship.follow(master, body.blocks.load(Relaxed), f64::from_bits(body.position_bits.load(Relaxed)));
        self.kinship.belongs(self.process == std::process::id())
    }

    pub fn label(&self) -> Label {
        self.segment.body().map(|body| body.label()).unwrap_or_default()
    }

    /// The label, if it may have changed since the last call.
    pub fn new_label(&mut self) -> Option<Label> {
        let revision = Some(self.segment.body()?.label_revision.load(Acquire));
        (std::mem::replace(&mut self.label_revision, revision) != revision).then(|| self.label())
    }

    /// The sender copies its audio only while a receiver is open. That has to be renewed before the ring has gone round.
    /// Closing stops the sender at once, until any other master next renews.
    pub fn set_open(&mut self, is_open: bool) {
        let was_open = std::mem::replace(&mut self.is_open, is_open);
        if let Some(body) = self.segment.body().filter(|_| is_open || was_open) {
            let until = if is_open { body.ring.written().saturating_add(RING_FRAMES as u64) } else { 0 };
            body.wanted_until.store(until, Relaxed);
        }
        self.next = self.next.filter(|_| was_open == is_open);
    }

    /// Fills `frames` for the stretch of the mix that begins at `position`, and began `age_frames` before the newest of
    /// the mix. Frames that the track has no audio for are silent.
    pub fn read(&mut self, position: Option<i64>, age_frames: u64, sample_rate_hz: f32, frames: &mut [[f32; 2]]) {
        let segment = self.segment.clone();
        let body = segment.body().filter(|body| body.sample_rate_bits.load(Relaxed) == sample_rate_hz.to_bits());
        let ring = body.map(|body| &body.ring);
        let start = ring.and_then(|ring| match position.filter(|_| ring.runs().any(|run| run.position.is_some())) {
            Some(position) => self.by_position(ring, position),
            None => self.by_arrival(ring, age_frames, (DRIFT_S * sample_rate_hz) as u64),
        });
        match ring.zip(start) {
            Some((ring, start)) => ring.read(start, frames),
            None => frames.fill([0.0; 2]),
        }
        self.next = start.map(|start| start.saturating_add(frames.len() as u64));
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
