//! The log of findings since Reset, under the mix's loudness. Below it come any advice on peaks, and what has changed
//! against the pin and the reference.

use egui::{Align2, Color32, Rect, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo, pos2, vec2};
use panogram_analysis::layout::part::PartId;
use panogram_analysis::{FindingKind, Settings};
use panogram_report::findings::Finding;
use panogram_report::reference::changes::Changes;

use crate::intents::Intents;
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;

const HEADING_HEIGHT: f32 = 26.0;
const TITLE_HEIGHT: f32 = 24.0;
const INDENT: f32 = 34.0;
const MARGIN: f32 = 10.0;
const PARAGRAPH_GAP: f32 = 2.0;
/// For estimating the height before the fonts are loaded: a line's height, and a low estimate of its letters.
const LINE_HEIGHT: f32 = 14.0;
const LINE_LETTERS: usize = 44;

#[derive(Default)]
pub struct Log {
    /// The findings shown. While the pointer is over the log, entries are added but never changed or removed.
    findings: Vec<Finding>,
    notes: Vec<Note>,
}

/// An entry that is no fault.
struct Note {
    title: String,
    lines: Vec<String>,
    colour: Color32,
    hint: &'static str,
}

/// The height at which the log need not scroll.
pub fn height_needed(scene: &Scene) -> f32 {
    let height = |text: &String| text.chars().count().div_ceil(LINE_LETTERS) as f32 * LINE_HEIGHT + PARAGRAPH_GAP;
    let finding = |finding: &Finding| TITLE_HEIGHT + height(&finding.named_message()) + height(&finding.advice) + 6.0;
    let findings: f32 = scene.timeline.findings.iter().map(finding).sum();
    let notes: f32 =
        notes(scene).iter().map(|note| TITLE_HEIGHT + note.lines.iter().map(height).sum::<f32>() + 6.0).sum();
    HEADING_HEIGHT + findings.max(TITLE_HEIGHT) + notes + MARGIN
}

fn notes(scene: &Scene) -> Vec<Note> {
    let Some(answers) = scene.whole_answers() else { return Vec::new() };
    let peaks = answers.peaks().map(|peaks| {
        let when = peaks.spans_s.last().map(|&[start_s, _]| format!(" at {}", scene.time_text(start_s)));
        let (title, hint) = (peaks.title + &when.unwrap_or_default(), "Of everything since Reset");
        Note { title, lines: vec![peaks.detail, peaks.advice], colour: theme::ACCENT, hint }
    });
    let compared = |changes: &Changes, colour, hint| Note {
        title: changes.title(),
        lines: answers.changes(changes),
        colour,
        hint,
    };
    let (pin, reference) = (scene.comparisons.pin.as_deref(), scene.comparisons.reference.as_deref());
    let notes = [
        peaks,
        pin.map(|changes| compared(changes, theme::ACCENT, "What has changed since you pressed Pin")),
        reference.map(|it| compared(it, theme::REFERENCE, "How everything since Reset differs from the reference")),
    ];
    notes.into_iter().flatten().collect()
}

