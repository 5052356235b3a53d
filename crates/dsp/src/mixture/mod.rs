//! Mixture models, the criteria that choose their order, and optimal segmentation.
//!
//! All of it works on plain numbers. It knows nothing of audio or of the settings.

pub mod cem;
pub mod gaussian;
pub mod kmeans;
pub mod laplacian;
pub mod mmdl;
pub mod order;
pub mod segmentation;

use crate::simd::{LANES, Lanes};

/// A measurement in two dimensions.
pub type Point = [f32; 2];

/// Eight points: each coordinate, and then a weight that is 1 for a point and 0 in the padding.
type Pack = [Lanes; 3];

fn packed(points: impl ExactSizeIterator<Item = Point>) -> Vec<Pack> {
    let mut packs = vec![Pack::default(); points.len().div_ceil(LANES)];
    for (index, [x, y]) in points.enumerate() {
        for (lanes, value) in packs[index / LANES].iter_mut().zip([x, y, 1.0]) {
            lanes[index % LANES] = value;
        }
    }
    packs
}
