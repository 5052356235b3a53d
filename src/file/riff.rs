//! Rewrites a WAV's header in its plainest form, for the decoder.
//!
//! Real WAVs come as RF64, with lengths that a streaming writer or a crash never filled in, or
//! with malformed metadata. Only the format and the place of the samples matter here.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

const UNKNOWN: u32 = u32::MAX;

pub struct PlainWav {
    pub stream: Box<dyn Read + Send + Sync>,
    /// Set when there are too many frames for a header to state. Silence follows them.
    pub frames: Option<u64>,
    /// Whether the header promises more than the file holds.
    pub is_cut_off: bool,
}

fn read<const N: usize>(file: &mut File) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("damaged WAV header: {cause}"))
}

/// `None` if the file is not a WAV, in which case it is left at its start.
pub fn open(file: &mut File) -> io::Result<Option<PlainWav>> {
    let is_wav =
        read::<12>(file).is_ok_and(|head| matches!(&head[..4], b"RIFF" | b"RF64" | b"BW64") && &head[8..] == b"WAVE");
    if !is_wav {
        return file.rewind().map(|()| None);
    }
    let (mut format, mut long_length) = (Vec::new(), None);
    let stated_bytes = loop {
        let id = read::<4>(file).map_err(|_| invalid("it has no audio data"))?;
        let length = u32::from_le_bytes(read(file).map_err(|_| invalid("it has no audio data"))?);
        let next = file.stream_position()? + u64::from(length).next_multiple_of(2);
        match &id {
            // Streaming writers leave the length at zero or at one of these maximums.
            b"data" if matches!(length, 0 | 0x7fff_0000..=0x8000_0000 | UNKNOWN) => break long_length,
            b"data" => break Some(length.into()),
            b"ds64" => {
                long_length =
                    read::<8>(file).and_then(|_| read(file)).ok().map(u64::from_le_bytes).filter(|&bytes| bytes > 0)
            }
            b"fmt " => drop(file.take(length.min(1024).into()).read_to_end(&mut format)?),
            _ => {}
        }
        file.seek(SeekFrom::Start(next))?;
    };
    let frame_bytes = match format.get(..16) {
        Some(&[_, _, 0, 0, ..]) => return Err(invalid("it has no channels")),
        Some(&[_, _, _, 1..=255, ..]) => return Err(invalid("it claims more than 255 channels")),
        Some(&[_, _, _, _, 0, 0, 0, 0, ..]) => return Err(invalid("its sample rate is 0 Hz")),
        Some(&[.., low, high, _, _]) => u64::from(u16::from_le_bytes([low, high])).max(1),
        _ => return Err(invalid("it does not give the sample format")),
    };
    let present_bytes = file.metadata()?.len().saturating_sub(file.stream_position()?);
    let bytes = stated_bytes.unwrap_or(present_bytes).min(present_bytes);
    let short_length = u32::try_from(bytes).unwrap_or(UNKNOWN);

    format.resize(format.len().next_multiple_of(2), 0);
    let format_length = (format.len() as u32).to_le_bytes();
    let parts: [&[u8]; 7] =
        [b"RIFF", &UNKNOWN.to_le_bytes(), b"WAVEfmt ", &format_length, &format, b"data", &short_length.to_le_bytes()];
    Ok(Some(PlainWav {
        stream: Box::new(Cursor::new(parts.concat()).chain(file.try_clone()?.take(bytes)).chain(io::repeat(0))),
        frames: (short_length == UNKNOWN).then_some(bytes / frame_bytes),
        is_cut_off: stated_bytes.is_some_and(|stated| stated > present_bytes),
    }))
}
