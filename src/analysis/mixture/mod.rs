//! Mixture models and the criteria that choose their order.

pub mod cem;
pub mod gaussian;
pub mod kmeans;
pub mod laplacian;
pub mod mmdl;
pub mod order;

/// A measurement in two dimensions.
pub type Point = [f32; 2];
