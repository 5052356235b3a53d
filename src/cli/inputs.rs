//! Turns the paths on the command line into recordings: a folder into its audio files, and with
//! `--pair` two mono files into one.

use std::path::{Path, PathBuf};

use panogram_audio_file::input::{AUDIO_EXTENSIONS, starts_like_audio};

use super::console::remark;
use super::failure::{Failure, name};

/// What comes before the `L` or `R` that ends the name of half a pair.
const SIDE_SEPARATORS: [char; 4] = ['.', '_', '-', ' '];

/// The file or files of one recording.
#[derive(Clone, PartialEq)]
pub enum Origin {
    File(PathBuf),
    Pair { left: PathBuf, right: PathBuf },
}

impl Origin {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => name(path),
            Self::Pair { left, right } => format!("{} + {}", name(left), name(right)),
        }
    }

    pub fn paths(&self) -> Vec<&Path> {
        match self {
            Self::File(path) => vec![path],
            Self::Pair { left, right } => vec![left, right],
        }
    }

    /// Whether `path` is one of its files, under whatever name.
    pub fn includes(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| self.paths().iter().any(|own| own.canonicalize().is_ok_and(|own| own == path)))
    }

    /// Without folder, extension or side: `mix` for `bounces/mix.L.wav` and its other half.
    pub fn song_name(&self) -> String {
        let (Self::File(path) | Self::Pair { left: path, .. }) = self;
        let mut stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if Self::pair_by_name(path).as_ref() == Some(self) {
            stem.truncate(stem.len() - ".L".len());
        }
        stem
    }

    /// The pair that a file called like `mix.L.wav` or `mix.R.wav` belongs to.
    pub fn pair_by_name(path: &Path) -> Option<Self> {
        let stem = path.file_stem()?.to_str()?;
        let (base, side) = stem.split_at_checked(stem.len().checked_sub(1)?)?;
        let [left, right] = match side {
            "L" | "R" => ["L", "R"],
            "l" | "r" => ["l", "r"],
            _ => return None,
        };
        let extension = path.extension()?.to_str()?;
        let half = |side| path.with_file_name(format!("{base}{side}.{extension}"));
        base.ends_with(SIDE_SEPARATORS).then(|| Self::Pair { left: half(left), right: half(right) })
    }
}

/// The recordings that `paths` stand for, in order. A folder that fails keeps its place.
pub fn recordings(paths: &[PathBuf], are_pairs: bool) -> Result<Vec<Result<Origin, Failure>>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        match audio_files(path) {
            Ok(found) => files.extend(found.into_iter().map(Ok)),
            Err(failure) => files.push(Err(failure)),
        }
    }
    if are_pairs {
        return pair_up(files);
    }
    Ok(files.into_iter().map(|file| file.map(Origin::File)).collect())
}

/// The only recording in `paths`, for a command that takes just one.
pub fn one_recording(paths: &[PathBuf], is_pair: bool) -> Result<Origin, Failure> {
    let recordings = recordings(paths, is_pair)?.into_iter().collect::<Result<Vec<_>, _>>()?;
    match &recordings[..] {
        [recording] => Ok(recording.clone()),
        several => {
            let advice = pair_hints(&several.iter().collect::<Vec<_>>()).pop().filter(|_| several.len() == 2);
            let advice = advice.unwrap_or_else(|| "name one of them".to_owned());
            Err(Failure::Message(format!("this command reads one recording, not {}: {advice}", several.len())))
        }
    }
}

/// Prints a hint for each split pair whose halves are about to be read as separate recordings.
pub fn hint_at_pairs(recordings: &[Result<Origin, Failure>]) {
    for hint in pair_hints(&recordings.iter().flatten().collect::<Vec<_>>()) {
        remark(&format!("hint: {hint}"));
    }
}

fn pair_hints(recordings: &[&Origin]) -> Vec<String> {
    let hint = |recording: &&Origin| {
        let Origin::File(path) = recording else { return None };
        let Origin::Pair { left, right } = Origin::pair_by_name(path)? else { return None };
        let has_both = *path == left && recordings.contains(&&Origin::File(right.clone()));
        has_both.then(|| format!("--pair reads {} and {} as one stereo recording", name(&left), name(&right)))
    };
    recordings.iter().filter_map(hint).collect()
}

/// Pairs the halves by name. If no names match, two files are the left and the right.
fn pair_up(files: Vec<Result<PathBuf, Failure>>) -> Result<Vec<Result<Origin, Failure>>, Failure> {
    let is_on_disk = |pair: &Origin| matches!(pair, Origin::Pair { left, right } if left.exists() && right.exists());
    let pair_of = |path: &PathBuf| Origin::pair_by_name(path).filter(is_on_disk);
    if files.iter().flatten().all(|path| pair_of(path).is_none()) {
        return match &files[..] {
            [Ok(left), Ok(right)] => Ok(vec![Ok(Origin::Pair { left: left.clone(), right: right.clone() })]),
            _ => Err(files.into_iter().find_map(Result::err).unwrap_or_else(|| {
                Failure::Message(
                    "--pair needs both halves, named like mix.L.wav and mix.R.wav or given in that order".into(),
                )
            })),
        };
    }
    let mut recordings: Vec<Result<Origin, Failure>> = Vec::new();
    for file in files {
        let recording = file.map(|path| pair_of(&path).unwrap_or(Origin::File(path)));
        let is_second_half = match &recording {
            Ok(pair @ Origin::Pair { .. }) => recordings.iter().flatten().any(|other| other == pair),
            _ => false,
        };
        if !is_second_half {
            recordings.push(recording);
        }
    }
    Ok(recordings)
}

/// A folder's audio files by name, without hidden ones or subfolders. Any other path is returned as it is.
pub fn audio_files(path: &Path) -> Result<Vec<PathBuf>, Failure> {
    if path == Path::new("-") || !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| Failure::about(path, error))?;
    files.retain(|file| is_audio_file(file));
    files.sort();
    if files.is_empty() { Err(Failure::about(path, "the folder holds no audio files")) } else { Ok(files) }
}

fn is_audio_file(path: &Path) -> bool {
    !is_hidden(path)
        && path.is_file()
        && (has_extension(path, &AUDIO_EXTENSIONS) || starts_like_audio(path).unwrap_or(false))
}

pub fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_song_is_named_without_its_folder_extension_or_side() {
        let pair = |left: &str, right: &str| Origin::Pair { left: left.into(), right: right.into() };
        assert_eq!(pair("bounces/mix.L.wav", "bounces/mix.R.wav").song_name(), "mix");
        assert_eq!(pair("one.wav", "two.wav").song_name(), "one");
        assert_eq!(Origin::File("bounces/mix.L.wav".into()).song_name(), "mix.L");
    }
}
