//! Builds for other systems on Linux. `CONTRIBUTING.md` says what each needs.

use std::env::consts::OS;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::{cargo, need, output, run};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
const MACOS: &str = "aarch64-apple-darwin";
const ARM_LINUX: &str = "aarch64-unknown-linux-gnu";

/// Debian's Rust has no standard library for other targets, but it has the source of one.
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_LIBRARY: &str = "/usr/lib/rustlib/src/rust/library";

/// The tests of the kernels: each against its plain twin, and the arithmetic that they are made of.
const KERNEL_TESTS: [&str; 8] = [
    "twin",
    "simd::",
    "stft::",
    "mixture::",
    "nnls::",
    "tracks::solver::",
    "normal_equations::",
    "tracks::transform::",
];

/// The target folder for cross builds. It is apart from the usual one, as the compiler may differ.
pub fn folder() -> Result<PathBuf> {
    Ok(crate::target_folder()?.join("cross"))
}

/// The variable that holds one of Cargo's settings for `target`.
pub fn setting(target: &str, name: &str) -> String {
    format!("CARGO_TARGET_{}_{name}", target.to_uppercase().replace('-', "_"))
}

/// `cargo <task> --target <target>`, with whichever Rust can build for that.
pub fn cargo_for(task: &str, target: &str) -> Result<Command> {
    ensure!(OS == "linux", "building for {target} from another system works only on Linux");
    if target == WINDOWS {
        need("x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64")?;
    }
    let library = output(Command::new("rustc").args(["--print", "target-libdir", "--target", target]))?;
    let mut command = if Path::new(library.trim()).is_dir() { cargo() } else { debians_cargo(target)? };
    command.args([task, "--locked", "--target", target]).env("CARGO_TARGET_DIR", folder()?);
    Ok(command)
}

fn debians_cargo(target: &str) -> Result<Command> {
    ensure!(
        [DEBIAN_CARGO, DEBIAN_RUSTC, DEBIAN_LIBRARY].iter().all(|path| Path::new(path).exists()),
        "Rust has no standard library for {target}. Run `rustup target add {target}`, \
         or install Debian's rustc-web, cargo-web and rust-web-src"
    );
    let mut command = Command::new(DEBIAN_CARGO);
    command.arg("-Zbuild-std").env("RUSTC", DEBIAN_RUSTC).env("RUSTC_BOOTSTRAP", "1");
    if target == WINDOWS {
        // Every program is linked with these two, which `-Zbuild-std` does not make.
        let startup = folder()?.join("startup");
        std::fs::create_dir_all(&startup)?;
        for name in ["rsbegin", "rsend"] {
            run(Command::new(DEBIAN_RUSTC)
                .args(["--target", target, "--emit=obj", "-Cpanic=abort", "-Awarnings", "-o"])
                .arg(startup.join(format!("{name}.o")))
                .arg(format!("{DEBIAN_LIBRARY}/rtstartup/{name}.rs"))
                .env("RUSTC_BOOTSTRAP", "1"))?;
        }
        command.env("CARGO_ENCODED_RUSTFLAGS", format!("-Lnative={}", startup.display()));
    }
    Ok(command)
}

/// Type-checks for macOS with every feature. Linking would need Apple's libraries.
pub fn check_macos() -> Result<()> {
    run(cargo_for("check", MACOS)?.args(["--package", "panogram", "--all-features"]))
}

pub fn test_neon() -> Result<()> {
    need("aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu and libc6-dev-arm64-cross")?;
    need("qemu-aarch64", "qemu-user")?;
    run(cargo_for("test", ARM_LINUX)?
        .args(["--lib", "--package", "panogram-dsp", "--package", "panogram-analysis", "--"])
        .args(KERNEL_TESTS)
        .env(setting(ARM_LINUX, "LINKER"), "aarch64-linux-gnu-gcc")
        .env(setting(ARM_LINUX, "RUNNER"), "qemu-aarch64 -L /usr/aarch64-linux-gnu"))
}
