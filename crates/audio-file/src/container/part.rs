//! The index of a file: a list of parts, each of which has one format.

use std::collections::BTreeSet;
use std::ops::Range;

use super::bytes::ByteOrder;
use crate::error::{DecodeError, Result, damaged};
use crate::remark::Remark;

/// An encoder's priming and padding together are shorter than this.
pub const MAX_CODER_DELAY_S: f64 = 0.5;
pub const MAX_CHANNELS: u64 = 255;
/// An AAC frame. The first one only fills the filter bank, so every encoder primes at least this.
const MIN_AAC_PRIMING_FRAMES: u64 = 1024;

/// All that is known of a file before any of it is decoded.
#[derive(Debug, Default)]
pub struct Index {
    /// In playing order. There are several if the format changes, or if files were joined.
    pub parts: Vec<Part>,
    pub is_cut_off: bool,
    /// The number of places where audio is missing between two packets.
    pub gaps: usize,
    /// What else was left out, and why.
    pub remarks: Vec<Remark>,
    /// How many mono streams the file keeps its channels in, or 0 if they are in one stream.
    pub mono_streams: usize,
    /// Which of those the parts belong to, counted from 0.
    pub mono_stream: usize,
    /// Whether a conversion must take care to keep more than one stream.
    pub may_have_several_streams: bool,
    /// Where a Broadcast WAV says that it starts on its session's timeline, in frames.
    pub time_stamp_frames: Option<u64>,
}

impl Index {
    /// For a stream that ends with a whole packet, but sooner than stated. Truncation seldom
    /// falls on a packet boundary, so the file is not called cut off.
    pub fn warn_of_shortfall(&mut self, missing_s: f64) {
        self.remarks.push(Remark::Warning(format!(
            "it holds {missing_s:.1} s less than its header states, as when it was copied out of a longer file"
        )));
    }

    /// Whether every range is in order and inside a file of this length, as it must be for any file.
    pub fn lies_within(&self, file_bytes: u64) -> bool {
        let fits = |range: &Range<u64>| range.start <= range.end && range.end <= file_bytes;
        self.parts.iter().all(|part| match &part.packets {
            Packets::Listed(ranges) | Packets::Ogg { runs: ranges, .. } => ranges.iter().all(fits),
            Packets::Matroska(blocks) => blocks.start <= file_bytes,
            Packets::FragmentedMp4 { range, .. } => fits(range),
        })
    }
}

#[derive(Debug)]
pub struct Part {
    pub format: Format,
    pub packets: Packets,
    /// The decoded frames that come before the audio.
    pub priming_frames: u64,
    /// The frames of audio, after which comes the encoder's padding. Never an estimate.
    pub audio_frames: Option<u64>,
}

impl Part {
    /// A part with the priming that its codec has when the container does not state any.
    pub fn new(format: Format, packets: Packets) -> Self {
        let priming_frames = match &format.codec {
            Codec::Aac { .. } => MIN_AAC_PRIMING_FRAMES,
            Codec::Opus(setup) => setup.pre_skip_frames,
            _ => 0,
        };
        Self { format, packets, priming_frames, audio_frames: None }
    }
}

#[derive(Debug)]
pub enum Packets {
    /// Each range of the file is a packet or, if the codec has blocks of one size, a run of them.
    Listed(Vec<Range<u64>>),
    /// One stream among runs of consecutive valid pages.
    Ogg {
        serial: u32,
        runs: Vec<Range<u64>>,
    },
    Matroska(Box<MatroskaBlocks>),
    /// Symphonia's demuxer finds them in a range of the file.
    FragmentedMp4 {
        range: Range<u64>,
        track_id: u32,
    },
}

impl Packets {
    /// One run of blocks.
    pub fn run(range: Range<u64>) -> Self {
        Self::Listed(Vec::from([range]))
    }
}

