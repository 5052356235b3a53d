use egui::Role;
use egui_kittest::kittest::NodeT;

use super::*;
use crate::Method;
use crate::report::readout::{PanLaw, PositionUnit};

const PLOTS: [&str; 3] = ["Angle and delay", "Pan over time", "Pan by frequency"];

#[test]
fn the_sources_findings_and_meters_are_shown() {
    let rig = Rig::new();
    assert_eq!(rig.harness.query_all_by_role(Role::ListItem).count(), 5);
    assert!(
        ["at C", "at R 33.0°", "first comb notch at 1.", "Balance L", "Correlation +0.", "Diffuse", "Live"]
            .iter()
            .all(|text| rig.shows(text))
    );
}

#[test]
fn every_choice_in_the_settings_takes_effect() {
    let mut rig = Rig::new();
    rig.click("Settings");
    for (label, text) in [("±30°", "at R 20.6°"), ("dB", "at R 13."), ("Knob %", "at R 73"), ("Balance", "at R 79")]
    {
        rig.click(label);
        assert!(rig.shows(text), "{label}");
    }
    ["Samples", "Bars", "30 s", "Show", "Keep analysing", "Thesis"].into_iter().for_each(|label| rig.click(label));
    let state = rig.state();
    assert_eq!(
        (state.position_unit, state.pan_law, state.span_s, state.analysis.method),
        (PositionUnit::Knob, PanLaw::Balance, 30.0, Method::Thesis2017)
    );
    assert!(state.delay_in_samples && state.time_in_bars && state.shows_boundaries && state.keeps_analysing);
}

#[test]
fn every_slider_takes_effect_and_the_frequency_range_cannot_cross() {
    let mut rig = Rig::new();
    rig.click("Settings");
    for (name, value) in [("History", 40.0), ("Sensitivity", 0.8), ("Highest", 3000.0), ("Lowest", 4000.0)] {
        rig.harness.get_by_role_and_label(Role::Slider, name).set_value_accesskit(value);
        rig.settle();
    }
    let Settings { history_s, sensitivity, min_hz, max_hz, .. } = rig.state().analysis;
    assert_eq!([history_s, sensitivity, min_hz, max_hz], [40.0, 0.8, 4000.0, 6000.0]);
}

#[test]
fn the_delay_axis_zooms_between_one_and_thirty_milliseconds() {
    let mut rig = Rig::new();
    let ranges_ms = ["+", "−", "−", "−", "−", "+"].map(|label| {
        rig.click(label);
        rig.state().delay_range_ms
    });
    assert_eq!(ranges_ms, [1.0, 3.0, 10.0, 30.0, 30.0, 10.0]);
}

#[test]
fn every_view_hovers_selects_and_reads_out() {
    let mut rig = Rig::new();
    for (plot, reading) in PLOTS.into_iter().zip(["0 ms", "1:11", "Hz"]) {
        let at = rig.point(plot, 33.0);
        rig.event(Event::PointerMoved(at));
        let readout = rig.harness.get_by_label(plot).accesskit_node().description().unwrap();
        assert!(
            rig.editor().hovered == Some(id_at(33.0)) && readout.starts_with("R 33.0°") && readout.contains(reading),
            "{readout}"
        );
        for (at, selected) in [(at, Some(id_at(33.0))), (rig.point(plot, -30.0), None)] {
            rig.harness.drag_at(at);
            rig.harness.drop_at(at);
            rig.settle();
            assert_eq!((rig.editor().selected, &rig.editor().listening), (selected, &None), "{plot}");
        }
    }
    rig.click(&format!("Source {} at C", id_at(0.0)));
    assert_eq!(rig.editor().selected, Some(id_at(0.0)));
    rig.harness.get_by_label_contains("first comb notch").click();
    rig.settle();
    assert_eq!(rig.editor().selected, Some(id_at(21.0)));
}

#[test]
fn freeze_holds_the_picture_and_scrolls_back_to_earlier_sources() {
    let mut rig = Rig::new();
    rig.click("Freeze");
    rig.shared.timeline.lock().clear();
    rig.settle();
    assert!(rig.shows("Frozen at 1:16") && rig.shows("at R 33.0°"));

    let from = rig.point("Pan over time", -30.0);
    rig.button(from, true);
    rig.button(from - vec2(0.0, 0.4 * rig.harness.get_by_label("Pan over time").rect().height()), false);
    assert!(rig.shows("Frozen at 1:12"));
    rig.harness.get_by_role(Role::Slider).set_value_accesskit(0.1);
    rig.settle();
    assert!(rig.shows("Frozen at 1:00") && !rig.shows("at R 33.0°"));
    rig.click("Freeze");
    assert!(rig.editor().frozen.is_none() && rig.shows("Still listening"));
}

