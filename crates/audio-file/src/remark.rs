//! One thing that the user is told about a file that was read.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// The file is mono. Callers omit this note for a track or for half of a pair.
    Mono,
    /// Its codec is lossy. Callers omit this note for a track, whose treble is not searched.
    Lossy,
    /// Nothing is wrong with the file, but this affects the result.
    Note(String),
    /// What is missing from the file, and why.
    Warning(String),
}

impl Remark {
    pub fn into_warning(self) -> Option<String> {
        match self {
            Self::Warning(text) => Some(text),
            Self::Mono | Self::Lossy | Self::Note(_) => None,
        }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mono => formatter.write_str("note: the file is mono, so it is one source in the centre"),
            Self::Lossy => {
                formatter.write_str("note: its codec is lossy, so what is found in the treble is less reliable")
            }
            Self::Note(text) => write!(formatter, "note: {text}"),
            Self::Warning(text) => write!(formatter, "warning: {text}"),
        }
    }
}
