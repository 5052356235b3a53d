//! The answers to an engineer's questions: sections, revisions, other songs, and the page.

use std::path::Path;

use panogram_testing::Placement;
use panogram_testing::notes::{pluck_mix, plucks};
use serde_json::json;
use tempfile::TempDir;

use super::audio::float_wav;
use super::*;

const RATE_HZ: f32 = 44_100.0;

fn save(path: &Path, frames: &[[f32; 2]]) {
    std::fs::write(path, float_wav(frames.as_flattened(), 2)).unwrap();
}

fn song(seed: u64, angles_deg: &[f32], seconds: f32) -> Vec<[f32; 2]> {
    pluck_mix(seed, &Vec::from_iter(angles_deg.iter().copied().map(Placement::panned)), seconds, RATE_HZ)
}

/// Writes `NAME.wav`, and its stems into the folder `NAME`. Each has a seed, a name, an angle and a level.
fn bounce(folder: &Path, name: &str, tracks: &[(u64, &str, f32, f32)]) {
    std::fs::create_dir(folder.join(name)).unwrap();
    let mut mix = vec![[0.0; 2]; 6 * RATE_HZ as usize];
    for &(seed, track, angle_deg, level_db) in tracks {
        let sound: Vec<f32> = plucks(seed, 6.0, RATE_HZ).iter().map(|it| it * 10f32.powf(level_db / 20.0)).collect();
        let mut stem = vec![[0.0; 2]; mix.len()];
        [&mut stem, &mut mix].into_iter().for_each(|frames| Placement::panned(angle_deg).add(&sound, RATE_HZ, frames));
        save(&folder.join(name).join(format!("{track}.wav")), &stem);
    }
    save(&folder.join(format!("{name}.wav")), &mix);
}

fn command(folder: &TempDir) -> impl Fn(&str) -> Ran {
    |arguments| run(folder.path(), &arguments.split(' ').collect::<Vec<_>>())
}

#[test]
fn a_revision_is_compared_by_name_with_its_report_or_with_its_audio_alone() {
    let folder = TempDir::new().unwrap();
    let (run, at) = (command(&folder), folder.path());
    bounce(
        at,
        "old",
        &[(1, "Guitar", -25.0, 0.0), (2, "Vocal", 0.0, 0.0), (3, "Keys", 30.0, 0.0), (4, "Horn", 12.0, -6.0)],
    );
    bounce(
        at,
        "new",
        &[(1, "Guitar", -15.0, -3.0), (2, "Vocal", 0.0, -1.0), (3, "Keys", 30.0, -3.0), (5, "Harp", -40.0, -9.0)],
    );
    std::fs::write(at.join("old.json"), run("analyze old.wav --tracks old --json").out).unwrap();
    let common = ["Guitar: moved from L 25.0° to L 15.0°\n", "Vocal: 2.0 dB louder\n", "Harp: new, at L 40.0°\n"];
    for (reference, gone) in [("old.json", "Horn: gone from R 12.0°"), ("old.wav", "Went: the source at R 12.0°")] {
        let table = run(&format!("analyze new.wav --tracks new --reference {reference}")).out;
        let changes = table.split_once("Against").unwrap().1;
        assert!(
            common.iter().chain([&gone]).all(|line| changes.contains(line)) && !changes.contains("Keys"),
            "{table}"
        );
    }
    let changes = &run("analyze new.wav --tracks new --reference old.json --json").json()["reference"];
    assert!((changes["gain_db"].as_f64().unwrap() + 3.0).abs() < 0.1 && changes["swapped"] == false, "{changes}");
    assert_eq!(changes["tracks"].as_array().unwrap().len(), 4);
}

