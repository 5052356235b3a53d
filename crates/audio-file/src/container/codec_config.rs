//! The records that set up a compressed codec, which are the same in every container.

use symphonia::core::io::{BitReaderLtr, ReadBitsLtr};

use super::bytes::{ByteOrder, Fields};
use super::part::{Codec, Format, OpusHead};
use crate::error::{Result, damaged};

/// By sampling frequency index (ISO/IEC 14496-3).
pub const AAC_RATES_HZ: [u32; 13] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8_000, 7_350];
const LOW_COMPLEXITY: u32 = 2;
const MAX_AAC_CONFIG_BYTES: usize = 16;
const OPUS_RATE_HZ: u64 = 48_000;
/// Vorbis and Opus give up to this many channels a loudspeaker each.
const MAX_SURROUND_CHANNELS: u64 = 8;

/// From an AudioSpecificConfig (ISO/IEC 14496-3).
pub fn aac(config: &[u8]) -> Result<Format> {
    const ESCAPE: u32 = 31;
    const SBR: u32 = 5;
    const EXTENSION_SYNC: u32 = 0x2b7;

    let mut reader = BitReaderLtr::new(config);
    let mut bits = |count| reader.read_bits_leq32(count).map_err(|_| damaged("its AAC setup is incomplete"));
    let object_type = match bits(5)? {
        ESCAPE => 32 + bits(6)?,
        object_type => object_type,
    };
    if object_type != LOW_COMPLEXITY {
        return Ok(Format::unsupported(aac_profile_name(object_type)));
    }
    let sample_rate_hz = match bits(4)? {
        15 => bits(24)?,
        index => *AAC_RATES_HZ.get(index as usize).ok_or_else(|| damaged("its AAC sample rate is impossible"))?,
    };
    let channels = match bits(4)? {
        channels @ 1..=2 => channels,
        channels @ 3..=6 => return Ok(Format::unsupported(format!("AAC with {channels} channels"))),
        7 => return Ok(Format::unsupported("AAC with 8 channels")),
        _ => return Ok(Format::unsupported("AAC with its own layout of channels")),
    };
    if bits(1)? == 1 {
        return Ok(Format::unsupported("AAC with frames of 960 samples"));
    }
    // Two more flags, and then perhaps: an extension follows, it is SBR, and it is in use.
    if bits(2 + 11 + 5 + 1).is_ok_and(|rest| rest == EXTENSION_SYNC << 6 | SBR << 1 | 1) {
        return Ok(Format::unsupported(aac_profile_name(SBR)));
    }
    // The rest describes extensions that are not in use.
    let config = config[..config.len().min(MAX_AAC_CONFIG_BYTES)].to_vec();
    Format::new(Codec::Aac { config }, sample_rate_hz.into(), channels.into())
}

/// From the three fields that ADTS gives in place of a config.
pub fn aac_from_fields(object_type: u16, rate_index: u16, channel_configuration: u16) -> Result<Format> {
    aac(&(object_type << 11 | rate_index << 7 | channel_configuration << 3).to_be_bytes())
}

/// Low-complexity AAC that comes with no config.
pub fn plain_aac(sample_rate_hz: u64, channels: u64) -> Result<Format> {
    let rate_index = AAC_RATES_HZ.iter().position(|&rate_hz| u64::from(rate_hz) == sample_rate_hz);
    let rate_index = rate_index.ok_or_else(|| damaged("its AAC sample rate is impossible"))?;
    aac_from_fields(LOW_COMPLEXITY as u16, rate_index as u16, channels.min(7) as u16)
}

fn aac_profile_name(object_type: u32) -> String {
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
/// and channels.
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

/// From ALAC's magic cookie, with or without the QuickTime atoms around it.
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

/// FLAC's STREAMINFO block (RFC 9639, section 8.2).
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

/// `header` starts at the version. It is little-endian except in an MP4.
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
