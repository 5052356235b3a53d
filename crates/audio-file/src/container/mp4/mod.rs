//! MP4, M4A and QuickTime (ISO/IEC 14496-12).

mod boxes;
mod description;
mod samples;
mod trim;

use std::ops::Range;

use self::boxes::{Header, MOST_HEADER_BYTES, Versioned};
use self::trim::Timing;
use super::bytes::{Bytes, is_printable};
use super::choice::choose_track;
use super::part::{Demuxer, Format, Index, Packets, Part};
use crate::error::{DecodeError, Result, damaged};

/// What the outermost boxes show.
#[derive(Default)]
struct Outline {
    movie: Option<Range<u64>>,
    is_fragmented: bool,
    ends_within_a_box: bool,
    end: u64,
}

struct Track<'a> {
    body: &'a [u8],
    id: u32,
    is_enabled: bool,
    ticks_per_s: u64,
    /// There is at least one.
    formats: Vec<Format>,
}

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let outline = outline(bytes, start)?;
    let file_end = bytes.end();
    let missing = || damaged("its index is missing or incomplete, as when a recording is cut off");
    let movie = bytes.head_of(outline.movie.as_ref().ok_or_else(missing)?, u64::MAX)?;
    if boxes::find(movie, "cmov").is_some() {
        return Err(DecodeError::Unsupported("QuickTime with a compressed index".to_owned()));
    }
    let tracks = boxes::children(movie).filter(|child| child.kind == *b"trak" && is_sound(child.body));
    let tracks = tracks.map(|child| Track::read(child.body)).collect::<Result<Vec<_>>>()?;
    let track = choose_track(tracks, |track| &track.formats[0], |track| track.is_enabled, index)?;

    let mut end = outline.end;
    let mut parts = if outline.is_fragmented {
        index.is_cut_off = outline.ends_within_a_box;
        let packets = Packets::Demuxed { demuxer: Demuxer::FragmentedMp4, range: start..end, track_id: track.id };
        vec![Part::new(track.formats[0].clone(), packets)]
    } else {
        let listing = samples::list(boxes::require(track.body, "mdia/minf/stbl")?, &track.formats, start..file_end)?;
        index.is_cut_off = listing.is_cut_off;
        end = end.max(listing.end);
        listing.parts
    };
    if let [part] = &mut parts[..] {
        let timing = Timing {
            movie,
            track: track.body,
            track_ticks_per_s: track.ticks_per_s,
            is_fragmented: outline.is_fragmented,
        };
        index.remarks.extend(timing.apply(part)?);
    }
    index.parts.append(&mut parts);
    Ok(end)
}

fn outline(bytes: &mut Bytes, start: u64) -> Result<Outline> {
    let mut outline = Outline { end: start, ..Outline::default() };
    loop {
        let at = outline.end;
        let room_bytes = bytes.end() - at;
        let Some(header) = Header::read(bytes.get(at, MOST_HEADER_BYTES)?, room_bytes) else { break };
        let fits = header.box_bytes <= room_bytes;
        let holds_audio = matches!(&header.kind, b"mdat" | b"moof");
        let is_another_file = outline.movie.is_some() && header.kind == *b"ftyp";
        if !is_printable(&header.kind) || is_another_file || !(fits || holds_audio) {
            break;
        }
        outline.end += header.box_bytes.min(room_bytes);
        outline.ends_within_a_box = !fits;
        outline.is_fragmented |= header.kind == *b"moof";
        if header.kind == *b"moov" {
            outline.movie.get_or_insert(at + header.header_bytes..outline.end);
        }
    }
    Ok(outline)
}

fn is_sound(track: &[u8]) -> bool {
    boxes::find(track, "mdia/hdlr").and_then(|handler| handler.get(8..12)) == Some(b"soun")
}

impl<'a> Track<'a> {
    fn read(body: &'a [u8]) -> Result<Self> {
        let mut header = Versioned::read(boxes::require(body, "tkhd")?)?;
        let ticks_per_s = Versioned::read(boxes::require(body, "mdia/mdhd")?)?.after_dates()?;
        let formats = description::formats(boxes::require(body, "mdia/minf/stbl/stsd")?, ticks_per_s)?;
        Ok(Self { body, id: header.after_dates()? as u32, is_enabled: header.flags & 1 != 0, ticks_per_s, formats })
    }
}
