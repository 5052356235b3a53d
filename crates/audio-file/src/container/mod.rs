//! Finds a file's audio: its formats, where its packets lie, and what is missing or left over.
//!
//! The format is told from the content, never from the name. A length in a header is checked
//! against the file, and never sizes an allocation. Nothing here decodes audio.
//!
//! Symphonia 0.6 has a reader for each of these containers. Each loses or alters files that users have:
//!
//! | Container | Symphonia's reader | Packets are found by |
//! |---|---|---|
//! | WAV | Misreads 24 bits in 4-byte words. Refuses RF64, RIFX, Wave64, MP3, 32 channels and high mask bits | `wav` |
//! | AIFF | Refuses block-aligned samples, 24-bit `sowt`, ADPCM, and streamed or cut-off files | `aiff` |
//! | CAF | Refuses 32 channels, 8 bits, libsndfile's ALAC, and streamed or cut-off files | `caf` |
//! | MP4 | Misreads big-endian PCM above 16 bits. Refuses ALAC and 5.1 PCM in MOV. Ignores edit lists | `mp4` |
//! | Fragmented MP4 | Finds the packets, but describes the track as for MP4 | Symphonia |
//! | Matroska | Skips damage silently. Ignores header stripping. Lacks 8-bit PCM and G.711 | `matroska` |
//! | Ogg | Skips damage silently. Shows a link's format only on reaching it | `ogg` |
//! | FLAC | Loses the frame before a tag, and all frames after a change of format. Skips damage silently | `flac` |
//! | MP3, ADTS | Ends an MP3 at an estimated length. Skips damage silently. Misses a change of format | `mpeg` |
//!
//! None of them goes on to a file of another kind that was joined to its own.
//! Its chunk, box, element, page and frame parsers are private, so a reader cannot be used in part.

mod aiff;
mod alignment;
mod apple;
pub mod bytes;
mod caf;
mod chunks;
pub mod codec_config;
mod flac;
pub mod flac_frame;
pub mod matroska;
mod mp4;
mod mpeg;
pub mod mpeg_frame;
pub mod ogg;
pub mod part;
mod search;
mod signature;
mod tags;
mod track_choice;
mod unsupported;
mod wav;
mod wave_format;

use std::collections::BTreeSet;

use self::bytes::Bytes;
use self::part::{Format, Index, Packets, Part};
use self::signature::Kind;
use crate::error::{DecodeError, Result};
use crate::remark::Remark;

/// How much that is neither audio, a tag nor padding may come before a stream.
const MAX_STRAY_BYTES: u64 = 1 << 20;
/// Fewer stray bytes than this around a stream are not worth a remark: 23 ms of a CD.
const MIN_REPORTED_STRAY_BYTES: u64 = 4096;

/// Reads the file's stream, and every other that was joined to it. The index has at least one
/// part, and all its parts are in a supported format. If each channel is a stream of its own, the
/// index is that of `mono_stream`.
pub fn index(bytes: &mut Bytes, mono_stream: usize) -> Result<Index> {
    let end = tags::end_before_footer_only_tag(bytes)?;
    bytes.end_at(end);
    let mut index = Index { mono_stream, ..Index::default() };
    let mut unread_bytes = 0;
    let mut at = 0;
    while at < bytes.end() {
        at = tags::skip_all(bytes, at)?;
        if let Some(name) = unsupported::format_name(bytes.get(at, unsupported::HEAD_BYTES)?) {
            index.may_have_several_streams |= unsupported::VIDEO_CONTAINERS.contains(&name);
            index.parts.push(Part::new(Format::unsupported(name), Packets::run(at..bytes.end())));
            break;
        }
        let found = search::next_stream(bytes, at..bytes.end(), MAX_STRAY_BYTES)?;
        if found.stray_bytes >= MIN_REPORTED_STRAY_BYTES {
            unread_bytes += found.stray_bytes;
        }
        let Some(kind) = found.kind else {
            if index.parts.is_empty() {
                return Err(if found.stray_bytes == 0 && at > 0 {
                    DecodeError::NoAudio
                } else {
                    DecodeError::Unrecognised
                });
            }
            break;
        };
        // A stream that breaks off before another counts as a gap, not as a cut-off file.
        index.gaps += usize::from(std::mem::take(&mut index.is_cut_off));
        match read_stream(kind, bytes, found.at, &mut index) {
            Ok(end) => at = end.max(found.at + 1),
            Err(error) if index.parts.is_empty() || matches!(error, DecodeError::Io(_)) => return Err(error),
            Err(error) => {
                let count = bytes.end() - found.at;
                index.remarks.push(Remark::Warning(format!("its last {count} bytes were left out ({error})")));
                break;
            }
        }
    }
    if unread_bytes > 0 {
        index
            .remarks
            .push(Remark::Warning(format!("{unread_bytes} bytes that no header counts as audio were left out")));
    }
    for part in &mut index.parts {
        alignment::detect(bytes, part)?;
    }
    debug_assert!(index.lies_within(bytes.end()));
    keep_supported(index)
}

/// Whether the file starts like audio, in a supported format or not.
pub fn is_audio(bytes: &mut Bytes) -> Result<bool> {
    let at = tags::skip_all(bytes, 0)?;
    let is_unsupported = unsupported::format_name(bytes.get(at, unsupported::HEAD_BYTES)?).is_some();
    Ok(is_unsupported || search::next_stream(bytes, at..bytes.end(), 0)?.kind.is_some())
}

/// Adds the stream at `start` to the index, and returns where it ends.
fn read_stream(kind: Kind, bytes: &mut Bytes, start: u64, index: &mut Index) -> Result<u64> {
    let end = match kind {
        Kind::Wav => wav::read(bytes, start, index),
        Kind::Aiff => aiff::read(bytes, start, index),
        Kind::Caf => caf::read(bytes, start, index),
        Kind::Mp4 => mp4::read(bytes, start, index),
        Kind::Matroska => matroska::read(bytes, start, index),
        Kind::Ogg => ogg::read(bytes, start, index),
        Kind::Flac | Kind::FlacFrames => flac::read(bytes, start, index),
        Kind::MpegFrames => mpeg::read(bytes, start..bytes.end(), index),
    };
    end.map_err(|error| match error {
        DecodeError::Damaged(cause) => DecodeError::DamagedHeader { container: kind.name(), cause },
        other => other,
    })
}

/// Leaves out the parts that cannot be decoded, and says so. Fails if no part remains.
fn keep_supported(mut index: Index) -> Result<Index> {
    let names = index.parts.iter().filter_map(|part| part.format.codec.unsupported_name());
    let mut names: BTreeSet<String> = names.map(str::to_owned).collect();
    index.parts.retain(|part| part.format.codec.unsupported_name().is_none());
    if index.parts.is_empty() {
        let error =
            if index.may_have_several_streams { DecodeError::UnsupportedStreams } else { DecodeError::Unsupported };
        return Err(names.pop_first().map_or(DecodeError::NoAudio, error));
    }
    for name in names {
        index.remarks.push(Remark::Warning(format!("a part in an unsupported format was left out: {name}")));
    }
    Ok(index)
}
