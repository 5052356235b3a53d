//! All wording and units: findings as sentences, and a layout as a table, JSON or CSV.
//!
//! It also compares a mix with a reference. It has no threads: everything runs on its caller's, and allocates.

pub mod changes;
mod document;
pub mod findings;
pub mod readout;
pub mod reference;
pub mod table;
pub mod tracks;

pub use document::Report;
