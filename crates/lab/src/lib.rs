//! Measures the analysis: suites of labelled mixes, their scores, and the training of its networks.
//!
//! It is not shipped. The library runs on its caller's thread. Its command, `cargo xtask eval`, spreads the mixes over
//! all cores and reruns the papers' experiments.
//!
//! `crates/lab/testing` makes the audio, and `crates/lab/benches` measures speed and memory.

pub mod corpus;
mod ffmpeg;
pub mod images;
pub mod probe;
pub mod recordings;
pub mod scoring;
pub mod suite;
pub mod training;
pub mod validation;
