//! Three answers at a glance: what is widest, what is lost in mono, and what covers the vocal. Each leads to more.

use egui::{Align2, Rect, Sense, Ui, WidgetInfo, vec2};
use panogram_analysis::layout::part::PartId;
use panogram_report::answers::{Answers, MIN_SHOWN_FOR_VOCAL};
use panogram_report::readout;

use super::questions::Tab;
use crate::intents::Intents;
use crate::render::{theme, widgets};
use crate::scene::Scene;

const QUESTION_WIDTH: f32 = 104.0;
const MARGIN: f32 = 12.0;
/// A part under −30 dB is not what an engineer means, one under −20 dB is faint, and a narrower one is a point.
const MIN_SHARE: f32 = 0.001;
const FAINT_SHARE: f32 = 0.01;
const MIN_WIDTH_DEG: f32 = 3.0;

struct Line {
    question: &'static str,
    answer: String,
    parts: Vec<PartId>,
    /// Where a click leads. Without a tab it selects the first part.
    tab: Option<Tab>,
}

fn widest(scene: &Scene) -> Line {
    let playing = scene.parts.iter().filter(|part| !part.is_bus() && !scene.is_resting(part));
    let placed = playing.filter_map(|part| Some((part, part.place?)));
    let audible = placed.filter(|(_, place)| place.level_share >= MIN_SHARE && place.width_deg >= MIN_WIDTH_DEG);
    let (answer, parts) = match audible.max_by(|a, b| a.1.width_deg.total_cmp(&b.1.width_deg)) {
        Some((part, at)) => {
            (format!("{}, {}", part.name, scene.readout.width(at.angle_deg, at.width_deg)), vec![part.id])
        }
        None => ("Every part is a point".to_owned(), Vec::new()),
    };
    Line { question: "Widest", answer, parts, tab: None }
}

/// A part that is hardly heard is named only if no other sinks.
fn lost_in_mono(answers: &Answers, scene: &Scene) -> Line {
    let is_faint =
        |id: &PartId| scene.part(*id).and_then(|part| part.place).is_none_or(|at| at.level_share < FAINT_SHARE);
    let (answer, parts) = match answers.mono().into_iter().min_by_key(|answer| answer.parts.iter().all(is_faint)) {
        Some(worst) => (format!("{}, {}", worst.title, worst.figure), worst.parts),
        None => ("No part sinks".to_owned(), Vec::new()),
    };
    Line { question: "Lost in mono", answer, parts, tab: Some(Tab::Mono) }
}

fn covering(answers: &Answers) -> Line {
    let line =
        |question, answer: &str, parts| Line { question, answer: answer.to_owned(), parts, tab: Some(Tab::Masking) };
    match answers.lead_vocal().map(|vocal| (vocal, vocal.covers.first())) {
        _ if answers.layout.linked.tracks.is_empty() => line("Covers the vocal", "Link the tracks to see", Vec::new()),
        Some((vocal, Some(cover))) => {
            let opening = if cover.amount < MIN_SHOWN_FOR_VOCAL { "Little: " } else { "" };
            let answer =
                format!("{opening}{}, {} of it", answers.layout.linked.name(cover.by), readout::share(cover.amount));
            line("Covers the vocal", &answer, vec![PartId::Track(cover.by), PartId::Track(vocal.id)])
        }
        Some((_, None)) => line("Covers the vocal", "Nothing", Vec::new()),
        None => match answers.masking().into_iter().next() {
            Some(worst) => line("Masking", &format!("{}, {}", worst.title, worst.figure), worst.parts),
            None => line("Masking", "No track is much covered", Vec::new()),
        },
    }
}

pub fn draw(ui: &Ui, room: Rect, scene: &Scene, tab: &mut Tab, intents: &mut Intents) {
    ui.painter().rect_filled(room, theme::CORNER, theme::PANEL);
    let Some(answers) = scene.answers().filter(|_| !scene.parts.is_empty()) else { return };
    let lines = [widest(scene), lost_in_mono(&answers, scene), covering(&answers)];
    let room = room.shrink2(vec2(3.0, 6.0));
    let height = room.height() / lines.len() as f32;
    for (line, index) in lines.into_iter().zip(0u8..) {
        let rect = Rect::from_min_size(room.min + vec2(0.0, f32::from(index) * height), vec2(room.width(), height));
        let response = ui.interact(rect, ui.make_persistent_id(("glance", index)), Sense::CLICK);
        response.widget_info(|| {
            WidgetInfo::labeled(egui::Role::Button, true, format!("{}: {}", line.question, line.answer))
        });
        if response.hovered() {
            ui.painter().rect_filled(rect, 5.0, theme::RAISED);
            intents.hovers.clone_from(&line.parts);
        }
        match line.tab.filter(|_| response.clicked()) {
            Some(chosen) => *tab = chosen,
            None if response.clicked() => intents.selects = Some(line.parts.first().copied()),
            None => {}
        }
        let (question, answer) =
            rect.shrink2(vec2(MARGIN - 3.0, 0.0)).split_left_right_at_x(rect.left() + MARGIN + QUESTION_WIDTH);
        theme::label(
            ui.painter(),
            question.left_center(),
            Align2::LEFT_CENTER,
            line.question,
            theme::small(),
            theme::DIM,
        );
        let (font, ink) =
            if line.parts.is_empty() { (theme::body(), theme::DIM) } else { (theme::strong(13.0), theme::TEXT) };
        widgets::name(ui.painter(), answer, &line.answer, font, ink);
    }
}
