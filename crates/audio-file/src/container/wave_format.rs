//! WAVEFORMATEX and WAVEFORMATEXTENSIBLE, which describe the audio of a WAV.
//!
//! The channel mask is not read. Channels are chosen by number, so their loudspeakers do not matter.
//!
//! Symphonia refuses masks with high bits, 32 channels and 64-bit integers, and misreads 24 bits in
//! 4-byte words.

use super::bytes::{ByteOrder, Fields};
use super::part::{Adpcm, AdpcmKind, Codec, Encoding, Format};
use crate::error::{Result, damaged};

const PCM: u64 = 0x0001;
const MICROSOFT_ADPCM: u64 = 0x0002;
const FLOAT: u64 = 0x0003;
const A_LAW: u64 = 0x0006;
const MU_LAW: u64 = 0x0007;
const IMA_ADPCM: u64 = 0x0011;
const MPEG_LAYER_2: u64 = 0x0050;
const MPEG_LAYER_3: u64 = 0x0055;
const EXTENSIBLE: u64 = 0xfffe;

struct Sizes {
    channels: u64,
    sample_rate_hz: u64,
    bytes_per_s: u64,
    block_bytes: u64,
    bits: u64,
}

pub fn read(description: &[u8], order: ByteOrder) -> Result<Format> {
    let mut fields = Fields::new(description, order);
    let mut tag = fields.number(2)?;
    let sizes = Sizes {
        channels: fields.number(2)?,
        sample_rate_hz: fields.number(4)?,
        bytes_per_s: fields.number(4)?,
        block_bytes: fields.number(2)?,
        bits: fields.number(2)?,
    };
    // Cool Edit marks its "16.8" floats as 32-bit PCM with this extension.
    let is_cool_edit_float = tag == PCM && sizes.bits == 32 && fields.rest == [2, 0, 1, 0];
    let mut valid_bits = sizes.bits;
    if tag == EXTENSIBLE {
        let stated_bits = fields.skip(2)?.number(2)?;
        if (1..sizes.bits).contains(&stated_bits) {
            valid_bits = stated_bits;
        }
        // The subformat's GUID starts with the usual tag, in ambisonic files too.
        tag = fields.skip(4)?.number(4)?;
        if order == ByteOrder::Big && tag > 0xffff {
            tag >>= 16;
        }
    }
    let word_bytes = sizes.word_bytes();
    let codec = match tag {
        PCM if is_cool_edit_float => Codec::pcm(Encoding::Float { full_scale: 32_768.0 }, 32, 4, order)?,
        PCM if word_bytes == 1 => Codec::pcm(Encoding::Unsigned, valid_bits, word_bytes, order)?,
        PCM => Codec::pcm(Encoding::Signed, valid_bits, word_bytes, order)?,
        FLOAT => Codec::pcm(Encoding::FLOAT, valid_bits, word_bytes, order)?,
        A_LAW => Codec::pcm(Encoding::ALaw, 8, 1, order)?,
        MU_LAW => Codec::pcm(Encoding::MuLaw, 8, 1, order)?,
        MICROSOFT_ADPCM => sizes.adpcm(AdpcmKind::Microsoft, order)?,
        IMA_ADPCM => sizes.adpcm(AdpcmKind::ImaWav, order)?,
        MPEG_LAYER_2 | MPEG_LAYER_3 => Codec::Mpeg,
        _ => Codec::Unsupported(codec_name(tag)),
    };
    Format::new(codec, sizes.sample_rate_hz, sizes.channels)
}

impl Sizes {
    /// A word is as wide as the frame's size says, unless the other fields show that to be wrong.
    fn word_bytes(&self) -> u64 {
        let min_bytes = self.bits.div_ceil(8);
        let stated_bytes = self.block_bytes / self.channels.max(1);
        let is_possible = stated_bytes * self.channels == self.block_bytes && (min_bytes..=8).contains(&stated_bytes);
        let is_contradicted = self.bytes_per_s == self.sample_rate_hz * self.channels * min_bytes;
        if is_possible && !is_contradicted { stated_bytes } else { min_bytes }
    }

    fn adpcm(&self, kind: AdpcmKind, order: ByteOrder) -> Result<Codec> {
        if order == ByteOrder::Big {
            return Ok(Codec::Unsupported("ADPCM in RIFX".to_owned()));
        }
        if self.bits != 4 || self.channels > 2 {
            return Ok(Codec::Unsupported(format!("{}-bit ADPCM with {} channels", self.bits, self.channels)));
        }
        // Each channel's block starts with a state that holds its first samples. Then come two a byte.
        let (state_bytes, state_frames) = if kind == AdpcmKind::Microsoft { (7, 2) } else { (4, 1) };
        let channel_bytes = self.block_bytes / self.channels.max(1);
        let coded_bytes = channel_bytes.checked_sub(state_bytes).ok_or_else(|| damaged("its blocks are too short"))?;
        Ok(Codec::Adpcm(Adpcm { kind, block_bytes: self.block_bytes, block_frames: state_frames + 2 * coded_bytes }))
    }
}

fn codec_name(tag: u64) -> String {
    let name = match tag {
        0x0010 | 0x0017 => "OKI ADPCM",
        0x0014 | 0x0042 => "G.723",
        0x0020 => "Yamaha ADPCM",
        0x0022 => "TrueSpeech",
        0x0031 | 0x0032 => "GSM 6.10",
        0x0038 => "NMS ADPCM",
        0x0040 => "G.721 ADPCM",
        0x0045 | 0x0064 => "G.726 ADPCM",
        0x0065 | 0x028f => "G.722",
        0x0092 | 0x2000 => "Dolby Digital (AC-3)",
        0xa7fb_87af => "Dolby Digital Plus (E-AC-3)",
        0x00ff | 0x1600 | 0x1602 | 0x1610 | 0x706d => "AAC in WAV",
        0x0160..=0x0163 => "Windows Media Audio (WMA)",
        0x0270 => "ATRAC3",
        0x0008 | 0x2001 => "DTS",
        0x566f | 0x674f..=0x6751 | 0x676f..=0x6771 => "Vorbis in WAV",
        0xa109 => "Speex",
        0xf1ac => "FLAC in WAV",
        _ => return format!("WAV codec {tag:#06x}"),
    };
    name.to_owned()
}
