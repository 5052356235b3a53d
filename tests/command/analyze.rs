//! `panogram analyze`: its formats, excerpts, methods and pictures.

use panogram_testing::Placement;
use panogram_testing::notes::NoteMix;

use super::audio::*;
use super::*;

#[test]
fn live_prints_a_line_for_each_update() {
    let ran = run(folder().path(), &["analyze", "mix.wav", "--live", "--json", "--history", "2"]);
    assert!(ran.out != run(folder().path(), &["analyze", "mix.wav", "--live", "--json"]).out, "--history did nothing");
    let updates: Vec<Value> = ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        (updates.len(), updates[3]["time_s"].as_f64(), angles(&updates[10])),
        (11, Some(1.024), ANGLES.to_vec())
    );
}

#[test]
fn the_table_and_csv_show_the_same_sources() {
    let folder = folder();
    let table = run(folder.path(), &["analyze", "mix.wav", "--position", "knob", "--samples"]).out;
    assert!(table.contains("R 44") && table.contains("0 smp"), "{table}");
    let in_live = run(folder.path(), &["analyze", "mix.wav", "--position", "knob", "--knob-scale", "fifty"]).out;
    assert!(in_live.contains("22R"), "{in_live}");
    let csv = run(folder.path(), &["analyze", "mix.wav", "--csv"]).out;
    let column: Vec<&str> = csv.lines().map(|line| line.split(',').nth(4).unwrap()).collect();
    assert_eq!(column[0], "angle_deg");
    assert_eq!(column[1..].iter().map(|cell| cell.parse::<f32>().unwrap().round() as i32).collect::<Vec<_>>(), ANGLES);
}

#[test]
fn start_and_end_choose_a_part_and_keep_the_files_time() {
    let folder = folder();
    let mirrored: Vec<f32> = samples().chunks(2).flat_map(|frame| [frame[1], frame[0]]).collect();
    std::fs::write(folder.path().join("two.wav"), float_wav(&[samples(), mirrored].concat(), 2)).unwrap();
    assert_eq!(run(folder.path(), &["analyze", "two.wav", "--json", "--end", "3"]).angles(), ANGLES);
    let late = run(folder.path(), &["analyze", "two.wav", "--json", "--start", "0:03"]).json();
    assert_eq!((angles(&late), late["time_s"].as_f64()), (vec![-20, 0, 30], Some(6.0)));
    assert!(late["sources"][0]["active_s"][0][0].as_f64() >= Some(3.0));
    run(folder.path(), &["analyze", "two.wav", "--start", "7"]).assert_fails_with(&["two.wav", "6.0 s"]);
    run(folder.path(), &["analyze", "two.wav", "--start", "2", "--end", "1"]).assert_fails_with(&["--end"]);
}

#[test]
fn every_method_is_selectable() {
    let folder = folder();
    // The published methods are made for the papers' signals, whose partials seldom overlap.
    let notes = NoteMix::new(1, &ANGLES.map(|angle| Placement::panned(angle as f32)), 10.0, 0.3, RATE_HZ as f32);
    std::fs::write(folder.path().join("notes.wav"), float_wav(notes.audio.as_flattened(), 2)).unwrap();
    let mut outputs = Vec::new();
    for method in ["default", "icassp2018", "thesis2017", "laplacian"] {
        let ran = run(folder.path(), &["analyze", "notes.wav", "--json", "--method", method]);
        // As in the papers, a method may keep a cluster too many.
        let found = ran.angles();
        assert!(ANGLES.iter().all(|angle| found.contains(angle)) && found.len() <= 4, "{method}: {found:?}");
        assert!(!outputs.contains(&ran.out), "{method} changed nothing");
        outputs.push(ran.out);
    }
    assert_eq!(
        run(folder.path(), &["analyze", "mix.wav", "--json", "--method", "laplacian", "--sources", "1"]).angles().len(),
        1
    );
    run(folder.path(), &["analyze", "mix.wav", "--sources", "3"]).assert_fails_with(&["--method laplacian"]);
}

#[test]
fn a_picture_needs_no_display_and_never_replaces_audio() {
    let folder = folder();
    assert_eq!(run(folder.path(), &["analyze", "mix.wav", "--json", "--png", "views.png"]).angles(), ANGLES);
    let png = std::fs::read(folder.path().join("views.png")).unwrap();
    assert!(png.starts_with(b"\x89PNG") && png[16..20] == 2400u32.to_be_bytes() && png.len() > 100_000);
    run(folder.path(), &["analyze", "mix.wav", "--png", "mix.wav"]).assert_fails_with(&["mix.wav", "not a PNG"]);
    run(folder.path(), &["analyze", "mix.wav", "--png", "nowhere/views.png"]).assert_fails_with(&["nowhere"]);
}

#[test]
fn the_demo_file_is_analysed_like_any_other() {
    let folder = folder();
    let truth = run(folder.path(), &["demo", "demo.wav"]).out;
    assert!(truth.contains("L 45.0°") && truth.contains("+0.40 ms"), "{truth}");
    let json = run(folder.path(), &["analyze", "demo.wav", "--json"]).json();
    assert!(angles(&json) == [-45, -17, 0, 21, 33] && json["sources"][0]["delay_ms"].is_null());
    assert!(run(folder.path(), &["analyze", "demo.wav"]).out.contains("Source 4: Delayed on one side"));
    run(folder.path(), &["demo", "demo.wav"]).assert_fails_with(&["demo.wav", "--force"]);
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_table_is_printed_with_the_reason() {
    let ran = run(Path::new("."), &[]);
    assert!(
        ran.is_success && ran.errors.contains("no display") && ran.out.contains("+0.40 ms"),
        "{}{}",
        ran.errors,
        ran.out
    );
}

#[test]
fn completions_name_the_flags() {
    assert!(run(Path::new("."), &["completions", "bash"]).out.contains("--segmentation"));
}
