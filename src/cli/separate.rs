//! `panogram separate`: writes each source's stereo image and the residual, by time-frequency masking.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use panogram_analysis::separation::choice::{MaskKind, Preparation};
use panogram_analysis::separation::{Mask, Parts, Separator};
use panogram_analysis::{OfflineAnalyzer, Source};
use panogram_audio_file::staged::Staged;
use panogram_audio_file::wav_writer::{SampleFormat, StereoWav, is_signed};
use panogram_report::Report;
use panogram_report::text::one_line;

use super::console::{print, remark};
use super::failure::{Failure, name, refuse_to_overwrite};
use super::inputs::{Origin, one_recording};
use super::interrupt::uninterrupted;
use super::options::{Analysis, Excerpt, Units};
use super::reading::Recording;

/// No source has this id.
const RESIDUAL_ID: u32 = 0;

#[derive(Args)]
pub struct Separate {
    /// An audio file, the halves of a pair, or - for standard input
    #[arg(required = true, value_name = "FILE", num_args = 1..=2)]
    files: Vec<PathBuf>,
    /// The folder to write into. It is made if need be
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How the mix is divided
    #[arg(long, value_enum, default_value_t)]
    mask: MaskKind,
    /// Overwrite files that exist, and remove the parts that an earlier run wrote there
    #[arg(long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    excerpt: Excerpt,
    #[command(flatten)]
    analysis: Analysis,
    #[command(flatten)]
    units: Units,
}

impl Separate {
    pub fn run(&self) -> Result<(), Failure> {
        let settings = self.analysis.settings()?;
        let origin = one_recording(&self.files, self.excerpt.pair)?;
        let mut recording = Recording::open(&origin, self.excerpt)?;
        let residual_path = self.out.join("residual.wav");
        refuse_to_overwrite(&residual_path, self.force)?;

        let mut preparation = Preparation::new(self.mask, recording.sample_rate_hz);
        let prepare = |frames: &[[f32; 2]], _: &[&[[f32; 2]]]| {
            preparation.push(frames);
            Ok(())
        };
        let layout = recording.analyze_into(OfflineAnalyzer::new, settings, None, prepare)?.finish();
        let mask = preparation.finish(&layout);

        let mut paths: Vec<PathBuf> = layout.sources.iter().map(|source| self.out.join(file_name(source))).collect();
        paths.push(residual_path);
        paths.iter().try_for_each(|path| refuse_to_overwrite(path, self.force))?;
        std::fs::create_dir_all(&self.out).map_err(|error| Failure::about(&self.out, error))?;
        // No file gets its final name until all are complete.
        let parts = write_parts(&mut recording, mask, &paths)?;
        let notes = uninterrupted(|| {
            for (staged, path) in parts.into_iter().zip(&paths) {
                staged.commit().map_err(|error| Failure::about(path, error))?;
            }
            Ok::<_, Failure>(self.remove_earlier_parts(&paths, &origin))
        })?;
        notes.iter().for_each(|note| remark(note));

        let ids = layout.sources.iter().map(|source| source.id).chain([RESIDUAL_ID]);
        let report = Report {
            files: ids.zip(paths.iter().map(|path| name(path))).collect(),
            ..Report::new(&layout, Some(&recording.name))
        };
        if self.json {
            print(&report.json())
        } else {
            print(&format!(
                "{}Residual: {}\n",
                report.table(&self.units.readout(recording.sample_rate_hz)),
                one_line(&report.files[&RESIDUAL_ID])
            ))
        }
    }

    /// With `--force`, removes the parts that are not among `new`, since they would no longer sum to the input. Only a
    /// file that bears Panogram's signature is removed. Returns a note about each file that is named like a part.
    fn remove_earlier_parts(&self, new: &[PathBuf], input: &Origin) -> Vec<String> {
        let mut paths: Vec<PathBuf> = self.out.read_dir().into_iter().flatten().flatten().map(|it| it.path()).collect();
        paths.retain(|path| is_named_like_a_part(path) && !new.contains(path) && !input.includes(path));
        paths.sort();
        let settle = |path: &PathBuf| {
            let note = if !is_signed(path) {
                "it is no part of this run, but was left alone: it lacks Panogram's signature".to_owned()
            } else if !self.force {
                "it is a part of an earlier run, which --force removes".to_owned()
            } else if let Err(error) = std::fs::remove_file(path) {
                format!("it is a part of an earlier run, and cannot be removed: {error}")
            } else {
                "it was a part of an earlier run, and has been removed".to_owned()
            };
            format!("{}: note: {note}", name(path))
        };
        paths.iter().map(settle).collect()
    }
}

/// Such as `2-left-17.0.wav`, `3-centre.wav` or `4-right-21.0-delayed.wav`.
fn file_name(source: &Source) -> String {
    let place = match source.angle_deg {
        ..=-0.05 => format!("left-{:.1}", -source.angle_deg),
        0.05.. => format!("right-{:.1}", source.angle_deg),
        _ => "centre".to_owned(),
    };
    let delayed = if source.delay_ms.is_some_and(|delay_ms| delay_ms.abs() >= 0.005) { "-delayed" } else { "" };
    format!("{}-{place}{delayed}{}.wav", source.id, if source.inverted { "-inverted" } else { "" })
}

/// Whether it begins and ends as a [`file_name`] does.
fn is_named_like_a_part(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.strip_suffix(".wav").and_then(|stem| stem.split_once('-')).is_some_and(|(id, place)| {
        id.parse::<u32>().is_ok() && ["left-", "centre", "right-"].iter().any(|side| place.starts_with(side))
    })
}

/// Writes each image and then the residual, under temporary names beside `paths`.
fn write_parts(recording: &mut Recording, mask: Box<dyn Mask>, paths: &[PathBuf]) -> Result<Vec<Staged>, Failure> {
    let about = |path: &Path, error: io::Error| Failure::about(path, error);
    let create = |path: &PathBuf| {
        StereoWav::create(path, recording.sample_rate_hz as u32, SampleFormat::Float)
            .map_err(|error| about(path, error))
    };
    let mut wavs = paths.iter().map(create).collect::<Result<Vec<_>, _>>()?;
    let mut write = |parts: Parts, outcome: &mut Result<(), Failure>| {
        let residual = parts.residual();
        let mut files = wavs.iter_mut().zip(paths).zip(parts.images.iter().chain([&residual]));
        if outcome.is_ok() {
            *outcome =
                files.try_for_each(|((wav, path), frames)| wav.write(frames).map_err(|error| about(path, error)));
        }
    };
    let mut separator = Separator::new(mask);
    recording.stream("Separating", |frames| {
        let mut outcome = Ok(());
        separator.push(frames, |parts| write(parts, &mut outcome));
        outcome
    })?;
    let mut outcome = Ok(());
    separator.finish(|parts| write(parts, &mut outcome));
    outcome?;
    wavs.into_iter().zip(paths).map(|(wav, path)| wav.finish_signed().map_err(|error| about(path, error))).collect()
}
