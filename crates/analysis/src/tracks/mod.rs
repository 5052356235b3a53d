//! Places named tracks in a mix. `docs/tracks.md` describes the method.
//!
//! ```text
//! tracks, mix ─► aligner ─► fit ─► reading ─► Track
//!                            └─► crowding
//!
//! aligner:  recent ─► search ─► lags
//! fit:      recent ─► transform ─► cells ─► sums ─► solver ─► paths
//!                                    ▲                          │
//!                                    └──────── weights ─────────┘
//! ```
//!
//! In each band, the mix's two channels are fitted to all the tracks at once by weighted least
//! squares. A track's coefficients are its path, and its place is what its bands agree on.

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
