//! What a file is opened for.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use panogram_audio_file::whole::Progress;

/// Reads a file, and has it played unless the progress said to stop.
pub type OpenSong = Arc<dyn Fn(&Path, Progress) -> Outcome + Send + Sync>;
/// The warnings about a file that was read, or why it could not be.
pub type Outcome = Result<Vec<String>, Box<dyn Error>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Reference,
    /// One more reference, for the range of widths.
    OtherReference,
    /// The audio of the reference that a project has brought along.
    ReferenceAudio,
    Song,
}

impl Purpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::Reference | Self::ReferenceAudio => "Load a reference: audio, or a layout's JSON",
            Self::OtherReference => "Add a reference: audio, or a layout's JSON",
            Self::Song => "Open an audio file",
        }
    }
}
