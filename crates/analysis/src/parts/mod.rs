//! What has a place in the image, described by the 2×2 covariance of left and right by band and over time.
//!
//! [`shares`] divides the mix's energy among the point sources, and [`wide`] finds the wide parts in the rest.
//! [`summary`] adds both up over a song.

pub mod bands;
pub mod covariances;
mod energies;
mod nnls;
pub mod shares;
mod spectrum;
pub mod summary;
pub mod wide;