impl Log {
    pub fn draw(&mut self, ui: &mut Ui, scene: &Scene, intents: &mut Intents) {
        let room = ui.max_rect();
        self.update(scene, widgets::has_pointer(ui, room));
        ui.painter().rect_filled(room, theme::CORNER, theme::PANEL);
        let (heading, below) = room.split_top_bottom_at_y(room.top() + HEADING_HEIGHT);
        let title = match self.findings.len() {
            0 => "No faults".to_owned(),
            1 => "1 finding".to_owned(),
            count => format!("{count} findings"),
        };
        let at = heading.left_center() + vec2(MARGIN, 0.0);
        theme::label(ui.painter(), at, Align2::LEFT_CENTER, &title, theme::small(), theme::DIM);
        let hint = "Faults that have lasted, with when they held. Click one, or one of its times, to go there.";
        let (left, right) = heading.split_left_right_at_fraction(0.3);
        widgets::explain(ui, left, "heading", &|| title.clone(), hint);
        if let Some(loudness) = scene.whole_answers().and_then(|answers| answers.loudness()) {
            let at = right.right_center() - vec2(MARGIN, 0.0);
            theme::label(ui.painter(), at, Align2::RIGHT_CENTER, &loudness, theme::small(), theme::TEXT);
            let hint = "The integrated loudness and the highest true peak since Reset, by ITU-R BS.1770";
            widgets::explain(ui, right, "loudness", &|| loudness.clone(), hint);
        }

        let mut below =
            ui.new_child(UiBuilder::new().id_salt("entries").max_rect(below.with_max_y(below.bottom() - 4.0)));
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(&mut below, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (index, finding) in self.findings.iter().enumerate() {
                ui.push_id(index, |ui| draw_finding(ui, finding, scene, intents));
            }
            self.notes.iter().for_each(|note| draw_note(ui, note));
        });
    }

    fn update(&mut self, scene: &Scene, is_held: bool) {
        let notes = notes(scene);
        if !is_held || notes.len() != self.notes.len() {
            self.notes = notes;
        }
        if !is_held {
            return self.findings.clone_from(&scene.timeline.findings);
        }
        for finding in scene.timeline.findings.iter() {
            // The tracks behind a fault of the whole mix may change while it holds.
            let is_of_tracks =
                [FindingKind::Crowded, FindingKind::TracksCancel, FindingKind::InvertedPolarity, FindingKind::MonoLoss];
            let is_same = |shown: &Finding| {
                (shown.kind, shown.source_id) == (finding.kind, finding.source_id)
                    && (shown.tracks == finding.tracks || !is_of_tracks.contains(&finding.kind))
            };
            if !self.findings.iter().any(is_same) {
                self.findings.push(finding.clone());
            }
        }
    }
}

/// Takes the room for an entry with these paragraphs under its title, and draws them.
fn draw_paragraphs(ui: &mut Ui, paragraphs: &[(&str, Color32)]) -> Rect {
    let width = ui.available_width();
    let layout = |&(text, colour): &(&str, Color32)| {
        widgets::paragraph(ui.painter(), text, theme::small(), colour, width - INDENT - MARGIN)
    };
    let galleys: Vec<_> = paragraphs.iter().map(layout).collect();
    let height = TITLE_HEIGHT + galleys.iter().map(|galley| galley.size().y + PARAGRAPH_GAP).sum::<f32>() + 4.0;
    let (rect, _) = ui.allocate_exact_size(vec2(width, height), Sense::hover());
    ui.painter().hline(rect.x_range().shrink(MARGIN), rect.top(), (1.0, theme::RAISED));
    let mut at = rect.min + vec2(INDENT, TITLE_HEIGHT);
    for galley in galleys {
        let height = galley.size().y;
        ui.painter().galley(at, galley, theme::TEXT);
        at.y += height + PARAGRAPH_GAP;
    }
    rect
}

fn draw_finding(ui: &mut Ui, finding: &Finding, scene: &Scene, intents: &mut Intents) {
    let ink = if finding.ongoing { theme::TEXT } else { theme::DIM };
    let parts = parts_behind(finding, scene);
    let message = match parts[..] {
        [id @ PartId::Source(_)] => format!("{}: {}", scene.name(id), finding.message),
        _ => finding.named_message(),
    };
    let rect = draw_paragraphs(ui, &[(&message, ink), (&finding.advice, theme::DIM)]);
    let entry = ui.interact(rect, ui.make_persistent_id("entry"), Sense::CLICK);
    entry.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, &message));
    let colour = match finding.kind {
        _ if !finding.ongoing => theme::DIM,
        FindingKind::MidSide | FindingKind::Crowded => theme::ACCENT,
        _ => theme::WARNING,
    };
    if ui.rect_contains_pointer(rect) {
        ui.painter().rect_filled(rect.shrink2(vec2(3.0, 0.0)), 6.0, theme::TEXT.gamma_multiply(0.05));
        intents.hovers = parts;
        let low_hz = finding.low_hz.unwrap_or(*Settings::FREQUENCY_HZ.start());
        intents.hovers_range_hz = finding.high_hz.map(|high_hz| [low_hz, high_hz]);
    }
    let marker = rect.min + vec2(18.0, 0.5 * TITLE_HEIGHT + 1.0);
    let sign = if colour == theme::WARNING { "!" } else { "•" };
    theme::label(ui.painter(), marker, Align2::CENTER_CENTER, sign, theme::strong(15.0), colour);
    let at = pos2(rect.left() + INDENT, marker.y);
    let title = theme::label(
        ui.painter(),
        at,
        Align2::LEFT_CENTER,
        panogram_report::findings::title(finding.kind),
        theme::strong(12.5),
        colour,
    );

    let times = Rect::from_x_y_ranges(title.right() + 4.0..=rect.right() - MARGIN, marker.y - 9.0..=marker.y + 9.0);
    let chosen = draw_times(ui, times, finding, scene).or(finding.spans_s.last().copied().filter(|_| entry.clicked()));
    intents.goes_to_s = chosen.or(intents.goes_to_s);
}

