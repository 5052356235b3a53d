//! Blind source localization: finds the point sources of a stereo signal, without being told how many there are.
//!
//! ```text
//! audio ─► measure ─► segment ─► cluster ─► select ─► song ─► sources
//!             └─────► votes ──────────────────┘
//! ```
//!
//! A [`locator`] runs the stages before `song`. [`default_locator`] is Panogram's own, and `papers` has the published
//! ones.

pub mod cluster;
pub mod default_locator;
pub mod locator;
pub mod measure;
pub mod segment;
pub mod select;
pub mod song;
pub mod votes;
