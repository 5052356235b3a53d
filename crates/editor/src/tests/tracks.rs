//! Linked tracks in a master's views, and a sender's panel.

use panogram_analysis::pictures::panogram::angle_bin;
use panogram_live::Listen;
use panogram_live::link::{Membership, Registry};

use super::*;
use crate::state::SENDER_SIZE;

fn master() -> Rig {
    Rig::on(&LINKED_DEMO)
}

fn within(registry: &Arc<Registry>, size: [f32; 2]) -> Rig {
    Rig::around(Editor::new(Arc::new(Instance::within(registry.clone()))), size, 1.0)
}

#[test]
fn ellipses_rows_and_findings_carry_the_tracks_names_now_and_since_reset() {
    let mut rig = master();
    rig.assert_looks_like("tracks");
    for view in ["Now", "Since Reset"] {
        rig.click(view);
        let plane = rig.rect("Angle and delay");
        let labels: Vec<String> =
            rig.texts().into_iter().filter(|text| plane.contains_rect(text.1)).map(|text| text.0).collect();
        for label in ["Kick, Snare, Bass", "Flute", "Bell", "Pad", "  wide"] {
            assert!(labels.iter().any(|shown| shown == label), "{label} in {labels:?}");
        }
        assert!(rig.shows("Track Guitar at L 45.0°") && rig.shows(", bus") && rig.shows(", moving"));
        assert!(rig.shows("Keys: Delayed on one side") && !rig.shows("Wide A"));
    }
}

#[test]
fn the_sharp_panogram_draws_the_tracks_that_were_subtracted() {
    let row = &LINKED_DEMO.densities.back().unwrap().values;
    let at = |angle_deg: f32| row[angle_bin(angle_deg).round() as usize];
    let bell_deg = demo::bell_angle_deg(25.7);
    for angle_deg in [-45.0, 0.0, 33.0] {
        assert!(at(angle_deg) > 4.0 * at(10.0), "{angle_deg}°: {row:?}");
    }
    assert!((-4..=4).any(|step| at(bell_deg + 0.5 * step as f32) > 2.0 * at(10.0)), "{bell_deg}°: {row:?}");
    // Only the pad is there.
    assert!(at(10.0) > 0.01 * at(0.0), "{row:?}");
}

#[test]
fn a_track_is_heard_while_its_button_is_held() {
    let mut rig = Rig::around(Rig::editor_on(&LINKED_DEMO), [1200.0, 1100.0], 1.0);
    let button = rig.rect("Listen to track Pad").center();
    rig.button(button, true);
    let tracks = &LINKED_DEMO.moments.back().unwrap().layout.linked.tracks;
    let id = tracks.iter().find(|track| track.label.name == "Pad").unwrap().id;
    assert_eq!(rig.editor().attention.listening, Some(Listen::Track { id, is_muted: false }));
    assert!(rig.shows("Listening to Pad"));
    rig.button(button, false);
    assert_eq!(rig.editor().attention.listening, None);
}

#[test]
fn a_typed_name_goes_before_the_tracks_and_theirs_are_never_saved() {
    let mut rig = master();
    rig.click("Rename Kick, Snare, Bass");
    rig.type_in("");
    assert!(rig.state().names.is_empty());
    rig.click("Rename Kick, Snare, Bass");
    rig.type_in("Middle");
    assert!(rig.shows("Middle at C") && rig.shows("Track Kick at C"));
    rig.click("Track Kick at C");
    assert_eq!(rig.editor().attention.selected, Some(rig.id_at(0.0)));
}

#[test]
fn an_instance_is_set_to_send_named_coloured_and_set_back() {
    let registry = Arc::default();
    let master = Membership::new(Arc::clone(&registry));
    master.set_active(true);
    let mut rig = within(&registry, USUAL_SIZE);
    rig.shared.link.set_active(true);
    rig.shared.link.set_host_label(Label { name: "Audio 3".into(), colour: Some([1, 2, 3]) });
    rig.click("Tracks");
    rig.click("Send this track");
    assert!(rig.shows("Linked as Audio 3") && !rig.shows("Freeze"));
    assert_eq!(master.receivers()[0].label().colour, Some([1, 2, 3]));

    rig.harness.get_by_role(egui::Role::TextInput).focus();
    rig.settle();
    rig.type_in("Bass");
    rig.click("Colour 1");
    assert_eq!(master.receivers()[0].label(), Label { name: "Bass".into(), colour: Some([86, 180, 233]) });
    rig.click("Analyse here");
    assert!(master.receivers().is_empty() && rig.shows("Freeze"));
}

/// Each process has a registry of its own.
#[test]
fn in_separate_processes_both_ends_say_what_was_not_found_and_why() {
    let [mut master, mut sender] = [USUAL_SIZE, SENDER_SIZE].map(|size| within(&Arc::default(), size));
    [&master, &sender].iter().for_each(|rig| rig.shared.link.set_active(true));
    sender.instance.change_state(|state| state.sends = true);
    sender.settle();
    assert!(sender.shows("No master found") && sender.shows("separate processes"));
    sender.assert_looks_like("sender");
    master.click("Tracks");
    assert!(master.shows("No track found") && master.shows("separate processes"));
}
