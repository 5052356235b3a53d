//! `--tracks`: a folder of exported tracks, read side by side with their mix.

use std::path::Path;

use panogram_analysis::layout::track::Label;
use panogram_analysis::tracks::fitter::TrackFitter;
use panogram_audio_file::remark::Remark;
use panogram_dsp::resampling::Resampler;

use super::console::remark;
use super::failure::Failure;
use super::frames::{Files, Frames};
use super::inputs::{self, Origin};
use super::reading::{BARS, Recording};

pub struct Folder {
    pub labels: Vec<Label>,
    files: Vec<Files>,
}

impl Folder {
    /// Opens every audio file in the folder, except the mix's own.
    pub fn open(path: &Path, mix: &Origin) -> Result<Self, Failure> {
        if !std::fs::metadata(path).map_err(|error| Failure::about(path, error))?.is_dir() {
            return Err(Failure::about(path, "--tracks needs a folder, and this is a file"));
        }
        let mix_files = match mix {
            Origin::File(file) => vec![file.canonicalize().ok()],
            Origin::Pair { left, right } => vec![left.canonicalize().ok(), right.canonicalize().ok()],
        };
        let mut folder = Self { labels: Vec::new(), files: Vec::new() };
        for file in inputs::audio_files(path)? {
            if !mix_files.contains(&file.canonicalize().ok()) {
                let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                folder.labels.push(Label { name, colour: None });
                folder.files.push(Files::open_mono_or_stereo(&file)?);
            }
        }
        if folder.files.is_empty() {
            Err(Failure::about(path, "the folder holds the mix, and no tracks"))
        } else {
            Ok(folder)
        }
    }

    /// Learns how the tracks lie in the whole excerpt.
    pub fn learn(&self, mix: &mut Recording) -> Result<TrackFitter, Failure> {
        TrackFitter::for_recording(mix.sample_rate_hz, &self.labels, mix.start_s(), |fitter| {
            mix.stream_with_tracks("Placing the tracks of", Some(self), |mix, tracks| {
                fitter.push(mix, tracks, |_, _| {});
                Ok(())
            })
        })
    }

    /// A reader that starts where the mix's excerpt does, and resamples to the mix's rate.
    pub fn reader(&self, mix: &Recording) -> Result<Reader<'_>, Failure> {
        let mut streams = Vec::new();
        for files in &self.files {
            let from_hz = files.sample_rate_hz();
            let to_hz = mix.sample_rate_hz as u32;
            streams.push(TrackStream {
                frames: files.frames(None)?,
                converter: (from_hz != to_hz).then(|| Resampler::for_files(from_hz, to_hz)),
                ready: Vec::new(),
                unwanted: (mix.start_s() * mix.sample_rate_hz).round() as usize,
                has_ended: false,
            });
        }
        Ok(Reader { streams })
    }
}

pub struct Reader<'a> {
    streams: Vec<TrackStream<'a>>,
}

impl Reader<'_> {
    /// Passes the next `count` frames of each track to `consume`.
    pub fn read<T>(&mut self, count: usize, consume: impl FnOnce(&[&[[f32; 2]]]) -> T) -> Result<T, Failure> {
        self.streams.iter_mut().try_for_each(|stream| stream.fill(count))?;
        let outcome = consume(&self.streams.iter().map(|stream| &stream.ready[..count]).collect::<Vec<_>>());
        self.streams.iter_mut().for_each(|stream| drop(stream.ready.drain(..count)));
        Ok(outcome)
    }

    /// Prints any damage found in what has been read. That a track is mono or lossy is not worth a remark.
    pub fn remark(&self) {
        let remarks = self.streams.iter().flat_map(|stream| stream.frames.remarks());
        let worth_telling = remarks.filter(|told| !matches!(told.remark, Remark::Mono | Remark::Lossy));
        BARS.suspend(|| worth_telling.for_each(|told| remark(&told.to_string())));
    }
}

struct TrackStream<'a> {
    frames: Frames<'a>,
    converter: Option<Resampler>,
    ready: Vec<[f32; 2]>,
    /// The frames before the excerpt that have yet to be dropped.
    unwanted: usize,
    has_ended: bool,
}

impl TrackStream<'_> {
    /// Decodes until at least `count` frames are ready. After its end, a track is silent.
    fn fill(&mut self, count: usize) -> Result<(), Failure> {
        while self.ready.len() < count && !self.has_ended {
            match (self.frames.next()?, &mut self.converter) {
                (Some(frames), Some(converter)) => converter.push(frames, &mut self.ready),
                (Some(frames), None) => self.ready.extend_from_slice(frames),
                (None, converter) => {
                    converter.take().into_iter().for_each(|converter| converter.finish(&mut self.ready));
                    self.has_ended = true;
                }
            }
            self.unwanted -= self.ready.drain(..self.unwanted.min(self.ready.len())).len();
        }
        self.ready.resize(count.max(self.ready.len()), [0.0; 2]);
        Ok(())
    }
}
