//! Source separation by the Wiener filter and the hard mask.

use panogram_analysis::separation::choice::MaskKind;
use panogram_analysis::{Layout, Source};
use panogram_lab::images::separate_all;
use panogram_testing::Placement;
use panogram_testing::notes::plucks;

const RATE_HZ: f32 = 44_100.0;

/// The lowest SDR among the images of plucked parts at `places`.
fn worst_sdr_db(places: &[Placement], kind: MaskKind) -> f32 {
    let image = |(place, seed): (&Placement, u64)| {
        let mut image = vec![[0.0; 2]; 3 * RATE_HZ as usize];
        place.add(&plucks(seed, 3.0, RATE_HZ), RATE_HZ, &mut image);
        image
    };
    let images: Vec<Vec<[f32; 2]>> = places.iter().zip(0..).map(image).collect();
    let mix: Vec<[f32; 2]> = (0..images[0].len())
        .map(|index| [0, 1].map(|side| images.iter().map(|image| image[index][side]).sum()))
        .collect();
    let source = |place: &Placement| Source {
        angle_deg: place.angle_deg,
        delay_ms: Some(place.delay_ms),
        inverted: place.inverted,
        ..Source::default()
    };
    let layout = Layout { sources: places.iter().map(source).collect(), ..Layout::default() };
    let sdr_db = |(image, found): (&Vec<[f32; 2]>, Vec<[f32; 2]>)| {
        assert_eq!(image.len(), found.len());
        let pairs = || image.as_flattened().iter().zip(found.as_flattened());
        10.0 * (pairs().map(|(image, _)| image * image).sum::<f32>()
            / pairs().map(|(image, found)| (image - found).powi(2)).sum::<f32>())
        .log10()
    };
    images.iter().zip(separate_all(&mix, RATE_HZ.into(), &layout, kind)).map(sdr_db).fold(f32::MAX, f32::min)
}

#[test]
fn the_wiener_filter_beats_the_hard_mask() {
    let places = [-45.0, -5.0, 25.0].map(Placement::panned);
    let [hard, wiener] = [MaskKind::Hard, MaskKind::Wiener].map(|kind| worst_sdr_db(&places, kind));
    assert!(hard > 6.0 && wiener > hard + 2.0, "{hard} and {wiener}");
}

#[test]
fn delay_or_polarity_alone_is_enough_to_separate_by() {
    for (delay_ms, inverted, min_db) in [(0.5, false, 15.0), (0.0, true, 25.0), (12.0, false, 7.0)] {
        let sdr_db =
            worst_sdr_db(&[Placement::panned(5.0), Placement { angle_deg: 5.0, delay_ms, inverted }], MaskKind::Wiener);
        assert!(sdr_db > min_db, "{delay_ms} ms: {sdr_db}");
    }
}

#[test]
fn any_length_and_any_samples_come_back_finite_and_as_long() {
    let layout = Layout { sources: vec![Source::default()], ..Layout::default() };
    for (length, value) in [(0, 0.0), (1, 1.0), (2047, f32::NAN), (2048, f32::MAX), (8193, 0.0), (9000, 1e-11)] {
        for kind in [MaskKind::Hard, MaskKind::Wiener] {
            let image = &separate_all(&vec![[value, -0.5 * value]; length], RATE_HZ.into(), &layout, kind)[0];
            assert!(image.len() == length && image.as_flattened().iter().all(|sample| sample.is_finite()));
        }
    }
}
