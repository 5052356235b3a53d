//! The command on long files, and on several at once.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{busy_mix, material, seconds};

fn write_wav(folder: &Path, minutes: usize) -> PathBuf {
    let path = folder.join(format!("{minutes}.wav"));
    material::write_wav(&path, &busy_mix(48_000.0), 60 * minutes);
    path
}

fn run(arguments: &[&Path]) -> (f64, f64) {
    run_program(env!("CARGO_BIN_EXE_panogram").as_ref(), arguments)
}

/// The seconds that it takes, and its peak resident memory in MB where Linux tells that.
pub fn run_program(program: &Path, arguments: &[&Path]) -> (f64, f64) {
    let mut peak_mb = f64::NAN;
    let elapsed_s = seconds(|| {
        let mut child = Command::new(program).args(arguments).stdout(Stdio::null()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let peak_kb =
                status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next()?.parse::<f64>().ok());
            peak_mb = peak_kb.map_or(peak_mb, |peak_kb| peak_kb * 1024.0 / 1e6);
            std::thread::sleep(Duration::from_millis(10));
        }
        assert!(child.wait().unwrap().success());
    });
    (elapsed_s, peak_mb)
}

pub fn long_files() {
    let folder = tempfile::TempDir::new().unwrap();
    let (files, parts) = ([1, 5, 50].map(|minutes| write_wav(folder.path(), minutes)), folder.path().join("parts"));
    let [(short_s, short_mb), (long_s, long_mb)] = [&files[1], &files[2]].map(|file| run(&["analyze".as_ref(), file]));
    println!(
        "  analyze: 50 minutes take {:.1}× as long as 5 ({short_s:.1} s), in {long_mb:.0} MB against {short_mb:.0} MB",
        long_s / short_s
    );
    let separate = |file: &PathBuf| run(&["separate".as_ref(), file, "--force".as_ref(), "--out".as_ref(), &parts]);
    let [(_, short_mb), (long_s, long_mb)] = [&files[0], &files[1]].map(separate);
    println!(
        "  separate: {:.0}× real time, and 5 minutes need {long_mb:.0} MB against {short_mb:.0} MB for 1",
        300.0 / long_s
    );
}

pub fn batch() {
    let (folder, cores) =
        (tempfile::TempDir::new().unwrap(), std::thread::available_parallelism().map_or(1, usize::from));
    let file = write_wav(folder.path(), 2);
    let time_s = |count: usize| run(&[&["analyze".as_ref()], &vec![file.as_path(); count][..]].concat()).0;
    println!(
        "  {} files on {cores} cores: {:.1}× as fast as one after another",
        2 * cores,
        2.0 * cores as f64 * time_s(1) / time_s(2 * cores)
    );
}
