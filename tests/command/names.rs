//! Names of files and tracks, in the terminal and in a spreadsheet.

use super::audio::*;
use super::*;

#[test]
fn names_in_any_script_are_letters_in_columns_that_line_up() {
    let folder = folder();
    std::fs::create_dir(folder.path().join("tracks")).unwrap();
    let tracks = [("Me\u{301}lodie", 7), ("ギター", 6), ("Bass", 4)];
    for (seed, (name, _)) in (1..).zip(tracks) {
        let audio = if seed == 1 { float_wav(&samples(), 2) } else { float_wav(&[0.0; 100], 1) };
        std::fs::write(folder.path().join(format!("tracks/{name}.wav")), audio).unwrap();
    }
    let table = run(folder.path(), &["analyze", "mix.wav", "--tracks", "tracks"]).out;
    let note_column = table.lines().find(|line| line.starts_with("Track")).unwrap().find("Note").unwrap();
    for (name, width) in &tracks[1..] {
        assert!(table.contains(&format!("\n{name}{}silent\n", " ".repeat(note_column - width))), "{table}");
    }
    let after_name = table.lines().find_map(|line| line.strip_prefix(tracks[0].0)).unwrap();
    assert_eq!(after_name.len() - after_name.trim_start().len(), 2, "{table}");
}

#[cfg(unix)]
#[test]
fn control_codes_and_overrides_reach_neither_the_terminal_nor_the_csv() {
    const NAME: &str = "a\u{1b}[2J\u{9b}\u{202e}\r\u{7f}b";
    let folder = folder();
    let [mix, bad] = ["wav", "wv"].map(|extension| format!("{NAME}.{extension}"));
    std::fs::create_dir(folder.path().join(NAME)).unwrap();
    for path in [folder.path().join(&mix), folder.path().join(NAME).join(&mix)] {
        std::fs::write(path, float_wav(&samples(), 1)).unwrap();
    }
    std::fs::write(folder.path().join(&bad), [&b"wvpk"[..], &[1; 999]].concat()).unwrap();
    for arguments in [
        &["analyze", &mix, "--tracks", NAME][..],
        &["analyze", &mix, "--tracks", NAME, "--csv"],
        &["analyze", &mix, "--tracks", NAME, "--json"],
        &["analyze", &mix, "--live"],
        &["analyze", &bad],
        &["separate", &mix, "--out", NAME],
        &["demo", "one.wav", NAME],
    ] {
        let ran = run(folder.path(), arguments);
        let printed = ran.out + &ran.errors;
        assert!(printed.contains("[2J"), "{printed:?}");
        assert!(!printed.contains(['\u{1b}', '\u{9b}', '\u{202e}', '\r', '\u{7f}']), "{printed:?}");
    }
    assert_eq!(run(folder.path(), &["analyze", &mix, "--json"]).json()["input"], mix);
    run(folder.path(), &["analyze", &bad]).assert_fails_with(&[r"-i $'a\033[2J\302\233\342\200\256\015\177b.wv' "]);
}
