//! Where an angle and a delay lie on the screen, and the ellipse around them.

use std::f32::consts::TAU;

use egui::{Pos2, Vec2, pos2, vec2};

use crate::state::SavedPosition;
use crate::views::plot::Plot;

/// The axis runs this much beyond its range, so that a source at the limit is seen whole.
pub const HEADROOM: f32 = 1.15;
/// Ellipses are drawn at one standard deviation, and never smaller than this radius.
pub const SMALLEST_RADIUS: f32 = 7.0;

pub struct Plane<'a> {
    pub plot: Plot<'a>,
    pub range_ms: f32,
}

impl Plane<'_> {
    pub fn points_per_ms(&self) -> f32 {
        0.5 * self.plot.rect.height() / (self.range_ms * HEADROOM)
    }

    /// A delay beyond the range is held at the edge.
    pub fn centre(&self, mark: &SavedPosition) -> Pos2 {
        pos2(
            self.plot.axis.x(mark.angle_deg),
            self.plot.rect.center().y - mark.delay_ms.clamp(-self.range_ms, self.range_ms) * self.points_per_ms(),
        )
    }

    pub fn radii(&self, mark: &SavedPosition) -> Vec2 {
        let spread = vec2(self.plot.axis.width_of(mark.width_deg), mark.delay_spread_ms * self.points_per_ms());
        spread.min(vec2(f32::MAX, 0.2 * self.plot.rect.height())).max(Vec2::splat(SMALLEST_RADIUS))
    }

    /// `tilt` is the correlation of angle and delay.
    pub fn outline(&self, mark: &SavedPosition, tilt: f32, grown: f32) -> Vec<Pos2> {
        let centre = self.centre(mark);
        let radii = self.radii(mark) + Vec2::splat(grown);
        let tilt = tilt.clamp(-0.95, 0.95);
        let point = |step: u8| {
            let (sin, cos) = (TAU * f32::from(step) / 32.0).sin_cos();
            centre + radii * vec2(cos, (1.0 - tilt * tilt).sqrt() * sin - tilt * cos)
        };
        (0..32).map(point).collect()
    }
}
