//! The tracks on a plot, in their colours, over the heat map of what they leave.

use std::hash::Hash;
use std::sync::Arc;

use egui::{Color32, ColorImage, Mesh, Pos2, Rangef, Rect, pos2, vec2};
use panogram_analysis::layout::part::PartId;
use panogram_analysis::pictures::panogram::ANGLE_BINS;
use panogram_analysis::pictures::strokes::Stroke;

use super::plot::{Plot, REACH};
use crate::render::heat::{self, Heat};
use crate::render::strokes::{self, FAINTEST_PICKED, LIT_STRENGTH, Line, Marks, Style, UNLIT_OPACITY};
use crate::render::theme;
use crate::scene::Scene;

/// A line reaches this far to each side when it is faintest and when it is strongest, and then fades over `FEATHER`.
const HALF_THICKNESS: [f32; 2] = [0.3, 3.4];
const EDGE_HALF_THICKNESS: [f32; 2] = [0.2, 0.55];
const FEATHER: f32 = 1.0;

/// What a plot keeps from frame to frame.
#[derive(Default)]
pub struct Layers {
    pub heat: Heat,
    pub tracks: TrackLayer,
}

#[derive(Default)]
pub struct TrackLayer {
    key: Option<u64>,
    /// From the top down.
    rows: Vec<Marks>,
    lines: Vec<Line>,
    washes: Heat,
}

impl TrackLayer {
    /// Takes new rows if `key` has changed.
    pub fn follow(&mut self, key: impl Hash, style: Style, rows: impl FnOnce() -> Vec<Arc<[Stroke]>>) {
        let key = Some(heat::hash_of(key));
        if std::mem::replace(&mut self.key, key) != key {
            self.rows = strokes::marks(&rows(), style);
            self.lines = strokes::lines(&self.rows);
        }
    }

    /// The rows fill `down`, and the first is continued up to `top`.
    pub fn paint(&mut self, plot: &Plot, down: Rangef, top: f32, scene: &Scene) {
        let colour = |track: u32| scene.part(PartId::Track(track)).map_or(theme::REMAINDER, |part| part.colour);
        let lit_tracks = scene.lit.iter().filter_map(|id| if let PartId::Track(id) = *id { Some(id) } else { None });
        let lit = (!scene.lit.is_empty()).then(|| Vec::from_iter(lit_tracks));
        let rect = Rect::from_x_y_ranges(plot.axis.bins_x(), down);
        self.washes.paint_up_to(&plot.painter, rect, top, (self.key, &lit), || {
            let pixels = self.rows.iter().flat_map(|row| row.washes(&colour, lit.as_deref()));
            ColorImage::new([ANGLE_BINS, self.rows.len()], pixels.collect())
        });

        let is_lit = |line: &&Line| lit.as_ref().map_or(!line.is_minor, |lit| lit.contains(&line.track));
        let unlit = self.lines.iter().filter(|line| !is_lit(line) && !line.is_minor).map(|line| (line, UNLIT_OPACITY));
        let mut mesh = Mesh::default();
        for (line, opacity) in unlit.chain(self.lines.iter().filter(is_lit).map(|line| (line, 1.0))) {
            let least = if lit.is_some() && opacity == 1.0 { LIT_STRENGTH } else { 0.0 };
            let mut points = self.points_of(line, plot, down, top);
            points.iter_mut().for_each(|(_, strength)| *strength = strength.max(least));
            add_line(&mut mesh, &points, line.is_edge, colour(line.track).gamma_multiply(opacity));
        }
        plot.painter.add(mesh);
    }

    /// A line on the screen, with its strength: the middle of each row, and its two ends.
    fn points_of(&self, line: &Line, plot: &Plot, down: Rangef, top: f32) -> Vec<(Pos2, f32)> {
        let row_height = down.span() / self.rows.len() as f32;
        let [start, end] = [0, line.points.len()].map(|row| down.min + (line.first_row + row) as f32 * row_height);
        let middles = (0u16..).map(|row| start + (f32::from(row) + 0.5) * row_height).take(line.points.len());
        let ys = [if line.first_row == 0 { top } else { start }].into_iter().chain(middles).chain([end]);
        let points = line.points.first().into_iter().chain(&line.points).chain(line.points.last());
        ys.zip(points).map(|(y, &[angle_deg, strength])| (pos2(plot.axis.x(angle_deg), y), strength)).collect()
    }

    /// The track of the nearest line within reach, or else of the band at a point of the rows that fill `down`.
    pub fn part_at(&self, plot: &Plot, down: Rangef, at: Pos2) -> Option<PartId> {
        // Of lines at one angle, the strongest is the nearest.
        let misfit = |[(from, strength), (to, _)]: &[(Pos2, f32); 2]| {
            let along = ((at - *from).dot(*to - *from) / from.distance_sq(*to).max(f32::EPSILON)).clamp(0.0, 1.0);
            let distance = at.distance(from.lerp(*to, along));
            (distance < REACH && *strength > FAINTEST_PICKED).then_some(distance - 2.0 * strength)
        };
        let of_line = |line: &Line| {
            let points = self.points_of(line, plot, down, down.min);
            Some((points.array_windows().filter_map(misfit).reduce(f32::min)?, line.track))
        };
        let nearest = self
            .lines
            .iter()
            .filter(|line| !line.is_minor)
            .filter_map(of_line)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|near| near.1);
        let row = self.rows.get(((at.y - down.min) / down.span() * self.rows.len() as f32) as usize);
        nearest.or_else(|| row?.band_at(plot.axis.angle_deg(at.x))).map(PartId::Track)
    }
}

/// A ribbon down through the points, which is thicker and brighter where their strength is.
fn add_line(mesh: &mut Mesh, points: &[(Pos2, f32)], is_edge: bool, colour: Color32) {
    let [thinnest, thickest] = if is_edge { EDGE_HALF_THICKNESS } else { HALF_THICKNESS };
    for (index, &(at, strength)) in points.iter().enumerate() {
        let along = points[(index + 1).min(points.len() - 1)].0 - points[index.saturating_sub(1)].0;
        let across = if along.x == 0.0 { vec2(1.0, 0.0) } else { along.normalized().rot90() };
        let half = egui::lerp(thinnest..=thickest, strength.powi(3));
        let ink = colour.gamma_multiply(if is_edge { strength } else { (1.6 * strength).min(1.0) });
        let first = mesh.vertices.len() as u32;
        for (offset, ink) in
            [(-half - FEATHER, Color32::TRANSPARENT), (-half, ink), (half, ink), (half + FEATHER, Color32::TRANSPARENT)]
        {
            mesh.colored_vertex(at + offset * across, ink);
        }
        for corner in (first..first + 3).filter(|_| index > 0) {
            mesh.add_triangle(corner - 4, corner - 3, corner);
            mesh.add_triangle(corner - 3, corner + 1, corner);
        }
    }
}
