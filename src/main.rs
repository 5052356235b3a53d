//! The `panogram` command.

fn main() -> std::process::ExitCode {
    panogram::run_command()
}
