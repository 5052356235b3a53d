//! Counts mono, resampled, trimmed and damaged audio during decoding, and turns the counts into remarks.

use std::collections::BTreeSet;

use super::container::part::{Index, MAX_CODER_DELAY_S};
use super::error::DecodeError;
use super::remark::Remark;

/// The counts for the audio decoded so far.
#[derive(Default)]
pub struct Tally {
    pub sample_rate_hz: u32,
    pub frames: u64,
    pub is_at_end: bool,
    pub mono_s: f64,
    /// A container that states one channel may still hold stereo packets.
    pub has_seen_stereo: bool,
    pub lacking_channel_s: f64,
    pub resampled_s: f64,
    unplayed_s: f64,
    pub damaged_packets: usize,
    /// Damage kept a demuxer from its stream's end.
    pub has_stopped_early: bool,
    /// For each part that damage to its structure ended, the size of the rest.
    pub lost_byte_counts: Vec<u64>,
    /// Why each part was left out that could not be decoded.
    pub lost_parts: Vec<DecodeError>,
}

impl Tally {
    pub fn new(sample_rate_hz: u32) -> Self {
        Self { sample_rate_hz, ..Self::default() }
    }

    /// Counts what was trimmed from a part, if it is more than an encoder adds.
    pub fn add_trim(&mut self, trimmed_s: f64) {
        if trimmed_s > MAX_CODER_DELAY_S {
            self.unplayed_s += trimmed_s;
        }
    }

    pub fn has_seen_damage(&self) -> bool {
        self.damaged_packets > 0 || self.has_stopped_early || !self.lost_byte_counts.is_empty()
    }

    pub fn remarks(&self, index: &Index) -> Vec<Remark> {
        let formats = || index.parts.iter().map(|part| &part.format);
        let is_mono = self.mono_s > 0.0 && formats().all(|format| format.channels == 1) && !self.has_seen_stereo;
        let mut remarks = Vec::from_iter(is_mono.then_some(Remark::Mono));
        remarks.extend(self.notes(is_mono).into_iter().map(Remark::Note));
        remarks.extend(formats().any(|format| format.codec.is_lossy()).then_some(Remark::Lossy));
        remarks.extend(index.remarks.iter().cloned());
        remarks.extend(self.warnings(index).into_iter().map(Remark::Warning));
        remarks
    }

    fn notes(&self, is_mono: bool) -> Vec<String> {
        let Self { sample_rate_hz, mono_s, resampled_s, unplayed_s, .. } = *self;
        let mut notes = Vec::new();
        if mono_s > 0.0 && !is_mono {
            notes.push(format!("{mono_s:.1} s of it are mono, and count as a source in the centre"));
        }
        if resampled_s > 0.0 {
            notes.push(format!("its sample rate changes, so {resampled_s:.1} s were converted to {sample_rate_hz} Hz"));
        }
        if unplayed_s > 0.0 {
            notes.push(format!("{unplayed_s:.1} s that its header marks as not to be played were left out"));
        }
        notes
    }

    fn warnings(&self, index: &Index) -> Vec<String> {
        let read_s = self.frames as f64 / f64::from(self.sample_rate_hz);
        let mut warnings = Vec::new();
        for count in &self.lost_byte_counts {
            warnings.push(format!("the file is damaged, and {count} bytes from there on were left out"));
        }
        if self.lacking_channel_s > 0.0 {
            let lacking_s = self.lacking_channel_s;
            warnings.push(format!("a chosen channel is missing for {lacking_s:.1} s, and counts as silence there"));
        }
        for cause in self.lost_parts.iter().map(ToString::to_string).collect::<BTreeSet<_>>() {
            warnings.push(format!("a part of it was left out ({cause})"));
        }
        match index.gaps + self.damaged_packets {
            0 => {}
            1 => warnings.push("the file is damaged in one place, which was left out".to_owned()),
            count => warnings.push(format!("the file is damaged in {count} places, which were left out")),
        }
        if self.is_at_end && index.is_cut_off {
            warnings.push(format!("the file is cut off; the first {read_s:.1} s were read"));
        } else if self.has_stopped_early {
            warnings.push(format!("the file is damaged and could not be read to its end; {read_s:.1} s were read"));
        }
        warnings
    }
}
