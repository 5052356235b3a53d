//! Where a part lies on the plane, and the size of its ellipse.

use egui::{Pos2, Vec2, pos2, vec2};
use panogram_analysis::layout::track::Place;

use crate::scene::Scene;
use crate::views::plot::Plot;

/// The axis stays this far inside the plot, so that a part at its end is seen whole.
const MARGIN: f32 = 16.0;
/// Levels are against the whole mix. A quieter part is drawn as if it had this.
pub const QUIETEST_DB: f32 = -30.0;
/// An ellipse is never narrower than this radius. Its other radius is this for the quietest part and for the loudest.
const NARROWEST: f32 = 3.0;
const HEIGHTS: [f32; 2] = [3.0, 15.0];
/// A part with less of the mix does not bring up the delay axis.
const MIN_DELAYED_SHARE: f32 = 0.002;

/// What the plane's height shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Height {
    /// It runs this far each way.
    Delay { range_ms: f32 },
    /// When nothing is delayed, the height sets the parts apart by their levels.
    Level,
}

pub struct Plane<'a> {
    pub plot: Plot<'a>,
    pub height: Height,
}

pub struct Ellipse {
    pub centre: Pos2,
    pub radii: Vec2,
}

impl Height {
    /// Resting parts count too, so that the axis does not change whenever a delayed one pauses.
    pub fn of(scene: &Scene) -> Self {
        let mut places = scene.parts.iter().filter_map(|part| part.place);
        match places.any(|place| place.is_delayed() && place.level_share >= MIN_DELAYED_SHARE) {
            true => Self::Delay { range_ms: scene.state.delay_range_ms },
            false => Self::Level,
        }
    }

    /// The values at the bottom and at the top.
    fn ends(self) -> [f32; 2] {
        match self {
            Self::Delay { range_ms } => [-range_ms, range_ms],
            Self::Level => [QUIETEST_DB, 0.0],
        }
    }
}

impl Plane<'_> {
    /// Where a delay or a level lies. One beyond the axis is held at its end.
    pub fn y(&self, value: f32) -> f32 {
        let ([bottom, top], rect) = (self.height.ends(), self.plot.rect.shrink(MARGIN));
        egui::remap_clamp(value, bottom..=top, rect.bottom()..=rect.top())
    }

    pub fn value(&self, y: f32) -> f32 {
        let ([bottom, top], rect) = (self.height.ends(), self.plot.rect.shrink(MARGIN));
        egui::remap(y, rect.top()..=rect.bottom(), top..=bottom)
    }

    /// It is as wide as the part, and as tall as the part is loud.
    pub fn ellipse(&self, place: &Place) -> Ellipse {
        let level_db = 10.0 * place.level_share.max(f32::MIN_POSITIVE).log10();
        let value = if self.height == Height::Level { level_db } else { place.delay_ms.unwrap_or(0.0) };
        let radius = egui::remap_clamp(level_db, QUIETEST_DB..=0.0, HEIGHTS[0]..=HEIGHTS[1]);
        Ellipse {
            centre: pos2(self.plot.axis.x(place.angle_deg), self.y(value)),
            radii: vec2(self.plot.axis.width_of(place.width_deg).max(NARROWEST), radius),
        }
    }
}

impl Ellipse {
    pub fn contains(&self, at: Pos2, slack: f32) -> bool {
        ((at - self.centre) / (self.radii + Vec2::splat(slack))).length() < 1.0
    }
}
