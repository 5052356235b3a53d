//! The repository's chores: `cargo xtask <task>`.

mod bundle;
mod cross;
mod dist;
mod hosts;
mod install;
mod licences;
mod wine;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use self::bundle::{Build, System};

const USAGE: &str = "\
Usage: cargo xtask <task>

  bundle [SYSTEM]        build Panogram.vst3 and Panogram.clap
  install [--universal]  build them and put them in your plugin folders
  uninstall              remove them from there
  dist [SYSTEM]          make a release archive
  hosts                  test the bundles in real hosts (needs Python 3)
  ardour                 test the VST3 in Ardour, with real clicks and keys
  wine                   test the Windows build under Wine, and take a picture of its editor
  check-macos            type-check for Apple silicon
  neon                   test the kernels on an emulated ARM processor
  eval [--help]          rerun the papers' experiments, or score mixes of your own songs
  calibrate [--songs D]  refit all that is learned to synthesised mixes (needs FFmpeg), and check it on the songs in D

SYSTEM is --universal on a Mac, for both kinds of Mac, or --windows on Linux. Each task that builds the
bundles takes --debug, to build them as the tests are built. CONTRIBUTING.md says what the tasks need.";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    // These run in the caller's folder, since the paths in the arguments are relative to it.
    let lab = |flags: &[&str]| run(cargo().args(["run", "--release", "--package", "panogram-lab", "--"]).args(flags));
    match &arguments[..] {
        ["eval", flags @ ..] => return lab(flags),
        // Each stage is built with what the last one wrote.
        ["calibrate", flags @ ..] => {
            let stages = ["voter", "profile", "confidence"];
            return stages.into_iter().try_for_each(|stage| lab(&[&["--calibrate", stage], flags].concat()));
        }
        _ => {}
    }
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let build = |flags: &[&str], allowed: &[&str]| Build::from_flags(flags, &[allowed, &["--debug"]].concat());
    match &arguments[..] {
        // `panogram` and `--release` are accepted as in other nice-plug projects, and change nothing.
        ["bundle", flags @ ..] => build(flags, &["--universal", "--windows", "panogram", "--release"])?.run().map(drop),
        ["install", flags @ ..] => install::install(&build(flags, &["--universal"])?.run()?.bundled),
        ["uninstall"] => install::uninstall(),
        ["dist", flags @ ..] => dist::make(&build(flags, &["--universal", "--windows"])?.run()?),
        ["hosts", flags @ ..] => hosts::test(&build(flags, &["--universal"])?.run()?),
        ["ardour", flags @ ..] => hosts::test_in_ardour(&build(flags, &[])?.run()?),
        ["wine", flags @ ..] => wine::test(&Build { system: System::Windows, ..build(flags, &[])? }.run()?),
        ["check-macos"] => cross::check_macos(),
        ["neon"] => cross::test_neon(),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("unknown task: {}\n\n{USAGE}", arguments.join(" ")),
    }
}

fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

/// What the command prints.
fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// Fails unless `program` is on the path.
fn need(program: &str, package: &str) -> Result<()> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let is_found = std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    ensure!(is_found, "this needs {program}. On Debian, install {package}");
    Ok(())
}

/// The same command on an X display of its own, which no screen shows.
fn on_a_display(command: &Command) -> Result<Command> {
    need("xvfb-run", "xvfb, xauth and libgl1-mesa-dri")?;
    let mut wrapped = Command::new("xvfb-run");
    wrapped.args(["--auto-servernum", "--server-args=-screen 0 1920x1200x24 -noreset"]);
    wrapped.arg(command.get_program()).args(command.get_args());
    wrapped.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    Ok(wrapped)
}

fn version() -> Result<String> {
    let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
    Ok(metadata.root_package().context("no root package")?.version.to_string())
}

fn target_folder() -> Result<PathBuf> {
    Ok(cargo_metadata::MetadataCommand::new().no_deps().exec()?.target_directory.into())
}

/// Copies a file, or a folder with all that is in it.
fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        std::fs::create_dir_all(to)?;
        from.read_dir()?.try_for_each(|entry| {
            entry.map_err(Into::into).and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
        })
    } else {
        std::fs::copy(from, to).map(drop).with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))
    }
}

/// Removes a file or a folder. Returns whether it was there.
fn remove(path: &Path) -> Result<bool> {
    let Ok(found) = path.symlink_metadata() else { return Ok(false) };
    let removed = if found.is_dir() { std::fs::remove_dir_all(path) } else { std::fs::remove_file(path) };
    removed.map(|()| true).with_context(|| format!("cannot remove {}", path.display()))
}
