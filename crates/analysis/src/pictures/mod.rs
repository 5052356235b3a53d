//! The data that the editor's plots are drawn from. It has no colours, units or sizes.

pub mod detail;
pub mod overview;
pub mod panogram;
pub mod sharp_panogram;
pub mod strokes;
