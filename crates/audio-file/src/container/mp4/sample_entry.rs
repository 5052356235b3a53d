//! A sound sample description, in QuickTime's three versions and in ISO's form.
//!
//! Symphonia takes all PCM above 16 bits in versions 0 and 1 for little-endian, and refuses more than
//! two channels of it. It also misses ALAC in a `wave` box, and has no `ipcm`.

use super::boxes::{self, Child, FullBox};
use crate::container::apple;
use crate::container::bytes::{ByteOrder, Fields};
use crate::container::codec_config::{self, FlacStreamInfo};
use crate::container::part::{Codec, Encoding, Format};
use crate::error::{DecodeError, Result, damaged};

const HIGH_RATES_HZ: [u64; 8] = [88_200, 96_000, 176_400, 192_000, 352_800, 384_000, 705_600, 768_000];

/// Core Audio's flags for linear PCM.
const IS_FLOAT: u64 = 1;
const IS_BIG_ENDIAN: u64 = 2;
const IS_SIGNED: u64 = 4;
const IS_PLANAR: u64 = 32;

struct SampleEntry<'a> {
    sample_rate_hz: u64,
    channels: u64,
    bits: u64,
    /// Zero unless the version states it.
    word_bytes: u64,
    pcm_flags: u64,
    extensions: &'a [u8],
}

/// The format of each entry of an `stsd` box. `timescale` is the track's time scale.
pub fn formats(descriptions: &[u8], timescale: u64) -> Result<Vec<Format>> {
    let mut table = FullBox::read(descriptions)?;
    let count = table.fields.number(4)? as usize;
    let is_quicktime = table.version == 0;
    let entries = boxes::children(table.fields.rest).take(count);
    let formats = entries.map(|entry| format_of(&entry, is_quicktime, timescale)).collect::<Result<Vec<_>>>()?;
    if formats.is_empty() { Err(damaged("it does not give the sample format")) } else { Ok(formats) }
}

fn format_of(entry: &Child, is_quicktime: bool, timescale: u64) -> Result<Format> {
    let description = SampleEntry::read(entry.body, is_quicktime, timescale)?;
    let SampleEntry { sample_rate_hz, channels, .. } = description;
    let config_in = |kind| {
        let body = description.extension(kind).ok_or_else(|| damaged("its codec's setup is missing"))?;
        Ok::<_, DecodeError>(FullBox::read(body)?.fields.rest)
    };
    let codec = match &entry.kind {
        b"mp4a" => return codec_config::elementary_stream(config_in("esds")?, sample_rate_hz, channels),
        b"alac" => return codec_config::alac(config_in("alac")?),
        b"fLaC" => return FlacStreamInfo::read(config_in("dfLa")?)?.format(),
        b"Opus" => return codec_config::opus(boxes::require(description.extensions, "dOps")?, ByteOrder::Big),
        b"enca" | b"drms" | b"aavd" => return Err(DecodeError::Encrypted),
        b"ipcm" => iso_pcm(Encoding::Signed, config_in("pcmC")?)?,
        b"fpcm" => iso_pcm(Encoding::FLOAT, config_in("pcmC")?)?,
        b"lpcm" => description.linear_pcm()?,
        // Its sample tables count frames in some files and blocks in others.
        b"ima4" => Codec::Unsupported("IMA ADPCM in QuickTime".to_owned()),
        code => description.named_codec(code)?,
    };
    Format::new(codec, sample_rate_hz, channels)
}

/// ISO/IEC 23003-5.
fn iso_pcm(encoding: Encoding, setup: &[u8]) -> Result<Codec> {
    let mut fields = Fields::big_endian(setup);
    let order = if fields.number(1)? & 1 == 0 { ByteOrder::Big } else { ByteOrder::Little };
    let bits = fields.number(1)?;
    Codec::pcm(encoding, bits, bits.div_ceil(8), order)
}

impl<'a> SampleEntry<'a> {
    fn read(entry: &'a [u8], is_quicktime: bool, timescale: u64) -> Result<Self> {
        let mut fields = Fields::big_endian(entry);
        let version = fields.skip(8)?.number(2)?;
        let channels = fields.skip(6)?.number(2)?;
        let bits = fields.number(2)?;
        let short_rate_hz = fields.skip(4)?.number(2)?;
        fields.skip(2)?;
        // The field cannot hold a high rate. Writers then zero it, let it overflow or halve it, but
        // the track's time scale is still the rate.
        let is_shortened = short_rate_hz == 0 || HIGH_RATES_HZ.contains(&timescale);
        let sample_rate_hz = if is_shortened { timescale } else { short_rate_hz };
        let mut description = Self { sample_rate_hz, channels, bits, word_bytes: 0, pcm_flags: 0, extensions: &[] };
        if is_quicktime && version == 1 {
            description.word_bytes = fields.skip(4)?.number(4)?;
            fields.skip(8)?;
        } else if is_quicktime && version == 2 {
            description.sample_rate_hz = f64::from_bits(fields.skip(4)?.number(8)?).round() as u64;
            description.channels = fields.number(4)?;
            description.bits = fields.skip(4)?.number(4)?;
            description.pcm_flags = fields.number(4)?;
            description.word_bytes = fields.number(4)? / description.channels.max(1);
            fields.skip(4)?;
        }
        description.extensions = fields.rest;
        Ok(description)
    }

    /// QuickTime wraps a codec's boxes in a `wave` box.
    fn extension(&self, kind: &str) -> Option<&'a [u8]> {
        boxes::find(self.extensions, kind).or_else(|| boxes::find(boxes::find(self.extensions, "wave")?, kind))
    }

    fn linear_pcm(&self) -> Result<Codec> {
        let has = |flag| self.pcm_flags & flag != 0;
        if has(IS_PLANAR) && self.channels > 1 {
            return Ok(Codec::Unsupported("planar PCM in QuickTime".to_owned()));
        }
        let integer = if has(IS_SIGNED) { Encoding::Signed } else { Encoding::Unsigned };
        let encoding = if has(IS_FLOAT) { Encoding::FLOAT } else { integer };
        let order = if has(IS_BIG_ENDIAN) { ByteOrder::Big } else { ByteOrder::Little };
        Codec::pcm(encoding, self.bits, self.word_bytes.max(self.bits.div_ceil(8)), order)
    }

    /// PCM is big-endian unless an `enda` box says otherwise.
    fn named_codec(&self, code: &[u8; 4]) -> Result<Codec> {
        let is_little_endian = self.extension("enda").is_some_and(|flag| ByteOrder::Big.number(flag) != 0);
        let order = if is_little_endian { ByteOrder::Little } else { ByteOrder::Big };
        let bits = if (1..=8).contains(&self.word_bytes) { 8 * self.word_bytes } else { self.bits };
        apple::codec(code, bits, self.channels, order)
    }
}
