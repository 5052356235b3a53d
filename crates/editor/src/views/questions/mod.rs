//! The views that answer one question each. A row of tabs chooses among them, and the chosen one takes the place of
//! the meters and the list.

mod compare;
mod ranking;
mod sections;

use egui::{Label, Rect, RichText, ScrollArea, Ui, UiBuilder, vec2};

use crate::intents::Intents;
use crate::render::theme;
use crate::render::widgets::{self, Look};
use crate::scene::Scene;

pub const TABS_HEIGHT: f32 = 30.0;
const MARGIN: f32 = 14.0;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tab {
    /// The meters, the list and the findings.
    #[default]
    Parts,
    Masking,
    Mono,
    Sections,
    Compare,
}

const TABS: [(Tab, &str, &str); 5] = [
    (Tab::Parts, "Parts", "What is in the mix, and what is wrong with it?"),
    (Tab::Masking, "Masking", "What is in the vocal's way?"),
    (Tab::Mono, "In mono", "What do I lose in mono?"),
    (Tab::Sections, "Sections", "Does the chorus open up?"),
    (Tab::Compare, "Compare", "Am I as wide as the reference?"),
];

#[derive(Default)]
pub struct Questions {
    pub tab: Tab,
    ranking: ranking::Ranking,
}

impl Questions {
    pub fn draw_tabs(&mut self, ui: &Ui, room: Rect) {
        let width = (room.width() + 2.0) / TABS.len() as f32;
        for ((tab, name, question), index) in TABS.into_iter().zip(0u8..) {
            let corner = room.min + vec2((f32::from(index) * width).round(), 0.0);
            let rect = Rect::from_min_size(corner, vec2(width.floor() - 2.0, TABS_HEIGHT - 6.0));
            let look = if tab == self.tab { Look::Chosen } else { Look::Bare };
            if widgets::button(ui, rect, name, name, &|| name.to_owned(), look).on_hover_text(question).clicked() {
                *self = Self { tab, ..Self::default() };
            }
        }
    }

    /// `ui` covers the panel.
    pub fn draw(&mut self, ui: &mut Ui, scene: &Scene, intents: &mut Intents) {
        let panel = ui.max_rect();
        ui.painter().rect_filled(panel, theme::CORNER, theme::PANEL);
        let is_held = widgets::has_pointer(ui, panel);
        let mut ui = ui.new_child(UiBuilder::new().id_salt(self.tab as u8).max_rect(panel.shrink2(vec2(MARGIN, 10.0))));
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(&mut ui, |ui| {
            let question = TABS.iter().find(|(tab, ..)| *tab == self.tab).map_or("", |(.., question)| question);
            ui.label(RichText::new(question).font(theme::strong(16.0)));
            match (self.tab, scene.answers()) {
                (Tab::Compare, _) => compare::draw(ui, panel.height(), scene, intents),
                (Tab::Parts, _) | (_, None) => say(ui, "Play the mix, and the answer will be here."),
                (Tab::Masking, Some(answers)) => {
                    self.ranking.follow(is_held, || (answers.masking_summary(), answers.masking()));
                    self.ranking.draw(ui, scene, intents);
                    ranking::draw_masking_hint(ui, &answers, scene);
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
    ui.add(Label::new(text).wrap());
}

fn hint(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).font(theme::small()).color(theme::DIM)).wrap());
}

/// A bar that is filled to `size`, from 0 to 1.
fn draw_bar(ui: &Ui, rect: Rect, size: f32, colour: egui::Color32) {
    ui.painter().rect_filled(rect, 3.0, theme::RAISED);
    ui.painter().rect_filled(rect.with_max_x(rect.left() + size.clamp(0.0, 1.0) * rect.width()), 3.0, colour);
}
