//! Floors for accuracy, steadiness and calibration, on dense synthesised productions.
//!
//! Each lies a little under what is measured, so that a change which costs accuracy fails here.

use std::sync::LazyLock;

use fastrand::Rng;
use panogram_lab::scoring::{Tally, Verdict, When, is_due, is_hit, judge, score_live};
use panogram_testing::desk::{LabelledMix, TruePosition, productions};
use panogram_testing::song;

use super::*;

const SONG_S: f32 = 20.0;

/// Bands of six to nine tracks. Half are dry, and half have a wide track, reverb and a limiter.
static MIXES: LazyLock<Vec<LabelledMix>> = LazyLock::new(|| {
    let mix = |seed: u64| {
        let mut rng = Rng::with_seed(seed);
        let stems = song::band(seed, SONG_S).excerpt(SONG_S, &mut rng);
        let produce = if seed.is_multiple_of(2) { productions::dry } else { productions::produced };
        produce(&stems, &mut rng)
    };
    (1..=24).map(mix).collect()
});

/// Each mix's sources at the lowest, the default and the highest sensitivity.
static SOURCES: LazyLock<[Vec<Vec<Source>>; 3]> = LazyLock::new(|| {
    [0.0, 0.5, 1.0].map(|sensitivity| {
        let settings = Settings { sensitivity, ..Settings::default() };
        MIXES.iter().map(|mix| analyze_whole_with(&mix.audio, RATE_HZ, settings).sources).collect()
    })
});

fn precision_and_recall(sources: &[Vec<Source>]) -> (f64, f64) {
    let of_mix = |(sources, mix): (&Vec<Source>, _)| Tally::of_list(sources, mix, When::WholeFile);
    let tally: Tally = sources.iter().zip(&*MIXES).map(of_mix).sum();
    (tally.precision().unwrap(), tally.recall().unwrap())
}

#[test]
fn whole_songs_keep_their_precision_and_recall() {
    let (precision, recall) = precision_and_recall(&SOURCES[1]);
    assert!(precision >= 0.94 && recall >= 0.745, "precision {precision:.3}, recall {recall:.3}");
}

/// The centre and the hard pans are nearly always found, and so can hide a loss among the others.
#[test]
fn the_positions_between_the_centre_and_the_sides_are_found() {
    const FLOOR: f64 = 0.54;
    let [strict, usual, _] = SOURCES.each_ref().map(|sources| {
        let mut found = Vec::new();
        for (sources, mix) in sources.iter().zip(&*MIXES) {
            let is_between = |position: &&TruePosition| (1.0..44.0).contains(&position.placement.angle_deg.abs());
            let due = mix.truth.iter().filter(is_between).filter(|position| is_due(position, mix, When::WholeFile));
            found.extend(due.map(|due| sources.iter().any(|source| is_hit(source, due.placement, mix.tolerance))));
        }
        found.iter().filter(|&&is_found| is_found).count() as f64 / found.len() as f64
    });
    assert!(usual >= FLOOR, "recall {usual:.3}");
    assert!(strict < FLOOR, "the floor would pass the lowest sensitivity, with {strict:.3}");
}

#[test]
fn sensitivity_trades_precision_for_recall() {
    let [low, usual, high] = SOURCES.each_ref().map(|sources| precision_and_recall(sources));
    assert!(low.0 >= usual.0 && usual.0 > high.0 + 0.03, "precision: {low:?}, {usual:?}, {high:?}");
    assert!(low.1 + 0.03 < usual.1 && usual.1 + 0.03 < high.1, "recall: {low:?}, {usual:?}, {high:?}");
}

#[test]
fn the_live_list_is_right_and_steady() {
    let tally: Tally = MIXES.iter().map(|mix| score_live(mix, Settings::default())).sum();
    let (precision, recall) = (tally.precision().unwrap(), tally.recall().unwrap());
    assert!(precision >= 0.95 && recall >= 0.725, "precision {precision:.3}, recall {recall:.3}");
    assert!(tally.per_minute(tally.dropouts).unwrap() <= 3.0, "{tally:?}");
    assert!(tally.per_minute(tally.id_switches).unwrap() <= 0.35, "{tally:?}");
}

#[test]
fn sources_are_right_about_as_often_as_their_confidence_says() {
    let mut judged: Vec<(f32, bool)> = Vec::new();
    for (sources, mix) in SOURCES[2].iter().zip(&*MIXES) {
        let is_right = judge(sources, mix).into_iter().map(|verdict| verdict != Verdict::False);
        judged.extend(sources.iter().map(|source| source.confidence).zip(is_right));
    }
    for (confidences, allowed_gap) in [(0.1..=0.5, 0.15), (0.5..=0.9, 0.15), (0.9..=1.0, 0.03)] {
        let bin: Vec<_> = judged.iter().filter(|(confidence, _)| confidences.contains(confidence)).collect();
        let predicted = bin.iter().map(|(confidence, _)| confidence).sum::<f32>() / bin.len() as f32;
        let observed = bin.iter().filter(|(_, is_right)| *is_right).count() as f32 / bin.len() as f32;
        assert!(bin.len() >= 10, "only {} sources have a confidence of {confidences:?}", bin.len());
        assert!((predicted - observed).abs() <= allowed_gap, "{predicted:.2} predicted, {observed:.2} right");
    }
}
