//! The records that configure a compressed codec, which are the same in every container.
//!
//! Symphonia parses AAC's. Each other function says why it does not use Symphonia's parser.

use symphonia::core::errors::Error as CodecError;
use symphonia_common::mpeg::audio::{AudioSpecificConfig, Mpeg4AudioSampleRate, get_mpeg4_audio_sample_rate_by_index};

use super::bytes::{ByteOrder, Fields};
use super::part::{Codec, Format, OpusHead};
use crate::error::{Result, damaged};

const LOW_COMPLEXITY: u16 = 2;
const SBR: u16 = 5;
const MAX_AAC_CONFIG_BYTES: usize = 16;
const OPUS_RATE_HZ: u64 = 48_000;
/// Vorbis and Opus give up to this many channels a loudspeaker each.
const MAX_SURROUND_CHANNELS: u64 = 8;

/// From an AudioSpecificConfig (ISO/IEC 14496-3).
pub fn aac(config: &[u8]) -> Result<Format> {
    const OBJECT_TYPE_ESCAPE: u16 = 31;
    const RATE_ESCAPE: u16 = 15;

    // Symphonia fails on several object types without returning the type, and a refusal must name it.
    let head = Fields::big_endian(config).number(2)? as u16;
    let object_type = if head >> 11 == OBJECT_TYPE_ESCAPE { 32 + (head >> 5 & 63) } else { head >> 11 };
    if object_type != LOW_COMPLEXITY {
        return Ok(Format::unsupported(aac_profile_name(object_type)));
    }
    let parsed = match AudioSpecificConfig::read(config) {
        Err(CodecError::Unsupported(cause) | CodecError::DecodeError(cause))
            if cause.contains("program config") || cause.contains("channel config") =>
        {
            return Ok(Format::unsupported("AAC with its own layout of channels"));
        }
        parsed => parsed.map_err(|_| damaged("its AAC setup is incomplete or impossible"))?,
    };
    // Symphonia misses SBR that is signalled after a low-complexity config: the sync word 0x2b7,
    // object type 5 and a set flag.
    let extension = config.get(if head >> 7 & 15 == RATE_ESCAPE { 5 } else { 2 }..);
    let has_sbr = matches!(extension, Some([0x56, 0xe5, 0x80..=0xff, ..]));
    match parsed.channels.map_or(0, |channels| channels.count()) {
        channels @ 3.. => Ok(Format::unsupported(format!("AAC with {channels} channels"))),
        _ if parsed.samples == 960 => Ok(Format::unsupported("AAC with frames of 960 samples")),
        _ if has_sbr => Ok(Format::unsupported(aac_profile_name(SBR))),
        channels => {
            // The rest describes extensions that are not in use.
            let config = config[..config.len().min(MAX_AAC_CONFIG_BYTES)].to_vec();
            Format::new(Codec::Aac { config }, parsed.sample_rate.into(), channels as u64)
        }
    }
}

pub fn aac_rate_hz(rate_index: u16) -> Option<u64> {
    match get_mpeg4_audio_sample_rate_by_index(rate_index.into()) {
        Mpeg4AudioSampleRate::SampleRate(rate_hz) => Some(rate_hz.into()),
        Mpeg4AudioSampleRate::Escape | Mpeg4AudioSampleRate::Invalid => None,
    }
}

/// From the three fields that ADTS gives in place of a config.
pub fn aac_from_fields(object_type: u16, rate_index: u16, channel_configuration: u16) -> Result<Format> {
    aac(&(object_type << 11 | rate_index << 7 | channel_configuration << 3).to_be_bytes())
}

/// Low-complexity AAC that comes with no config.
pub fn plain_aac(sample_rate_hz: u64, channels: u64) -> Result<Format> {
    let rate_index = (0..16).find(|&index| aac_rate_hz(index) == Some(sample_rate_hz));
    let rate_index = rate_index.ok_or_else(|| damaged("its AAC sample rate is impossible"))?;
    aac_from_fields(LOW_COMPLEXITY, rate_index, channels.min(7) as u16)
}

fn aac_profile_name(object_type: u16) -> String {
    let name = match object_type {
        1 => "AAC Main",
        3 => "AAC SSR",
        4 => "AAC LTP",
        5 => "HE-AAC",
        23 => "AAC-LD",
        29 => "HE-AAC v2",
        36 => "MPEG-4 ALS",
        39 => "AAC-ELD",
        42 => "xHE-AAC",
        _ => return format!("MPEG-4 audio of object type {object_type}"),
    };
    name.to_owned()
}

