//! Apple's Core Audio Format.
//!
//! Symphonia refuses 32 channels, 8 bits, libsndfile's ALAC, and streamed or cut-off files.

use std::ops::Range;

use super::bytes::{ByteOrder, Bytes, Fields};
use super::chunks::ChunkLayout;
use super::part::{Codec, Encoding, Format, Index, Packets, Part};
use super::{apple, codec_config, mpeg};
use crate::error::{Result, damaged};

const LAYOUT: ChunkLayout = ChunkLayout {
    id_bytes: 4,
    length_bytes: 8,
    order: ByteOrder::Big,
    length_counts_header: false,
    alignment_bytes: 1,
    audio_id: *b"data",
    audio_prefix_bytes: 4,
};
const MAX_COOKIE_BYTES: u64 = 1024;
/// An encoder pads its last packet, and may add a few to empty its filter bank.
const MAX_PADDING_PACKETS: u64 = 4;

struct Description {
    format: Format,
    /// Zero if the packet table gives it for each packet.
    packet_bytes: u64,
    /// Zero if the packet table gives it for each packet.
    packet_frames: u64,
}

pub fn read(bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let chunks = LAYOUT.walk(bytes, start + 8, &[b"desc", b"kuki", b"pakt"], None)?;
    let cookie = bytes.head_of(chunks.body(b"kuki").unwrap_or(&(0..0)), MAX_COOKIE_BYTES)?.to_vec();
    let description = chunks.body(b"desc").ok_or_else(|| damaged("it does not give the sample format"))?;
    let description = describe(bytes.head_of(description, 32)?, &cookie)?;
    let audio = (chunks.audio.start + LAYOUT.audio_prefix_bytes).min(chunks.audio.end)..chunks.audio.end;
    match description.format.codec {
        Codec::Mpeg => drop(mpeg::read(bytes, audio, index)?),
        Codec::Aac { .. } | Codec::Alac { .. } => {
            let missing = || damaged("its table of packets is missing, as when a recording is cut off");
            let table = bytes.head_of(chunks.body(b"pakt").ok_or_else(missing)?, u64::MAX)?;
            index.parts.push(list_packets(table, description, audio)?);
        }
        _ => index.parts.push(Part::new(description.format, Packets::run(audio))),
    }
    index.is_cut_off |= chunks.is_cut_off;
    Ok(chunks.end)
}

fn describe(description: &[u8], cookie: &[u8]) -> Result<Description> {
    const IS_FLOAT: u64 = 1;
    const IS_LITTLE_ENDIAN: u64 = 2;

    let mut fields = Fields::big_endian(description);
    let sample_rate_hz = f64::from_bits(fields.number(8)?).round() as u64;
    let code = fields.code()?;
    let flags = fields.number(4)?;
    let packet_bytes = fields.number(4)?;
    let packet_frames = fields.number(4)?;
    let channels = fields.number(4)?;
    let bits = fields.number(4)?;
    let format = match &code {
        b"lpcm" => {
            let encoding = if flags & IS_FLOAT == 0 { Encoding::Signed } else { Encoding::FLOAT };
            let order = if flags & IS_LITTLE_ENDIAN == 0 { ByteOrder::Big } else { ByteOrder::Little };
            Format::new(Codec::pcm(encoding, bits, packet_bytes / channels.max(1), order)?, sample_rate_hz, channels)
        }
        b"alac" => codec_config::alac(cookie),
        b"aac " => codec_config::elementary_stream(cookie, sample_rate_hz, channels),
        _ => Format::new(apple::codec(&code, bits, channels, ByteOrder::Big)?, sample_rate_hz, channels),
    }?;
    Ok(Description { format, packet_bytes, packet_frames })
}

fn list_packets(table: &[u8], description: Description, audio: Range<u64>) -> Result<Part> {
    let mut fields = Fields::big_endian(table);
    let stated_packets = fields.number(8)?;
    let valid_frames = fields.number(8)?;
    let priming_frames = fields.number(4)?;
    fields.skip(4)?;
    let mut packets = Vec::new();
    let mut at = audio.start;
    for _ in 0..stated_packets {
        let packet_bytes = if description.packet_bytes == 0 { fields.vlq()? } else { description.packet_bytes };
        if description.packet_frames == 0 {
            fields.vlq()?;
        }
        if packet_bytes > audio.end - at {
            break;
        }
        packets.push(at..at + packet_bytes);
        at += packet_bytes;
    }
    let padded_packets = (packets.len() as u64).saturating_sub(MAX_PADDING_PACKETS);
    let min_frames = padded_packets.saturating_mul(description.packet_frames).saturating_sub(priming_frames);
    let audio_frames = (valid_frames > min_frames && description.packet_frames > 0).then_some(valid_frames);
    Ok(Part { format: description.format, packets: Packets::Listed(packets), priming_frames, audio_frames })
}
