//! Tests the real bundles: the CLAP in clack-host, and the VST3 in pedalboard and DawDreamer.

use std::env::consts::EXE_SUFFIX;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::bundle::{CLAP, VST3};
use crate::{cargo, run};

pub fn test(bundled: &Path) -> Result<()> {
    run(cargo().args(["test", "--test", "clap_host"]).env("PANOGRAM_CLAP", bundled.join(CLAP)))?;

    let target = crate::target_folder()?;
    let environment = target.join("python");
    let python = environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        run(Command::new(if cfg!(windows) { "python" } else { "python3" }).args(["-m", "venv"]).arg(&environment))?;
    }
    run(Command::new(&python).args([
        "-m",
        "pip",
        "install",
        "--quiet",
        "--requirement",
        "tests/hosts/requirements.txt",
    ]))?;
    run(Command::new(&python)
        .args(["-B", "-m", "pytest", "-p", "no:cacheprovider", "tests/hosts"])
        .env("PANOGRAM_VST3", bundled.join(VST3))
        .env("PANOGRAM", target.join(format!("release/panogram{EXE_SUFFIX}"))))
}
