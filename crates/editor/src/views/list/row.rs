//! One row of the list: a part's name, a bar that shows where it lies, its position, its width and its level.

use egui::{Align2, Color32, Painter, Rangef, Rect, Sense, Ui, WidgetInfo, pos2, vec2};
use panogram_analysis::layout::track::Place;
use panogram_dsp::stokes::HARD_PAN_DEG;
use panogram_report::readout;

use super::order::Row;
use crate::intents::{Intents, Press};
use crate::parts::ShownPart;
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;

pub const HEIGHT: f32 = 24.0;
const MARGIN: f32 = 6.0;
const SWATCH_WIDTH: f32 = 20.0;
const INDENT: f32 = 12.0;
/// A name keeps this much room, whatever the notes beside it need.
const MIN_NAME_WIDTH: f32 = 48.0;
/// A narrower row has no bar.
const ROOMY: f32 = 350.0;
const DIMMED_OPACITY: f32 = 0.5;

/// Where a row's cells lie.
pub struct Columns {
    pub name: Rangef,
    pub bar: Rangef,
    pub position: Rangef,
    pub width: Rangef,
    pub level: Rangef,
    listen: Rangef,
}

impl Columns {
    pub fn of(row: Rect, scene: &Scene) -> Self {
        let before = |right: f32, width: f32| Rangef::new(right - width, right);
        let listen = before(row.right() - MARGIN, if scene.caption.is_none() { 24.0 } else { 4.0 });
        let level = before(listen.min, 52.0);
        let width = before(level.min, 46.0);
        let position = before(width.min, 56.0);
        let bar = before(position.min, if row.width() < ROOMY { 0.0 } else { 58.0 });
        Self {
            name: Rangef::new(row.left() + MARGIN + SWATCH_WIDTH, bar.min - 4.0),
            bar,
            position,
            width,
            level,
            listen,
        }
    }
}

/// Notes on what is unusual about the part, each with its colour.
fn notes(Row { part, is_gone, .. }: &Row, scene: &Scene) -> Vec<(String, Color32)> {
    let heard = part
        .last_heard_s
        .filter(|_| scene.is_resting(part) && part.place.is_some())
        .map(|time_s| format!("heard {}", scene.time_text(time_s)));
    let notes = [
        (part.place.filter(|place| place.inverted).map(|_| "Ø".to_owned()), theme::WARNING),
        (part.place.and_then(|place| scene.readout.unusual_delay(place.delay_ms)), theme::ACCENT),
        (part.is_moving.then(|| "moving".to_owned()), theme::ACCENT),
        (is_gone.then(|| "gone".to_owned()).or(heard), theme::DIM),
    ];
    notes.into_iter().filter_map(|(text, colour)| Some((text?, colour))).collect()
}

fn summary(row: &Row, scene: &Scene) -> String {
    let opening = match row.part.place {
        Some(place) => format!("{} at {}", row.part.name, scene.readout.position(place.angle_deg)),
        None => format!("{}, {}", row.part.name, row.part.absence.unwrap_or_default()),
    };
    notes(row, scene).iter().fold(opening, |text, (note, _)| format!("{text}, {note}"))
}

