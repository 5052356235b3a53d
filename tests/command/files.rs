//! Files as engineers really have them. Each format is in `crates/audio-file/src/tests`, and real encoders' files are
//! in `tests/hosts/test_formats.py`.

use std::io::Write;
use std::process::Stdio;

use super::audio::*;
use super::*;

fn analyze(name: &str, bytes: &[u8], flags: &[&str]) -> Ran {
    let folder = tempfile::TempDir::new().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    run(folder.path(), &[&["analyze", name, "--json"], flags].concat())
}

fn pcm16() -> Vec<u8> {
    wav(&format(1, 2, RATE_HZ, 16), &integers(&samples(), 2, false))
}

#[test]
fn every_kind_of_wav_gives_the_same_layout() {
    let samples = samples();
    let format24 = format(1, 2, RATE_HZ, 24);
    let data24 = integers(&samples, 3, false);
    let pcm_guid = b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
    let extensible = [&format(0xfffe, 2, RATE_HZ, 24)[..], &[22, 0, 24, 0, 3, 0, 0, 0], pcm_guid].concat();
    let broadcast = riff(&[
        chunk(b"JUNK", &[0; 28]),
        chunk(b"bext", &[b'x'; 603]),
        chunk(b"fmt ", &format24),
        chunk(b"LIST", b"INFOIART\xff\xff\xff\x0fbroken"),
        chunk(b"data", &data24),
        chunk(b"iXML", &[b'<'; 9001]),
    ]);
    let sizes = [0, data24.len() as u64, 0].map(u64::to_le_bytes).concat();
    let rf64 = riff(&[
        chunk(b"ds64", &[&sizes[..], &[0; 4]].concat()),
        chunk(b"fmt ", &format24),
        chunk(b"data", &data24),
        chunk(b"axml", &[7; 600]),
    ]);
    let unsized_as = |file, length| with_length(with_length(file, b"RIFF", length), b"data", length);
    let files = [
        (
            "8-bit",
            wav(
                &format(1, 2, RATE_HZ, 8),
                &integers(&samples, 1, false).iter().map(|byte| byte ^ 0x80).collect::<Vec<_>>(),
            ),
        ),
        ("16-bit", pcm16()),
        ("24-bit", wav(&format24, &data24)),
        ("32-bit", wav(&format(1, 2, RATE_HZ, 32), &integers(&samples, 4, false))),
        ("float", float_wav(&samples, 2)),
        (
            "double",
            wav(
                &format(3, 2, RATE_HZ, 64),
                &samples.iter().flat_map(|&sample| f64::from(sample).to_le_bytes()).collect::<Vec<_>>(),
            ),
        ),
        ("extensible", wav(&extensible, &data24)),
        ("broadcast", broadcast),
        ("rf64", [b"RF64", &unsized_as(rf64, u32::MAX)[4..]].concat()),
        ("streamed", unsized_as(pcm16(), u32::MAX)),
        ("never finalised", unsized_as(pcm16(), 0)),
    ];
    for (kind, bytes) in files {
        let ran = analyze("mix.wav", &bytes, &[]);
        assert_eq!(
            (ran.angles(), ran.json()["time_s"].as_f64(), ran.errors.as_str()),
            (ANGLES.to_vec(), Some(3.0), ""),
            "{kind}"
        );
    }
}

#[test]
fn sample_rates_from_1_to_768_khz_are_read() {
    let at = |rate_hz| analyze("mix.wav", &wav(&format(1, 2, rate_hz, 16), &[1; 4 * 9600]), &[]);
    assert_eq!(at(1000).json()["time_s"].as_f64(), Some(9.6));
    assert_eq!(at(768_000).json()["time_s"].as_f64(), Some(0.0125));
    at(999).assert_fails_with(&["999 Hz", "only 1000 to 768000 Hz"]);
    at(768_001).assert_fails_with(&["768001 Hz"]);
}

#[test]
fn the_name_does_not_matter() {
    for name in ["MIX.WAV", "mix.mp3", "no extension", "Größe – ミックス 1.wav"] {
        let ran = analyze(name, &pcm16(), &[]);
        assert_eq!((ran.angles(), ran.json()["input"].as_str()), (ANGLES.to_vec(), Some(name)));
    }
}