/// The tracks that a finding names, or else its source.
fn parts_behind(finding: &Finding, scene: &Scene) -> Vec<PartId> {
    let is_behind = |id: &PartId| match *id {
        PartId::Track(id) => scene.track(id).is_some_and(|track| finding.tracks.contains(&track.label.name)),
        PartId::Source(id) => finding.tracks.is_empty() && finding.source_id == Some(id),
        PartId::Wide(_) => false,
    };
    scene.parts.iter().map(|part| part.id).filter(is_behind).collect()
}

/// The latest spans that fit, and the number of those before them. Returns the one that is clicked.
fn draw_times(ui: &Ui, mut room: Rect, finding: &Finding, scene: &Scene) -> Option<[f64; 2]> {
    const COUNT_WIDTH: f32 = 22.0;
    let mut clicked = None;
    for (index, &span_s) in finding.spans_s.iter().enumerate().rev() {
        let is_latest = index + 1 == finding.spans_s.len();
        let is_open = is_latest && finding.ongoing && !scene.is_frozen;
        let end = if is_open { "now".to_owned() } else { scene.time_text(span_s[1]) };
        let text = format!("{}–{end}", scene.time_text(span_s[0]));
        let width = ui.painter().layout_no_wrap(text.clone(), theme::small(), theme::TEXT).size().x + 10.0;
        if !is_latest && width + COUNT_WIDTH > room.width() {
            let count = theme::label(
                ui.painter(),
                room.right_center(),
                Align2::RIGHT_CENTER,
                format!("+{}", index + 1),
                theme::tiny(),
                theme::DIM,
            );
            return draw_earlier(ui, count, &finding.spans_s[..=index], scene).or(clicked);
        }
        let is_chosen = scene.attention.span_s.is_some_and(|[start_s, _]| start_s == span_s[0]);
        let look = if is_chosen { Look::Chosen } else { Look::Plain };
        if widgets::button(ui, room.with_min_x(room.right() - width), index, &text, &|| format!("Go to {text}"), look)
            .clicked()
        {
            clicked = Some(span_s);
        }
        room.set_right(room.right() - width - 3.0);
    }
    clicked
}

/// A menu of the spans for which there was no room.
fn draw_earlier(ui: &Ui, rect: Rect, spans_s: &[[f64; 2]], scene: &Scene) -> Option<[f64; 2]> {
    let button = ui.interact(rect.expand(3.0), ui.make_persistent_id("earlier"), Sense::CLICK);
    button.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, "Earlier times"));
    let mut clicked = None;
    egui::Popup::menu(&button.on_hover_text("Earlier times")).show(|ui| {
        ScrollArea::vertical().max_height(200.0).show(ui, |ui| {
            for &span_s in spans_s.iter().rev() {
                if ui.button(span_s.map(|time_s| scene.time_text(time_s)).join("–")).clicked() {
                    clicked = Some(span_s);
                }
            }
        });
    });
    clicked
}

fn draw_note(ui: &mut Ui, Note { title, lines, colour, hint }: &Note) {
    let paragraphs: Vec<(&str, Color32)> = lines.iter().map(|line| (line.as_str(), theme::TEXT)).collect();
    let rect = draw_paragraphs(ui, &paragraphs);
    let painter = ui.painter();
    let marker = pos2(rect.left() + 18.0, rect.top() + 0.5 * TITLE_HEIGHT + 1.0);
    if *colour == theme::REFERENCE {
        theme::diamond(painter, marker, 6.0);
    } else {
        painter.circle_stroke(marker, 4.5, (1.3, *colour));
    }
    let galley = widgets::shortened(painter, title, theme::strong(12.5), *colour, rect.width() - INDENT - MARGIN);
    painter.galley(pos2(rect.left() + INDENT, marker.y - 0.5 * galley.size().y), galley, *colour);
    widgets::explain(ui, rect, hint, &|| format!("{title}. {}", lines.join(". ")), hint);
}