#[test]
fn names_and_the_pinned_layout_outlive_a_reset_and_a_reopening() {
    let mut rig = Rig::new();
    rig.name(-17.0, "Lead flute");
    rig.click("Pin");
    rig.click("Reset");
    assert!(rig.shared.timeline.lock().columns.is_empty() && !rig.shows("Lead flute"));
    let saved = rig.state().to_json();

    let mut reopened = Rig::new();
    *reopened.shared.state.lock() = SavedState::from_json(&saved);
    reopened.settle();
    assert!(reopened.shows("Lead flute at L 1"));
    assert_eq!(
        reopened.state().pinned.iter().map(|pin| pin.name.as_str()).collect::<Vec<_>>(),
        ["", "Lead flute", "", "", ""]
    );
    reopened.click("Pin");
    assert_eq!(reopened.state().pinned, []);
}

#[test]
fn a_name_follows_its_source() {
    let mut rig = Rig::new();
    rig.name(33.0, "Hat");
    rig.shared.timeline.lock().moments.back_mut().unwrap().layout.sources[4].angle_deg = 42.0;
    rig.settle();
    assert!(rig.shows("Hat at R 42.0°") && rig.state().names.len() == 1 && rig.state().names[0].angle_deg == 42.0);
}

#[test]
fn the_keyboard_is_the_hosts_unless_a_name_is_being_typed() {
    let mut rig = Rig::new();
    for label in ["Freeze", "Pin", "−", "Settings", "Show", "Settings"] {
        rig.click(label);
        assert!(!rig.harness.ctx.egui_wants_keyboard_input(), "{label}");
    }
    rig.click(&format!("Rename Source {}", id_at(0.0)));
    assert!(rig.harness.ctx.egui_wants_keyboard_input());
    rig.event(Event::Text("never mind".to_owned()));
    rig.harness.key_press(egui::Key::Escape);
    rig.settle();
    assert!(!rig.harness.ctx.egui_wants_keyboard_input() && rig.state().names.is_empty());
}

#[test]
fn listening_lasts_only_while_held_and_is_plainly_shown() {
    let ways_out = [None, Some(Event::PointerGone), Some(Event::WindowFocused(false))];
    for (way_out, is_on_ellipse) in ways_out.into_iter().flat_map(|way_out| [(way_out.clone(), false), (way_out, true)])
    {
        let (mut rig, id) = (Rig::new(), id_at(33.0));
        let at = if is_on_ellipse {
            rig.point(PLOTS[0], 33.0)
        } else {
            rig.harness.get_by_label(&format!("Listen to Source {id}")).rect().center()
        };
        rig.button(at, true);
        rig.settle();
        assert!(rig.shows(&format!("Listening to Source {id}")));
        assert!(
            rig.editor()
                .listening
                .as_ref()
                .is_some_and(|listen| listen.sources[0].id == id && listen.sources.len() == 5 && !listen.is_muted)
        );
        rig.event(Event::ModifiersChanged(Modifiers::SHIFT));
        assert!(rig.shows("Listening to all but") && rig.editor().listening.as_ref().unwrap().is_muted);
        assert_eq!(rig.state(), SavedState::default());
        match way_out {
            Some(event) => rig.event(event),
            None => rig.button(at, false),
        }
        rig.event(Event::PointerMoved(at));
        assert!(rig.editor().listening.as_ref().is_none() && !rig.shows("Listening"));
    }
}

#[test]
fn listening_starts_although_the_press_briefly_takes_the_pointer_and_the_focus() {
    let mut rig = Rig::new();
    let pos = rig.harness.get_by_label(&format!("Listen to Source {}", id_at(33.0))).rect().center();
    rig.event(Event::PointerMoved(pos));
    rig.harness.input_mut().events.extend([
        Event::PointerGone,
        Event::PointerMoved(pos),
        Event::PointerButton { pos, button: egui::PointerButton::Primary, pressed: true, modifiers: Modifiers::NONE },
        Event::WindowFocused(false),
        Event::WindowFocused(true),
    ]);
    rig.settle();
    assert!(rig.shows("Listening to Source"));
}

