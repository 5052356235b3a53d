//! Walks the chunks of WAV, Wave64, AIFF and CAF, which differ only in how a chunk starts.
//!
//! Real files have lengths that a streaming writer or a crash never filled in, lengths that
//! overflowed, missing pad bytes and malformed metadata. So the outermost length is not used at
//! all, and the audio's is checked against what follows it.

use std::io;
use std::ops::Range;

use super::bytes::{ByteOrder, Bytes, is_printable};
use super::signature;
use crate::error::{Result, damaged};

/// What a 32-bit length loses each time it overflows.
const OVERFLOW_BYTES: u64 = 1 << 32;

pub struct ChunkLayout {
    /// Wave64's ids are GUIDs, which start with the usual four characters.
    pub id_bytes: u64,
    pub length_bytes: u64,
    pub order: ByteOrder,
    pub length_counts_header: bool,
    pub alignment_bytes: u64,
    pub audio_id: [u8; 4],
    /// The fields in the audio chunk before its samples.
    pub audio_prefix_bytes: u64,
}

pub struct Chunk {
    id: [u8; 4],
    pub body: Range<u64>,
}

pub struct Chunks {
    /// The first chunk with each of the wanted ids.
    wanted: Vec<Chunk>,
    /// The part of the audio chunk's body that is in the file.
    pub audio: Range<u64>,
    pub is_cut_off: bool,
    /// Where the last chunk ends.
    pub end: u64,
}

impl Chunks {
    pub fn body(&self, id: &[u8; 4]) -> Option<&Range<u64>> {
        self.wanted.iter().find(|chunk| chunk.id == *id).map(|chunk| &chunk.body)
    }
}

impl ChunkLayout {
    /// Reads the chunks from `first` on. `long_audio_bytes` is RF64's 64-bit length.
    pub fn walk(
        &self,
        bytes: &mut Bytes,
        first: u64,
        wanted_ids: &[&[u8; 4]],
        long_audio_bytes: Option<u64>,
    ) -> Result<Chunks> {
        let mut chunks = Chunks { wanted: Vec::new(), audio: 0..0, is_cut_off: false, end: first };
        let mut has_audio = false;
        while let Some(mut chunk) = self.chunk_at(bytes, chunks.end)? {
            if has_audio && (!self.is_chunk(bytes, chunks.end)? || signature::is_boundary(bytes, chunks.end)?) {
                break;
            }
            if chunk.id == self.audio_id {
                // A second audio chunk is not allowed, and is left for the caller to report.
                if !chunks.audio.is_empty() {
                    break;
                }
                chunk.body.end = self.audio_end(bytes, &chunk.body, long_audio_bytes)?;
                chunks.audio = chunk.body.start..chunk.body.end.min(bytes.end());
                chunks.is_cut_off = chunk.body.end > bytes.end();
                has_audio = true;
            }
            chunks.end = self.after(bytes, &chunk.body)?.min(bytes.end());
            if wanted_ids.contains(&&chunk.id) && chunks.body(&chunk.id).is_none() {
                chunks.wanted.push(chunk);
            }
        }
        if has_audio { Ok(chunks) } else { Err(damaged("it has no audio data")) }
    }

    pub fn chunk_at(&self, bytes: &mut Bytes, at: u64) -> io::Result<Option<Chunk>> {
        let header_bytes = self.id_bytes + self.length_bytes;
        let header = bytes.get(at, header_bytes)?;
        if (header.len() as u64) < header_bytes {
            return Ok(None);
        }
        let id = [header[0], header[1], header[2], header[3]];
        let length = self.order.number(&header[self.id_bytes as usize..]);
        let body_bytes = if self.length_counts_header { length.saturating_sub(header_bytes) } else { length };
        let start = at + header_bytes;
        Ok(Some(Chunk { id, body: start..start.saturating_add(body_bytes) }))
    }

    /// Whether what is at `at` has a readable id, and fits in the file unless it is the audio.
    fn is_chunk(&self, bytes: &mut Bytes, at: u64) -> io::Result<bool> {
        let Some(chunk) = self.chunk_at(bytes, at)? else { return Ok(false) };
        Ok(is_printable(&chunk.id) && (chunk.body.end <= bytes.end() || chunk.id == self.audio_id))
    }

    fn starts_something(&self, bytes: &mut Bytes, at: u64) -> io::Result<bool> {
        Ok(self.is_chunk(bytes, at)? || signature::is_boundary(bytes, at)?)
    }

    /// Where the next chunk starts: after the padding, unless the writer forgot that.
    fn after(&self, bytes: &mut Bytes, body: &Range<u64>) -> io::Result<u64> {
        let padding_bytes = (body.end - body.start).wrapping_neg() % self.alignment_bytes;
        let padded = body.end.saturating_add(padding_bytes);
        let is_unpadded = !self.starts_something(bytes, padded)? && self.starts_something(bytes, body.end)?;
        Ok(if is_unpadded { body.end } else { padded })
    }

    /// Where the audio should end, which may be beyond the end of the file.
    fn audio_end(&self, bytes: &mut Bytes, stated: &Range<u64>, long_bytes: Option<u64>) -> io::Result<u64> {
        let next = self.after(bytes, stated)?;
        let is_confirmed = self.starts_something(bytes, next)?;
        if self.is_placeholder(stated.end - stated.start) {
            return Ok(match long_bytes {
                Some(long_bytes) => stated.start.saturating_add(long_bytes),
                None if is_confirmed => stated.end,
                None => bytes.end(),
            });
        }
        let may_have_overflowed = self.length_bytes == 4 && !is_confirmed;
        let overflows = if may_have_overflowed { bytes.end().saturating_sub(stated.end) / OVERFLOW_BYTES } else { 0 };
        Ok(stated.end + overflows * OVERFLOW_BYTES)
    }

    /// A writer that cannot seek leaves the length at zero, or near an integer type's maximum.
    fn is_placeholder(&self, body_bytes: u64) -> bool {
        let is_near_maximum = matches!(
            body_bytes,
            0x7eff_ff00..=0x7f00_0008 | 0x7fff_0000..=0x8000_0000 | 0xffff_ff00..=0xffff_ffff | 0x7fff_ffff_0000_0000..
        );
        body_bytes <= self.audio_prefix_bytes || is_near_maximum
    }
}
