//! Loads a song for the standalone window: spools it for playback, and analyses it for the whole-song strip.

use std::error::Error;
use std::io;
use std::path::Path;
use std::sync::Arc;

use crossbeam_channel::Sender;
use panogram_analysis::tracks::NO_TRACKS;
use panogram_analysis::{OfflineAnalyzer, Settings};
use panogram_audio_file::whole::{self, Progress};
use panogram_demo as demo;
use panogram_editor::deck::Song;
use panogram_live::link::Registry;

use super::spool::Spool;
use crate::cli::failure::Failure;
use crate::cli::inputs::Origin;
use crate::cli::reading::Recording;
use crate::cli::tracks::Folder;
use crate::cli::view::{analyze_demo, demo_labels};

fn song(name: String, offline: OfflineAnalyzer) -> Song {
    let (layout, overview) = offline.finish_with_overview();
    Song { name, duration_s: layout.time_s, densities: overview.densities.rows, strokes: overview.strokes.rows }
}

fn about_spool(error: io::Error) -> String {
    format!("cannot keep the audio in a temporary file: {error}")
}

/// Loads the recording with the tracks in `folder`, or else the demo mix with its own. The tracks join `registry`.
pub fn first(
    recording: Option<&mut Recording>,
    folder: Option<&Folder>,
    title: &str,
    registry: &Arc<Registry>,
) -> Result<(Song, Spool), Failure> {
    let failure = |error: io::Error| Failure::Message(about_spool(error));
    let Some(recording) = recording else {
        let demo = demo::mix_and_tracks();
        let mut spool = Spool::new(demo::RATE_HZ.into()).map_err(failure)?;
        spool.link(&demo_labels(&demo.1), registry);
        spool.write(&demo.0, &demo.1).map_err(failure)?;
        return Ok((song(title.to_owned(), analyze_demo(OfflineAnalyzer::with_overview, &demo)?), spool));
    };
    let mut spool = Spool::new(recording.sample_rate_hz).map_err(failure)?;
    spool.link(folder.map_or(&[], |folder| &folder.labels), registry);
    let keep = |mix: &[[f32; 2]], tracks: &[&[[f32; 2]]]| spool.write(mix, tracks).map_err(failure);
    let offline = recording.analyze_into(OfflineAnalyzer::with_overview, Settings::default(), folder, keep)?;
    Ok((song(recording.song_name.clone(), offline), spool))
}

/// Hands the file to the player, unless `progress` stops the reading. Returns any warnings about it.
pub fn another(path: &Path, progress: Progress, songs: &Sender<(Song, Spool)>) -> Result<Vec<String>, Box<dyn Error>> {
    let start = |sample_rate_hz: f64| -> Result<_, Box<dyn Error>> {
        let spool = Spool::new(sample_rate_hz).map_err(about_spool)?;
        Ok((spool, OfflineAnalyzer::with_overview(sample_rate_hz, Settings::default())?))
    };
    let push = |(spool, offline): &mut (Spool, OfflineAnalyzer), frames: &[[f32; 2]]| {
        offline.push(frames);
        Ok(spool.write(frames, NO_TRACKS).map_err(about_spool)?)
    };
    let Some(whole) = whole::read(path, progress, start, push)? else { return Ok(Vec::new()) };
    let (spool, offline) = whole.made;
    let name = Origin::File(path.to_owned()).song_name();
    songs.send((song(name, offline), spool)).map_err(|_| "the player has stopped")?;
    Ok(whole.warnings)
}
