//! An audio track's number, format and delay.

use std::collections::BTreeSet;

use super::element::{child, children, number};
use crate::container::bytes::{ByteOrder, Fields};
use crate::container::codec_config::{self, FlacStreamInfo};
use crate::container::part::{Codec, Encoding, Format};
use crate::container::wave_format;
use crate::error::{DecodeError, Result};

const TRACK_ENTRY: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const TRACK_TYPE: u64 = 0x83;
const FLAG_DEFAULT: u64 = 0x88;
const CODEC_ID: u64 = 0x86;
const CODEC_PRIVATE: u64 = 0x63a2;
const CODEC_DELAY: u64 = 0x56aa;
const AUDIO: u64 = 0xe1;
const SAMPLING_FREQUENCY: u64 = 0xb5;
const CHANNELS: u64 = 0x9f;
const BIT_DEPTH: u64 = 0x6264;
const CONTENT_ENCODINGS: u64 = 0x6d80;
const CONTENT_ENCODING: u64 = 0x6240;
const CONTENT_COMPRESSION: u64 = 0x5034;
const COMPRESSION_ALGORITHM: u64 = 0x4254;
const COMPRESSION_SETTINGS: u64 = 0x4255;
const CONTENT_ENCRYPTION: u64 = 0x5035;

const AUDIO_TRACK_TYPE: u64 = 2;
const HEADER_STRIPPING: u64 = 3;

pub struct MatroskaTrack {
    pub number: u64,
    pub is_default: bool,
    pub format: Format,
    pub delay_ns: u64,
    pub stripped_header: Vec<u8>,
    pub codec_private: Vec<u8>,
}

/// The audio tracks in the body of a Tracks element.
pub fn audio_tracks(entries: &[u8]) -> Result<Vec<MatroskaTrack>> {
    let is_audio = |entry: &&[u8]| number(entry, TRACK_TYPE) == Some(AUDIO_TRACK_TYPE);
    children(entries, TRACK_ENTRY).filter(is_audio).map(read_track).collect()
}

/// The numbers of the tracks of every type.
pub fn numbers(entries: &[u8]) -> BTreeSet<u64> {
    children(entries, TRACK_ENTRY).filter_map(|entry| number(entry, TRACK_NUMBER)).collect()
}

fn read_track(entry: &[u8]) -> Result<MatroskaTrack> {
    let stripped_header = stripped_header(entry)?;
    Ok(MatroskaTrack {
        number: number(entry, TRACK_NUMBER).unwrap_or(0),
        is_default: number(entry, FLAG_DEFAULT) != Some(0),
        format: match stripped_header {
            Some(_) => format_of(entry)?,
            None => Format::unsupported("Matroska with compressed packets"),
        },
        delay_ns: number(entry, CODEC_DELAY).unwrap_or(0),
        stripped_header: stripped_header.unwrap_or_default().to_vec(),
        codec_private: child(entry, CODEC_PRIVATE).unwrap_or_default().to_vec(),
    })
}

/// What was taken from the start of every packet, or `None` if they are compressed in another way.
fn stripped_header(entry: &[u8]) -> Result<Option<&[u8]>> {
    let encodings = || children(child(entry, CONTENT_ENCODINGS).unwrap_or_default(), CONTENT_ENCODING);
    if encodings().any(|encoding| child(encoding, CONTENT_ENCRYPTION).is_some()) {
        return Err(DecodeError::Encrypted);
    }
    let compressions: Vec<_> = encodings().filter_map(|encoding| child(encoding, CONTENT_COMPRESSION)).collect();
    Ok(match compressions[..] {
        [] => Some(&[]),
        [only] if number(only, COMPRESSION_ALGORITHM) == Some(HEADER_STRIPPING) => {
            Some(child(only, COMPRESSION_SETTINGS).unwrap_or_default())
        }
        _ => None,
    })
}

fn format_of(entry: &[u8]) -> Result<Format> {
    let audio = child(entry, AUDIO).unwrap_or_default();
    let sample_rate_hz = match child(audio, SAMPLING_FREQUENCY) {
        Some(float) if float.len() == 4 => f32::from_bits(ByteOrder::Big.number(float) as u32).round() as u64,
        Some(float) => f64::from_bits(ByteOrder::Big.number(float)).round() as u64,
        None => 8000,
    };
    let channels = number(audio, CHANNELS).unwrap_or(1);
    let bits = number(audio, BIT_DEPTH).unwrap_or(0);
    let private = child(entry, CODEC_PRIVATE).unwrap_or_default();
    let pcm =
        |encoding, order| Format::new(Codec::pcm(encoding, bits, bits.div_ceil(8), order)?, sample_rate_hz, channels);
    let codec_id = String::from_utf8_lossy(child(entry, CODEC_ID).unwrap_or_default());
    match codec_id.trim_end_matches('\0') {
        "A_PCM/INT/LIT" | "A_PCM/INT/BIG" if bits <= 8 => pcm(Encoding::Unsigned, ByteOrder::Little),
        "A_PCM/INT/LIT" => pcm(Encoding::Signed, ByteOrder::Little),
        "A_PCM/INT/BIG" => pcm(Encoding::Signed, ByteOrder::Big),
        "A_PCM/FLOAT/IEEE" => pcm(Encoding::FLOAT, ByteOrder::Little),
        "A_MS/ACM" => match wave_format::read(private, ByteOrder::Little)? {
            // Its packets may hold several blocks, and the decoder is given one at a time.
            Format { codec: Codec::Adpcm(_), .. } => Ok(Format::unsupported("ADPCM in Matroska")),
            format => Ok(format),
        },
        "A_MPEG/L1" | "A_MPEG/L2" | "A_MPEG/L3" => Format::new(Codec::Mpeg, sample_rate_hz, channels),
        "A_AAC" => codec_config::aac(private),
        "A_AAC/MPEG2/LC" | "A_AAC/MPEG4/LC" => codec_config::plain_aac(sample_rate_hz, channels),
        "A_ALAC" => codec_config::alac(private),
        "A_FLAC" => FlacStreamInfo::read(Fields::big_endian(private).skip(4)?.rest)?.format(),
        "A_VORBIS" => codec_config::vorbis(sample_rate_hz, channels),
        "A_OPUS" => codec_config::opus(Fields::big_endian(private).skip(8)?.rest, ByteOrder::Little),
        other => Ok(Format::unsupported(codec_name(other))),
    }
}

fn codec_name(codec_id: &str) -> String {
    let name = match codec_id.split('/').next().unwrap_or_default() {
        "A_AC3" => "Dolby Digital (AC-3)",
        "A_EAC3" => "Dolby Digital Plus (E-AC-3)",
        "A_TRUEHD" => "Dolby TrueHD",
        "A_DTS" => "DTS",
        "A_WAVPACK4" => "WavPack",
        "A_TTA1" => "True Audio (TTA)",
        "A_REAL" => "RealAudio",
        "A_AAC" if codec_id.ends_with("SBR") => "HE-AAC",
        _ => return format!("the codec \"{}\"", codec_id.escape_default().take(40).collect::<String>()),
    };
    name.to_owned()
}
