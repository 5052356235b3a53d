//! The licences of all that is linked into a release.
//!
//! cargo-bundle-licenses lists the crates of every system, misses the fonts inside crates, and has no
//! text for a crate that ships none. cargo-about is some 200 crates more to build for each release.
//! So Cargo says what is linked, and `spdx` has the standard texts.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::{MetadataCommand, Package};
use spdx::{Expression, ParseMode};

use crate::{cargo, output};

/// Lists every crate that is linked in for `targets`, and then each distinct licence text with who it is for.
pub fn third_party(targets: &[&str]) -> Result<String> {
    let tree = output(
        cargo()
            .args(["tree", "--package", "panogram", "--edges", "normal,no-proc-macro"])
            .args(["--prefix", "none", "--format", "{p} "])
            .args(targets.iter().flat_map(|target| ["--target", target])),
    )?;
    let is_linked = |package: &&Package| {
        tree.lines().any(|line| line.starts_with(&format!("{} v{} ", package.name, package.version)))
    };
    let metadata = MetadataCommand::new().exec()?;

    let mut text =
        "Panogram contains the Inter typeface (OFL-1.1) and these crates, whose source is on crates.io.\n\n".to_owned();
    let typeface = fs::read_to_string(metadata.workspace_root.join("crates/editor/fonts/OFL.txt"))?;
    let mut users = BTreeMap::from([(typeface, vec!["Inter".to_owned()])]);
    for package in metadata.packages.iter().filter(|package| package.source.is_some()).filter(is_linked) {
        let licence = package.license.as_deref().unwrap_or("see below");
        writeln!(text, "{} {}: {licence}; {}", package.name, package.version, package.authors.join(", "))?;
        for licence in texts(package).with_context(|| format!("cannot find the licence of {}", package.name))? {
            users.entry(licence).or_default().push(package.name.to_string());
        }
    }
    for (licence, users) in users {
        write!(text, "\n{}\n{}\n\n{licence}", "=".repeat(80), users.join(", "))?;
    }
    Ok(text)
}

/// The crate's own files, or else the standard text of each licence that it names.
fn texts(package: &Package) -> Result<Vec<String>> {
    let files = licence_files(package.manifest_path.parent().context("a manifest with no folder")?.as_std_path());
    if !files.is_empty() {
        return files.iter().map(|file| Ok(String::from_utf8_lossy(&fs::read(file)?).into_owned())).collect();
    }
    let named = Expression::parse_mode(package.license.as_deref().context("it names none")?, ParseMode::LAX)?;
    let text = |term: &spdx::expression::ExpressionReq| term.req.license.id().map(|id| id.text().to_owned());
    named.requirements().map(text).collect::<Option<_>>().context("it names one that is not a standard")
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_crate_of_the_target_has_a_text_and_no_other_is_listed() {
        let text = third_party(&[crate::cross::WINDOWS]).unwrap();
        let rule = format!("\n{}\n", "=".repeat(80));
        let mut parts = text.split(&rule);
        let listed: Vec<&str> =
            parts.next().unwrap().lines().skip(2).filter_map(|line| line.split(' ').next()).collect();
        let covered: Vec<&str> =
            parts.filter_map(|part| part.lines().next()).flat_map(|line| line.split(", ")).collect();
        assert!(listed.contains(&"cpal") && !listed.contains(&"x11rb"));
        assert_eq!(listed.iter().find(|name| !covered.contains(name)), None);
    }
}
