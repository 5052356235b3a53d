//! The settings panel. It lies beside the list, so that a setting's effect on the list can be seen.

use egui::{Align2, Area, Button, Frame, Grid, Order, Rect, RichText, ScrollArea, Slider, TextEdit, Ui};
use panogram_analysis::{Method, Settings};
use panogram_report::readout::{self, KnobScale, PanLaw, PositionUnit};

use crate::render::theme;
use crate::state::{LONGEST_NAME, SavedState};

const METHODS: [(Method, &str); 4] = [
    (Method::Default, "Default"),
    (Method::Icassp2018, "2018 paper"),
    (Method::Thesis2017, "Thesis"),
    (Method::Laplacian, "Laplacian"),
];

/// Draws in the top right corner of `room`, and returns whether it stays open.
pub fn draw(ui: &Ui, room: Rect, state: &mut SavedState, is_in_host: bool) -> bool {
    let area = Area::new(ui.make_persistent_id("settings")).order(Order::Foreground).pivot(Align2::RIGHT_TOP);
    let panel = area.fixed_pos(room.right_top()).constrain_to(room).show(ui.ctx(), |ui| {
        let frame = Frame::popup(ui.style());
        let height = room.height() - frame.total_margin().sum().y;
        frame.show(ui, |ui| {
            ui.spacing_mut().slider_width = 210.0;
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.spacing_mut().button_padding.x = 7.0;
            let scroll = ScrollArea::vertical().max_height(height).min_scrolled_height(height);
            scroll.show(ui, |ui| {
                Grid::new("settings").num_columns(2).spacing([12.0, 7.0]).show(ui, |ui| {
                    analysis(ui, &mut state.analysis);
                    display(ui, state);
                    housekeeping(ui, state, is_in_host);
                });
            });
        });
    });
    // A click on the list leaves it open, and one on the views that it covers closes it.
    let clicked_at = ui.input(|input| input.pointer.interact_pos().filter(|_| input.pointer.primary_pressed()));
    !clicked_at.is_some_and(|at| room.contains(at) && !panel.response.rect.contains(at))
}

fn housekeeping(ui: &mut Ui, state: &mut SavedState, is_in_host: bool) {
    let hint = "Without asking, exports go into a folder called Panogram in your documents.";
    choice(ui, "Exports", hint, &mut state.asks_where_to_save, &[(true, "Ask where"), (false, "To documents")]);
    if is_in_host {
        let hint = "Exports are named after it. A host does not tell a plugin the project's name.";
        let label = ui.label(RichText::new("Song").color(theme::DIM)).on_hover_text(hint);
        let field = TextEdit::singleline(&mut state.song_name).char_limit(LONGEST_NAME).desired_width(210.0);
        ui.add(field.hint_text("Its name")).labelled_by(label.id).on_hover_text(hint);
        ui.end_row();
        let hint = "Resting costs almost nothing. The last 12 seconds are analysed on opening.";
        choice(ui, "When closed", hint, &mut state.keeps_analysing, &[(false, "Rest"), (true, "Keep analysing")]);
        let hint =
            "An instance that sends its track stops analysing, and the one on the master shows the track by name.";
        choice(ui, "This one", hint, &mut state.sends, &[(false, "Analyses"), (true, "Send this track")]);
    }
}

fn analysis(ui: &mut Ui, settings: &mut Settings) {
    let history = format!("{:.0} s", settings.history_s);
    let hint = "How far back new sources are looked for. Earlier audio still counts as evidence.";
    slider(ui, "History", hint, Slider::new(&mut settings.history_s, Settings::HISTORY_S).step_by(1.0), history);
    let sensitivity = readout::share(settings.sensitivity);
    let hint = "Lower shows only certain sources. Higher shows doubtful ones too.";
    slider(ui, "Sensitivity", hint, Slider::new(&mut settings.sensitivity, 0.0..=1.0).step_by(0.05), sensitivity);

    // The range stays at least half an octave wide: the end that moves pushes the other.
    let [lowest, highest] = [settings.min_hz, settings.max_hz].map(readout::frequency);
    if slider(ui, "Lowest", "Ignore frequencies below this.", hertz(&mut settings.min_hz), lowest) {
        settings.min_hz = settings.min_hz.min(Settings::FREQUENCY_HZ.end() / 1.5);
        settings.max_hz = settings.max_hz.max(1.5 * settings.min_hz);
    }
    if slider(ui, "Highest", "Ignore frequencies above this.", hertz(&mut settings.max_hz), highest) {
        settings.max_hz = settings.max_hz.max(Settings::FREQUENCY_HZ.start() * 1.5);
        settings.min_hz = settings.min_hz.min(settings.max_hz / 1.5);
    }
    choice(
        ui,
        "Method",
        "The published methods are for comparison. They are slower, and find less in a real mix.",
        &mut settings.method,
        &METHODS,
    );
}

