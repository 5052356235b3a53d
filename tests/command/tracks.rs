//! `analyze --tracks`.

use std::path::Path;

use panogram_testing::Placement;
use panogram_testing::bursts::bursts;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::run;

const DEMO: [(&str, i32); 7] =
    [("Bass", 0), ("Flute", -17), ("Guitar", -45), ("Hi-hat", 33), ("Keys", 21), ("Kick", 0), ("Snare", 0)];

fn write(path: &Path, sample_rate: u32, channels: u16, samples: &[f32]) {
    let spec = hound::WavSpec { channels, sample_rate, bits_per_sample: 32, sample_format: hound::SampleFormat::Float };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
}

pub fn track<'a>(json: &'a Value, name: &str) -> &'a Value {
    json["tracks"].as_array().unwrap().iter().find(|track| track["name"] == name).unwrap()
}

#[track_caller]
pub fn assert_at(json: &Value, name: &str, angle_deg: i32) {
    let track = track(json, name);
    assert!(track["angle_deg"].as_f64().is_some_and(|found| (found - f64::from(angle_deg)).abs() < 1.0), "{track}");
}

#[test]
fn the_demos_tracks_are_its_parts_and_leave_the_meters_as_they_were() {
    let folder = TempDir::new().unwrap();
    let run = |arguments: &str| run(folder.path(), &arguments.split(' ').collect::<Vec<_>>());
    assert!(run("demo mix.wav --tracks tracks").is_success);
    run("demo other.wav --tracks tracks").assert_fails_with(&["Drums.wav", "--force"]);
    let json = run("analyze mix.wav --tracks tracks --json").json();
    DEMO.into_iter().for_each(|(name, angle_deg)| assert_at(&json, name, angle_deg));
    assert!((track(&json, "Keys")["delay_ms"].as_f64().unwrap() - 0.4).abs() < 0.01);
    let centre = json["sources"].as_array().unwrap().iter().find(|source| source["name"] == "Bass, Kick, Snare");
    assert_eq!(track(&json, "Kick")["source_id"], centre.unwrap()["id"]);
    assert_eq!(json["sources"].as_array().unwrap().len(), 6);
    assert_eq!(track(&json, "Drums")["members"], json!(["Hi-hat", "Kick", "Snare"]));
    assert_eq!((&json["findings"][0]["kind"], &json["findings"][0]["tracks"]), (&json!("mono_loss"), &json!(["Keys"])));
    let (pad, bell) = (track(&json, "Pad"), track(&json, "Bell"));
    assert!(pad["status"] == "wide" && pad["correlation"].as_f64().unwrap().abs() < 0.2, "{pad}");
    assert!(bell["moving"] == true && pad["moving"] == false, "{bell}");
    for point in bell["path"].as_array().unwrap() {
        let [time_s, angle_deg] = ["time_s", "angle_deg"].map(|field| point[field].as_f64().unwrap() as f32);
        assert!((angle_deg - panogram_demo::bell_angle_deg(time_s)).abs() < 3.0, "{bell}");
    }
    let blind = run("analyze mix.wav --json").json();
    for field in ["level_db", "balance_db", "correlation", "mono_loss_db", "bands"] {
        assert_eq!(json[field], blind[field], "{field}");
    }

    let live = run("analyze mix.wav --tracks tracks --json --live --start 4 --end 12").out;
    let last: Value = serde_json::from_str(live.lines().last().unwrap()).unwrap();
    assert_at(&last, "Flute", -17);
    // Elsewhere there is always a display, so the window would open and stay.
    #[cfg(target_os = "linux")]
    for (arguments, centre) in [("view", "Kick, Snare, Bass"), ("view mix.wav --tracks tracks", "Bass, Kick, Snare")] {
        assert!(run(arguments).out.contains(centre));
    }
    run("view mix.wav --tracks nowhere").assert_fails_with(&["nowhere"]);
}

#[test]
fn tracks_of_any_length_and_rate_are_placed_drawn_and_found_crowded_or_muted() {
    let folder = TempDir::new().unwrap();
    let mut mix = vec![[0.0; 2]; 8 * 48_000];
    for (seed, name, angle_deg) in [(1, "one", Some(30.0)), (2, "two", Some(30.0)), (3, "off", None)] {
        let sound = bursts(seed, if name == "two" { 6 * 48_000 } else { 9 * 48_000 });
        angle_deg.inspect(|&angle_deg| Placement::panned(angle_deg).add(&sound, 48_000.0, &mut mix));
        write(&folder.path().join(format!("{name}.wav")), 48_000, 1, &sound);
    }
    let slow = bursts(4, 8 * 24_000);
    Placement::panned(-20.0).add(&slow.iter().flat_map(|&sample| [sample; 2]).collect::<Vec<_>>(), 48_000.0, &mut mix);
    write(&folder.path().join("slow.wav"), 24_000, 1, &slow);
    write(&folder.path().join("mix.wav"), 48_000, 2, mix.as_flattened());

    let ran =
        run(folder.path(), &["analyze", "mix.wav", "--tracks", ".", "--json", "--start", "1", "--png", "with.png"]);
    let json = ran.json();
    assert_eq!((ran.errors.as_str(), json["tracks"].as_array().unwrap().len()), ("", 4));
    [("one", 30), ("two", 30), ("slow", -20)]
        .into_iter()
        .for_each(|(name, angle_deg)| assert_at(&json, name, angle_deg));
    assert_eq!((&track(&json, "off")["status"], &track(&json, "off")["angle_deg"]), (&json!("muted"), &Value::Null));
    let crowded = json["findings"].as_array().unwrap().iter().find(|finding| finding["kind"] == "crowded").unwrap();
    assert_eq!(crowded["tracks"], json!(["one", "two"]));
    assert!((crowded["spans_s"][0][1].as_f64().unwrap() - 6.0).abs() < 0.6, "{crowded}");

    assert!(run(folder.path(), &["analyze", "mix.wav", "--start", "1", "--png", "without.png"]).is_success);
    let [with, without] = ["with.png", "without.png"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
    assert!(with != without);
    let table = run(folder.path(), &["analyze", "mix.wav", "--tracks", "."]).out;
    assert!(table.lines().any(|line| line.starts_with("off") && line.ends_with("not in the mix")), "{table}");
}

#[test]
fn a_folder_that_cannot_be_used_is_named_with_the_cause() {
    let folder = TempDir::new().unwrap();
    write(&folder.path().join("mix.wav"), 48_000, 2, &bursts(1, 48_000));
    std::fs::create_dir(folder.path().join("tracks")).unwrap();
    let analyze = |tracks: &str| run(folder.path(), &["analyze", "mix.wav", "--tracks", tracks]);
    analyze("nowhere").assert_fails_with(&["nowhere"]);
    analyze("mix.wav").assert_fails_with(&["mix.wav", "needs a folder"]);
    analyze("tracks").assert_fails_with(&["tracks", "no audio files"]);
    analyze(".").assert_fails_with(&["no tracks"]);
    std::fs::write(folder.path().join("tracks/broken.wav"), "not audio").unwrap();
    analyze("tracks").assert_fails_with(&["broken.wav"]);
}
