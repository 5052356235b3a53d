//! The panogram: pan over time, newest at the top.

use egui::{Align2, Rangef, Rect, Ui, vec2};
use panogram_analysis::engine::STEP_SAMPLES;
use panogram_analysis::pictures::detail::Row;
use panogram_analysis::pictures::panogram::ByAngle;
use panogram_analysis::sources::locator::UPDATE_SAMPLES;
use panogram_analysis::sources::measure::block::BLOCK_SAMPLES;
use panogram_dsp::history;

use super::marks;
use super::pan_axis::PanAxis;
use super::plot::Plot;
use super::time_axis::TimeAxis;
use super::track_layer::{Layers, TrackLayer};
use crate::intents::Intents;
use crate::render::waterfall::{self, Grid};
use crate::render::{heat, theme, widgets};
use crate::scene::Scene;

/// The most rows of the heat map, and of the tracks, which cost more.
const MAX_ROWS: f64 = 200.0;
const MAX_TRACK_ROWS: f64 = 160.0;
/// A shorter record is drawn as if it were this long.
const SHORTEST_SPAN_S: f64 = 0.1;

pub fn draw(ui: &Ui, rect: Rect, pan_axis: &PanAxis, scene: &Scene, layers: &mut Layers, intents: &mut Intents) {
    let plot = Plot::new(ui, rect, pan_axis, "Pan over time");
    let axis = TimeAxis { y_range: rect.y_range(), newest_s: scene.time_s, span_s: span_s(scene) };
    if scene.is_sharp() || !scene.shows_tracks() {
        let grid = heat_grid(scene);
        let image = Rect::from_x_y_ranges(pan_axis.bins_x(), down(grid, &axis));
        let palette = if scene.shows_tracks() { &*heat::GREY } else { &*heat::MAGMA };
        let key = (scene.revision(), scene.is_sharp(), grid.top_row, grid.rows, grid.row_s.to_bits());
        let top = image.top().min(rect.top());
        layers.heat.paint_up_to(&plot.painter, image, top, key, || heat::image(&levels(scene), palette));
    }
    marks::veil_the_unlit(&plot, scene);
    plot.draw_pan_grid();
    axis.draw_ticks(ui, &plot, scene);
    let tracks_down = scene.shows_tracks().then(|| draw_tracks(&plot, &axis, scene, &mut layers.tracks));
    axis.draw_breaks(&plot, scene);
    axis.draw_sections(&plot, scene);
    axis.draw_findings(&plot, scene);
    marks::draw_comparisons(&plot, scene);
    marks::draw_pointers(&plot, scene);
    let can_scroll = scene.is_frozen && scene.caption.is_none() && !scene.state.since_reset;
    plot.draw_title(if can_scroll { "Scroll or drag to go back" } else { "Pan over time" });
    if scene.caption.is_none() && scene.parts.is_empty() && scene.timeline.is_blank() {
        draw_welcome(ui, &plot, scene);
    }

    let picked = plot.pick(scene, intents, |at| {
        plot.source_at(scene, at.x).or_else(|| layers.tracks.part_at(&plot, tracks_down?, at))
    });
    plot.draw_cursor(scene, picked, |y| scene.time_text(axis.time_s(y)));
    let scrolled = if plot.response.hovered() { ui.input(|input| input.smooth_scroll_delta.y) } else { 0.0 };
    let moved = plot.response.drag_delta().y + scrolled;
    if can_scroll && moved != 0.0 {
        intents.scrolls_to_s = Some(axis.time_s(rect.top() - moved));
    }
}

/// Returns the height that their rows fill.
fn draw_tracks(plot: &Plot, axis: &TimeAxis, scene: &Scene, layer: &mut TrackLayer) -> Rangef {
    let rows = match scene.state.since_reset {
        true => Vec::from_iter(&scene.timeline.record.overview.strokes.rows),
        false => Vec::from_iter(&scene.timeline.strokes),
    };
    let grid = grid(scene, UPDATE_SAMPLES, MAX_TRACK_ROWS, rows.last().map(|row| row.time_s));
    let key = (scene.revision(), grid.top_row, grid.rows, grid.row_s.to_bits());
    layer.follow(key, grid.track_style(), || grid.strokes(&rows, grid.row_s));
    let down = down(grid, axis);
    layer.paint(plot, down, down.min.min(plot.rect.top()), scene);
    down
}

fn draw_welcome(ui: &Ui, plot: &Plot, scene: &Scene) {
    let title = "Play your mix";
    let advice = match scene.instance_counts {
        Some(_) => "Put Panogram last on the master bus, and press play. Each part will appear where it is panned.",
        None => "Each part will appear where it is panned.",
    };
    let centre = plot.rect.center();
    let heading = theme::label(&plot.painter, centre, Align2::CENTER_BOTTOM, title, theme::strong(20.0), theme::TEXT);
    let galley =
        widgets::paragraph(&plot.painter, advice, theme::body(), theme::DIM, (plot.rect.width() - 40.0).min(320.0));
    plot.painter.galley(centre + vec2(-0.5 * galley.size().x, 8.0), galley, theme::DIM);
    widgets::explain(ui, heading, "welcome", &|| format!("{title}. {advice}"), advice);
}

fn down(grid: Grid, axis: &TimeAxis) -> Rangef {
    let top_s = (grid.top_row as f64 + 0.5) * grid.row_s;
    Rangef::new(axis.y(top_s), axis.y(top_s - grid.rows as f64 * grid.row_s))
}

fn span_s(scene: &Scene) -> f64 {
    let [start_s, end_s] = scene.record_span_s();
    if scene.state.since_reset { (end_s - start_s).max(SHORTEST_SPAN_S) } else { scene.state.span_s.into() }
}

/// Rows that come an update at a time have the time of their `newest_s`, which is extended until the next arrives.
fn grid(scene: &Scene, finest_samples: u64, max_rows: f64, newest_s: Option<f64>) -> Grid {
    let finest_s = history::seconds(finest_samples);
    let row_s = finest_s * (span_s(scene) / finest_s / max_rows).log2().ceil().max(0.0).exp2();
    let mut grid = Grid { row_s, top_row: 0, rows: (span_s(scene) / row_s) as usize + 2 };
    grid.top_row = grid.row_of(newest_s.map_or(scene.time_s, |newest_s| newest_s.min(scene.time_s)));
    grid
}

fn heat_grid(scene: &Scene) -> Grid {
    match scene.is_sharp() {
        true => grid(scene, BLOCK_SAMPLES, MAX_ROWS, scene.timeline.densities.back().map(|row| row.time_s)),
        false => grid(scene, STEP_SAMPLES as u64, MAX_ROWS, None),
    }
}

/// The picture's levels of colour, from the top down.
pub fn levels(scene: &Scene) -> Vec<ByAngle> {
    fn timed(row: &Row) -> (f64, &[f32]) {
        (row.time_s, &row.values)
    }
    let grid = heat_grid(scene);
    let timeline = scene.timeline;
    let is_sharp = scene.is_sharp();
    if scene.state.since_reset {
        let overview = &timeline.record.overview;
        let series = if is_sharp { &overview.densities } else { &overview.powers };
        waterfall::over_time(grid, series.rows.iter().rev().map(timed), is_sharp)
    } else if is_sharp {
        waterfall::over_time(grid, timeline.densities.iter().rev().map(|row| timed(row)), is_sharp)
    } else {
        let columns = timeline.columns.iter().rev().map(|column| (column.time_s, &column.power[..]));
        waterfall::over_time(grid, columns, is_sharp)
    }
}
