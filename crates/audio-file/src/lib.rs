//! Reading and writing audio files.
//!
//! ```text
//! input ─► container ─► packets ─► codec ─► part_decoder ─► decode ─► stereo frames
//!          (the index)                      (trims)         (picks channels, evens out the rate)
//! ```

mod codec;
mod container;
pub mod decode;
pub mod error;
pub mod input;
mod packets;
mod part_decoder;
pub mod rate;
pub mod remark;
pub mod staged;
mod tally;
#[cfg(test)]
mod tests;
pub mod wav_writer;
pub mod whole;

/// A whole file's first channel at the analysis rate.
pub fn read_mono(path: &std::path::Path) -> Result<Vec<f32>, Box<dyn std::error::Error>> {
    Ok(read_channels(path, Some([1, 1]))?.into_iter().map(|[left, _]| left).collect())
}

/// A whole mono or stereo file at the analysis rate.
pub fn read_stereo(path: &std::path::Path) -> Result<Vec<[f32; 2]>, Box<dyn std::error::Error>> {
    read_channels(path, None)
}

fn read_channels(
    path: &std::path::Path,
    channels: Option<[usize; 2]>,
) -> Result<Vec<[f32; 2]>, Box<dyn std::error::Error>> {
    let input = input::Input::open(path)?;
    let mut decoder = decode::Decoder::new(&input, channels)?;
    let mut intake = panogram_dsp::resampling::Intake::new(input.sample_rate_hz() as usize);
    let mut frames = Vec::new();
    while let Some(packet) = decoder.next_frames()? {
        intake.push(packet, &mut frames);
    }
    Ok(frames)
}
