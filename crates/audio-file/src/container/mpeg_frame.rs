//! The frame headers of MPEG audio (ISO/IEC 11172-3 and 13818-3) and of AAC in ADTS (13818-7).
//!
//! Symphonia's parsers of these headers, and of the VBR header, are private.

use std::io;
use std::ops::Range;

use super::bytes::{ByteOrder, Bytes, Fields};
use super::part::{Codec, Format};
use super::{codec_config, signature};
use crate::error::Result;

/// The longer of the two headers, which is ADTS's.
pub const HEADER_BYTES: u64 = 7;
/// A Layer III decoder's own delay, which LAME's header does not count.
const DECODER_DELAY_FRAMES: u64 = 529;

/// In kbit/s, for bit rate indexes 1 to 14.
const MPEG_1_BIT_RATES: [[u64; 14]; 3] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
/// Layer I's, and those of both other layers.
const MPEG_2_BIT_RATES: [[u64; 14]; 2] = [
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];

/// What stays the same from frame to frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Mpeg { layer: u64, sample_rate_hz: u64, channels: u64 },
    Adts { object_type: u16, rate_index: u16, channel_configuration: u16, blocks: u64 },
}

impl Stream {
    pub fn format(self) -> Result<Format> {
        match self {
            Self::Mpeg { sample_rate_hz, channels, .. } => Format::new(Codec::Mpeg, sample_rate_hz, channels),
            Self::Adts { blocks: 2.., .. } => Ok(Format::unsupported("AAC with several blocks in each ADTS frame")),
            Self::Adts { object_type, rate_index, channel_configuration, .. } => {
                codec_config::aac_from_fields(object_type, rate_index, channel_configuration)
            }
        }
    }

    /// Whether both could be frames of one encoding, which may switch between mono and stereo.
    fn is_compatible_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Mpeg { layer, sample_rate_hz, .. }, Self::Mpeg { channels, .. }) => {
                other == Self::Mpeg { layer, sample_rate_hz, channels }
            }
            _ => self == other,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub stream: Stream,
    pub frame_bytes: u64,
    /// The bytes at the frame's start that the decoder must not see.
    pub wrapper_bytes: u64,
    pub audio_frames: u64,
}

impl Header {
    pub fn read(head: &[u8]) -> Option<Self> {
        match *head {
            [0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, ..] => Self::adts(ByteOrder::Big.number(head.get(..7)?)),
            [0xff, 0xe0..=0xff, ..] => Self::mpeg(ByteOrder::Big.number(head.get(..4)?)),
            _ => None,
        }
    }

    fn mpeg(word: u64) -> Option<Self> {
        let rate_divisor = [Some(4), None, Some(2), Some(1)][(word >> 19 & 3) as usize]?;
        let layer = Some(4 - (word >> 17 & 3)).filter(|&layer| layer <= 3)?;
        let sample_rate_hz = [44_100, 48_000, 32_000].get((word >> 10 & 3) as usize)? / rate_divisor;
        let bit_rates = match rate_divisor {
            1 => &MPEG_1_BIT_RATES[layer as usize - 1],
            _ => &MPEG_2_BIT_RATES[usize::from(layer > 1)],
        };
        let bits_per_s = 1000 * bit_rates.get((word >> 12 & 15).checked_sub(1)? as usize)?;
        let audio_frames = match layer {
            1 => 384,
            3 if rate_divisor > 1 => 576,
            _ => 1152,
        };
        let slot_bytes = if layer == 1 { 4 } else { 1 };
        let slots = audio_frames * bits_per_s / (8 * slot_bytes * sample_rate_hz) + (word >> 9 & 1);
        let channels = if word >> 6 & 3 == 3 { 1 } else { 2 };
        let stream = Stream::Mpeg { layer, sample_rate_hz, channels };
        Some(Self { stream, frame_bytes: slots * slot_bytes, wrapper_bytes: 0, audio_frames })
    }

    fn adts(word: u64) -> Option<Self> {
        let has_checksum = word >> 40 & 1 == 0;
        let wrapper_bytes = HEADER_BYTES + if has_checksum { 2 } else { 0 };
        let rate_index = (word >> 34 & 15) as u16;
        let frame_bytes = word >> 13 & 0x1fff;
        let blocks = (word & 3) + 1;
        let object_type = (word >> 38 & 3) as u16 + 1;
        let stream = Stream::Adts { object_type, rate_index, channel_configuration: (word >> 30 & 7) as u16, blocks };
        let is_possible = codec_config::aac_rate_hz(rate_index).is_some() && frame_bytes > wrapper_bytes;
        is_possible.then_some(Self { stream, frame_bytes, wrapper_bytes, audio_frames: 1024 * blocks })
    }
}

/// Whether `range` starts with `frames_needed` compatible frames, or with two or more and nothing else.
pub fn starts_stream(bytes: &mut Bytes, range: Range<u64>, frames_needed: usize) -> io::Result<bool> {
    let Some(first) = Header::read(bytes.head_of(&range, HEADER_BYTES)?) else { return Ok(false) };
    let mut at = range.start + first.frame_bytes;
    for frames in 1..frames_needed {
        match Header::read(bytes.head_of(&(at..range.end), HEADER_BYTES)?) {
            Some(next) if next.stream.is_compatible_with(first.stream) => at += next.frame_bytes,
            _ => return Ok(frames >= 2 && (at == range.end || signature::is_boundary(bytes, at)?)),
        }
    }
    Ok(true)
}

/// The length and gapless information in a first frame that holds no audio.
#[derive(Default)]
pub struct VbrHeader {
    pub packets: Option<u64>,
    pub priming_frames: u64,
    pub padding_frames: u64,
}

impl VbrHeader {
    /// From a Xing, Info or VBRI frame.
    pub fn read(frame: &[u8], header: &Header) -> Option<Self> {
        let Stream::Mpeg { layer: 3, channels, .. } = header.stream else { return None };
        let side_information_bytes = match (header.audio_frames, channels) {
            (1152, 2) => 32,
            (576, 1) => 9,
            _ => 17,
        };
        // A checksum after the header moves the tag in some encoders' frames, and not in others'.
        let mut places =
            [4, 6].into_iter().filter_map(|header_bytes| frame.get(header_bytes + side_information_bytes..));
        if let Some(tag) = places.find(|tag| tag.starts_with(b"Xing") || tag.starts_with(b"Info")) {
            return Some(Self::xing(tag).unwrap_or_default());
        }
        let packets = frame.get(36..)?.strip_prefix(b"VBRI")?.get(10..14)?;
        Some(Self { packets: Some(ByteOrder::Big.number(packets)), ..Self::default() })
    }

    fn xing(tag: &[u8]) -> Result<Self> {
        let mut fields = Fields::big_endian(tag);
        let flags = fields.skip(4)?.number(4)?;
        let packets = if flags & 1 == 0 { None } else { Some(fields.number(4)?) };
        for (flag, field_bytes) in [(2, 4), (4, 100), (8, 4)] {
            if flags & flag != 0 {
                fields.skip(field_bytes)?;
            }
        }
        if !matches!(fields.code().as_ref(), Ok(b"LAME" | b"Lavf" | b"Lavc")) {
            return Ok(Self { packets, ..Self::default() });
        }
        let delay_and_padding = fields.skip(17)?.number(3)?;
        Ok(Self {
            packets,
            priming_frames: (delay_and_padding >> 12) + DECODER_DELAY_FRAMES,
            padding_frames: (delay_and_padding & 0xfff).saturating_sub(DECODER_DELAY_FRAMES),
        })
    }
}