#[test]
fn swapped_channels_and_a_different_song_are_each_told_as_that() {
    let folder = TempDir::new().unwrap();
    let run = command(&folder);
    for (name, seed, angles_deg) in
        [("mix", 1, [-25.0, 0.0, 25.0]), ("swapped", 1, [25.0, 0.0, -25.0]), ("other", 2, [-6.0, 0.0, 6.0])]
    {
        save(&folder.path().join(format!("{name}.wav")), &song(seed, &angles_deg, 10.0));
    }
    let against =
        |references: &str| run(&format!("analyze mix.wav --json --reference {references}")).json()["reference"].take();
    let swapped = against("swapped.wav");
    assert_eq!((&swapped["swapped"], &swapped["same_song"]), (&json!(true), &json!(true)));
    let other = against("other.wav");
    assert_eq!(
        [&other["same_song"], &other["swapped"], &other["went"], &other["appeared"]],
        [&json!(false), &json!(false), &json!([]), &json!([])]
    );
    assert!(other["width"][0]["correlation"].as_f64() < other["width"][0]["reference_correlation"].as_f64(), "{other}");
    assert_eq!(against("other.wav --reference swapped.wav")["width"], json!([]), "it is within their range");
    run(&format!("analyze mix.wav{}", " --reference other.wav".repeat(17))).assert_fails_with(&["17", "at most 16"]);
}

#[test]
fn a_chorus_is_a_wider_section_and_clipping_is_advice_that_passes_a_check() {
    let folder = TempDir::new().unwrap();
    let (run, second) = (command(&folder), RATE_HZ as usize);
    let mut mix = song(1, &[0.0, 0.0], 36.0);
    for (frame, wide) in mix[12 * second..].iter_mut().zip(song(2, &[-45.0, 45.0], 12.0)) {
        *frame = [0, 1].map(|side| frame[side] + wide[side]);
    }
    mix.as_flattened_mut().iter_mut().for_each(|sample| *sample = (8.0 * *sample).clamp(-1.0, 1.0));
    save(&folder.path().join("mix.wav"), &mix);
    let json = run("analyze mix.wav --json --check").json();
    let [_, chorus, _] = &json["sections"].as_array().unwrap()[..] else { panic!("{}", json["sections"]) };
    let is_near = |field: &str, time_s: f64| (chorus[field].as_f64().unwrap() - time_s).abs() < 1.0;
    assert!(
        is_near("start_s", 12.0) && is_near("end_s", 24.0) && chorus["parts"].as_array().unwrap().len() == 3,
        "{chorus}"
    );
    assert!(
        json["clipped_samples"].as_u64() > Some(100) && json["mono"][0]["change_db"].as_f64() < Some(-2.0),
        "{json}"
    );

    let table = run("analyze mix.wav --sections 2,3").out;
    for words in ["Section 3 is narrower than section 2", "Dropping out: Source", "samples are clipped", " LUFS"] {
        assert!(table.contains(words), "{words} in {table}");
    }
    run("analyze mix.wav --sections 1,4").assert_fails_with(&["mix.wav", "no section 4"]);
}

#[test]
fn a_page_replaces_only_a_page_and_is_written_for_silence_too() {
    let folder = TempDir::new().unwrap();
    let run = command(&folder);
    save(&folder.path().join("R&B.wav"), &song(1, &[-20.0, 20.0], 3.0));
    save(&folder.path().join("silent.wav"), &vec![[0.0; 2]; 88_200]);
    for (name, words) in [("R&B.wav", "<bdi>R&#38;B</bdi>"), ("silent.wav", "The audio is silent.")] {
        assert!(run(&format!("analyze {name} --html page.html")).is_success);
        let page = std::fs::read_to_string(folder.path().join("page.html")).unwrap();
        assert!(page.contains(words) && !page.contains("NaN"), "{page}");
    }
    run("analyze silent.wav --html R&B.wav").assert_fails_with(&["R&B.wav", "left alone"]);
    run("analyze . --html page.html").assert_fails_with(&["one file at a time"]);
    run("analyze silent.wav --html nowhere/page.html").assert_fails_with(&["nowhere"]);
}
