//! Chooses among the audio tracks of one file.

use super::part::{Format, Index, MAX_CHANNELS};
use crate::error::{DecodeError, Result};
use crate::remark::Remark;

/// The first track in a supported format, by preference one that plays by default. A remark tells
/// of any others.
///
/// Video files often keep each channel in a mono track of its own. Of those, the one that the index is for is chosen.
pub fn choose_track<T>(
    mut tracks: Vec<T>,
    format: impl Fn(&T) -> &Format,
    is_default: impl Fn(&T) -> bool,
    index: &mut Index,
) -> Result<T> {
    let count = tracks.len();
    let faults = |&position: &usize| {
        let track = &tracks[position];
        [format(track).codec.unsupported_name().is_some(), !is_default(track)]
    };
    let mut chosen = (0..count).min_by_key(faults).ok_or(DecodeError::NoAudio)?;
    let is_mono_like_chosen = |&position: &usize| {
        let own = format(&tracks[position]);
        own.channels == 1 && own.sample_rate_hz == format(&tracks[chosen]).sample_rate_hz
    };
    let channels: Vec<usize> = (0..count).filter(is_mono_like_chosen).take(MAX_CHANNELS as usize).collect();
    index.may_have_several_streams |= count > 1;
    let mut note = |text: String| index.remarks.push(Remark::Note(text));
    if channels.len() > 1 && channels.contains(&chosen) {
        note(match channels.len() {
            mono if mono == count => format!("its {count} mono tracks were read as its channels"),
            mono => format!("it has {count} audio tracks, and {mono} mono ones were read as its channels"),
        });
        index.mono_streams = index.mono_streams.max(channels.len());
        chosen = channels.get(index.mono_stream).copied().unwrap_or(chosen);
    } else if count > 1 {
        note(format!("it has {count} audio tracks, and only number {} was read", chosen + 1));
    }
    Ok(tracks.swap_remove(chosen))
}
