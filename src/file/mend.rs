//! Mends an AIFF or CAF file that was cut off, or streamed with no length. The decoder looks for
//! chunks beyond the audio, and gives up on the whole file when the stated length misleads it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// How a container lays out its chunks: a four-byte id, a big-endian length, and the body.
struct Chunks {
    first: u64,
    length_bytes: usize,
    audio_id: &'static [u8],
    alignment: u64,
}

const AIFF: Chunks = Chunks { first: 12, length_bytes: 4, audio_id: b"SSND", alignment: 2 };
const CAF: Chunks = Chunks { first: 8, length_bytes: 8, audio_id: b"data", alignment: 1 };

/// If the file needs one, a temporary copy with true lengths, and whether it was cut off. Both
/// files are left at their start.
pub fn lengths(file: &mut File) -> io::Result<Option<(File, bool)>> {
    let mut magic = Vec::new();
    Read::take(&mut *file, 4).read_to_end(&mut magic)?;
    let chunks = match &magic[..] {
        b"FORM" => AIFF,
        b"caff" => CAF,
        _ => return file.rewind().map(|()| None),
    };
    let file_bytes = file.metadata()?.len();
    let fault = misstated_audio(file, &chunks, file_bytes);
    file.rewind()?;
    let Some((body, is_cut_off)) = fault else { return Ok(None) };

    let mut copy = tempfile::tempfile()?;
    let end = io::copy(&mut file.take(file_bytes - file_bytes % chunks.alignment), &mut copy)?;
    let form_body = (magic == b"FORM").then_some(8);
    for body in [body].into_iter().chain(form_body) {
        copy.seek(SeekFrom::Start(body - chunks.length_bytes as u64))?;
        copy.write_all(&end.saturating_sub(body).to_be_bytes()[8 - chunks.length_bytes..])?;
    }
    file.rewind()?;
    copy.rewind().map(|()| Some((copy, is_cut_off)))
}

/// If the audio chunk's length is missing or too long: where its body starts, and whether too long.
fn misstated_audio(file: &mut File, chunks: &Chunks, file_bytes: u64) -> Option<(u64, bool)> {
    let mut at = chunks.first;
    loop {
        let (mut id, mut length) = ([0; 4], [0; 8]);
        file.seek(SeekFrom::Start(at)).ok()?;
        file.read_exact(&mut id).ok()?;
        file.read_exact(&mut length[8 - chunks.length_bytes..]).ok()?;
        let (body, length) = (at + 4 + chunks.length_bytes as u64, u64::from_be_bytes(length));
        if id == chunks.audio_id {
            let is_missing = matches!(length, 0 | u64::MAX);
            return (is_missing || length > file_bytes.saturating_sub(body)).then_some((body, !is_missing));
        }
        at = body.checked_add(length)?.checked_next_multiple_of(chunks.alignment)?;
    }
}
