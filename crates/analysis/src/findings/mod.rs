//! Faults of the stereo signal, as plain data. The `report` crate puts them into words.
//!
//! Each passage of about a second gets a verdict on each kind of fault. [`persistence`] joins the verdicts into spans,
//! and confirms those that last. The [`log`] makes a fault of each kind with confirmed spans, and [`causes`] leaves one
//! fault for each cause. [`culprits`] names the tracks behind it.

mod cancellation;
mod causes;
mod culprits;
mod dead;
mod inverted;
mod lean;
pub mod log;
mod persistence;
mod sources;
#[cfg(test)]
mod tests;
