//! Runs the Windows build under Wine, in a prefix of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::bundle::{Built, CLAP};
use crate::cross::{self, WINDOWS};
use crate::{need, on_a_display, run};

/// The CLAP's tests run on the bundle, with the editor too. The others link the plugin in.
pub fn test(built: &Built) -> Result<()> {
    let screenshot = cross::folder()?.join("editor-in-wine.png");
    let mut tests = cross::cargo_for("test", WINDOWS)?;
    tests
        .args(["--package", "panogram", "--no-fail-fast"])
        .args(["--test", "command", "--test", "promises", "--test", "clap_host"])
        .args(["--", "--include-ignored"])
        .env(cross::setting(WINDOWS, "RUNNER"), "wine")
        .env("PANOGRAM_CLAP", in_wine(&built.bundled.join(CLAP)))
        .env("PANOGRAM_SCREENSHOT", in_wine(&screenshot));
    enter(&mut tests, &prepare()?);
    run(&mut on_a_display(&tests)?)?;
    println!("The editor, in a host's window under Wine: {}", screenshot.display());
    Ok(())
}

pub fn command(program: &Path) -> Result<Command> {
    let mut command = Command::new("wine");
    enter(command.arg(program), &prepare()?);
    Ok(command)
}

fn in_wine(path: &Path) -> String {
    format!("Z:{}", path.display()).replace('/', "\\")
}

fn enter(command: &mut Command, prefix: &Path) {
    // Without those libraries, Wine neither offers to download .NET and a browser nor adds to the user's menus.
    command.env("WINEPREFIX", prefix).env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe=");
    // Wine takes file names to be in the locale's encoding.
    command.env("WINEDEBUG", "-all").env("LC_ALL", "C.UTF-8");
}

/// Returns the prefix.
fn prepare() -> Result<PathBuf> {
    need("wine", "wine and wine64")?;
    let prefix = cross::folder()?.join("wine");
    let random = prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
    if !random.exists() {
        for (program, arguments) in [("wine", &["wineboot", "--init"][..]), ("wineserver", &["--wait"])] {
            let mut command = Command::new(program);
            enter(command.args(arguments), &prefix);
            run(&mut command)?;
        }
    }
    if !random.exists() {
        run(Command::new("x86_64-w64-mingw32-gcc").args(["-shared", "xtask/src/process_prng.c", "-o"]).arg(random))?;
    }
    Ok(prefix)
}
