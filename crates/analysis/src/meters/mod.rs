//! Meters: level, balance, correlation and the offset between the channels, overall and by band, and a song's loudness,
//! sections and signature.
//!
//! They are properties of the signal. [`meter`] takes them from the input at its own rate, whatever the settings and
//! whatever sources are found.

pub mod cross_spectrum;
pub mod loudness;
pub mod meter;
pub mod offset;
pub mod passage;
pub mod powers;
mod sections;
pub mod signature;
pub mod thirds;
mod time_domain;
mod true_peak;
