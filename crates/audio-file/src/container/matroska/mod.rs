//! Matroska and WebM (RFC 9559): the audio track's format and delay, and where the segment ends.
//!
//! Symphonia's demuxer finds the packets. It tells neither the name of a codec that it does not
//! know, nor a delay more exactly than to the millisecond, nor that it has passed over damage,
//! and it does not put back what was stripped from the packets.

mod element;
mod track;

use std::io;

use self::element::Element;
use super::bytes::Bytes;
use super::part::{Codec, Demuxer, Index, Packets, Part};
use super::track_choice::choose_track;
use crate::error::{DecodeError, Result, damaged};
use crate::remark::Remark;

const SEGMENT: u64 = 0x1853_8067;
const CLUSTER: u64 = 0x1f43_b675;
const TRACKS: u64 = 0x1654_ae6b;
/// SeekHead, Info, Tracks, Cues, Attachments, Chapters and Tags.
const BESIDE_CLUSTERS: [u64; 7] =
    [0x114d_9b74, 0x1549_a966, TRACKS, 0x1c53_bb6b, 0x1941_a469, 0x1043_a770, 0x1254_c367];
/// Timestamp, SilentTracks, Position, PrevSize, SimpleBlock, BlockGroup, CRC-32 and Void.
const IN_CLUSTERS: [u64; 8] = [0xe7, 0x5854, 0xa7, 0xab, 0xa3, 0xa0, 0xbf, 0xec];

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
    let tracks = track::audio_tracks(entries)?;
    let track = choose_track(tracks, |track| &track.format, |track| track.is_default, index)?;

    let valid_end = end_of_valid_elements(bytes, at, stated_end.unwrap_or(u64::MAX))?;
    let end = stated_end.unwrap_or(valid_end).max(at);
    index.is_cut_off = end > bytes.end();
    let end = end.min(bytes.end());
    if valid_end + element::MAX_HEADER_BYTES < end {
        index.remarks.push(Remark::Warning(format!(
            "the file is damaged, and {} bytes from there on were left out",
            end - valid_end
        )));
    }
    let demuxer = Demuxer::Matroska { stripped_header: track.stripped_header };
    let packets = Packets::Demuxed { demuxer, range: start..valid_end.min(end), track_id: track.number };
    let mut part = Part::new(track.format, packets);
    // The Vorbis decoder drops its own delay, and Opus's header gives it exactly.
    if track.delay_ns > 0 && matches!(part.format.codec, Codec::Aac { .. } | Codec::Mpeg) {
        part.priming_frames = (track.delay_ns as f64 * 1e-9 * f64::from(part.format.sample_rate_hz)).round() as u64;
    }
    index.parts.push(part);
    Ok(end)
}

/// Where the last element should end that belongs where it is. That is the only end that a streamed
/// file has. An element that overruns its parent is damaged.
fn end_of_valid_elements(bytes: &mut Bytes, mut at: u64, segment_end: u64) -> io::Result<u64> {
    let mut cluster_end = 0;
    while at < segment_end
        && let Some(element) = Element::at(bytes, at)?
    {
        let end = at + element.step_bytes();
        let is_in_a_cluster = at < cluster_end;
        let belongs = IN_CLUSTERS.contains(&element.id)
            || !is_in_a_cluster && (element.id == CLUSTER || BESIDE_CLUSTERS.contains(&element.id));
        if !belongs || end > if is_in_a_cluster { cluster_end } else { segment_end } {
            break;
        }
        if element.id == CLUSTER {
            cluster_end = end;
            at += element.header_bytes;
        } else {
            at = end;
        }
    }
    // A cluster that is cut between two blocks still shows it by its length.
    Ok(if at >= bytes.end() { at.max(cluster_end) } else { at })
}
