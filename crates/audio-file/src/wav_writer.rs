//! Writes a stereo WAV, and knows one again that it has signed.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub use hound::SampleFormat;
use hound::{WavSpec, WavWriter};

use super::staged::Staged;

/// A WAV's lengths are 32-bit, and a float stereo frame has 8 bytes. The header and the signature need the rest.
const MAX_FRAMES: u64 = (u32::MAX as u64 - 1000) / 8;

/// A stereo WAV on its way to disk.
pub struct StereoWav {
    // Before `staged`, so that the file is closed before it is deleted.
    writer: WavWriter<BufWriter<File>>,
    /// The same file, for what follows the audio.
    file: File,
    signature: Vec<u8>,
    staged: Staged,
    format: SampleFormat,
    frames: u64,
}

fn io_error(error: hound::Error) -> io::Error {
    match error {
        hound::Error::IoError(error) => error,
        other => io::Error::other(other),
    }
}

impl StereoWav {
    /// 32-bit float, or 16-bit integer.
    pub fn create(path: &Path, sample_rate_hz: u32, format: SampleFormat) -> io::Result<Self> {
        let bits_per_sample = if format == SampleFormat::Float { 32 } else { 16 };
        let spec = WavSpec { channels: 2, sample_rate: sample_rate_hz, bits_per_sample, sample_format: format };
        let (staged, file) = Staged::create(path)?;
        let writer = WavWriter::new(BufWriter::new(file.try_clone()?), spec).map_err(io_error)?;
        Ok(Self { writer, file, signature: signature(path), staged, format, frames: 0 })
    }

    pub fn write(&mut self, frames: &[[f32; 2]]) -> io::Result<()> {
        self.frames += frames.len() as u64;
        if self.frames > MAX_FRAMES {
            return Err(io::Error::other("a WAV file cannot exceed 4 GB: use --start and --end"));
        }
        let write = |&sample: &f32| match self.format {
            SampleFormat::Float => self.writer.write_sample(sample),
            SampleFormat::Int => self.writer.write_sample((sample * 32_767.0).round() as i16),
        };
        frames.as_flattened().iter().try_for_each(write).map_err(io_error)
    }

    pub fn finish(self) -> io::Result<Staged> {
        self.writer.finalize().map_err(io_error).map(|()| self.staged)
    }

    /// Finishes it so that [`is_signed`] knows it again.
    pub fn finish_signed(mut self) -> io::Result<Staged> {
        self.writer.finalize().map_err(io_error)?;
        let file_bytes = self.file.seek(SeekFrom::End(0))? + self.signature.len() as u64;
        self.file.write_all(&self.signature)?;
        // The RIFF chunk's length comes after its id, and counts neither.
        self.file.seek(SeekFrom::Start(4))?;
        self.file.write_all(&(file_bytes as u32 - 8).to_le_bytes())?;
        Ok(self.staged)
    }
}

/// An INFO list that names the software and the file. So a copy under another name is not signed, nor is a file that
/// another program has saved.
fn signature(path: &Path) -> Vec<u8> {
    let chunk =
        |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat();
    let name = [path.file_name().unwrap_or_default().as_encoded_bytes(), &[0]].concat();
    chunk(b"LIST", &[&b"INFO"[..], &chunk(b"ISFT", b"Panogram\0"), &chunk(b"INAM", &name)].concat())
}

/// Whether a regular file was [signed](StereoWav::finish_signed) under the name that it has.
pub fn is_signed(path: &Path) -> bool {
    let signature = signature(path);
    let ending = || {
        let mut file = File::open(path)?;
        let mut ending = vec![0; signature.len()];
        file.seek(SeekFrom::End(-(ending.len() as i64)))?;
        file.read_exact(&mut ending).map(|()| ending)
    };
    path.symlink_metadata().is_ok_and(|it| it.is_file()) && ending().is_ok_and(|ending| ending == signature)
}
