//! Puts the bundles in the user's own plugin folders, which need no administrator.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::bundle::{CLAP, VST3};

/// Each bundle's name and folder, as the VST3 and CLAP specifications give them.
fn destinations() -> Result<[(&'static str, PathBuf); 2]> {
    let home = dirs::home_dir().context("cannot find your home folder")?;
    let [vst3, clap] = match std::env::consts::OS {
        "macos" => ["VST3", "CLAP"].map(|format| home.join("Library/Audio/Plug-Ins").join(format)),
        "windows" => {
            let common = dirs::data_local_dir().context("cannot find LOCALAPPDATA")?.join("Programs").join("Common");
            ["VST3", "CLAP"].map(|format| common.join(format))
        }
        _ => [".vst3", ".clap"].map(|folder| home.join(folder)),
    };
    Ok([(VST3, vst3), (CLAP, clap)])
}

pub fn install(bundled: &Path) -> Result<()> {
    for (name, folder) in destinations()? {
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        // Writing into a library that a running host has loaded would crash it, so the new one is
        // copied beside it and then takes its name.
        let (staged, path) = (folder.join(format!("{name}.new")), folder.join(name));
        crate::remove(&staged)?;
        crate::copy(&bundled.join(name), &staged)?;
        crate::remove(&path).context("is a host still using it?")?;
        std::fs::rename(&staged, &path)?;
        println!("Installed {}", path.display());
    }
    println!("Rescan the plugins in your DAW, and put Panogram on the master bus.");
    Ok(())
}

pub fn uninstall() -> Result<()> {
    for (name, folder) in destinations()? {
        let path = folder.join(name);
        println!("{} {}", if crate::remove(&path)? { "Removed" } else { "Not installed:" }, path.display());
    }
    Ok(())
}
