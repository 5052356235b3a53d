//! The suites, on synthesised songs and on folders of tracks. None of this needs FFmpeg.

use std::path::Path;

use panogram_analysis::Settings;
use panogram_lab::corpus::Corpus;
use panogram_lab::scoring::score_whole;
use panogram_lab::suite::Suite;
use panogram_testing::desk::LabelledMix;
use panogram_testing::notes::plucks;
use tempfile::TempDir;

/// A folder with four seconds of a different part in each of these files.
fn folder_of(files: &[&str]) -> TempDir {
    let folder = TempDir::new().unwrap();
    let sample_format = hound::SampleFormat::Float;
    let format = hound::WavSpec { channels: 1, sample_rate: 44_100, bits_per_sample: 32, sample_format };
    for (seed, file) in (0..).zip(files) {
        let path = folder.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        let mut writer = hound::WavWriter::create(path, format).unwrap();
        plucks(seed, 4.0, 44_100.0).into_iter().for_each(|sample| writer.write_sample(sample).unwrap());
        writer.finalize().unwrap();
    }
    folder
}

fn mix_of(folder: &Path, suite: Suite) -> anyhow::Result<LabelledMix> {
    suite.mix(&Corpus::open(folder)?, 1)
}

#[test]
fn every_synthesised_suite_has_its_length_and_labels() {
    for &suite in Suite::all().iter().filter(|suite| !matches!(suite, Suite::Lossy | Suite::Vorbis | Suite::Shaker)) {
        let mix = suite.mix(&Corpus::default(), 1).unwrap();
        let seconds = match suite {
            Suite::Short => 2,
            Suite::Assorted | Suite::Swing => 8,
            Suite::Full => 94,
            Suite::Songs
            | Suite::MonoBass
            | Suite::Chamber
            | Suite::Produced
            | Suite::Planted
            | Suite::AutoPan
            | Suite::WidePad => 20,
            _ => 15,
        };
        assert_eq!(mix.audio.len(), 48_000 * seconds, "{suite:?}");
        let samples = mix.audio.as_flattened();
        assert!(
            samples.iter().all(|sample| sample.abs() < 1.0) && samples.iter().any(|&sample| sample > 0.3),
            "{suite:?}"
        );
        assert!(mix.truth.iter().all(|position| position.audible.len() == 2 * seconds), "{suite:?}");
        assert!(
            matches!(suite, Suite::WidePad | Suite::Swing) || mix.truth.is_empty() == (suite == Suite::Diffuse),
            "{suite:?}"
        );
    }
}

#[test]
fn the_seed_alone_decides_the_mix() {
    let mix = |seed| Suite::Short.mix(&Corpus::default(), seed).unwrap();
    assert!(mix(1) == mix(1) && mix(1) != mix(2));
}

#[test]
fn a_plain_folder_is_mixed_with_its_centre_tracks_as_one_position() {
    let folder = folder_of(&["tune/centre-kick.wav", "tune/centre-bass.wav", "tune/keys.WAV", "tune/guitar.wav"]);
    std::fs::write(folder.path().join("tune/notes.txt"), "not audio").unwrap();
    let mix = mix_of(folder.path(), Suite::Songs).unwrap();
    assert_eq!(mix.song, "tune");
    assert_eq!(mix.truth.len(), 3);
    assert_eq!(mix.truth[0].placement.angle_deg, 0.0);
    assert_eq!(score_whole(&mix, Settings::default()).hits, 3);
    assert_eq!(mix_of(folder.path(), Suite::Chamber).unwrap().truth.len(), 2);
    assert!(mix_of(folder.path(), Suite::Planted).unwrap().has_unknown_sources);
}

#[test]
fn a_sorted_folder_gives_each_suite_its_own_shelf() {
    let folder = folder_of(&["band/rock/guitar.wav", "chamber/hymn/oboe.wav"]);
    assert_eq!(mix_of(folder.path(), Suite::Band).unwrap().song, "rock");
    assert_eq!(mix_of(folder.path(), Suite::Songs).unwrap().song, "rock");
    assert_eq!(mix_of(folder.path(), Suite::Chamber).unwrap().song, "hymn");
}

#[test]
fn an_unusable_folder_is_refused_with_the_cause() {
    let error = |folder: &Path, suite| format!("{:#}", mix_of(folder, suite).err().unwrap());
    assert!(error(folder_of(&["loose.wav"]).path(), Suite::Songs).contains("has no songs"));
    assert!(error(folder_of(&["tune/centre-kick.wav"]).path(), Suite::Songs).contains("tune has no audio file but"));
    let folder = folder_of(&["tune/keys.wav"]);
    assert!(error(&folder.path().join("missing"), Suite::Songs).contains("missing"));
    assert!(error(folder.path(), Suite::Crowd).contains("solo recordings, and there are 1"));
    std::fs::write(folder.path().join("tune/broken.wav"), "not audio").unwrap();
    assert!(error(folder.path(), Suite::Songs).contains("broken.wav"));
}
