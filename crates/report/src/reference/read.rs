//! Makes a reference from a layout's JSON.

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;

use super::{Place, Reference, file_name};

/// JSON is known by its first character, which comes within this many bytes.
const OPENING_BYTES: u64 = 256;

/// What is read of one line of `analyze --json`, or of an export.
#[derive(Deserialize)]
struct Exported {
    input: Option<String>,
    #[serde(default)]
    resting: Vec<Place>,
    #[serde(flatten)]
    reference: Reference,
}

/// Returns `None` if the file is not JSON. Of the lines that `--live` prints, the last counts.
pub fn from_json(path: &Path) -> Result<Option<Reference>, Box<dyn Error>> {
    // What is read from a pipe would be lost to the decoder.
    if !path.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let mut bytes = Vec::new();
    file.by_ref().take(OPENING_BYTES).read_to_end(&mut bytes)?;
    if !text_of(&bytes).trim_start().starts_with(['{', '[']) {
        return Ok(None);
    }
    file.read_to_end(&mut bytes)?;
    let mut last: Option<Exported> = None;
    for layout in serde_json::Deserializer::from_str(&text_of(&bytes)).into_iter::<Exported>() {
        let layout = layout.map_err(|error| format!("not a layout that Panogram wrote: {error}"))?;
        if last.as_ref().is_some_and(|last| last.input != layout.input) {
            return Err("it holds the layouts of several recordings, and a reference is one".into());
        }
        last = Some(layout);
    }
    Ok(last.map(|Exported { resting, mut reference, .. }| {
        reference.sources.extend(resting);
        Reference { name: file_name(path), audio_path: None, others: Vec::new(), ..reference }.clamped()
    }))
}

/// Windows PowerShell redirects output as UTF-16, and some editors add a byte-order mark.
fn text_of(bytes: &[u8]) -> String {
    match bytes {
        [0xff, 0xfe, rest @ ..] => {
            let units: Vec<u16> = rest.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit)).collect();
            String::from_utf16_lossy(&units)
        }
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    }
}
