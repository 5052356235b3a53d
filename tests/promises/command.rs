//! Runs the `panogram` command in a folder that holds a mix.

use std::process::{Command, Output};

use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;
use tempfile::TempDir;

const RATE_HZ: u32 = 48_000;

/// A new folder with `mix.wav` in it.
pub struct Folder(TempDir);

impl Folder {
    pub fn with_mix(places: &[Placement], seconds: f32) -> Self {
        let folder = TempDir::new().unwrap();
        let sample_format = hound::SampleFormat::Float;
        let format = hound::WavSpec { channels: 2, sample_rate: RATE_HZ, bits_per_sample: 32, sample_format };
        let mut writer = hound::WavWriter::create(folder.path().join("mix.wav"), format).unwrap();
        for &sample in pluck_mix(1, places, seconds, RATE_HZ as f32).as_flattened() {
            writer.write_sample(sample).unwrap();
        }
        writer.finalize().unwrap();
        Self(folder)
    }

    /// Runs the command with these words as its arguments.
    pub fn run(&self, words: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_panogram"));
        command.current_dir(self.0.path()).args(words.split_whitespace()).output().unwrap()
    }

    /// What a run that must succeed prints.
    #[track_caller]
    pub fn printed(&self, words: &str) -> String {
        let output = self.run(words);
        assert!(output.status.success(), "panogram {words}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }
}
