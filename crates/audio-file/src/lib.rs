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
pub mod remark;
pub mod staged;
mod tally;
#[cfg(test)]
mod tests;
pub mod wav_writer;
pub mod whole;
