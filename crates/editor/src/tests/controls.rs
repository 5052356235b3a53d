//! The editor's controls: each takes effect, and is saved where it should be.

use egui::Role;
use panogram_analysis::Method;
use panogram_report::readout::{PanLaw, PositionUnit};

use super::*;
use crate::state::SMALLEST_SIZE;
use crate::state::panes::{Dividers, PanRange};

const PLOTS: [&str; 3] = ["Angle and delay", "Pan over time", "Pan by frequency"];

#[test]
fn the_demo_mixs_sources_findings_and_meters_are_shown() {
    let mut rig = Rig::on(&DEMO);
    assert_eq!(rig.rows().iter().filter(|(label, _)| label.starts_with("Source")).count(), 5);
    for text in ["at C", "at R 33.0°", "+0.40 ms", "first comb notch at 1.", "Live"] {
        assert!(rig.shows(text), "{text}");
    }
    rig.click("Meters");
    assert!(rig.shows("Balance L") && rig.shows("Correlation +0."));
}

#[test]
fn the_first_screen_has_none_of_the_makers_words() {
    for timeline in [&*BAND, &*LINKED_DEMO, &Timeline::default()] {
        let words = Vec::from_iter(Rig::on(timeline).texts().into_iter().map(|text| text.0.to_lowercase())).join(" ");
        for word in ["method", "segment", "conf", "diffuse", "masked"] {
            assert!(!words.contains(word), "{word} in {words}");
        }
    }
}

#[test]
fn a_small_window_drops_the_lesser_views_and_keeps_the_two_main_ones_large() {
    let mut rig = Rig::around(Rig::editor_on(&BAND), SMALLEST_SIZE, 1.0);
    assert!(rig.rect(PLOTS[0]).height() > 110.0 && rig.rect(PLOTS[1]).height() > 220.0);
    assert!(!rig.shows(PLOTS[2]) && !rig.shows("Widest") && rig.shows("2 findings"));
    rig.select("Source 3");
    assert!(rig.shows("with a confidence of 97%") && !rig.shows("2 findings"));
}

#[test]
fn frames_come_only_as_often_as_what_is_shown_changes() {
    let mut rig = Rig::new();
    assert_eq!(rig.shared.redraw(), Redraw::EveryOtherColumn);
    for (label, redraw) in
        [("Meters", Redraw::EveryColumn), ("Since Reset", Redraw::EveryLayout), ("Freeze", Redraw::Never)]
    {
        rig.click(label);
        assert_eq!(rig.shared.redraw(), redraw, "{label}");
    }
    rig.harness.state_mut().is_hidden = true;
    rig.click("Freeze");
    assert!(!rig.editor().is_frozen() && rig.shared.redraw() == Redraw::Never);
}

