//! One row of the list. Its first line says what and where, and its second how much and when.

use egui::{Align2, Color32, Mesh, Painter, Rangef, Rect, Sense, TextEdit, Ui, WidgetInfo, pos2, vec2};
use panogram_analysis::{Source, WidePart};
use panogram_report::answers::wide_name;
use panogram_report::readout;

use crate::intents::{Intents, Press};
use crate::names::Names;
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::{LONGEST_NAME, SavedState};

pub const HEIGHT: f32 = 40.0;
const FIRST_LINE: f32 = 13.0;
const SECOND_LINE: f32 = 30.0;
pub const INDENT: f32 = 34.0;
pub const MARGIN: f32 = 10.0;
pub const LISTEN_WIDTH: f32 = 48.0;
/// A name keeps this much room, whatever the notes beside it need.
pub const MIN_NAME_WIDTH: f32 = 40.0;
/// The spectrum's bars reach this far below its highest.
const SPECTRUM_RANGE_DB: f32 = 36.0;
const DIMMED_OPACITY: f32 = 0.55;

/// Where the parts of the second line lie.
pub struct Columns {
    pub spectrum: Rangef,
    pub played: Rangef,
    pub level: Rangef,
    pub width: Rangef,
    pub confidence: Rangef,
}

impl Columns {
    pub fn of(row: Rect) -> Self {
        let before = |right: f32, width: f32| Rangef::new(right - width, right);
        let confidence = before(row.right() - MARGIN, 38.0);
        let width = before(confidence.min, 44.0);
        let level = before(width.min, 36.0);
        let left = row.left() + INDENT;
        let spectrum = Rangef::new(left, left + (0.5 * (level.min - left)).min(60.0));
        Self { spectrum, played: Rangef::new(spectrum.max + 8.0, level.min - 4.0), level, width, confidence }
    }
}

/// A row's painter, faint if what it shows is resting or gone.
pub fn painter_for(ui: &Ui, is_dimmed: bool) -> Painter {
    let mut painter = ui.painter().clone();
    painter.set_opacity(if is_dimmed { DIMMED_OPACITY } else { 1.0 });
    painter
}

/// Draws all of a source's row but the name. `ui` covers the row.
pub fn draw_source(ui: &Ui, source: &Source, is_gone: bool, scene: &Scene, intents: &mut Intents) {
    let rect = ui.max_rect();
    let row = ui.interact(rect, ui.make_persistent_id("row"), Sense::CLICK);
    let is_selected = scene.attention.selected == Some(source.id);
    row.widget_info(|| WidgetInfo::selected(egui::Role::ListItem, true, is_selected, summary(source, is_gone, scene)));
    if ui.rect_contains_pointer(rect) {
        intents.hovers = Some(source.id);
    }
    if row.clicked() {
        intents.selects = Some(Some(source.id));
    }
    row.on_hover_ui(|ui| drop(ui.label(explanation(source, scene))));
    if !ui.is_rect_visible(rect) {
        return;
    }
    let colour = scene.full_colour(source);
    draw_ground(ui, rect, scene.is_focus(source), is_selected.then_some(colour));
    let painter = painter_for(ui, is_gone || scene.is_dimmed(source));
    theme::badge(&painter, pos2(rect.left() + 18.0, rect.top() + FIRST_LINE), source.id, colour);

    let columns = Columns::of(rect);
    let second_line = Rangef::point(rect.top() + SECOND_LINE).expand(6.0);
    draw_spectrum(&painter, Rect::from_x_y_ranges(columns.spectrum, second_line), source, colour);
    draw_played(&painter, Rect::from_x_y_ranges(columns.played, second_line.shrink(3.0)), source, scene, colour);
    for (across, text) in [
        (columns.level, readout::share(source.level_share)),
        (columns.width, scene.readout.width(source.angle_deg, source.width_deg)),
        (columns.confidence, readout::share(source.confidence)),
    ] {
        draw_figure(&painter, rect, across, text);
    }
    if scene.caption.is_none() && !is_gone {
        draw_buttons(ui, rect, source, scene, intents);
    }
}

fn draw_ground(ui: &Ui, rect: Rect, is_focus: bool, outline: Option<Color32>) {
    ui.painter().hline(rect.x_range().shrink(MARGIN), rect.top(), (1.0, theme::RAISED));
    let inner = rect.shrink2(vec2(3.0, 0.0));
    if is_focus {
        ui.painter().rect_filled(inner, 6.0, theme::RAISED);
    }
    if let Some(colour) = outline {
        ui.painter().rect_stroke(inner, 6.0, (1.0, colour), egui::StrokeKind::Inside);
    }
}

fn draw_figure(painter: &Painter, row: Rect, across: Rangef, text: String) {
    let at = pos2(across.max, row.top() + SECOND_LINE);
    theme::label(painter, at, Align2::RIGHT_CENTER, text, theme::small(), theme::TEXT.gamma_multiply(0.85));
}

