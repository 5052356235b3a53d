//! Makes a reference from a layout's JSON.

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{Place, Reference, file_name};

/// JSON is known by its first character, which comes within this many bytes.
const OPENING_BYTES: u64 = 256;
/// A layout of 512 tracks takes 0.3 MB, or more with their paths and pauses.
const MAX_MB: u64 = 16;
const MAX_BYTES: u64 = MAX_MB * 1_000_000;

/// What is read of one line of `analyze --json`, or of an export, besides the reference itself.
#[derive(Deserialize)]
struct Heading {
    input: Option<String>,
    #[serde(default)]
    resting: Vec<Place>,
    bands_since_reset: Option<IgnoredAny>,
}

impl Heading {
    /// The editor's export is of a live analysis too, but names no input.
    fn is_from_live_flag(&self) -> bool {
        self.input.is_some() && self.bands_since_reset.is_some()
    }
}

/// Returns `None` if the file is not JSON. Of several layouts of one recording, the last counts.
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
    file.take(MAX_BYTES + 1 - bytes.len() as u64).read_to_end(&mut bytes)?;
    let is_too_large = bytes.len() as u64 > MAX_BYTES;
    let too_large = || format!("it is larger than {MAX_MB} MB, which is the limit for a reference's JSON");
    let not_a_layout = |error: serde_json::Error| format!("not a layout that Panogram wrote: {error}");
    let text = text_of(&bytes);
    let mut headings = serde_json::Deserializer::from_str(&text).into_iter::<Heading>();
    let mut last: Option<(Heading, usize)> = None;
    // What a file is says more than its size, so its first layout is read in any case.
    while let (start, Some(heading)) = (headings.byte_offset(), headings.next()) {
        if heading.as_ref().is_ok_and(Heading::is_from_live_flag) {
            return Err("it is the output of --live, which describes moments and not a whole recording. \
                        Use the recording, or its JSON without --live"
                .into());
        }
        if is_too_large {
            return Err(too_large().into());
        }
        let heading = heading.map_err(not_a_layout)?;
        if last.as_ref().is_some_and(|(last, _)| last.input != heading.input) {
            return Err("it holds the layouts of several recordings, and a reference is one".into());
        }
        last = Some((heading, start));
    }
    let Some((Heading { resting, .. }, start)) = last else { return Ok(None) };
    let mut reference: Reference = serde_json::from_str(&text[start..]).map_err(not_a_layout)?;
    reference.sources.extend(resting);
    Ok(Some(Reference { name: file_name(path), audio_path: None, others: Vec::new(), ..reference }.clamped()))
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
