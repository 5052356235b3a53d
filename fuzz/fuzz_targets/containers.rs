//! Gives any bytes to the container code. libFuzzer's caps catch a hang or a large allocation.

#![no_main]

use std::io::Cursor;

use file::container::bytes::Bytes;

// The decoders, which use the rest of it, are not built here.
#[allow(dead_code)]
#[path = "../../crates/audio-file/src"]
mod file {
    pub mod container;
    pub mod error;
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bytes = Bytes::new(Cursor::new(data.to_vec())).expect("memory can be read");
    if let Ok(index) = file::container::index(&mut bytes) {
        assert!(!index.parts.is_empty());
        assert!(index.lies_within(data.len() as u64));
    }
});
