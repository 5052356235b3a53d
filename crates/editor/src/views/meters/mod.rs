//! The meters of the whole mix, and the buttons to hear it in mono or as its side signal.

mod bands;
mod scope;

use egui::{Align2, Color32, Rangef, Rect, Ui, vec2};
use panogram_analysis::layout::readings::Reading;
use panogram_live::{Filter, Listen};
use panogram_report::readout;

use crate::intents::{Intents, Press};
use crate::render::heat::Heat;
use crate::render::theme::{self, GAP};
use crate::render::widgets::{self, Look};
use crate::scene::Scene;

/// The ends of the scales.
const QUIETEST_DB: f32 = -60.0;
const MAX_BALANCE_DB: f32 = 9.0;
const MAX_LOSS_DB: f32 = 9.0;
/// What unrelated channels lose in mono.
const UNRELATED_LOSS_DB: f32 = 3.0;
/// Readings beyond these are amber, and marked. Unrelated channels waver a little about 0 and 3 dB.
const WORRYING_BALANCE_DB: f32 = 3.0;
const WORRYING_CORRELATION: f32 = -0.1;
const WORRYING_LOSS_DB: f32 = 3.5;
const BUTTON_HEIGHT: f32 = 22.0;
/// A narrower button has a shorter text.
const ROOMY_BUTTON: f32 = 72.0;
const ROW_HEIGHTS: Rangef = Rangef { min: 17.0, max: 44.0 };
/// The room for the bands' frequencies.
const BAND_GUTTER: f32 = 54.0;

/// One quantity and its scale. Places on the scale run from 0 to 1.
pub struct Meter {
    pub name: &'static str,
    pub short_name: &'static str,
    pub hint: &'static str,
    pub ends: [&'static str; 2],
    /// Where its bar starts, and where the scale has a line.
    pub origin: f32,
    pub mark: f32,
    /// `None` if there is nothing to measure.
    pub place: fn(&Reading) -> Option<f32>,
    words: fn(&Reading) -> String,
    is_worrying: fn(&Reading) -> bool,
    /// A higher band is never amber.
    pub worries_up_to_hz: f32,
}

const LEVEL: Meter = Meter {
    name: "Level",
    short_name: "Level",
    hint: "The channels' mean RMS level against full scale. Now, every meter is the plain mean of the last second.",
    ends: ["−60", "0"],
    origin: 0.0,
    mark: 0.0,
    place: |reading| (!reading.is_silent()).then(|| 1.0 - reading.level_db / QUIETEST_DB),
    words: |reading| readout::level(reading.level_db),
    is_worrying: |_| false,
    worries_up_to_hz: 0.0,
};

pub const BALANCE: Meter = Meter {
    name: "Balance",
    short_name: "Bal.",
    hint: "How much louder one side is. The scale ends at 9 dB.",
    ends: ["L", "R"],
    origin: 0.5,
    mark: 0.5,
    place: |reading| (!reading.is_silent()).then(|| 0.5 + 0.5 * reading.balance_db / MAX_BALANCE_DB),
    words: |reading| readout::balance(reading.balance_db),
    is_worrying: |reading| reading.balance_db.abs() >= WORRYING_BALANCE_DB,
    // Above the bass, a band that leans is only a panned track.
    worries_up_to_hz: 100.0,
};

pub const CORRELATION: Meter = Meter {
    name: "Correlation",
    short_name: "Corr.",
    hint: "+1 is mono, 0 is unrelated channels, and below 0 the channels cancel in mono.",
    ends: ["−1", "+1"],
    origin: 0.5,
    mark: 0.5,
    place: |reading| reading.has_correlation().then_some(0.5 + 0.5 * reading.correlation),
    words: readout::correlation,
    is_worrying: |reading| reading.correlation < WORRYING_CORRELATION,
    worries_up_to_hz: f32::INFINITY,
};

pub const MONO_LOSS: Meter = Meter {
    name: "Mono loss",
    short_name: "Loss",
    hint: "How much quieter it is in mono. The centre loses nothing. Unrelated channels and hard pans lose 3 dB, \
           where the line is, and anything more is cancellation.",
    ends: ["0", "9 dB"],
    origin: 0.0,
    mark: UNRELATED_LOSS_DB / MAX_LOSS_DB,
    place: |reading| (!reading.is_silent()).then(|| reading.mono_loss_db / MAX_LOSS_DB),
    words: |reading| readout::mono_loss(reading.mono_loss_db),
    is_worrying: |reading| reading.mono_loss_db > WORRYING_LOSS_DB,
    worries_up_to_hz: f32::INFINITY,
};

impl Meter {
    pub fn text(&self, reading: &Reading) -> String {
        if reading.is_silent() { "–".to_owned() } else { (self.words)(reading) }
    }

    pub fn colour(&self, reading: &Reading) -> Color32 {
        if (self.is_worrying)(reading) { theme::WARNING } else { theme::ACCENT }
    }
}

/// One line of the panel.
struct Row<'a> {
    name: &'a str,
    hint: &'a str,
    text: String,
    bar: Option<[f32; 2]>,
    mark: f32,
    colour: Color32,
}

