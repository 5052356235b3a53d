//! Loads a song for the standalone window: spools it for playback, and analyses it for the whole-song strip.

use std::error::Error;
use std::io;
use std::path::Path;
use std::sync::Arc;

use crossbeam_channel::Sender;
use panogram_analysis::{OfflineAnalyzer, Settings};
use panogram_audio_file::whole::{self, Progress};
use panogram_demo as demo;
use panogram_editor::deck::Song;
use panogram_live::link::Registry;

use super::spool::{PlayedTrack, Spool};
use crate::cli::failure::Failure;
use crate::cli::inputs::Origin;
use crate::cli::reading::Recording;

struct SongLoader {
    spool: Spool,
    offline: OfflineAnalyzer,
}

impl SongLoader {
    fn new(sample_rate_hz: f64) -> Result<Self, Box<dyn Error>> {
        let spool = Spool::new(sample_rate_hz).map_err(about_spool)?;
        Ok(Self { spool, offline: OfflineAnalyzer::with_overview(sample_rate_hz, Settings::default())? })
    }

    fn push(&mut self, frames: &[[f32; 2]]) -> Result<(), Box<dyn Error>> {
        self.offline.push(frames);
        Ok(self.spool.write(frames).map_err(about_spool)?)
    }

    fn finish(self, name: String) -> (Song, Spool) {
        let (layout, overview) = self.offline.finish_with_overview();
        (Song { name, duration_s: layout.time_s, densities: overview.densities.rows }, self.spool)
    }
}

fn about_spool(error: io::Error) -> String {
    format!("cannot keep the audio in a temporary file: {error}")
}

/// Loads the recording, or else the demo mix, whose tracks then join `registry`.
pub fn first(
    recording: Option<&mut Recording>,
    title: &str,
    registry: &Arc<Registry>,
) -> Result<(Song, Spool), Failure> {
    let failure = |error: Box<dyn Error>| Failure::Message(error.to_string());
    let sample_rate_hz = recording.as_ref().map_or(demo::RATE_HZ.into(), |recording| recording.sample_rate_hz);
    let name = recording.as_ref().map_or(title, |recording| &recording.song_name).to_owned();
    let mut loader = SongLoader::new(sample_rate_hz).map_err(failure)?;
    match recording {
        Some(recording) => recording.stream("Analysing", |frames| loader.push(frames).map_err(failure))?,
        None => {
            let (mix, tracks) = demo::mix_and_tracks();
            loader.push(&mix).map_err(failure)?;
            loader.spool.tracks = tracks.map(|track| PlayedTrack::new(track.name, track.samples, registry)).into();
        }
    }
    Ok(loader.finish(name))
}

/// Hands the file to the player, unless `progress` stops the reading. Returns any warnings about it.
pub fn another(path: &Path, progress: Progress, songs: &Sender<(Song, Spool)>) -> Result<Vec<String>, Box<dyn Error>> {
    let Some(whole) = whole::read(path, progress, SongLoader::new, SongLoader::push)? else { return Ok(Vec::new()) };
    let name = Origin::File(path.to_owned()).song_name();
    songs.send(whole.made.finish(name)).map_err(|_| "the player has stopped")?;
    Ok(whole.warnings)
}
