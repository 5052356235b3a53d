//! Linked tracks in a master's views, and a sender's panel.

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
        for label in ["Kick", "Snare", "Bass", "Flute", "Bell", "Pad"] {
            assert!(labels.iter().any(|shown| shown == label), "{label} in {labels:?}");
        }
        assert!(rig.shows("Guitar at L 45.0°") && rig.shows("Fold Drums") && rig.shows(", moving"));
        assert!(rig.shows("Keys: Delayed on one side") && !rig.shows("Wide A") && !rig.shows("Source"));
    }
}

impl Rig {
    /// The id of the track with this name.
    fn track(&self, name: &str) -> u32 {
        let layout = self.shared.timeline.lock().moments.back().unwrap().layout.clone();
        layout.linked.tracks.iter().find(|track| track.label.name == name).unwrap().id
    }
}

/// How alike two colours are in hue, up to 1.
fn likeness(a: egui::Color32, b: egui::Color32) -> f32 {
    let [a, b] = [a, b].map(|colour| [colour.r(), colour.g(), colour.b()].map(f32::from));
    let dot = |a: [f32; 3], b: [f32; 3]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

#[test]
fn the_panogram_draws_each_track_in_its_colour_as_a_line_a_curve_or_a_band() {
    let mut rig = master();
    let plot = rig.rect("Pan over time");
    let newest_s = LINKED_DEMO.span_s()[1] as f32;
    let place = |rig: &Rig, angle_deg: f32, age_s: f32| {
        pos2(rig.point("Pan over time", angle_deg).x, plot.top() + age_s / 10.0 * plot.height())
    };
    let bell = [1.0, 3.0].map(|age_s| ("Bell", demo::bell_angle_deg(newest_s - age_s), age_s));
    for (name, angle_deg, age_s) in
        [("Guitar", -45.0, 2.5), ("Flute", -17.0, 5.5), ("Pad", 40.0, 3.0)].into_iter().chain(bell)
    {
        let (at, id) = (place(&rig, angle_deg, age_s), rig.track(name));
        let around = rig.painted().region(&Rect::from_center_size(at, vec2(16.0, 2.0)), None);
        let brightest = around.pixels.into_iter().max_by(|a, b| a.intensity().total_cmp(&b.intensity())).unwrap();
        assert!(likeness(brightest, theme::track_colour(id)) > 0.97, "{name}: {brightest:?}");
        rig.event(Event::PointerMoved(at));
        assert_eq!(rig.editor().attention.hovered, [PartId::Track(id)], "{name}");
        rig.leave();
    }
}

#[test]
fn pointing_at_a_part_anywhere_lights_it_in_every_view_and_dims_the_others() {
    let mut rig = master();
    let brightness = |rig: &Rig| {
        let image = rig.painted();
        let strip = |plot: &str, angle_deg: f32| {
            Rect::from_x_y_ranges(
                egui::Rangef::point(rig.point(plot, angle_deg).x).expand(2.0),
                rig.rect(plot).y_range().shrink(30.0),
            )
        };
        let plots = ["Angle and delay", "Pan over time", "Pan by frequency"];
        [("Flute", -17.0), ("Keys", 21.0)].map(|(name, angle_deg)| {
            let rects = plots.map(|plot| strip(plot, angle_deg)).into_iter().chain([rig.row(name)]);
            Vec::from_iter(
                rects.map(|rect| image.region(&rect, None).pixels.iter().map(|it| it.intensity()).fold(0.0, f32::max)),
            )
        })
    };
    let [flute, keys] = brightness(&rig);
    for at in [rig.row("Flute").left_center() + vec2(4.0, 0.0), rig.point("Pan by frequency", -17.0) - vec2(5.0, 10.0)]
    {
        rig.event(Event::PointerMoved(at));
        let [lit, unlit] = brightness(&rig);
        assert!(lit.iter().zip(&flute).all(|(now, before)| *now > 0.8 * before), "{lit:?} after {flute:?}");
        assert!(unlit.iter().zip(&keys).all(|(now, before)| *now < 0.7 * before), "{unlit:?} after {keys:?}");
    }
}

#[test]
fn a_track_is_heard_while_its_button_is_held() {
    let mut rig = master();
    let button = rig.rect("Listen to Pad").center();
    rig.button(button, true);
    let id = rig.track("Pad");
    assert_eq!(rig.editor().attention.listening, Some(Listen::Track { id, is_muted: false }));
    assert!(rig.shows("Listening to Pad"));
    rig.button(button, false);
    assert_eq!(rig.editor().attention.listening, None);
}

#[test]
fn an_instance_is_set_to_send_named_coloured_and_set_back() {
    let registry = Arc::default();
    let master = Membership::new(Arc::clone(&registry));
    master.set_active(true);
    let mut rig = within(&registry, USUAL_SIZE);
    rig.shared.link.set_active(true);
    rig.shared.link.set_host_label(Label { name: "Audio 3".into(), colour: Some([1, 2, 3]) });
    rig.click("Settings");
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
fn in_separate_processes_a_sender_says_why_it_is_not_linked_and_a_master_how_to_link() {
    let [mut master, mut sender] = [USUAL_SIZE, SENDER_SIZE].map(|size| within(&Arc::default(), size));
    [&master, &sender].iter().for_each(|rig| rig.shared.link.set_active(true));
    sender.instance.change_state(|state| state.sends = true);
    sender.settle();
    assert!(sender.shows("No master found") && sender.shows("separate processes"));
    sender.assert_looks_like("sender");
    master.click("Masking");
    assert!(master.shows("choose Send this track"));
}
