//! The analysis engine: plain, deterministic code with no thread, clock, host or GUI in it.
//!
//! ```text
//! samples ─► measure ─► segment ─► cluster ─► select ─► song ─► Layout
//!    │          └► panogram
//!    └► meters ─► findings
//! ```
//!
//! Each stage is a folder. A locator runs the first four: `default_locator` is Panogram's own,
//! and `published` holds the papers'.

pub mod alignment;
pub mod analyzer;
mod cloud;
pub mod cluster;
pub mod default_locator;
pub mod detail;
pub mod detections;
pub mod engine;
pub mod error;
mod gaps;
pub mod layout;
pub mod locator;
pub mod measure;
pub mod meters;
pub mod overview;
pub mod published;
mod realignments;
pub mod segment;
pub mod select;
pub mod separation;
pub mod settings;
pub mod sharp_panogram;
pub mod song;
pub mod survey;
pub mod tracks;

pub use self::analyzer::{Analyzer, Event};
pub use self::error::Error;
pub use self::layout::fault::FindingKind;
pub use self::layout::readings::Band;
pub use self::layout::{Layout, Source, WidePart};
pub use self::measure::panogram::Column;
pub use self::settings::{Method, Segmentation, Settings};
pub use self::survey::Survey;
