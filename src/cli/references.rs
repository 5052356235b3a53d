//! `--reference`: the recordings or layouts that a mix is compared with.

use std::path::{Path, PathBuf};

use panogram_analysis::{Layout, Settings};
use panogram_report::reference::{self, MAX_REFERENCES, Reference};

use super::failure::Failure;
use super::reading::Recording;
use super::tracks::Folder;

/// The first reference, with the widths of the others. An audio file is analysed under the same settings as the mix.
pub fn read(paths: &[PathBuf], settings: Settings) -> Result<Option<Reference>, Failure> {
    if paths.len() > MAX_REFERENCES {
        return Err(Failure::Message(format!(
            "{} references were given, and at most {MAX_REFERENCES} can be",
            paths.len()
        )));
    }
    let mut first: Option<Reference> = None;
    for path in paths {
        let reference = match reference::read::from_json(path).map_err(|error| Failure::about(path, error))? {
            Some(reference) => reference,
            None => analyze(path, settings, None)?,
        };
        match &mut first {
            Some(first) => first.add(reference),
            None => first = Some(reference),
        }
    }
    Ok(first)
}

fn analyze(path: &Path, settings: Settings, tracks: Option<&Folder>) -> Result<Reference, Failure> {
    let mut recording = Recording::whole_file(path)?;
    let tracks = tracks.map(|tracks| tracks.lined_up_with(&recording)).transpose()?;
    let layout = recording.analyze_whole(settings, tracks.as_ref())?;
    Ok(Reference { audio_path: path.is_file().then(|| path.to_owned()), ..Reference::of(&layout, path) })
}

/// If the reference is an earlier bounce of this mix, fits the mix's tracks to it too, so that the two can be compared
/// by name. If most of them are not found there, it stays as it is.
pub fn with_tracks(
    reference: &Reference,
    mix: &Layout,
    tracks: Option<&Folder>,
    settings: Settings,
) -> Result<Reference, Failure> {
    let is_bounce = || reference.signature.is_same_song(&mix.signature) != Some(false);
    let Some(path) = reference.audio_path.as_ref().filter(|_| tracks.is_some() && is_bounce()) else {
        return Ok(reference.clone());
    };
    let fitted = analyze(path, settings, tracks)?;
    let placed = fitted.tracks.iter().filter(|track| track.angle_deg.is_some()).count();
    let placed_in_mix = mix.linked.tracks.iter().filter(|track| track.status.place().is_some()).count();
    Ok(if 2 * placed > placed_in_mix {
        Reference { others: reference.others.clone(), ..fitted }
    } else {
        reference.clone()
    })
}
