//! The error for a file that cannot be read, with the command that converts it if that would help.

use std::path::Path;

use panogram_audio_file::error::DecodeError;
use panogram_report::text::is_command;

use super::failure::Failure;

pub fn refusal(path: &Path, error: DecodeError) -> Failure {
    match error {
        DecodeError::Unsupported(_) => Failure::about(path, format!("{error}. Convert it with: {}", to_wav(path))),
        DecodeError::UnsupportedStreams(_) => {
            Failure::about(path, format!("{error}. Convert it with: {}", to_matroska(path)))
        }
        DecodeError::Unrecognised => {
            Failure::about(path, format!("{error}. If it is audio, try: {}", to_matroska(path)))
        }
        _ => Failure::about(path, error),
    }
}

/// Float samples lose nothing, and RF64 lets the file pass 4 GB.
fn to_wav(path: &Path) -> String {
    conversion(path, "-c:a pcm_f32le -rf64 auto", "wav")
}

/// A WAV would get only one of the file's streams, which may be only its left channel.
fn to_matroska(path: &Path) -> String {
    conversion(path, "-map 0:a -c:a pcm_f32le", "mka")
}

/// The FFmpeg command that converts the file.
fn conversion(path: &Path, options: &str, extension: &str) -> String {
    let path = if path == Path::new("-") { Path::new("FILE") } else { path };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let converted = path.with_file_name(format!("{stem}-converted.{extension}"));
    format!("ffmpeg -i {} {options} {}", argument(path), argument(&converted))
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
    } else if text.contains(is_command) {
        // The terminal must not get those as they are, and the shell turns these escapes back into them.
        let escaped = |letter: char| match letter {
            '\'' | '\\' => format!("\\{letter}"),
            _ if is_command(letter) => letter.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect(),
            _ => letter.to_string(),
        };
        format!("$'{}'", text.chars().map(escaped).collect::<String>())
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
