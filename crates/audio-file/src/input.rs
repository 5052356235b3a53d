//! Opens a file or a pipe, and finds its audio.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use panogram_dsp::resampling::SAMPLE_RATES_HZ;

use super::container;
use super::container::bytes::Bytes;
use super::container::part::{Format, Index};
use super::error::{DecodeError, Result};
use super::reopened::Reopened;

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
    /// If each channel is a mono stream of its own, those of the second channel and the later ones.
    further_streams: Box<[Index]>,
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

    /// Opens a regular file without keeping it open, so that any number can be decoded side by side.
    pub fn open_one_of_many(path: &Path) -> Result<Self> {
        Self::new(Bytes::new(Reopened::new(path)?)?)
    }

    /// Opens a whole file that is in memory.
    pub fn from_bytes(file: Vec<u8>) -> Result<Self> {
        Self::new(Bytes::new(io::Cursor::new(file))?)
    }

    pub(super) fn new(mut bytes: Bytes) -> Result<Self> {
        if bytes.end() == 0 {
            return Err(DecodeError::Empty);
        }
        let whole = bytes.share();
        let index = container::index(&mut bytes, 0)?;
        let further_streams = (1..index.mono_streams)
            .map(|stream| container::index(&mut whole.share(), stream))
            .collect::<Result<_>>()?;
        // A fresh view has no buffer to keep.
        let input = Self { bytes: bytes.share(), index, further_streams };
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

    /// The number of its mono streams, or else the highest channel count of any part.
    pub fn channels(&self) -> usize {
        self.formats().map(|format| format.channels).fold(self.index.mono_streams, usize::max)
    }

    /// Where a Broadcast WAV says that it starts on its session's timeline.
    pub fn time_stamp_s(&self) -> Option<f64> {
        self.index.time_stamp_frames.map(|frames| frames as f64 / f64::from(self.sample_rate_hz()))
    }

    /// Refuses more than two channels, for callers that give the user no way to choose a pair.
    pub fn require_mono_or_stereo(&self) -> Result<()> {
        match self.channels() {
            1 | 2 => Ok(()),
            count => Err(DecodeError::NotMonoOrStereo(count)),
        }
    }

    /// The stream that is this channel alone, if the file keeps its channels so.
    pub(super) fn mono_stream(&self, channel: usize) -> Option<&Index> {
        self.streams().nth(channel).filter(|_| !self.further_streams.is_empty())
    }

    fn streams(&self) -> impl Iterator<Item = &Index> {
        std::iter::once(&self.index).chain(self.further_streams.iter())
    }

    fn formats(&self) -> impl Iterator<Item = &Format> {
        self.streams().flat_map(|stream| &stream.parts).map(|part| &part.format)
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
