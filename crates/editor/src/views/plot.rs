//! What the three plots share: the frame, the grid, the cursor readout and picking a part.

use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};
use panogram_analysis::layout::part::PartId;

use super::pan_axis::PanAxis;
use crate::intents::Intents;
use crate::render::{theme, widgets};
use crate::scene::Scene;

/// The pointer picks what lies within this many points of it.
pub const REACH: f32 = 8.0;

pub struct Plot<'a> {
    pub rect: Rect,
    pub axis: &'a PanAxis,
    /// Clipped to the plot.
    pub painter: Painter,
    pub response: Response,
}

impl<'a> Plot<'a> {
    pub fn new(ui: &Ui, rect: Rect, axis: &'a PanAxis, name: &str) -> Self {
        let response = ui.interact(rect, ui.make_persistent_id(name), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(egui::Role::Image, true, name));
        let painter = ui.painter().with_clip_rect(rect);
        painter.rect_filled(rect, 4.0, theme::PLOT);
        Self { rect, axis, painter, response }
    }

    pub fn draw_pan_grid(&self) {
        for &angle_deg in &self.axis.ticks_deg {
            self.painter.vline(self.axis.x(angle_deg), self.rect.y_range(), (1.0, theme::GRID));
        }
    }

    /// A grid line, with its value in the gutter.
    pub fn draw_row(&self, ui: &Ui, y: f32, text: &str) {
        self.painter.hline(self.rect.x_range(), y, (1.0, theme::GRID));
        let at = pos2(self.rect.left() - 6.0, y.clamp(self.rect.top() + 6.0, self.rect.bottom() - 6.0));
        theme::label(ui.painter(), at, Align2::RIGHT_CENTER, text, theme::tiny(), theme::DIM);
    }

    /// Names the plot in its lower left corner, and returns the room that takes.
    pub fn draw_title(&self, title: &str) -> Rect {
        self.chip(self.rect.left_bottom() + vec2(4.0, -4.0), Align2::LEFT_BOTTOM, title, theme::DIM)
    }

    /// Text on a dark ground, kept inside the plot.
    pub fn chip(&self, at: Pos2, anchor: Align2, text: &str, colour: Color32) -> Rect {
        let galley = widgets::shortened(&self.painter, text, theme::small(), colour, self.rect.width() - 14.0);
        let rect = self.keep_inside(anchor.anchor_size(at, galley.size() + vec2(10.0, 4.0)));
        self.painter.rect_filled(rect, 4.0, theme::PLOT.gamma_multiply(0.82));
        self.painter.galley(rect.min + vec2(5.0, 2.0), galley, colour);
        rect
    }

    pub fn keep_inside(&self, rect: Rect) -> Rect {
        let room = self.rect.shrink(2.0);
        Rect::from_min_size(rect.min.min(room.max - rect.size()).max(room.min), rect.size())
    }

    pub fn dashed(&self, points: &[Pos2], colour: Color32) {
        self.painter.extend(Shape::dashed_line(points, Stroke::new(1.0, colour), 4.0, 3.0));
    }

    /// The crosshair, with the name of the part that is `picked`, the position, and what `describe` says of the height.
    pub fn draw_cursor(&self, scene: &Scene, picked: Option<PartId>, describe: impl FnOnce(f32) -> String) {
        let Some(at) = self.response.hover_pos().filter(|_| scene.attention.listening.is_none()) else { return };
        let line = (1.0, theme::TEXT.gamma_multiply(0.25));
        self.painter.vline(at.x, self.rect.y_range(), line);
        self.painter.hline(self.rect.x_range(), at.y, line);
        let name = picked.map(|id| format!("{}   ", scene.name(id))).unwrap_or_default();
        let text = format!("{name}{}   {}", scene.readout.position(self.axis.angle_deg(at.x)), describe(at.y));
        self.chip(at + vec2(12.0, -8.0), Align2::LEFT_BOTTOM, &text, theme::TEXT);
        self.response.ctx.accesskit_node_builder(self.response.id, |node| node.set_description(text));
    }

    /// Lights the part that `find` sees under the pointer, and selects it at a click.
    pub fn pick(
        &self,
        scene: &Scene,
        intents: &mut Intents,
        find: impl FnOnce(Pos2) -> Option<PartId>,
    ) -> Option<PartId> {
        let picked = find(self.response.hover_pos()?);
        intents.hovers.extend(picked);
        if self.response.clicked() && scene.attention.listening.is_none() {
            intents.selects = Some(picked);
        }
        picked
    }

    /// The nearest source that is no track, if one is within reach of `x`.
    pub fn source_at(&self, scene: &Scene, x: f32) -> Option<PartId> {
        let sources = scene.parts.iter().filter(|part| matches!(part.id, PartId::Source(_)) && part.fading.is_none());
        let distances = sources.filter_map(|part| Some(((self.axis.x(part.place?.angle_deg) - x).abs(), part.id)));
        distances.filter(|near| near.0 < REACH).min_by(|a, b| a.0.total_cmp(&b.0)).map(|near| near.1)
    }

    /// Dims a part of the plot.
    pub fn veil(&self, rect: Rect, opacity: f32) {
        self.painter.rect_filled(rect, 0.0, theme::PLOT.gamma_multiply(opacity));
    }
}
