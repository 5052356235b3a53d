//! The master's side of the link: keeps a receiver for each sender, and feeds their tracks and the mix to the track
//! fitter.
//!
//! Only the worker thread runs it. It locks and allocates.

use std::collections::VecDeque;

use panogram_analysis::layout::track::{Linked, LinkedTrack};
use panogram_analysis::tracks::fitter::TrackFitter;

use crate::link::{Membership, Receiver};
use crate::playhead::Playhead;
use crate::tap::Block;

/// The mix waits this long, for a track that the host processes after the master.
const WAIT_S: f32 = 0.1;
/// Small blocks are joined up to this length, so that their overhead stays small.
const JOINED_S: f32 = 0.02;

/// An unbroken piece of the mix.
struct Piece {
    frames: Vec<[f32; 2]>,
    position: Option<i64>,
    /// The piece's start on the timeline's time axis.
    time_s: f64,
}

#[derive(Default)]
pub struct Linker {
    revision: Option<u64>,
    receivers: Vec<Receiver>,
    /// Has one track for each receiver. `None` until audio arrives while there is a receiver.
    fitter: Option<TrackFitter>,
    sample_rate_hz: f32,
    playhead: Playhead,
    waiting: VecDeque<Piece>,
    waiting_frames: usize,
    buffers: Vec<Vec<[f32; 2]>>,
}

impl Linker {
    /// Opens the receivers, so that the senders copy their audio. Returns whether any sender came, went or was renamed.
    pub fn connect(&mut self, link: &Membership) -> bool {
        let revision = Some(link.revision());
        let has_changed = std::mem::replace(&mut self.revision, revision) != revision;
        if has_changed {
            self.take_in(link.receivers());
        }
        self.receivers.iter_mut().for_each(|receiver| receiver.set_open(true));
        has_changed
    }

    /// Closes the receivers, so that the senders stop copying. What is known of their tracks is kept.
    pub fn disconnect(&mut self) {
        self.receivers.iter_mut().for_each(|receiver| receiver.set_open(false));
        self.waiting.clear();
        self.waiting_frames = 0;
        self.playhead = Playhead::default();
    }

    fn take_in(&mut self, present: Vec<Receiver>) {
        for track in (0..self.receivers.len()).rev() {
            if !present.iter().any(|receiver| receiver.is_same_track(&self.receivers[track])) {
                self.receivers.remove(track);
                self.fitter.iter_mut().for_each(|fitter| fitter.remove(track));
            }
        }
        for receiver in present {
            let known = self.receivers.iter().position(|known| known.is_same_track(&receiver));
            match (&mut self.fitter, known) {
                (Some(fitter), Some(track)) => fitter.rename(track, receiver.label()),
                (Some(fitter), None) => fitter.add(receiver.label()),
                (None, _) => {}
            }
            self.receivers.extend(known.is_none().then_some(receiver));
        }
        if self.receivers.is_empty() {
            self.fitter = None;
            self.disconnect();
        }
    }

    pub fn has_tracks(&self) -> bool {
        !self.receivers.is_empty()
    }

    /// Takes a block of the mix, which begins at `time_s`.
    pub fn push(&mut self, Block { transport, frames, .. }: Block, time_s: f64) {
        if std::mem::replace(&mut self.sample_rate_hz, transport.sample_rate_hz) != transport.sample_rate_hz {
            self.fitter = None;
            self.waiting.clear();
            self.waiting_frames = 0;
        }
        let step = self.playhead.advance(transport.rolling_position_s(), self.sample_rate_hz, frames.len());
        self.waiting_frames += frames.len();
        let is_short = |last: &&mut Piece| (last.frames.len() as f32) < JOINED_S * self.sample_rate_hz;
        match self.waiting.back_mut().filter(|_| step.follows_on).filter(is_short) {
            Some(last) => last.frames.extend(frames),
            None => self.waiting.push_back(Piece { frames, position: step.position, time_s }),
        }
    }

    /// Places the tracks in all of the mix that has waited long enough.
    pub fn place(&mut self) {
        let wait = (WAIT_S * self.sample_rate_hz) as usize;
        while let Some(piece) = self.waiting.pop_front_if(|piece| self.waiting_frames - piece.frames.len() >= wait) {
            self.buffers.resize(self.receivers.len(), Vec::new());
            for (receiver, buffer) in self.receivers.iter_mut().zip(&mut self.buffers) {
                buffer.resize(piece.frames.len(), [0.0; 2]);
                receiver.read(piece.position, self.waiting_frames as u64, self.sample_rate_hz, buffer);
            }
            self.waiting_frames -= piece.frames.len();
            if self.fitter.is_none() {
                self.fitter = self.new_fitter();
            }
            if let Some(fitter) = &mut self.fitter {
                fitter.set_time(piece.time_s);
                fitter.push(&piece.frames, &self.buffers);
            }
        }
    }

    fn new_fitter(&self) -> Option<TrackFitter> {
        let mut fitter = TrackFitter::live(self.sample_rate_hz.into()).ok()?;
        self.receivers.iter().for_each(|receiver| fitter.add(receiver.label()));
        Some(fitter)
    }

    pub fn linked(&self) -> Linked {
        let unheard = |receiver: &Receiver| LinkedTrack { label: receiver.label(), ..LinkedTrack::default() };
        let before_audio = || Linked { tracks: self.receivers.iter().map(unheard).collect(), crowdings: Vec::new() };
        self.fitter.as_ref().map_or_else(before_audio, TrackFitter::linked)
    }
}