#[test]
fn every_choice_in_the_settings_takes_effect() {
    let mut rig = Rig::new();
    rig.click("Settings");
    for (label, position, width) in [
        ("±30°", "at R 20.6°", "0.5°"),
        ("dB", "at R 13.", "0.3 dB"),
        ("Knob", "at R 73", "2.0"),
        ("Ableton Live", "at 37R", "1.0"),
        ("±64", "at +47", "1.3"),
        ("Ardour balance", "at L11 R89", "1.6"),
        ("Root", "at L4 R96", "0.6"),
        ("Sin/cos", "at L13 R87", "1.0"),
        ("±100", "at R 73", "2.0"),
        ("Sine −4.5 dB", "at R 56", "2.1"),
        ("Sine −6 dB", "at R 45", "1.9"),
        ("Balance", "at R 79", "3.1"),
    ] {
        rig.click(label);
        assert!(rig.shows(position) && rig.paints(width), "{label}: {:?}", rig.rows());
    }
    ["Samples", "Bars", "30 s", "Show", "Keep analysing", "Thesis", "To documents", "Power"]
        .into_iter()
        .for_each(|label| rig.click(label));
    let state = rig.state();
    assert_eq!(
        (state.position_unit, state.pan_law, state.span_s, state.analysis.method),
        (PositionUnit::Knob, PanLaw::Balance, 30.0, Method::Thesis2017)
    );
    assert!(state.delay_in_samples && state.time_in_bars && state.shows_boundaries && state.keeps_analysing);
    assert!(!state.asks_where_to_save && state.shows_power);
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
fn the_settings_leave_the_list_clear_and_an_unusual_analysis_stays_in_the_header() {
    for size in [SMALLEST_SIZE, USUAL_SIZE] {
        let mut rig = Rig::around(Rig::editor_on(&BAND), size, 1.0);
        rig.click("Settings");
        assert!(rig.rect("Laplacian").right() < rig.rect("Source 3 at C").left());
        rig.click("Source 3 at C");
        assert!(rig.editor().attention.selected == Some(PartId::Source(3)) && rig.shows("Sensitivity"));
        rig.click("2018 paper");
        rig.click("Settings");
        rig.change_state(|state| state.analysis.min_hz = 200.0);
        assert!(!rig.shows("Sensitivity") && rig.rect("Custom analysis").left() > 60.0);
    }
}

#[test]
fn the_delay_axis_zooms_between_one_and_thirty_milliseconds() {
    let mut rig = Rig::new();
    let ranges_ms = ["shorter", "longer", "longer", "longer", "longer", "shorter"].map(|way| {
        rig.click(&format!("Show {way} delays"));
        rig.state().delay_range_ms
    });
    assert_eq!(ranges_ms, [1.0, 3.0, 10.0, 30.0, 30.0, 10.0]);

    // A trackpad sends a few points in every frame.
    rig.event(Event::PointerMoved(rig.point(PLOTS[0], 10.0)));
    for _ in 0..6 {
        let (unit, phase, source) =
            (egui::MouseWheelUnit::Point, egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
        rig.event(Event::MouseWheel { unit, delta: vec2(0.0, 5.0), modifiers: Modifiers::NONE, phase, source });
    }
    assert!((rig.state().delay_range_ms - 8.41).abs() < 0.05, "{}", rig.state().delay_range_ms);
}

#[test]
fn with_nothing_delayed_the_planes_height_shows_level() {
    let mut rig = Rig::new();
    assert!(rig.paints("+1 ms") && !rig.paints("-10 dB"));
    rig.change_layout(|layout| {
        layout.sources[3].delay_ms = Some(0.0);
        layout.sources[3].level_share = 0.01;
    });
    assert!(rig.paints("-10 dB") && !rig.paints("+1 ms") && !rig.shows("Show longer delays"));
    let plane = rig.rect(PLOTS[0]);
    let y_of = |text: &str| {
        rig.texts()
            .into_iter()
            .find(|it| it.0 == text && plane.y_range().contains(it.1.center().y))
            .unwrap()
            .1
            .center()
            .y
    };
    assert!((y_of("Source 4") - y_of("-20 dB")).abs() < 4.0 && (y_of("Source 5") - y_of("-10 dB")).abs() < 10.0);
}

#[test]
fn the_pan_axis_zooms_and_moves_within_the_loudspeakers_and_is_saved() {
    let mut rig = Rig::new();
    rig.click("Source 2 at L 17.0°");
    (0..2).for_each(|_| rig.click("Zoom the pan axis in"));
    assert_eq!(
        SavedState::from_json(&rig.state().to_json()).pan_range,
        PanRange { centre_deg: -17.0, width_deg: 22.5 }
    );
    assert!(rig.paints("L 20°") && !rig.paints("R 15°"));
    rig.event(Event::PointerMoved(rig.point(PLOTS[1], -17.0)));
    assert_eq!(rig.editor().attention.hovered, [PartId::Source(2)]);

    let axis = rig.rect("Pan axis");
    (0..2).for_each(|_| rig.drag(axis.left_center() + vec2(5.0, 0.0), axis.right_center()));
    assert_eq!(rig.state().pan_range.centre_deg, -33.75);
    let fixed = rig.point(PLOTS[2], -30.0);
    rig.event(Event::PointerMoved(fixed));
    rig.event(Event::Zoom(1.5));
    assert!(rig.state().pan_range.width_deg == 15.0 && rig.point(PLOTS[2], -30.0).distance(fixed) < 0.5);
    (0..3).for_each(|_| rig.click("Zoom the pan axis out"));
    assert_eq!(rig.state().pan_range, PanRange::default());
}

#[test]
fn each_divider_is_dragged_and_saved_and_no_pane_can_be_dragged_away() {
    let mut rig = Rig::new();
    let dividers = [
        ("below the ellipses", vec2(0.0, 30.0)),
        ("below the panogram", vec2(0.0, -30.0)),
        ("above the findings", vec2(0.0, -30.0)),
        ("before the list", vec2(30.0, 0.0)),
    ]
    .map(|(name, by)| (format!("Divider {name}"), by));
    for (name, by) in &dividers {
        let from = rig.rect(name).center();
        rig.drag(from, from + *by);
        assert!(rig.rect(name).center().distance(from + *by) < 1.5, "{name}");
    }
    let saved = SavedState::from_json(&rig.state().to_json()).dividers;
    assert!(saved == rig.state().dividers && saved != Dividers::default());

    for corner in [pos2(1.0, 1.0), pos2(1199.0, 749.0)] {
        dividers.iter().for_each(|(name, _)| rig.drag(rig.rect(name).center(), corner));
        rig.click("Meters");
        rig.drag(rig.rect("Divider before the charts").center(), corner);
        assert_ne!(rig.state().dividers.before_meters, saved.before_meters);
        for pane in PLOTS.into_iter().chain(["Meters by band", "Vectorscope"]) {
            assert!(rig.rect(pane).size().min_elem() > 40.0, "{pane}");
        }
        rig.click("Parts");
    }
}

#[test]
fn every_view_hovers_selects_and_reads_out() {
    let mut rig = Rig::new();
    for (plot, reading) in PLOTS.into_iter().zip(["0 ms", "1:11", "632 Hz"]) {
        let at = rig.point(plot, 33.0);
        rig.event(Event::PointerMoved(at));
        let readout = rig.harness.get_by_label(plot).accesskit_node().description().unwrap();
        assert!(readout.starts_with("Source 5   R 33.0°") && readout.contains(reading), "{readout}");
        assert_eq!(rig.editor().attention.hovered, [PartId::Source(5)]);
        for (at, selected) in [(at, Some(PartId::Source(5))), (rig.point(plot, 43.0), None)] {
            rig.click_at(at);
            let attention = &rig.editor().attention;
            assert_eq!((attention.selected, &attention.listening), (selected, &None), "{plot}");
        }
    }
}

#[test]
fn position_width_and_level_each_explain_themselves() {
    let mut rig = Rig::new();
    for (column, words) in
        [("Level dB", "against the whole mix"), ("Width ±", "0° is a point"), ("Position", "leans to")]
    {
        rig.leave();
        assert!(!rig.shows(words));
        rig.event(Event::PointerMoved(rig.rect(&format!("Sort by {column}")).center()));
        rig.wait_for(words);
    }
}

#[test]
fn freeze_holds_the_picture_and_scrolls_back_to_earlier_sources() {
    let mut rig = Rig::new();
    rig.click("Freeze");
    rig.shared.timeline.lock().clear();
    rig.settle();
    assert!(rig.shows("Frozen at 1:16") && rig.shows("at L 30.0°, heard 1:06"));

    let from = rig.point("Pan over time", -30.0);
    rig.drag(from, from - vec2(0.0, 0.4 * rig.rect("Pan over time").height()));
    assert!(rig.shows("Frozen at 1:12"));
    rig.harness.get_by_role(Role::Slider).set_value_accesskit(3.0);
    rig.settle();
    assert!(rig.shows("Frozen at 1:03") && rig.shows("at L 30.0°") && !rig.shows("heard"));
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
    // With no source there, the pins have labels of their own.
    assert!(rig.paints("Pin: Lead flute") && rig.paints("Pin: R 33.0°"));
    let saved = rig.state().to_json();

    let mut reopened = Rig::new();
    reopened.change_state(|state| *state = SavedState::from_json(&saved));
    assert!(reopened.shows("Lead flute at L 1"));
    let pins: Vec<String> = reopened.state().pinned.into_iter().map(|pin| pin.name).collect();
    assert_eq!(pins, ["", "", "Lead flute", "", "", ""]);
    reopened.click("Pin");
    assert_eq!(reopened.state().pinned, []);
}

#[test]
fn a_name_follows_its_source_and_a_long_one_loses_its_middle() {
    let mut rig = Rig::new();
    rig.name(33.0, "Hi-hat, tambourine and two shakers, left");
    rig.change_layout(|layout| layout.sources[4].angle_deg = 42.0);
    assert!(rig.shows("left at R 42.0°") && rig.state().names.len() == 1 && rig.state().names[0].angle_deg == 42.0);
    let is_shortened =
        |(text, _): &&(String, Rect)| text.starts_with("Hi-hat") && text.contains('…') && text.ends_with("left");
    assert_eq!(rig.texts().iter().filter(is_shortened).count(), 2);
}

#[test]
fn a_name_stays_in_its_place_when_the_ids_start_again() {
    let mut rig = Rig::new();
    rig.name(33.0, "Hi-hat");
    rig.shared.timeline.lock().clears += 1;
    rig.change_layout(|layout| layout.sources[4].angle_deg = 42.0);
    assert!(!rig.shows("Hi-hat at") && rig.state().names[0].angle_deg == 33.0);
}

#[test]
fn a_setting_or_a_name_is_an_edit_but_a_name_that_follows_its_source_is_not() {
    let mut rig = Rig::new();
    ["Freeze", "Freeze", "Settings", "Settings"].into_iter().for_each(|label| rig.click(label));
    assert_eq!(rig.instance.edits(), 0);
    rig.click("Zoom the pan axis in");
    rig.name(33.0, "Hi-hat");
    assert_eq!(rig.instance.edits(), 2);
    rig.change_layout(|layout| layout.sources[4].angle_deg = 42.0);
    assert_eq!((rig.state().names[0].angle_deg, rig.instance.edits()), (42.0, 2));
}

/// Where the keys then go is tested in real windows, by `tests/clap_host/editor` and in Ardour.
#[test]
fn only_a_name_that_is_being_typed_wants_the_keyboard() {
    let mut rig = Rig::new();
    for label in [
        "Freeze",
        "Pin",
        "Mono",
        "Hear mono",
        "Parts",
        "Sort by Width ±",
        "Since Reset",
        "Settings",
        "Show",
        "Settings",
    ] {
        rig.click(label);
        assert!(!rig.harness.ctx.egui_wants_keyboard_input(), "{label}");
    }
    rig.select("Source 3");
    rig.click("Rename");
    assert!(rig.harness.ctx.egui_wants_keyboard_input());
    rig.event(Event::Text("never mind".to_owned()));
    rig.harness.key_press(egui::Key::Escape);
    rig.settle();
    assert!(!rig.harness.ctx.egui_wants_keyboard_input() && rig.state().names.is_empty());
}

#[test]
fn it_says_what_is_happening_when_there_is_nothing_to_show() {
    let says = |timeline: &Timeline, change: fn(&mut Timeline), text: &str| {
        let mut timeline = timeline.clone();
        change(&mut timeline);
        assert!(Rig::on(&timeline).shows(text), "{text}");
    };
    says(&Timeline::default(), |_| {}, "Waiting for audio");
    says(&Timeline::default(), |_| {}, "Put Panogram last on the master bus, and press play");
    let mut silent = Rig::on(&analysed(&[[0.0; 2]; 48_000]));
    silent.click("Meters");
    assert!(["No signal", "Correlation –", "Level –"].into_iter().all(|text| silent.shows(text)));
    says(&analysed(&demo::mix()[..9000]), |_| {}, "Still listening");
    says(&BAND, |timeline| timeline.status.is_mono = true, "Mono track");
    says(&BAND, |timeline| timeline.status.activity = Activity::Behind, "Analysis behind");
    says(&BAND, |timeline| timeline.status.faults = 1, "Restarted after a fault");
    for text in ["holding the picture", "at R 33.0°"] {
        says(&BAND, |timeline| timeline.status.activity = Activity::Holding, text);
    }
}

#[test]
fn no_text_runs_into_another_at_the_smallest_size() {
    let mut rig = Rig::around(Rig::editor_on(&BAND), SMALLEST_SIZE, 1.0);
    rig.click("Freeze");
    rig.leave();
    let texts = rig.texts();
    assert!(rig.paints("Scroll or drag to go back"));
    for (index, (text, rect)) in texts.iter().enumerate() {
        let covered = texts[..index].iter().find(|(_, other)| other.intersects(rect.shrink(1.0)));
        assert_eq!(covered, None, "{text}");
    }
}

#[test]
fn the_timeline_is_not_locked_while_a_frame_is_drawn() {
    let mut rig = Rig::new();
    let (shared, (sender, was_locked)) = (rig.shared.clone(), std::sync::mpsc::channel());
    rig.harness.state_mut().before_drawing = Some(Box::new(move || sender.send(shared.timeline.is_locked()).unwrap()));
    rig.settle();
    assert_eq!(was_locked.try_recv(), Ok(false));
}

#[test]
fn nothing_is_repainted_while_nothing_changes() {
    let mut rig = Rig::new();
    rig.harness.run_steps(20);
    assert!(!rig.harness.ctx.has_requested_repaint());
}
