//! What the tests and the experiments share: synthetic audio whose layout is known, and a way to wait for a thread.
//!
//! It knows nothing of the analysis, so any crate above `dsp` can use it in its tests. It is not shipped, and runs on
//! its caller's thread.

pub mod bursts;
pub mod desk;
pub mod multitrack;
pub mod notes;
mod percussion;
pub mod signal;
pub mod song;
mod test_signal;
pub mod waiting;

pub use panogram_demo::mixing::{Placement, add_moving, add_reverb};