fn display(ui: &mut Ui, state: &mut SavedState) {
    use PositionUnit::{Decibels, Degrees30, Degrees45, Knob};
    let units = [(Degrees45, "±45°"), (Degrees30, "±30°"), (Decibels, "dB"), (Knob, "Knob")];
    choice(
        ui,
        "Position",
        "Degrees for two loudspeaker bases, the level difference, or the pan knob.",
        &mut state.position_unit,
        &units,
    );
    if state.position_unit == Knob {
        knob(ui, state);
    }
    choice(ui, "Delay in", "The unit of delays.", &mut state.delay_in_samples, &[(false, "ms"), (true, "Samples")]);
    choice(
        ui,
        "Time in",
        "Bars need a host that gives its tempo.",
        &mut state.time_in_bars,
        &[(false, "Minutes"), (true, "Bars")],
    );
    choice(
        ui,
        "Time span",
        "How much time the panogram shows.",
        &mut state.span_s,
        &[(5.0, "5 s"), (10.0, "10 s"), (30.0, "30 s"), (60.0, "60 s")],
    );
    let hint = "Sharp draws each part as a line or a band. Power is the level ratio of each frequency, as other analyzers \
                show it, in which overlapping tracks pull each other inward.";
    choice(ui, "Picture", hint, &mut state.shows_power, &[(false, "Sharp"), (true, "Power")]);
    choice(
        ui,
        "Segments",
        "Where the analysis found that the mix changes.",
        &mut state.shows_boundaries,
        &[(false, "Hide"), (true, "Show")],
    );
}

fn knob(ui: &mut Ui, state: &mut SavedState) {
    let daws = [
        ((PanLaw::SineCosine, KnobScale::Fifty), "Ableton Live"),
        ((PanLaw::Ardour, KnobScale::Split), "Ardour mono"),
        ((PanLaw::Balance, KnobScale::Split), "Ardour balance"),
    ];
    let mut chosen = (state.pan_law, state.knob_scale);
    choice(ui, "As in", "Sets the pan law and the scale, for the DAWs of which both are known.", &mut chosen, &daws);
    (state.pan_law, state.knob_scale) = chosen;

    let sine_laws = [
        (PanLaw::SineCosine, "Sin/cos"),
        (PanLaw::SineThreeHalves, "Sine −4.5 dB"),
        (PanLaw::SineSquared, "Sine −6 dB"),
    ];
    let other_laws = [
        (PanLaw::SquareRoot, "Root"),
        (PanLaw::Linear, "Linear"),
        (PanLaw::Balance, "Balance"),
        (PanLaw::Ardour, "Ardour"),
    ];
    let hint = "The audio shows the gain ratio, not the knob. The law leads from one to the other.";
    choice(ui, "Pan law", hint, &mut state.pan_law, &sine_laws);
    choice(ui, "", hint, &mut state.pan_law, &other_laws);
    let scales = [
        (KnobScale::Percent, "±100"),
        (KnobScale::Fifty, "±50"),
        (KnobScale::Midi, "±64"),
        (KnobScale::Split, "L/R %"),
    ];
    let hint =
        "Half right reads R 50 as in Cubase, 25R as in Ableton Live, +32 as in Logic Pro, or L25 R75 as in Ardour.";
    choice(ui, "Scale", hint, &mut state.knob_scale, &scales);
}

fn hertz(value: &mut f32) -> Slider<'_> {
    Slider::new(value, Settings::FREQUENCY_HZ).logarithmic(true)
}

/// Returns whether the value changed.
fn slider(ui: &mut Ui, name: &str, hint: &str, slider: Slider, value: String) -> bool {
    let label = ui.label(RichText::new(name).color(theme::DIM)).on_hover_text(hint);
    let row = ui.horizontal(|ui| {
        let changed = ui.add(slider.show_value(false)).labelled_by(label.id).on_hover_text(hint).changed();
        ui.add_sized([58.0, 20.0], egui::Label::new(value));
        changed
    });
    ui.end_row();
    row.inner
}

fn choice<T: Copy + PartialEq>(ui: &mut Ui, name: &str, hint: &str, value: &mut T, options: &[(T, &str)]) {
    ui.label(RichText::new(name).color(theme::DIM)).on_hover_text(hint);
    ui.horizontal(|ui| {
        for &(option, text) in options {
            if ui.add(Button::new(text).selected(*value == option)).on_hover_text(hint).clicked() {
                *value = option;
            }
        }
    });
    ui.end_row();
}
