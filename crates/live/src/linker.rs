//! The worker's part of the link: keeps up with who is sending, and places their tracks in the mix.

use std::collections::VecDeque;

use panogram_analysis::layout::track::{Linked, Track};
use panogram_analysis::tracks::placer::Placer;

use crate::link::{Inlet, Membership, Playhead};
use crate::tap::Block;

/// The mix waits this long, for a track that the host processes after the master.
const WAIT_S: f32 = 0.1;
/// Small blocks are joined up to this length, so that their overhead stays small.
const JOINED_S: f32 = 0.02;

/// An unbroken piece of the mix.
struct Piece {
    frames: Vec<[f32; 2]>,
    position: Option<i64>,
    /// On the timeline's axis.
    time_s: f64,
}

#[derive(Default)]
pub struct Linker {
    revision: Option<u64>,
    inlets: Vec<Inlet>,
    /// It has a track for each inlet, and exists from the first audio that has any.
    placer: Option<Placer>,
    sample_rate_hz: f32,
    playhead: Playhead,
    waiting: VecDeque<Piece>,
    waiting_frames: usize,
    buffers: Vec<Vec<[f32; 2]>>,
}

impl Linker {
    /// Has the senders copy their audio. Returns whether any came, went or was renamed.
    pub fn connect(&mut self, link: &Membership) -> bool {
        let revision = Some(link.revision());
        let has_changed = std::mem::replace(&mut self.revision, revision) != revision;
        if has_changed {
            self.take_in(link.inlets());
        }
        self.inlets.iter_mut().for_each(|inlet| inlet.set_open(true));
        has_changed
    }

    /// Lets the senders rest. What is known of their tracks is kept.
    pub fn disconnect(&mut self) {
        self.inlets.iter_mut().for_each(|inlet| inlet.set_open(false));
        self.waiting.clear();
        self.waiting_frames = 0;
        self.playhead = Playhead::default();
    }

    fn take_in(&mut self, present: Vec<Inlet>) {
        for track in (0..self.inlets.len()).rev() {
            if !present.iter().any(|inlet| inlet.is_same_track(&self.inlets[track])) {
                self.inlets.remove(track);
                self.placer.iter_mut().for_each(|placer| placer.remove(track));
            }
        }
        for inlet in present {
            let known = self.inlets.iter().position(|known| known.is_same_track(&inlet));
            match (&mut self.placer, known) {
                (Some(placer), Some(track)) => placer.rename(track, inlet.label()),
                (Some(placer), None) => placer.add(inlet.label()),
                (None, _) => {}
            }
            self.inlets.extend(known.is_none().then_some(inlet));
        }
        if self.inlets.is_empty() {
            self.placer = None;
            self.disconnect();
        }
    }

    pub fn has_tracks(&self) -> bool {
        !self.inlets.is_empty()
    }

    /// Takes a block of the mix, which begins at `time_s`.
    pub fn push(&mut self, Block { transport, frames, .. }: Block, time_s: f64) {
        if std::mem::replace(&mut self.sample_rate_hz, transport.sample_rate_hz) != transport.sample_rate_hz {
            self.placer = None;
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
            self.buffers.resize(self.inlets.len(), Vec::new());
            for (inlet, buffer) in self.inlets.iter_mut().zip(&mut self.buffers) {
                buffer.resize(piece.frames.len(), [0.0; 2]);
                inlet.read(piece.position, self.waiting_frames as u64, self.sample_rate_hz, buffer);
            }
            self.waiting_frames -= piece.frames.len();
            if self.placer.is_none() {
                self.placer = self.new_placer();
            }
            if let Some(placer) = &mut self.placer {
                placer.set_time(piece.time_s);
                placer.push(&piece.frames, &self.buffers);
            }
        }
    }

    fn new_placer(&self) -> Option<Placer> {
        let mut placer = Placer::live(self.sample_rate_hz.into()).ok()?;
        self.inlets.iter().for_each(|inlet| placer.add(inlet.label()));
        Some(placer)
    }

    pub fn linked(&self) -> Linked {
        let unheard = |inlet: &Inlet| Track { label: inlet.label(), ..Track::default() };
        let before_audio = || Linked { tracks: self.inlets.iter().map(unheard).collect(), crowdings: Vec::new() };
        self.placer.as_ref().map_or_else(before_audio, Placer::linked)
    }
}
