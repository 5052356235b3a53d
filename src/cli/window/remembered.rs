//! The settings that the standalone window keeps from one run to the next.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use panogram_audio_file::staged;
use panogram_editor::Instance;
use panogram_editor::state::SavedState;
use serde_json::value::RawValue;

use crate::cli::console::remark;

/// Taller than in a host, for the song along the bottom.
const FIRST_SIZE: [f32; 2] = [1200.0, 830.0];
/// The settings are looked at this often, so that they survive a process that is killed.
const REMEMBER_EVERY: Duration = Duration::from_secs(1);

pub struct Remembered {
    /// `None` on a system with no folder for settings.
    path: Option<PathBuf>,
    /// What the file holds.
    pub state: SavedState,
}

impl Remembered {
    pub fn usual_path() -> Option<PathBuf> {
        Some(dirs::config_dir()?.join("panogram").join("view.json"))
    }

    /// What is missing or damaged takes its default.
    pub fn load(path: Option<PathBuf>) -> Self {
        let saved = path.as_ref().and_then(|path| serde_json::from_slice(&std::fs::read(path).ok()?).ok());
        let first = || {
            let mut state = SavedState::default();
            state.size = FIRST_SIZE;
            state
        };
        Self { path, state: saved.map_or_else(first, |saved: Box<RawValue>| SavedState::from_raw(&saved)) }
    }

    /// Keeps the file up to date until the sender of `closed` is dropped. Only the first failure is reported.
    pub fn follow(mut self, instance: &Instance, closed: &Receiver<()>) {
        let mut is_open = true;
        let mut has_failed = false;
        while is_open {
            is_open = closed.recv_timeout(REMEMBER_EVERY) == Err(RecvTimeoutError::Timeout);
            let state = instance.state().clone();
            if let Err(message) = self.update(state)
                && !has_failed
            {
                has_failed = true;
                remark(&message);
            }
        }
    }

    /// Writes the file if anything has changed. Names and pins belong to one song, and are left out.
    fn update(&mut self, mut state: SavedState) -> Result<(), String> {
        state.names.clear();
        state.pinned.clear();
        let Some(path) = self.path.as_ref().filter(|_| state != self.state) else { return Ok(()) };
        write(path, &state).map_err(|error| format!("cannot keep the settings in {}: {error}", path.display()))?;
        self.state = state;
        Ok(())
    }
}

fn write(path: &Path, state: &SavedState) -> io::Result<()> {
    path.parent().map(std::fs::create_dir_all).transpose()?;
    staged::write(path, format!("{:#}\n", state.to_json()).as_bytes())
}

#[cfg(test)]
mod tests {
    use panogram_editor::state::SavedPosition;

    use super::*;

    #[test]
    fn settings_come_back_but_not_names_and_a_damaged_file_gives_the_defaults() {
        let folder = tempfile::TempDir::new().unwrap();
        let path = folder.path().join("made on demand/view.json");
        let load = || Remembered::load(Some(path.clone()));
        let first = load().state;
        let mut state = first.clone();
        state.span_s = 30.0;
        state.add_name(SavedPosition::default());
        load().update(state).unwrap();
        assert_eq!((load().state.span_s, load().state.names.len()), (30.0, 0));

        std::fs::write(&path, "{\"span_s\": 3").unwrap();
        assert_eq!(load().state, first);
        let mut blocked = Remembered { path: Some(path.join("view.json")), state: first };
        assert!(blocked.update(SavedState::default()).unwrap_err().contains("cannot keep the settings"));
        std::fs::remove_file(&path).unwrap();
        blocked.update(SavedState::default()).unwrap();
        assert!(path.join("view.json").is_file(), "a failed write is tried again");
    }
}