fn draw_spectrum(painter: &Painter, rect: Rect, source: &Source, colour: Color32) {
    let highest = source.spectrum.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let width = rect.width() / source.spectrum.len() as f32;
    let mut mesh = Mesh::default();
    mesh.add_colored_rect(rect.with_min_y(rect.bottom() - 1.0), theme::HOVERED);
    for (index, share) in source.spectrum.iter().enumerate() {
        let height = (1.0 + 10.0 * (share / highest).log10() / SPECTRUM_RANGE_DB).max(0.0) * rect.height();
        let corner = pos2(rect.left() + index as f32 * width, rect.bottom() - height);
        mesh.add_colored_rect(Rect::from_min_size(corner, vec2(width, height)), colour.gamma_multiply(0.75));
    }
    painter.add(mesh);
}

fn draw_played(painter: &Painter, rect: Rect, source: &Source, scene: &Scene, colour: Color32) {
    let [start_s, end_s] = scene.record_span_s();
    let x = |time_s: f64| {
        rect.left() + ((time_s - start_s) / (end_s - start_s).max(1e-3)).clamp(0.0, 1.0) as f32 * rect.width()
    };
    let mut mesh = Mesh::default();
    mesh.add_colored_rect(rect, theme::HOVERED.gamma_multiply(0.7));
    for &[from_s, to_s] in scene.timeline.record.active_s(source.id) {
        let across = Rangef::new(x(from_s), x(to_s).max(x(from_s) + 1.0));
        mesh.add_colored_rect(Rect::from_x_y_ranges(across, rect.y_range()), theme::PANEL.lerp_to_gamma(colour, 0.75));
    }
    painter.add(mesh);
}

fn draw_buttons(ui: &Ui, rect: Rect, source: &Source, scene: &Scene, intents: &mut Intents) {
    let room =
        Rect::from_min_size(pos2(rect.right() - MARGIN - LISTEN_WIDTH, rect.top() + 4.0), vec2(LISTEN_WIDTH, 18.0));
    let look = if scene.listened_id() == Some(source.id) { Look::Held } else { Look::Plain };
    let listen = widgets::button(ui, room, "listen", "Listen", &|| format!("Listen to {}", scene.name(source)), look);
    if widgets::is_pressed(&listen.on_hover_text("Hold to hear this source alone. With Shift, hear everything else.")) {
        intents.presses = Some(Press::ListenButton(source.id));
    }
    if source.last_heard_s.is_some() && !scene.is_frozen {
        let room = Rect::from_center_size(pos2(rect.left() + 18.0, rect.top() + SECOND_LINE + 1.0), vec2(20.0, 15.0));
        let forget = widgets::button(ui, room, "forget", "×", &|| format!("Forget {}", scene.name(source)), Look::Bare);
        if forget.on_hover_text("Forget this source, until it plays again").clicked() {
            intents.forgets = Some(source.id);
        }
    }
}

/// Notes on what is unusual about the source, each with its colour.
fn notes(source: &Source, is_gone: bool, scene: &Scene) -> Vec<(String, Color32)> {
    let heard = source
        .last_heard_s
        .filter(|_| scene.is_dimmed(source))
        .map(|heard_s| format!("heard {}", scene.time_text(heard_s)));
    let notes = [
        (is_gone.then(|| "gone".to_owned()).or(heard), theme::TEXT),
        (source.inverted.then(|| "Ø inverted".to_owned()), theme::WARNING),
        (scene.readout.unusual_delay(source.delay_ms), theme::ACCENT),
        (source.moving.then(|| "moving".to_owned()), theme::ACCENT),
    ];
    notes.into_iter().filter_map(|(text, colour)| Some((text?, colour))).collect()
}

fn summary(source: &Source, is_gone: bool, scene: &Scene) -> String {
    let opening = format!("{} at {}", scene.name(source), scene.readout.position(source.angle_deg));
    notes(source, is_gone, scene).iter().fold(opening, |text, (note, _)| format!("{text}, {note}"))
}

fn explanation(source: &Source, scene: &Scene) -> String {
    let mut text = summary(source, false, scene);
    if source.level_share > 0.0 {
        let range = readout::range(source.low_hz, source.high_hz);
        let loss = readout::mono_loss(source.mono_loss_db);
        text += &format!("\nMostly {range}. Loss in mono: {loss}.");
    }
    text + "\nA source is a position: tracks panned alike count as one."
}

