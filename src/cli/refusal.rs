//! The error for a file that cannot be read, with the command that converts it if that would help.

use std::path::Path;

use panogram_audio_file::error::DecodeError;

use super::failure::Failure;

pub fn refusal(path: &Path, error: DecodeError) -> Failure {
    match error {
        DecodeError::Unsupported(_) => Failure::about(path, format!("{error}. Convert it with: {}", conversion(path))),
        DecodeError::Unrecognised => {
            Failure::about(path, format!("{error}. If it is audio, try: {}", conversion(path)))
        }
        _ => Failure::about(path, error),
    }
}

/// The FFmpeg command that converts the file. Float samples lose nothing, and RF64 lets the file pass 4 GB.
fn conversion(path: &Path) -> String {
    let path = if path == Path::new("-") { Path::new("FILE") } else { path };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let converted = path.with_file_name(format!("{stem}-converted.wav"));
    format!("ffmpeg -i {} -c:a pcm_f32le -rf64 auto {}", argument(path), argument(&converted))
}

/// A path as the shell and FFmpeg will take it.
fn argument(path: &Path) -> String {
    let mut text = path.display().to_string();
    // FFmpeg would read a leading dash as an option, and a colon as a protocol.
    if path.is_relative() && (text.starts_with('-') || text.contains(':')) {
        text.insert_str(0, "./");
    }
    if text.chars().all(|character| character.is_alphanumeric() || "./_-".contains(character)) {
        text
    } else if cfg!(windows) {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
