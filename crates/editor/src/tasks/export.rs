//! Saves an export where the user says, or else in a folder in their documents under a fresh name.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use panogram_audio_file::staged;

use super::BackgroundTasks;
use super::dialog::{Answer, Question};

/// The name of an export whose song has none.
const NAMELESS: &str = "layout";

pub struct Export {
    pub song: String,
    pub extension: &'static str,
    /// Makes the file's content, which for a picture takes a while.
    pub content: Box<dyn FnOnce() -> Vec<u8> + Send>,
}

impl BackgroundTasks {
    pub fn export(&self, export: Export, asks_where: bool) {
        if asks_where {
            let question = Question::Save { name: file_stem(&export.song), extension: export.extension };
            self.ask_then(question, |tasks, answer| tasks.tell(tasks.save(export, answer)));
        } else {
            self.spawn(|tasks| tasks.tell(tasks.save(export, Answer::Unavailable)));
        }
    }

    fn save(&self, Export { song, extension, content }: Export, answer: Answer) -> Result<String, String> {
        let path = match answer {
            Answer::Cancelled => return Ok("Not saved".to_owned()),
            Answer::Chosen(path) => {
                // The dialog confirmed overwriting only the name as typed, so never overwrite the name with the
                // extension added.
                let completed = path.with_extension(extension);
                let path = if path.extension().is_none() && !completed.exists() { completed } else { path };
                staged::write(&path, &content())
                    .map_err(|error| format!("Could not save {}: {error}", path.display()))?;
                path
            }
            Answer::Unavailable => {
                let usual = || dirs::document_dir().or_else(dirs::home_dir).map(|folder| folder.join("Panogram"));
                let folder = self.folder.clone().or_else(usual).ok_or("Could not save: there is no home folder")?;
                let written = write_new(&folder, &file_stem(&song), extension, &content());
                written.map_err(|error| format!("Could not save in {}: {error}", folder.display()))?
            }
        };
        Ok(format!("Saved {}", path.display()))
    }
}

/// A song's name, without what some file system would refuse.
fn file_stem(song: &str) -> String {
    let is_refused = |letter: char| letter.is_control() || r#"/\:*?"<>|"#.contains(letter);
    let stem = song.replace(is_refused, "-");
    let stem = stem.trim_matches([' ', '.']);
    if stem.is_empty() { NAMELESS } else { stem }.to_owned()
}

/// Never overwrites, and leaves nothing behind if it fails.
fn write_new(folder: &Path, stem: &str, extension: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    for path in (1..u32::MAX).map(|number| folder.join(format!("{stem}-{number:03}.{extension}"))) {
        let mut file = match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
            file => file?,
        };
        let written = file.write_all(bytes);
        drop(file);
        return written.inspect_err(|_| drop(fs::remove_file(&path))).map(|()| path);
    }
    Err(io::ErrorKind::AlreadyExists.into())
}
