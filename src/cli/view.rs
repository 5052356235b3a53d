//! `panogram view`: opens the editor on a recording, or prints the table if no window can open.

use std::path::PathBuf;

use clap::Args;
use panogram_analysis::layout::track::Label;
use panogram_analysis::tracks::fitter::TrackFitter;
use panogram_analysis::{Error, Layout, OfflineAnalyzer, Settings};
use panogram_demo as demo;
use panogram_report::Report;
use panogram_report::readout::Readout;

use super::console::{print, remark};
use super::failure::Failure;
use super::inputs::one_recording;
use super::options::Excerpt;
use super::reading::Recording;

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
}

impl View {
    pub fn run(&self) -> Result<(), Failure> {
        let excerpt = Excerpt { channels: self.channels, ..Excerpt::default() };
        let open = || Recording::open(&one_recording(&self.files, self.pair)?, excerpt);
        let mut recording = if self.files.is_empty() { None } else { Some(open()?) };
        let title = recording.as_ref().map_or("The demo mix", |recording| &recording.name).to_owned();
        let Err(reason) = open_window(recording.as_mut(), &title)? else { return Ok(()) };
        remark(&format!("cannot open the editor ({reason}), so here is the table instead"));
        let layout = match &mut recording {
            Some(recording) => recording.analyze_whole(Settings::default())?,
            None => demo_layout()?,
        };
        print(&format!("{title}\n{}", Report::new(&layout, None).table(&Readout::default())))
    }
}

fn demo_layout() -> Result<Layout, Error> {
    let (mix, tracks) = demo::mix_and_tracks();
    let mut offline = OfflineAnalyzer::new(demo::RATE_HZ.into(), Settings::default())?;
    offline.push(&mix);
    let mut layout = offline.finish();
    let labels = tracks.each_ref().map(|track| Label { name: track.name.to_owned(), colour: None });
    let tracks = tracks.map(|track| track.frames());
    let play = |fitter: &mut TrackFitter| {
        fitter.push(&mix, &tracks);
        Ok::<(), Error>(())
    };
    layout.link(TrackFitter::offline(demo::RATE_HZ.into(), &labels, 0.0, play)?);
    Ok(layout)
}

#[cfg(feature = "editor")]
use super::window::open as open_window;

#[cfg(not(feature = "editor"))]
fn open_window(_: Option<&mut Recording>, _: &str) -> Result<Result<(), String>, Failure> {
    Ok(Err("this build has no editor".to_owned()))
}
