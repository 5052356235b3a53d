//! The pan axis that the three plots share, and zooming it.

use egui::{CursorIcon, Rangef, Rect, Sense, Ui, WidgetInfo, pos2, vec2};
use panogram_dsp::stokes::HARD_PAN_DEG;
use panogram_report::readout::{KnobScale, PositionUnit, Readout};

use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::panes::PanRange;

/// The axis runs this much beyond its range, so that a hard-panned source is seen whole.
const HEADROOM: f32 = 1.06;
const MIN_TICK_SPACING: f32 = 52.0;
/// Scrolling this far zooms by a factor of two.
const SCROLL_PER_DOUBLING: f32 = 120.0;

/// How much this frame's scrolling zooms in, by a wheel or by a trackpad.
pub fn scrolled_zoom(ui: &Ui) -> f32 {
    (ui.input(|input| input.smooth_scroll_delta.y) / SCROLL_PER_DOUBLING).exp2()
}

pub struct PanAxis {
    rect: Rect,
    centre_deg: f32,
    points_per_deg: f32,
    pub ticks_deg: Vec<f32>,
}

impl PanAxis {
    /// `rect` is the room for its labels.
    pub fn new(rect: Rect, range: PanRange, readout: &Readout) -> Self {
        let points_per_deg = rect.width() / (HEADROOM * range.width_deg);
        let mut axis = Self { rect, centre_deg: range.centre_deg, points_per_deg, ticks_deg: Vec::new() };
        axis.place_ticks(readout);
        axis
    }

    /// Round values of the unit: the centre and the loudspeakers first, and then those with room.
    fn place_ticks(&mut self, readout: &Readout) {
        let steps: &[f32] = match readout.unit {
            PositionUnit::Degrees45 => &[1.0, 2.0, 5.0, 15.0],
            PositionUnit::Degrees30 => &[1.0, 2.0, 5.0, 10.0],
            PositionUnit::Decibels => &[0.5, 1.0, 3.0, 6.0],
            PositionUnit::Knob => match readout.knob_scale {
                KnobScale::Percent => &[2.0, 5.0, 10.0, 25.0],
                KnobScale::Fifty | KnobScale::Split => &[1.0, 2.0, 5.0, 10.0, 25.0],
                KnobScale::Midi => &[1.0, 2.0, 4.0, 8.0, 16.0],
            },
        };
        let has_room = |step: &f32| readout.angle_deg(*step) * self.points_per_deg >= MIN_TICK_SPACING;
        let step = steps.iter().copied().find(has_room).unwrap_or(2.0 * steps[steps.len() - 1]);
        let values = (1..(readout.full_scale() / step).ceil() as u16).map(|count| f32::from(count) * step);
        let right_deg = [0.0, HARD_PAN_DEG].into_iter().chain(values.map(|value| readout.angle_deg(value)));
        for angle_deg in right_deg.flat_map(|angle_deg| [angle_deg, -angle_deg]) {
            let is_clear =
                |other_deg: &f32| (other_deg - angle_deg).abs() * self.points_per_deg >= 0.9 * MIN_TICK_SPACING;
            if self.shows(angle_deg) && self.ticks_deg.iter().all(is_clear) {
                self.ticks_deg.push(angle_deg);
            }
        }
    }

    pub fn x(&self, angle_deg: f32) -> f32 {
        self.rect.center().x + (angle_deg - self.centre_deg) * self.points_per_deg
    }

    pub fn width_of(&self, width_deg: f32) -> f32 {
        width_deg * self.points_per_deg
    }

    pub fn angle_deg(&self, x: f32) -> f32 {
        (self.centre_deg + (x - self.rect.center().x) / self.points_per_deg).clamp(-HARD_PAN_DEG, HARD_PAN_DEG)
    }

    pub fn shows(&self, angle_deg: f32) -> bool {
        self.rect.x_range().contains(self.x(angle_deg))
    }

    /// Where an image of half-degree bins, centred on −45° to 45°, belongs.
    pub fn bins_x(&self) -> Rangef {
        Rangef::new(self.x(-45.25), self.x(45.25))
    }

    pub fn draw(&self, ui: &Ui, readout: &Readout) {
        for &angle_deg in &self.ticks_deg {
            let text = readout.position(angle_deg).replace(".0", "");
            let galley = ui.painter().layout_no_wrap(text, theme::small(), theme::TEXT);
            let left = (self.x(angle_deg) - 0.5 * galley.size().x).min(self.rect.right() + 4.0 - galley.size().x);
            ui.painter().galley(pos2(left, self.rect.center().y - 0.5 * galley.size().y), galley, theme::TEXT);
        }
    }

    /// They stand before the axis, and centre on the selected part if there is one.
    pub fn draw_zoom_buttons(&self, ui: &Ui, scene: &Scene, range: &mut PanRange) {
        let selected = scene.attention.selected.and_then(|id| scene.part(id)?.place);
        let centre_deg = selected.map_or(range.centre_deg, |place| place.angle_deg);
        for (x, sign, name, factor) in
            [(-42.0, "−", "Zoom the pan axis out", 0.5), (-22.0, "+", "Zoom the pan axis in", 2.0)]
        {
            let rect = Rect::from_center_size(self.rect.left_center() + vec2(x, 0.0), vec2(18.0, 18.0));
            let zoomed = PanRange { centre_deg, width_deg: range.width_deg / factor }.clamped();
            let look = if zoomed.width_deg == range.width_deg { Look::Disabled } else { Look::Bare };
            if widgets::button(ui, rect, name, sign, &|| name.to_owned(), look).on_hover_text(name).clicked() {
                *range = zoomed;
            }
        }
    }

    /// The wheel zooms over the axis, and with Ctrl, or as a pinch, over the `plots` too.
    pub fn follow_pointer(&self, ui: &Ui, plots: Rect, range: &mut PanRange) {
        let response = ui.interact(self.rect, ui.make_persistent_id("pan axis"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(egui::Role::ScrollBar, true, "Pan axis"));
        let (pinch, at) = ui.input(|input| (input.zoom_delta(), input.pointer.hover_pos()));
        let factor = if response.hovered() { pinch * scrolled_zoom(ui) } else { pinch };
        if let Some(at) = at.filter(|_| factor != 1.0 && ui.rect_contains_pointer(plots)) {
            *range = range.zoomed(factor, self.angle_deg(at.x));
        }
        if response.double_clicked() {
            *range = PanRange::default();
        } else if response.dragged() {
            let centre_deg = range.centre_deg - response.drag_delta().x / self.points_per_deg;
            *range = PanRange { centre_deg, ..*range }.clamped();
        }
        response
            .on_hover_cursor(CursorIcon::Grab)
            .on_hover_text("Scroll to zoom, drag to move, and double-click to see all");
    }
}
