//! The marks of the sources, the pins and the reference on a plot whose height is not delay.
//!
//! They keep to its edges or are dashed, so that nothing drawn from the list can pass for a measurement.

use egui::{Shape, pos2, vec2};

use super::plot::Plot;
use crate::render::{theme, widgets};
use crate::scene::Scene;

/// A triangle on the top edge for each source.
pub fn draw_pointers(plot: &Plot, scene: &Scene) {
    for source in scene.visible_sources() {
        let tip = pos2(plot.axis.x(source.angle_deg), plot.rect.top() + 8.0);
        let corners = vec![tip, tip + vec2(-5.5, -8.0), tip + vec2(5.5, -8.0)];
        plot.painter.add(Shape::convex_polygon(corners, scene.colour(source), (1.0, theme::PLOT)));
    }
}

/// Dashed lines down the plot at the pinned and the reference's angles.
pub fn draw_comparisons(plot: &Plot, scene: &Scene) {
    let pins = scene.state.pinned.iter().map(|pin| (pin.angle_deg, theme::TEXT.gamma_multiply(0.45)));
    let places = scene.state.reference.iter().flat_map(|reference| &reference.sources);
    for (angle_deg, colour) in pins.chain(places.map(|place| (place.angle_deg, theme::REFERENCE.gamma_multiply(0.6)))) {
        widgets::dashes(&plot.painter, plot.axis.x(angle_deg), [plot.rect.top(), plot.rect.bottom()], colour);
    }
}
