//! The stereo frames of a recording, from one file or from the two halves of a split pair.

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};

use panogram_audio_file::decode::Decoder;
use panogram_audio_file::input::Input;
use panogram_audio_file::remark::Remark;

use super::failure::{Failure, name};
use super::inputs::Origin;
use super::refusal::refusal;

pub struct OpenFile {
    path: PathBuf,
    input: Input,
}

impl OpenFile {
    fn open(path: &Path) -> Result<Self, Failure> {
        Ok(Self { path: path.to_owned(), input: Input::open(path).map_err(|error| refusal(path, error))? })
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

    /// Opens a track or a reference, for which no flag chooses channels.
    pub fn open_mono_or_stereo(path: &Path) -> Result<Self, Failure> {
        let file = OpenFile::open(path)?;
        file.input.require_mono_or_stereo().map_err(|error| refusal(path, error))?;
        Ok(Self::One(file))
    }

    pub fn sample_rate_hz(&self) -> u32 {
        let (Self::One(file) | Self::Pair { left: file, .. }) = self;
        file.input.sample_rate_hz()
    }

    /// Starts from the beginning. `channels` are one file's left and right, counted from 1.
    pub fn frames(&self, channels: Option<[usize; 2]>) -> Result<Frames<'_>, Failure> {
        Ok(match self {
            Self::One(file) => Frames::One(Box::new(file.frames(channels)?)),
            Self::Pair { left, right } => Frames::Pair(Box::new(PairFrames {
                halves: [Half::new(left)?, Half::new(right)?],
                frames: Vec::new(),
                sample_rate_hz: self.sample_rate_hz(),
            })),
        })
    }
}

pub enum Frames<'a> {
    One(Box<FileFrames<'a>>),
    Pair(Box<PairFrames<'a>>),
}

impl Frames<'_> {
    /// The next frames, or `None` at the end.
    pub fn next(&mut self) -> Result<Option<&[[f32; 2]]>, Failure> {
        match self {
            Self::One(file) => file.next(),
            Self::Pair(pair) => pair.next(),
        }
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        match self {
            Self::One(file) => file.decoder.progress(),
            Self::Pair(pair) => pair.halves.iter().map(|half| half.file.decoder.progress()).fold(1.0, f64::min),
        }
    }

    /// What the user should know about the frames so far.
    pub fn remarks(&self) -> Vec<FileRemark> {
        match self {
            Self::One(file) => file.named(file.decoder.remarks()),
            Self::Pair(pair) => pair.halves.iter().flat_map(|half| half.remarks(pair.sample_rate_hz)).collect(),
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

impl FileFrames<'_> {
    fn next(&mut self) -> Result<Option<&[[f32; 2]]>, Failure> {
        self.decoder.next_frames().map_err(|error| refusal(self.path, error))
    }

    fn named(&self, remarks: Vec<Remark>) -> Vec<FileRemark> {
        remarks.into_iter().map(|remark| FileRemark { file_name: name(self.path), remark }).collect()
    }
}

pub struct PairFrames<'a> {
    /// The left and the right.
    halves: [Half<'a>; 2],
    frames: Vec<[f32; 2]>,
    sample_rate_hz: u32,
}

impl PairFrames<'_> {
    /// Goes on until both halves have ended.
    fn next(&mut self) -> Result<Option<&[[f32; 2]]>, Failure> {
        self.halves.iter_mut().try_for_each(Half::refill)?;
        let ready = self.halves.iter().map(|half| half.samples.len()).filter(|&count| count > 0);
        let Some(count) = ready.min() else { return Ok(None) };
        self.frames.clear();
        self.frames.extend((0..count).map(|_| self.halves.each_mut().map(Half::take)));
        Ok(Some(&self.frames))
    }
}

struct Half<'a> {
    file: FileFrames<'a>,
    /// Empty after a refill only if the file has ended.
    samples: VecDeque<f32>,
    /// How many frames of silence have been substituted since the file ended.
    missing_frames: u64,
}

impl<'a> Half<'a> {
    fn new(file: &'a OpenFile) -> Result<Self, Failure> {
        Ok(Self { file: file.frames(None)?, samples: VecDeque::new(), missing_frames: 0 })
    }

    fn refill(&mut self) -> Result<(), Failure> {
        if self.samples.is_empty() {
            self.samples.extend(self.file.next()?.unwrap_or_default().iter().map(|&[sample, _]| sample));
        }
        Ok(())
    }

    fn take(&mut self) -> f32 {
        self.missing_frames += u64::from(self.samples.is_empty());
        self.samples.pop_front().unwrap_or(0.0)
    }

    fn remarks(&self, sample_rate_hz: u32) -> Vec<FileRemark> {
        let mut remarks = self.file.decoder.remarks();
        remarks.retain(|remark| *remark != Remark::Mono);
        if self.missing_frames > 0 {
            let missing_s = self.missing_frames as f64 / f64::from(sample_rate_hz);
            let text = format!("it ends {missing_s:.3} s before the other half, and counts as silence there");
            remarks.push(Remark::Warning(text));
        }
        self.file.named(remarks)
    }
}
