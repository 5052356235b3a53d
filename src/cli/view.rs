//! `panogram view`: opens the editor on a recording, or prints the table if no window can open.

use std::path::PathBuf;

use clap::Args;
use panogram_analysis::layout::track::Label;
use panogram_analysis::tracks::fitter::TrackFitter;
use panogram_analysis::{Error, OfflineAnalyzer, Settings};
use panogram_demo as demo;
use panogram_report::Report;
use panogram_report::readout::Readout;
use panogram_report::text::one_line;

use super::console::{print, remark};
use super::failure::Failure;
use super::inputs::one_recording;
use super::options::Excerpt;
use super::reading::Recording;
use super::tracks::Folder;

#[derive(Args, Default)]
pub struct View {
    /// An audio file, the halves of a pair, or - for standard input. Without one, the demo mix
    #[arg(value_name = "FILE", num_args = 0..=2)]
    files: Vec<PathBuf>,
    /// The channels to take as left and right, counted from 1
    #[arg(long, value_name = "A,B", value_parser = super::options::channel_pair)]
    channels: Option<[usize; 2]>,
    /// Read two mono files, such as mix.L.wav and mix.R.wav, as one stereo recording
    #[arg(long, conflicts_with = "channels", requires = "files")]
    pair: bool,
    /// Play the mix with its tracks linked. The folder has a file or a split pair for each, up to 512
    #[arg(long, value_name = "DIR", requires = "files")]
    tracks: Option<PathBuf>,
}

impl View {
    pub fn run(&self) -> Result<(), Failure> {
        let excerpt = Excerpt { channels: self.channels, ..Excerpt::default() };
        let origin = (!self.files.is_empty()).then(|| one_recording(&self.files, self.pair)).transpose()?;
        let mut recording = origin.as_ref().map(|origin| Recording::open(origin, excerpt)).transpose()?;
        let folder =
            self.tracks.as_deref().zip(recording.as_ref()).map(|(path, mix)| Folder::open(path, mix)).transpose()?;
        let title = recording.as_ref().map_or("The demo mix", |recording| &recording.name).to_owned();
        let Err(reason) = open_window(recording.as_mut(), folder.as_ref(), &title)? else { return Ok(()) };
        remark(&format!("cannot open the editor ({reason}), so here is the table instead"));
        let layout = match &mut recording {
            Some(recording) => recording.analyze_whole(Settings::default(), folder.as_ref())?,
            None => analyze_demo(OfflineAnalyzer::new, &demo::mix_and_tracks())?.finish(),
        };
        print(&format!("{}\n{}", one_line(&title), Report::new(&layout, None).table(&Readout::default())))
    }
}

pub fn demo_labels(tracks: &[demo::DemoTrack]) -> Vec<Label> {
    tracks.iter().map(|track| Label { name: track.name.to_owned(), colour: None }).collect()
}

/// Pushes the demo mix and its tracks into the offline analysis that `start` makes.
pub fn analyze_demo(
    start: fn(f64, Settings) -> Result<OfflineAnalyzer, Error>,
    (mix, tracks): &(Vec<[f32; 2]>, Vec<demo::DemoTrack>),
) -> Result<OfflineAnalyzer, Error> {
    let mut offline = start(demo::RATE_HZ.into(), Settings::default())?;
    let play = |fitter: &mut TrackFitter| {
        fitter.push(mix, tracks, |_, _| {});
        Ok::<(), Error>(())
    };
    offline.link(TrackFitter::for_recording(demo::RATE_HZ.into(), &demo_labels(tracks), 0.0, play)?);
    offline.push_with_tracks(mix, tracks);
    Ok(offline)
}

#[cfg(feature = "editor")]
use super::window::open as open_window;

#[cfg(not(feature = "editor"))]
fn open_window(_: Option<&mut Recording>, _: Option<&Folder>, _: &str) -> Result<Result<(), String>, Failure> {
    Ok(Err("this build has no editor".to_owned()))
}
