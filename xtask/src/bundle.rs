//! Builds the command and the plugin bundles, which `bundler.toml` names.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use nice_plug_xtask::CompilationTarget;

use crate::{cargo, cross, run};

pub const VST3: &str = "Panogram.vst3";
pub const CLAP: &str = "Panogram.clap";

/// What to build for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum System {
    This,
    /// Both kinds of Mac, on a Mac.
    Universal,
    /// Windows, on Linux.
    Windows,
}

impl System {
    /// The target triples. An empty list stands for this machine's.
    pub fn targets(self) -> &'static [&'static str] {
        match self {
            Self::This => &[],
            Self::Universal => &["x86_64-apple-darwin", "aarch64-apple-darwin"],
            Self::Windows => &[cross::WINDOWS],
        }
    }

    pub fn os_and_arch(self) -> (&'static str, &'static str) {
        match self {
            Self::This => (OS, ARCH),
            Self::Universal => (OS, "universal"),
            Self::Windows => ("windows", "x86_64"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Build {
    pub system: System,
    pub is_debug: bool,
}

/// Where a build has left its results.
pub struct Built {
    pub system: System,
    pub bundled: PathBuf,
    /// The `panogram` command, once for each target.
    pub commands: Vec<PathBuf>,
}

impl Build {
    /// `allowed` are the flags that the task takes.
    pub fn from_flags(flags: &[&str], allowed: &[&str]) -> Result<Self> {
        let mut build = Self { system: System::This, is_debug: false };
        for &flag in flags {
            match (flag, build.system) {
                _ if !allowed.contains(&flag) => bail!("this task does not take {flag}; see `cargo xtask help`"),
                ("--universal", System::This) => build.system = System::Universal,
                ("--windows", System::This) => build.system = System::Windows,
                ("--universal" | "--windows", _) => bail!("give only one of --universal and --windows"),
                ("--debug", _) => build.is_debug = true,
                _ => {}
            }
        }
        Ok(build)
    }

    pub fn run(self) -> Result<Built> {
        ensure!(self.system != System::Universal || OS == "macos", "--universal works only on macOS");
        let (mut command, folder, suffix) = match self.system {
            System::Windows => (cross::cargo_for("build", cross::WINDOWS)?, cross::folder()?, ".exe"),
            System::This | System::Universal => {
                let mut command = cargo();
                command.arg("build").args(self.system.targets().iter().flat_map(|target| ["--target", target]));
                (command, crate::target_folder()?, EXE_SUFFIX)
            }
        };
        let mut flags = if self.is_debug { Vec::new() } else { vec!["--release".to_owned()] };
        if self.is_debug {
            // With a test among the targets, Cargo picks the tests' features, so nothing is compiled twice.
            command.args(["--lib", "--bins", "--test", "clap_host"]);
        }
        run(command.args(["--package", "panogram"]).args(&flags))?;

        // The bundler's own `main` would first move to the outermost Cargo project, which may not be this one.
        flags.extend((self.system == System::Windows).then(|| format!("--target={}", cross::WINDOWS)));
        nice_plug_xtask::bundle(&folder, "panogram", &flags, self.system == System::Universal)?;
        let bundled = folder.join("bundled");
        if self.system.os_and_arch().0 == "macos" {
            describe_for_macos(&bundled)?;
        }
        let program = Path::new(if self.is_debug { "debug" } else { "release" }).join(format!("panogram{suffix}"));
        let commands = match self.system.targets() {
            [] => vec![folder.join(program)],
            targets => targets.iter().map(|target| folder.join(target).join(&program)).collect(),
        };
        Ok(Built { system: self.system, bundled, commands })
    }
}

/// Sets each bundle's identifier and version. The bundler calls every plugin `com.nice-plug.*`, version 1.0.0.
fn describe_for_macos(bundled: &Path) -> Result<()> {
    let version = crate::version()?;
    for (bundle, format) in [(VST3, "vst3"), (CLAP, "clap")] {
        let path = bundled.join(bundle).join("Contents/Info.plist");
        std::fs::write(&path, with_identity(&std::fs::read_to_string(&path)?, format, &version)?)?;
        // The signature covers that file.
        nice_plug_xtask::maybe_codesign(&bundled.join(bundle), CompilationTarget::MacOSUniversal);
    }
    Ok(())
}

fn with_identity(plist: &str, format: &str, version: &str) -> Result<String> {
    let mut plist = plist.to_owned();
    let identifier = format!("org.panogram.panogram.{format}");
    for (theirs, ours) in [("com.nice-plug.panogram", identifier.as_str()), ("1.0.0", version)] {
        let [theirs, ours] = [theirs, ours].map(|text| format!("<string>{text}</string>"));
        ensure!(plist.contains(&theirs), "the bundler's Info.plist has changed: it has no {theirs}");
        plist = plist.replace(&theirs, &ours);
    }
    Ok(plist)
}

#[cfg(test)]
mod tests {
    use nice_plug_xtask::{BundleType, maybe_create_macos_bundle_metadata};

    use super::*;

    #[test]
    fn a_mac_bundle_has_its_own_identifier_and_version() {
        let bundle = crate::target_folder().unwrap().join("tmp").join(VST3);
        std::fs::create_dir_all(bundle.join("Contents")).unwrap();
        let target = CompilationTarget::MacOSUniversal;
        maybe_create_macos_bundle_metadata("panogram", "Panogram", &bundle, target, BundleType::Plugin).unwrap();
        let plist = std::fs::read_to_string(bundle.join("Contents/Info.plist")).unwrap();
        let plist: String = with_identity(&plist, "vst3", "2.3.4").unwrap().split_whitespace().collect();
        for (key, value) in [
            ("CFBundleIdentifier", "org.panogram.panogram.vst3"),
            ("CFBundleShortVersionString", "2.3.4"),
            ("CFBundleVersion", "2.3.4"),
        ] {
            assert!(plist.contains(&format!("<key>{key}</key><string>{value}</string>")), "{key}");
        }
    }

    #[test]
    fn a_flag_that_does_not_fit_is_refused_by_name() {
        let all = ["--debug", "--universal", "--windows"];
        let build = Build::from_flags(&["--windows", "--debug"], &all).unwrap();
        assert_eq!(build, Build { system: System::Windows, is_debug: true });
        assert!(Build::from_flags(&["--windows"], &all[..2]).unwrap_err().to_string().contains("--windows"));
        assert!(Build::from_flags(&all, &all).unwrap_err().to_string().contains("only one"));
    }
}
