//! `panogram demo`.

use std::path::PathBuf;

use clap::Args;
use hound::SampleFormat;

use super::{Failure, print, refuse_to_overwrite};
use crate::file::wav_writer::StereoWav;
use crate::report::readout::Readout;
use crate::synth::demo;

#[derive(Args)]
pub struct Demo {
    /// The WAV to write
    #[arg(value_name = "OUT.wav")]
    out: PathBuf,
    /// Overwrite it if it exists
    #[arg(long)]
    force: bool,
}

impl Demo {
    pub fn run(&self) -> Result<(), Failure> {
        refuse_to_overwrite(&self.out, self.force)?;
        let write = || {
            let mut wav = StereoWav::create(&self.out, demo::RATE_HZ, SampleFormat::Int)?;
            wav.write(&demo::mix())?;
            wav.finish()?.commit()
        };
        write().map_err(|error| Failure::about(&self.out, error))?;
        let readout = Readout::default();
        let rows = demo::PARTS.map(|(part, place)| {
            let delay_ms = (place.angle_deg.abs() < 45.0).then_some(place.delay_ms);
            format!("{:10}{:10}{part}\n", readout.position(place.angle_deg), readout.delay(delay_ms))
        });
        print(&format!("Position  Delay     Part\n{}", rows.concat()))
    }
}
