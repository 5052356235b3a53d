//! Finds how named tracks lie in a mix, and takes them out of it. `docs/tracks.md` describes the method.
//!
//! ```text
//! tracks, mix ─► aligner ─► fit ─► paths ─► subtraction ─► output ─► remainder
//!                            │       │           ├─► ride ─► motion ─► course ─┐
//!                          buses  reading        └─► image ─► pairs            │
//!                            └───────┴─────────────────┴───────────────────────┴─► description ─► LinkedTrack
//!
//! aligner:  recent_audio ─► lag_search ─► lags
//! offsets:  where each file starts in the mix, before any of the above
//! pairs:    crowding, masking, cancelling
//! fit:      recent_audio ─► transform ─► cells ─► weights ─► normal_equations (less reverb) ─► solver
//! ```
//!
//! GCC-PHAT finds each track's lag. Then, in each band, the mix's two channels are fitted to all the tracks at once by
//! weighted least squares, solved by Cholesky factorization. A track's coefficients are its paths (its transfer function
//! into the mix), and its place is what its bands agree on. The paths change slowly. What changes fast, such as a fader
//! or a pan, is the same in every band, and is fitted in every frame as a ride. The [`fitter`] runs it all.

mod aligner;
mod buses;
mod cancelling;
mod cells;
mod course;
mod crowding;
mod description;
mod fit;
mod fitted_track;
pub mod fitter;
mod image;
mod lag_search;
mod lags;
mod masking;
mod motion;
mod normal_equations;
pub mod offsets;
mod output;
mod paths;
mod reading;
mod recent_audio;
mod reverb;
mod ride;
mod solver;
mod subtraction;
#[cfg(test)]
mod tests;
mod transform;
mod vector;
mod weights;

pub use self::image::Period;
pub use self::output::Unmixed;

/// The audio of the tracks, where there are none.
pub const NO_TRACKS: &[&[[f32; 2]]] = &[];
