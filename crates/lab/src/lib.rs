//! Measures the analysis: suites of labelled mixes, their scores, and the fit of the confidence.
//!
//! It is not shipped. Its command, `cargo xtask eval`, spreads the mixes over all cores and reruns the papers'
//! experiments.
//! `testing` beside it makes the audio, and `benches` measures speed and memory.

pub mod calibration;
mod cholesky;
pub mod corpus;
mod ffmpeg;
pub mod images;
pub mod odds;
pub mod probe;
pub mod recordings;
pub mod scoring;
pub mod suite;
pub mod validation;