/// From an ES_Descriptor (ISO/IEC 14496-1). MPEG audio has no setup, so it gets the stated rate
/// and channels. Symphonia's parser refuses one without an SLConfigDescriptor, which no decoder needs.
pub fn elementary_stream(descriptor: &[u8], sample_rate_hz: u64, channels: u64) -> Result<Format> {
    let mut fields = Fields::big_endian(descriptor);
    enter_descriptor(&mut fields)?;
    let flags = fields.skip(2)?.number(1)?;
    if flags & 0x80 != 0 {
        fields.skip(2)?;
    }
    if flags & 0x40 != 0 {
        let url_bytes = fields.number(1)?;
        fields.skip(url_bytes as usize)?;
    }
    if flags & 0x20 != 0 {
        fields.skip(2)?;
    }
    enter_descriptor(&mut fields)?;
    match fields.number(1)? {
        0x40 | 0x66..=0x68 => {
            let config_bytes = enter_descriptor(fields.skip(12)?)?;
            aac(fields.take(config_bytes)?)
        }
        0x69 | 0x6b => Format::new(Codec::Mpeg, sample_rate_hz, channels),
        0xa5 => Ok(Format::unsupported("Dolby Digital (AC-3)")),
        0xa9..=0xac => Ok(Format::unsupported("DTS")),
        0xdd => Ok(Format::unsupported("Vorbis in MP4")),
        other => Ok(Format::unsupported(format!("MPEG-4 codec {other:#04x}"))),
    }
}

/// Passes a descriptor's tag, and returns the length of its body.
fn enter_descriptor(fields: &mut Fields) -> Result<usize> {
    Ok(fields.skip(1)?.vlq()? as usize)
}

/// From ALAC's magic cookie, with or without the QuickTime atoms around it. Symphonia's parser
/// takes only 24 or 48 bytes, and mkvmerge can write 44.
pub fn alac(mut cookie: &[u8]) -> Result<Format> {
    for wrapper in [b"frma", b"alac"] {
        if cookie.get(4..8) == Some(wrapper) {
            cookie = cookie.get(12..).unwrap_or_default();
        }
    }
    let cookie = Fields::big_endian(cookie).take(24)?;
    let mut fields = Fields::big_endian(cookie);
    let channels = fields.skip(9)?.number(1)?;
    let sample_rate_hz = fields.skip(10)?.number(4)?;
    Format::new(Codec::Alac { cookie: cookie.to_vec() }, sample_rate_hz, channels)
}

/// FLAC's STREAMINFO block (RFC 9639, section 8.2). Symphonia's parser refuses rates above
/// 655,350 Hz, and block or frame sizes that are out of order, which decoding does not need.
#[derive(Clone, Copy, Default)]
pub struct FlacStreamInfo {
    pub sample_rate_hz: u64,
    pub channels: u64,
    pub bits: u32,
    /// Zero if the encoder did not know.
    pub frames: u64,
}

impl FlacStreamInfo {
    /// `block` starts with the block's four-byte header.
    pub fn read(block: &[u8]) -> Result<Self> {
        let packed = Fields::big_endian(block).skip(4 + 10)?.number(8)?;
        Ok(Self {
            sample_rate_hz: packed >> 44,
            channels: (packed >> 41 & 7) + 1,
            bits: (packed >> 36 & 31) as u32 + 1,
            frames: packed & ((1 << 36) - 1),
        })
    }

    pub fn format(&self) -> Result<Format> {
        Format::new(Codec::Flac { bits: self.bits }, self.sample_rate_hz, self.channels)
    }
}

pub fn vorbis(sample_rate_hz: u64, channels: u64) -> Result<Format> {
    if channels > MAX_SURROUND_CHANNELS {
        return Ok(Format::unsupported(format!("Vorbis with {channels} channels")));
    }
    Format::new(Codec::Vorbis, sample_rate_hz, channels)
}

/// `header` starts at the version. It is little-endian except in an MP4. Symphonia's parser
/// omits the channel mapping table, which the decoder needs, and reads only little-endian.
pub fn opus(header: &[u8], order: ByteOrder) -> Result<Format> {
    let mut fields = Fields::new(header, order);
    let channels = fields.skip(1)?.number(1)?;
    let pre_skip_frames = fields.number(2)?;
    let gain_db = f32::from(fields.skip(4)?.number(2)? as i16) / 256.0;
    let mapping_family = fields.number(1)? as u8;
    let mut setup =
        OpusHead { pre_skip_frames, gain_db, mapping_family, streams: 1, coupled_streams: 0, mapping: vec![0] };
    match mapping_family {
        0 if channels == 2 => {
            setup.coupled_streams = 1;
            setup.mapping.push(1);
        }
        0 => {}
        1 | 2 | 255 => {
            setup.streams = fields.number(1)? as u8;
            setup.coupled_streams = fields.number(1)? as u8;
            setup.mapping = fields.take(channels as usize)?.to_vec();
        }
        _ => return Ok(Format::unsupported(format!("Opus with channel mapping family {mapping_family}"))),
    }
    let coded_channels = u16::from(setup.streams) + u16::from(setup.coupled_streams);
    let is_mapped = |&source: &u8| source == 255 || u16::from(source) < coded_channels;
    let has_streams = setup.streams > 0 && setup.coupled_streams <= setup.streams;
    if !has_streams || setup.mapping.len() as u64 != channels || !setup.mapping.iter().all(is_mapped) {
        return Err(damaged("its Opus channels do not match its streams"));
    }
    Format::new(Codec::Opus(setup), OPUS_RATE_HZ, channels)
}
