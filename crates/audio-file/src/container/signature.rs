//! Identifies a container from its first bytes.

use std::io;

use super::bytes::Bytes;
use super::tags;

/// Enough for the longest signature, which is Wave64's.
pub const HEAD_BYTES: u64 = 28;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Wav,
    Aiff,
    Caf,
    Mp4,
    Matroska,
    Ogg,
    Flac,
    /// FLAC with no header before it.
    FlacFrames,
    /// MPEG audio, or AAC in ADTS.
    MpegFrames,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Wav => "WAV",
            Self::Aiff => "AIFF",
            Self::Caf => "CAF",
            Self::Mp4 => "MP4",
            Self::Matroska => "Matroska",
            Self::Ogg => "Ogg",
            Self::Flac | Self::FlacFrames => "FLAC",
            Self::MpegFrames => "MPEG audio",
        }
    }
}

/// The container whose signature `head` starts with.
pub fn container(head: &[u8]) -> Option<Kind> {
    let code = |at: usize| head.get(at..at + 4).unwrap_or_default();
    match (code(0), code(4), code(8)) {
        (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", _, b"WAVE") => Some(Kind::Wav),
        (b"riff", _, _) if code(24) == b"wave" => Some(Kind::Wav),
        (b"FORM", _, b"AIFF" | b"AIFC") => Some(Kind::Aiff),
        (b"caff", [0, 1, ..], _) => Some(Kind::Caf),
        (b"fLaC", [0 | 0x80, ..], _) => Some(Kind::Flac),
        (b"OggS", [0, ..], _) => Some(Kind::Ogg),
        (b"\x1a\x45\xdf\xa3", _, _) => Some(Kind::Matroska),
        // Pictures use MP4's boxes too.
        (_, b"ftyp", b"heic" | b"heix" | b"mif1" | b"avif" | b"crx ") => None,
        ([0, 0, ..], b"ftyp", _) => Some(Kind::Mp4),
        // QuickTime files from before `ftyp`.
        (_, b"moov", _) if code(12) == b"mvhd" => Some(Kind::Mp4),
        ([0, 0, 0, 8], b"wide" | b"free", _) if code(12) == b"mdat" => Some(Kind::Mp4),
        _ => None,
    }
}

/// Whether a container or a tag starts at `at`, which ends whatever came before.
pub fn is_boundary(bytes: &mut Bytes, at: u64) -> io::Result<bool> {
    let head = bytes.get(at, HEAD_BYTES)?;
    Ok(container(head).is_some() || tags::starts_tag(head))
}
