//! What has a place in the image, described by the 2×2 covariance of left and right by band and over time.
//!
//! [`shares`] divides the mix's energy among the point sources, and [`wide`] finds the wide parts in the rest.

pub mod bands;
pub mod covariances;
pub mod energies;
mod nnls;
pub mod shares;
mod spectrum;
pub mod wide;
