//! The analysis of a stereo image: finds sources and wide parts, places tracks, reads the meters and detects faults.
//!
//! It is deterministic, and has no thread, clock, host or GUI in it. It runs on its caller's thread, and gives the same
//! result however the samples are split. It allocates, so that thread must not be an audio thread. A caller may run the
//! two halves of an [`offline`] analysis on two threads.
//!
//! ```text
//! tracks ─► tracks ─────────────────────────────────────────────────────────┐
//!             ▲ └► remainder ─► engine ─► sources (or papers) ─► parts ─► joining ─► findings ─► layout
//! mix ────────┤                   └► pictures                                          ▲
//!             └► meters ───────────────────────────────────────────────────────────────┘
//! ```
//!
//! [`analyzer`] runs that flow on a stream, and [`offline`] on a whole recording. With no tracks, the remainder is the
//! mix. [`separation`] splits audio by the result.

pub mod analyzer;
pub mod engine;
mod findings;
pub mod input;
pub mod layout;
pub mod meters;
pub mod offline;
pub mod papers;
pub mod parts;
pub mod pictures;
pub mod separation;
pub mod sources;
pub mod tracks;

pub use self::analyzer::{Analyzer, Event};
pub use self::input::error::Error;
pub use self::input::settings::{Method, Segmentation, Settings};
pub use self::layout::fault::FindingKind;
pub use self::layout::readings::Band;
pub use self::layout::{Layout, Source, WidePart};
pub use self::offline::OfflineAnalyzer;
pub use self::pictures::panogram::Column;