/// The vectorscope and the meters on the left of `room`, and the meters by band on its right.
pub fn draw(ui: &Ui, room: Rect, scene: &Scene, scope: &mut Heat, intents: &mut Intents) {
    let (left, right) = room.split_left_right_at_fraction(0.42);
    let above = draw_whole_mix(ui, left, scene, intents);
    scope::draw(ui, above, scene, scope);
    let (headings, bands) = right.with_min_x(right.left() + BAND_GUTTER).split_top_bottom_at_y(right.top() + 28.0);
    bands::draw(ui, bands, headings, scene, intents);
}

/// Draws at the bottom of `rect`, and returns the room left above.
fn draw_whole_mix(ui: &Ui, rect: Rect, scene: &Scene, intents: &mut Intents) -> Rect {
    let reading = &scene.meters;
    let rows = [&LEVEL, &BALANCE, &CORRELATION, &MONO_LOSS].map(|meter| Row {
        name: meter.name,
        hint: meter.hint,
        text: meter.text(reading),
        bar: (meter.place)(reading).map(|place| [meter.origin, place]),
        mark: meter.mark,
        colour: meter.colour(reading),
    });
    let diffuse_share = scene.layout.filter(|_| !reading.is_silent()).map(|layout| layout.diffuse_share);
    let diffuse = Row {
        name: "Diffuse",
        hint: "The energy that belongs to no listed source: reverb, wide parts, stereo microphones.",
        text: diffuse_share.map_or("–".to_owned(), readout::share),
        bar: diffuse_share.map(|share| [0.0, share]),
        mark: 0.0,
        colour: theme::ACCENT,
    };
    let row_height = ROW_HEIGHTS.clamp(0.08 * rect.height()).floor();
    let mut top = rect.bottom();
    for row in rows.iter().chain([&diffuse]).rev() {
        top -= row_height;
        draw_row(ui, Rect::from_x_y_ranges(rect.x_range(), top..=top + row_height), row);
    }
    top -= 0.5 * GAP;
    draw_buttons(ui, Rect::from_x_y_ranges(rect.x_range(), top - BUTTON_HEIGHT..=top), scene, intents);
    rect.with_max_y(top - BUTTON_HEIGHT - GAP)
}

fn draw_row(ui: &Ui, rect: Rect, row: &Row) {
    let is_tall = rect.height() > 24.0;
    let thickness = if is_tall { 4.0 } else { 2.0 };
    let track = rect.with_min_y(rect.bottom() - thickness).translate(vec2(0.0, 2.0 - thickness));
    let painter = ui.painter();
    let baseline = rect.with_max_y(track.top() - 0.5 * thickness + 1.0);
    theme::label(painter, baseline.left_bottom(), Align2::LEFT_BOTTOM, row.name, theme::small(), theme::DIM);
    let font = theme::strong(if is_tall { 14.0 } else { 11.5 });
    let text = if row.colour == theme::WARNING { format!("! {}", row.text) } else { row.text.clone() };
    theme::label(painter, baseline.right_bottom(), Align2::RIGHT_BOTTOM, text, font, theme::TEXT);

    let x = |place: f32| track.left() + place.clamp(0.0, 1.0) * track.width();
    painter.rect_filled(track, 0.0, theme::RAISED);
    if let Some([from, to]) = row.bar.map(|ends| ends.map(x)) {
        painter.rect_filled(Rect::from_x_y_ranges(from.min(to)..=from.max(to), track.y_range()), 0.0, row.colour);
    }
    if row.mark > 0.0 {
        painter.vline(x(row.mark), track.y_range().expand(1.0), (1.0, theme::DIM));
    }
    widgets::explain(ui, rect, &format!("{} meter", row.name), &|| format!("{} {}", row.name, row.text), row.hint);
}

pub fn draw_buttons(ui: &Ui, rect: Rect, scene: &Scene, intents: &mut Intents) {
    let (left, right) = rect.split_left_right_at_fraction(0.5);
    for (part, name, short_name, hint, room) in [
        (
            Filter::Mono,
            "Hear mono",
            "Mono",
            "Hold to hear (L + R) / 2 in both channels",
            left.with_max_x(left.right() - 2.0),
        ),
        (
            Filter::Side,
            "Hear side",
            "Side",
            "Hold to hear (L − R) / 2: what mono leaves out",
            right.with_min_x(right.left() + 2.0),
        ),
    ] {
        let look = if scene.attention.listening == Some(Listen::Filter(part)) { Look::Held } else { Look::Plain };
        let text = if room.width() < ROOMY_BUTTON { short_name } else { name };
        if widgets::is_pressed(&widgets::button(ui, room, name, text, &|| name.to_owned(), look).on_hover_text(hint)) {
            intents.presses = Some(Press::Filter(part));
        }
    }
}
