//! The panogram: pan over time, newest at the top.

use egui::{Rect, Shape, Ui, pos2};
use panogram_analysis::Source;
use panogram_analysis::engine::STEP_SAMPLES;
use panogram_analysis::pictures::detail::Row;
use panogram_analysis::pictures::panogram::ByAngle;
use panogram_analysis::sources::measure::block::BLOCK_SAMPLES;
use panogram_dsp::history;

use super::marks;
use super::pan_axis::PanAxis;
use super::plot::Plot;
use super::time_axis::TimeAxis;
use crate::intents::Intents;
use crate::render::heat::{self, Heat};
use crate::render::waterfall::{self, Grid};
use crate::scene::Scene;

const MAX_ROWS: f64 = 200.0;
/// A shorter record is drawn as if it were this long.
const SHORTEST_SPAN_S: f64 = 0.1;
/// The marked source is followed by a line on each side, this far out, so that its ridge stays clear.
const TRAIL_OFFSET: f32 = 7.0;
/// Layouts this far apart have a gap between them.
const JUMP_S: f64 = 1.0;

pub fn draw(ui: &Ui, rect: Rect, pan_axis: &PanAxis, scene: &Scene, heat: &mut Heat, intents: &mut Intents) {
    let plot = Plot::new(ui, rect, pan_axis, "Pan over time");
    let axis = TimeAxis { y_range: rect.y_range(), newest_s: scene.time_s, span_s: span_s(scene) };
    let grid = grid(scene);
    let top_s = (grid.top_row as f64 + 0.5) * grid.row_s;
    let image = Rect::from_x_y_ranges(pan_axis.bins_x(), axis.y(top_s)..=axis.y(top_s - grid.rows as f64 * grid.row_s));
    let key = (scene.revision(), scene.is_sharp(), grid.top_row, grid.rows, grid.row_s.to_bits());
    heat.paint_up_to(&plot.painter, image, image.top().min(rect.top()), key, || heat::image(&levels(scene)));

    plot.draw_pan_grid();
    axis.draw_ticks(ui, &plot, scene);
    axis.draw_breaks(&plot, scene);
    axis.draw_sections(&plot, scene);
    axis.draw_findings(&plot, scene);
    marks::draw_comparisons(&plot, scene);
    if let Some(source) = scene.focus() {
        draw_trail(&plot, &axis, scene, source);
    }
    marks::draw_pointers(&plot, scene);
    let can_scroll = scene.is_frozen && scene.caption.is_none() && !scene.state.since_reset;
    plot.draw_title(if can_scroll { "Scroll or drag to go back" } else { "Pan over time" });

    plot.pick_by_angle(scene, intents);
    plot.draw_cursor(scene, |y| scene.time_text(axis.time_s(y)));
    let scrolled = if plot.response.hovered() { ui.input(|input| input.smooth_scroll_delta.y) } else { 0.0 };
    let moved = plot.response.drag_delta().y + scrolled;
    if can_scroll && moved != 0.0 {
        intents.scrolls_to_s = Some(axis.time_s(rect.top() - moved));
    }
}

fn span_s(scene: &Scene) -> f64 {
    let [start_s, end_s] = scene.record_span_s();
    if scene.state.since_reset { (end_s - start_s).max(SHORTEST_SPAN_S) } else { scene.state.span_s.into() }
}

fn grid(scene: &Scene) -> Grid {
    let finest_s = history::seconds(if scene.is_sharp() { BLOCK_SAMPLES } else { STEP_SAMPLES as u64 });
    let row_s = finest_s * (span_s(scene) / finest_s / MAX_ROWS).log2().ceil().max(0.0).exp2();
    let mut grid = Grid { row_s, top_row: 0, rows: (span_s(scene) / row_s) as usize + 2 };
    // The sharp rows come an update at a time, so the newest row is extended until the next arrives.
    let newest_sharp = scene.timeline.densities.back().filter(|_| scene.is_sharp());
    grid.top_row = grid.row_of(newest_sharp.map_or(scene.time_s, |row| row.time_s.min(scene.time_s)));
    grid
}

/// The picture's levels of colour, from the top down.
pub fn levels(scene: &Scene) -> Vec<ByAngle> {
    fn timed(row: &Row) -> (f64, &[f32]) {
        (row.time_s, &row.values)
    }
    let grid = grid(scene);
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

/// Draws a line on each side of the source's listed angle, over the times when it played.
fn draw_trail(plot: &Plot, axis: &TimeAxis, scene: &Scene, source: &Source) {
    let at = |angle_deg: f32, time_s: f64| pos2(plot.axis.x(angle_deg), axis.y(time_s));
    let mut trails: Vec<Vec<_>> = Vec::new();
    let moved = scene.layout.and_then(|layout| layout.linked.at_source(source.id).find(|track| track.is_moving));
    if let Some(track) = moved.filter(|_| scene.state.since_reset) {
        trails.push(track.path.iter().map(|point| at(point.angle_deg, point.time_s)).collect());
    } else if scene.state.since_reset {
        trails.extend(source.active_s.iter().map(|span_s| span_s.map(|time_s| at(source.angle_deg, time_s)).to_vec()));
    } else {
        let mut later_s = f64::INFINITY;
        let layouts = scene.timeline.moments_until(axis.newest_s).map(|moment| &moment.layout);
        for layout in layouts.take_while(|layout| layout.time_s > axis.oldest_s() - JUMP_S) {
            let Some(then) = layout.sources.iter().find(|then| then.id == source.id) else { continue };
            let point = at(then.angle_deg, layout.time_s);
            match trails.last_mut().filter(|_| later_s - layout.time_s < JUMP_S) {
                Some(trail) => trail.push(point),
                None => trails.push(vec![point]),
            }
            later_s = layout.time_s;
        }
    }
    for trail in &trails {
        for offset in [-TRAIL_OFFSET, TRAIL_OFFSET] {
            let points = trail.iter().map(|point| pos2(point.x + offset, point.y)).collect();
            plot.painter.add(Shape::line(points, (1.2, scene.colour(source))));
        }
    }
}
