//! Places named tracks in a mix. `docs/tracks.md` describes the method.
//!
//! ```text
//! tracks, mix ─► aligner ─► fit ─► reading ─► LinkedTrack
//!                            └─► crowding
//!
//! aligner:  recent_audio ─► lag_search ─► lags
//! fit:      recent_audio ─► transform ─► cells ─► normal_equations ─► solver ─► paths
//!                                          ▲                                      │
//!                                          └────────────── weights ───────────────┘
//! ```
//!
//! GCC-PHAT finds each track's lag. Then, in each band, the mix's two channels are fitted to all the tracks at once by
//! weighted least squares, solved by Cholesky factorization. A track's coefficients are its path (its transfer function
//! into the mix), and its place is what its bands agree on.

mod aligner;
mod cells;
mod crowding;
mod fit;
mod fitted_track;
pub mod fitter;
mod lag_search;
mod lags;
mod normal_equations;
mod paths;
mod reading;
mod recent_audio;
mod solver;
#[cfg(test)]
mod tests;
mod transform;
mod vector;
mod weights;
