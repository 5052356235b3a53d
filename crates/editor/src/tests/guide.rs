//! Makes the manual's pictures from the demo mix: `cargo test --package panogram-editor guide -- --ignored`.

use std::path::Path;

use panogram_analysis::OfflineAnalyzer;
use panogram_report::reference::Reference;

use super::*;
use crate::render::canvas::encode;

fn named(timeline: &Timeline) -> Rig {
    let mut rig = Rig::on(timeline);
    for ((_, place), name) in demo::PARTS.into_iter().zip(["Guitar", "Flute", "Kick, snare, bass", "Keys", "Hi-hat"]) {
        rig.name(place.angle_deg, name);
    }
    rig.leave();
    rig
}

fn save(rig: &Rig, path: &str) {
    std::fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path), encode(&rig.painted())).unwrap();
}

#[test]
#[ignore = "it rewrites the manual's pictures"]
fn the_manuals_pictures_show_what_their_captions_say() {
    let mut rig = Rig::on(&LINKED_DEMO);
    rig.leave();
    assert!(rig.shows("Kick at C") && rig.shows("1 finding"));
    save(&rig, "assets/demo.png");

    let mut rig = named(&DEMO);
    let from = rig.point("Pan by frequency", 10.0);
    rig.button(from + vec2(0.0, 25.0), true);
    rig.event(Event::PointerMoved(from - vec2(0.0, 40.0)));
    assert!(rig.shows("Listening to"));
    save(&rig, "docs/images/listening.png");

    let mut faulty = demo::mix().repeat(2);
    faulty[14 * 48_000..22 * 48_000].iter_mut().for_each(|[_, right]| *right = -*right);
    let mut rig = Rig::on(&analysed(&faulty));
    rig.change_state(|state| state.dividers.below_list = 0.6);
    rig.harness.get_by_label_contains("One whole channel is inverted").click();
    rig.settle();
    rig.leave();
    assert!(rig.shows("Frozen at"));
    save(&rig, "docs/images/finding.png");

    // The same song with its stereo width turned down.
    let narrower = |[left, right]: [f32; 2]| [0.9 * left + 0.1 * right, 0.1 * left + 0.9 * right];
    let mut offline = OfflineAnalyzer::new(48_000.0, Settings::default()).unwrap();
    offline.push(&demo::mix().into_iter().map(narrower).collect::<Vec<_>>());
    let mut rig = named(&DEMO);
    rig.change_state(|state| {
        state.reference = Some(Reference::of(&offline.finish(), Path::new("earlier bounce.wav")));
        state.since_reset = true;
    });
    rig.click("Compare");
    rig.leave();
    assert!(rig.shows("Moved: Guitar"));
    save(&rig, "docs/images/reference.png");

    // The flute stands in for a vocal, under a copy of itself that is a fifth of a second late and louder.
    let flute = demo::mix_and_tracks().1.into_iter().find(|track| track.name == "Flute").unwrap().frames;
    let pad = Vec::from_iter(
        [&[[0.0; 2]; 9600], &flute[..flute.len() - 9600]].concat().iter().map(|it| it.map(|it| 1.4 * it)),
    );
    let mix = Vec::from_iter(
        flute.iter().zip(&pad).map(|(vocal, pad)| [0.9 * vocal[0] + pad[0], 0.9 * vocal[1] + 0.8 * pad[1]]),
    );
    let tracks =
        [("Vocal", flute), ("Pad", pad)].map(|(name, frames)| (Label { name: name.to_owned(), colour: None }, frames));
    let mut rig = Rig::around(Rig::editor_on(&analysed_with_tracks(&mix, &tracks)), [1000.0, 480.0], 1.0);
    rig.click("Masking");
    rig.leave();
    assert!(rig.shows("Pad covers Vocal"));
    save(&rig, "docs/images/masking.png");
}