/// The first line: the position, the notes, and in the room that they leave the name. The name is a text field only
/// while it is being typed, so that the keys are otherwise the host's.
pub fn draw_name(
    ui: &mut Ui,
    source: &Source,
    is_gone: bool,
    scene: &Scene,
    names: &mut Names,
    state: &mut SavedState,
) {
    let rect = ui.max_rect();
    let field_id = ui.make_persistent_id("name");
    let painter = painter_for(ui, is_gone || scene.is_dimmed(source));
    let mut room = draw_position(&painter, rect, scene.readout.position(source.angle_deg), scene);
    if let Some((_, text)) = names.typing.as_mut().filter(|(id, _)| *id == source.id) {
        let field = ui.place(room, TextEdit::singleline(text).id(field_id).char_limit(LONGEST_NAME).hint_text("Name"));
        if !field.has_focus()
            && let Some((_, text)) = names.typing.take()
            && !ui.input(|input| input.key_pressed(egui::Key::Escape))
        {
            names.set(source, &text, state);
        }
        return;
    }
    for (note, colour) in notes(source, is_gone, scene) {
        let galley = painter.layout_no_wrap(note, theme::tiny(), colour);
        if room.width() - galley.size().x >= MIN_NAME_WIDTH {
            room.set_right(room.right() - galley.size().x - 6.0);
            painter.galley(room.right_center() + vec2(6.0, -0.5 * galley.size().y), galley, colour);
        }
    }
    let colour = if scene.names.contains_key(&source.id) { theme::TEXT } else { theme::DIM };
    let galley = widgets::shortened(&painter, scene.name(source), theme::strong(13.0), colour, room.width());
    let label = ui.interact(
        room.with_max_x(room.left() + galley.size().x.max(30.0)),
        ui.make_persistent_id("rename"),
        Sense::CLICK,
    );
    painter.galley(room.left_center() - vec2(0.0, 0.5 * galley.size().y), galley, colour);
    label.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, format!("Rename {}", scene.name(source))));
    if label.on_hover_cursor(egui::CursorIcon::Text).on_hover_text("Click to rename").clicked() {
        if let Some((id, text)) = names.typing.take()
            && let Some(other) = scene.source(id)
        {
            names.set(other, &text, state);
        }
        names.begin_typing(source.id);
        ui.memory_mut(|memory| memory.request_focus(field_id));
    }
}

/// Where a row's text ends. A picture has no Listen button.
pub fn before_listen(row: Rect, scene: &Scene) -> f32 {
    row.right() - MARGIN - if scene.caption.is_none() { LISTEN_WIDTH + 8.0 } else { 0.0 }
}

/// Returns the room that is left of the first line.
fn draw_position(painter: &Painter, row: Rect, text: String, scene: &Scene) -> Rect {
    let right = before_listen(row, scene);
    let y = row.top() + FIRST_LINE;
    let position = theme::label(painter, pos2(right, y), Align2::RIGHT_CENTER, text, theme::strong(14.0), theme::TEXT);
    Rect::from_x_y_ranges(row.left() + INDENT..=position.left() - 8.0, y - 10.0..=y + 10.0)
}

pub fn draw_wide(
    ui: &Ui,
    rect: Rect,
    index: usize,
    part: &WidePart,
    is_gone: bool,
    scene: &Scene,
    intents: &mut Intents,
) {
    let name = wide_name(index);
    let range = readout::range(part.low_hz, part.high_hz);
    let hint = "Sound with no one direction, such as a spaced pair, a stereo chorus or strong reverb. \
                Its position is the side that it leans to.";
    widgets::explain(ui, rect, &name, &|| format!("{name}, {range}"), hint);
    let is_hovered = ui.rect_contains_pointer(rect);
    if is_hovered && !is_gone {
        intents.hovers_range_hz = Some([part.low_hz, part.high_hz]);
    }
    draw_ground(ui, rect, is_hovered, None);
    let painter = painter_for(ui, is_gone);
    let badge = Rect::from_center_size(pos2(rect.left() + 18.0, rect.top() + FIRST_LINE), vec2(18.0, 10.0));
    painter.rect(badge, 3.0, theme::ACCENT.gamma_multiply(0.2), (1.0, theme::ACCENT), egui::StrokeKind::Inside);
    let room = draw_position(&painter, rect, scene.readout.position(part.angle_deg), scene);
    theme::label(&painter, room.left_center(), Align2::LEFT_CENTER, name, theme::strong(13.0), theme::DIM);
    theme::label(&painter, room.right_center(), Align2::RIGHT_CENTER, "leans", theme::tiny(), theme::DIM);
    let columns = Columns::of(rect);
    let at = pos2(columns.spectrum.min, rect.top() + SECOND_LINE);
    theme::label(&painter, at, Align2::LEFT_CENTER, range, theme::small(), theme::DIM);
    draw_figure(&painter, rect, columns.level, readout::share(part.level_share));
    draw_figure(&painter, rect, columns.confidence, format!("corr. {:+.2}", part.correlation));
}
