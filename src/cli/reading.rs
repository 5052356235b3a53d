//! Streams an excerpt of a file, with a progress bar when standard error is a terminal.

use std::fmt::Display;
use std::path::Path;
use std::sync::mpsc;

use panogram_analysis::{Error, Layout, OfflineAnalyzer, Settings};
use panogram_audio_file::remark::Remark;

use super::console::remark;
use super::dual_mono::DualMono;
use super::failure::Failure;
use super::frames::Files;
use super::inputs::Origin;
use super::options::Excerpt;
use super::progress::Bar;
use super::tracks::Folder;

/// Reading and measuring may be this many updates ahead of the fit, which has a thread of its own.
const QUEUED_BATCHES: usize = 16;

pub struct Recording {
    pub name: String,
    pub song_name: String,
    pub sample_rate_hz: f64,
    pub excerpt: Excerpt,
    pub files: Files,
    passes: usize,
}

impl Recording {
    pub fn open(origin: &Origin, excerpt: Excerpt) -> Result<Self, Failure> {
        if excerpt.end_s.is_some_and(|end_s| end_s <= excerpt.start_s.unwrap_or(0.0)) {
            return Err(Failure::Message("--end must be later than --start".into()));
        }
        Self::of(Files::open(origin)?, origin, excerpt)
    }

    /// All of a file for which no flag chooses channels, such as a reference.
    pub fn whole_file(path: &Path) -> Result<Self, Failure> {
        Self::of(Files::open_mono_or_stereo(path)?, &Origin::File(path.to_owned()), Excerpt::default())
    }

    fn of(files: Files, origin: &Origin, excerpt: Excerpt) -> Result<Self, Failure> {
        // Decode one packet now, so that a file with nothing to decode fails before any output is made for it.
        files.frames(excerpt.channels)?.next()?;
        Ok(Self {
            name: origin.name(),
            song_name: origin.song_name(),
            sample_rate_hz: files.sample_rate_hz().into(),
            excerpt,
            files,
            passes: 0,
        })
    }

    pub fn start_s(&self) -> f64 {
        self.excerpt.start_s.unwrap_or(0.0)
    }

    pub fn failure(&self, cause: impl Display) -> Failure {
        Failure::Message(format!("{}: {cause}", self.name))
    }

    /// Passes the excerpt to `consume`, a packet at a time. `task` labels the progress bar.
    pub fn stream(
        &mut self,
        task: &str,
        mut consume: impl FnMut(&[[f32; 2]]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut source = self.files.frames(self.excerpt.channels)?;
        let frame_at = |time_s: f64| (time_s * self.sample_rate_hz).round() as u64;
        let start = frame_at(self.start_s());
        let end = self.excerpt.end_s.map_or(u64::MAX, frame_at);
        let bar = Bar::new(&format!("{task} {}", self.name));
        let mut dual_mono = (self.passes == 0).then(DualMono::default);

        let mut position = 0;
        while position < end
            && let Some(frames) = source.next()?
        {
            let [from, to] = [start, end].map(|frame| frame.saturating_sub(position).min(frames.len() as u64) as usize);
            position += frames.len() as u64;
            consume(&frames[from..to])?;
            dual_mono.iter_mut().for_each(|dual_mono| dual_mono.push(&frames[from..to]));
            bar.show(source.progress().max(position as f64 / end as f64));
        }
        drop(bar);
        if position <= start {
            let length_s = position as f64 / self.sample_rate_hz;
            return Err(self.failure(format!("--start is beyond its end, at {length_s:.1} s")));
        }
        if let Some(dual_mono) = dual_mono {
            let remarks = source.remarks();
            remarks.iter().for_each(|told| remark(&told.to_string()));
            if let Some(note) = dual_mono.remark().filter(|_| remarks.iter().all(|told| told.remark != Remark::Mono)) {
                remark(&format!("{}: {note}", self.name));
            }
        }
        self.passes += 1;
        Ok(())
    }

    /// The same with as many frames of each track in `folder`, if there is one.
    pub fn stream_with_tracks(
        &mut self,
        task: &str,
        folder: Option<&Folder>,
        mut consume: impl FnMut(&[[f32; 2]], &[&[[f32; 2]]]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Some(folder) = folder else { return self.stream(task, |mix| consume(mix, &[])) };
        let (sample_rate_hz, start_s) = (self.sample_rate_hz, self.start_s());
        folder.read(sample_rate_hz, start_s, |reader| self.stream(task, |mix| reader.beside(mix, &mut consume)))
    }

    /// The whole excerpt's layout, in the file's own time.
    pub fn analyze_whole(&mut self, settings: Settings, folder: Option<&Folder>) -> Result<Layout, Failure> {
        Ok(self.analyze_into(OfflineAnalyzer::new, settings, folder, |_, _| Ok(()))?.finish())
    }

    /// Pushes the whole excerpt, and the tracks in `folder`, into the offline analysis that `start` makes. `also` gets
    /// the same frames.
    pub fn analyze_into(
        &mut self,
        start: fn(f64, Settings) -> Result<OfflineAnalyzer, Error>,
        settings: Settings,
        folder: Option<&Folder>,
        mut also: impl FnMut(&[[f32; 2]], &[&[[f32; 2]]]) -> Result<(), Failure>,
    ) -> Result<OfflineAnalyzer, Failure> {
        let mut offline = start(self.sample_rate_hz, settings).map_err(|error| self.failure(error))?;
        offline.start_at(self.start_s());
        if let Some(folder) = folder {
            offline.link(folder.learn(self)?);
        }
        let (measuring, fitting) = offline.halves();
        let (sender, batches) = mpsc::sync_channel(QUEUED_BATCHES);
        std::thread::scope(|scope| {
            scope.spawn(|| batches.into_iter().for_each(|batch| fitting.take(batch)));
            self.stream_with_tracks("Analysing", folder, move |mix, tracks| {
                // Sending fails only if the other thread has panicked, which the scope passes on.
                measuring.push(mix, tracks, |batch| drop(sender.send(batch)));
                also(mix, tracks)
            })
        })?;
        Ok(offline)
    }
}
