//! The angle/delay plane: the cloud of measurements, and an ellipse for each source and each wide track.

mod geometry;
mod labels;
mod loose;

use egui::{Align2, Color32, ColorImage, Rect, Shape, Ui, vec2};
use panogram_analysis::pictures::panogram::{ANGLE_BINS, angle_bin};
use panogram_analysis::sources::locator::Dot;

use self::geometry::{HEADROOM, Plane, SMALLEST_RADIUS};
use self::loose::{UnmatchedTracks, loose_colour, loose_tracks};
use super::pan_axis::PanAxis;
use super::plot::Plot;
use crate::intents::{Intents, Press};
use crate::render::heat::{self, Heat};
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::{DELAY_RANGES_MS, SavedPosition, SavedState};

const CLOUD_ROWS: usize = 61;

pub fn draw(
    ui: &Ui,
    rect: Rect,
    axis: &PanAxis,
    scene: &Scene,
    state: &mut SavedState,
    heat: &mut Heat,
    intents: &mut Intents,
) {
    let plane = Plane { plot: Plot::new(ui, rect, axis, "Angle and delay"), range_ms: scene.state.delay_range_ms };
    let plot = &plane.plot;
    let image = Rect::from_x_y_ranges(axis.bins_x(), rect.y_range());
    let key = (scene.revision(), plane.range_ms.to_bits());
    heat.paint(&plot.painter, image, key, || cloud(scene.cloud, plane.range_ms * HEADROOM));
    plot.draw_pan_grid();
    let steps: &[f32] = if rect.height() > 150.0 { &[-1.0, -0.5, 0.0, 0.5, 1.0] } else { &[-1.0, 0.0, 1.0] };
    for delay_ms in steps.iter().map(|step| step * plane.range_ms) {
        let text = scene.readout.delay(Some(delay_ms)).replace(".00 ", " ").replace(".50 ", ".5 ").replace(".0 ", " ");
        plot.draw_row(ui, rect.center().y - delay_ms * plane.points_per_ms(), &text);
    }
    let mut taken = Vec::new();
    if rect.height() > 100.0 {
        taken.push(plot.chip(rect.left_top(), Align2::LEFT_TOP, "Delay: right side first", theme::DIM));
        taken.push(plot.chip(rect.left_bottom(), Align2::LEFT_BOTTOM, "Left side first", theme::DIM));
    }
    if scene.caption.is_none() {
        taken.push(zoom_buttons(ui, &plane, state));
    }
    let loose = loose_tracks(&plane, scene);
    draw_marks(&plane, scene, &loose, &mut taken);
    labels::draw(&plane, scene, &loose, taken);

    let picked = plot.pick(scene, intents, |source, at| {
        let mark = SavedPosition::of(source, "");
        let offset = at - plane.centre(&mark);
        let radii = plane.radii(&mark);
        ((offset / radii).length() - 1.0) * radii.min_elem()
    });
    if ui.input(|input| input.pointer.primary_pressed())
        && let Some(id) = picked
    {
        intents.presses = Some(Press::Ellipse(id));
    }
    plot.draw_cursor(scene, |y| {
        let delay = scene.readout.delay(Some((rect.center().y - y) / plane.points_per_ms()));
        if picked.is_some() { format!("{delay}   hold to listen") } else { delay }
    });
}

/// The measurements' density, in a neutral blue that leaves colour to the sources.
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

/// The pins, the reference, the sources and the loose tracks. Their room is added to `taken`.
fn draw_marks(plane: &Plane, scene: &Scene, loose: &[UnmatchedTracks], taken: &mut Vec<Rect>) {
    let plot = &plane.plot;
    for pin in &scene.state.pinned {
        let mut outline = plane.outline(pin, 0.0, 4.0);
        taken.push(Rect::from_points(&outline).shrink(2.0));
        outline.push(outline[0]);
        plot.dashed(&outline, theme::TEXT.gamma_multiply(0.75));
    }
    for place in scene.state.reference.iter().flat_map(|reference| &reference.sources) {
        let mark = SavedPosition {
            angle_deg: place.angle_deg,
            delay_ms: place.delay_ms.unwrap_or(0.0),
            ..SavedPosition::default()
        };
        theme::diamond(&plot.painter, plane.centre(&mark), SMALLEST_RADIUS + 5.0);
    }
    for source in scene.visible_sources() {
        let mark = SavedPosition::of(source, "");
        let colour = scene.colour(source);
        let outline = plane.outline(&mark, source.tilt, 0.0);
        taken.push(Rect::from_points(&outline));
        let stroke = (if scene.is_focus(source) { 3.0 } else { 1.8 }, colour);
        plot.painter.add(Shape::convex_polygon(outline, colour.gamma_multiply(0.16), stroke));
        plot.painter.circle_filled(plane.centre(&mark), 2.0, colour);
    }
    for UnmatchedTracks { mark, track } in loose {
        let mut outline = plane.outline(mark, 0.0, 0.0);
        outline.push(outline[0]);
        plot.painter.extend(Shape::dashed_line(&outline, (1.0, loose_colour(scene, track)), 3.5, 2.5));
    }
}

/// The buttons and the wheel step through the ranges. Returns the room that the buttons take.
fn zoom_buttons(ui: &Ui, plane: &Plane, state: &mut SavedState) -> Rect {
    let room = Rect::from_min_size(plane.plot.rect.right_top() + vec2(-46.0, 3.0), vec2(43.0, 17.0));
    let wider = DELAY_RANGES_MS.into_iter().find(|&range_ms| range_ms > plane.range_ms);
    let narrower = DELAY_RANGES_MS.into_iter().rfind(|&range_ms| range_ms < plane.range_ms);
    let turn = |event: &egui::Event| match event {
        egui::Event::MouseWheel { delta, modifiers, .. } if modifiers.is_none() => delta.y,
        _ => 0.0,
    };
    let wheel: f32 = ui.input(|input| input.events.iter().map(turn).sum());
    let buttons = [("−", "Show longer delays", wider, 0.0, -1.0), ("+", "Show shorter delays", narrower, 23.0, 1.0)];
    for (sign, name, range_ms, x, wheel_sign) in buttons {
        let rect = Rect::from_min_size(room.min + vec2(x, 0.0), vec2(20.0, room.height()));
        let look = if range_ms.is_some() { Look::Plain } else { Look::Disabled };
        let button = widgets::button(ui, rect, name, sign, &|| name.to_owned(), look).on_hover_text(name);
        if button.clicked() || (plane.plot.response.hovered() && wheel * wheel_sign > 0.0) {
            state.delay_range_ms = range_ms.unwrap_or(plane.range_ms);
        }
    }
    room
}
