//! The plane's delay axis: its scale, the cloud of measurements, and zooming it.

use egui::{Align2, Color32, ColorImage, Rect, Ui, vec2};
use panogram_analysis::pictures::panogram::{ANGLE_BINS, angle_bin};
use panogram_analysis::sources::locator::Dot;

use super::geometry::Plane;
use crate::render::heat::{self, Heat};
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::{DELAY_RANGES_MS, SavedState};
use crate::views::pan_axis::scrolled_zoom;

const CLOUD_ROWS: usize = 61;
/// The ranges that the buttons step through, and the delays that can be marked on the axis.
const STEPS_MS: [f32; 4] = [DELAY_RANGES_MS[0], 3.0, 10.0, DELAY_RANGES_MS[1]];
const TICKS_MS: [f32; 7] = [1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0];

/// Returns the room that its words and buttons take.
pub fn draw_ground(
    ui: &Ui,
    plane: &Plane,
    range_ms: f32,
    scene: &Scene,
    state: &mut SavedState,
    heat: &mut Heat,
) -> Vec<Rect> {
    let (plot, rect) = (&plane.plot, plane.plot.rect);
    let edge_ms = plane.value(rect.top());
    let image = Rect::from_x_y_ranges(plot.axis.bins_x(), rect.y_range());
    heat.paint(&plot.painter, image, (scene.revision(), edge_ms.to_bits()), || cloud(scene.cloud, edge_ms));
    let tick_ms = TICKS_MS.into_iter().rfind(|&tick_ms| tick_ms <= range_ms).unwrap_or(range_ms);
    for delay_ms in [-tick_ms, 0.0, tick_ms] {
        plot.draw_row(
            ui,
            plane.y(delay_ms),
            &scene.readout.delay(Some(delay_ms)).replace(".00 ", " ").replace(".0 ", " "),
        );
    }
    let mut taken = vec![
        plot.chip(rect.left_top(), Align2::LEFT_TOP, "Delay: right side first", theme::DIM),
        plot.chip(rect.left_bottom(), Align2::LEFT_BOTTOM, "Left side first", theme::DIM),
    ];
    if scene.caption.is_none() {
        taken.push(draw_zoom(ui, plane, &mut state.delay_range_ms));
    }
    taken
}

/// The measurements' density, in a neutral blue that leaves colour to the parts.
fn cloud(dots: &[Dot], edge_ms: f32) -> ColorImage {
    let mut rows = vec![[0.0f32; ANGLE_BINS]; CLOUD_ROWS];
    for dot in dots.iter().filter(|dot| dot.delay_ms.abs() < edge_ms) {
        let row = ((0.5 - 0.5 * dot.delay_ms / edge_ms) * CLOUD_ROWS as f32) as usize;
        let column = (angle_bin(dot.angle_deg).round() as usize).min(ANGLE_BINS - 1);
        for (row, weight) in [(row.wrapping_sub(1), 0.3), (row, 1.0), (row + 1, 0.3)] {
            rows.get_mut(row).into_iter().for_each(|row| row[column] += weight);
        }
    }
    rows.iter_mut().for_each(heat::soften);
    let half_count = 3.0 * (dots.len() as f32 / 3000.0).max(1.0);
    let shade = |count: &f32| Color32::from_rgb(150, 178, 225).gamma_multiply(0.85 * count / (count + half_count));
    ColorImage::new([ANGLE_BINS, CLOUD_ROWS], rows.as_flattened().iter().map(shade).collect())
}

/// The buttons step through the ranges, and scrolling zooms smoothly. Returns the room that the buttons take.
fn draw_zoom(ui: &Ui, plane: &Plane, range_ms: &mut f32) -> Rect {
    let room = Rect::from_min_size(plane.plot.rect.right_top() + vec2(-46.0, 3.0), vec2(43.0, 17.0));
    let wider = STEPS_MS.into_iter().find(|step_ms| step_ms > range_ms);
    let narrower = STEPS_MS.into_iter().rfind(|step_ms| step_ms < range_ms);
    for (sign, name, step_ms, x) in
        [("−", "Show longer delays", wider, 0.0), ("+", "Show shorter delays", narrower, 23.0)]
    {
        let rect = Rect::from_min_size(room.min + vec2(x, 0.0), vec2(20.0, room.height()));
        let look = if step_ms.is_some() { Look::Bare } else { Look::Disabled };
        if widgets::button(ui, rect, name, sign, &|| name.to_owned(), look).on_hover_text(name).clicked() {
            *range_ms = step_ms.unwrap_or(*range_ms);
        }
    }
    if plane.plot.response.hovered() {
        *range_ms = (*range_ms / scrolled_zoom(ui)).clamp(DELAY_RANGES_MS[0], DELAY_RANGES_MS[1]);
    }
    room
}
