//! `panogram demo`: writes the demo mix, and prints its true layout.

use std::path::{Path, PathBuf};

use clap::Args;
use panogram_audio_file::wav_writer::{SampleFormat, StereoWav};
use panogram_demo as demo;
use panogram_report::readout::Readout;

use super::console::print;
use super::failure::{Failure, refuse_to_overwrite};

#[derive(Args)]
pub struct Demo {
    /// The WAV to write
    #[arg(value_name = "OUT.wav")]
    out: PathBuf,
    /// Also write its tracks into this folder, for `analyze --tracks`
    #[arg(long, value_name = "DIR")]
    tracks: Option<PathBuf>,
    /// Overwrite files that exist
    #[arg(long)]
    force: bool,
}

impl Demo {
    pub fn run(&self) -> Result<(), Failure> {
        refuse_to_overwrite(&self.out, self.force)?;
        let (mix, tracks) = demo::mix_and_tracks();
        if let Some(folder) = &self.tracks {
            let paths: Vec<PathBuf> = tracks.iter().map(|track| folder.join(format!("{}.wav", track.name))).collect();
            paths.iter().try_for_each(|path| refuse_to_overwrite(path, self.force))?;
            std::fs::create_dir_all(folder).map_err(|error| Failure::about(folder, error))?;
            paths.iter().zip(&tracks).try_for_each(|(path, track)| write(path, &track.frames))?;
        }
        write(&self.out, &mix)?;
        let readout = Readout::default();
        let rows = demo::PARTS.map(|(part, place)| {
            let delay_ms = (place.angle_deg.abs() < 45.0).then_some(place.delay_ms);
            format!("{:10}{:10}{part}\n", readout.position(place.angle_deg), readout.delay(delay_ms))
        });
        let [left, right] = [-1.0, 1.0].map(|side| readout.position(side * demo::BELL_SWING_DEG));
        let others = format!("{:20}stereo pad\n{:20}bell, between {left} and {right}\n", "wide", "moving");
        print(&format!("Position  Delay     Part\n{}{others}", rows.concat()))
    }
}

fn write(path: &Path, frames: &[[f32; 2]]) -> Result<(), Failure> {
    let write = || {
        let mut wav = StereoWav::create(path, demo::RATE_HZ, SampleFormat::Int)?;
        wav.write(frames)?;
        wav.finish()?.commit()
    };
    write().map_err(|error| Failure::about(path, error))
}
