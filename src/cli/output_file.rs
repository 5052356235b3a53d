//! `panogram analyze --png` and `--html`: the files that they write.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use panogram_audio_file::staged::Staged;

use super::failure::Failure;

/// What a kind of file is called, and how it begins.
pub type Kind = (&'static str, &'static [u8]);
pub const PNG: Kind = ("a PNG", b"\x89PNG");
pub const PAGE: Kind = ("a web page", panogram_report::page::OPENING.as_bytes());

/// A file that is opened before the analysis, so that a bad path is refused at once.
pub struct OutputFile {
    path: PathBuf,
    staged: Staged,
    file: File,
}

impl OutputFile {
    /// A file of the same kind is overwritten, as by a shell redirection, but a mistyped path must not destroy audio.
    pub fn create(path: &Path, (kind, opening): Kind) -> Result<Self, Failure> {
        if path.exists() && !begins_with_or_is_empty(path, opening).map_err(|error| Failure::about(path, error))? {
            return Err(Failure::about(path, format!("it exists and is not {kind}, so it was left alone")));
        }
        let (staged, file) = Staged::create(path).map_err(|error| Failure::about(path, error))?;
        Ok(Self { path: path.to_owned(), staged, file })
    }

    pub fn write(self, bytes: &[u8]) -> Result<(), Failure> {
        let Self { path, staged, mut file } = self;
        let written = file.write_all(bytes);
        drop(file);
        written.and_then(|()| staged.commit()).map_err(|error| Failure::about(&path, error))
    }
}

fn begins_with_or_is_empty(path: &Path, opening: &[u8]) -> io::Result<bool> {
    if !path.is_file() {
        return Ok(false);
    }
    let mut start = Vec::new();
    File::open(path)?.take(opening.len() as u64).read_to_end(&mut start)?;
    Ok(start.is_empty() || start.eq_ignore_ascii_case(opening))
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
            assert_eq!(begins_with_or_is_empty(&path, PNG.1).unwrap(), is_replaced, "{content:?}");
        }
        assert!(!begins_with_or_is_empty(folder.path(), PNG.1).unwrap());
        assert!(!begins_with_or_is_empty(Path::new("/dev/null"), PNG.1).unwrap());
    }
}
