//! The library's public API. Everything here runs on its caller's thread.
//!
//! These types are copies of the inner crates' as they were released. So those crates can change freely, and what the
//! editor and the command need of them does not become a promise.
//!
//! The enums `Error`, `FindingKind`, `Method` and `Segmentation` are not copied but re-exported from the analysis. They
//! are promises there, and must stay `non_exhaustive` so that a later release can add to them.

mod analyzer;
mod finding;
mod layout;
mod settings;
mod source;
mod survey;

pub use self::analyzer::{Analyzer, Column, Event};
pub use self::finding::Finding;
pub use self::layout::{Band, Layout};
pub use self::settings::Settings;
pub use self::source::{Source, WidePart};
pub use self::survey::Survey;
