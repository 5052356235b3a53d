//! Reads a mono or stereo file from end to end, for a caller that shows its own progress.

use std::error::Error;
use std::path::Path;

use super::decode::Decoder;
use super::input::Input;
use super::remark::Remark;

/// A callback that takes the fraction done, from 0 to 1, and returns whether to go on.
pub type Progress<'a> = &'a mut dyn FnMut(f32) -> bool;

/// The consumer after it has been given the whole file.
pub struct Whole<T> {
    pub made: T,
    /// What is missing from the file, and why.
    pub warnings: Vec<String>,
}

/// Makes a consumer with `start`, which is given the sample rate, and passes it every frame.
/// Returns `None` if `progress` said to stop.
pub fn read<T>(
    path: &Path,
    progress: Progress,
    start: impl FnOnce(f64) -> Result<T, Box<dyn Error>>,
    mut push: impl FnMut(&mut T, &[[f32; 2]]) -> Result<(), Box<dyn Error>>,
) -> Result<Option<Whole<T>>, Box<dyn Error>> {
    let input = Input::open(path)?;
    input.require_mono_or_stereo()?;
    let mut decoder = Decoder::new(&input, None)?;
    let mut consumer = start(input.sample_rate_hz().into())?;
    while let Some(frames) = decoder.next_frames()? {
        push(&mut consumer, frames)?;
        if !progress(decoder.progress() as f32) {
            return Ok(None);
        }
    }
    let warnings = decoder.remarks().into_iter().filter_map(Remark::into_warning).collect();
    Ok(Some(Whole { made: consumer, warnings }))
}
