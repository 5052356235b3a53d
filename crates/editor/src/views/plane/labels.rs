//! Places the ellipses' labels greedily, each in the nearest free space.

use egui::{Color32, Pos2, Rect, Vec2, vec2};

use super::geometry::{Ellipse, Plane};
use crate::render::{theme, widgets};

/// A longer name loses its middle.
const LONGEST_LABEL: f32 = 130.0;
const HEIGHT: f32 = 16.0;
const PADDING: f32 = 4.0;
/// A label is tried this many lines above and below its ellipse.
const MAX_LINES_OFF: u8 = 4;

pub struct Labeller<'a> {
    pub plane: &'a Plane<'a>,
    /// What no label may cover.
    pub taken: Vec<Rect>,
}

impl Labeller<'_> {
    /// Returns where the label is, unless there is no room for it.
    pub fn place(&mut self, ellipse: &Ellipse, text: &str) -> Option<Rect> {
        let painter = &self.plane.plot.painter;
        let width = widgets::shortened(painter, text, theme::strong(11.5), theme::TEXT, LONGEST_LABEL).size().x;
        let size = vec2(width + 2.0 * PADDING, HEIGHT);
        let mut rects =
            offsets(ellipse.radii, size).map(|offset| Rect::from_center_size(ellipse.centre + offset, size));
        let is_free = |rect: &Rect| !self.taken.iter().any(|other| other.intersects(*rect));
        let rect = rects.find(|rect| self.plane.plot.rect.contains_rect(*rect) && is_free(rect))?;
        self.taken.push(rect);
        Some(rect)
    }

    /// A label that does not touch its ellipse has a line to it.
    pub fn draw(&self, rect: Rect, ellipse: &Ellipse, text: &str, colour: Color32) {
        let painter = &self.plane.plot.painter;
        let nearest: Pos2 = rect.clamp(ellipse.centre);
        if !ellipse.contains(nearest, 4.0) {
            let rim =
                ellipse.centre + (nearest - ellipse.centre) / ((nearest - ellipse.centre) / ellipse.radii).length();
            painter.line_segment([rim, nearest], (1.0, colour.gamma_multiply(0.6)));
        }
        let opacity = f32::from(colour.a()) / 255.0;
        painter.rect_filled(rect, 5.0, theme::PLOT.gamma_multiply(0.7 * opacity));
        let ink = colour.lerp_to_gamma(Color32::WHITE.gamma_multiply(opacity), 0.3);
        let room = Rect::from_min_size(rect.min + vec2(PADDING, 0.0), vec2(LONGEST_LABEL, HEIGHT));
        widgets::name(painter, room, text, theme::strong(11.5), ink);
    }
}

/// The places to try, from the ellipse's centre: beside it, within its ends, and then ever farther above and below.
fn offsets(radii: Vec2, size: Vec2) -> impl Iterator<Item = Vec2> {
    let room = radii.x - 0.5 * size.x - 4.0;
    let inside =
        [0.9, -0.9, 0.5, -0.5, 0.0].into_iter().filter(move |_| room > 0.0).map(move |part| vec2(part * room, 0.0));
    let beside = radii.x + 0.5 * size.x + 2.0;
    let around = (1..=MAX_LINES_OFF).flat_map(move |line| {
        let y = radii.y + (HEIGHT + 1.0) * (f32::from(line) - 0.4);
        [0.0, 0.7, -0.7].into_iter().flat_map(move |shift| [-y, y].map(|y| vec2(shift * size.x, y)))
    });
    [vec2(beside, 0.0), vec2(-beside, 0.0)].into_iter().chain(inside).chain(around)
}
