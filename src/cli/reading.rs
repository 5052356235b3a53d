//! Streams an excerpt of a file, with a progress bar when standard error is a terminal.

use std::fmt::Display;
use std::path::Path;
use std::sync::{LazyLock, mpsc};

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use panogram_analysis::{Error, Layout, OfflineAnalyzer, Settings};

use super::console::remark;
use super::failure::Failure;
use super::frames::Files;
use super::inputs::Origin;
use super::options::Excerpt;
use super::tracks::Folder;

/// All the progress bars. Anything printed while they show goes through its `suspend`.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
const BAR_STEPS: u64 = 1000;
/// Reading and measuring may be this many updates ahead of the fit, which has a thread of its own.
const QUEUED_BATCHES: usize = 16;

pub struct Recording {
    pub name: String,
    pub song_name: String,
    pub sample_rate_hz: f64,
    pub excerpt: Excerpt,
    files: Files,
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
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}").expect("a valid template");
        let bar = BARS.add(ProgressBar::new(BAR_STEPS)).with_style(style).with_finish(ProgressFinish::AndClear);
        bar.set_message(format!("{task} {}", self.name));

        let mut position = 0;
        while position < end
            && let Some(frames) = source.next()?
        {
            let [from, to] = [start, end].map(|frame| frame.saturating_sub(position).min(frames.len() as u64) as usize);
            position += frames.len() as u64;
            consume(&frames[from..to])?;
            let progress = source.progress().max(position as f64 / end as f64);
            bar.set_position((progress * BAR_STEPS as f64) as u64);
        }
        drop(bar);
        if position <= start {
            let length_s = position as f64 / self.sample_rate_hz;
            return Err(self.failure(format!("--start is beyond its end, at {length_s:.1} s")));
        }
        if self.passes == 0 {
            BARS.suspend(|| source.remarks().iter().for_each(|told| remark(&told.to_string())));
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
        let mut reader = folder.reader(self)?;
        self.stream(task, |mix| reader.read(mix.len(), |tracks| consume(mix, tracks))?)?;
        if self.passes == 1 {
            reader.remark();
        }
        Ok(())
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