#[test]
fn standard_input_is_read() {
    let mut child = panogram(Path::new("."), &["analyze", "-", "--json"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(&with_length(pcm16(), b"data", u32::MAX)).unwrap();
    assert_eq!(Ran::from(child.wait_with_output().unwrap()).angles(), ANGLES);
}

#[test]
fn a_mono_file_is_one_centre_source_with_a_note() {
    let ran = analyze("take.wav", &float_wav(&samples().into_iter().step_by(2).collect::<Vec<_>>(), 1), &[]);
    assert!(ran.angles() == [0] && ran.errors.contains("mono"), "{}", ran.errors);
}

#[test]
fn more_channels_need_a_choice() {
    let surround = float_wav(
        &samples().chunks(2).flat_map(|frame| [0.0, 0.0, frame[0], 0.0, frame[1], 0.0]).collect::<Vec<_>>(),
        6,
    );
    analyze("5.1.wav", &surround, &[]).assert_fails_with(&["5.1.wav", "6 channels", "--channels A,B"]);
    assert_eq!(analyze("5.1.wav", &surround, &["--channels", "3,5"]).angles(), ANGLES);
    assert_eq!(analyze("5.1.wav", &surround, &["--channels", "5,3"]).angles(), [-20, 0, 30]);
    analyze("5.1.wav", &surround, &["--channels", "1,7"]).assert_fails_with(&["channel 7", "has 6"]);
}

#[test]
fn a_cut_off_file_is_analysed_as_far_as_it_goes() {
    let whole = pcm16();
    for bytes in [whole[..whole.len() * 3 / 4 + 1].to_vec(), with_length(whole.clone(), b"data", 0xf000_0000)] {
        let ran = analyze("cut.wav", &bytes, &[]);
        assert!(
            ran.angles() == ANGLES && ran.errors.contains("cut.wav: warning: the file is cut off"),
            "{}",
            ran.errors
        );
    }
}

#[test]
fn a_bad_file_gets_one_line_with_its_name_and_the_cause() {
    let data = [0; 4000];
    let files = [
        (Vec::new(), "empty"),
        (b"Dear diary, this is not audio.\n".repeat(200), "not an audio file"),
        (pcm16()[..30].to_vec(), "damaged WAV header"),
        (wav(&format(1, 2, RATE_HZ, 16), &[]), "no audio"),
        (wav(&format(1, 2, 0, 16), &data), "sample rate"),
        (wav(&format(1, 2, 4_000_000_000, 16), &data), "4000000000 Hz"),
        (wav(&format(1, 0, RATE_HZ, 16), &data), "no channels"),
        (wav(&format(1, 65_535, RATE_HZ, 16), &data), "255 channels"),
        (wav(&format(0x0161, 2, RATE_HZ, 16), &data), "unsupported"),
        (with_length(pcm16(), b"fmt ", 0xffff_fff0), "damaged WAV header"),
    ];
    for (bytes, cause) in files {
        analyze("bad.wav", &bytes, &[]).assert_fails_with(&["bad.wav", cause]);
    }
    run(Path::new("."), &["analyze", "absent.wav"]).assert_fails_with(&["absent.wav"]);
}

#[test]
fn a_refusal_ends_with_a_command_that_the_shell_can_take() {
    let wavpack = [&b"wvpk"[..], &[1; 999]].concat();
    let command =
        "unsupported format: WavPack. Convert it with: ffmpeg -i mix.wv -c:a pcm_f32le -rf64 auto mix-converted.wav";
    analyze("mix.wv", &wavpack, &[]).assert_fails_with(&[command]);
    #[cfg(unix)]
    analyze("Jo's mix: 2.wv", &wavpack, &[]).assert_fails_with(&[r"-i './Jo'\''s mix: 2.wv' "]);
    analyze("mix.raw", &[1; 999], &[]).assert_fails_with(&["not an audio file", "ffmpeg -i mix.raw"]);
}

#[test]
fn the_command_for_a_video_file_keeps_every_stream() {
    let mxf = [&b"\x06\x0e\x2b\x34\x02\x05\x01\x01"[..], &[1; 999]].concat();
    analyze("film.mxf", &mxf, &[]).assert_fails_with(&["-i film.mxf -map 0:a -c:a pcm_f32le film-converted.mka"]);
}

#[test]
fn dual_mono_gets_a_note_and_a_source_just_off_centre_does_not() {
    for (right_gain, notes) in [(1.0, 1), (0.99, 0)] {
        let same: Vec<f32> = samples().chunks(2).flat_map(|frame| [frame[0], right_gain * frame[0]]).collect();
        let ran = analyze("same.wav", &float_wav(&same, 2), &[]);
        assert_eq!(ran.errors.matches("same.wav: note: its two channels are the same").count(), notes);
    }
    assert_eq!(analyze("mono.wav", &float_wav(&samples(), 1), &[]).errors.lines().count(), 1);
}

#[test]
fn a_batch_goes_on_after_a_bad_file_and_keeps_its_order() {
    let folder = folder();
    std::fs::write(folder.path().join("short.wav"), float_wav(&samples()[..2000], 2)).unwrap();
    let ran = run(folder.path(), &["analyze", "mix.wav", "absent.wav", "short.wav", "--json"]);
    let errors: Vec<&str> = ran.errors.lines().collect();
    assert!(!ran.is_success && errors.len() == 2, "{errors:?}");
    assert!(errors[0].contains("absent.wav") && errors[1].contains("short.wav: note"), "{errors:?}");
    assert_eq!(ran.inputs(), ["mix.wav", "short.wav"]);
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let (folder, (reader, writer)) = (folder(), std::io::pipe().unwrap());
    drop(reader);
    let ran = Ran::from(panogram(folder.path(), &["analyze", "mix.wav", "--live"]).stdout(writer).output().unwrap());
    assert!(ran.is_success && ran.errors.is_empty(), "{}", ran.errors);
}
