//! `panogram separate`.

use super::audio::*;
use super::*;

fn read_float_wav(path: &Path) -> Vec<f32> {
    let mut reader = hound::WavReader::open(path).unwrap();
    let spec = reader.spec();
    assert_eq!(
        (spec.channels, spec.sample_rate, spec.bits_per_sample, spec.sample_format),
        (2, RATE_HZ, 32, hound::SampleFormat::Float)
    );
    reader.samples().map(Result::unwrap).collect()
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<String> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_parts_are_named_by_position_and_sum_to_the_input() {
    let folder = folder();
    for mask in ["wiener", "hard"] {
        let json = run(folder.path(), &["separate", "mix.wav", "--out", mask, "--mask", mask, "--json"]).json();
        let names = names(&folder.path().join(mask));
        assert!(
            names[0].starts_with("1-left-") && names[1..] == ["2-centre.wav", "3-right-20.0.wav", "residual.wav"],
            "{names:?}"
        );
        let files: Vec<&str> = (0..3)
            .map(|index| &json["sources"][index]["file"])
            .chain([&json["residual_file"]])
            .map(|file| file.as_str().unwrap())
            .collect();
        let mix = samples();
        let parts = files.iter().map(|file| read_float_wav(&folder.path().join(file))).collect::<Vec<_>>();
        assert!(parts.iter().all(|part| part.len() == mix.len()));
        let energy = |signal: &[f32]| signal.iter().map(|sample| sample * sample).sum::<f32>();
        let error: Vec<f32> = mix
            .iter()
            .enumerate()
            .map(|(index, sample)| sample - parts.iter().map(|part| part[index]).sum::<f32>())
            .collect();
        assert!(energy(&error) < 1e-10 * energy(&mix) && energy(&parts[3]) < 0.05 * energy(&mix));
        assert_eq!(run(folder.path(), &["analyze", files[2], "--json"]).angles(), [20]);
    }
}

#[test]
fn nothing_is_overwritten_without_force() {
    let folder = folder();
    let (parts, kept) = (folder.path().join("parts"), folder.path().join("parts/2-centre.wav"));
    std::fs::create_dir(&parts).unwrap();
    std::fs::write(&kept, "precious").unwrap();
    run(folder.path(), &["separate", "mix.wav", "--out", "parts"]).assert_fails_with(&["2-centre.wav", "--force"]);
    assert_eq!((names(&parts).len(), std::fs::read(&kept).unwrap().len()), (1, 8));
    assert!(run(folder.path(), &["separate", "mix.wav", "--out", "parts", "--force"]).is_success);
    assert_eq!(read_float_wav(&kept).len(), samples().len());
}

#[test]
fn force_removes_an_earlier_runs_parts_and_nothing_else() {
    let folder = folder();
    let parts = folder.path().join("parts");
    assert!(run(folder.path(), &["separate", "mix.wav", "--out", "parts"]).is_success);
    std::fs::copy(parts.join("2-centre.wav"), parts.join("7-centre.wav")).unwrap();
    std::fs::write(parts.join("8-left-10.0.wav"), float_wav(&samples(), 2)).unwrap();
    std::fs::write(parts.join("notes.txt"), "mine").unwrap();
    // Its input is one of the earlier parts, which must survive.
    let ran = run(folder.path(), &["separate", "parts/3-right-20.0.wav", "--out", "parts", "--force"]);
    assert_eq!(
        names(&parts),
        ["1-right-20.0.wav", "3-right-20.0.wav", "7-centre.wav", "8-left-10.0.wav", "notes.txt", "residual.wav"]
    );
    assert!(ran.errors.contains("8-left-10.0.wav: note: it is no part of this run"), "{}", ran.errors);
}

#[test]
fn silence_is_all_residual() {
    let folder = folder();
    std::fs::write(folder.path().join("silence.wav"), float_wav(&[0.0; 20_000], 2)).unwrap();
    assert!(run(folder.path(), &["separate", "silence.wav", "--out", "parts"]).is_success);
    assert_eq!(names(&folder.path().join("parts")), ["residual.wav"]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_no_half_written_file() {
    // A limit on file size makes writes fail part of the way through, as a full disk does.
    let folder = folder();
    let script =
        format!("trap '' XFSZ; ulimit -f 400; exec '{}' separate mix.wav --out parts", env!("CARGO_BIN_EXE_panogram"));
    Ran::from(Command::new("sh").args(["-c", &script]).current_dir(folder.path()).output().unwrap())
        .assert_fails_with(&["parts/", "too large"]);
    assert_eq!(names(&folder.path().join("parts")), [""; 0]);
}
