//! Matroska and WebM (RFC 9559): the audio track's format and delay, and where the segment ends.
//!
//! Symphonia's demuxer skips damaged elements silently, and cannot tell where a streamed file ends.
//! Finding both means walking every block, so the packets are taken from that walk. It also ignores
//! header stripping, rounds the codec delay to the time stamps' unit, and lacks 8-bit PCM and G.711.

pub mod blocks;
mod element;
mod track;

use self::element::{CLUSTER, Element, TRACKS};
use super::bytes::Bytes;
use super::part::{Codec, Index, MatroskaBlocks, Packets, Part};
use super::track_choice::choose_track;
use crate::error::{DecodeError, Result, damaged};

const SEGMENT: u64 = 0x1853_8067;

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let mut at = start;
    let mut stated_end = None;
    let entries = loop {
        let element = Element::at(bytes, at)?.ok_or_else(|| damaged("it ends before any audio"))?;
        let body = at + element.header_bytes;
        match element.id {
            SEGMENT => {
                stated_end = element.body_bytes.map(|count| body + count);
                at = body;
            }
            TRACKS => break bytes.get(body, element.body_bytes.unwrap_or(0))?,
            CLUSTER => return Err(DecodeError::Unsupported("Matroska with its tracks listed last".to_owned())),
            _ => at += element.step_bytes(),
        }
    };
    let all_track_numbers = track::numbers(entries);
    let tracks = track::audio_tracks(entries)?;
    let track = choose_track(tracks, |track| &track.format, |track| track.is_default, index)?;

    let end = stated_end.map_or_else(|| blocks::end_of_streamed_segment(bytes, at), Ok)?.max(at);
    index.is_cut_off = end > bytes.end();
    let blocks = MatroskaBlocks {
        start: at,
        segment_end: stated_end,
        track_number: track.number,
        all_track_numbers,
        stripped_header: track.stripped_header,
        codec_private: track.codec_private,
    };
    let mut part = Part::new(track.format, Packets::Matroska(Box::new(blocks)));
    // The Vorbis decoder drops its own delay, and Opus's header gives it exactly.
    if track.delay_ns > 0 && matches!(part.format.codec, Codec::Aac { .. } | Codec::Mpeg) {
        part.priming_frames = (track.delay_ns as f64 * 1e-9 * f64::from(part.format.sample_rate_hz)).round() as u64;
    }
    index.parts.push(part);
    Ok(end.min(bytes.end()))
}
