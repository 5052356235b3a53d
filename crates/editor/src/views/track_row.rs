//! A linked track's row in the list: one line, with its place or why it has none.

use egui::{Align2, Color32, Rect, Sense, Ui, WidgetInfo, pos2, vec2};
use panogram_analysis::layout::track::LinkedTrack;
use panogram_live::Listen;
use panogram_report::{readout, tracks};

use super::row::{self, INDENT, LISTEN_WIDTH, MARGIN, MIN_NAME_WIDTH};
use crate::intents::{Intents, Press};
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;

pub const HEIGHT: f32 = 21.0;
pub const HEADING_HEIGHT: f32 = 28.0;
const POSITION_WIDTH: f32 = 62.0;
const LEVEL_WIDTH: f32 = 36.0;

pub fn draw_heading(ui: &Ui, rect: Rect, scene: &Scene) {
    ui.painter().hline(rect.x_range().shrink(MARGIN), rect.top(), (1.0, theme::HOVERED));
    let y = rect.bottom() - 10.0;
    let right = row::before_listen(rect, scene);
    for (x, anchor, text) in [
        (rect.left() + INDENT, Align2::LEFT_CENTER, "Linked tracks"),
        (right - POSITION_WIDTH, Align2::RIGHT_CENTER, "Level"),
        (right, Align2::RIGHT_CENTER, "Position"),
    ] {
        theme::label(ui.painter(), pos2(x, y), anchor, text, theme::tiny(), theme::DIM);
    }
}

/// Notes on what is unusual about the track, each with its colour.
fn notes(track: &LinkedTrack, is_gone: bool, scene: &Scene) -> Vec<(String, Color32)> {
    let place = track.status.place();
    let brief = if is_gone { "gone" } else { tracks::remark(track).brief };
    let notes = [
        ((!brief.is_empty()).then(|| brief.to_owned()), if track.is_moving { theme::ACCENT } else { theme::DIM }),
        (place.filter(|place| place.inverted).map(|_| "Ø inverted".to_owned()), theme::WARNING),
        (place.and_then(|place| scene.readout.unusual_delay(place.delay_ms)), theme::ACCENT),
    ];
    notes.into_iter().filter_map(|(text, colour)| Some((text?, colour))).collect()
}

fn summary(track: &LinkedTrack, is_gone: bool, scene: &Scene) -> String {
    let at = track.status.place().map(|place| format!(" at {}", scene.readout.position(place.angle_deg)));
    let opening = format!("Track {}{}", track.label.name, at.unwrap_or_default());
    notes(track, is_gone, scene).iter().fold(opening, |text, (note, _)| format!("{text}, {note}"))
}

fn explanation(track: &LinkedTrack, scene: &Scene) -> String {
    let mut lines = vec![summary(track, false, scene)];
    if let Some((place, image)) = track.status.place().zip(track.image.as_deref()) {
        lines.push(format!(
            "Mostly {}. Width {}, balance {}, correlation {}, loss in mono {}.",
            readout::range(image.range_hz.start, image.range_hz.end),
            scene.readout.width(place.angle_deg, place.width_deg),
            readout::balance(image.meters.balance_db),
            readout::correlation(&image.meters),
            readout::mono_loss(image.meters.mono_loss_db),
        ));
    }
    let answers = scene.answers().filter(|_| !track.covers.is_empty());
    lines.extend(answers.map(|answers| format!("Covered most by {}.", answers.covers(track))));
    lines.push(tracks::remark(track).explanation.to_owned());
    let bus = scene.layout.filter(|_| track.is_bus());
    lines.extend(bus.map(|layout| format!("It sums {}.", layout.linked.member_names(track).join(", "))));
    lines.join("\n")
}

pub fn draw(
    ui: &Ui,
    rect: Rect,
    index: usize,
    track: &LinkedTrack,
    is_gone: bool,
    scene: &Scene,
    intents: &mut Intents,
) {
    let response = ui.interact(rect, ui.make_persistent_id(("track", index)), Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(egui::Role::ListItem, true, summary(track, is_gone, scene)));
    let is_hovered = ui.rect_contains_pointer(rect);
    if is_hovered {
        intents.hovers = track.source_id;
        let image = track.image.as_ref().filter(|_| track.is_wide());
        intents.hovers_range_hz = image.map(|image| [image.range_hz.start, image.range_hz.end]);
    }
    if response.clicked() {
        intents.selects = Some(track.source_id);
    }
    response.on_hover_ui(|ui| drop(ui.label(explanation(track, scene))));
    if !ui.is_rect_visible(rect) {
        return;
    }
    if is_hovered || scene.focus().is_some_and(|focus| Some(focus.id) == track.source_id) {
        ui.painter().rect_filled(rect.shrink2(vec2(3.0, 0.0)), 5.0, theme::RAISED);
    }
    let painter = row::painter_for(ui, is_gone || scene.is_track_dimmed(track));
    let y = rect.center().y;
    painter.rect_filled(
        Rect::from_center_size(pos2(rect.left() + 18.0, y), vec2(10.0, 10.0)),
        2.0,
        scene.track_colour(track),
    );

    let mut right = row::before_listen(rect, scene);
    if let Some(place) = track.status.place() {
        let position = scene.readout.position(place.angle_deg);
        theme::label(&painter, pos2(right, y), Align2::RIGHT_CENTER, position, theme::strong(12.5), theme::TEXT);
        let at = pos2(right - POSITION_WIDTH, y);
        let level = readout::share(place.level_share);
        theme::label(&painter, at, Align2::RIGHT_CENTER, level, theme::small(), theme::TEXT.gamma_multiply(0.85));
        right -= POSITION_WIDTH + LEVEL_WIDTH;
    }
    let left = rect.left() + INDENT;
    for (note, colour) in notes(track, is_gone, scene) {
        let galley = painter.layout_no_wrap(note, theme::tiny(), colour);
        if right - galley.size().x - left >= MIN_NAME_WIDTH {
            right -= galley.size().x + 6.0;
            painter.galley(pos2(right + 6.0, y - 0.5 * galley.size().y), galley, colour);
        }
    }
    let ink = if track.status.place().is_some() { theme::TEXT } else { theme::DIM };
    let name = widgets::shortened(&painter, track.label.name.clone(), theme::body(), ink, right - left);
    painter.galley(pos2(left, y - 0.5 * name.size().y), name, ink);
    if scene.caption.is_none() && !is_gone && track.status.place().is_some() {
        draw_listen(ui, rect, track, is_hovered, scene, intents);
    }
}

/// The button has a ground only under the pointer, so that a long list stays calm.
fn draw_listen(ui: &Ui, rect: Rect, track: &LinkedTrack, is_hovered: bool, scene: &Scene, intents: &mut Intents) {
    let centre = pos2(rect.right() - MARGIN - 0.5 * LISTEN_WIDTH, rect.center().y);
    let room = Rect::from_center_size(centre, vec2(LISTEN_WIDTH, 17.0));
    let look = match scene.attention.listening.as_ref().and_then(Listen::track_id) {
        Some(id) if id == track.id => Look::Held,
        _ if is_hovered => Look::Plain,
        _ => Look::Bare,
    };
    let name = || format!("Listen to track {}", track.label.name);
    let listen = widgets::button(ui, room, ("listen", track.id), "Listen", &name, look);
    let hint = "Hold to hear this track as it sits in the mix. With Shift, hear everything else.";
    if widgets::is_pressed(&listen.on_hover_text(hint)) {
        intents.presses = Some(Press::Track(track.id));
    }
}
