//! The master's side of the link: picks the senders of its own project, keeps the analyzer's tracks in step with them, and
//! reads their audio for each stretch of the mix.
//!
//! Only the worker thread runs it. It locks and allocates.

use panogram_analysis::Analyzer;

use crate::backlog::{Backlog, Stretch};
use crate::link::{Directory, MasterClock, Membership, RING_FRAMES};

/// The mix waits this long, for a track that the host processes after the master.
const WAIT_S: f64 = 0.1;

#[derive(Default)]
pub struct Linker {
    directory: Directory,
    /// The slot and the key of the receiver of each of the analyzer's tracks.
    tracks: Vec<(usize, u64)>,
    /// How much audio the backlog had been given when the receivers were opened.
    opened_at_s: Option<f64>,
    /// Whether the last stretch came without its tracks.
    has_missed: bool,
    buffers: Vec<Vec<[f32; 2]>>,
}

impl Linker {
    /// Opens the receivers, so that the senders copy their audio. Returns whether any sender came, went or was renamed.
    pub fn connect(&mut self, link: &Membership, backlog: &Backlog, mut analyzer: Option<&mut Analyzer>) -> bool {
        let clock = MasterClock { given_s: backlog.given_s, position_s: backlog.position_s };
        let mut present = Vec::new();
        for receiver in self.directory.refresh(link) {
            let belongs = receiver.belongs(clock);
            receiver.set_open(belongs);
            present.extend(belongs.then_some((receiver.slot, receiver.key)));
        }
        let mut has_changed = false;
        for track in (0..self.tracks.len()).rev() {
            if present.binary_search(&self.tracks[track]).is_err() {
                self.tracks.remove(track);
                analyzer.iter_mut().for_each(|analyzer| analyzer.remove_track(track));
                has_changed = true;
            }
        }
        if present.len() > self.tracks.len() {
            present.retain(|new| !self.tracks.contains(new));
            for (slot, key) in present {
                analyzer.iter_mut().for_each(|analyzer| analyzer.add_track(self.directory.label_in(slot)));
                self.tracks.push((slot, key));
            }
            has_changed = true;
        }
        self.opened_at_s = self.opened_at_s.or(Some(backlog.given_s)).filter(|_| !self.tracks.is_empty());
        self.rename(analyzer) | has_changed
    }

    /// Returns whether any track has a new label.
    fn rename(&mut self, mut analyzer: Option<&mut Analyzer>) -> bool {
        let mut has_changed = false;
        for (track, &(slot, _)) in self.tracks.iter().enumerate() {
            let Some(label) = self.directory.in_slot(slot).and_then(|receiver| receiver.new_label()) else { continue };
            analyzer.iter_mut().for_each(|analyzer| analyzer.rename_track(track, label.clone()));
            has_changed = true;
        }
        has_changed
    }

    /// For an analysis that starts again. It still knows which senders belong.
    pub fn restart(&mut self) {
        *self = Self { directory: std::mem::take(&mut self.directory), ..Self::default() };
    }

    /// Closes the receivers, so that the senders stop copying. What is known of their tracks is kept.
    pub fn disconnect(&mut self) {
        self.directory.receivers().for_each(|receiver| receiver.set_open(false));
        self.opened_at_s = None;
    }

    /// Gives a new analyzer all the tracks.
    pub fn introduce(&self, analyzer: &mut Analyzer) {
        self.tracks.iter().for_each(|&(slot, _)| analyzer.add_track(self.directory.label_in(slot)));
    }

    /// How much of the newest audio must stay in the backlog.
    pub fn wait_s(&self) -> f64 {
        if self.tracks.is_empty() { 0.0 } else { WAIT_S }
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
        self.buffers.resize(self.tracks.len(), Vec::new());
        for (&(slot, _), buffer) in self.tracks.iter().zip(&mut self.buffers) {
            buffer.resize(stretch.frames.len(), [0.0; 2]);
            match self.directory.in_slot(slot).filter(|_| !is_missed) {
                Some(receiver) => receiver.read(position, age_frames as u64, sample_rate_hz, buffer),
                None => buffer.fill([0.0; 2]),
            }
        }
        &self.buffers
    }
}
