//! The list of parts, the summary below it, and a part's details.

use panogram_analysis::layout::track::{LinkedTrack, Place, TrackStatus};

use super::*;

impl Rig {
    fn names(&self) -> Vec<String> {
        self.rows().into_iter().map(|(label, _)| label.split(" at ").next().unwrap().to_owned()).collect()
    }
}

#[test]
fn a_row_notes_only_what_is_unusual_and_wide_parts_are_listed() {
    let mut rig = Rig::new();
    rig.change_layout(|layout| layout.sources[1].inverted = true);
    for row in ["Source 3 at C", "Source 4 at R 21.0°, +0.40 ms", "Source 2 at L 17.0°, Ø", "Wide A at R 5.0°"] {
        assert!(rig.harness.query_by_label(row).is_some(), "{row}");
    }
    // Each of the five has 13% of the mix.
    assert!(rig.paints("-8.8") && !rig.shows("Listen to Wide A"));
}

#[test]
fn a_source_that_stops_keeps_its_row_and_can_be_forgotten() {
    let mut rig = Rig::new();
    let row = rig.row("Source 2");
    rig.select("Source 2");
    assert!(rig.shows("Mostly 500 Hz–3 kHz") && rig.shows("Played") && !rig.shows("Forget"));
    rig.change_layout(|layout| layout.resting.push(Source { last_heard_s: Some(12.0), ..layout.sources.remove(1) }));
    assert_eq!(rig.rect("Source 2 at L 17.0°, heard 1:12"), row);
    rig.click("Forget");
    assert_eq!(rig.shared.take_forgotten(), [2]);
}

#[test]
fn no_row_moves_under_a_hovering_or_pressed_pointer() {
    for is_pressed in [false, true] {
        let mut rig = Rig::new();
        let row = rig.row("Source 3");
        rig.event(Event::PointerMoved(row.center()));
        if is_pressed {
            rig.button(rig.rect("Listen to Source 3").center(), true);
            rig.event(Event::PointerMoved(pos2(300.0, 300.0)));
        }
        rig.change_layout(|layout| {
            layout.sources[0].id = 9;
            layout.sources[1].angle_deg = 10.0;
        });
        assert_eq!(rig.row("Source 3"), row);
        assert!(rig.shows("Source 1 at L 45.0°, gone") && rig.row("Source 9").top() > row.top());
        rig.button(pos2(300.0, 20.0), false);
        assert!(!rig.shows("Source 1 at") && rig.row("Source 9").top() < row.top());
        assert!(rig.row("Source 2").top() > rig.row("Source 3").top());
    }
}

/// Track `n` is quieter and wider than the one before it, and lies farther left.
fn with_a_hundred_tracks() -> Rig {
    let track = |id: u32| {
        let step = id as f32;
        let place =
            Place { angle_deg: 40.0 - 0.8 * step, width_deg: 0.4 * step, level_share: 0.1 / step, ..Place::default() };
        let label = Label { name: format!("Track {id:03}"), colour: None };
        LinkedTrack { id, label, status: TrackStatus::Placed(place), ..LinkedTrack::default() }
    };
    let mut rig = Rig::on(&made::timeline(&[], 1.0));
    rig.change_layout(|layout| {
        layout.wide_parts.clear();
        layout.linked.tracks = (1..=100).map(track).collect();
    });
    rig
}

#[test]
fn a_hundred_tracks_are_sorted_by_each_column_either_way_and_only_those_in_view_are_drawn() {
    let mut rig = with_a_hundred_tracks();
    assert!((14..20).contains(&rig.rows().len()) && rig.names()[0] == "Track 100");
    for (column, first) in [
        ("Position", "001"),
        ("Width ±", "100"),
        ("Width ±", "001"),
        ("Part", "001"),
        ("Part", "100"),
        ("Level dB", "001"),
    ] {
        rig.click(&format!("Sort by {column}"));
        assert_eq!(rig.names()[0], format!("Track {first}"), "{column}");
    }
}

#[test]
fn the_list_is_searched_by_name_and_gives_the_keys_back() {
    let mut rig = with_a_hundred_tracks();
    rig.click("Find");
    rig.type_in("K 00");
    assert_eq!(rig.names(), Vec::from_iter((1..=9).rev().map(|id| format!("Track 00{id}"))));
    assert!(!rig.harness.ctx.egui_wants_keyboard_input());
    rig.click("Show all parts");
    assert_eq!(rig.names()[0], "Track 100");
    rig.click("Find");
    rig.type_in("tuba");
    assert!(rig.rows().is_empty() && rig.paints("No part has that name"));
    assert!(!Rig::new().shows("Find"), "a short list needs no search");
}

#[test]
fn a_bus_folds_its_members_away_and_lights_them() {
    let mut rig = Rig::on(&LINKED_DEMO);
    let names = rig.names();
    let drums = names.iter().position(|name| name == "Drums").unwrap();
    assert_eq!(names[drums + 1..][..3], ["Kick", "Snare", "Hi-hat"]);
    rig.select("Drums");
    assert!(rig.shows("A bus of Kick, Snare and Hi-hat"));
    rig.click("Fold Drums");
    assert_eq!(rig.rows().len(), names.len() - 3);
    rig.click("Unfold Drums");
    assert_eq!(rig.names(), names);
}

#[test]
fn the_summary_names_the_widest_part_and_the_one_that_mono_loses_and_leads_to_more() {
    let mut rig = Rig::on(&LINKED_DEMO);
    let click = |rig: &mut Rig, text: &str| rig.click_at(rig.harness.get_by_label_contains(text).rect().center());
    click(&mut rig, "Widest: Pad, 4");
    assert!(rig.shows("correlation") && !rig.shows("Widest"));
    rig.click("Close the details");
    click(&mut rig, "Lost in mono: ");
    assert!(rig.shows("What do I lose in mono?"));
    rig.click("Parts");
    click(&mut rig, "Masking: ");
    assert!(rig.shows("What covers the vocal, and"));
}
