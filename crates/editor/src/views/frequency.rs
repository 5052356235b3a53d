//! Pan by frequency, in which bass that is off centre is plain to see.

use egui::{Align2, Rangef, Rect, StrokeKind, Ui, pos2, vec2};
use panogram_analysis::pictures::panogram::{FREQUENCY_ROWS, ROWS};
use panogram_analysis::{Settings, Source, WidePart};
use panogram_dsp::stokes::HARD_PAN_DEG;
use panogram_report::answers::wide_name;
use panogram_report::readout;

use super::frequency_axis::FrequencyAxis;
use super::marks;
use super::pan_axis::PanAxis;
use super::plot::Plot;
use crate::intents::Intents;
use crate::render::heat::{self, Heat};
use crate::render::{theme, waterfall, widgets};
use crate::scene::Scene;

/// A source's frame, and a wide part's band, reach at least this far to each side.
const MIN_REACH_DEG: f32 = 1.5;
const MIN_WIDE_REACH_DEG: f32 = 6.0;

pub fn draw(ui: &Ui, rect: Rect, pan_axis: &PanAxis, scene: &Scene, heat: &mut Heat, intents: &mut Intents) {
    let plot = Plot::new(ui, rect, pan_axis, "Pan by frequency");
    let axis = FrequencyAxis(rect.y_range());
    if let Some(maps) = scene.maps {
        let is_sharp = scene.is_sharp();
        let rows = axis.y_range(ROWS.edge_hz(0) as f32, ROWS.edge_hz(FREQUENCY_ROWS) as f32);
        heat.paint(&plot.painter, Rect::from_x_y_ranges(pan_axis.bins_x(), rows), (scene.revision(), is_sharp), || {
            heat::image(&waterfall::by_frequency(if is_sharp { &maps.density } else { &maps.power }, is_sharp))
        });
    }
    plot.draw_pan_grid();
    for &frequency_hz in axis.ticks_hz() {
        plot.draw_row(ui, axis.y(frequency_hz), &readout::frequency(frequency_hz));
    }
    let analysis = &scene.state.analysis;
    if analysis.max_hz < *Settings::FREQUENCY_HZ.end() {
        veil(&plot, rect.with_max_y(axis.y(analysis.max_hz)), 0.8);
    }
    if analysis.min_hz > *Settings::FREQUENCY_HZ.start() {
        veil(&plot, rect.with_min_y(axis.y(analysis.min_hz)), 0.8);
    }

    for (index, part) in scene.layout.iter().flat_map(|layout| layout.found_wide_parts()).enumerate() {
        draw_wide_part(&plot, axis, part, &wide_name(index));
    }
    if let Some(below_hz) = scene.layout.and_then(|layout| layout.mono_below_hz) {
        draw_mono_bass(&plot, axis.y(below_hz), below_hz);
    }
    for place in scene.state.reference.iter().flat_map(|reference| &reference.sources) {
        let x = pan_axis.x(place.angle_deg);
        let range = axis.y_range(place.low_hz, place.high_hz);
        widgets::dashes(&plot.painter, x, [range.min, range.max], theme::REFERENCE);
        for y in [range.min, range.max] {
            plot.painter.hline(Rangef::point(x).expand(4.0), y, (1.0, theme::REFERENCE));
        }
    }
    if let Some(source) = scene.focus() {
        draw_focus(&plot, axis, source, scene);
    }
    marks::draw_pointers(&plot, scene);
    axis.draw_marked_band(&plot.painter, rect.x_range(), scene);
    plot.draw_title("Pan by frequency");

    plot.pick_by_angle(scene, intents);
    axis.follow_drag(&plot.response, intents);
    plot.draw_cursor(scene, |y| format!("{}   drag to hear a band", readout::frequency(axis.frequency_hz(y))));
}

fn veil(plot: &Plot, rect: Rect, opacity: f32) {
    plot.painter.rect_filled(rect, 0.0, theme::PLOT.gamma_multiply(opacity));
}

fn draw_mono_bass(plot: &Plot, y: f32, below_hz: f32) {
    plot.painter.hline(plot.rect.x_range(), y, (1.0, theme::DIM.gamma_multiply(0.6)));
    plot.chip(pos2(plot.rect.right() - 4.0, y + 2.0), Align2::RIGHT_TOP, &readout::mono_bass(below_hz), theme::DIM);
}

/// Draws a wide part as wide as two equal, unrelated sources would have to be apart to have its correlation.
fn draw_wide_part(plot: &Plot, axis: FrequencyAxis, part: &WidePart, name: &str) {
    let reach_deg = (0.5 * part.correlation.clamp(0.0, 1.0).acos().to_degrees()).max(MIN_WIDE_REACH_DEG);
    let [left, right] = [-reach_deg, reach_deg]
        .map(|offset_deg| plot.axis.x((part.angle_deg + offset_deg).clamp(-HARD_PAN_DEG, HARD_PAN_DEG)));
    let band = Rect::from_x_y_ranges(left..=right, axis.y_range(part.low_hz, part.high_hz));
    let fill = theme::ACCENT.gamma_multiply(0.07);
    let edge = theme::ACCENT.gamma_multiply(0.55);
    plot.painter.rect(band, 5.0, fill, (1.0, edge), StrokeKind::Inside);
    plot.chip(band.left_top() + vec2(2.0, 2.0), Align2::LEFT_TOP, name, theme::ACCENT);
}

fn draw_focus(plot: &Plot, axis: FrequencyAxis, source: &Source, scene: &Scene) {
    let reach = plot.axis.width_of((2.0 * source.width_deg).max(MIN_REACH_DEG));
    let across = Rangef::point(plot.axis.x(source.angle_deg)).expand(reach);
    veil(plot, plot.rect.with_max_x(across.min), 0.5);
    veil(plot, plot.rect.with_min_x(across.max), 0.5);
    if source.level_share > 0.0 {
        let range = Rect::from_x_y_ranges(across, axis.y_range(source.low_hz, source.high_hz).expand(2.0));
        plot.painter.rect_stroke(range, 4.0, (2.0, scene.colour(source)), StrokeKind::Inside);
    }
}
