//! One link of an Ogg file (RFC 3533): its audio's format, its end, and whether pages are missing.
//!
//! A chained file is several links joined. Symphonia's demuxer is given one at a time.

use std::io;
use std::ops::Range;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::bytes::{ByteOrder, Bytes, Fields};
use super::codec_config::{self, FlacStreamInfo};
use super::part::{Codec, Demuxer, Format, Index, Packets, Part};
use super::search;
use super::signature::Kind;
use super::track_choice::choose_track;
use crate::error::{Result, damaged};

const HEADER_BYTES: usize = 27;
const CHECKSUM: Range<usize> = 22..26;

struct Page {
    start: u64,
    is_first: bool,
    is_last: bool,
    /// Header pages have a granule position of zero, or none.
    has_audio: bool,
    serial: u32,
    sequence: u64,
    body: Range<u64>,
}

struct OggStream {
    serial: u32,
    format: Format,
}

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let mut tracks = Vec::new();
    let mut at = start;
    while let Some(page) = page_at(bytes, at)?.filter(|page| page.is_first) {
        if let Some(format) = identify(bytes.head_of(&page.body, u64::MAX)?)? {
            tracks.push(OggStream { serial: page.serial, format });
        }
        at = page.body.end;
    }
    if at == start {
        return Err(damaged("its first page is missing or incomplete"));
    }
    let track = choose_track(tracks, |track| &track.format, |_| true, index)?;

    let mut has_ended = false;
    let mut next_sequence = None;
    let mut has_next_link = false;
    // After the last page a search would run through whatever file was joined to this one.
    while (!has_ended || bytes.get(at, 4)? == b"OggS")
        && let Some(page) = next_page(bytes, at)?
    {
        if page.is_first {
            has_next_link = true;
            break;
        }
        if page.serial == track.serial {
            // A capture of a broadcast jumps from the headers to wherever the broadcast was.
            let was_skipped_to = page.start > at;
            let is_after_a_gap = next_sequence.map_or(was_skipped_to, |sequence| page.sequence != sequence);
            index.gaps += usize::from(is_after_a_gap);
            if page.has_audio || next_sequence.is_some() {
                next_sequence = Some(page.sequence + 1);
            }
            has_ended = page.is_last;
        }
        at = page.body.end;
    }
    let packets = Packets::Demuxed { demuxer: Demuxer::Ogg, range: start..at, track_id: track.serial };
    index.parts.push(Part::new(track.format, packets));
    // Broadcasts often start a link without ending the one before.
    index.is_cut_off = !has_ended && !has_next_link;
    if bytes.get(at, 4)? == b"OggS" && page_at(bytes, at)?.is_none() {
        index.is_cut_off = true;
        return Ok(search::next_container(bytes, at + 1)?.at);
    }
    Ok(at)
}

/// The first valid page from `at` on, unless another kind of container comes before it.
fn next_page(bytes: &mut Bytes, mut at: u64) -> io::Result<Option<Page>> {
    loop {
        let found = search::next_container(bytes, at)?;
        if found.kind != Some(Kind::Ogg) {
            return Ok(None);
        }
        if let Some(page) = page_at(bytes, found.at)? {
            return Ok(Some(page));
        }
        at = found.at + 1;
    }
}

/// The page at `at`, if it is whole and its checksum is right.
fn page_at(bytes: &mut Bytes, at: u64) -> io::Result<Option<Page>> {
    let head = bytes.get(at, HEADER_BYTES as u64 + 255)?;
    let Some(&segments) = head.get(HEADER_BYTES - 1).filter(|_| head.starts_with(b"OggS")) else { return Ok(None) };
    let body_start = HEADER_BYTES + usize::from(segments);
    let Some(lengths) = head.get(HEADER_BYTES..body_start) else { return Ok(None) };
    let page_bytes = body_start as u64 + lengths.iter().map(|&length| u64::from(length)).sum::<u64>();
    let page = bytes.get(at, page_bytes)?;
    let number = |field: Range<usize>| ByteOrder::Little.number(&page[field]);
    let mut checksum = Crc32::new(0);
    for piece in [&page[..CHECKSUM.start], &[0; 4], &page[CHECKSUM.end..]] {
        checksum.process_buf_bytes(piece);
    }
    let is_valid = page.len() as u64 == page_bytes && u64::from(checksum.crc()) == number(CHECKSUM);
    Ok(is_valid.then(|| Page {
        start: at,
        is_first: page[5] & 2 != 0,
        is_last: page[5] & 4 != 0,
        has_audio: !matches!(number(6..14), 0 | u64::MAX),
        serial: number(14..18) as u32,
        sequence: number(18..22),
        body: at + body_start as u64..at + page_bytes,
    }))
}

/// The format that a stream's first packet announces, or `None` if it is not audio.
fn identify(packet: &[u8]) -> Result<Option<Format>> {
    let format = if let Some(header) = packet.strip_prefix(b"\x01vorbis") {
        let mut fields = Fields::new(header, ByteOrder::Little);
        let channels = fields.skip(4)?.number(1)?;
        codec_config::vorbis(fields.number(4)?, channels)?
    } else if let Some(header) = packet.strip_prefix(b"OpusHead") {
        let format = codec_config::opus(header, ByteOrder::Little)?;
        match &format.codec {
            // The demuxer passes over such streams.
            Codec::Opus(opus) if opus.mapping_family > 1 => {
                Format::unsupported("Ogg Opus with ambisonic or unnamed channels")
            }
            _ => format,
        }
    } else if let Some(header) = packet.strip_prefix(b"\x7fFLAC") {
        FlacStreamInfo::read(Fields::big_endian(header).skip(8)?.rest)?.format()?
    } else if packet.starts_with(b"Speex   ") {
        Format::unsupported("Speex")
    } else if packet.starts_with(b"CELT    ") {
        Format::unsupported("CELT")
    } else if packet.starts_with(b"PCM     ") {
        Format::unsupported("PCM in Ogg")
    } else {
        return Ok(None);
    };
    Ok(Some(format))
}
