//! AIFF and AIFF-C.
//!
//! Symphonia refuses block-aligned samples, 24-bit `sowt`, ADPCM, and streamed or cut-off files.

use super::apple;
use super::bytes::{ByteOrder, Bytes, Fields};
use super::chunks::ChunkLayout;
use super::part::{Codec, Format, Index, Packets, Part};
use crate::error::{Result, damaged};

const LAYOUT: ChunkLayout = ChunkLayout {
    id_bytes: 4,
    length_bytes: 4,
    order: ByteOrder::Big,
    length_counts_header: false,
    alignment_bytes: 2,
    audio_id: *b"SSND",
    audio_prefix_bytes: 8,
};
/// Up to this much after the stated frames is padding. More is audio that the count missed.
const MAX_PADDING_BYTES: u64 = 1 << 16;

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let names_its_codec = bytes.get(start + 8, 4)? == b"AIFC";
    let chunks = LAYOUT.walk(bytes, start + 12, &[b"COMM"], None)?;
    let common = chunks.body(b"COMM").ok_or_else(|| damaged("it does not give the sample format"))?;
    let mut fields = Fields::big_endian(bytes.head_of(common, 22)?);
    let channels = fields.number(2)?;
    let stated_frames = fields.number(4)?;
    let bits = fields.number(2)?;
    let sample_rate_hz = extended_float(&mut fields)?.round() as u64;
    let code = if names_its_codec && !fields.rest.is_empty() { fields.code()? } else { *b"NONE" };
    let mut format = Format::new(apple::codec(&code, bits, channels, ByteOrder::Big)?, sample_rate_hz, channels)?;

    // The block size after the offset only says how the writer aligned the samples.
    let offset_bytes = Fields::big_endian(bytes.head_of(&chunks.audio, 4)?).number(4)?;
    let first_sample = chunks.audio.end.min(chunks.audio.start + LAYOUT.audio_prefix_bytes + offset_bytes);
    let mut audio_bytes = chunks.audio.end - first_sample;
    if let Codec::Pcm(pcm) = &mut format.codec
        && stated_frames > 0
    {
        let stated_samples = stated_frames * channels;
        if pcm.word_bytes == 3 && audio_bytes == 4 * stated_samples {
            pcm.word_bytes = 4;
        }
        let stated_bytes = stated_samples * pcm.word_bytes as u64;
        if audio_bytes <= stated_bytes + MAX_PADDING_BYTES {
            audio_bytes = audio_bytes.min(stated_bytes);
        }
    }
    if format.codec == Codec::Mpeg {
        format = Format::unsupported("MPEG audio in AIFF-C");
    }
    index.parts.push(Part::new(format, Packets::run(first_sample..first_sample + audio_bytes)));
    index.is_cut_off = chunks.is_cut_off;
    Ok(chunks.end)
}

/// An IEEE 754 float of 80 bits, whose significand has 63 bits after its point.
fn extended_float(fields: &mut Fields) -> Result<f64> {
    const BIAS: i32 = 16_383;
    let exponent = (fields.number(2)? & 0x7fff) as i32 - BIAS;
    Ok(fields.number(8)? as f64 * 2f64.powi(exponent - 63))
}
