//! Tests the real bundles: the CLAP in clack-host, and the VST3 in pedalboard, DawDreamer and Ardour. The
//! command is given files from FFmpeg, and its page is opened in Chromium.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::bundle::{Built, CLAP, VST3};
use crate::{cargo, need, on_a_display, run};

pub fn test(built: &Built) -> Result<()> {
    let mut clap = cargo();
    clap.args(["test", "--package", "panogram", "--test", "clap_host"]).env("PANOGRAM_CLAP", built.bundled.join(CLAP));
    // The editor's tests move the pointer, and only Linux can give them a display of their own.
    if cfg!(target_os = "linux") {
        need("xdotool", "xdotool")?;
        clap = on_a_display(clap.args(["--", "--include-ignored"]))?;
    }
    run(&mut clap)?;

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
        .env("PANOGRAM_VST3", built.bundled.join(VST3))
        .env("PANOGRAM", &built.commands[0]))
}

pub fn test_in_ardour(built: &Built) -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "the test in Ardour runs only on Linux");
    for (program, package) in [
        ("ardour7-lua", "ardour (version 7)"),
        ("openbox", "openbox"),
        ("xdotool", "xdotool"),
        ("import", "imagemagick"),
    ] {
        need(program, package)?;
    }
    let mut script = Command::new("python3");
    script.args(["-B", "tests/hosts/keys_in_ardour.py"]).arg(built.bundled.join(VST3));
    run(&mut on_a_display(script.arg(crate::target_folder()?.join("editor-in-ardour.png")))?)
}
