//! The small panel of an instance that sends its track.

use egui::{Button, Color32, Rect, RichText, Sense, TextEdit, Ui, UiBuilder, WidgetInfo, vec2};
use panogram_analysis::layout::track::Label;
use panogram_live::link::InstanceCounts;
use panogram_live::palette::COLOURS;

use crate::render::theme::{self, GAP};
use crate::state::{LONGEST_NAME, SENDER_SIZE, SavedState};

pub const HOW_TO_LINK: &str = "Put Panogram last on each track too, and in its Settings choose Send this track.";
const APART: &str = "this host keeps plugins in separate processes, where they cannot reach each other. Turn off its \
                     sandboxing or bridging for Panogram, and use one format, VST3 or CLAP, throughout.";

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
