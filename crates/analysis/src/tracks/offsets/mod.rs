//! Finds where exported tracks start in their mix, however far that is from the mix's own start. The fitter's lag search
//! then only has to cover latency.
//!
//! ```text
//! track ─► excerpts ─► search ─► candidates ─► choice ─► Start
//!            mix ─► blocks ─┘     time stamps ─┘
//! ```
//!
//! A few excerpts of each track are looked for in the mix by generalized cross-correlation, and each offset at which
//! some are found is a candidate. A loop is found at many, but only at one are its first and its last excerpt both in
//! place. Memory depends on neither the track's length nor the mix's. Offsets are in frames of the mix, and positive if
//! the track starts after it.

mod choice;
mod excerpts;
mod search;
mod spectrum;

pub use self::choice::{Basis, Evidence, Start, choose};
pub use self::excerpts::Excerpts;
pub use self::search::{Block, Blocks, Reach, Search};
pub use self::spectrum::Scale;
