//! Places the ellipses' labels greedily, each in the nearest free space.

use egui::{Color32, Rect, vec2};
use panogram_analysis::Source;
use panogram_analysis::layout::tolerance::Tolerance;
use panogram_report::tracks;

use super::geometry::Plane;
use super::loose::{UnmatchedTracks, loose_colour};
use crate::render::{theme, widgets};
use crate::scene::Scene;
use crate::state::SavedPosition;

/// A longer name ends in an ellipsis.
const LONGEST_LABEL: f32 = 120.0;
/// With linked tracks, a name may be this long where there is room.
const LONGEST_TRACKS_LABEL: f32 = 240.0;
const LABEL_HEIGHT: f32 = 19.0;

/// The sources go first. No label covers what is `taken`.
pub fn draw(plane: &Plane, scene: &Scene, loose: &[UnmatchedTracks], mut taken: Vec<Rect>) {
    let plot = &plane.plot;
    for source in scene.visible_sources().filter(|source| plot.axis.shows(source.angle_deg)) {
        draw_label(plane, scene, source, &mut taken);
    }
    for loose in
        loose.iter().filter(|loose| !scene.is_track_dimmed(loose.track) && plot.axis.shows(loose.mark.angle_deg))
    {
        draw_loose_label(plane, scene, loose, &mut taken);
    }
    // A pin at a source needs no label besides the source's.
    let is_vacant = |pin: &&SavedPosition| {
        scene.sources.iter().all(|source| !Tolerance::of_error(0.0).is_same(pin.position(), source.position()))
    };
    for pin in scene.state.pinned.iter().filter(is_vacant).filter(|pin| plot.axis.shows(pin.angle_deg)) {
        draw_pin_label(plane, scene, pin, &mut taken);
    }
}

fn draw_pin_label(plane: &Plane, scene: &Scene, pin: &SavedPosition, taken: &mut Vec<Rect>) {
    let plot = &plane.plot;
    let text = if pin.name.is_empty() { scene.readout.position(pin.angle_deg) } else { pin.name.clone() };
    let galley = widgets::shortened(&plot.painter, text, theme::small(), theme::DIM, LONGEST_LABEL);
    if let Some(rect) = free_place(plane, pin, galley.size().x + 10.0, taken) {
        taken.push(rect);
        plot.painter.rect(rect, 9.0, theme::PLOT, (1.0, theme::FAINT), egui::StrokeKind::Inside);
        plot.painter.galley(rect.center() - 0.5 * galley.size(), galley, theme::DIM);
    }
}

fn draw_loose_label(
    plane: &Plane,
    scene: &Scene,
    UnmatchedTracks { mark, track }: &UnmatchedTracks,
    taken: &mut Vec<Rect>,
) {
    let painter = &plane.plot.painter;
    let colour = loose_colour(scene, track);
    let note = painter.layout_no_wrap(format!("  {}", tracks::remark(track).brief), theme::tiny(), theme::DIM);
    let name = widgets::shortened(painter, mark.name.clone(), theme::strong(11.5), theme::TEXT, LONGEST_LABEL);
    let Some(rect) = free_place(plane, mark, name.size().x + note.size().x + 14.0, taken) else { return };
    taken.push(rect);
    draw_leader(plane, mark, rect, colour);
    painter.rect(rect, 10.0, theme::PLOT, (1.0, colour.gamma_multiply(0.6)), egui::StrokeKind::Inside);
    let at = rect.left_center() + vec2(7.0, 0.0);
    painter.galley(at + vec2(name.size().x, -0.5 * note.size().y), note, theme::DIM);
    painter.galley(at - vec2(0.0, 0.5 * name.size().y), name, theme::TEXT);
}

/// The line from an ellipse to its label.
fn draw_leader(plane: &Plane, mark: &SavedPosition, label: Rect, colour: Color32) {
    let centre = plane.centre(mark);
    let rim = centre + vec2(0.0, (label.center().y - centre.y).signum() * plane.radii(mark).y);
    plane.plot.painter.line_segment([rim, label.clamp(centre)], (1.0, colour.gamma_multiply(0.6)));
}

/// The nearest place for a label that covers nothing.
fn free_place(plane: &Plane, mark: &SavedPosition, width: f32, taken: &[Rect]) -> Option<Rect> {
    let centre = plane.centre(mark);
    let radii = plane.radii(mark);
    let place = |level: u8, shift: f32, side: f32| {
        let offset = vec2(shift * 0.5 * width, side * (radii.y + 15.0 + (LABEL_HEIGHT + 2.0) * f32::from(level)));
        plane.plot.keep_inside(Rect::from_center_size(centre + offset, vec2(width, LABEL_HEIGHT)))
    };
    let places =
        (0..4).flat_map(|level| [0.0, 0.8, -0.8].map(|shift| [-1.0, 1.0].map(|side| place(level, shift, side))));
    places.flatten().find(|rect| !taken.iter().any(|other| other.intersects(*rect)))
}

/// Draws a source's label, with a leader line to its ellipse.
fn draw_label(plane: &Plane, scene: &Scene, source: &Source, taken: &mut Vec<Rect>) {
    let painter = &plane.plot.painter;
    let mark = SavedPosition::of(source, "");
    let colour = scene.colour(source);
    let ink = theme::TEXT.gamma_multiply(f32::from(colour.a()) / 255.0);
    let name = scene.names.get(&source.id).cloned().unwrap_or_else(|| scene.readout.position(source.angle_deg));
    let mut note = String::new();
    if mark.delay_ms.abs() > plane.range_ms {
        note += &format!("  {} {}", if mark.delay_ms > 0.0 { '↑' } else { '↓' }, scene.readout.delay(source.delay_ms));
    }
    if source.inverted {
        note += "  Ø";
    }
    let note = painter.layout_no_wrap(note, theme::strong(11.5), ink);

    // Where there is no room for the words, or the source rests, the number alone will do.
    let longer = scene.tracks.first().map(|_| LONGEST_TRACKS_LABEL);
    let full = longer.into_iter().chain([LONGEST_LABEL]).find_map(|longest| {
        let name = widgets::shortened(painter, name.clone(), theme::strong(11.5), ink, longest);
        Some((free_place(plane, &mark, name.size().x + note.size().x + 28.0, taken)?, name))
    });
    let (full, name) = full.filter(|_| !scene.is_dimmed(source) || scene.is_focus(source)).unzip();
    let Some(rect) = full.or_else(|| free_place(plane, &mark, LABEL_HEIGHT, taken)) else { return };
    taken.push(rect);
    draw_leader(plane, &mark, rect, colour);
    painter.rect_filled(rect, 10.0, theme::RAISED.gamma_multiply(0.92 * source.presence));
    theme::badge(painter, rect.left_center() + vec2(0.5 * LABEL_HEIGHT, 0.0), source.id, colour);
    if let Some(name) = name {
        let at = rect.left_center() + vec2(22.0, -0.5 * name.size().y);
        painter.galley(at + vec2(name.size().x, 0.0), note, ink);
        painter.galley(at, name, ink);
    }
}
