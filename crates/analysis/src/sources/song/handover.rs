//! Decides whether a new position is an old source whose pan knob was turned (`docs/model.md`, equation 24).
//!
//! It is the same source if the old position stopped as the new one began, and their spectra are alike by the
//! Bhattacharyya coefficient.

use crate::sources::locator::Signature;
use crate::sources::measure::bands;

/// A position's onset is the time that has this fraction of its recent evidence before it.
const BEFORE_ONSET_PART: f32 = 0.05;
/// The old position must have played in this many blocks before the onset, 3 s, ...
const BEFORE_BLOCKS: usize = 24;
/// ... with this fraction of the new position's evidence per block, ...
const MIN_RATE_PART: f32 = 0.03;
/// ... and from `OVERLAP_BLOCKS` after the onset, with under `STOPPED_PART` of its own earlier evidence per block.
const OVERLAP_BLOCKS: usize = 2;
const STOPPED_PART: f32 = 0.1;
/// A shorter silence than this, 1.3 s, may only be a pause between two notes.
const SILENT_BLOCKS: usize = 10;
/// A position that was left is in use again at this part of its usual rate.
const TAKEN_UP_PART: f32 = 0.15;
/// The least likeness of two spectra of the same sound.
const SAME_SOUND: f32 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Handover {
    No,
    /// So far it looks like a handover, but the old position may only be pausing.
    TooEarlyToSay,
    Yes,
}

pub fn between(old: &Signature, new: &Signature) -> Handover {
    let onset_age = onset_age(&new.nats_by_age);
    let rate = |sound: &Signature, ages: std::ops::Range<usize>| {
        let blocks = ages.len().max(1) as f32;
        ages.filter_map(|age| sound.nats_by_age.get(age)).sum::<f32>() / blocks
    };
    let rate_before = rate(old, onset_age..onset_age + BEFORE_BLOCKS);
    let was_playing = rate_before > MIN_RATE_PART * rate(new, 0..onset_age);
    let has_stopped = rate(old, 0..onset_age.saturating_sub(OVERLAP_BLOCKS)) < STOPPED_PART * rate_before;
    if !(was_playing && has_stopped && is_same_sound(old, new)) {
        Handover::No
    } else if onset_age < SILENT_BLOCKS {
        Handover::TooEarlyToSay
    } else {
        Handover::Yes
    }
}

/// Whether a position that was left is played again. A stray note of a neighbour is not enough.
pub fn is_taken_up(sound: &Signature) -> bool {
    sound.nats_by_age.iter().take(SILENT_BLOCKS).sum::<f32>() > TAKEN_UP_PART * sound.usual_nats * SILENT_BLOCKS as f32
}

fn is_same_sound(a: &Signature, b: &Signature) -> bool {
    likeness(a, b) >= SAME_SOUND
}

pub fn likeness(a: &Signature, b: &Signature) -> f32 {
    bands::likeness(&a.spectrum, &b.spectrum)
}

/// How many blocks ago a position began.
fn onset_age(nats_by_age: &[f32]) -> usize {
    let mut left_nats: f32 = nats_by_age.iter().sum();
    let before_nats = BEFORE_ONSET_PART * left_nats;
    let is_after_onset = |nats: &&f32| {
        let is_after = left_nats > before_nats;
        left_nats -= **nats;
        is_after
    };
    nats_by_age.iter().take_while(is_after_onset).count()
}

#[cfg(test)]
pub mod tests {
    use std::ops::Range;

    use super::*;

    /// A sound in these bands, which played at these ages in blocks.
    pub fn sound(bands: Range<usize>, ages: Range<usize>) -> Signature {
        Signature {
            spectrum: std::array::from_fn(|band| f32::from(bands.contains(&band)) / bands.len() as f32),
            nats_by_age: (0..64).map(|age| 30.0 * f32::from(ages.contains(&age))).collect(),
            usual_nats: 30.0,
        }
    }

    #[test]
    fn a_handover_needs_the_same_sound_at_the_same_moment() {
        let new = sound(2..8, 0..14);
        assert_eq!(between(&sound(2..9, 14..64), &new), Handover::Yes);
        assert_eq!(between(&sound(7..12, 14..64), &new), Handover::No, "another sound");
        assert_eq!(between(&sound(2..8, 0..64), &new), Handover::No, "it plays on");
        assert_eq!(between(&sound(2..8, 45..64), &new), Handover::No, "it stopped long before");
        assert_eq!(between(&sound(2..8, 4..64), &sound(2..8, 0..4)), Handover::TooEarlyToSay);
    }
}
