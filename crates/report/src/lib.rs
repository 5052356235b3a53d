//! All wording and units: findings and answers as sentences, and a layout as a table, JSON, CSV or a page.
//!
//! It also compares a mix with a reference. It has no threads: everything runs on its caller's, and allocates.

pub mod answers;
pub mod changes;
mod document;
pub mod findings;
pub mod page;
pub mod readout;
pub mod reference;
pub mod table;
pub mod text;
pub mod tracks;

pub use document::Report;
