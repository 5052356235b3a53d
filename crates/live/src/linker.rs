//! The master's side of the link: keeps a receiver for each sender, keeps the analyzer's tracks in step with them, and
//! reads their audio for each stretch of the mix.
//!
//! Only the worker thread runs it. It locks and allocates.

use panogram_analysis::Analyzer;

use crate::backlog::{Backlog, Stretch};
use crate::link::{Membership, RING_FRAMES, Receiver};

/// The mix waits this long, for a track that the host processes after the master.
const WAIT_S: f64 = 0.1;

#[derive(Default)]
pub struct Linker {
    revision: Option<u64>,
    /// The analyzer has one track for each.
    receivers: Vec<Receiver>,
    /// How much audio the backlog had been given when the receivers were opened.
    opened_at_s: Option<f64>,
    /// Whether the last stretch came without its tracks.
    has_missed: bool,
    buffers: Vec<Vec<[f32; 2]>>,
}

impl Linker {
    /// Opens the receivers, so that the senders copy their audio. Returns whether any sender came, went or was renamed.
    pub fn connect(&mut self, link: &Membership, backlog: &Backlog, analyzer: Option<&mut Analyzer>) -> bool {
        let revision = Some(link.revision());
        let has_changed =
            std::mem::replace(&mut self.revision, revision) != revision && self.take_in(link.receivers(), analyzer);
        self.receivers.iter_mut().for_each(|receiver| receiver.set_open(true));
        self.opened_at_s = self.opened_at_s.or(Some(backlog.given_s)).filter(|_| !self.receivers.is_empty());
        has_changed
    }

    /// Closes the receivers, so that the senders stop copying. What is known of their tracks is kept.
    pub fn disconnect(&mut self) {
        self.receivers.iter_mut().for_each(|receiver| receiver.set_open(false));
        self.opened_at_s = None;
    }

    /// Returns whether there are or were any tracks.
    fn take_in(&mut self, present: Vec<Receiver>, mut analyzer: Option<&mut Analyzer>) -> bool {
        let has_any = !(present.is_empty() && self.receivers.is_empty());
        for track in (0..self.receivers.len()).rev() {
            if !present.iter().any(|receiver| receiver.is_same_track(&self.receivers[track])) {
                self.receivers.remove(track);
                analyzer.iter_mut().for_each(|analyzer| analyzer.remove_track(track));
            }
        }
        for receiver in present {
            let known = self.receivers.iter().position(|known| known.is_same_track(&receiver));
            match (&mut analyzer, known) {
                (Some(analyzer), Some(track)) => analyzer.rename_track(track, receiver.label()),
                (Some(analyzer), None) => analyzer.add_track(receiver.label()),
                (None, _) => {}
            }
            self.receivers.extend(known.is_none().then_some(receiver));
        }
        has_any
    }

    /// Gives a new analyzer all the tracks.
    pub fn introduce(&self, analyzer: &mut Analyzer) {
        self.receivers.iter().for_each(|receiver| analyzer.add_track(receiver.label()));
    }

    /// How much of the newest audio must stay in the backlog.
    pub fn wait_s(&self) -> f64 {
        if self.receivers.is_empty() { 0.0 } else { WAIT_S }
    }

    /// Each track's audio for the stretch that has just left the backlog. They are silent for audio from before the
    /// senders began to copy, or that is older than they keep.
    pub fn read(&mut self, stretch: &Stretch, backlog: &Backlog, analyzer: &mut Analyzer) -> &[Vec<[f32; 2]>] {
        let sample_rate_hz = stretch.transport.sample_rate_hz;
        let frames_in = |seconds: f64| (seconds * f64::from(sample_rate_hz)).round();
        let age_frames = frames_in(backlog.seconds()) as usize + stretch.frames.len();
        let is_early = |opened_at_s: f64| frames_in(backlog.given_s - backlog.seconds() - opened_at_s) <= 0.0;
        let is_missed = age_frames > RING_FRAMES || self.opened_at_s.is_none_or(is_early);
        if std::mem::replace(&mut self.has_missed, is_missed) && !is_missed {
            analyzer.resume_tracks();
        }
        let position = stretch.transport.rolling_position_s().map(|position_s| frames_in(position_s) as i64);
        self.buffers.resize(self.receivers.len(), Vec::new());
        for (receiver, buffer) in self.receivers.iter_mut().zip(&mut self.buffers) {
            buffer.resize(stretch.frames.len(), [0.0; 2]);
            if is_missed {
                buffer.fill([0.0; 2]);
            } else {
                receiver.read(position, age_frames as u64, sample_rate_hz, buffer);
            }
        }
        &self.buffers
    }
}
