//! Measures the tags that programs put before, between and after streams. Their pictures can
//! look like audio, so they are passed over whole.
//!
//! Only their lengths are needed, at any place in the file. Symphonia's tag readers parse the content.

use std::io;

use super::bytes::{ByteOrder, Bytes};

const ID3V1_BYTES: u64 = 128;
/// An enhanced tag is followed by a plain one.
const ENHANCED_ID3V1_BYTES: u64 = 227;
const APE_START: &[u8] = b"APETAGEX";
const APE_HEADER_BYTES: u64 = 32;
const LYRICS_START: &[u8] = b"LYRICSBEGIN";
/// Lyrics3 gives its length only at its end, in six decimal digits.
const MAX_LYRICS_BYTES: u64 = 1_000_000;

pub fn starts_tag(head: &[u8]) -> bool {
    id3v2_bytes(head).is_some() || [b"TAG", APE_START, LYRICS_START].iter().any(|mark| head.starts_with(mark))
}

/// The length of the tag at `at`, if there is one.
pub fn length_at(bytes: &mut Bytes, at: u64) -> io::Result<Option<u64>> {
    let head = bytes.get(at, ENHANCED_ID3V1_BYTES + 3)?;
    Ok(match head {
        [b'T', b'A', b'G', b'+', .., b'T', b'A', b'G'] => Some(ENHANCED_ID3V1_BYTES),
        [b'T', b'A', b'G', ..] if head.len() as u64 >= ID3V1_BYTES => Some(ID3V1_BYTES),
        _ if head.starts_with(LYRICS_START) => lyrics_bytes(bytes.get(at, MAX_LYRICS_BYTES)?),
        _ => match ApeHeader::read(head) {
            Some(mark) if mark.is_header => Some(APE_HEADER_BYTES + mark.items_and_footer_bytes),
            Some(_) => Some(APE_HEADER_BYTES),
            None => id3v2_bytes(head),
        },
    })
}

/// The first place from `at` on where no tag starts.
pub fn skip_all(bytes: &mut Bytes, mut at: u64) -> io::Result<u64> {
    while let Some(tag_bytes) = length_at(bytes, at)? {
        at += tag_bytes;
    }
    Ok(at)
}

/// Where the file ends without its last APE tag, if that tag has a footer but no header.
pub fn end_before_footer_only_tag(bytes: &mut Bytes) -> io::Result<u64> {
    for later_bytes in [0, ID3V1_BYTES] {
        let tag_end = bytes.end().saturating_sub(later_bytes);
        let footer = ApeHeader::read(bytes.get(tag_end.saturating_sub(APE_HEADER_BYTES), APE_HEADER_BYTES)?);
        if let Some(footer) = footer.filter(|footer| !footer.has_header && footer.items_and_footer_bytes < tag_end) {
            return Ok(tag_end - footer.items_and_footer_bytes);
        }
    }
    Ok(bytes.end())
}

fn id3v2_bytes(head: &[u8]) -> Option<u64> {
    let &[b'I', b'D', b'3', 2..=4, _, flags, ref size @ ..] = head.first_chunk::<10>()? else { return None };
    let body_bytes = size.iter().try_fold(0, |sum, &byte| (byte < 0x80).then(|| sum << 7 | u64::from(byte)))?;
    let footer_bytes = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + body_bytes + footer_bytes)
}

/// An APE tag's header or footer.
struct ApeHeader {
    items_and_footer_bytes: u64,
    has_header: bool,
    is_header: bool,
}

impl ApeHeader {
    fn read(head: &[u8]) -> Option<Self> {
        let fields = head.strip_prefix(APE_START)?.get(..16)?;
        let flags = ByteOrder::Little.number(&fields[12..]);
        Some(Self {
            items_and_footer_bytes: ByteOrder::Little.number(&fields[4..8]),
            has_header: flags & 1 << 31 != 0,
            is_header: flags & 1 << 29 != 0,
        })
    }
}

fn lyrics_bytes(tag: &[u8]) -> Option<u64> {
    // Stopping at another start keeps a file that is full of them from being searched again and again.
    let is_mark = |window: &[u8]| matches!(window, b"LYRICS200" | b"LYRICSEND" | b"LYRICSBEG");
    let mark = 1 + tag[1..].windows(9).position(is_mark)?;
    (!tag[mark..].starts_with(b"LYRICSBEG")).then_some(mark as u64 + 9)
}
