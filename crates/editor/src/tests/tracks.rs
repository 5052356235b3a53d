//! Linked tracks in a master's views, and a sender's panel.

use panogram_analysis::layout::track::{Crowding, Label, Linked, LinkedTrack, Place, TrackStatus};
use panogram_live::link::{Membership, Registry};

use super::*;
use crate::state::SENDER_SIZE;

fn linked() -> Linked {
    let place =
        |angle_deg, width_deg| Place { angle_deg, delay_ms: Some(0.0), inverted: false, width_deg, level_share: 0.1 };
    let at = |angle_deg| TrackStatus::Placed(place(angle_deg, 0.5));
    let tracks = [
        ("Kick", at(0.0), None),
        ("Bass", at(0.1), None),
        ("Vocal", at(-0.1), Some([200, 60, 60])),
        ("Flute", at(-17.0), None),
        ("Oboe", at(-16.0), None),
        ("Shaker", at(41.0), Some([20, 60, 20])),
        ("Pad", TrackStatus::Placed(place(8.0, 24.0)), None),
        ("Click", TrackStatus::Muted, None),
    ];
    let track = |(name, status, colour): (&str, _, _)| LinkedTrack {
        label: Label { name: name.into(), colour },
        status,
        ..LinkedTrack::default()
    };
    let crowding = Crowding {
        names: ["Flute", "Oboe"].map(String::from),
        place: place(-16.5, 0.5),
        range_hz: 500.0..2000.0,
        spans_s: vec![[2.0, 16.0]],
        is_ongoing: true,
        source_id: None,
    };
    Linked { tracks: tracks.map(track).into(), crowdings: vec![crowding] }
}

fn master() -> Rig {
    let mut timeline = BAND.clone();
    timeline.relink(linked());
    Rig::on(&timeline)
}

fn within(registry: &Arc<Registry>, size: [f32; 2]) -> Rig {
    Rig::around(Editor::new(Arc::new(Instance::within(registry.clone()))), size, 1.0)
}

#[test]
fn ellipses_and_rows_carry_the_tracks_names_now_and_since_reset() {
    let mut rig = master();
    rig.assert_looks_like("tracks");
    for view in ["Now", "Since Reset"] {
        rig.click(view);
        let plane = rig.rect("Angle and delay");
        let labels: Vec<String> =
            rig.texts().into_iter().filter(|text| plane.contains_rect(text.1)).map(|text| text.0).collect();
        for label in ["Kick, Bass, Vocal", "Flute, Oboe", "Shaker", "  masked", "Pad"] {
            assert!(labels.iter().any(|shown| shown == label), "{label} in {labels:?}");
        }
        assert!(!labels.iter().any(|shown| shown.contains("Click")));
        assert!(rig.shows("Track Shaker at R 41.0°, masked") && rig.shows("Track Click, not in the mix"));
        assert!(rig.shows("Flute and Oboe share one position on the left"));
    }
}

#[test]
fn a_typed_name_goes_before_the_tracks_and_theirs_are_never_saved() {
    let mut rig = master();
    rig.click("Rename Kick, Bass, Vocal");
    rig.type_in("");
    assert!(rig.state().names.is_empty());
    rig.click("Rename Kick, Bass, Vocal");
    rig.type_in("Middle");
    assert!(rig.shows("Middle at C") && rig.shows("Track Kick at C"));
    rig.click("Track Oboe at L 16.0°");
    assert_eq!(rig.editor().attention.selected, Some(rig.id_at(-17.0)));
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
