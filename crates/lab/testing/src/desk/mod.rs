//! A mixing desk that keeps the truth about what it mixes. Everything on it is at 48 kHz.
//!
//! `productions` mixes a song's stems as an engineer would, and `ensembles` mixes unrelated
//! recordings as the papers do.

mod bus;
pub mod effects;
pub mod ensembles;
mod label;
mod pans;
pub mod productions;

pub use self::bus::Desk;
pub use self::label::{FRAME_S, LabelledMix, Tolerance, TruePosition};
