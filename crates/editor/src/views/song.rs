//! The whole song's panogram and the player's controls, along the bottom of `panogram view`.

use std::sync::Arc;

use egui::{Align2, Key, Modifiers, Rect, Sense, Ui, WidgetInfo, pos2, vec2};
use panogram_report::readout;
use parking_lot::Mutex;

use crate::deck::{PlayerState, Song};
use crate::intents::Intents;
use crate::render::heat::Heat;
use crate::render::theme::{self, GAP};
use crate::render::waterfall;
use crate::render::widgets::{self, Look};
use crate::state::SavedState;
use crate::tasks::Purpose;

const CONTROLS_WIDTH: f32 = 170.0;
const BINS_PER_ROW: usize = 3;

pub struct SongStrip {
    deck: Arc<Mutex<PlayerState>>,
    song: Arc<Song>,
    heat: Heat,
}

impl SongStrip {
    pub fn new(deck: Arc<Mutex<PlayerState>>) -> Self {
        let song = deck.lock().song.clone();
        Self { deck, song, heat: Heat::default() }
    }

    pub fn song_name(&self) -> &str {
        &self.song.name
    }

    pub fn play_from(&self, time_s: f64) {
        let mut deck = self.deck.lock();
        deck.seek_s = Some(time_s.max(0.0));
        deck.is_paused = false;
    }

    /// Draws at the bottom of `body`, and returns the room left above.
    pub fn draw(&mut self, ui: &Ui, body: Rect, state: &mut SavedState, intents: &mut Intents) -> Rect {
        let deck = self.deck.lock().clone();
        if !Arc::ptr_eq(&deck.song, &self.song) {
            // Nothing that was heard or named in the last song holds for this one.
            *self = Self::new(self.deck.clone());
            state.names.clear();
            intents.resets = true;
        }
        let (above, panel) =
            body.split_top_bottom_at_y(body.bottom() - (0.09 * body.height()).clamp(54.0, 90.0).round());
        ui.painter().rect_filled(panel, theme::CORNER, theme::PANEL);
        let (controls, picture) = panel.shrink(6.0).split_left_right_at_x(panel.left() + CONTROLS_WIDTH);
        self.draw_controls(ui, controls.shrink2(vec2(3.0, 0.0)), &deck, intents);
        self.draw_picture(ui, picture, &deck);
        above.with_max_y(above.bottom() - GAP)
    }

    fn draw_controls(&self, ui: &Ui, rect: Rect, deck: &PlayerState, intents: &mut Intents) {
        let name = widgets::shortened(ui.painter(), &self.song.name, theme::small(), theme::TEXT, rect.width());
        ui.painter().galley(pos2(rect.left(), rect.center().y - 20.0), name, theme::TEXT);
        let place =
            |index: f32| Rect::from_min_size(pos2(rect.left() + 58.0 * index, rect.center().y - 1.0), vec2(54.0, 21.0));
        let has_keys = !ui.ctx().egui_wants_keyboard_input();
        let is_typed =
            |modifiers: Modifiers, key: Key| has_keys && ui.input_mut(|input| input.consume_key(modifiers, key));

        let open = widgets::button(ui, place(0.0), "open", "Open…", &|| "Open".to_owned(), Look::Plain);
        if open.on_hover_text("Open another file (Ctrl+O)").clicked()
            || is_typed(Modifiers::COMMAND, Key::O)
            || is_typed(Modifiers::CTRL, Key::O)
        {
            intents.loads = Some(Purpose::Song);
        }
        let text = if deck.is_paused { "Play" } else { "Pause" };
        let play = widgets::button(ui, place(1.0), "play", text, &|| text.to_owned(), Look::Plain);
        if play.on_hover_text("Play or pause (space bar)").clicked() || is_typed(Modifiers::NONE, Key::Space) {
            self.deck.lock().is_paused = !deck.is_paused;
        }
        let clock = readout::clock(deck.position_s);
        theme::label(ui.painter(), place(2.0).left_center(), Align2::LEFT_CENTER, clock, theme::small(), theme::DIM);
    }

    fn draw_picture(&mut self, ui: &Ui, rect: Rect, deck: &PlayerState) {
        let painter = ui.painter();
        let song = &self.song;
        self.heat.paint(painter, rect, (), || {
            waterfall::along_a_song(
                (&song.densities, &song.strokes),
                [0.0, song.duration_s],
                BINS_PER_ROW,
                &theme::track_colour,
            )
        });
        for (text, at, anchor) in
            [("L", rect.left_top(), Align2::LEFT_TOP), ("R", rect.left_bottom(), Align2::LEFT_BOTTOM)]
        {
            theme::label(painter, at + vec2(3.0, 0.0), anchor, text, theme::small(), theme::TEXT);
        }
        let x = rect.left() + (deck.position_s / song.duration_s).clamp(0.0, 1.0) as f32 * rect.width();
        painter.vline(x, rect.y_range().expand(3.0), (2.0, theme::TEXT));
        if let Some(cause) = &deck.silence {
            let text = format!("No sound: {cause}");
            let galley = widgets::shortened(painter, &text, theme::small(), theme::WARNING, rect.width() - 30.0);
            let chip = Align2::RIGHT_TOP.anchor_size(rect.right_top(), galley.size() + vec2(10.0, 4.0));
            painter.rect_filled(chip, 3.0, theme::RAISED);
            painter.galley(chip.min + vec2(5.0, 2.0), galley, theme::WARNING);
            widgets::explain(
                ui,
                chip,
                "silence",
                &|| text.clone(),
                "The analysis works, but Listen has nothing to play through.",
            );
        }

        let strip = ui.interact(rect, ui.make_persistent_id("song"), Sense::CLICK);
        strip.widget_info(|| WidgetInfo::labeled(egui::Role::Image, true, "Whole song"));
        if let Some(at) = strip.hover_pos() {
            let time_s = f64::from((at.x - rect.left()) / rect.width()).clamp(0.0, 1.0) * song.duration_s;
            if strip.on_hover_text_at_pointer(format!("Go to {}", readout::clock(time_s))).clicked() {
                self.deck.lock().seek_s = Some(time_s);
            }
        }
    }
}
