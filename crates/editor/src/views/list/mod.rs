//! The list: one row for each part. It sorts, filters and folds.

mod order;
mod row;

use std::collections::BTreeSet;

use egui::{Align2, Rangef, Rect, RichText, ScrollArea, Sense, TextEdit, Ui, UiBuilder, WidgetInfo, vec2};
use panogram_analysis::layout::Signal;
use panogram_analysis::layout::part::PartId;
use panogram_report::readout;

use self::order::{Column, Order, Rows};
use self::row::Columns;
use crate::intents::Intents;
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::LONGEST_NAME;

const HEADING_HEIGHT: f32 = 28.0;
const FIND_WIDTH: f32 = 36.0;
/// A shorter list is not worth searching.
const MIN_SEARCHED: usize = 9;

#[derive(Default)]
pub struct List {
    pub order: Order,
    rows: Rows,
    folded: BTreeSet<PartId>,
    /// The text in the search field, while there is one.
    filter: Option<String>,
}

/// The height at which the list need not scroll.
pub fn height_needed(scene: &Scene) -> f32 {
    HEADING_HEIGHT + scene.parts.len() as f32 * row::HEIGHT + 4.0
}

impl List {
    pub fn draw(&mut self, ui: &mut Ui, scene: &Scene, intents: &mut Intents) {
        let room = ui.max_rect();
        self.rows.follow(&scene.parts, self.order, widgets::has_pointer(ui, room));
        ui.painter().rect_filled(room, theme::CORNER, theme::PANEL);
        if self.rows.is_empty() {
            return draw_empty(ui, room, scene);
        }
        let (heading, below) = room.split_top_bottom_at_y(room.top() + HEADING_HEIGHT);
        self.draw_heading(ui, heading, scene);
        let shown = self.rows.shown(&self.folded, self.filter.as_deref().unwrap_or_default());
        if shown.is_empty() {
            let at = below.center_top() + vec2(0.0, 20.0);
            theme::label(ui.painter(), at, Align2::CENTER_CENTER, "No part has that name", theme::body(), theme::DIM);
        }
        let mut below = ui.new_child(UiBuilder::new().id_salt("rows").max_rect(below.with_max_y(below.bottom() - 4.0)));
        below.spacing_mut().item_spacing.y = 0.0;
        let scroll = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0);
        scroll.show_rows(&mut below, row::HEIGHT, shown.len(), |ui, visible| {
            for &(row, depth) in &shown[visible] {
                let (_, rect) = ui.allocate_space(vec2(room.width(), row::HEIGHT));
                let is_folded = self.folded.contains(&row.part.id);
                if row::draw(ui, rect, (row, depth), is_folded, scene, intents) && !self.folded.remove(&row.part.id) {
                    self.folded.insert(row.part.id);
                }
            }
        });
    }

    fn draw_heading(&mut self, ui: &mut Ui, rect: Rect, scene: &Scene) {
        let columns = Columns::of(rect, scene);
        let cell = |across: Rangef| Rect::from_x_y_ranges(across, rect.y_range().shrink(4.0));
        let width = "How far it spreads to each side: 0° is a point, and 45° is unrelated channels";
        let name = Rangef::new(columns.name.min, columns.name.min + 38.0);
        for (column, title, across, hint) in [
            (Column::Name, "Part", name, "A linked track, or a sound that was found in the mix"),
            (Column::Position, "Position", columns.position, "Where it is panned, or the side that it leans to"),
            (Column::Width, "Width ±", columns.width, width),
            (Column::Level, "Level dB", columns.level, "Its level against the whole mix"),
        ] {
            if column != Column::Name || self.filter.is_none() {
                self.draw_title(ui, cell(across), column, title, hint);
            }
        }
        if scene.caption.is_none() && (scene.parts.len() >= MIN_SEARCHED || self.filter.is_some()) {
            self.draw_filter(ui, cell(Rangef::new(rect.left() + 8.0, columns.bar.max - 4.0)), name.max + 8.0);
        }
    }

    /// A click sorts by the column, and another turns the order round.
    fn draw_title(&mut self, ui: &Ui, cell: Rect, column: Column, title: &str, hint: &str) {
        let response = ui.interact(cell, ui.make_persistent_id(title), Sense::CLICK);
        let is_sorted = self.order.column == column;
        response.widget_info(|| WidgetInfo::selected(egui::Role::Button, true, is_sorted, format!("Sort by {title}")));
        let anchor = if column == Column::Name { Align2::LEFT_CENTER } else { Align2::RIGHT_CENTER };
        let ink = if is_sorted || response.hovered() { theme::TEXT } else { theme::DIM };
        let text = theme::label(ui.painter(), anchor.pos_in_rect(&cell), anchor, title, theme::tiny(), ink);
        if is_sorted {
            let direction = vec2(0.0, if self.order.is_reversed { -0.7 } else { 0.7 });
            widgets::arrow(ui.painter(), text.left_center() - vec2(5.0, 0.0), direction, ink);
        }
        if response.on_hover_text(format!("{hint}. Click to sort.")).clicked() {
            self.order = Order { column, is_reversed: is_sorted && !self.order.is_reversed };
        }
    }

    /// A button, which becomes a text field only when it is wanted, so that the keys are otherwise the host's.
    fn draw_filter(&mut self, ui: &mut Ui, room: Rect, button_x: f32) {
        let field_id = ui.make_persistent_id("filter");
        let Some(text) = &mut self.filter else {
            let rect = room.with_min_x(button_x).with_max_x(button_x + FIND_WIDTH);
            if widgets::button(ui, rect, "find", "Find", &|| "Find".to_owned(), Look::Bare).clicked() {
                self.filter = Some(String::new());
                ui.memory_mut(|memory| memory.request_focus(field_id));
            }
            return;
        };
        let (field, close) = room.split_left_right_at_x(room.right() - 20.0);
        let field = ui.place(field, TextEdit::singleline(text).id(field_id).char_limit(LONGEST_NAME).hint_text("Name"));
        let is_given_up =
            field.lost_focus() && (text.is_empty() || ui.input(|input| input.key_pressed(egui::Key::Escape)));
        if widgets::button(ui, close, "all", "×", &|| "Show all parts".to_owned(), Look::Bare).clicked() || is_given_up
        {
            self.filter = None;
        }
    }
}

fn draw_empty(ui: &mut Ui, room: Rect, scene: &Scene) {
    let signal = scene.layout.map(|layout| layout.signal);
    let (title, advice) = match signal {
        Some(signal @ (Signal::Silent | Signal::TooShort)) if scene.caption.is_some() => {
            ("No parts", readout::no_source(signal))
        }
        _ if scene.meters.is_silent() => ("No parts yet", "Each part of the mix will be listed here."),
        _ if scene.is_settling() => ("Finding the parts", "A dense mix takes a few seconds."),
        _ => (
            "Nothing stands in one place",
            "The sound comes from all around, as reverb or a hall does. More sensitivity, in Settings, shows doubtful sources too.",
        ),
    };
    let text = Rect::from_center_size(room.center(), vec2(room.width() - 48.0, 84.0));
    let mut ui = ui.new_child(UiBuilder::new().max_rect(text).layout(egui::Layout::top_down(egui::Align::Center)));
    ui.label(RichText::new(title).font(theme::strong(16.0)));
    ui.label(RichText::new(advice).color(theme::DIM));
}
