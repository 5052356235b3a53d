//! The published methods and the segmentations.

use panogram_analysis::{Method, Segmentation};
use panogram_testing::notes::{NoteMix, pluck_mix};

use super::*;

fn settings(method: Method, segmentation: Segmentation) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.segmentation) = (method, segmentation);
    settings
}

#[test]
fn every_method_and_segmentation_finds_a_plain_mix() {
    let places = panned([-45.0, -10.0, 25.0]);
    let mix = NoteMix::new(1, &places, 8.0, 0.5, RATE_HZ).audio;
    for method in [Method::Default, Method::Icassp2018, Method::Thesis2017, Method::Laplacian] {
        for segmentation in [Segmentation::Optimal, Segmentation::Uniform, Segmentation::CalinskiHarabasz] {
            println!("{method:?} {segmentation:?}");
            let layout = analyze_whole_with(&mix, RATE_HZ, settings(method, segmentation));
            if method == Method::Default {
                assert_exactly(&layout, &places);
            }
            // As in the papers, a published method now and then keeps a cluster too many.
            let is_found = |place: &Placement| layout.sources.iter().any(|source| is_at(source, place));
            assert!(places.iter().all(is_found) && layout.sources.len() <= 4, "{}", brief(&layout));
            let lengths_s: Vec<f64> = layout.boundaries_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
            assert_eq!(
                lengths_s.iter().all(|length_s| (length_s - 0.62).abs() < 0.03),
                segmentation == Segmentation::Uniform
            );
        }
    }
}

#[test]
fn optimal_boundaries_follow_note_changes() {
    // Not every change can be found: a new pitch in the same place leaves the angles as they were.
    let tolerance_s = 0.08;
    for method in [Method::Icassp2018, Method::Default] {
        let (mut changes, mut hits, mut boundaries) = (0, 0, 0);
        for seed in 0..5 {
            let mix = NoteMix::random(seed, 2, 15.0, 0.3, RATE_HZ);
            let found = analyze_whole_with(&mix.audio, RATE_HZ, settings(method, Segmentation::Optimal)).boundaries_s;
            hits += mix
                .changes_s
                .iter()
                .filter(|&&change_s| found.iter().any(|time_s| (time_s - f64::from(change_s)).abs() < tolerance_s))
                .count();
            (changes, boundaries) = (changes + mix.changes_s.len(), boundaries + found.len());
        }
        let chance = boundaries as f64 * 2.0 * tolerance_s / 75.0;
        assert!(
            hits as f64 / changes as f64 > 1.8 * chance,
            "{method:?}: {hits} of {changes}, with {boundaries} boundaries"
        );
    }
}

#[test]
fn only_the_thesis_tilts_its_ellipses() {
    let mix = pluck_mix(2, &panned([-20.0, 15.0]), 4.0, RATE_HZ);
    let is_tilted = |method| {
        analyze_whole_with(&mix, RATE_HZ, settings(method, Segmentation::Uniform))
            .sources
            .iter()
            .any(|source| source.tilt != 0.0)
    };
    assert_eq!([Method::Icassp2018, Method::Thesis2017].map(is_tilted), [false, true]);
}

#[test]
fn the_laplacian_method_takes_a_count() {
    let mut settings = settings(Method::Laplacian, Segmentation::Optimal);
    settings.source_count = Some(2);
    assert_eq!(
        analyze_whole_with(&pluck_mix(3, &panned([-30.0, 0.0, 30.0]), 4.0, RATE_HZ), RATE_HZ, settings).sources.len(),
        2
    );
}
