//! Builds the plugin bundles, named by `bundler.toml`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

pub const VST3: &str = "Panogram.vst3";
pub const CLAP: &str = "Panogram.clap";
pub const MAC_TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];

/// Returns the folder that holds the bundles.
pub fn build(is_universal: bool) -> Result<PathBuf> {
    ensure!(!is_universal || cfg!(target_os = "macos"), "--universal works only on macOS");
    let task = if is_universal { "bundle-universal" } else { "bundle" };
    nice_plug_xtask::main_with_args("cargo xtask", [task, "panogram", "--release"].map(String::from))?;
    Ok(crate::target_folder()?.join("bundled"))
}