#[test]
fn the_layout_is_copied_and_saved_with_its_names() {
    let (mut rig, folder) = (Rig::new(), tempfile::TempDir::new().unwrap());
    rig.harness.state_mut().exporter.folder = Some(folder.path().join("made on demand"));
    rig.name(0.0, "=Kick, \"bass\"");
    for label in ["Save JSON", "Save JSON", "Save CSV", "Save PNG"] {
        rig.click("Export");
        rig.click(label);
    }
    let read = |name: &str| std::fs::read(folder.path().join("made on demand").join(name)).unwrap();
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&read("layout-002.json")).unwrap()["sources"][2]["name"],
        "=Kick, \"bass\""
    );
    assert!(String::from_utf8(read("layout-001.csv")).unwrap().contains(r#","'=Kick, ""bass""","#));
    assert!(read("layout-001.png").starts_with(b"\x89PNG") && rig.shows("layout-001.png"));

    rig.click("Export");
    rig.harness.get_by_label("Copy as text").click_accesskit();
    rig.harness.step();
    let copied = &rig.harness.output().platform_output.commands;
    assert!(
        matches!(&copied[..], [egui::OutputCommand::CopyText(text)] if text.contains("R 33.0°") && text.contains("Kick")),
        "{copied:?}"
    );

    rig.harness.state_mut().exporter.folder = Some(folder.path().join("made on demand/layout-001.png"));
    rig.settle();
    if !rig.shows("Save CSV") {
        rig.click("Export");
    }
    rig.click("Save CSV");
    assert!(rig.shows("Could not save"));
}

#[test]
fn it_says_what_is_happening_when_there_is_nothing_to_show() {
    let says = |timeline: &Timeline, change: fn(&mut Timeline), text: &str| {
        let mut timeline = timeline.clone();
        change(&mut timeline);
        assert!(Rig::with(&timeline, [1200.0, 750.0], 1.0, |editor| editor).shows(text), "{text}");
    };
    says(&Timeline::default(), |_| {}, "Waiting for audio");
    says(&analysed(&[[0.0; 2]; 48_000]), |_| {}, "No signal");
    says(&analysed(&demo::mix()[..9000]), |_| {}, "Still listening");
    says(&DEMO, |timeline| timeline.status.is_mono = true, "Mono track");
    says(&DEMO, |timeline| timeline.status.activity = Activity::Behind, "Analysis behind");
    says(&DEMO, |timeline| timeline.status.faults = 1, "Restarted after a fault");
    for text in ["holding the picture", "at R 33.0°", "Correlation –"] {
        says(&DEMO, |timeline| timeline.status.activity = Activity::Holding, text);
    }
}

#[test]
fn a_panic_in_the_drawing_is_contained_and_ends_listening() {
    let mut rig = Rig::new();
    rig.button(rig.harness.get_by_label(&format!("Listen to Source {}", id_at(0.0))).rect().center(), true);
    rig.harness.state_mut().panics_next = true;
    rig.settle();
    assert!(
        rig.shows("Restarted after a fault")
            && rig.editor().listening.as_ref().is_none()
            && rig.shared.timeline.lock().columns.is_empty()
    );
    *rig.shared.timeline.lock() = DEMO.clone();
    rig.settle();
    assert!(rig.shows("at R 33.0°"));
}

#[test]
fn nothing_is_repainted_while_nothing_changes() {
    let mut rig = Rig::new();
    rig.harness.run_steps(20);
    assert!(!rig.harness.ctx.has_requested_repaint());
}

#[cfg(feature = "cli")]
#[test]
fn the_song_strip_seeks_and_pauses() {
    let playhead = Arc::<parking_lot::Mutex<song::Playhead>>::default();
    let mut rig =
        Rig::with(&DEMO, [1200.0, 750.0], 1.0, |editor| editor.with_song(Vec::new(), 200.0, playhead.clone()));
    rig.click("Whole song");
    rig.click("Pause");
    let song::Playhead { seek_s, is_paused, .. } = *playhead.lock();
    assert!((seek_s.unwrap() - 100.0).abs() < 0.5 && is_paused && rig.shows("Play"));
}
