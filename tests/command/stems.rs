//! `--tracks`, on folders as DAWs export them.

use panogram_testing::Placement;
use panogram_testing::bursts::bursts;
use tempfile::TempDir;

use super::audio::*;
use super::tracks::{assert_at, track};
use super::*;

const SECOND: usize = RATE_HZ as usize;

/// A mix and its folder of tracks, on their way to disk.
struct Session {
    folder: TempDir,
    mix: Vec<[f32; 2]>,
    seed: u64,
}

impl Session {
    fn new(seconds: usize) -> Self {
        Self { folder: TempDir::new().unwrap(), mix: vec![[0.0; 2]; seconds * SECOND], seed: 0 }
    }

    /// Adds a new sound to the mix from `entry_s` on, and returns it.
    fn play(&mut self, angle_deg: i32, entry_s: usize) -> Vec<f32> {
        self.seed += 1;
        let sound = bursts(self.seed, self.mix.len() - entry_s * SECOND);
        Placement::panned(angle_deg as f32).add(&sound, RATE_HZ as f32, &mut self.mix[entry_s * SECOND..]);
        sound
    }

    fn write(&self, path: &str, bytes: &[u8]) {
        let path = self.folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    fn add(&mut self, file: &str, angle_deg: i32) {
        let sound = self.play(angle_deg, 0);
        self.write(&format!("stems/{file}"), &float_wav(&sound, 1));
    }

    fn bounce(&self) {
        self.write("mix.wav", &float_wav(self.mix.as_flattened(), 2));
    }

    fn analyze(&self, flags: &[&str]) -> Ran {
        run(self.folder.path(), &[&["analyze", "mix.wav", "--tracks", "stems", "--json"], flags].concat())
    }
}

fn stamped(samples: &[f32], channels: u16, stamp_s: usize) -> Vec<u8> {
    let extension = [&[0; 338][..], &((stamp_s * SECOND) as u64).to_le_bytes(), &[0; 256]].concat();
    let description = chunk(b"fmt ", &format(1, channels, RATE_HZ, 24));
    riff(&[chunk(b"bext", &extension), description, chunk(b"data", &integers(samples, 3, false))])
}

#[track_caller]
fn assert_tracks(json: &Value, expected: &[(&str, i32)]) {
    assert_eq!(json["tracks"].as_array().unwrap().len(), expected.len(), "{}", json["tracks"]);
    expected.iter().for_each(|&(name, angle_deg)| assert_at(json, name, angle_deg));
}

#[test]
fn pairs_are_one_track_and_namesakes_in_subfolders_stay_apart() {
    let mut session = Session::new(5);
    for (left, right, angle_deg) in
        [("Pad.L", "Pad.R", -30), ("Keys/piano_l", "Keys/piano_r", 20), ("Gtr L", "Gtr R", 35)]
    {
        let mut image = vec![[0.0; 2]; session.mix.len()];
        Placement::panned(angle_deg as f32).add(&session.play(angle_deg, 0), RATE_HZ as f32, &mut image);
        for (side, name) in [left, right].into_iter().enumerate() {
            let half: Vec<f32> = image.iter().map(|frame| frame[side]).collect();
            session.write(&format!("stems/{name}.wav"), &float_wav(&half, 1));
        }
    }
    session.add("Drums/Room.wav", -10);
    session.add("Keys/Far/Room.wav", 10);
    session.add("Lone-L.wav", 0);
    session.bounce();
    let ran = session.analyze(&[]);
    assert_eq!(ran.errors, "");
    let expected =
        [("Pad", -30), ("piano", 20), ("Gtr", 35), ("Drums/Room", -10), ("Keys/Far/Room", 10), ("Lone-L", 0)];
    assert_tracks(&ran.json(), &expected);
}

#[test]
fn a_count_in_and_a_later_entry_are_found_also_for_an_excerpt_and_a_reference() {
    let mut session = Session::new(8);
    for (name, angle_deg) in [("one", -25), ("two", 10)] {
        let counted_in = [vec![0.0; 2 * SECOND], session.play(angle_deg, 0)].concat();
        session.write(&format!("stems/{name}.wav"), &float_wav(&counted_in, 1));
    }
    let mut old = session.mix.clone();
    let late = session.play(30, 3);
    Placement::panned(22.0).add(&late, RATE_HZ as f32, &mut old[3 * SECOND..]);
    session.write("stems/late.wav", &float_wav(&late, 1));
    session.bounce();
    let led_in = [vec![[0.0; 2]; 4096 * SECOND / 1000], old].concat();
    session.write("old.wav", &float_wav(led_in.as_flattened(), 2));
    for flags in [&[][..], &["--start", "4"]] {
        let ran = session.analyze(flags);
        assert_tracks(&ran.json(), &[("one", -25), ("two", 10), ("late", 30)]);
        for note in ["one.wav: note: it starts 2.000 s before", "late.wav: note: it starts 3.000 s after"] {
            assert!(ran.errors.contains(note), "{}", ran.errors);
        }
    }
    let json = session.analyze(&["--reference", "old.wav"]).json();
    let changed = json["reference"]["tracks"].as_array().unwrap();
    assert!(changed.len() == 1 && changed[0]["name"] == "late", "{changed:?}");
    assert_eq!(changed[0]["angle_change_deg"].as_f64().map(f64::round), Some(8.0));
    #[cfg(target_os = "linux")]
    {
        let table = run(session.folder.path(), &["view", "mix.wav", "--tracks", "stems"]).out;
        assert!(table.lines().any(|line| line.starts_with("late") && line.contains("R 30.0°")), "{table}");
    }
}

#[test]
fn a_time_stamp_is_used_only_where_the_audio_agrees() {
    let mut session = Session::new(8);
    for (name, angle_deg, entry_s, stamp_s) in [("all", 0, 0, 3600), ("right", -25, 3, 3603), ("wrong", 25, 2, 3605)] {
        let sound = session.play(angle_deg, entry_s);
        session.write(&format!("stems/{name}.wav"), &stamped(&sound, 1, stamp_s));
    }
    session.write("mix.wav", &stamped(session.mix.as_flattened(), 2, 3600));
    let ran = session.analyze(&[]);
    assert_tracks(&ran.json(), &[("all", 0), ("right", -25), ("wrong", 25)]);
    for note in
        ["3.000 s after the start of the mix, by time stamp", "2.000 s after the start of the mix, as the audio"]
    {
        assert!(ran.errors.contains(note), "{}", ran.errors);
    }
}

#[test]
fn each_bad_track_gets_a_note_and_the_others_are_analysed() {
    let mut session = Session::new(4);
    session.add("good.wav", -20);
    session.add("half.L.wav", 20);
    session.bounce();
    let whole = float_wav(&bursts(9, SECOND), 1);
    let mut notes = vec![];
    for (file, bytes, cause) in [
        ("zero.wav", &[][..], "the file is empty"),
        ("half.R.wav", &float_wav(&[], 1), "it holds no audio"),
        ("bed.wav", &float_wav(&[0.1; 600], 6), "it has 6 channels"),
        ("header.wav", &whole[..30], "damaged WAV header"),
        ("old.sd2", &[1; 999], "not an audio file"),
        (".hidden.wav", &whole, "it is hidden"),
        ("cut.wav", &whole[..whole.len() / 2], "warning: the file is cut off"),
        ("quiet.wav", &float_wav(&[0.0; 9000], 2), "note: it is silent"),
    ] {
        session.write(&format!("stems/{file}"), bytes);
        notes.push(format!("{file}: {cause}"));
    }
    for plainly_not_audio in ["notes.txt", "._good.wav", "good.wav.asd"] {
        session.write(&format!("stems/{plainly_not_audio}"), b"Dear diary, this is not audio.");
    }
    #[cfg(unix)]
    for (link, target, cause) in [("gone.wav", "nowhere.wav", "it is a link to nowhere.wav"), ("up", "..", "it links")]
    {
        std::os::unix::fs::symlink(target, session.folder.path().join("stems").join(link)).unwrap();
        notes.push(format!("{link}: {cause}"));
    }
    let ran = session.analyze(&[]);
    assert!(notes.iter().all(|note| ran.errors.contains(note)), "{}", ran.errors);
    assert_eq!(ran.errors.lines().count(), notes.len(), "{}", ran.errors);
    let json = ran.json();
    assert_at(&json, "good", -20);
    assert_at(&json, "half.L", 20);
    assert_eq!(track(&json, "quiet")["status"], "silent");
}

#[cfg(unix)]
#[test]
fn the_most_tracks_need_few_open_files_and_one_more_is_refused() {
    let mut session = Session::new(2);
    session.add("last.wav", 15);
    session.bounce();
    for (number, side) in (0..511).flat_map(|number| [(number, 'L'), (number, 'R')]) {
        session.write(&format!("stems/{number}.{side}.wav"), &float_wav(&[0.0; 10], 1));
    }
    let script =
        format!("ulimit -n 32; exec '{}' analyze mix.wav --tracks stems --json", env!("CARGO_BIN_EXE_panogram"));
    let json =
        Ran::from(Command::new("sh").args(["-c", &script]).current_dir(&session.folder).output().unwrap()).json();
    assert_eq!(json["tracks"].as_array().unwrap().len(), 512);
    assert_at(&json, "last", 15);
    session.write("stems/more.wav", &float_wav(&[0.0; 10], 1));
    session.analyze(&[]).assert_fails_with(&["513 tracks", "at most 512"]);
}

#[test]
fn among_many_tracks_one_that_enters_after_the_others_are_known_is_placed() {
    let mut session = Session::new(24);
    let names: Vec<String> = (0..18).map(|number| format!("t{number}")).collect();
    let mut expected: Vec<(&str, i32)> = names.iter().map(String::as_str).zip((-36..).step_by(4)).collect();
    expected.iter().for_each(|&(name, angle_deg)| session.add(&format!("{name}.wav"), angle_deg));
    let last = [vec![0.0; 22 * SECOND], session.play(40, 22)].concat();
    session.write("stems/last.wav", &float_wav(&last, 1));
    expected.push(("last", 40));
    session.bounce();
    assert_tracks(&session.analyze(&[]).json(), &expected);
}
