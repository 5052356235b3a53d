//! `analyze --reference`.

use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;

use super::audio::*;
use super::*;

/// The first part moves and the third is new.
fn folder_with_two_bounces() -> tempfile::TempDir {
    let folder = tempfile::TempDir::new().unwrap();
    for (name, angles_deg) in [("old.wav", &[-30.0, 0.0][..]), ("new.wav", &[-26.0, 0.0, 40.0])] {
        let places: Vec<Placement> = angles_deg.iter().copied().map(Placement::panned).collect();
        std::fs::write(folder.path().join(name), float_wav(pluck_mix(1, &places, 3.0, 44_100.0).as_flattened(), 2))
            .unwrap();
    }
    folder
}

#[test]
fn a_reference_says_what_moved_appeared_and_went() {
    let folder = folder_with_two_bounces();
    let table = run(folder.path(), &["analyze", "new.wav", "--reference", "old.wav"]).out;
    for line in
        ["Against old.wav:", "Moved: source 1, from L 30.0° to L 26.0°", "Appeared: source 3 at R 40.0°", "Wider: "]
    {
        assert!(table.contains(line), "{line} in {table}");
    }
    let json =
        run(folder.path(), &["analyze", "old.wav", "--reference", "new.wav", "--json", "--png", "views.png"]).json();
    let changes = &json["reference"];
    assert_eq!(changes["went"][0]["angle_deg"].as_f64().map(f64::round), Some(40.0));
    assert_eq!((&changes["unchanged"][0], &changes["moved"][0]["source_id"]), (&2.into(), &1.into()));
    assert!(run(folder.path(), &["analyze", "old.wav", "--json"]).json().get("reference").is_none());
}

#[test]
fn a_layouts_json_is_a_reference_however_it_was_saved() {
    let folder = folder_with_two_bounces();
    let whole = run(folder.path(), &["analyze", "old.wav", "--json"]);
    // The editor's export is a live layout that names no input.
    let live = run(folder.path(), &["analyze", "old.wav", "--json", "--live"]).out;
    let export = live.lines().last().unwrap().replace(r#""input":"old.wav","#, "");
    let utf16: Vec<u8> = format!("\u{feff}{}", whole.out).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let pretty = format!("\u{feff}{:#}", whole.json()).replace('\n', "\r\n");
    let bare = r#"{"sources": [{"angle_deg": 0}, {"angle_deg": -30, "delay_ms": null}]}"#;
    for saved in [whole.out.as_bytes(), export.as_bytes(), &utf16, pretty.as_bytes(), bare.as_bytes()] {
        std::fs::write(folder.path().join("old.json"), saved).unwrap();
        let ran = run(folder.path(), &["analyze", "old.wav", "--reference", "old.json"]);
        assert!(ran.out.contains("No source moved, appeared or went"), "{}{}", ran.errors, ran.out);
    }
}

#[test]
fn a_bad_reference_is_refused_with_its_name_and_the_cause() {
    let folder = folder_with_two_bounces();
    let both = run(folder.path(), &["analyze", ".", "--json"]).out;
    let against = || run(folder.path(), &["analyze", "new.wav", "--reference", "bad.json"]);
    against().assert_fails_with(&["bad.json"]);
    let live = run(folder.path(), &["analyze", "old.wav", "--json", "--live"]).out;
    let long_live = live.repeat(16_000_000 / live.len() + 1);
    let huge = format!(r#"{{"sources": []{}}}"#, " ".repeat(16_000_000));
    for (content, cause) in [
        (&both[..], "several recordings"),
        (&both[..40], "not a layout"),
        ("[1]", "not a layout"),
        ("", "empty"),
        (&live, "output of --live"),
        (live.lines().last().unwrap(), "output of --live"),
        (&long_live, "output of --live"),
        (&huge, "larger than 16 MB"),
    ] {
        std::fs::write(folder.path().join("bad.json"), content).unwrap();
        against().assert_fails_with(&["bad.json", cause]);
    }
}

#[test]
fn a_surround_track_or_reference_is_refused_without_advice_that_cannot_work() {
    let folder = folder_with_two_bounces();
    std::fs::create_dir(folder.path().join("tracks")).unwrap();
    std::fs::write(folder.path().join("tracks/bed.wav"), float_wav(&[0.1; 600], 6)).unwrap();
    for flags in [["--reference", "tracks/bed.wav"], ["--tracks", "tracks"]] {
        let ran = run(folder.path(), &[&["analyze", "new.wav"], &flags[..]].concat());
        assert!(ran.errors.contains("bed.wav: it has 6 channels, but must be mono or stereo"), "{}", ran.errors);
    }
}
