//! `panogram analyze --png`: draws the editor's views of a whole recording into a file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use panogram_analysis::{Layout, OfflineAnalyzer, Settings};
use panogram_audio_file::staged::Staged;
use panogram_editor::picture::Picture;
use panogram_editor::state::SavedState;
use panogram_live::timeline::Timeline;
use panogram_report::reference::Reference;

use super::failure::Failure;
use super::options::Units;
use super::reading::Recording;
use super::tracks::Folder;

const PNG_SIGNATURE: &[u8] = b"\x89PNG";

/// Analyses the recording, and draws its views with the tracks in `folder` into a PNG at `path`.
pub fn analyze_and_draw(
    recording: &mut Recording,
    settings: Settings,
    units: &Units,
    reference: Option<&Reference>,
    folder: Option<&Folder>,
    path: &Path,
) -> Result<Layout, Failure> {
    // An existing picture is overwritten, as by a shell redirection, but a mistyped path must not destroy audio.
    if path.exists() && !is_picture_or_empty(path).map_err(|error| Failure::about(path, error))? {
        return Err(Failure::about(path, "it exists and is not a PNG, so it was left alone"));
    }
    let (staged, mut file) = Staged::create(path).map_err(|error| Failure::about(path, error))?;
    let (layout, overview) =
        recording.analyze_into(OfflineAnalyzer::with_overview, settings, folder, |_, _| Ok(()))?.finish_with_overview();
    let mut state = SavedState::default();
    state.analysis = settings;
    state.position_unit = units.position;
    state.pan_law = units.pan_law;
    state.knob_scale = units.knob_scale;
    state.delay_in_samples = units.samples;
    state.reference = reference.cloned();
    let timeline = Timeline::of_whole(layout.clone(), overview, recording.start_s(), recording.sample_rate_hz as f32);
    let written = file.write_all(&Picture::of_whole(timeline, state, recording.name.clone()).png());
    drop(file);
    written.and_then(|()| staged.commit()).map_err(|error| Failure::about(path, error))?;
    Ok(layout)
}

fn is_picture_or_empty(path: &Path) -> io::Result<bool> {
    if !path.is_file() {
        return Ok(false);
    }
    let mut start = Vec::new();
    File::open(path)?.take(PNG_SIGNATURE.len() as u64).read_to_end(&mut start)?;
    Ok(start.is_empty() || start == PNG_SIGNATURE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_picture_or_an_empty_file_may_be_replaced() {
        let folder = tempfile::TempDir::new().unwrap();
        let path = folder.path().join("mix.png");
        for (content, is_replaced) in [(&b"\x89PNG\r\n"[..], true), (b"", true), (b"RIFF", false), (b"\x89", false)] {
            std::fs::write(&path, content).unwrap();
            assert_eq!(is_picture_or_empty(&path).unwrap(), is_replaced, "{content:?}");
        }
        assert!(!is_picture_or_empty(folder.path()).unwrap());
        assert!(!is_picture_or_empty(Path::new("/dev/null")).unwrap());
    }
}
