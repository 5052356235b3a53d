//! `analyze --check`, and the words that are printed where a reading has no number.

use tempfile::TempDir;

use super::audio::*;
use super::*;

/// The usual folder, with the mix also as `name` with these gains on its channels.
fn folder_with(name: &str, gains: [f32; 2]) -> TempDir {
    let folder = folder();
    let mono = samples().chunks(2).flat_map(|frame| gains.map(|gain| gain * (frame[0] + frame[1]))).collect::<Vec<_>>();
    std::fs::write(folder.path().join(name), float_wav(&mono, 2)).unwrap();
    folder
}

#[test]
fn a_check_has_its_own_status_for_a_finding() {
    let folder = folder_with("inverted.wav", [1.0, -1.0]);
    for (words, status) in [
        ("mix.wav --check", 0),
        ("inverted.wav", 0),
        ("inverted.wav mix.wav --check", 3),
        (". --check --json", 3),
        ("inverted.wav --check --live", 3),
        ("mix.wav --check --live", 0),
        ("inverted.wav missing.wav --check", 1),
    ] {
        let output = panogram(folder.path(), &["analyze"]).args(words.split(' ')).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}");
    }
    assert_eq!(
        run(folder.path(), &["analyze", "inverted.wav", "--check"]).errors,
        "panogram: inverted.wav: Channel inverted\n"
    );
    let csv = run(folder.path(), &["analyze", "inverted.wav", "--check", "--csv"]);
    assert!(csv.errors.contains("inverted.wav: One whole channel is inverted"), "{}", csv.errors);
}

#[test]
fn a_finding_has_its_times_in_the_file_and_what_to_try() {
    let folder = folder_with("inverted.wav", [1.0, -1.0]);
    let json = run(folder.path(), &["analyze", "inverted.wav", "--json", "--start", "1"]).json();
    let finding = &json["findings"][0];
    let start_s = finding["spans_s"][0][0].as_f64().unwrap();
    let end_s = finding["spans_s"][0][1].as_f64().unwrap();
    assert!(finding["kind"] == "channel_inverted" && (start_s - 1.0).abs() < 0.01 && end_s == 3.0, "{finding}");
    let table = run(folder.path(), &["analyze", "inverted.wav"]).out;
    assert!(table.contains("vanishes in mono. (0:00–0:03)\n  Flip the polarity"), "{table}");
}

#[test]
fn a_limit_is_never_printed_as_a_measurement() {
    for (gains, words) in [([1.0, 0.0], "balance L only, correlation –"), ([1.0, -1.0], "loss in mono all")] {
        let table = run(folder_with("odd.wav", gains).path(), &["analyze", "odd.wav", "--bands"]).out;
        assert!(table.contains(words) && table.contains("\n1.25 kHz "), "{table}");
        assert!(!table.contains("200.0 dB") && !table.contains(" 60.0 dB"), "{table}");
    }
}

#[test]
fn silence_and_a_moment_of_sound_are_called_that() {
    let folder = folder_with("silence.wav", [0.0, 0.0]);
    for (words, signal, note) in
        [("silence.wav", "silent", "is silent"), ("mix.wav --start 1 --end 1.02", "too_short", "too short")]
    {
        let run_with = |flags: &str| {
            run(folder.path(), &format!("analyze {words} {flags}").split_whitespace().collect::<Vec<_>>())
        };
        let ran = run_with("--json");
        assert!(ran.json()["signal"] == signal && ran.errors.contains(note), "{}{}", ran.out, ran.errors);
        assert!(run_with("").out.contains(note) && run_with("--live").errors.contains(note));
    }
    assert_eq!(run(folder.path(), &["analyze", "silence.wav", "--bands"]).out, "silence.wav\nThe audio is silent.\n");
}

#[test]
fn live_has_the_bands_now_and_since_the_start() {
    let folder = folder();
    let ending_in_silence = [samples(), vec![0.0; samples().len()]].concat();
    std::fs::write(folder.path().join("half.wav"), float_wav(&ending_in_silence, 2)).unwrap();
    let live = run(folder.path(), &["analyze", "half.wav", "--live", "--json"]).out;
    let last: Value = serde_json::from_str(live.lines().last().unwrap()).unwrap();
    let whole = run(folder.path(), &["analyze", "half.wav", "--json"]).json();
    let level_db = |bands: &Value| bands[17]["level_db"].as_f64().unwrap();
    assert!(whole["bands"][17]["centre_hz"] == 1000.0 && whole.get("bands_since_reset").is_none());
    assert!((level_db(&last["bands_since_reset"]) - level_db(&whole["bands"])).abs() < 0.3);
    assert_eq!(level_db(&last["bands"]), -200.0);
}
