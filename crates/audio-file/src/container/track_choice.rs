//! Chooses among the audio tracks of one file.

use super::part::{Format, Index};
use crate::error::{DecodeError, Result};
use crate::remark::Remark;

/// The first track in a supported format, by preference one that plays by default. A remark tells
/// of any others.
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
    let chosen = (0..count).min_by_key(faults).ok_or(DecodeError::NoAudio)?;
    if count > 1 {
        index
            .remarks
            .push(Remark::Note(format!("it has {count} audio tracks, and only number {} was read", chosen + 1)));
    }
    Ok(tracks.swap_remove(chosen))
}
