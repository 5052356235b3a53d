//! Files built byte by byte and compared sample by sample. Real encoders' files are in
//! `tests/hosts/test_formats.py`.

mod boxes;
mod mutations;
mod pcm;
mod refusals;
mod streams;
mod write;

use std::io::Cursor;

use super::container::bytes::Bytes;
use super::decode::Decoder;
use super::error::Result;
use super::input::Input;

const RATE_HZ: u32 = 44_100;

/// Two tones in steps of 2^-7, which every sample size holds exactly.
fn tones(frames: usize) -> Vec<[f32; 2]> {
    let tone = |frame: usize, radians: f32| (100.0 * (radians * frame as f32).sin()).round() / 128.0;
    (0..frames).map(|frame| [tone(frame, 0.05), tone(frame, 0.13)]).collect()
}

fn noise(count: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(|_| random.u8(..)).collect()
}

struct Decoded {
    sample_rate_hz: u32,
    frames: Vec<[f32; 2]>,
    /// One a line.
    remarks: String,
}

fn try_decode(file: &[u8], channels: Option<[usize; 2]>) -> Result<Decoded> {
    let input = Input::from_bytes(file.to_vec())?;
    let mut decoder = Decoder::new(&input, channels)?;
    let mut frames = Vec::new();
    while let Some(packet) = decoder.next_frames()? {
        frames.extend_from_slice(packet);
    }
    let remarks: Vec<String> = decoder.remarks().iter().map(ToString::to_string).collect();
    Ok(Decoded { sample_rate_hz: input.sample_rate_hz(), frames, remarks: remarks.join("\n") })
}

#[track_caller]
fn decode(file: &[u8]) -> Decoded {
    try_decode(file, None).unwrap()
}

#[track_caller]
fn error_of(file: &[u8]) -> String {
    try_decode(file, None).err().expect("it was read").to_string()
}

/// The file holds exactly these frames, and nothing is said about it.
#[track_caller]
fn assert_reads(file: &[u8], frames: &[[f32; 2]], label: &str) {
    let decoded = try_decode(file, None).unwrap_or_else(|error| panic!("{label}: {error}"));
    assert_eq!(decoded.frames.len(), frames.len(), "{label}");
    assert!(decoded.frames == frames, "{label}: the samples differ");
    assert_eq!(decoded.sample_rate_hz, RATE_HZ, "{label}");
    assert_eq!(decoded.remarks, "", "{label}");
}

/// How many frames the file has, which must come with no warning.
#[track_caller]
fn whole_frames(file: &[u8]) -> usize {
    let decoded = decode(file);
    assert!(!decoded.remarks.contains("warning"), "{}", decoded.remarks);
    decoded.frames.len()
}

#[track_caller]
fn assert_says(decoded: &Decoded, words: &str) {
    assert!(decoded.remarks.contains(words), "no {words:?} in {:?}", decoded.remarks);
}
