//! Builds audio files byte by byte, so that the tests do not trust the product's own libraries.

use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;
use tempfile::TempDir;

pub const ANGLES: [i32; 3] = [-30, 0, 20];
pub const RATE_HZ: u32 = 44_100;

/// Three seconds of interleaved stereo.
pub fn samples() -> Vec<f32> {
    let mix = pluck_mix(1, &ANGLES.map(|angle| Placement::panned(angle as f32)), 3.0, RATE_HZ as f32);
    mix.as_flattened().iter().map(|sample| (2.0 * sample).clamp(-0.999, 0.999)).collect()
}

/// A new folder with the mix in it as `mix.wav`.
pub fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("mix.wav"), float_wav(&samples(), 2)).unwrap();
    folder
}

pub fn integers(samples: &[f32], bytes: usize, is_big_endian: bool) -> Vec<u8> {
    let encode = |sample: &f32| {
        let rounded =
            ((f64::from(*sample) * 2f64.powi(8 * bytes as i32 - 1)).round() as i64).min((1 << (8 * bytes - 1)) - 1);
        if is_big_endian {
            rounded.to_be_bytes()[8 - bytes..].to_vec()
        } else {
            rounded.to_le_bytes()[..bytes].to_vec()
        }
    };
    samples.iter().flat_map(encode).collect()
}

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes()[..], body, &[0][..body.len() % 2]].concat()
}

pub fn format(tag: u16, channels: u16, rate_hz: u32, bits: u16) -> Vec<u8> {
    let frame_bytes = channels.wrapping_mul(bits / 8);
    let bytes_per_s = rate_hz.wrapping_mul(frame_bytes.into());
    [
        &tag.to_le_bytes()[..],
        &channels.to_le_bytes(),
        &rate_hz.to_le_bytes(),
        &bytes_per_s.to_le_bytes(),
        &frame_bytes.to_le_bytes(),
        &bits.to_le_bytes(),
    ]
    .concat()
}

pub fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

pub fn wav(format: &[u8], data: &[u8]) -> Vec<u8> {
    riff(&[chunk(b"fmt ", format), chunk(b"data", data)])
}

pub fn float_wav(samples: &[f32], channels: u16) -> Vec<u8> {
    wav(&format(3, channels, RATE_HZ, 32), &samples.iter().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<_>>())
}

/// Overwrites the length of the first chunk called `id`.
pub fn with_length(mut file: Vec<u8>, id: &[u8; 4], length: u32) -> Vec<u8> {
    let at = file.windows(4).position(|window| window == id).unwrap() + 4;
    file[at..at + 4].copy_from_slice(&length.to_le_bytes());
    file
}
