//! Opens a file or a pipe, and finds its audio.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use panogram_dsp::resampling::SAMPLE_RATES_HZ;

use super::container;
use super::container::bytes::Bytes;
use super::container::part::{Format, Index};
use super::error::{DecodeError, Result};

/// In a folder, a file with one of these endings is tried even if it does not start like audio,
/// so that an empty or damaged one is reported.
pub const AUDIO_EXTENSIONS: [&str; 18] = [
    "aac", "aif", "aifc", "aiff", "bwf", "caf", "flac", "m4a", "mka", "mp2", "mp3", "oga", "ogg", "opus", "rf64",
    "w64", "wav", "wave",
];

/// A file that can be decoded any number of times.
pub struct Input {
    pub(super) bytes: Bytes,
    pub(super) index: Index,
}

impl Input {
    /// `-` is standard input. That and any other pipe is first copied to a temporary file,
    /// because some formats keep their index at the end.
    pub fn open(path: &Path) -> Result<Self> {
        let file = if path == Path::new("-") {
            if io::stdin().is_terminal() {
                return Err(io::Error::other("standard input is a terminal: pipe audio into it").into());
            }
            spool(&mut io::stdin().lock())?
        } else if path.is_dir() {
            return Err(io::Error::other("it is a folder, not a file").into());
        } else {
            let mut file = File::open(path)?;
            if file.metadata()?.is_file() { file } else { spool(&mut file)? }
        };
        Self::new(Bytes::new(file)?)
    }

    /// Opens a whole file that is in memory.
    pub fn from_bytes(file: Vec<u8>) -> Result<Self> {
        Self::new(Bytes::new(io::Cursor::new(file))?)
    }

    pub(super) fn new(mut bytes: Bytes) -> Result<Self> {
        if bytes.end() == 0 {
            return Err(DecodeError::Empty);
        }
        let index = container::index(&mut bytes)?;
        let input = Self { bytes, index };
        let is_out_of_range = |format: &&Format| !SAMPLE_RATES_HZ.contains(&format.sample_rate_hz.into());
        if let Some(format) = input.formats().find(is_out_of_range) {
            let (lowest_hz, highest_hz) = SAMPLE_RATES_HZ.into_inner();
            return Err(DecodeError::SampleRate { rate_hz: format.sample_rate_hz, lowest_hz, highest_hz });
        }
        Ok(input)
    }

    /// The rate that it is decoded at. If its rate changes, this is the highest, so that nothing is lost.
    pub fn sample_rate_hz(&self) -> u32 {
        self.formats().map(|format| format.sample_rate_hz).max().expect("an index has a part")
    }

    /// The highest channel count of any part.
    pub fn channels(&self) -> usize {
        self.formats().map(|format| format.channels).max().expect("an index has a part")
    }

    /// Refuses more than two channels, for callers that give the user no way to choose a pair.
    pub fn require_mono_or_stereo(&self) -> Result<()> {
        match self.channels() {
            1 | 2 => Ok(()),
            count => Err(DecodeError::NotMonoOrStereo(count)),
        }
    }

    pub(super) fn formats(&self) -> impl Iterator<Item = &Format> {
        self.index.parts.iter().map(|part| &part.format)
    }
}

fn spool(pipe: &mut impl io::Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    io::copy(pipe, &mut file)?;
    Ok(file)
}

/// Whether a regular file starts like audio, in a supported format or not.
pub fn starts_like_audio(path: &Path) -> Result<bool> {
    container::is_audio(&mut Bytes::new(File::open(path)?)?)
}
