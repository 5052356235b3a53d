//! MP4, M4A and QuickTime (ISO/IEC 14496-12).
//!
//! Symphonia's demuxer finds the packets of a fragmented file. Each submodule says what it lacks.

mod boxes;
mod sample_entry;
mod samples;
mod trim;

use std::ops::Range;

use self::boxes::{FullBox, Header, MAX_HEADER_BYTES};
use self::trim::Timing;
use super::bytes::{Bytes, is_printable};
use super::part::{Format, Index, Packets, Part};
use super::track_choice::choose_track;
use crate::error::{DecodeError, Result, damaged};

/// A summary of the top-level boxes.
#[derive(Default)]
struct TopLevel {
    movie: Option<Range<u64>>,
    is_fragmented: bool,
    ends_within_a_box: bool,
    end: u64,
}

struct Mp4Track<'a> {
    body: &'a [u8],
    id: u32,
    is_enabled: bool,
    timescale: u64,
    /// There is at least one.
    formats: Vec<Format>,
}

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let top_level = top_level(bytes, start)?;
    let file_end = bytes.end();
    let missing = || damaged("its index is missing or incomplete, as when a recording is cut off");
    let movie = bytes.head_of(top_level.movie.as_ref().ok_or_else(missing)?, u64::MAX)?;
    if boxes::find(movie, "cmov").is_some() {
        return Err(DecodeError::Unsupported("QuickTime with a compressed index".to_owned()));
    }
    let tracks = boxes::children(movie).filter(|child| child.kind == *b"trak" && is_audio_track(child.body));
    let tracks = tracks.map(|child| Mp4Track::read(child.body)).collect::<Result<Vec<_>>>()?;
    let track = choose_track(tracks, |track| &track.formats[0], |track| track.is_enabled, index)?;

    let mut end = top_level.end;
    let mut parts = if top_level.is_fragmented {
        index.is_cut_off = top_level.ends_within_a_box;
        let packets = Packets::FragmentedMp4 { range: start..end, track_id: track.id };
        vec![Part::new(track.formats[0].clone(), packets)]
    } else {
        let list = samples::list(boxes::require(track.body, "mdia/minf/stbl")?, &track.formats, start..file_end)?;
        index.is_cut_off = list.is_cut_off;
        end = end.max(list.end);
        list.parts
    };
    if let [part] = &mut parts[..] {
        let timing = Timing {
            movie,
            track: track.body,
            track_timescale: track.timescale,
            is_fragmented: top_level.is_fragmented,
        };
        index.remarks.extend(timing.apply(part)?);
    }
    index.parts.append(&mut parts);
    Ok(end)
}

fn top_level(bytes: &mut Bytes, start: u64) -> Result<TopLevel> {
    let mut top_level = TopLevel { end: start, ..TopLevel::default() };
    loop {
        let at = top_level.end;
        let room_bytes = bytes.end() - at;
        let Some(header) = Header::read(bytes.get(at, MAX_HEADER_BYTES)?, room_bytes) else { break };
        let fits = header.box_bytes <= room_bytes;
        let holds_audio = matches!(&header.kind, b"mdat" | b"moof");
        let is_another_file = top_level.movie.is_some() && header.kind == *b"ftyp";
        if !is_printable(&header.kind) || is_another_file || !(fits || holds_audio) {
            break;
        }
        top_level.end += header.box_bytes.min(room_bytes);
        top_level.ends_within_a_box = !fits;
        top_level.is_fragmented |= header.kind == *b"moof";
        if header.kind == *b"moov" {
            top_level.movie.get_or_insert(at + header.header_bytes..top_level.end);
        }
    }
    Ok(top_level)
}

fn is_audio_track(track: &[u8]) -> bool {
    boxes::find(track, "mdia/hdlr").and_then(|handler| handler.get(8..12)) == Some(b"soun")
}

impl<'a> Mp4Track<'a> {
    fn read(body: &'a [u8]) -> Result<Self> {
        let mut header = FullBox::read(boxes::require(body, "tkhd")?)?;
        let timescale = FullBox::read(boxes::require(body, "mdia/mdhd")?)?.after_dates()?;
        let formats = sample_entry::formats(boxes::require(body, "mdia/minf/stbl/stsd")?, timescale)?;
        Ok(Self { body, id: header.after_dates()? as u32, is_enabled: header.flags & 1 != 0, timescale, formats })
    }
}
