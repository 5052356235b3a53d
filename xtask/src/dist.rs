//! Makes the release archive: both bundles, the command, completions, the manual and the licences.

use std::collections::BTreeMap;
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::{MetadataCommand, Package};

use crate::bundle::{CLAP, MAC_TARGETS, VST3};
use crate::{cargo, copy, run};

const COMPLETIONS: [(&str, &str); 4] =
    [("bash", "panogram.bash"), ("zsh", "_panogram"), ("fish", "panogram.fish"), ("powershell", "panogram.ps1")];

pub fn make(bundled: &Path, is_universal: bool) -> Result<()> {
    let metadata = MetadataCommand::new().exec()?;
    let target: PathBuf = metadata.target_directory.clone().into();
    let version = &metadata.root_package().context("no root package")?.version;
    let name = format!("panogram-{version}-{OS}-{}", if is_universal { "universal" } else { ARCH });
    let (dist, folder) = (target.join("dist"), target.join("dist").join(&name));
    crate::remove(&folder)?;
    fs::create_dir_all(folder.join("completions"))?;

    for bundle in [VST3, CLAP] {
        copy(&bundled.join(bundle), &folder.join(bundle))?;
    }
    let command = folder.join(format!("panogram{EXE_SUFFIX}"));
    if is_universal {
        run(Command::new("lipo")
            .args(["-create", "-output"])
            .arg(&command)
            .args(MAC_TARGETS.map(|triple| target.join(triple).join("release/panogram"))))?;
    } else {
        copy(&target.join(format!("release/panogram{EXE_SUFFIX}")), &command)?;
    }
    for (shell, file) in COMPLETIONS {
        run(Command::new(&command)
            .args(["completions", shell])
            .stdout(fs::File::create(folder.join("completions").join(file))?))?;
    }
    for path in ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs", "assets"] {
        copy(Path::new(path), &folder.join(path))?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), third_party_licences(&metadata.packages)?)?;

    // Windows 10 and later have a tar too, and it writes zip files.
    let archive = format!("{name}.{}", if cfg!(windows) { "zip" } else { "tar.gz" });
    run(Command::new("tar").current_dir(&dist).args(["-acf", &archive, &name]))?;
    println!("Made {}", dist.join(archive).display());
    Ok(())
}

/// Lists every crate that is linked in, and then each distinct licence text with who it is for.
fn third_party_licences(packages: &[Package]) -> Result<String> {
    let tree = cargo()
        .args([
            "tree",
            "--package",
            "panogram",
            "--edges",
            "normal,no-proc-macro",
            "--prefix",
            "none",
            "--format",
            "{p} ",
        ])
        .output()?;
    ensure!(tree.status.success(), "cargo tree failed: {}", String::from_utf8_lossy(&tree.stderr));
    let tree = String::from_utf8(tree.stdout)?;
    let is_linked = |package: &&Package| {
        tree.lines().any(|line| line.starts_with(&format!("{} v{} ", package.name, package.version)))
    };

    let mut text =
        "Panogram contains the Inter typeface (OFL-1.1) and these crates, whose source is on crates.io.\n\n".to_owned();
    let mut users = BTreeMap::from([(fs::read_to_string("assets/fonts/OFL.txt")?, vec!["Inter".to_owned()])]);
    for package in packages.iter().filter(|package| package.source.is_some()).filter(is_linked) {
        let licence = package.license.as_deref().unwrap_or("see below");
        writeln!(text, "{} {}: {licence}; {}", package.name, package.version, package.authors.join(", "))?;
        let folder = package.manifest_path.parent().context("a manifest with no folder")?;
        for file in licence_files(folder.as_std_path()) {
            users
                .entry(String::from_utf8_lossy(&fs::read(file)?).into_owned())
                .or_default()
                .push(package.name.to_string());
        }
    }
    for (licence, users) in users {
        write!(text, "\n{}\n{}\n\n{licence}", "=".repeat(80), users.join(", "))?;
    }
    Ok(text)
}

/// A crate's licence and notice files, and those of any fonts that it carries.
fn licence_files(folder: &Path) -> Vec<PathBuf> {
    let files = |folder: &Path| {
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).filter(|path| path.is_file())
    };
    let is_licence = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        ["LICEN", "COPYING", "NOTICE", "UNLICENSE"].iter().any(|start| name.starts_with(start))
    };
    let of_fonts = files(&folder.join("fonts"))
        .filter(|path| path.extension().is_some_and(|extension| extension == "txt"))
        .collect::<Vec<_>>();
    files(folder).filter(is_licence).chain(of_fonts).collect()
}
