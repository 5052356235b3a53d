//! Lossy coding and the decoding of finished songs, by running FFmpeg.

use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use panogram_testing::signal::{RATE, Stereo};

const PROGRAM: &str = "ffmpeg";
/// How the desk's audio is laid out in a file or a pipe.
const RAW: [&str; 6] = ["-f", "f32le", "-ar", "48000", "-ac", "2"];

pub struct Codec {
    extension: &'static str,
    options: [&'static str; 4],
}

/// From each encoder's default quality to what a shop sells.
pub const CODECS: [Codec; 7] = [
    Codec { extension: "mp3", options: ["-c:a", "libmp3lame", "-b:a", "128k"] },
    Codec { extension: "mp3", options: ["-c:a", "libmp3lame", "-b:a", "192k"] },
    Codec { extension: "mp3", options: ["-c:a", "libmp3lame", "-b:a", "256k"] },
    Codec { extension: "mp3", options: ["-c:a", "libmp3lame", "-q:a", "2"] },
    Codec { extension: "ogg", options: ["-c:a", "libvorbis", "-q:a", "3"] },
    Codec { extension: "ogg", options: ["-c:a", "libvorbis", "-q:a", "5"] },
    Codec { extension: "ogg", options: ["-c:a", "libvorbis", "-q:a", "7"] },
];

/// At these qualities Vorbis rounds a faint channel to nothing, which looks like a hard pan.
pub const COARSE_VORBIS: [Codec; 3] = [
    Codec { extension: "ogg", options: ["-c:a", "libvorbis", "-q:a", "2"] },
    Codec { extension: "ogg", options: ["-c:a", "libvorbis", "-q:a", "3"] },
    Codec { extension: "ogg", options: ["-c:a", "libvorbis", "-q:a", "4"] },
];

impl Codec {
    /// `audio` after it has been coded at 44.1 kHz and decoded again.
    pub fn round_trip(&self, audio: &[[f32; 2]]) -> Result<Stereo> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let raw = folder.path().join("mix.raw");
        let coded = raw.with_extension(self.extension);
        let bytes: Vec<u8> = audio.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()).collect();
        std::fs::write(&raw, bytes).with_context(|| format!("cannot write {}", raw.display()))?;
        run(command(PROGRAM).args(RAW).arg("-i").arg(&raw).args(["-ar", "44100"]).args(self.options).arg(&coded))
            .with_context(|| format!("cannot encode with {}", self.options[1]))?;
        let mut decoded = decode(&coded, audio.len() as f32 / RATE)?;
        decoded.resize(audio.len(), [0.0; 2]);
        Ok(decoded)
    }
}

/// The start of a file, in stereo at 48 kHz.
pub fn decode(path: &Path, max_s: f32) -> Result<Stereo> {
    // FFmpeg would take a relative name with a colon in it for an address.
    let path = std::path::absolute(path)?;
    let bytes = run(command(PROGRAM).arg("-i").arg(&path).args(["-t", &max_s.to_string()]).args(RAW).arg("-"))
        .with_context(|| format!("cannot decode {}", path.display()))?;
    let samples: Vec<f32> = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    Ok(samples.as_chunks().0.to_vec())
}

fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-loglevel", "error"]).stdin(Stdio::null());
    command
}

fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = match command.output() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            bail!("this suite needs FFmpeg, and {} is not on the PATH", command.get_program().display())
        }
        other => other.context("cannot run FFmpeg")?,
    };
    ensure!(output.status.success(), "FFmpeg failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(output.stdout)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_program_is_named() {
        let error = run(&mut command("ffmpeg-that-is-not-installed")).unwrap_err().to_string();
        assert!(error.contains("needs FFmpeg") && error.contains("ffmpeg-that-is-not-installed"), "{error}");
    }
}
