//! Finds the audio files in a folder of tracks and its subfolders.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use panogram_audio_file::input::{AUDIO_EXTENSIONS, starts_like_audio};

use super::Notes;
use crate::cli::failure::Failure;
use crate::cli::inputs::{self, has_extension, is_hidden};

/// So that a home folder or a whole disk is refused at once.
const MAX_ENTRIES: usize = 20_000;
/// A file with one of these endings is meant as audio too, even if its content does not show that.
const FOREIGN_EXTENSIONS: [&str; 16] =
    ["ac3", "ape", "au", "dff", "dsf", "dts", "mov", "mp4", "mxf", "pcm", "raw", "rex", "rx2", "sd2", "wma", "wv"];

/// In the order of their paths. Only what is plainly not audio is passed over without a note.
pub fn audio_files(root: &Path, notes: &mut Notes) -> Result<Vec<PathBuf>, Failure> {
    let real_root = root.canonicalize().map_err(|error| Failure::about(root, error))?;
    if !real_root.is_dir() {
        return Err(Failure::about(root, "--tracks needs a folder, and this is a file"));
    }
    let mut files = Vec::new();
    let mut entry_count = 0;
    let mut visited = BTreeSet::new();
    let mut folders = VecDeque::from([root.to_owned()]);
    while let Some(folder) = folders.pop_front() {
        let real = folder.canonicalize().unwrap_or_else(|_| folder.clone());
        if (real != real_root && real_root.starts_with(&real)) || !visited.insert(real) {
            notes.leave_out(Failure::about(&folder, "it links to a folder that is read already, or to one above it"));
            continue;
        }
        let entries = match entries_of(&folder) {
            Ok(entries) => entries,
            Err(failure) if folder == root => return Err(failure),
            Err(failure) => {
                notes.leave_out(failure);
                continue;
            }
        };
        entry_count += entries.len();
        if entry_count > MAX_ENTRIES {
            let cause = format!("it holds over {MAX_ENTRIES} files and folders, which is too many for a song's tracks");
            return Err(Failure::about(root, cause));
        }
        for path in entries {
            match kind_of(&path) {
                Ok(Kind::Audio) => files.push(path),
                // Links come last, so that a folder is read under its own name.
                Ok(Kind::Folder) if path.is_symlink() => folders.push_back(path),
                Ok(Kind::Folder) => folders.push_front(path),
                Ok(Kind::Other) => {}
                Err(cause) => notes.leave_out(Failure::about(&path, cause)),
            }
        }
    }
    files.sort();
    Ok(files)
}

fn entries_of(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let entries =
        folder.read_dir().and_then(|entries| entries.take(MAX_ENTRIES + 1).map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| Failure::about(folder, error))?;
    paths.sort();
    Ok(paths)
}

enum Kind {
    Audio,
    Folder,
    Other,
}

/// The error says why something that may be audio is not read.
fn kind_of(path: &Path) -> Result<Kind, String> {
    if is_hidden(path) {
        // macOS leaves a hidden file beside each audio file on some disks, with the same ending.
        let holds_audio = if path.is_dir() {
            inputs::audio_files(path).is_ok()
        } else {
            path.is_file() && starts_like_audio(path).unwrap_or(false)
        };
        return if holds_audio { Err("it is hidden".to_owned()) } else { Ok(Kind::Other) };
    }
    let metadata = path.metadata().map_err(|error| match path.read_link() {
        Ok(target) => format!("it is a link to {}, which cannot be reached: {error}", target.display()),
        Err(_) => error.to_string(),
    })?;
    let is_named_as_audio = has_extension(path, &AUDIO_EXTENSIONS) || has_extension(path, &FOREIGN_EXTENSIONS);
    if metadata.is_dir() {
        Ok(Kind::Folder)
    } else if !metadata.is_file() {
        if is_named_as_audio { Err("it is not a regular file".to_owned()) } else { Ok(Kind::Other) }
    } else if is_named_as_audio || starts_like_audio(path).map_err(|error| error.to_string())? {
        Ok(Kind::Audio)
    } else {
        Ok(Kind::Other)
    }
}
