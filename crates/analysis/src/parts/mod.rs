//! What has a place in the image, described by the 2×2 covariance of left and right by band and over time.
//!
//! [`shares`] divides the mix's energy among the point sources, and [`wide`] finds the wide parts in the rest.
//! [`summary`] adds both up over a song. With tracks they do so for the remainder, and [`joining`] puts the two
//! together, without the [`leftovers`]. [`mono`] ranks the parts by what they lose in mono.

pub mod bands;
pub mod covariances;
mod energies;
pub mod joining;
pub mod leftovers;
pub mod mono;
mod nnls;
mod places;
pub mod shares;
pub mod spectrum;
pub mod summary;
pub mod wide;
