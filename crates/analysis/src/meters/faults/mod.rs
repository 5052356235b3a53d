//! Faults of the stereo signal, as plain data. `report` puts them into words.
//!
//! Each [`passage`] of about a second gets a verdict on each kind of fault. A [`track`] joins the
//! verdicts into spans, and confirms those that persist. The [`log`] makes a fault of each track with
//! confirmed spans, and [`causes`] leaves one fault for each cause.

mod cancellation;
mod causes;
mod dead;
mod lean;
pub mod log;
pub mod offset;
pub mod passage;
mod sources;
#[cfg(test)]
mod tests;
mod track;