/// Where a Matroska track's blocks are, and what is needed to read them.
#[derive(Debug)]
pub struct MatroskaBlocks {
    pub start: u64,
    /// `None` if the writer was streaming.
    pub segment_end: Option<u64>,
    pub track_number: u64,
    /// A block with any other number is damaged.
    pub all_track_numbers: BTreeSet<u64>,
    /// What every packet starts with, which the file stores only once.
    pub stripped_header: Vec<u8>,
    pub codec_private: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Format {
    pub codec: Codec,
    pub sample_rate_hz: u32,
    pub channels: usize,
}

impl Format {
    pub fn new(codec: Codec, sample_rate_hz: u64, channels: u64) -> Result<Self> {
        if let Codec::Unsupported(name) = codec {
            return Ok(Self::unsupported(name));
        }
        if channels == 0 {
            return Err(damaged("it has no channels"));
        }
        if channels > MAX_CHANNELS {
            return Err(DecodeError::ChannelLimit { count: channels, limit: MAX_CHANNELS });
        }
        if sample_rate_hz == 0 {
            return Err(damaged("its sample rate is 0 Hz"));
        }
        Ok(Self { codec, sample_rate_hz: sample_rate_hz.try_into().unwrap_or(u32::MAX), channels: channels as usize })
    }

    pub fn unsupported(name: impl Into<String>) -> Self {
        Self { codec: Codec::Unsupported(name.into()), sample_rate_hz: 0, channels: 0 }
    }

    /// The size of a PCM frame or an ADPCM block. Other codecs' packets vary in size.
    pub fn block_bytes(&self) -> Option<u64> {
        match &self.codec {
            Codec::Pcm(pcm) => Some((pcm.word_bytes * self.channels) as u64),
            Codec::Adpcm(adpcm) => Some(adpcm.block_bytes),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Codec {
    Pcm(Pcm),
    Adpcm(Adpcm),
    Flac {
        bits: u32,
    },
    Alac {
        cookie: Vec<u8>,
    },
    /// MPEG audio of any layer.
    Mpeg,
    /// Low-complexity AAC, with its AudioSpecificConfig.
    Aac {
        config: Vec<u8>,
    },
    Vorbis,
    Opus(OpusHead),
    /// A codec that can be named but not decoded.
    Unsupported(String),
}

impl Codec {
    pub fn unsupported_name(&self) -> Option<&str> {
        match self {
            Self::Unsupported(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_lossy(&self) -> bool {
        !matches!(self, Self::Pcm(_) | Self::Flac { .. } | Self::Alac { .. })
    }

    /// Samples of `bits` bits, each in a word of `word_bytes`.
    pub fn pcm(encoding: Encoding, bits: u64, word_bytes: u64, order: ByteOrder) -> Result<Self> {
        let is_float = matches!(encoding, Encoding::Float { .. });
        if bits == 0 || bits.div_ceil(8) > word_bytes {
            return Err(damaged("its sample size is impossible"));
        }
        if word_bytes > 8 || is_float && !matches!(word_bytes, 4 | 8) {
            let kind = if is_float { "floating-point" } else { "integer" };
            return Ok(Self::Unsupported(format!("{kind} PCM in words of {word_bytes} bytes")));
        }
        Ok(Self::Pcm(Pcm { encoding, bits: bits as u32, word_bytes: word_bytes as usize, order, spare_top_bits: 0 }))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pcm {
    pub encoding: Encoding,
    pub bits: u32,
    /// From 1 to 8.
    pub word_bytes: usize,
    pub order: ByteOrder,
    /// The bits above a sample that sits at the bottom of its word.
    pub spare_top_bits: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    Signed,
    Unsigned,
    Float { full_scale: f32 },
    ALaw,
    MuLaw,
}

impl Encoding {
    pub const FLOAT: Self = Self::Float { full_scale: 1.0 };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adpcm {
    pub kind: AdpcmKind,
    pub block_bytes: u64,
    pub block_frames: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AdpcmKind {
    Microsoft,
    ImaWav,
    ImaQuickTime,
}

/// Opus's identification header (RFC 7845, section 5.1).
#[derive(Clone, Debug, PartialEq)]
pub struct OpusHead {
    pub pre_skip_frames: u64,
    pub gain_db: f32,
    pub mapping_family: u8,
    pub streams: u8,
    pub coupled_streams: u8,
    /// For each channel, which of the streams' channels it is. 255 is silence.
    pub mapping: Vec<u8>,
}
