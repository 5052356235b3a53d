//! The papers' methods, assembled from the shared stages. `docs/published-methods.md` gives the
//! reading chosen wherever a text is wrong or silent.

mod gaussian_locator;
mod laplacian_locator;
mod lowband;
pub mod narrowband;
mod pooling;
pub mod selection;

pub use gaussian_locator::{GaussianLocator, Recipe, measure_all};
pub use laplacian_locator::{LaplacianLocator, MDCT_HOP_S, strong_angles};
pub use pooling::Pooling;
