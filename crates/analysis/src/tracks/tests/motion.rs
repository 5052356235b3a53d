//! Pans and faders that move.

use super::*;

/// Two still tracks, and a third whose pan is turned: by the mixer, or in its own audio if it `is_printed`.
fn with_moving(seconds: usize, is_printed: bool, angle_deg: impl Fn(f32) -> f32) -> Project {
    let mut project = Project::new(seconds);
    project.pan(&[0.0, -25.0]);
    let (sound, mut image) = (project.sound(), vec![[0.0; 2]; seconds * SECOND]);
    add_moving(&sound, angle_deg, RATE_HZ, &mut image);
    project.add_stereo(image);
    if !is_printed {
        project.tracks[2] = dual(&sound);
    }
    project
}

#[test]
fn a_pan_that_sweeps_has_its_path_in_a_file_and_is_followed_live() {
    let angle_deg = |time_s: f32| 10.0 * time_s.clamp(2.0, 9.0) - 65.0;
    for is_printed in [false, true] {
        let mut project = with_moving(12, is_printed, angle_deg);
        project.limit();
        let layout = project.analyze_whole();
        let moving: Vec<bool> = layout.linked.tracks.iter().map(|track| track.is_moving).collect();
        assert_eq!((moving, layout.sources.len(), layout.linked.crowdings.len()), (vec![false, false, true], 3, 0));
        let path = &layout.linked.tracks[2].path;
        assert!(path[0].time_s < 0.6 && path[path.len() - 1].time_s > 11.4, "{path:?}");
        let middles =
            path.array_windows().map(|[a, b]| (a.time_s.midpoint(b.time_s), a.angle_deg.midpoint(b.angle_deg)));
        for (time_s, found_deg) in path.iter().map(|point| (point.time_s, point.angle_deg)).chain(middles) {
            assert!((found_deg - angle_deg(time_s as f32)).abs() < 2.0, "{is_printed}, {time_s} s: {path:?}");
        }

        let seconds = project.follow();
        for layout in &seconds[3..9] {
            let (track, lag_deg) =
                (&layout.linked.tracks[2], angle_deg(layout.time_s as f32) - place(layout, 2).angle_deg);
            assert!(track.is_moving && (-1.0..7.0).contains(&lag_deg), "{is_printed}, {} s: {track:?}", layout.time_s);
            assert_eq!(track.source_id, seconds[3].linked.tracks[2].source_id);
        }
        assert_sources(&seconds[11], &[-25.0, 0.0, 25.0]);
    }
}

#[test]
fn a_pan_that_jumps_in_a_file_never_crowds_the_track_between_its_two_places() {
    let mut project = with_moving(16, false, |time_s| if time_s < 8.0 { -10.0 } else { -40.0 });
    project.pan(&[30.0]);
    let layout = project.analyze_whole();
    let path = &layout.linked.tracks[2].path;
    let ends_deg = [path[0].angle_deg + 10.0, path[path.len() - 1].angle_deg + 40.0];
    assert!(ends_deg.iter().all(|error_deg| error_deg.abs() < 0.5), "{path:?}");
    assert_eq!(layout.linked.crowdings, []);
}

/// The worker adds up to 0.12 s, in which it waits for the tracks.
#[test]
fn live_a_turn_of_any_size_shows_within_a_second_and_leaves_no_source_behind() {
    for (from_deg, to_deg, at_s, is_printed) in [
        (10.0, 12.0, 4.0, false),
        (10.0, 40.0, 4.1, false),
        (-45.0, -38.0, 4.2, false),
        (45.0, -45.0, 4.3, false),
        (10.0, 13.0, 4.15, true),
        (-45.0, 30.0, 4.05, true),
    ] {
        let layouts =
            with_moving(7, is_printed, |time_s| if time_s < at_s { from_deg } else { to_deg }).follow_in(SECOND);
        let shown = layouts.iter().rposition(|layout| layout.time_s + 0.045 < f64::from(at_s) + 0.88).unwrap();
        let mut sources_deg = [0.0, -25.0, to_deg];
        for layout in &layouts[shown..] {
            assert_angles(layout, &[0.0, -25.0, to_deg]);
        }
        sources_deg.sort_by(f32::total_cmp);
        assert_sources(&layouts[layouts.len() - 1], &sources_deg);
    }
}

#[test]
fn a_fader_ride_counts_in_a_files_level_and_shows_live_within_a_second() {
    let mut project = Project::new(8);
    project.tracks = [-20.0, 20.0].map(|angle_deg| mellow(&project.panned(angle_deg))).into();
    let mut ridden = project.tracks[1].clone();
    ridden[4 * SECOND..].as_flattened_mut().iter_mut().for_each(|sample| *sample *= 0.3);
    project.mix = sum([&project.tracks[0], &ridden]);
    let (whole, seconds) = (project.analyze_whole(), project.follow());
    let share = energy(&ridden) / energy(&project.mix);
    assert!((place(&whole, 1).level_share / share - 1.0).abs() < 0.03, "{:?} for {share}", place(&whole, 1));
    let live = &seconds[4];
    let against_other_db = |layout| 10.0 * (place(layout, 1).level_share / place(layout, 0).level_share).log10();
    assert!((against_other_db(live) - against_other_db(&seconds[3]) + 10.5).abs() < 1.5, "{live:?}");
    assert!(!whole.linked.tracks[1].is_moving && !live.linked.tracks[1].is_moving);
}
