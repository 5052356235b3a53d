//! The bar along the top: what is going on, and the controls.

use egui::{Align, Button, Label, Layout, Popup, RichText, Sense, Slider, Ui, vec2};
use panogram_analysis::{Method, Settings};

use super::headline::headline;
use crate::intents::{Format, Intents};
use crate::render::{theme, widgets};
use crate::scene::Scene;
use crate::state::SavedState;

/// A narrower header leaves out the product's name, and has smaller buttons.
const ROOMY: f32 = 980.0;

pub fn draw(ui: &mut Ui, scene: &Scene, state: &mut SavedState, shows_settings: bool, intents: &mut Intents) {
    let is_roomy = ui.max_rect().width() >= ROOMY;
    if !is_roomy {
        ui.spacing_mut().button_padding.x = 5.0;
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.style_mut().override_font_id = Some(theme::small());
    }
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if scene.caption.is_none() {
            let settings = ui.add(Button::new("Settings").selected(shows_settings));
            intents.toggles_settings = settings.on_hover_text("Analysis and display settings").clicked();
            export_menu(ui, scene, intents);
            controls(ui, scene, state, intents);
        }
        // Only the warning that listening is changing the sound takes priority over this.
        if is_unusual(&scene.state.analysis) && scene.attention.listening.is_none() {
            let hint = "The method or the frequency range is not the usual one. Settings changes it back.";
            ui.label(RichText::new("Custom analysis").font(theme::small()).color(theme::WARNING)).on_hover_text(hint);
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            if is_roomy {
                ui.label(RichText::new("Panogram").font(theme::strong(18.0)));
                ui.add_space(10.0);
            }
            let (text, colour) =
                scene.caption.map_or_else(|| headline(scene), |caption| (caption.to_owned(), theme::DIM));
            if scene.caption.is_none() {
                let (lamp, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
                ui.painter().circle_filled(lamp.center(), 4.0, colour);
            }
            let font = if scene.attention.listening.is_some() { theme::strong(16.0) } else { theme::body() };
            let galley = widgets::shortened(ui.painter(), &text, font, colour, ui.available_width());
            ui.add(Label::new(galley));
            if scene.is_frozen && scene.caption.is_none() && !scene.state.since_reset {
                draw_moment_slider(ui, scene, intents);
            }
        });
    });
}

fn is_unusual(analysis: &Settings) -> bool {
    analysis.method != Method::Default || (analysis.min_hz..=analysis.max_hz) != Settings::FREQUENCY_HZ
}

/// It keeps to the right, so that it stays put while the time beside it changes.
fn draw_moment_slider(ui: &mut Ui, scene: &Scene, intents: &mut Intents) {
    let [oldest_s, newest_s] = scene.timeline.span_s();
    let mut time_s = scene.time_s;
    let room = ui.max_rect().with_min_x(ui.max_rect().left() + 0.5 * ui.max_rect().width()).shrink(8.0);
    ui.spacing_mut().slider_width = room.width();
    let slider = Slider::new(&mut time_s, oldest_s..=newest_s).show_value(false).smart_aim(false);
    if ui.place(room, slider).on_hover_text("The moment shown").changed() {
        intents.scrolls_to_s = Some(time_s);
    }
}

fn export_menu(ui: &mut Ui, scene: &Scene, intents: &mut Intents) {
    let export = ui.add_enabled(scene.layout.is_some(), Button::new("Export"));
    Popup::menu(&export.on_hover_text("Copy or save the layout that is shown")).show(|ui| {
        ui.spacing_mut().button_padding = vec2(10.0, 5.0);
        for (format, text) in [
            (Format::Page, "Save a web page"),
            (Format::Text, "Copy as text"),
            (Format::Json, "Save JSON"),
            (Format::Csv, "Save CSV"),
            (Format::Png, "Save PNG"),
        ] {
            if ui.button(text).clicked() {
                intents.exports = Some(format);
            }
        }
    });
}

/// Draws the buttons from right to left.
fn controls(ui: &mut Ui, scene: &Scene, state: &mut SavedState, intents: &mut Intents) {
    let reset = ui.button("Reset").on_hover_text("Forget what has been heard. Names, the pin and the reference stay.");
    intents.resets |= reset.clicked();
    let is_pinned = !state.pinned.is_empty();
    let pin = ui.add_enabled(is_pinned || !scene.sources.is_empty(), Button::new("Pin").selected(is_pinned));
    intents.toggles_pin = pin.on_hover_text("Mark where the parts are, and list what changes from now on").clicked();
    let freeze = ui.add(Button::new("Freeze").selected(scene.is_frozen));
    intents.toggles_freeze =
        freeze.on_hover_text("Stop the picture, and look back through the last five minutes").clicked();

    let usual_spacing = ui.spacing().item_spacing.x;
    ui.add_space(usual_spacing);
    for (since_reset, text, hint, spacing) in [
        (true, "Since Reset", "Every view shows all that has been heard since Reset", 1.0),
        (false, "Now", "Every view shows the present moment", usual_spacing),
    ] {
        ui.spacing_mut().item_spacing.x = spacing;
        if ui.add(Button::new(text).selected(state.since_reset == since_reset)).on_hover_text(hint).clicked() {
            state.since_reset = since_reset;
        }
    }
}
