//! Writes a stereo WAV.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

pub use hound::SampleFormat;
use hound::{WavSpec, WavWriter};

use super::staged::Staged;

/// A WAV's lengths are 32-bit, and a float stereo frame has 8 bytes.
const MAX_FRAMES: u64 = (u32::MAX as u64 - 100) / 8;

/// A stereo WAV on its way to disk.
pub struct StereoWav {
    // Before `staged`, so that the file is closed before it is deleted.
    writer: WavWriter<BufWriter<File>>,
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
        Ok(Self { writer: WavWriter::new(BufWriter::new(file), spec).map_err(io_error)?, staged, format, frames: 0 })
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
}
