//! Finds the sources in a stereo mix: how many there are, and where each one sits.
//!
//! [`Survey`] analyses a whole recording, and [`Analyzer`] follows a stream as it plays. Neither
//! needs the plugin, the editor or the command, which `default-features = false` leaves out.
//!
//! ```
//! use panogram::{Settings, Survey};
//!
//! // Two seconds of noise bursts, 6 dB louder on the right.
//! let mut random = fastrand::Rng::with_seed(1);
//! let bursts = (0..96_000).map(|n| (random.f32() - 0.5) * (-((n % 12_000) as f32) / 2000.0).exp());
//! let frames: Vec<[f32; 2]> = bursts.map(|sample| [0.5 * sample, sample]).collect();
//!
//! let mut survey = Survey::new(48_000.0, Settings::default())?;
//! survey.push(&frames);
//! let layout = survey.finish();
//! assert_eq!(layout.sources.len(), 1);
//! assert!((layout.sources[0].angle_deg - 18.43).abs() < 0.1);
//! # Ok::<(), panogram::Error>(())
//! ```

#![deny(missing_docs)]

mod api;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "plugin")]
mod plugin;

pub use panogram_analysis::{Error, FindingKind, Method, Segmentation};

pub use self::api::{Analyzer, Band, Column, Event, Finding, Layout, Settings, Source, Survey, WidePart};
/// The `panogram` command's entry point, public only because the binary is a crate of its own.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use self::cli::run as run_command;
