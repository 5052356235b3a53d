//! `--tracks`: a folder of exported tracks, read side by side with their mix.
//!
//! ```text
//! listing ─► opening ─► lining_up ─► names ─► reader
//! ```
//!
//! A file that cannot be used is left out with a note, and the others go on.

mod lining_up;
mod listing;
mod names;
mod opening;
mod reader;
mod stream;

use std::path::Path;
use std::sync::Arc;

use panogram_analysis::layout::track::Label;
use panogram_analysis::tracks::fitter::TrackFitter;
use panogram_report::text::list;

use self::lining_up::{LinedUp, line_up};
use self::reader::Reader;
use self::stream::TrackStream;
use super::console::remark;
use super::failure::Failure;
use super::frames::Files;
use super::reading::Recording;

/// The fit's memory grows with the square of their number, and part of its time with the cube.
const MAX_TRACKS: usize = 512;
/// The error for a folder without a usable track gives this many of the causes.
const MAX_CAUSES: usize = 4;

pub struct Folder {
    pub labels: Vec<Label>,
    tracks: Vec<LinedUp>,
}

/// What the user is told about a folder.
#[derive(Default)]
struct Notes {
    /// Each names a file and the cause.
    left_out: Vec<String>,
    others: Vec<String>,
}

impl Notes {
    fn leave_out(&mut self, failure: Failure) {
        if let Failure::Message(message) = failure {
            self.left_out.push(message);
        }
    }
}

impl Folder {
    /// Opens the tracks in the folder and its subfolders, and finds where each starts in the mix.
    pub fn open(path: &Path, mix: &Recording) -> Result<Self, Failure> {
        let mut notes = Notes::default();
        let mut paths = listing::audio_files(path, &mut notes)?;
        let (found, origin) = (paths.len(), mix.files.origin());
        paths.retain(|path| !origin.includes(path));
        let origins = opening::paired(&paths);
        refuse_too_many(path, origins.len())?;
        let files: Vec<Arc<Files>> =
            origins.iter().flat_map(|it| opening::open(it, &mut notes)).map(Arc::new).collect();
        refuse_too_many(path, files.len())?;
        let tracks = line_up(files, mix, &mut notes)?;
        if tracks.is_empty() {
            let cause = match &notes.left_out[..] {
                [] if found == 0 => "the folder holds no audio files".to_owned(),
                [] => "the folder holds the mix, and no tracks".to_owned(),
                causes => format!("none of its tracks can be used: {}", list(causes, MAX_CAUSES)),
            };
            return Err(Failure::about(path, cause));
        }
        let names = names::distinct(path, &Vec::from_iter(tracks.iter().map(|track| track.files.origin())));
        notes.left_out.iter().for_each(|cause| remark(&format!("note: left out {cause}")));
        notes.others.iter().chain(&lining_up::notes(&tracks, path, mix)).for_each(|note| remark(note));
        Ok(Self { labels: names.into_iter().map(|name| Label { name, colour: None }).collect(), tracks })
    }

    /// The same tracks for another bounce of their song, which may start at another time.
    pub fn lined_up_with(&self, bounce: &Recording) -> Result<Self, Failure> {
        let mut notes = Notes::default();
        let tracks = line_up(self.tracks.iter().map(|track| track.files.clone()).collect(), bounce, &mut notes)?;
        // They were all read a moment ago, and the labels are for all of them.
        match notes.left_out.pop() {
            Some(cause) => Err(Failure::Message(cause)),
            None => Ok(Self { labels: self.labels.clone(), tracks }),
        }
    }

    /// Learns how the tracks lie in the whole excerpt.
    pub fn learn(&self, mix: &mut Recording) -> Result<TrackFitter, Failure> {
        let mut pass = 0;
        TrackFitter::for_recording(mix.sample_rate_hz, &self.labels, mix.start_s(), |fitter| {
            pass += 1;
            let task = format!("Placing {} tracks, pass {pass}, in", self.labels.len());
            mix.stream_with_tracks(&task, Some(self), |mix, tracks| {
                fitter.push(mix, tracks, |_, _| {});
                Ok(())
            })
        })
    }

    /// Gives `work` a reader of the tracks at the mix's rate, from `start_s` in the mix on.
    pub fn read(
        &self,
        sample_rate_hz: f64,
        start_s: f64,
        work: impl FnOnce(&mut Reader) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let start = (start_s * sample_rate_hz).round() as i64;
        let first_frame = |track: &LinedUp| start.saturating_sub(track.start.offset_frames);
        let streams =
            self.tracks.iter().map(|track| TrackStream::new(&track.files, sample_rate_hz, first_frame(track)));
        Reader::run(streams.collect::<Result<_, _>>()?, work)
    }
}

fn refuse_too_many(folder: &Path, count: usize) -> Result<(), Failure> {
    if count > MAX_TRACKS {
        return Err(Failure::about(
            folder,
            format!("it holds {count} tracks, and at most {MAX_TRACKS} can be analysed"),
        ));
    }
    Ok(())
}
