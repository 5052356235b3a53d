//! Tracks in words: their status, and the names that they give to sources.

use std::collections::BTreeMap;

use panogram_analysis::layout::track::{Linked, LinkedTrack, TrackStatus};
use panogram_analysis::{Layout, Source};

use crate::readout::Readout;

/// What is unusual about a track.
pub struct Remark {
    /// The status in JSON. Its values must stay the same from release to release.
    pub status: &'static str,
    /// A word or two. Empty for a track that is simply at a source.
    pub brief: &'static str,
    pub explanation: &'static str,
}

pub fn remark(track: &LinkedTrack) -> Remark {
    let (status, brief, explanation) = match track.status {
        TrackStatus::Placed(_) if track.is_bus() => (
            if track.is_wide() { "wide" } else { "placed" },
            "bus",
            "It is the sum of other linked tracks, which keep their own positions and levels.",
        ),
        TrackStatus::Placed(_) if track.is_wide() => {
            ("wide", "wide", "It has no one direction. Its position is the side that it leans to.")
        }
        TrackStatus::Placed(_) if track.is_moving => ("placed", "moving", "Its pan changes."),
        TrackStatus::Placed(_) => {
            ("placed", "", "This is where it lands, after its fader, its groups and their effects.")
        }
        TrackStatus::Silent => ("silent", "silent", "The track itself has had no signal."),
        TrackStatus::Pending => ("pending", "listening", "It has only just begun."),
        TrackStatus::Muted => (
            "muted",
            "not in the mix",
            "It has a signal, but the mix has no trace of that. It is muted, goes elsewhere, is over half a second \
             out of step, or comes in only through another linked track.",
        ),
        TrackStatus::Unclear => {
            ("unclear", "cannot be placed", "There is a trace of it in the mix, but too little to say where.")
        }
        TrackStatus::Duplicate => (
            "duplicate",
            "same as other tracks",
            "Other linked tracks hold the same signal, as a copy does, so the mix cannot be divided among them. \
             Link only one of them.",
        ),
    };
    Remark { status, brief, explanation }
}

/// The [remark](Remark::brief) on a track, with a bus's members or how far a pan travels.
pub fn note(track: &LinkedTrack, linked: &Linked, readout: &Readout) -> String {
    let angles_deg = || track.path.iter().map(|point| point.angle_deg);
    match angles_deg().reduce(f32::min).zip(angles_deg().reduce(f32::max)) {
        _ if track.is_bus() => format!("bus of {}", linked.member_names(track).join(", ")),
        Some((left, right)) => format!("moves between {} and {}", readout.position(left), readout.position(right)),
        None => remark(track).brief.to_owned(),
    }
}

/// By source id, the names of its tracks, such as `Kick, Bass, Vocal`.
pub fn track_names(layout: &Layout) -> BTreeMap<u32, String> {
    let names = |source: &Source| {
        let names: Vec<&str> = layout.linked.at_source(source.id).map(|track| track.label.name.as_str()).collect();
        (!names.is_empty()).then(|| (source.id, names.join(", ")))
    };
    layout.sources.iter().chain(&layout.resting).filter_map(names).collect()
}
