//! How much one track covers another, and what would uncover it.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cover {
    /// The id of the track that covers.
    pub by: u32,
    /// The part of the covered track's loudness that it hides, from 0 to 1.
    pub amount: f32,
}

/// One of the pairs of tracks that matter most.
#[derive(Clone, Debug, PartialEq)]
pub struct Masking {
    /// The id of the track that is covered.
    pub track: u32,
    pub cover: Cover,
    /// Most of what is covered lies in this range.
    pub range_hz: Range<f32>,
    /// When it is worst. Filled for whole recordings only.
    pub spans_s: Vec<[f64; 2]>,
    pub remedy: Remedy,
    /// The amount that the remedy would leave.
    pub amount_after: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    /// Pan one of the two tracks. It goes to the left if `by_deg` is negative.
    Pan { track: u32, by_deg: f32 },
    /// Cut this range in the track that covers.
    Cut { range_hz: Range<f32>, by_db: f32 },
}
