//! Reads a reference, or another song to play.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use panogram_analysis::{OfflineAnalyzer, Settings};
use panogram_audio_file::whole::{self, Progress, Whole};
use panogram_live::reference_audio::{ReferenceAudio, ReferenceRecorder};
use panogram_report::reference::{self, Reference, file_name};

use super::dialog::{Answer, Question};
use super::purpose::{Outcome, Purpose};
use super::{BackgroundTasks, Reading};

/// The editor is drawn again for each step of progress this large.
const PROGRESS_STEP: f32 = 0.01;

impl BackgroundTasks {
    pub fn choose_and_load(&self, purpose: Purpose) {
        self.ask_then(Question::Open { title: purpose.title() }, move |tasks, answer| match answer {
            Answer::Chosen(path) => tasks.read(purpose, &path),
            Answer::Cancelled => {}
            Answer::Unavailable => {
                tasks.task_status.lock().prompt = Some((purpose, String::new()));
                tasks.repaint();
            }
        });
    }

    pub fn load(&self, purpose: Purpose, path: PathBuf) {
        self.spawn(move |tasks| tasks.read(purpose, &path));
    }

    /// Reads the file, and cancels any read that is under way.
    fn read(&self, purpose: Purpose, path: &Path) {
        let ticket = {
            let mut task_status = self.task_status.lock();
            task_status.last_ticket += 1;
            task_status.reading = Some(Reading { name: file_name(path), done: 0.0, ticket: task_status.last_ticket });
            task_status.last_ticket
        };
        self.repaint();
        let progress: Progress = &mut |done| self.note_progress(ticket, done);
        let read = || match (purpose, &self.open_song) {
            (Purpose::Reference | Purpose::OtherReference, _) => self.read_reference(purpose, path, progress),
            (Purpose::ReferenceAudio, _) => self.read_reference_audio(path, progress),
            (Purpose::Song, Some(open_song)) => open_song(path, progress),
            (Purpose::Song, None) => Err("only the window of its own plays files".into()),
        };
        let outcome =
            catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err("reading it ended in a fault".into()));
        self.task_status.lock().reading.take_if(|reading| reading.ticket == ticket);
        match outcome {
            Ok(warnings) if warnings.is_empty() => self.repaint(),
            Ok(warnings) => self.tell(Err(format!("{}: {}", path.display(), warnings.join(", and ")))),
            Err(error) => self.tell(Err(format!("{}: {error}", path.display()))),
        }
    }

    /// Returns whether the reading is still wanted.
    fn note_progress(&self, ticket: u64, done: f32) -> bool {
        let mut task_status = self.task_status.lock();
        let Some(reading) = task_status.reading.as_mut().filter(|reading| reading.ticket == ticket) else {
            return false;
        };
        if done >= reading.done + PROGRESS_STEP {
            reading.done = done;
            drop(task_status);
            self.repaint();
        }
        self.instance.strong_count() > 0
    }

    fn read_reference(&self, purpose: Purpose, path: &Path, progress: Progress) -> Outcome {
        let Some(settings) = self.instance.upgrade().map(|instance| instance.state().analysis) else {
            return Ok(Vec::new());
        };
        let read = reference_from(path, settings, purpose == Purpose::Reference, progress)?;
        let Some((Whole { made: (reference, audio), warnings }, instance)) = read.zip(self.instance.upgrade()) else {
            return Ok(Vec::new());
        };
        instance.change_state(|state| match state.reference.as_mut().filter(|_| purpose == Purpose::OtherReference) {
            Some(first) => first.add(reference),
            None => state.reference = Some(reference),
        });
        if let Some(audio) = audio {
            *instance.reference_audio.lock() = Some((path.to_owned(), Arc::new(audio)));
        }
        instance.note_edit();
        Ok(warnings)
    }

    fn read_reference_audio(&self, path: &Path, progress: Progress) -> Outcome {
        // A project may name anything, and what is no regular file could be the host's own input.
        if !path.is_file() {
            return Err("the reference's file is no longer there. Load it again to hear it".into());
        }
        let start = |sample_rate_hz: f64| Ok(ReferenceRecorder::new(sample_rate_hz as u32));
        let read = whole::read(path, progress, start, |recorder, frames| {
            recorder.push(frames);
            Ok(())
        })?;
        let Some((Whole { made, warnings }, instance)) = read.zip(self.instance.upgrade()) else {
            return Ok(Vec::new());
        };
        *instance.reference_audio.lock() = Some((path.to_owned(), Arc::new(made.finish())));
        Ok(warnings)
    }
}

type ReferenceWithAudio = (Reference, Option<ReferenceAudio>);

/// Returns `None` if `progress` said to stop. The caller adds the file's name to an error.
fn reference_from(
    path: &Path,
    settings: Settings,
    keeps_audio: bool,
    progress: Progress,
) -> Result<Option<Whole<ReferenceWithAudio>>, Box<dyn Error>> {
    if let Some(reference) = reference::read::from_json(path)? {
        return Ok(Some(Whole { made: (reference, None), warnings: Vec::new() }));
    }
    let start = |sample_rate_hz: f64| {
        let recorder = keeps_audio.then(|| ReferenceRecorder::new(sample_rate_hz as u32));
        Ok((OfflineAnalyzer::new(sample_rate_hz, settings)?, recorder))
    };
    let read = whole::read(path, progress, start, |(offline, recorder), frames| {
        offline.push(frames);
        recorder.iter_mut().for_each(|recorder| recorder.push(frames));
        Ok(())
    })?;
    Ok(read.map(|Whole { made: (offline, recorder), warnings }| {
        // A project is JSON, which holds only a path that is text.
        let audio_path = path.to_str().map(PathBuf::from);
        let reference = Reference { audio_path, ..Reference::of(&offline.finish(), path) };
        Whole { made: (reference, recorder.map(ReferenceRecorder::finish)), warnings }
    }))
}
