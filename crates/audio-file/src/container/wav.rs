//! WAV in all its forms: RIFF, big-endian RIFX, RF64, BW64 and Wave64.
//!
//! Symphonia reads only RIFF, with the format chunk first and no MPEG audio inside.

use super::bytes::{ByteOrder, Bytes, Fields};
use super::chunks::ChunkLayout;
use super::part::{Codec, Format, Index, Packets, Part};
use super::{mpeg, wave_format};
use crate::error::{Result, damaged};

const RIFF: ChunkLayout = ChunkLayout {
    id_bytes: 4,
    length_bytes: 4,
    order: ByteOrder::Little,
    length_counts_header: false,
    alignment_bytes: 2,
    audio_id: *b"data",
    audio_prefix_bytes: 0,
};
const RIFX: ChunkLayout = ChunkLayout { order: ByteOrder::Big, ..RIFF };
const WAVE64: ChunkLayout =
    ChunkLayout { id_bytes: 16, length_bytes: 8, length_counts_header: true, alignment_bytes: 8, ..RIFF };

/// More than any field of a format chunk that is read here.
const FORMAT_BYTES: u64 = 64;
/// How much leading silence is skipped in the search for a DTS or Dolby sync word.
const LEAD_IN_BYTES: u64 = 1 << 15;
/// Where the `bext` chunk has its TimeReference (EBU Tech 3285).
const TIME_REFERENCE_AT: usize = 338;

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let layout = match bytes.get(start, 4)? {
        b"RIFX" => RIFX,
        b"riff" => WAVE64,
        _ => RIFF,
    };
    let first = start + 2 * layout.id_bytes + layout.length_bytes;
    let long_audio_bytes = long_audio_bytes(bytes.get(first, 24)?);
    let chunks = layout.walk(bytes, first, &[b"fmt ", b"bext"], long_audio_bytes)?;
    let description = chunks.body(b"fmt ").ok_or_else(|| damaged("it does not give the sample format"))?;
    let mut format = wave_format::read(bytes.head_of(description, FORMAT_BYTES)?, layout.order)?;
    if let Some(name) = disguised_codec(bytes.head_of(&chunks.audio, LEAD_IN_BYTES)?) {
        format = Format::unsupported(name);
    }
    if let Some(extension) = chunks.body(b"bext").filter(|_| index.parts.is_empty()) {
        let mut fields = Fields::new(bytes.head_of(extension, TIME_REFERENCE_AT as u64 + 8)?, layout.order);
        index.time_stamp_frames = fields.skip(TIME_REFERENCE_AT).and_then(|fields| fields.number(8)).ok();
    }
    if format.codec == Codec::Mpeg {
        mpeg::read(bytes, chunks.audio, index)?;
    } else {
        index.parts.push(Part::new(format, Packets::run(chunks.audio)));
    }
    index.is_cut_off |= chunks.is_cut_off;
    Ok(chunks.end)
}

/// The audio's length, if the first chunk is RF64's `ds64` and has been filled in (EBU Tech 3306).
fn long_audio_bytes(first_chunk: &[u8]) -> Option<u64> {
    let mut fields = Fields::new(first_chunk.strip_prefix(b"ds64")?, ByteOrder::Little);
    fields.skip(4 + 8).ok()?.number(8).ok().filter(|&bytes| bytes > 0 && bytes < u64::MAX)
}

/// Surround bit streams travel as 16-bit stereo PCM, which would be analysed as noise.
fn disguised_codec(audio: &[u8]) -> Option<&'static str> {
    let first_sound = audio.iter().position(|&byte| byte != 0)?;
    match audio[first_sound..] {
        [0xff, 0x1f, 0x00, 0xe8, 0xf0..=0xff, 0x07, ..] | [0xfe, 0x7f, 0x01, 0x80, _, 0xfc, ..] => Some("DTS in WAV"),
        [0x72, 0xf8, 0x1f, 0x4e, ..] => Some("a Dolby or DTS bit stream in WAV (IEC 61937)"),
        _ => None,
    }
}
