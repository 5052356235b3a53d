//! Small controls and shapes that cost little, since a frame has hundreds.

use std::sync::Arc;

use egui::{
    Align2, Color32, FontId, Galley, Mesh, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo,
    pos2, vec2,
};
use panogram_report::text::one_line;
use unicode_segmentation::UnicodeSegmentation;

use super::fonts::in_reading_order;
use super::theme;

#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    Plain,
    Chosen,
    /// The button is held, and is changing the sound.
    Held,
    Disabled,
    /// Only its text shows until it is pointed at.
    Bare,
}

/// `name` says in full what `text` shows. The button never takes the keyboard, which is the host's.
pub fn button(
    ui: &Ui,
    rect: Rect,
    id: impl egui::AsIdSalt,
    text: &str,
    name: &dyn Fn() -> String,
    look: Look,
) -> Response {
    let sense = if look == Look::Disabled { Sense::hover() } else { Sense::CLICK | Sense::DRAG };
    let response = ui.interact(rect, ui.make_persistent_id(id), sense);
    response
        .widget_info(|| WidgetInfo::selected(egui::Role::Button, look != Look::Disabled, look == Look::Chosen, name()));
    let (fill, ink) = match look {
        Look::Held => (theme::WARNING, theme::BACKGROUND),
        Look::Chosen => (theme::CHOSEN, theme::TEXT),
        Look::Disabled => (Color32::TRANSPARENT, theme::FAINT),
        _ if response.hovered() => (theme::HOVERED.lerp_to_gamma(theme::DIM, 0.2), theme::TEXT),
        Look::Plain => (theme::HOVERED, theme::TEXT),
        Look::Bare => (Color32::TRANSPARENT, theme::DIM),
    };
    ui.painter().rect_filled(rect, 5.0, fill);
    theme::label(ui.painter(), rect.center(), Align2::CENTER_CENTER, text, theme::small(), ink);
    response
}

/// Whether the pointer went down on the widget in this frame.
pub fn is_pressed(response: &Response) -> bool {
    response.is_pointer_button_down_on() && response.ctx.input(|input| input.pointer.primary_pressed())
}

/// Whether the pointer is over `rect`, or went down in it and is still down.
pub fn has_pointer(ui: &Ui, rect: Rect) -> bool {
    ui.input(|input| {
        [input.pointer.hover_pos(), input.pointer.press_origin()].into_iter().flatten().any(|at| rect.contains(at))
    })
}

/// An area with a tooltip and a screen-reader label, and no other interaction.
pub fn explain(ui: &Ui, rect: Rect, id: &str, name: &dyn Fn() -> String, hint: &str) {
    let response = ui.interact(rect, ui.make_persistent_id(id), Sense::hover()).on_hover_text(hint);
    response.widget_info(|| WidgetInfo::labeled(egui::Role::Label, true, name()));
}

/// One line of a user's text. If it is longer than `width` it loses its middle, since names and titles differ at the end.
pub fn shortened(painter: &Painter, text: &str, font: FontId, colour: Color32, width: f32) -> Arc<Galley> {
    let text = one_line(text);
    let set = |text: &str| painter.layout_no_wrap(in_reading_order(text).into_owned(), font.clone(), colour);
    let whole = set(&text);
    if whole.size().x <= width {
        return whole;
    }
    let letters: Vec<&str> = text.graphemes(true).collect();
    let keeping = |count: usize| {
        let (start, end) = (letters[..count.div_ceil(2)].concat(), letters[letters.len() - count / 2..].concat());
        set(&format!("{}…{}", start.trim_end(), end.trim_start()))
    };
    let counts: Vec<usize> = (1..letters.len()).collect();
    keeping(counts.partition_point(|&count| keeping(count).size().x <= width))
}

/// Paints [`shortened`] text from the left of `room`, and returns where it is.
pub fn name(painter: &Painter, room: Rect, text: &str, font: FontId, colour: Color32) -> Rect {
    let galley = shortened(painter, text, font, colour, room.width());
    let rect = Align2::LEFT_CENTER.anchor_size(room.left_center(), galley.size());
    painter.galley(rect.min, galley, colour);
    rect
}

/// Wrapped text, which may hold users' names.
pub fn paragraph(painter: &Painter, text: &str, font: FontId, colour: Color32, width: f32) -> Arc<Galley> {
    painter.layout(in_reading_order(text).into_owned(), font, colour, width)
}

/// A small triangle around `centre` that points in `direction`.
pub fn arrow(painter: &Painter, centre: Pos2, direction: Vec2, colour: Color32) {
    let (along, across) = (3.5 * direction, 4.0 * direction.rot90());
    let corners = vec![centre + along, centre - along - across, centre - along + across];
    painter.add(Shape::convex_polygon(corners, colour, Stroke::NONE));
}

/// An upright dashed line from `top` to `bottom`.
pub fn dashes(painter: &Painter, x: f32, [top, bottom]: [f32; 2], colour: Color32) {
    const DASH: f32 = 4.0;
    let mut mesh = Mesh::default();
    for y in (top as i32..bottom as i32).step_by(2 * DASH as usize) {
        mesh.add_colored_rect(Rect::from_min_size(pos2(x.floor(), y as f32), vec2(1.0, DASH)), colour);
    }
    painter.add(mesh);
}
