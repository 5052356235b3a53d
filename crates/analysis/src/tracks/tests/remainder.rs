//! The sources of a mix with tracks: the tracks' positions, and what the blind search finds in their remainder.

use panogram_testing::notes::plucks;

use super::*;

#[test]
fn with_every_track_given_the_sources_are_their_positions_through_a_limiter_and_a_saturator() {
    let mut project = Project::new(8);
    project.pan(&[0.0, 0.0, 4.0, -30.0]);
    // Its two positions are no sources, since the track is one part.
    let pair = sum([&project.panned(-40.0), &project.panned(35.0)]);
    project.add_stereo(pair);
    project.limit();
    let peak = project.mix.as_flattened().iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
    project.mix.as_flattened_mut().iter_mut().for_each(|sample| *sample = peak * (*sample / peak).tanh());
    for layout in project.both_ways() {
        assert_sources(&layout, &[-30.0, 0.0, 4.0]);
        let ids: Vec<Option<u32>> = layout.linked.tracks.iter().map(|track| track.source_id).collect();
        assert_eq!(ids, [Some(1), Some(1), Some(2), Some(0), None].map(|at| Some(layout.sources[at?].id)));
        let centre_share = place(&layout, 0).level_share + place(&layout, 1).level_share;
        assert!((layout.sources[1].level_share - centre_share).abs() < 1e-3);
        assert!((layout.diffuse_share - layout.wide_parts[0].level_share).abs() < 0.05, "{layout:?}");
    }
}

/// Three loud tracks that never rest, over a quiet sound that is not given.
fn hidden(angle_deg: f32) -> Project {
    let mut project = Project::new(8);
    let mut rng = fastrand::Rng::with_seed(1);
    for angle_deg in [0.0, -20.0, 35.0] {
        let noise: Vec<f32> = (0..8 * SECOND).map(|_| rng.f32() - 0.5).collect();
        Placement::panned(angle_deg).add(&noise, RATE_HZ, &mut project.mix);
        project.tracks.push(dual(&noise));
    }
    let quiet = project.panned(angle_deg);
    let gain = (0.04 * energy(&project.mix) / energy(&quiet)).sqrt();
    project.mix = sum([&project.mix, &quiet.iter().map(|frame| frame.map(|sample| gain * sample)).collect()]);
    project
}

#[test]
fn linking_the_loud_tracks_uncovers_what_they_hid_with_its_part_of_the_whole_mix() {
    let project = hidden(15.0);
    let mut blind = OfflineAnalyzer::new(RATE_HZ.into(), Settings::default()).unwrap();
    blind.push(&project.mix);
    assert!(blind.finish().sources.iter().all(|source| (source.angle_deg - 15.0).abs() > 1.0));
    for layout in project.both_ways() {
        assert_sources(&layout, &[-20.0, 0.0, 15.0, 35.0]);
        assert!((0.027..0.055).contains(&layout.sources[2].level_share), "{:?}", layout.sources[2]);
    }
    // At a track's position it is a part of that source.
    hidden(-20.0).both_ways().iter().for_each(|layout| assert_sources(layout, &[-20.0, 0.0, 35.0]));
}

#[test]
fn a_soloed_track_is_its_image_in_step_with_the_mix() {
    let mut project = Project::new(4);
    project.pan(&[0.0]);
    let (sound, mut image) = (plucks(1, 4.0, RATE_HZ), vec![[0.0; 2]; 4 * SECOND]);
    add_moving(&late(&scaled(&sound, 0.5), 700), |time_s| 5.0 * time_s, RATE_HZ, &mut image);
    project.mix = sum([&late_mix(&project.mix), &image]);
    project.tracks.push(dual(&sound));
    fn late_mix(mix: &[[f32; 2]]) -> Vec<[f32; 2]> {
        [&[[0.0; 2]; 700], &mix[..mix.len() - 700]].concat()
    }

    let (mut analyzer, mut heard) = (project.analyzer(), Vec::new());
    analyzer.solo(Some(2));
    analyzer.push_with_tracks(&project.mix, &project.tracks, |event| {
        if let Event::Solo(frames) = event {
            heard.extend(frames);
        }
    });
    assert!(heard.len() > 4 * SECOND - 2100 && heard.iter().zip(&project.mix).all(|([own, _], mix)| own == mix));
    let miss = |([_, solo], image): (&[[f32; 2]; 2], &[f32; 2])| [solo[0] - image[0], solo[1] - image[1]];
    let misses: Vec<[f32; 2]> = heard.iter().zip(&image).map(miss).skip(3 * SECOND).collect();
    assert!(energy(&misses) < 0.01 * energy(&image[3 * SECOND..]));
}

#[test]
fn live_time_runs_on_through_gaps_and_as_tracks_come_and_go_and_the_search_is_blind_again_without_them() {
    let mut project = Project::new(4);
    project.pan(&[-20.0]);
    project.add(Placement::panned(20.0), |sound| scaled(sound, 0.3));
    let mut analyzer = Analyzer::new(RATE_HZ.into(), Settings::default()).unwrap();
    let play = |analyzer: &mut Analyzer, tracks: &[Vec<[f32; 2]>]| {
        let mut last = Layout::default();
        analyzer.skip(1.0);
        analyzer.push_with_tracks(&project.mix, tracks, |event| {
            if let Event::Layout(layout) = event {
                last = layout;
            }
        });
        assert_sources(&last, &[-20.0, 20.0]);
        (last.time_s, last.linked.tracks.len())
    };
    assert!(matches!(play(&mut analyzer, &[]), (4.7..5.0, 0)));
    analyzer.add_track(Label::default());
    assert!(matches!(play(&mut analyzer, &project.tracks[..1]), (9.65..10.0, 1)));
    assert!(matches!(play(&mut analyzer, &project.tracks[..1]), (14.65..15.0, 1)));
    analyzer.remove_track(0);
    assert!(matches!(play(&mut analyzer, &[]), (19.7..20.0, 0)));
}
