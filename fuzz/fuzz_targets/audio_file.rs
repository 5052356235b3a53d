//! Opens and decodes any bytes. libFuzzer's limits catch a hang or a large allocation.

#![no_main]

use panogram_audio_file::decode::Decoder;
use panogram_audio_file::error::Result;
use panogram_audio_file::input::Input;

/// A few bytes of FLAC can hold minutes of silence, which would look like a hang.
const MAX_FRAMES: usize = 1 << 18;

fn decode(file: &[u8]) -> Result<()> {
    let input = Input::from_bytes(file.to_vec())?;
    let mut decoder = Decoder::new(&input, Some([1, input.channels()]))?;
    let mut frame_count = 0;
    while frame_count < MAX_FRAMES
        && let Some(frames) = decoder.next_frames()?
    {
        frame_count += frames.len();
    }
    decoder.remarks();
    Ok(())
}

libfuzzer_sys::fuzz_target!(
    // libFuzzer's hook aborts even on the panics that the crate catches. One that escapes still aborts.
    init: drop(std::panic::take_hook()),
    |file: &[u8]| {
        let _ = decode(file);
    }
);
