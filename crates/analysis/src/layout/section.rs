//! A stretch of a song that sounds alike, such as a verse or a chorus.

use std::sync::Arc;

use super::readings::{Band, Reading};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Section {
    pub span_s: [f64; 2],
    pub meters: Reading,
    /// From 0, mono, to 45, unrelated channels.
    pub width_deg: f32,
    pub bands: Arc<[Band]>,
}
