//! Meters: level, balance and correlation, overall and by band, and the faults that they show.
//!
//! They are properties of the signal. [`meter`] takes them from the input at its own rate, whatever
//! the settings. The sources only say whose energy it is: [`shares`] and [`wide`] divide the
//! analysis's spectra among them.

pub mod bands;
pub mod covariances;
mod cross_spectrum;
pub mod energies;
pub mod faults;
mod least_squares;
pub mod meter;
mod powers;
pub mod shares;
mod spectrum;
mod sums;
mod thirds;
pub mod wide;
