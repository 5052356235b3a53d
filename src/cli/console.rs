//! Results go to standard output, and all else to standard error.

use std::io::{self, Write};

use panogram_report::text::one_line;

use super::failure::Failure;
use super::progress::BARS;

pub fn print(text: &str) -> Result<(), Failure> {
    BARS.suspend(|| io::stdout().write_all(text.as_bytes())).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Message(format!("cannot write the output: {error}")),
    })
}

/// Prints one line, whatever the names in it hold. Unlike `eprintln!`, this does not panic when standard error is closed.
pub fn remark(text: &str) {
    let _ = BARS.suspend(|| writeln!(io::stderr(), "panogram: {}", one_line(text)));
}
