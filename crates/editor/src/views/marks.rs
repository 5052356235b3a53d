//! The marks of the found parts, the pins and the reference on the plots.
//!
//! They keep to the edges or are dashed, so that nothing drawn from the list can pass for a measurement.

use egui::{Rangef, pos2, vec2};
use panogram_analysis::layout::part::PartId;
use panogram_dsp::stokes::HARD_PAN_DEG;

use super::plot::Plot;
use crate::parts::ShownPart;
use crate::render::{theme, widgets};
use crate::scene::Scene;

/// A lit part keeps at least this many points clear to each side.
const MIN_REACH: f32 = 9.0;
const VEIL_OPACITY: f32 = 0.65;

/// A triangle on the top edge for each source that is no track.
pub fn draw_pointers(plot: &Plot, scene: &Scene) {
    for part in scene.parts.iter().filter(|part| matches!(part.id, PartId::Source(_))) {
        let Some(place) = part.place else { continue };
        let centre = pos2(plot.axis.x(place.angle_deg), plot.rect.top() + 4.0);
        widgets::arrow(&plot.painter, centre, vec2(0.0, 1.3), scene.colour(part));
    }
}

/// Dashed lines down the plot at the pinned and the reference's angles.
pub fn draw_comparisons(plot: &Plot, scene: &Scene) {
    let pins = scene.state.pinned.iter().map(|pin| (pin.angle_deg, theme::ACCENT.gamma_multiply(0.7)));
    let places = scene.reference_places().iter().map(|place| (place.angle_deg, theme::REFERENCE.gamma_multiply(0.4)));
    for (angle_deg, colour) in pins.chain(places) {
        widgets::dashes(&plot.painter, plot.axis.x(angle_deg), [plot.rect.top(), plot.rect.bottom()], colour);
    }
}

/// How much of the plot's width a part covers.
pub fn across(plot: &Plot, part: &ShownPart) -> Option<Rangef> {
    let place = part.place?;
    let ends = [-1.0, 1.0].map(|side| (place.angle_deg + side * place.width_deg).clamp(-HARD_PAN_DEG, HARD_PAN_DEG));
    let [left, right] = ends.map(|angle_deg| plot.axis.x(angle_deg));
    Some(Rangef::new(left, right).expand((MIN_REACH - 0.5 * (right - left)).max(0.0)))
}

/// Dims the heat map outside the lit parts. Where tracks are drawn over it, it holds nothing of them.
pub fn veil_the_unlit(plot: &Plot, scene: &Scene) {
    if scene.lit.is_empty() {
        return;
    }
    let is_in_map = |id: &&PartId| !(scene.shows_tracks() && matches!(id, PartId::Track(_)));
    let mut clear: Vec<Rangef> =
        scene.lit.iter().filter(is_in_map).filter_map(|&id| across(plot, scene.part(id)?)).collect();
    clear.sort_by(|a, b| a.min.total_cmp(&b.min));
    let mut left = plot.rect.left();
    for range in clear.into_iter().chain([Rangef::point(plot.rect.right())]) {
        plot.veil(plot.rect.with_min_x(left).with_max_x(range.min.max(left)), VEIL_OPACITY);
        left = left.max(range.max);
    }
}