/// `depth` is how many buses it lies within. Returns whether a bus's arrow is clicked.
pub fn draw(
    ui: &Ui,
    rect: Rect,
    (row, depth): (&Row, u8),
    is_folded: bool,
    scene: &Scene,
    intents: &mut Intents,
) -> bool {
    let part = &row.part;
    let response = ui.interact(rect, ui.make_persistent_id(part.id), Sense::CLICK);
    let is_selected = scene.attention.selected == Some(part.id);
    response.widget_info(|| WidgetInfo::selected(egui::Role::ListItem, true, is_selected, summary(row, scene)));
    if ui.rect_contains_pointer(rect) {
        intents.hovers = vec![part.id];
    }
    if response.clicked() {
        intents.selects = Some(Some(part.id));
    }
    let is_lit = scene.lit.contains(&part.id);
    if is_lit || is_selected {
        let fill = if is_selected { theme::CHOSEN.gamma_multiply(0.6) } else { theme::RAISED };
        ui.painter().rect_filled(rect.shrink2(vec2(3.0, 0.0)), 5.0, fill);
    }
    let mut painter = ui.painter().clone();
    let is_dimmed = !is_lit && (row.is_gone || scene.is_resting(part) || !scene.lit.is_empty());
    painter.set_opacity(if is_dimmed { DIMMED_OPACITY } else { 1.0 });

    let columns = Columns::of(rect, scene);
    let cell = |across: Rangef| Rect::from_x_y_ranges(across, rect.y_range());
    let name = cell(columns.name).with_min_x(columns.name.min + INDENT * f32::from(depth.min(3)));
    draw_name(&painter, name, row, scene);
    match part.place {
        Some(place) => draw_figures(&painter, &columns, rect, part, &place, scene),
        None => {
            let (at, text) = (cell(columns.level).right_center(), part.absence.unwrap_or_default());
            theme::label(&painter, at, Align2::RIGHT_CENTER, text, theme::small(), theme::DIM);
        }
    }
    if scene.caption.is_none() && !row.is_gone && part.can_be_heard() {
        draw_listen(ui, cell(columns.listen).shrink2(vec2(0.0, 3.0)).translate(vec2(2.0, 0.0)), part, scene, intents);
    }
    let swatch = cell(Rangef::new(name.left() - SWATCH_WIDTH, name.left()));
    if !part.is_bus() {
        painter.rect_filled(Rect::from_center_size(swatch.center(), vec2(9.0, 9.0)), 2.0, part.colour);
        return false;
    }
    let verb = if is_folded { "Unfold" } else { "Fold" };
    let fold = widgets::button(ui, swatch, ("fold", part.id), "", &|| format!("{verb} {}", part.name), Look::Bare);
    widgets::arrow(&painter, swatch.center(), if is_folded { vec2(1.2, 0.0) } else { vec2(0.0, 1.2) }, part.colour);
    fold.clicked()
}

/// A note that is only dim never shortens the name.
fn draw_name(painter: &Painter, mut room: Rect, row: &Row, scene: &Scene) {
    let font = if row.part.is_bus() { theme::strong(13.0) } else { theme::body() };
    let ink = if row.part.place.is_some() { theme::TEXT } else { theme::DIM };
    for (note, colour) in notes(row, scene) {
        let galley = painter.layout_no_wrap(note, theme::tiny(), colour);
        let whole = widgets::shortened(painter, &row.part.name, font.clone(), ink, f32::MAX).size().x;
        let needed = if colour == theme::DIM { whole } else { whole.min(MIN_NAME_WIDTH) };
        if room.width() - galley.size().x - 5.0 >= needed {
            room.set_right(room.right() - galley.size().x - 5.0);
            painter.galley(room.right_center() + vec2(5.0, -0.5 * galley.size().y), galley, colour);
        }
    }
    widgets::name(painter, room, &row.part.name, font, ink);
}

fn draw_figures(painter: &Painter, columns: &Columns, row: Rect, part: &ShownPart, place: &Place, scene: &Scene) {
    let y = row.center().y;
    for (across, text, colour) in [
        (columns.position, scene.readout.position(place.angle_deg), theme::TEXT),
        (columns.width, scene.readout.width(place.angle_deg, place.width_deg), theme::TEXT),
        (columns.level, readout::share_db(place.level_share), theme::TEXT),
    ] {
        theme::label(painter, pos2(across.max, y), Align2::RIGHT_CENTER, text, theme::small(), colour);
    }
    if columns.bar.span() > 0.0 {
        let bar = Rect::from_x_y_ranges(columns.bar.shrink(3.0), y - 3.0..=y + 3.0);
        let x = |angle_deg: f32| egui::remap_clamp(angle_deg, -HARD_PAN_DEG..=HARD_PAN_DEG, bar.x_range());
        let across = Rangef::new(x(place.angle_deg - place.width_deg), x(place.angle_deg + place.width_deg));
        painter.rect_filled(bar.expand2(vec2(1.0, 0.0)), 0.0, theme::PLOT);
        painter.rect_filled(Rect::from_x_y_ranges(across.expand(1.0), bar.y_range()), 0.0, part.colour);
    }
}

fn draw_listen(ui: &Ui, rect: Rect, part: &ShownPart, scene: &Scene, intents: &mut Intents) {
    let is_heard = scene.listened_id() == Some(part.id);
    let look = if is_heard { Look::Held } else { Look::Bare };
    let listen = widgets::button(ui, rect, ("listen", part.id), "", &|| format!("Listen to {}", part.name), look);
    let ink = match scene.lit.contains(&part.id) {
        _ if is_heard => theme::BACKGROUND,
        true => theme::TEXT,
        false => theme::FAINT,
    };
    widgets::arrow(ui.painter(), rect.center(), vec2(1.0, 0.0), ink);
    if widgets::is_pressed(&listen.on_hover_text("Hold to hear this part alone. With Shift, hear everything else.")) {
        intents.presses = Some(Press::ListenButton(part.id));
    }
}
