//! The `panogram` command: parses the arguments, runs a subcommand and sets the exit status.

mod analyze;
mod console;
mod demo;
mod dual_mono;
mod failure;
mod frames;
mod in_order;
mod inputs;
mod interrupt;
mod options;
mod output_file;
#[cfg(feature = "editor")]
mod picture;
mod progress;
mod reading;
mod references;
mod refusal;
mod separate;
mod tracks;
mod view;
#[cfg(feature = "editor")]
mod window;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use panogram_report::text::one_line;

use self::console::{print, remark};
use self::failure::Failure;

/// The exit status for a finding. 1 is an error, and 2 a wrong argument.
const FINDINGS_STATUS: u8 = 3;

/// Finds the sources in a stereo mix, and where each one sits.
///
/// A source is a position: kick, bass and vocal in the centre are one source. With no command, the
/// editor opens on a built-in demo mix.
#[derive(Parser)]
#[command(name = "panogram", version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Open the editor on a file, or on the demo mix
    View(view::View),
    /// List the sources in audio files
    Analyze(analyze::Analyze),
    /// Write one WAV for each source, and the residual
    Separate(separate::Separate),
    /// Write the demo mix, and print its true layout
    Demo(demo::Demo),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// Ends the process if they are wrong. The error quotes an argument, which may be any file's name.
fn parse_arguments() -> Arguments {
    Arguments::try_parse().unwrap_or_else(|error| {
        let shown = std::env::args_os().map(|argument| one_line(&argument.to_string_lossy()));
        Arguments::try_parse_from(shown).err().unwrap_or_else(|| clap::Error::new(error.kind())).exit()
    })
}

/// Runs the command that the process's arguments ask for.
pub fn run() -> ExitCode {
    let arguments = parse_arguments();
    interrupt::watch();
    let outcome = match arguments.command.unwrap_or_else(|| Command::View(view::View::default())) {
        Command::View(view) => view.run(),
        Command::Analyze(analyze) => analyze.run(),
        Command::Separate(separate) => separate.run(),
        Command::Demo(demo) => demo.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "panogram", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Findings) => ExitCode::from(FINDINGS_STATUS),
        Err(Failure::Reported) => ExitCode::FAILURE,
        Err(Failure::Message(message)) => {
            remark(&message);
            ExitCode::FAILURE
        }
    }
}
