//! Why a command ends early, with the file that is the cause.

use std::fmt::Display;
use std::path::Path;

#[derive(Debug)]
pub enum Failure {
    /// One line that names the file and the cause.
    Message(String),
    /// The errors have been printed already.
    Reported,
    /// `analyze --check` has reported a finding.
    Findings,
    /// Nobody is reading the output any more, which is no error.
    ClosedPipe,
}

impl Failure {
    pub fn about(path: &Path, cause: impl Display) -> Self {
        Self::Message(format!("{}: {cause}", name(path)))
    }
}

impl From<panogram_analysis::Error> for Failure {
    fn from(error: panogram_analysis::Error) -> Self {
        Self::Message(error.to_string())
    }
}

pub fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

pub fn refuse_to_overwrite(path: &Path, force: bool) -> Result<(), Failure> {
    match path.symlink_metadata() {
        Ok(existing) if existing.is_dir() => Err(Failure::about(path, "it is a folder")),
        Ok(_) if !force => Err(Failure::about(path, "it exists already; --force overwrites it")),
        _ => Ok(()),
    }
}
