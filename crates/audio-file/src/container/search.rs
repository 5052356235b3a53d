//! Looks for the next stream, past tags, padding and stray bytes.

use std::io;
use std::ops::Range;

use super::bytes::Bytes;
use super::signature::{HEAD_BYTES, Kind, container};
use super::{flac_frame, mpeg_frame, tags};

/// The number of consecutive MPEG frames that confirms a stream where one is expected.
const FRAMES_IF_EXPECTED: usize = 3;
/// Among stray bytes there are many places to try, so more frames are needed to rule out chance.
const FRAMES_AMONG_STRAY_BYTES: usize = 8;

pub struct Found {
    /// `None` if there is no further stream.
    pub kind: Option<Kind>,
    pub at: u64,
    /// How much was passed over, apart from tags and runs of zeros.
    pub stray_bytes: u64,
}

/// The first stream in `range`. The search gives up after `max_stray_bytes`.
pub fn next_stream(bytes: &mut Bytes, range: Range<u64>, max_stray_bytes: u64) -> io::Result<Found> {
    let mut at = range.start;
    let mut stray_bytes = 0;
    let mut zero_run_bytes = 0;
    while at < range.end {
        if let Some(tag_bytes) = tags::length_at(bytes, at)? {
            at += tag_bytes;
            continue;
        }
        let frames_needed = if stray_bytes == 0 { FRAMES_IF_EXPECTED } else { FRAMES_AMONG_STRAY_BYTES };
        if let Some(kind) = kind_at(bytes, at..range.end, frames_needed)? {
            return Ok(Found { kind: Some(kind), at, stray_bytes });
        }
        let head = bytes.get(at, 4096)?;
        let zeros = head.iter().take_while(|&&byte| byte == 0).count() as u64;
        // An MP4 starts with up to three zeros, so the last few are tried one by one.
        let step = zeros.saturating_sub(3).max(1);
        if zeros > 0 {
            zero_run_bytes += step;
        } else {
            // Zeros between stray bytes are stray too.
            let enclosed_bytes = if stray_bytes > 0 { zero_run_bytes } else { 0 };
            stray_bytes += enclosed_bytes + 1;
            zero_run_bytes = 0;
        }
        at += step;
        if stray_bytes > max_stray_bytes {
            stray_bytes += range.end.saturating_sub(at);
            break;
        }
    }
    Ok(Found { kind: None, at: range.end, stray_bytes })
}

/// The first container from `at` on. Bare frames do not count: they may belong to a damaged container.
pub fn next_container(bytes: &mut Bytes, mut at: u64) -> io::Result<Found> {
    loop {
        let found = next_stream(bytes, at..bytes.end(), u64::MAX)?;
        if !matches!(found.kind, Some(Kind::FlacFrames | Kind::MpegFrames)) {
            return Ok(found);
        }
        at = found.at + 1;
    }
}

fn kind_at(bytes: &mut Bytes, range: Range<u64>, frames_needed: usize) -> io::Result<Option<Kind>> {
    let head = bytes.head_of(&range, HEAD_BYTES)?;
    if head.first() != Some(&0xff) {
        return Ok(container(head));
    }
    if flac_frame::starts_stream(bytes, range.start)? {
        return Ok(Some(Kind::FlacFrames));
    }
    Ok(mpeg_frame::starts_stream(bytes, range, frames_needed)?.then_some(Kind::MpegFrames))
}
