//! The stereo frames of a recording, from one file or from the two halves of a split pair.

use std::fmt;
use std::path::{Path, PathBuf};

use panogram_audio_file::decode::Decoder;
use panogram_audio_file::error::DecodeError;
use panogram_audio_file::halves::{Halves, Source};
use panogram_audio_file::input::Input;
use panogram_audio_file::remark::Remark;

use super::failure::{Failure, name};
use super::inputs::Origin;
use super::refusal::refusal;

pub struct OpenFile {
    pub path: PathBuf,
    pub input: Input,
}

impl OpenFile {
    fn open(path: &Path) -> Result<Self, Failure> {
        Self::of(path, Input::open(path))
    }

    fn of(path: &Path, input: Result<Input, DecodeError>) -> Result<Self, Failure> {
        Ok(Self { path: path.to_owned(), input: input.map_err(|error| refusal(path, error))? })
    }

    /// Opens a file in a folder of tracks, and tries its first packet.
    pub fn open_track(path: &Path) -> Result<Self, Failure> {
        let file = Self::of(path, Input::open_one_of_many(path))?.mono_or_stereo()?;
        file.frames(None)?.next_frames()?;
        Ok(file)
    }

    fn mono_or_stereo(self) -> Result<Self, Failure> {
        self.input.require_mono_or_stereo().map_err(|error| refusal(&self.path, error))?;
        Ok(self)
    }

    fn open_half(path: &Path) -> Result<Self, Failure> {
        let half = Self::open(path)?;
        match half.input.channels() {
            1 => Ok(half),
            count => {
                Err(Failure::about(path, format!("it has {count} channels, but each half of a pair must be mono")))
            }
        }
    }

    fn frames(&self, channels: Option<[usize; 2]>) -> Result<FileFrames<'_>, Failure> {
        let decoder = Decoder::new(&self.input, channels).map_err(|error| refusal(&self.path, error))?;
        Ok(FileFrames { path: &self.path, decoder })
    }
}

pub enum Files {
    One(OpenFile),
    Pair { left: OpenFile, right: OpenFile },
}

impl Files {
    pub fn open(origin: &Origin) -> Result<Self, Failure> {
        let (left, right) = match origin {
            Origin::File(path) => return OpenFile::open(path).map(Self::One),
            Origin::Pair { left, right } => (OpenFile::open_half(left)?, OpenFile::open_half(right)?),
        };
        let left_hz = left.input.sample_rate_hz();
        let right_hz = right.input.sample_rate_hz();
        if left_hz != right_hz {
            let cause = format!("the halves' sample rates differ: {left_hz} Hz and {right_hz} Hz");
            return Err(Failure::Message(format!("{}: {cause}", origin.name())));
        }
        Ok(Self::Pair { left, right })
    }

    /// Opens a reference, for which no flag chooses channels.
    pub fn open_mono_or_stereo(path: &Path) -> Result<Self, Failure> {
        OpenFile::open(path)?.mono_or_stereo().map(Self::One)
    }

    pub fn origin(&self) -> Origin {
        match self {
            Self::One(file) => Origin::File(file.path.clone()),
            Self::Pair { left, right } => Origin::Pair { left: left.path.clone(), right: right.path.clone() },
        }
    }

    /// The only file, or the left one.
    fn first(&self) -> &Input {
        let (Self::One(file) | Self::Pair { left: file, .. }) = self;
        &file.input
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.first().sample_rate_hz()
    }

    pub fn time_stamp_s(&self) -> Option<f64> {
        self.first().time_stamp_s()
    }

    /// Starts from the beginning. `channels` are one file's left and right, counted from 1.
    pub fn frames(&self, channels: Option<[usize; 2]>) -> Result<Frames<'_>, Failure> {
        Ok(match self {
            Self::One(file) => Frames::One(Box::new(file.frames(channels)?)),
            Self::Pair { left, right } => {
                Frames::Pair(Box::new(Halves::new([left.frames(None)?, right.frames(None)?], self.sample_rate_hz())))
            }
        })
    }
}

pub enum Frames<'a> {
    One(Box<FileFrames<'a>>),
    Pair(Box<Halves<FileFrames<'a>>>),
}

impl Frames<'_> {
    /// The next frames, or `None` at the end.
    pub fn next(&mut self) -> Result<Option<&[[f32; 2]]>, Failure> {
        match self {
            Self::One(file) => file.next_frames(),
            Self::Pair(pair) => pair.next_frames(),
        }
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        match self {
            Self::One(file) => file.progress(),
            Self::Pair(pair) => pair.progress(),
        }
    }

    /// What the user should know about the frames so far.
    pub fn remarks(&self) -> Vec<FileRemark> {
        match self {
            Self::One(file) => file.named(file.remarks()),
            Self::Pair(pair) => {
                pair.sources.iter().zip(pair.remarks()).flat_map(|(half, remarks)| half.named(remarks)).collect()
            }
        }
    }
}

/// A remark about a file, shown after the file's name.
pub struct FileRemark {
    file_name: String,
    pub remark: Remark,
}

impl fmt::Display for FileRemark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.file_name, self.remark)
    }
}

pub struct FileFrames<'a> {
    path: &'a Path,
    decoder: Decoder<'a>,
}

impl Source for FileFrames<'_> {
    type Error = Failure;

    fn next_frames(&mut self) -> Result<Option<&[[f32; 2]]>, Failure> {
        self.decoder.next_frames().map_err(|error| refusal(self.path, error))
    }

    fn progress(&self) -> f64 {
        self.decoder.progress()
    }

    fn remarks(&self) -> Vec<Remark> {
        self.decoder.remarks()
    }
}

impl FileFrames<'_> {
    fn named(&self, remarks: Vec<Remark>) -> Vec<FileRemark> {
        remarks.into_iter().map(|remark| FileRemark { file_name: name(self.path), remark }).collect()
    }
}
