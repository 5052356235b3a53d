//! One link of an Ogg file (RFC 3533): its audio's format, its end, and whether pages are missing.
//!
//! A chained file is several links joined. Symphonia's demuxer skips damaged pages silently, and
//! shows a link's format only on reaching it. Finding both means checking every page, so the
//! packets are taken from those pages.

pub mod packets;
mod page;

use std::io;
use std::ops::Range;

use self::page::Page;
use super::bytes::{ByteOrder, Bytes, Fields};
use super::codec_config::{self, FlacStreamInfo};
use super::part::{Format, Index, Packets, Part};
use super::search;
use super::signature::Kind;
use super::track_choice::choose_track;
use crate::error::{Result, damaged};

struct OggStream {
    serial: u32,
    format: Format,
}

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let mut tracks = Vec::new();
    let mut runs = Vec::new();
    let mut at = start;
    while let Some(page) = Page::valid_at(bytes, at)?.filter(|page| page.is_first) {
        if let Some(format) = identify(bytes.head_of(&page.body, u64::MAX)?)? {
            tracks.push(OggStream { serial: page.serial, format });
        }
        add_page(&mut runs, &page);
        at = page.body.end;
    }
    if at == start {
        return Err(damaged("its first page is missing or incomplete"));
    }
    let track = choose_track(tracks, |track| &track.format, |_| true, index)?;

    let mut has_ended = false;
    let mut has_audio = false;
    let mut next_sequence = 1;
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
            let is_out_of_sequence = page.sequence != next_sequence;
            // A capture of a broadcast jumps from the headers to wherever the broadcast was. So
            // before the audio, a jump is damage only if bytes were skipped too.
            let is_after_a_gap =
                if has_audio { is_out_of_sequence } else { page.start > at || is_out_of_sequence && runs.len() > 1 };
            index.gaps += usize::from(is_after_a_gap);
            has_audio |= !matches!(page.granule_position, 0 | -1);
            next_sequence = page.sequence + 1;
            has_ended = page.is_last;
        }
        add_page(&mut runs, &page);
        at = page.body.end;
    }
    index.parts.push(Part::new(track.format, Packets::Ogg { serial: track.serial, runs }));
    // Broadcasts often start a link without ending the one before.
    index.is_cut_off = !has_ended && !has_next_link;
    if bytes.get(at, 4)? == b"OggS" && Page::valid_at(bytes, at)?.is_none() {
        index.is_cut_off = true;
        return Ok(search::next_container(bytes, at + 1)?.at);
    }
    Ok(at)
}

fn add_page(runs: &mut Vec<Range<u64>>, page: &Page) {
    match runs.last_mut() {
        Some(run) if run.end == page.start => run.end = page.body.end,
        _ => runs.push(page.start..page.body.end),
    }
}

/// The first valid page from `at` on, unless another kind of container comes before it.
fn next_page(bytes: &mut Bytes, mut at: u64) -> io::Result<Option<Page>> {
    loop {
        let found = search::next_container(bytes, at)?;
        if found.kind != Some(Kind::Ogg) {
            return Ok(None);
        }
        if let Some(page) = Page::valid_at(bytes, found.at)? {
            return Ok(Some(page));
        }
        at = found.at + 1;
    }
}

/// The format that a stream's first packet announces, or `None` if it is not audio.
fn identify(packet: &[u8]) -> Result<Option<Format>> {
    let format = if let Some(header) = packet.strip_prefix(b"\x01vorbis") {
        let mut fields = Fields::new(header, ByteOrder::Little);
        let channels = fields.skip(4)?.number(1)?;
        codec_config::vorbis(fields.number(4)?, channels)?
    } else if let Some(header) = packet.strip_prefix(b"OpusHead") {
        codec_config::opus(header, ByteOrder::Little)?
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
