//! Draws the tracks' images into the sharp panogram, beside the patches of the remainder. A track that is a point is a
//! line, and each band of a stereo track is a bump as wide as it is.

use std::ops::Range;

use panogram_dsp::slices::add_scaled;
use panogram_dsp::stokes::HARD_PAN_DEG;

use super::panogram::{ANGLE_BINS, ByAngle, FrequencyMap, ROWS};
use super::sharp_panogram::{Bumps, NARROWEST_DEG, TILT_FROM_HZ, spread};
use crate::meters::powers::Powers;

/// A bump's standard deviation is this part of the image's width.
const DEVIATION_PER_WIDTH: f32 = 0.5;
/// The loudest shape has this area. That of any other, and of the remainder, goes as this power of its level.
const LOUDEST_AREA: f32 = 1.0;
const LEVEL_EXPONENT: f32 = 0.4;
/// A bump's height falls as this power of its width. At equal area, a wide track would be too faint to see.
const WIDTH_EXPONENT: f32 = 0.45;
/// A shape with less of the loudest's level is not drawn.
const FAINTEST: f32 = 1e-4;

/// One track in one band.
#[derive(Clone, Debug)]
pub struct Shape {
    range_hz: Range<f32>,
    angle_deg: f32,
    width_deg: f32,
    /// Tilted up by 3 dB an octave, so that the bass does not hide the rest.
    level: f32,
}

impl Shape {
    /// A track that is a point has its angle, and how far it has just travelled, in `point_deg`. That is more exact than
    /// one band is. `None` for silence.
    pub fn new(range_hz: Range<f32>, image: Powers, point_deg: Option<(f32, f32)>) -> Option<Self> {
        let level = image.power() as f32 * range_hz.start.max(TILT_FROM_HZ);
        let (angle_deg, width_deg) = point_deg.unwrap_or_else(|| (image.lean_deg(), image.width_deg()));
        level.is_normal().then_some(Self { range_hz, angle_deg, width_deg, level })
    }
}

/// All the tracks at one moment.
#[derive(Clone, Debug)]
pub struct TrackShapes {
    pub shapes: Vec<Shape>,
    pub remainder_share: f32,
}

impl TrackShapes {
    /// The remainder's patches are drawn as if it were all the mix. This takes them down to its level.
    pub fn remainder_gain(&self) -> f32 {
        self.remainder_share.powf(LEVEL_EXPONENT)
    }

    /// Returns their density over pan, and adds that over pan and frequency to `map`.
    pub fn draw(&self, map: &mut FrequencyMap) -> ByAngle {
        let loudest = self.shapes.iter().map(|shape| shape.level).fold(0.0, f32::max);
        let mut by_angle = [0.0; ANGLE_BINS];
        let mut by_band: Vec<(&Range<f32>, ByAngle)> = Vec::new();
        for shape in self.shapes.iter().filter(|shape| shape.level > FAINTEST * loudest) {
            let deviation_deg = (DEVIATION_PER_WIDTH * shape.width_deg).max(NARROWEST_DEG);
            let mut bumps = Bumps::new(deviation_deg);
            bumps.add(shape.angle_deg, 1.0);
            bumps.add((2.0 * HARD_PAN_DEG).copysign(shape.angle_deg) - shape.angle_deg, 1.0);
            let band = by_band.iter().position(|(range_hz, _)| **range_hz == shape.range_hz).unwrap_or_else(|| {
                by_band.push((&shape.range_hz, [0.0; ANGLE_BINS]));
                by_band.len() - 1
            });
            let area =
                LOUDEST_AREA * (shape.level / loudest).powf(LEVEL_EXPONENT) * (1.0 - self.remainder_share).sqrt();
            add_scaled(&mut by_band[band].1, &bumps.values, area / deviation_deg.powf(WIDTH_EXPONENT));
        }
        for (range_hz, values) in &by_band {
            let rows = ROWS.band_of(range_hz.start)..ROWS.band_of(range_hz.end).max(ROWS.band_of(range_hz.start) + 1);
            spread(values, 0, 1.0, &mut by_angle, &mut map[rows]);
        }
        by_angle
    }
}
