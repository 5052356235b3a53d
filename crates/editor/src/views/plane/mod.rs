//! The angle/delay plane: an ellipse for each part, over the cloud of measurements. When nothing is delayed, its height
//! shows level.

mod delay;
mod geometry;
mod labels;

use egui::{Rect, Shape, Ui, vec2};
use panogram_analysis::layout::part::PartId;
use panogram_analysis::layout::tolerance::Tolerance;
use panogram_analysis::layout::track::Place;

use self::geometry::{Ellipse, Height, Plane, QUIETEST_DB};
use self::labels::Labeller;
use super::marks;
use super::pan_axis::PanAxis;
use super::plot::Plot;
use crate::intents::{Intents, Press};
use crate::parts::ShownPart;
use crate::render::heat::Heat;
use crate::render::theme;
use crate::scene::Scene;
use crate::state::{SavedPosition, SavedState};

/// Only the loudest this many parts have a label, and any that is lit.
const MAX_LABELS: usize = 20;
/// A label may cover an ellipse that is wider than this radius.
const COVERABLE: f32 = 24.0;
const LEVEL_STEP_DB: f32 = 10.0;

struct Drawn<'a> {
    part: &'a ShownPart,
    place: Place,
    ellipse: Ellipse,
    label: Option<Rect>,
}

pub fn draw(
    ui: &Ui,
    rect: Rect,
    axis: &PanAxis,
    scene: &Scene,
    state: &mut SavedState,
    cloud: &mut Heat,
    intents: &mut Intents,
) {
    let plane = Plane { plot: Plot::new(ui, rect, axis, "Angle and delay"), height: Height::of(scene) };
    let plot = &plane.plot;
    let taken = match plane.height {
        Height::Delay { range_ms } => delay::draw_ground(ui, &plane, range_ms, scene, state, cloud),
        Height::Level => draw_level_ground(ui, &plane),
    };
    plot.draw_pan_grid();
    marks::draw_comparisons(plot, scene);
    // A bus is left out unless it is lit, since its members stand for it.
    let shown = scene.parts.iter().filter(|part| !part.is_bus() || scene.lit.contains(&part.id));
    let placed = shown.filter_map(|part| Some((part, part.place?)));
    let mut all =
        Vec::from_iter(placed.map(|(part, place)| Drawn { part, place, ellipse: plane.ellipse(&place), label: None }));
    draw_ellipses(&plane, &all, scene);
    draw_labels(Labeller { plane: &plane, taken }, &mut all, scene);

    let picked = plot.pick(scene, intents, |at| {
        let listed = || all.iter().filter(|it| it.part.fading.is_none() && !it.part.is_bus());
        let around = listed().filter(|it| it.ellipse.contains(at, 4.0));
        let smallest = around.min_by(|a, b| area(&a.ellipse).total_cmp(&area(&b.ellipse)));
        Some(listed().find(|it| it.label.is_some_and(|label| label.contains(at))).or(smallest)?.part.id)
    });
    let heard = picked.filter(|id| !matches!(id, PartId::Wide(_)));
    if let Some(id) = heard.filter(|_| ui.input(|input| input.pointer.primary_pressed())) {
        intents.presses = Some(Press::Ellipse(id));
    }
    plot.draw_cursor(scene, picked, |y| {
        let value = match plane.height {
            Height::Delay { .. } => scene.readout.delay(Some(plane.value(y))),
            Height::Level => format!("{:.0} dB", plane.value(y).min(0.0)),
        };
        if heard.is_some() { format!("{value}   hold to listen") } else { value }
    });
}

fn area(ellipse: &Ellipse) -> f32 {
    ellipse.radii.x * ellipse.radii.y
}

/// Returns the room that its words take.
fn draw_level_ground(ui: &Ui, plane: &Plane) -> Vec<Rect> {
    for level_db in (0..=(-QUIETEST_DB / LEVEL_STEP_DB) as u8).map(|step| 0.0 - LEVEL_STEP_DB * f32::from(step)) {
        plane.plot.draw_row(ui, plane.y(level_db), &format!("{level_db} dB"));
    }
    vec![plane.plot.draw_title("Pan and level")]
}

