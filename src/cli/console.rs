//! Results go to standard output, and all else to standard error.

use std::io::{self, Write};

use super::failure::Failure;

pub fn print(text: &str) -> Result<(), Failure> {
    io::stdout().write_all(text.as_bytes()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Message(format!("cannot write the output: {error}")),
    })
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
pub fn remark(text: &str) {
    let _ = writeln!(io::stderr(), "panogram: {text}");
}
