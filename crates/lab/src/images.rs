//! Separates a mix that is all in memory.

use panogram_analysis::Layout;
use panogram_analysis::separation::choice::{MaskKind, Preparation};
use panogram_analysis::separation::{Parts, Separator};

/// Each source's stereo image, separated by a time-frequency mask.
pub fn separate_all(frames: &[[f32; 2]], sample_rate_hz: f64, layout: &Layout, kind: MaskKind) -> Vec<Vec<[f32; 2]>> {
    let mut preparation = Preparation::new(kind, sample_rate_hz);
    preparation.push(frames);
    let mut separator = Separator::new(preparation.finish(layout));
    let mut images = vec![Vec::new(); layout.sources.len()];
    let mut collect = |parts: Parts| images.iter_mut().zip(parts.images).for_each(|(image, part)| image.extend(part));
    separator.push(frames, &mut collect);
    separator.finish(collect);
    images
}