/// The large ones go behind the small ones, and those that are lit in front of all.
fn draw_ellipses(plane: &Plane, all: &[Drawn], scene: &Scene) {
    let painter = &plane.plot.painter;
    for place in scene.reference_places() {
        let place = Place {
            angle_deg: place.angle_deg,
            delay_ms: place.delay_ms,
            level_share: place.level_share,
            ..Place::default()
        };
        theme::diamond(painter, plane.ellipse(&place).centre, 7.0);
    }
    let mut in_order = Vec::from_iter(all.iter().map(|it| (scene.lit.contains(&it.part.id), it)));
    in_order.sort_by(|a, b| a.0.cmp(&b.0).then(area(&b.1.ellipse).total_cmp(&area(&a.1.ellipse))));
    for (is_lit, Drawn { part, ellipse: Ellipse { centre, radii }, .. }) in in_order {
        let colour = scene.colour(part);
        // A point has no room for an outline, so it is solid.
        let fill = egui::remap_clamp(radii.x, 4.0..=30.0, 0.85..=if is_lit { 0.4 } else { 0.12 });
        let stroke = (if is_lit { 2.0 } else { 1.2 }, colour).into();
        let ellipse = egui::epaint::EllipseShape::filled(*centre, *radii, colour.gamma_multiply(fill));
        painter.add(Shape::Ellipse(egui::epaint::EllipseShape { stroke, ..ellipse }));
    }
}

/// Labels are placed in the parts' own order, and those of lit parts last, so that none jumps when the pointer moves.
fn draw_labels(mut labeller: Labeller, all: &mut [Drawn], scene: &Scene) {
    let plane = labeller.plane;
    let is_small = |it: &&Drawn| it.ellipse.radii.x < COVERABLE && !it.part.is_bus();
    labeller.taken.extend(
        all.iter().filter(is_small).map(|it| Rect::from_center_size(it.ellipse.centre, 2.0 * it.ellipse.radii)),
    );
    let is_usual = |it: &Drawn| !scene.is_resting(it.part) && !it.part.is_bus();
    let mut shares = Vec::from_iter(all.iter().filter(|it| is_usual(it)).map(|it| it.place.level_share));
    shares.sort_by(|a, b| b.total_cmp(a));
    let least_share = shares.get(MAX_LABELS - 1).copied().unwrap_or(0.0);
    for is_for_lit in [false, true] {
        for it in all.iter_mut().filter(|it| it.label.is_none() && plane.plot.axis.shows(it.place.angle_deg)) {
            let is_due = if is_for_lit {
                scene.lit.contains(&it.part.id)
            } else {
                is_usual(it) && it.place.level_share >= least_share
            };
            if is_due {
                let text = label_text(plane, it, scene);
                it.label = labeller.place(&it.ellipse, &text);
                it.label.inspect(|&rect| labeller.draw(rect, &it.ellipse, &text, scene.colour(it.part)));
            }
        }
    }
    draw_vacant_pins(&mut labeller, scene);
}

fn label_text(plane: &Plane, Drawn { part, place, .. }: &Drawn, scene: &Scene) -> String {
    let mut text = part.name.clone();
    if matches!(plane.height, Height::Delay { range_ms } if place.delay_ms.is_some_and(|it| it.abs() > range_ms)) {
        text += &format!("  {}", scene.readout.delay(place.delay_ms));
    }
    if place.inverted {
        text += "  Ø";
    }
    text
}

/// A pin at a source needs no label besides the source's.
fn draw_vacant_pins(labeller: &mut Labeller, scene: &Scene) {
    let is_vacant = |pin: &&SavedPosition| {
        scene.sources.iter().all(|source| !Tolerance::of_error(0.0).is_same(pin.position(), source.position()))
    };
    for pin in scene.state.pinned.iter().filter(is_vacant) {
        let place = Place { angle_deg: pin.angle_deg, delay_ms: Some(pin.delay_ms), ..Place::default() };
        let mark = Ellipse { radii: vec2(1.0, 1.0), ..labeller.plane.ellipse(&place) };
        let name = if pin.name.is_empty() { scene.readout.position(pin.angle_deg) } else { pin.name.clone() };
        let text = format!("Pin: {name}");
        labeller.place(&mark, &text).inspect(|&rect| labeller.draw(rect, &mark, &text, theme::ACCENT));
    }
}
