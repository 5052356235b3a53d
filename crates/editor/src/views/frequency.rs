//! Pan by frequency, in which bass that is off centre is plain to see.

use egui::{Align2, Rangef, Rect, StrokeKind, Ui, pos2, vec2};
use panogram_analysis::Settings;
use panogram_analysis::layout::COARSE_BANDS;
use panogram_analysis::layout::part::PartId;
use panogram_analysis::parts::spectrum::HALF_OCTAVES;
use panogram_analysis::pictures::panogram::{FREQUENCY_ROWS, ROWS};
use panogram_analysis::pictures::strokes::Stroke;
use panogram_report::readout;

use super::frequency_axis::FrequencyAxis;
use super::marks;
use super::pan_axis::PanAxis;
use super::plot::Plot;
use super::track_layer::{Layers, TrackLayer};
use crate::intents::Intents;
use crate::parts::ShownPart;
use crate::render::strokes::Style;
use crate::render::{heat, theme, waterfall, widgets};
use crate::scene::Scene;

/// Each band of the tracks is scaled partly to itself, so that a quiet one still shows where they sit.
const STYLE: Style = Style { own_exponent: 0.4, smoothed_rows: 1 };

pub fn draw(ui: &Ui, rect: Rect, pan_axis: &PanAxis, scene: &Scene, layers: &mut Layers, intents: &mut Intents) {
    let plot = Plot::new(ui, rect, pan_axis, "Pan by frequency");
    let axis = FrequencyAxis(rect.y_range());
    let is_sharp = scene.is_sharp();
    if let Some(maps) = scene.maps.filter(|_| is_sharp || !scene.shows_tracks()) {
        let rows = axis.y_range(ROWS.edge_hz(0) as f32, ROWS.edge_hz(FREQUENCY_ROWS) as f32);
        let palette = if scene.shows_tracks() { &*heat::GREY } else { &*heat::MAGMA };
        let image = Rect::from_x_y_ranges(pan_axis.bins_x(), rows);
        layers.heat.paint(&plot.painter, image, (scene.revision(), is_sharp), || {
            heat::image(&waterfall::by_frequency(if is_sharp { &maps.density } else { &maps.power }, is_sharp), palette)
        });
    }
    marks::veil_the_unlit(&plot, scene);
    veil_what_is_ignored(&plot, axis, &scene.state.analysis);
    plot.draw_pan_grid();
    for &frequency_hz in axis.ticks_hz() {
        plot.draw_row(ui, axis.y(frequency_hz), &readout::frequency(frequency_hz));
    }
    let tracks_down = scene.shows_tracks().then(|| draw_tracks(&plot, axis, scene, &mut layers.tracks));
    scene.parts.iter().for_each(|part| draw_frame(&plot, axis, part, scene));
    if let Some(below_hz) = scene.layout.and_then(|layout| layout.mono_below_hz) {
        draw_mono_bass(&plot, axis.y(below_hz), below_hz);
    }
    for place in scene.reference_places() {
        let (x, range) = (pan_axis.x(place.angle_deg), axis.y_range(place.low_hz, place.high_hz));
        widgets::dashes(&plot.painter, x, [range.min, range.max], theme::REFERENCE);
        theme::diamond(&plot.painter, pos2(x, range.min), 4.0);
    }
    marks::draw_pointers(&plot, scene);
    axis.draw_marked_band(&plot.painter, rect.x_range(), scene);
    plot.draw_title("Pan by frequency");

    let picked = plot.pick(scene, intents, |at| {
        let mut wide_parts = scene.parts.iter().filter(|part| matches!(part.id, PartId::Wide(_)));
        let wide = || Some(wide_parts.find(|part| frame_of(&plot, axis, part).is_some_and(|it| it.contains(at)))?.id);
        plot.source_at(scene, at.x).or_else(|| layers.tracks.part_at(&plot, tracks_down?, at)).or_else(wide)
    });
    axis.follow_drag(&plot.response, intents);
    plot.draw_cursor(scene, picked, |y| format!("{}   drag to hear a band", readout::frequency(axis.frequency_hz(y))));
}

/// Returns the height that their rows fill.
fn draw_tracks(plot: &Plot, axis: FrequencyAxis, scene: &Scene, layer: &mut TrackLayer) -> Rangef {
    layer.follow(scene.revision(), STYLE, || {
        let shown =
            scene.tracks.iter().filter(|track| !track.is_bus() && (scene.state.since_reset || !track.is_resting()));
        let row = |band: usize| shown.clone().filter_map(|track| Stroke::in_band(track, band)).collect();
        (0..COARSE_BANDS).rev().map(row).collect()
    });
    let down = axis.y_range(HALF_OCTAVES.edge_hz(0) as f32, HALF_OCTAVES.edge_hz(COARSE_BANDS) as f32);
    layer.paint(plot, down, down.min, scene);
    down
}

fn veil_what_is_ignored(plot: &Plot, axis: FrequencyAxis, analysis: &Settings) {
    if analysis.max_hz < *Settings::FREQUENCY_HZ.end() {
        plot.veil(plot.rect.with_max_y(axis.y(analysis.max_hz)), 0.8);
    }
    if analysis.min_hz > *Settings::FREQUENCY_HZ.start() {
        plot.veil(plot.rect.with_min_y(axis.y(analysis.min_hz)), 0.8);
    }
}

fn draw_mono_bass(plot: &Plot, y: f32, below_hz: f32) {
    plot.painter.hline(plot.rect.x_range(), y, (1.0, theme::DIM.gamma_multiply(0.4)));
    plot.chip(pos2(plot.rect.right() - 4.0, y + 2.0), Align2::RIGHT_TOP, &readout::mono_bass(below_hz), theme::DIM);
}

fn frame_of(plot: &Plot, axis: FrequencyAxis, part: &ShownPart) -> Option<Rect> {
    let across = marks::across(plot, part).filter(|_| !part.range_hz.is_empty())?;
    Some(Rect::from_x_y_ranges(across, axis.y_range(part.range_hz.start, part.range_hz.end).expand(2.0)))
}

/// The heat map does not tell parts apart, so a wide part has a frame, and so has any part in it that is lit.
fn draw_frame(plot: &Plot, axis: FrequencyAxis, part: &ShownPart, scene: &Scene) {
    let (is_lit, is_wide) = (scene.lit.contains(&part.id), matches!(part.id, PartId::Wide(_)));
    let is_in_map = !(scene.shows_tracks() && matches!(part.id, PartId::Track(_)));
    let Some(frame) = (is_wide || (is_lit && is_in_map)).then(|| frame_of(plot, axis, part)).flatten() else { return };
    let colour = scene.colour(part);
    let stroke = if is_lit { (2.0, colour) } else { (1.0, colour.gamma_multiply(0.6)) };
    plot.painter.rect_stroke(frame, 5.0, stroke, StrokeKind::Inside);
    if is_wide {
        plot.chip(frame.left_top() + vec2(2.0, 2.0), Align2::LEFT_TOP, &part.name, colour);
    }
}
