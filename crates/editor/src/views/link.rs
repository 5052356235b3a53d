//! The link's controls: a master's Tracks menu, and the small panel of an instance that sends its track.

use egui::{Button, Color32, Popup, Rect, RichText, Sense, TextEdit, Ui, UiBuilder, WidgetInfo, vec2};
use panogram_analysis::layout::track::Label;
use panogram_live::link::InstanceCounts;
use panogram_live::palette::COLOURS;

use crate::render::theme::{self, GAP};
use crate::state::{LONGEST_NAME, SENDER_SIZE, SavedState};

const MENU_WIDTH: f32 = 300.0;
const APART: &str = "this host keeps plugins in separate processes, where they cannot reach each other. Turn off its \
                     sandboxing or bridging for Panogram, and use one format, VST3 or CLAP, throughout.";

pub fn draw_menu(ui: &mut Ui, instance_counts: InstanceCounts, state: &mut SavedState) {
    let button = ui.add(Button::new("Tracks").selected(instance_counts.senders > 0));
    Popup::menu(&button.on_hover_text("Link tracks to the master, to see them by name")).show(|ui| {
        ui.set_width(MENU_WIDTH);
        ui.spacing_mut().button_padding = vec2(10.0, 5.0);
        // A menu's own layout would justify the text.
        ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
            state.sends |= ui.add(Button::new("Send this track").fill(theme::CHOSEN)).clicked();
            let effect = "This instance then stops analysing, and the one on the master shows its track by name.";
            ui.label(RichText::new(effect).color(theme::DIM));
            ui.add_space(GAP);
            let title = match instance_counts.senders {
                0 => "No track found".to_owned(),
                1 => "1 track is linked".to_owned(),
                count => format!("{count} tracks are linked"),
            };
            ui.label(RichText::new(title).font(theme::strong(14.0)));
            if instance_counts.senders == 0 {
                let advice = format!("Put Panogram on a track, and choose Send this track there. If you have, {APART}");
                ui.label(RichText::new(advice).color(theme::DIM));
            }
        });
    });
}

/// `label` is what the masters call the track.
pub fn draw_sender(ui: &mut Ui, instance_counts: InstanceCounts, label: &Label, state: &mut SavedState) {
    let whole = ui.max_rect();
    ui.painter().rect_filled(whole, 0.0, theme::BACKGROUND);
    let face = Rect::from_center_size(whole.center(), SENDER_SIZE.into()).shrink(GAP);
    ui.painter().rect_filled(face, theme::CORNER, theme::PANEL);
    let ui = &mut ui.new_child(UiBuilder::new().id_salt("sender").max_rect(face.shrink(14.0)));
    ui.horizontal(|ui| {
        ui.label(RichText::new("Panogram").font(theme::strong(18.0)));
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let hint = "Stop sending, and show this instance's own analysis";
            state.sends &= !ui.button("Analyse here").on_hover_text(hint).clicked();
        });
    });
    ui.add_space(2.0);
    egui::Grid::new("label").num_columns(2).spacing([12.0, 6.0]).show(ui, |ui| {
        let name = ui.label(RichText::new("Name").color(theme::DIM));
        let field = TextEdit::singleline(&mut state.track_name).char_limit(LONGEST_NAME).hint_text(&label.name);
        ui.add(field.desired_width(f32::INFINITY))
            .labelled_by(name.id)
            .on_hover_text("Left empty, it is the host's name for the track");
        ui.end_row();
        ui.label(RichText::new("Colour").color(theme::DIM));
        ui.horizontal(|ui| draw_colours(ui, &mut state.track_colour));
        ui.end_row();
    });
    ui.add_space(6.0);
    let (title, colour, advice) = match instance_counts {
        InstanceCounts { masters: 0, .. } => (
            "No master found".to_owned(),
            theme::WARNING,
            format!("Put Panogram on the master bus too. If it is there, {APART}"),
        ),
        InstanceCounts { is_read: false, .. } => (
            format!("Linked as {}", label.name),
            theme::GOOD,
            "Open Panogram on the master to see where it lands.".to_owned(),
        ),
        _ => (
            format!("Sending as {}", label.name),
            theme::GOOD,
            "Panogram on the master shows where it lands.".to_owned(),
        ),
    };
    ui.horizontal(|ui| {
        let (lamp, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
        ui.painter().circle_filled(lamp.center(), 4.0, colour);
        ui.add(egui::Label::new(RichText::new(title).color(colour)).truncate());
    });
    ui.label(RichText::new(advice).font(theme::small()).color(theme::DIM));
}

fn draw_colours(ui: &mut Ui, chosen: &mut Option<[u8; 3]>) {
    if ui.add(Button::new("Host's").selected(chosen.is_none())).clicked() {
        *chosen = None;
    }
    for index in 0..COLOURS {
        let colour = theme::source_colour(index);
        let own = Some([colour.r(), colour.g(), colour.b()]);
        let (rect, swatch) = ui.allocate_exact_size(vec2(18.0, 18.0), Sense::CLICK);
        swatch.widget_info(|| {
            WidgetInfo::selected(egui::Role::Button, true, *chosen == own, format!("Colour {}", index + 1))
        });
        let outline = if *chosen == own { theme::TEXT } else { Color32::TRANSPARENT };
        ui.painter().rect_filled(rect.shrink(1.0), 4.0, colour);
        ui.painter().rect_stroke(rect.expand(1.0), 5.0, (1.5, outline), egui::StrokeKind::Outside);
        if swatch.clicked() {
            *chosen = own;
        }
    }
}
