//! Width and balance by frequency, large, with the reference behind, and the button to hear the reference.

use egui::{Align2, Color32, Mesh, Pos2, Rect, Sense, Shape, Ui, WidgetInfo, pos2, vec2};
use panogram_live::Listen;
use panogram_report::readout;
use panogram_report::reference::MAX_REFERENCES;
use panogram_report::reference::curves::{self, CURVES, Curve};
use panogram_report::reference::width::{self, ComparedBand};

use super::{hint, say};
use crate::intents::{Intents, Press};
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::SavedState;
use crate::tasks::Purpose;

/// Each chart takes this part of the panel's height, and no less than this.
const CHART_PART: f32 = 0.31;
const MIN_CHART_HEIGHT: f32 = 110.0;
const GUTTER: f32 = 44.0;
const AXIS_HEIGHT: f32 = 15.0;

pub fn draw(ui: &mut Ui, panel_height: f32, scene: &Scene, state: &mut SavedState, intents: &mut Intents) {
    let (row, _) = ui.allocate_exact_size(vec2(ui.available_width(), 24.0), Sense::hover());
    let (first, others) = row.split_left_right_at_x(row.left() + 160.0);
    draw_button(ui, first, scene, intents);
    draw_choices(ui, others, state, intents);
    let Some(answers) = scene.whole_answers() else {
        return say(ui, "Play the mix, and its width will be drawn here.");
    };
    let changes = scene.comparisons.reference.as_deref();
    let bands = changes.map_or_else(|| width::by_band(&answers.layout.bands, &[]), |changes| changes.bands.clone());
    for curve in &CURVES {
        let size = vec2(ui.available_width(), (CHART_PART * panel_height).max(MIN_CHART_HEIGHT));
        let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(egui::Role::Image, true, curve.title));
        draw_chart(ui, rect.with_min_x(rect.left() + GUTTER).with_max_y(rect.bottom() - AXIS_HEIGHT), curve, &bands);
    }
    let Some(changes) = changes else { return hint(ui, "The line is the mix since Reset.") };
    hint(ui, &format!("{}. The thick line is the mix since Reset, and the dashed one the reference.", changes.title()));
    ui.spacing_mut().item_spacing.y = 3.0;
    answers.changes(changes).iter().for_each(|line| say(ui, line));
}

/// One button, for whatever comes next: loading a reference, reading its audio, or hearing it.
fn draw_button(ui: &Ui, rect: Rect, scene: &Scene, intents: &mut Intents) {
    let is_heard = matches!(scene.attention.listening, Some(Listen::Reference(_)));
    let newest = scene.timeline.moments.back().filter(|_| !scene.is_frozen);
    let has_loudness = newest.is_some_and(|moment| moment.layout.loudness.recent_lufs.is_some());
    let (text, hint, look, loads) = match &scene.state.reference {
        None => (
            "Load a reference…",
            "A released song, an earlier bounce or an exported JSON",
            Look::Plain,
            Some(Purpose::Reference),
        ),
        Some(reference) if reference.audio_path.is_none() => {
            ("Hear the reference", "This reference has no audio. Load it from an audio file.", Look::Disabled, None)
        }
        Some(_) if !scene.can_play_reference => (
            "Read the reference's audio",
            "A project keeps the reference's figures, and not its sound",
            Look::Plain,
            Some(Purpose::ReferenceAudio),
        ),
        Some(_) if !has_loudness && !is_heard => (
            "Hear the reference",
            "Play the mix, unfrozen, so that the reference can be matched to its loudness",
            Look::Disabled,
            None,
        ),
        Some(_) => {
            let look = if is_heard { Look::Held } else { Look::Plain };
            (
                "Hear the reference",
                "Hold to hear it in place of the mix, as loud as the mix's last three seconds",
                look,
                None,
            )
        }
    };
    let button = widgets::button(ui, rect, "reference", text, &|| text.to_owned(), look).on_hover_text(hint);
    if loads.is_some() && button.clicked() {
        intents.loads = loads;
    } else if loads.is_none() && look != Look::Disabled && widgets::is_pressed(&button) {
        intents.presses = Some(Press::Reference);
    }
}

/// The buttons that change a reference that has been loaded.
fn draw_choices(ui: &Ui, mut room: Rect, state: &mut SavedState, intents: &mut Intents) {
    let Some(reference) = &state.reference else { return };
    let mut is_clicked = |text: &str, hint: &str, look: Look| {
        let rect = room.with_min_x(room.right() - 64.0);
        room.set_right(rect.left() - 2.0);
        widgets::button(ui, rect, text, text, &|| text.to_owned(), look).on_hover_text(hint).clicked()
    };
    let add_look = if reference.others.len() + 1 < MAX_REFERENCES { Look::Bare } else { Look::Disabled };
    if is_clicked("Remove", "Stop comparing", Look::Bare) {
        state.reference = None;
    }
    if is_clicked("Add…", "Compare the mix's width with the range of several songs", add_look) {
        intents.loads = Some(Purpose::OtherReference);
    }
    if is_clicked("Replace…", "Load another reference in its place", Look::Bare) {
        intents.loads = Some(Purpose::Reference);
    }
}

fn draw_chart(ui: &Ui, rect: Rect, curve: &Curve, bands: &[ComparedBand]) {
    let painter = ui.painter();
    let at = |(frequency_hz, height): (f32, f32)| rect.lerp_inside(vec2(curves::along(frequency_hz), 1.0 - height));
    painter.rect_filled(rect, 4.0, theme::PLOT);
    for frequency_hz in curves::TICKS_HZ {
        let foot = at((frequency_hz, 0.0));
        painter.vline(foot.x, rect.y_range(), (1.0, theme::GRID));
        theme::label(
            painter,
            foot + vec2(0.0, 2.0),
            Align2::CENTER_TOP,
            readout::frequency(frequency_hz),
            theme::tiny(),
            theme::DIM,
        );
    }
    for (value, text) in curve.ticks {
        let y = at((0.0, curve.height(value))).y;
        painter.hline(rect.x_range(), y, (1.0, theme::GRID));
        theme::label(painter, pos2(rect.left() - 6.0, y), Align2::RIGHT_CENTER, text, theme::tiny(), theme::DIM);
    }
    let range = curve.range(bands);
    let edges =
        [0, 1].map(|end| Vec::from_iter(range.iter().map(|&(frequency_hz, heights)| at((frequency_hz, heights[end])))));
    painter.add(between(&edges, theme::REFERENCE.gamma_multiply(0.16)));
    edges.iter().for_each(|edge| painter.extend(Shape::dashed_line(edge, (1.3, theme::REFERENCE), 5.0, 3.0)));
    painter.add(Shape::line(curve.line(bands).into_iter().map(at).collect(), (2.5, theme::ACCENT)));
    theme::label(painter, rect.min + vec2(8.0, 5.0), Align2::LEFT_TOP, curve.title, theme::small(), theme::DIM);
}

/// The area between two lines of as many points.
fn between([lower, upper]: &[Vec<Pos2>; 2], colour: Color32) -> Mesh {
    let mut mesh = Mesh::default();
    lower.iter().zip(upper).flat_map(|(a, b)| [*a, *b]).for_each(|point| mesh.colored_vertex(point, colour));
    (2..mesh.vertices.len() as u32).for_each(|index| mesh.add_triangle(index - 2, index - 1, index));
    mesh
}
