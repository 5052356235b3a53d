//! The views that answer a question each, the pin, hearing the reference, and the page.

use std::path::PathBuf;

use panogram_audio_file::wav_writer::{SampleFormat, StereoWav};
use panogram_live::Listen;
use panogram_testing::Placement;
use panogram_testing::notes::{pluck_mix, plucks};
use tempfile::TempDir;

use super::*;

const SECOND: usize = 48_000;

fn song(seed: u64, angles_deg: &[f32], seconds: f32) -> Vec<[f32; 2]> {
    pluck_mix(seed, &Vec::from_iter(angles_deg.iter().copied().map(Placement::panned)), seconds, 48_000.0)
}

/// Twelve seconds each of a narrow verse, a wide chorus and a verse.
static SONG: LazyLock<Timeline> = LazyLock::new(|| {
    analysed(&[song(1, &[0.0], 12.0), song(2, &[-40.0, 0.0, 40.0], 12.0), song(3, &[0.0], 12.0)].concat())
});

/// A vocal, and a louder pad in the same place and range.
fn covered_vocal() -> Timeline {
    let tracks = [("Vocal", 1, 1.0), ("Pad", 2, 3.0)].map(|(name, seed, gain)| {
        let frames = Vec::from_iter(song(seed, &[0.0], 8.0).iter().map(|frame| frame.map(|it| gain * it)));
        (Label { name: name.to_owned(), colour: None }, frames)
    });
    let mix = tracks[0].1.iter().zip(&tracks[1].1).map(|(vocal, pad)| [vocal[0] + pad[0], vocal[1] + pad[1]]);
    analysed_with_tracks(&mix.collect::<Vec<_>>(), &tracks)
}

fn saved(folder: &TempDir, name: &str, frames: &[[f32; 2]]) -> PathBuf {
    let path = folder.path().join(name);
    let mut wav = StereoWav::create(&path, 48_000, SampleFormat::Float).unwrap();
    wav.write(frames).unwrap();
    wav.finish().unwrap().commit().unwrap();
    path
}

#[test]
fn masking_and_mono_are_each_one_click_away_and_a_row_marks_its_range() {
    let mut rig = Rig::on(&covered_vocal());
    assert!(rig.shows("Covers the vocal: Pad, "));
    rig.select("Vocal");
    assert!(rig.shows("Covered by Pad "));
    rig.click("Close the details");
    rig.click("Masking");
    rig.leave();
    assert!(rig.shows("Pad covers Vocal") && rig.shows("Pan Pad ") && !rig.shows("Vocal at C"));
    rig.assert_looks_like("masking");

    let mut rig = Rig::on(&LINKED_DEMO);
    rig.click("Mono");
    let row = rig.harness.get_by_label_contains("Guitar: -2.").rect();
    rig.event(Event::PointerMoved(row.center()));
    assert!(rig.editor().attention.hovered_range_hz.is_some() && rig.shows("Hear mono"));
    rig.click("Parts");
    assert!(rig.shows("Kick at C") && rig.shows(" LUFS, true peak "));

    let mut blind = Rig::new();
    blind.click("Masking");
    assert!(blind.shows("it needs the mix's tracks"));
}

#[test]
fn sections_are_marked_on_the_time_axis_and_any_two_are_compared() {
    let mut rig = Rig::on(&SONG);
    rig.click("Since Reset");
    assert!(["Section 1", "Section 2", "Section 3"].into_iter().all(|text| rig.paints(text)));
    rig.click("Sections");
    assert!(rig.shows("Section 2 is wider than section 1") && rig.shows("Coming in: "));
    rig.click("Section 3");
    assert!(rig.shows("Section 3 is narrower than section 2"));
    rig.click("Section 1");
    assert!(rig.shows("Section 3 is about as wide as section 1"));
}

