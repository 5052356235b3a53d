//! The sections since Reset, with the width and the level of each, and how two of them differ.

use egui::{Align2, Rangef, Rect, Sense, Ui, WidgetInfo, pos2, vec2};
use panogram_analysis::layout::section::Section;
use panogram_dsp::stokes::HARD_PAN_DEG;
use panogram_report::answers::Answers;
use panogram_report::{readout, text};

use super::{draw_bar, hint, say};
use crate::intents::Intents;
use crate::render::{theme, widgets};
use crate::scene::Scene;

const ROW_HEIGHT: f32 = 38.0;
/// The room kept for the comparison, so that the rows stay put when another pair is chosen.
const COMPARISON_HEIGHT: f32 = 112.0;
const MAX_NAMED: usize = 6;

pub fn draw(ui: &mut Ui, scene: &Scene, intents: &mut Intents) {
    let Some(answers) = scene.whole_answers() else { return };
    let pair = scene.compared_sections();
    ui.scope(|ui| {
        ui.set_min_height(COMPARISON_HEIGHT);
        ui.spacing_mut().item_spacing.y = 3.0;
        match pair {
            Some(pair) => answers.compare_sections(pair).iter().for_each(|line| say(ui, line)),
            None => say(ui, "So far there is one section. Another begins when the level, the tone or the width changes and stays so."),
        }
    });
    hint(ui, "Click two sections to compare them. The bar is the width.");
    ui.spacing_mut().item_spacing.y = 1.0;
    for (index, section) in answers.layout.sections.iter().enumerate() {
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::CLICK);
        let is_compared = pair.is_some_and(|pair| pair.contains(&index));
        response.widget_info(|| {
            WidgetInfo::selected(egui::Role::ListItem, true, is_compared, format!("Section {}", index + 1))
        });
        if response.clicked() {
            intents.chooses_section_s = Some(section.span_s[0].midpoint(section.span_s[1]));
        }
        if is_compared || response.hovered() {
            ui.painter().rect_filled(
                rect,
                5.0,
                if is_compared { theme::CHOSEN.gamma_multiply(0.5) } else { theme::RAISED },
            );
        }
        if ui.is_rect_visible(rect) {
            draw_row(ui, rect, index + 1, section, &answers, scene);
        }
    }
}

fn draw_row(ui: &Ui, rect: Rect, number: usize, section: &Section, answers: &Answers, scene: &Scene) {
    let painter = ui.painter();
    let (y, left, right) = (rect.top() + 12.0, rect.left() + 32.0, rect.right() - 6.0);
    theme::label(painter, pos2(rect.left() + 15.0, y), Align2::CENTER_CENTER, number, theme::strong(14.0), theme::TEXT);
    let times = section.span_s.map(|time_s| scene.time_text(time_s)).join("–");
    theme::label(painter, pos2(left, y), Align2::LEFT_CENTER, times, theme::body(), theme::TEXT);
    let bar = Rect::from_x_y_ranges(Rangef::new(left + 104.0, right - 168.0), y - 3.5..=y + 3.5);
    draw_bar(ui, bar, section.width_deg / HARD_PAN_DEG, theme::ACCENT);
    for (x, figure) in [
        (right - 136.0, format!("{:.0}°", section.width_deg)),
        (right - 66.0, readout::level(section.meters.level_db)),
        (right, readout::balance(section.meters.balance_db)),
    ] {
        theme::label(painter, pos2(x, y), Align2::RIGHT_CENTER, figure, theme::body(), theme::TEXT);
    }
    let parts = text::list(&answers.parts_in(section), MAX_NAMED);
    painter.galley(
        pos2(left, y + 9.0),
        widgets::shortened(painter, &parts, theme::small(), theme::DIM, right - left),
        theme::DIM,
    );
}
