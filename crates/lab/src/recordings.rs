//! Whole recordings in memory, at the analysis rate.

use std::error::Error;
use std::path::Path;

use panogram_audio_file::decode::Decoder;
use panogram_audio_file::input::Input;
use panogram_dsp::resampling::Resampler;

/// A whole file's first channel at the analysis rate.
pub fn read_mono(path: &Path) -> Result<Vec<f32>, Box<dyn Error>> {
    Ok(read_channels(path, Some([1, 1]))?.into_iter().map(|[left, _]| left).collect())
}

/// A whole mono or stereo file at the analysis rate.
pub fn read_stereo(path: &Path) -> Result<Vec<[f32; 2]>, Box<dyn Error>> {
    read_channels(path, None)
}

fn read_channels(path: &Path, channels: Option<[usize; 2]>) -> Result<Vec<[f32; 2]>, Box<dyn Error>> {
    let input = Input::open(path)?;
    let mut decoder = Decoder::new(&input, channels)?;
    let mut resampler = Resampler::to_analysis_rate(input.sample_rate_hz() as usize);
    let mut frames = Vec::new();
    while let Some(packet) = decoder.next_frames()? {
        resampler.push(packet, &mut frames);
    }
    Ok(frames)
}