#[test]
fn a_pin_compares_a_loop_with_itself_by_name_whatever_the_master_does() {
    // A loop of 4 s, in which the vocal is far louder in its second half.
    let names = ["Guitar", "Vocal", "Keys"];
    let mut sounds = [1, 2, 3].map(|seed| plucks(seed, 4.0, 48_000.0));
    sounds[1][..2 * SECOND].iter_mut().for_each(|sample| *sample *= 0.2);
    let mut follower = Follower::new(48_000.0, Settings::default(), 0.0).unwrap();
    names.into_iter().for_each(|name| follower.analyzer.add_track(Label { name: name.to_owned(), colour: None }));
    let mut rig = Rig::on(&rolling());
    let mut play = |rig: &mut Rig, passes: std::ops::Range<u32>, knobs: [(f32, f32); 3]| {
        let (mut mix, mut tracks) = (vec![[0.0; 2]; 4 * SECOND], Vec::new());
        for (sound, (angle_deg, gain)) in sounds.iter().zip(knobs) {
            Placement::panned(angle_deg).add(&Vec::from_iter(sound.iter().map(|it| gain * it)), 48_000.0, &mut mix);
            tracks.push(Vec::from_iter(sound.iter().map(|&sample| [sample; 2])));
        }
        for pass in passes {
            let mut timeline = rig.shared.timeline.lock();
            let transport = timeline.clocks[0].transport;
            timeline.note_transport(4.0 * f64::from(pass), transport, Some(0.0));
            for (block, start) in mix.chunks(1536).zip((0..).step_by(1536)) {
                timeline.add(follower.push(block, &Vec::from_iter(tracks.iter().map(|track| &track[start..]))));
            }
        }
        rig.leave();
    };
    play(&mut rig, 0..5, [(-25.0, 1.0), (0.0, 1.0), (30.0, 1.0)]);
    rig.click("Pin");
    play(&mut rig, 5..6, [(-25.0, 1.0), (0.0, 1.0), (30.0, 1.0)]);
    assert!(rig.shows("Against the pin. No track changed") && !rig.shows("Levels are compared once"));
    play(&mut rig, 6..9, [(-15.0, 0.5), (0.0, 0.707), (30.0, 0.5)]);
    assert!(
        rig.shows("Against the pin. Guitar: moved from L 25.0° to L 15.0°. Vocal: 3.0 dB louder"),
        "{:?}",
        rig.texts()
    );
    rig.click("Pin");
    assert!(!rig.shows("Against the pin") && rig.instance.pin.lock().is_none());
}

#[test]
fn a_reference_is_drawn_behind_the_mix_and_heard_at_its_loudness_only_while_held() {
    let (mut rig, folder) = (Rig::on(&SONG), TempDir::new().unwrap());
    let quieter: Vec<[f32; 2]> = song(7, &[-20.0, 0.0, 25.0], 12.0).iter().map(|it| it.map(|it| 0.25 * it)).collect();
    let answer = rig.script_dialogs().1;
    answer.send(Answer::Chosen(saved(&folder, "hit.wav", &quieter))).unwrap();
    rig.click("Compare");
    rig.click("Load a reference…");
    rig.wait_for("A different song");
    answer.send(Answer::Chosen(saved(&folder, "other hit.wav", &song(8, &[-45.0, 0.0, 45.0], 12.0)))).unwrap();
    rig.click("Add…");
    rig.wait_for("Against hit.wav and other hit.wav");
    rig.leave();
    rig.assert_looks_like("compare");

    let mut reopened = Rig::on(&SONG);
    reopened.change_state(|state| *state = SavedState::from_json(&rig.state().to_json()));
    assert_eq!(reopened.state().reference, rig.state().reference);
    reopened.click("Compare");
    reopened.click("Read the reference's audio");
    reopened.wait_for("Hear the reference");
    let button = reopened.rect("Hear the reference").center();
    reopened.button(button, true);
    let Some(Listen::Reference(take)) = &reopened.editor().attention.listening else { panic!() };
    // One part against three, 12 dB down.
    assert!((4.0..9.0).contains(&take.gain_db) && reopened.shows("the reference, as loud as the mix"), "{take:?}");
    reopened.button(button, false);
    assert!(reopened.shared.listening().is_none());
    reopened.shared.controls.set_rendering(true);
    reopened.button(button, true);
    assert!(reopened.shared.listening().is_none() && reopened.shows("Listening needs playback in real time"));

    drop(folder);
    let mut moved = Rig::on(&SONG);
    moved.change_state(|state| *state = rig.state());
    moved.click("Compare");
    moved.click("Read the reference's audio");
    moved.wait_for("no longer there");
}

#[test]
fn the_page_describes_everything_since_reset_in_the_songs_time() {
    let (mut rig, folder) = (Rig::on(&SONG), TempDir::new().unwrap());
    rig.change_state(|state| state.song_name = "<b>Demo".into());
    rig.script_dialogs().1.send(Answer::Chosen(folder.path().join("report"))).unwrap();
    rig.export("Save a web page");
    rig.wait_for("report.html");
    let page = std::fs::read_to_string(folder.path().join("report.html")).unwrap();
    for words in ["&#60;b&#62;Demo", "Section 2 is wider than section 1", ">1:00–1:1", "data:image/png"] {
        assert!(page.contains(words), "{words} in {page}");
    }
}
