//! Walks a segment's clusters, and splits one track's blocks into packets (RFC 9559, section 10).

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use super::element::{self, CLUSTER, Element, TRACKS, vint};
use crate::container::bytes::Bytes;
use crate::container::part::MatroskaBlocks;

const SIMPLE_BLOCK: u64 = 0xa3;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
/// SeekHead, Info, Tracks, Cues, Attachments, Chapters and Tags.
const BESIDE_CLUSTERS: [u64; 7] =
    [0x114d_9b74, 0x1549_a966, TRACKS, 0x1c53_bb6b, 0x1941_a469, 0x1043_a770, 0x1254_c367];
/// Timestamp, SilentTracks, Position, PrevSize, SimpleBlock, BlockGroup, CRC-32 and Void.
const IN_CLUSTERS: [u64; 8] = [0xe7, 0x5854, 0xa7, 0xab, SIMPLE_BLOCK, BLOCK_GROUP, 0xbf, 0xec];

/// A position among the children of a segment and of its clusters.
struct SegmentCursor {
    at: u64,
    segment_end: u64,
    cluster_end: u64,
}

impl SegmentCursor {
    fn new(at: u64, segment_end: Option<u64>) -> Self {
        Self { at, segment_end: segment_end.unwrap_or(u64::MAX), cluster_end: 0 }
    }

    /// The next element's id and body. Stops at an element that is misplaced or overruns its parent.
    fn next(&mut self, bytes: &mut Bytes) -> io::Result<Option<(u64, Range<u64>)>> {
        let Some(element) = Element::at(bytes, self.at)? else { return Ok(None) };
        let body = self.at + element.header_bytes..self.at + element.step_bytes();
        let is_in_a_cluster = self.at < self.cluster_end;
        let belongs = IN_CLUSTERS.contains(&element.id)
            || !is_in_a_cluster && (element.id == CLUSTER || BESIDE_CLUSTERS.contains(&element.id));
        if !belongs || body.end > if is_in_a_cluster { self.cluster_end } else { self.segment_end } {
            return Ok(None);
        }
        if element.id == CLUSTER {
            (self.at, self.cluster_end) = (body.start, body.end);
        } else {
            self.at = body.end;
        }
        Ok(Some((element.id, body)))
    }
}

/// Where a segment of unknown size ends, which is beyond the end of a file that is cut off.
pub fn end_of_streamed_segment(bytes: &mut Bytes, start: u64) -> io::Result<u64> {
    let mut cursor = SegmentCursor::new(start, None);
    while cursor.next(bytes)?.is_some() {}
    // A cluster that is cut between two blocks still shows it by its length.
    Ok(if cursor.at >= bytes.end() { cursor.at.max(cursor.cluster_end) } else { cursor.at })
}

pub struct BlockReader<'a> {
    pub blocks: &'a MatroskaBlocks,
    /// A block was malformed, and no later one is read.
    pub has_stopped_early: bool,
    /// The size of the rest of the segment, once a damaged element has ended the reading.
    pub lost_bytes: Option<u64>,
    bytes: Bytes,
    cursor: SegmentCursor,
    frames: VecDeque<Vec<u8>>,
}

impl<'a> BlockReader<'a> {
    pub fn new(bytes: Bytes, blocks: &'a MatroskaBlocks) -> Self {
        let cursor = SegmentCursor::new(blocks.start, blocks.segment_end);
        Self { blocks, has_stopped_early: false, lost_bytes: None, bytes, cursor, frames: VecDeque::new() }
    }

    pub fn position(&self) -> u64 {
        self.cursor.at.min(self.bytes.end())
    }

    pub fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        while self.frames.is_empty() {
            let Some((id, body)) = self.cursor.next(&mut self.bytes)? else {
                let end = self.blocks.segment_end.unwrap_or(0).min(self.bytes.end());
                self.lost_bytes = end.checked_sub(self.cursor.at).filter(|&count| count > element::MAX_HEADER_BYTES);
                break;
            };
            if self.has_stopped_early || body.end > self.bytes.end() || !matches!(id, SIMPLE_BLOCK | BLOCK_GROUP) {
                continue;
            }
            let body = self.bytes.head_of(&body, u64::MAX)?;
            let block = if id == BLOCK_GROUP { element::child(body, BLOCK) } else { Some(body) };
            match block.and_then(split_block) {
                Some((track, frames)) if track == self.blocks.track_number => {
                    self.frames.extend(frames.into_iter().map(<[u8]>::to_vec));
                }
                Some((track, _)) if self.blocks.all_track_numbers.contains(&track) => {}
                _ => self.has_stopped_early = true,
            }
        }
        Ok(self.frames.pop_front().map(|mut frame| {
            frame.splice(..0, self.blocks.stripped_header.iter().copied());
            frame
        }))
    }
}

/// A block's track number and frames, or `None` if it is malformed.
fn split_block(mut block: &[u8]) -> Option<(u64, Vec<&[u8]>)> {
    const NO_LACING: u8 = 0;
    const XIPH_LACING: u8 = 1;
    const FIXED_SIZE_LACING: u8 = 2;

    let (track, _) = vint(&mut block)?;
    let lacing = block.split_off(..3)?[2] >> 1 & 3;
    let count = if lacing == NO_LACING { 1 } else { usize::from(*block.split_off_first()?) + 1 };
    let mut sizes: Vec<u64> = Vec::new();
    for _ in 1..count {
        sizes.push(match (lacing, sizes.last()) {
            (XIPH_LACING, _) => {
                let last = block.iter().position(|&byte| byte < 255)?;
                block.split_off(..=last)?.iter().copied().map(u64::from).sum()
            }
            (FIXED_SIZE_LACING, _) => block.len().is_multiple_of(count).then_some((block.len() / count) as u64)?,
            // EBML lacing gives the first size, and then differences offset by half their range.
            (_, None) => vint(&mut block)?.0,
            (_, Some(previous)) => {
                let (difference, max) = vint(&mut block)?;
                previous.checked_add(difference)?.checked_sub(max / 2)?
            }
        });
    }
    let frames = sizes.into_iter().map(|size| block.split_off(..usize::try_from(size).ok()?));
    let mut frames: Vec<_> = frames.collect::<Option<_>>()?;
    frames.push(block);
    Some((track, frames))
}
