//! Buses and mixdowns beside their own tracks.

use super::*;

const ANGLES_DEG: [f32; 5] = [0.0, -20.0, 30.0, 12.0, -38.0];

/// Five tracks before their panners, and their images.
fn five() -> (Project, Vec<Vec<[f32; 2]>>) {
    let mut project = Project::new(6);
    let images: Vec<_> = ANGLES_DEG.map(|angle_deg| project.panned(angle_deg)).into();
    project.mix = sum(&images);
    project.tracks = (1..=5).map(|seed| dual(&bursts(seed, 6 * SECOND))).collect();
    (project, images)
}

/// With noise that follows its level, 15 dB down.
fn lossy(track: &[[f32; 2]]) -> Vec<[f32; 2]> {
    let mut rng = fastrand::Rng::with_seed(9);
    track.iter().map(|frame| frame.map(|sample| sample * (1.0 + 0.6 * (rng.f32() - 0.5)))).collect()
}

fn members(layout: &Layout) -> Vec<String> {
    layout.linked.tracks.iter().map(|track| layout.linked.member_names(track).concat()).collect()
}

#[test]
fn a_bus_lists_its_members_also_nested_or_lossy_and_they_keep_their_pans_and_levels() {
    for is_lossy in [false, true] {
        let (mut project, images) = five();
        let sums = [sum(&images[..2]), sum(&images[..3]), sum(&images)];
        project.tracks.extend(sums.iter().map(|bus| if is_lossy { lossy(bus) } else { bus.clone() }));
        let [whole, live] = project.both_ways();
        for layout in [&whole, &live] {
            assert_angles(layout, &ANGLES_DEG);
            assert_sources(layout, &[-38.0, -20.0, 0.0, 12.0, 30.0]);
            assert_eq!(members(layout)[4..], ["", "01", "012", "01234"], "{is_lossy}");
        }
        for (track, image) in images.iter().chain(&sums).enumerate() {
            let expected = energy(image) / energy(&project.mix);
            assert!((place(&whole, track).level_share / expected - 1.0).abs() < 0.1, "{track}: {expected}");
        }
    }
}

#[test]
fn tracks_that_are_in_the_mix_only_through_a_bus_are_placed_though_not_all_of_it_is_linked() {
    let (mut project, images) = five();
    project.tracks[4] = sum([&images[0], &images[1], &images[4]]);
    for layout in project.both_ways() {
        assert_angles(&layout, &ANGLES_DEG[..4]);
        assert_eq!(members(&layout), ["", "", "", "", "01"]);
        assert_sources(&layout, &[-38.0, -20.0, 0.0, 12.0, 30.0]);
    }
}

#[test]
fn two_mixdowns_through_one_limiter_are_both_recognised() {
    let (mut project, _) = five();
    project.limit();
    project.tracks.extend([project.mix.clone(), project.mix.clone()]);
    for layout in project.both_ways() {
        assert_angles(&layout, &ANGLES_DEG);
        assert_eq!(members(&layout)[5..], ["01234"; 2]);
    }
}

#[test]
fn an_effect_return_and_an_overhead_microphone_are_no_buses() {
    let (mut project, _) = five();
    let sounds: Vec<Vec<f32>> = (1..=3).map(|seed| bursts(seed, 6 * SECOND)).collect();
    let mut reverb = vec![[0.0; 2]; 6 * SECOND];
    let mut overhead = vec![[0.0; 2]; 6 * SECOND];
    for (sound, delay) in sounds.iter().zip([110, 170, 240]) {
        add_reverb(sound, -10.0, RATE_HZ, &mut reverb);
        Placement::panned(40.0).add(&late(sound, delay), RATE_HZ, &mut overhead);
    }
    project.add_stereo(reverb);
    project.add_stereo(overhead);
    for layout in project.both_ways() {
        assert_angles(&layout, &ANGLES_DEG);
        assert!(members(&layout).concat().is_empty() && layout.linked.tracks[5].is_wide());
        assert!((place(&layout, 6).angle_deg - 40.0).abs() < 0.7);
    }
}
