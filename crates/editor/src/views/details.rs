//! The selected part: its range, what it loses in mono, what covers it and when it has played.

use egui::{Label, Rangef, Rect, RichText, ScrollArea, TextEdit, Ui, UiBuilder, vec2};
use panogram_analysis::Source;
use panogram_analysis::layout::part::PartId;
use panogram_analysis::layout::track::LinkedTrack;
use panogram_analysis::parts::mono;
use panogram_report::answers::Answers;
use panogram_report::{readout, text, tracks};

use crate::intents::Intents;
use crate::names::Names;
use crate::parts::ShownPart;
use crate::render::fonts::in_reading_order;
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::{LONGEST_NAME, SavedState};

const TITLE_HEIGHT: f32 = 20.0;
const PLAYED_HEIGHT: f32 = 5.0;
const MAX_NAMED: usize = 8;

/// `ui` covers the panel.
pub fn draw(
    ui: &mut Ui,
    part: &ShownPart,
    scene: &Scene,
    names: &mut Names,
    state: &mut SavedState,
    intents: &mut Intents,
) {
    ui.painter().rect_filled(ui.max_rect(), theme::CORNER, theme::PANEL);
    let room = ui.max_rect().shrink2(vec2(12.0, 7.0));
    let (mut title, below) = room.split_top_bottom_at_y(room.top() + TITLE_HEIGHT);
    let (body, played) = below.split_top_bottom_at_y(below.bottom() - PLAYED_HEIGHT);
    let source = if let PartId::Source(id) = part.id { scene.source(id) } else { None };
    names.typing.take_if(|(id, _)| part.id != PartId::Source(*id));
    // A field that was drawn in the frame of the click would lose the focus to that click.
    let is_typing = names.typing.is_some();
    if scene.caption.is_none() {
        draw_buttons(ui, &mut title, source, scene, names, intents);
    }
    match source.filter(|_| is_typing) {
        Some(source) => draw_name_field(ui, title, source, names, state),
        None => drop(widgets::name(ui.painter(), title, &part.name, theme::strong(14.0), part.colour)),
    }
    draw_played(ui, played, part, scene);
    let Some(answers) = scene.answers() else { return };
    let mut body = ui.new_child(UiBuilder::new().max_rect(body.shrink2(vec2(0.0, 2.0))));
    body.spacing_mut().item_spacing.y = 2.0;
    ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(&mut body, |ui| {
        for line in lines(part, &answers, scene) {
            ui.add(Label::new(RichText::new(in_reading_order(&line)).font(theme::small())).wrap());
        }
    });
}

/// They take their room from the right of `title`.
fn draw_buttons(
    ui: &Ui,
    title: &mut Rect,
    source: Option<&Source>,
    scene: &Scene,
    names: &mut Names,
    intents: &mut Intents,
) {
    let mut is_clicked = |text: &str, width: f32, name: &str, hint: &str| {
        let rect = title.with_min_x(title.right() - width);
        title.set_right(rect.left() - 2.0);
        widgets::button(ui, rect, name, text, &|| name.to_owned(), Look::Bare).on_hover_text(hint).clicked()
    };
    if is_clicked("×", 20.0, "Close the details", "Close") {
        intents.selects = Some(None);
    }
    let Some(source) = source else { return };
    if is_clicked("Rename", 56.0, "Rename", "Give this source a name, which is saved with the project") {
        names.begin_typing(source.id);
        let field_id = ui.make_persistent_id("name");
        ui.memory_mut(|memory| memory.request_focus(field_id));
    }
    if source.last_heard_s.is_some()
        && !scene.is_frozen
        && is_clicked("Forget", 48.0, "Forget", "Forget it until it plays again")
    {
        intents.forgets = Some(source.id);
    }
}

/// The name is a text field only while it is being typed, so that the keys are otherwise the host's.
fn draw_name_field(ui: &mut Ui, room: Rect, source: &Source, names: &mut Names, state: &mut SavedState) {
    let Some((_, text)) = &mut names.typing else { return };
    let field = TextEdit::singleline(text).id(ui.make_persistent_id("name")).char_limit(LONGEST_NAME).hint_text("Name");
    if !ui.place(room, field).has_focus()
        && let Some((_, text)) = names.typing.take()
        && !ui.input(|input| input.key_pressed(egui::Key::Escape))
    {
        names.set(source, &text, state);
    }
}

fn lines(part: &ShownPart, answers: &Answers, scene: &Scene) -> Vec<String> {
    let range = (!part.range_hz.is_empty()).then(|| format!("Mostly {}.", readout::round_range(&part.range_hz)));
    let change = mono::changes(answers.layout).into_iter().find(|change| change.part.id == part.id);
    let in_mono = change.map(|change| format!("In mono {} against the rest.", readout::change(change.change_db)));
    let sound = range.into_iter().chain(in_mono).reduce(|range, in_mono| format!("{range} {in_mono}"));
    let more = match part.id {
        PartId::Track(id) => scene.track(id).map(|track| of_track(track, answers)).unwrap_or_default(),
        PartId::Source(id) => {
            let confidence = readout::share(scene.source(id).map_or(0.0, |source| source.confidence));
            vec![format!(
                "Found in the mix, with a confidence of {confidence}. Tracks that are panned alike are one source."
            )]
        }
        PartId::Wide(_) => {
            vec!["Sound with no one direction, such as a stereo pad, a spaced pair or reverb.".to_owned()]
        }
    };
    sound.into_iter().chain(more).collect()
}

fn of_track(track: &LinkedTrack, answers: &Answers) -> Vec<String> {
    let Some(image) = &track.image else { return vec![tracks::remark(track).explanation.to_owned()] };
    let meters = &image.meters;
    let company = match &track.covers[..] {
        _ if track.is_bus() => {
            format!("A bus of {}.", text::list(&answers.layout.linked.member_names(track), MAX_NAMED))
        }
        [] => "Nothing covers it.".to_owned(),
        _ => format!("Covered by {}.", answers.covers(track)),
    };
    let (balance, correlation) = (readout::balance(meters.balance_db), readout::correlation(meters));
    vec![
        company,
        format!(
            "Balance {balance}, correlation {correlation}, loss in mono {}.",
            readout::mono_loss(meters.mono_loss_db)
        ),
    ]
}

fn draw_played(ui: &Ui, rect: Rect, part: &ShownPart, scene: &Scene) {
    let Some(whole) = &scene.timeline.record.layout else { return };
    let active_s = match part.id {
        PartId::Track(id) => whole.linked.track(id).map(|track| &track.active_s),
        PartId::Source(id) => whole.sources.iter().find(|source| source.id == id).map(|source| &source.active_s),
        PartId::Wide(index) => whole.found_wide_parts().nth(index).map(|wide| &wide.active_s),
    };
    let [start_s, end_s] = scene.record_span_s();
    let x = |time_s: f64| {
        egui::lerp(rect.x_range(), ((time_s - start_s) / (end_s - start_s).max(1e-3)).clamp(0.0, 1.0) as f32)
    };
    ui.painter().rect_filled(rect, 0.0, theme::RAISED);
    for &[from_s, to_s] in active_s.into_iter().flatten() {
        let across = Rangef::new(x(from_s), x(to_s).max(x(from_s) + 1.0));
        ui.painter().rect_filled(Rect::from_x_y_ranges(across, rect.y_range()), 0.0, part.colour.gamma_multiply(0.7));
    }
    widgets::explain(
        ui,
        rect.expand(3.0),
        "played",
        &|| "Played".to_owned(),
        "When it has played, from Reset on the left to now",
    );
}
