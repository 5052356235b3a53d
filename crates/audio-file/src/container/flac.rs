//! Native FLAC. Any frame may change the rate, the channels, the sample size or the block size.
//!
//! Symphonia's reader drops every frame that does not match STREAMINFO, loses the frame before a
//! trailing tag, skips damage silently, and needs the stream's header.

use std::ops::Range;

use super::bytes::{Bytes, Fields};
use super::codec_config::FlacStreamInfo;
use super::flac_frame::{Header, MAX_HEADER_BYTES};
use super::part::{Format, Index, Packets, Part};
use super::search;
use super::signature::Kind;
use crate::error::{Result, damaged};

/// Reads the stream at `start`, whose header may be missing, and returns where it ends.
pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let mut setup = FlacStreamInfo::default();
    let mut at = start;
    if bytes.get(start, 4)? == b"fLaC" {
        setup = FlacStreamInfo::read(bytes.get(start + 4, 38)?)?;
        at = after_metadata(bytes, start + 4)?;
    }
    let mut parts = Vec::new();
    let mut frames = 0;
    let mut gaps = 0;
    let mut ends_within_a_frame = false;
    loop {
        let header = Header::read(bytes.get(at, MAX_HEADER_BYTES)?);
        if let Some(header) = &header
            && let Some(frame_bytes) = header.frame_bytes(bytes, at)?
        {
            add_frame(&mut parts, format_of(header, &setup)?, at..at + frame_bytes);
            frames += header.block_frames;
            at += frame_bytes;
            continue;
        }
        let found = search::next_stream(bytes, at..bytes.end(), u64::MAX)?;
        if found.kind != Some(Kind::FlacFrames) {
            if header.is_some() {
                ends_within_a_frame = true;
                at = found.at;
            }
            break;
        }
        gaps += usize::from(found.stray_bytes > 0);
        at = found.at;
    }
    index.parts.append(&mut parts);
    // If all the stated frames are present, the skipped bytes held no audio.
    let is_whole = setup.frames > 0 && frames == setup.frames;
    if !is_whole {
        index.gaps += gaps;
        index.is_cut_off = ends_within_a_frame;
    }
    if frames < setup.frames && gaps == 0 && !ends_within_a_frame {
        index.warn_of_shortfall((setup.frames - frames) as f64 / setup.sample_rate_hz.max(1) as f64);
    }
    Ok(at)
}

fn after_metadata(bytes: &mut Bytes, mut at: u64) -> Result<u64> {
    loop {
        let mut fields = Fields::big_endian(bytes.get(at, 4)?);
        let is_last = fields.number(1)? & 0x80 != 0;
        at += 4 + fields.number(3)?;
        if at > bytes.end() {
            return Err(damaged("it ends before any audio"));
        }
        if is_last {
            return Ok(at);
        }
    }
}

fn format_of(header: &Header, stream: &FlacStreamInfo) -> Result<Format> {
    let sample_rate_hz = header.sample_rate_hz.unwrap_or(stream.sample_rate_hz);
    let bits = header.bits.unwrap_or(stream.bits);
    if bits == 0 {
        return Err(damaged("it does not give the sample size"));
    }
    FlacStreamInfo { sample_rate_hz, channels: header.channels, bits, frames: 0 }.format()
}

fn add_frame(parts: &mut Vec<Part>, format: Format, frame: Range<u64>) {
    match parts.last_mut() {
        Some(Part { format: last, packets: Packets::Listed(packets), .. }) if *last == format => packets.push(frame),
        _ => parts.push(Part::new(format, Packets::run(frame))),
    }
}
