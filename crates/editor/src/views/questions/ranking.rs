//! A ranked list of answers, each with a bar and advice: what covers what, or what sinks in mono.

use egui::{Align2, Rangef, Rect, Sense, Ui, WidgetInfo, pos2, vec2};
use panogram_report::answers::Answer;

use super::{draw_bar, hint, say};
use crate::intents::Intents;
use crate::render::{theme, widgets};
use crate::scene::Scene;

const TITLE_HEIGHT: f32 = 28.0;
const FIGURE_WIDTH: f32 = 62.0;
const BAR_PART: f32 = 0.14;
/// A row's detail names at most this many times.
const MAX_TIMES: usize = 3;

#[derive(Default)]
pub struct Ranking {
    summary: String,
    rows: Vec<Answer>,
}

impl Ranking {
    /// Rows do not change under the pointer.
    pub fn follow(&mut self, is_held: bool, present: impl FnOnce() -> (String, Vec<Answer>)) {
        if !is_held || self.rows.is_empty() {
            (self.summary, self.rows) = present();
        }
    }

    pub fn draw(&self, ui: &mut Ui, scene: &Scene, intents: &mut Intents) {
        // Two lines are kept for the summary, so that the rows stay put when it wraps.
        ui.scope(|ui| {
            ui.set_min_height(34.0);
            say(ui, &self.summary);
        });
        ui.spacing_mut().item_spacing.y = 0.0;
        self.rows.iter().for_each(|row| draw_row(ui, row, scene, intents));
    }
}

fn draw_row(ui: &mut Ui, row: &Answer, scene: &Scene, intents: &mut Intents) {
    let times = row.spans_s.iter().take(MAX_TIMES).map(|span_s| span_s.map(|time_s| scene.time_text(time_s)).join("–"));
    let times: Vec<String> = times.chain((row.spans_s.len() > MAX_TIMES).then(|| "…".to_owned())).collect();
    let detail = format!("{} {}", row.detail, times.join(", "));
    let width = ui.available_width();
    let lines = [(&detail, theme::DIM), (&row.advice, theme::ACCENT)].into_iter().filter(|(text, _)| !text.is_empty());
    let galleys: Vec<_> =
        lines.map(|(text, ink)| widgets::paragraph(ui.painter(), text, theme::body(), ink, width)).collect();
    // A title holds two names and a verb, so it wraps and loses nothing.
    let title_width = (1.0 - BAR_PART) * width - FIGURE_WIDTH - 8.0;
    let title = widgets::paragraph(ui.painter(), &row.title, theme::strong(14.0), theme::TEXT, title_width);
    let title_height = TITLE_HEIGHT.max(title.size().y + 11.0);
    let height = title_height + galleys.iter().map(|galley| galley.size().y + 2.0).sum::<f32>() + 7.0;
    let (rect, response) = ui.allocate_exact_size(vec2(width, height), Sense::CLICK);
    let name = || format!("{}: {}. {} {}", row.title, row.figure, detail.trim_end(), row.advice);
    response.widget_info(|| WidgetInfo::labeled(egui::Role::ListItem, true, name()));
    if response.hovered() {
        intents.hovers.clone_from(&row.parts);
        intents.hovers_range_hz = row.range_hz.as_ref().map(|range_hz| [range_hz.start, range_hz.end]);
    }
    if response.clicked() {
        intents.goes_to_s = row.spans_s.iter().copied().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    }

    let painter = ui.painter();
    painter.hline(rect.x_range(), rect.top(), (1.0, theme::RAISED));
    let y = rect.top() + 0.5 * TITLE_HEIGHT + 2.0;
    let bar = Rangef::new(rect.right() - FIGURE_WIDTH - BAR_PART * width, rect.right() - FIGURE_WIDTH);
    draw_bar(ui, Rect::from_x_y_ranges(bar, y - 3.5..=y + 3.5), row.size, theme::ACCENT);
    theme::label(painter, pos2(rect.right(), y), Align2::RIGHT_CENTER, &row.figure, theme::strong(14.0), theme::TEXT);
    painter.galley(rect.min + vec2(0.0, 7.0), title, theme::TEXT);
    let mut at = rect.min + vec2(0.0, title_height);
    for galley in galleys {
        let height = galley.size().y;
        painter.galley(at, galley, theme::TEXT);
        at.y += height + 2.0;
    }
}

/// What the figures mean, or how to get some.
pub fn draw_masking_hint(ui: &mut Ui, scene: &Scene) {
    ui.add_space(10.0);
    hint(
        ui,
        match (scene.tracks.is_empty(), scene.instance_counts.is_some()) {
            (false, _) => {
                "The figure is how much of a track's loudness another hides, by a model of hearing. Let your ears decide."
            }
            (true, true) => crate::views::link::HOW_TO_LINK,
            (true, false) => "Open the mix with: panogram view MIX --tracks FOLDER",
        },
    );
}
