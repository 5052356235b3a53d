//! What the three plots share: the frame, the grid, the cursor readout and picking a source.

use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};
use panogram_analysis::Source;

use super::pan_axis::PanAxis;
use crate::intents::Intents;
use crate::render::theme;
use crate::scene::Scene;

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
        let galley = self.painter.layout_no_wrap(text.to_owned(), theme::small(), colour);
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

    /// The crosshair, and the position under it followed by what `describe` says of its height.
    pub fn draw_cursor(&self, scene: &Scene, describe: impl FnOnce(f32) -> String) {
        let Some(at) = self.response.hover_pos().filter(|_| scene.attention.listening.is_none()) else { return };
        let line = (1.0, theme::TEXT.gamma_multiply(0.25));
        self.painter.vline(at.x, self.rect.y_range(), line);
        self.painter.hline(self.rect.x_range(), at.y, line);
        let text = format!("{}   {}", scene.readout.position(self.axis.angle_deg(at.x)), describe(at.y));
        self.chip(at + vec2(12.0, -8.0), Align2::LEFT_BOTTOM, &text, theme::TEXT);
        self.response.ctx.accesskit_node_builder(self.response.id, |node| node.set_description(text));
    }

    /// Hovers or selects the source nearest the pointer, if `distance` puts one within reach.
    pub fn pick(&self, scene: &Scene, intents: &mut Intents, distance: impl Fn(&Source, Pos2) -> f32) -> Option<u32> {
        const REACH: f32 = 10.0;
        let at = self.response.hover_pos()?;
        let near = scene.sources.iter().map(|source| (distance(source, at), source.id)).filter(|near| near.0 < REACH);
        let picked = near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|near| near.1);
        intents.hovers = picked;
        if self.response.clicked() && scene.attention.listening.is_none() {
            intents.selects = Some(picked);
        }
        picked
    }

    /// [`pick`](Self::pick) by angle alone.
    pub fn pick_by_angle(&self, scene: &Scene, intents: &mut Intents) {
        self.pick(scene, intents, |source, at| (self.axis.x(source.angle_deg) - at.x).abs());
    }
}
