//! Reading and writing audio files.
//!
//! ```text
//! input ─► container ─► packets ─► codec ─► part_decoder ─► stream_decoder ─► decode ─► stereo frames
//!          (the index)                      (trims)         (picks channels,  (joins two
//!                                                           evens the rate)   mono streams)
//! ```

mod codec;
mod container;
pub mod decode;
pub mod error;
pub mod halves;
pub mod input;
mod packets;
mod part_decoder;
pub mod remark;
mod reopened;
pub mod staged;
mod stream_decoder;
mod tally;
#[cfg(test)]
mod tests;
pub mod wav_writer;
pub mod whole;
