//! The views that answer one question each. A row of tabs chooses among them, and the chosen one takes the place of
//! the list and the findings.

mod compare;
mod ranking;
mod sections;

use egui::{Label, Rect, RichText, ScrollArea, Ui, UiBuilder, vec2};

use crate::intents::Intents;
use crate::panes::Side;
use crate::render::fonts::in_reading_order;
use crate::render::heat::Heat;
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;
use crate::state::SavedState;

const MARGIN: f32 = 14.0;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tab {
    /// The list and the findings.
    #[default]
    Parts,
    Masking,
    Mono,
    Sections,
    Compare,
    Meters,
}

const TABS: [(Tab, &str, &str); 6] = [
    (Tab::Parts, "Parts", "What is in the mix, and what is wrong with it?"),
    (Tab::Masking, "Masking", "What covers the vocal, and other parts?"),
    (Tab::Mono, "Mono", "What do I lose in mono?"),
    (Tab::Sections, "Sections", "Does the chorus open up?"),
    (Tab::Compare, "Compare", "Am I as wide as the reference?"),
    (Tab::Meters, "Meters", "The vectorscope, and the meters of the mix and of each band"),
];

impl Tab {
    pub fn side(self) -> Side {
        match self {
            Self::Parts => Side::Parts,
            Self::Masking | Self::Mono => Side::Narrow,
            Self::Sections | Self::Compare | Self::Meters => Side::Wide,
        }
    }
}

#[derive(Default)]
pub struct Questions {
    pub tab: Tab,
    ranking: ranking::Ranking,
    scope: Heat,
}

impl Questions {
    pub fn draw_tabs(&mut self, ui: &Ui, room: Rect) {
        // Each is as wide as its name, and a share of what is left.
        let letters: usize = TABS.iter().map(|(_, name, _)| name.len() + 1).sum();
        let mut left = room.left();
        for (tab, name, question) in TABS {
            let right = left + room.width() * (name.len() + 1) as f32 / letters as f32;
            let rect = Rect::from_x_y_ranges(left.round()..=right.round(), room.top()..=room.bottom() - 6.0);
            left = right;
            let look = if tab == self.tab { Look::Chosen } else { Look::Bare };
            if widgets::button(ui, rect, name, name, &|| name.to_owned(), look).on_hover_text(question).clicked() {
                *self = Self { tab, ..Self::default() };
            }
        }
    }

    /// `ui` covers the panel.
    pub fn draw(&mut self, ui: &mut Ui, scene: &Scene, state: &mut SavedState, intents: &mut Intents) {
        let panel = ui.max_rect();
        ui.painter().rect_filled(panel, theme::CORNER, theme::PANEL);
        if self.tab == Tab::Meters {
            return super::meters::draw(ui, panel.shrink(MARGIN), scene, &mut self.scope, intents);
        }
        let is_held = widgets::has_pointer(ui, panel);
        let mut ui = ui.new_child(UiBuilder::new().id_salt(self.tab as u8).max_rect(panel.shrink2(vec2(MARGIN, 10.0))));
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(&mut ui, |ui| {
            let question = TABS.iter().find(|(tab, ..)| *tab == self.tab).map_or("", |(.., question)| question);
            ui.label(RichText::new(question).font(theme::strong(16.0)));
            match (self.tab, scene.answers()) {
                (Tab::Compare, _) => compare::draw(ui, panel.height(), scene, state, intents),
                (Tab::Masking, None) => ranking::draw_masking_hint(ui, scene),
                (Tab::Parts | Tab::Meters, _) | (_, None) => say(ui, "Play the mix, and the answer will be here."),
                (Tab::Masking, Some(answers)) => {
                    self.ranking.follow(is_held, || (answers.masking_summary(), answers.masking()));
                    self.ranking.draw(ui, scene, intents);
                    ranking::draw_masking_hint(ui, scene);
                }
                (Tab::Mono, Some(answers)) => {
                    self.ranking.follow(is_held, || (answers.mono_summary(), answers.mono()));
                    let (row, _) = ui.allocate_exact_size(vec2(220.0, 24.0), egui::Sense::hover());
                    super::meters::draw_buttons(ui, row, scene, intents);
                    self.ranking.draw(ui, scene, intents);
                }
                (Tab::Sections, _) => sections::draw(ui, scene, intents),
            }
        });
    }
}

fn say(ui: &mut Ui, text: &str) {
    ui.add(Label::new(in_reading_order(text)).wrap());
}

fn hint(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).font(theme::small()).color(theme::DIM)).wrap());
}

/// A bar that is filled to `size`, from 0 to 1.
fn draw_bar(ui: &Ui, rect: Rect, size: f32, colour: egui::Color32) {
    ui.painter().rect_filled(rect, 3.0, theme::RAISED);
    ui.painter().rect_filled(rect.with_max_x(rect.left() + size.clamp(0.0, 1.0) * rect.width()), 3.0, colour);
}
