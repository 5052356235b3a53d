//! Tracks in words: their status, and the names that they give to sources.

use std::collections::BTreeMap;

use panogram_analysis::Layout;
use panogram_analysis::layout::track::{LinkedTrack, TrackStatus};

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
        TrackStatus::Placed(place) if place.is_wide() => {
            ("wide", "wide", "It has no one direction. Its position is the side that it leans to.")
        }
        TrackStatus::Placed(_) if track.is_masked() => {
            ("masked", "masked", "It is in the mix here, but the mix alone shows no source at this position.")
        }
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
            "Other linked tracks hold the same signal, as a copy or a group does, so the mix cannot be divided \
             among them. Link only one of them.",
        ),
    };
    Remark { status, brief, explanation }
}

/// By source id, the names of its tracks, such as `Kick, Bass, Vocal`.
pub fn track_names(layout: &Layout) -> BTreeMap<u32, String> {
    let mut names = BTreeMap::<u32, String>::new();
    for track in &layout.linked.tracks {
        let (Some(id), name) = (track.source_id, &track.label.name) else { continue };
        names.entry(id).and_modify(|names| *names += &format!(", {name}")).or_insert_with(|| name.clone());
    }
    names
}
