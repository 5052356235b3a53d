//! Where each track is, or why it has no place.

use super::*;

#[test]
fn tracks_are_placed_through_effects_reverb_and_tracks_that_are_not_given() {
    let mut project = Project::new(6);
    project.pan(&[0.0, 0.0, -45.0]);
    project.add(Placement::panned(12.0), |sound| {
        sound.iter().zip(late(sound, 1)).map(|(now, before)| 2.0 * (now - before)).collect()
    });
    project.add(Placement::panned(-20.0), |sound| sound.iter().map(|sample| 0.03 * (60.0 * sample).tanh()).collect());
    project.add(Placement::panned(33.0), |sound| scaled(sound, 0.3));
    project.pan(&[25.0]);
    project.tracks.pop();
    let send: Vec<f32> = project.mix.iter().map(|[left, right]| left + right).collect();
    add_reverb(&send, -18.0, RATE_HZ, &mut project.mix);
    for layout in project.both_ways() {
        assert_angles(&layout, &[0.0, 0.0, -45.0, 12.0, -20.0, 33.0]);
        assert!((0..6).map(|track| place(&layout, track)).all(|place| !place.inverted && place.width_deg < 5.0));
    }
}

#[test]
fn delay_polarity_and_each_tracks_own_latency_are_found() {
    let places = [
        (10.0, 0.0, true),
        (-15.0, 0.4, false),
        (20.0, -18.0, false),
        (-5.0, 0.03, false),
        (30.0, 0.0, false),
        (-30.0, 0.0, false),
    ];
    let mut project = Project::new(10);
    for ((angle_deg, delay_ms, inverted), latency) in places.into_iter().zip([5000, 5000, 5000, 5000, 20_000, -3000]) {
        project.add(Placement { angle_deg, delay_ms, inverted }, |sound| late(sound, latency));
    }
    for layout in project.both_ways() {
        assert_angles(&layout, &places.map(|place| place.0));
        for (track, (_, delay_ms, inverted)) in places.into_iter().enumerate() {
            let found = place(&layout, track);
            assert!(
                (found.delay_ms.unwrap() - delay_ms).abs() < 0.01 && found.inverted == inverted,
                "{track}: {found:?}"
            );
        }
    }
}

#[test]
fn live_muted_tracks_do_not_keep_a_placed_one_from_being_searched_for() {
    let mut project = Project::new(10);
    project.pan(&[0.0, -30.0]);
    (0..3).for_each(|_| project.add(Placement::panned(0.0), |sound| scaled(sound, 0.0)));
    project.add(Placement { angle_deg: 20.0, delay_ms: 15.0, inverted: false }, <[f32]>::to_vec);
    let found = place(&project.follow()[9], 5);
    assert!((found.angle_deg - 20.0).abs() < 0.7 && (found.delay_ms.unwrap() - 15.0).abs() < 0.01, "{found:?}");
}

#[test]
fn bleed_does_not_pull_a_quiet_track_toward_a_loud_one() {
    let mut project = Project::new(6);
    let loud = project.sound();
    let quiet = project.sound();
    let bleeding: Vec<f32> = quiet.iter().zip(late(&loud, 100)).map(|(own, bleed)| own + bleed).collect();
    Placement::panned(-30.0).add(&loud, RATE_HZ, &mut project.mix);
    Placement::panned(25.0).add(&scaled(&bleeding, 0.1), RATE_HZ, &mut project.mix);
    project.tracks = vec![dual(&loud), dual(&bleeding)];
    project.both_ways().iter().for_each(|layout| assert_angles(layout, &[-30.0, 25.0]));
}

#[test]
fn a_stereo_track_has_its_width_its_lean_or_the_place_that_it_came_with() {
    let mut project = Project::new(6);
    let unrelated: Vec<[f32; 2]> = {
        let sound = project.sound();
        sound.iter().zip(sound.iter().rev()).map(|(&left, &right)| [left, right]).collect()
    };
    project.tracks.push(unrelated);
    for place in [Placement::panned(-25.0), Placement { angle_deg: 10.0, delay_ms: 12.0, inverted: true }] {
        let mut placed = vec![[0.0; 2]; project.mix.len()];
        place.add(&project.sound(), RATE_HZ, &mut placed);
        project.tracks.push(placed);
    }
    for (track, left_gain) in project.tracks.iter().zip([0.5, 1.0, 1.0]) {
        project.mix.iter_mut().zip(track).for_each(|(mix, own)| *mix = [mix[0] + left_gain * own[0], mix[1] + own[1]]);
    }
    let layout = project.analyze_whole();
    let wide = place(&layout, 0);
    let panned = place(&layout, 1);
    let delayed = place(&layout, 2);
    assert!(wide.is_wide() && (wide.angle_deg - 18.4).abs() < 1.5 && layout.linked.tracks[0].is_wide(), "{wide:?}");
    assert!((panned.angle_deg + 25.0).abs() < 0.2 && panned.width_deg < 1.0, "{panned:?}");
    assert!((delayed.angle_deg - 10.0).abs() < 0.5 && delayed.inverted, "{delayed:?}");
    assert!((delayed.delay_ms.unwrap() - 12.0).abs() < 0.02, "{delayed:?}");
}

#[test]
fn a_level_is_the_tracks_part_of_the_mix_after_its_fader() {
    let mut project = Project::new(6);
    project.pan(&[-20.0]);
    project.add(Placement::panned(20.0), |sound| scaled(sound, 0.4));
    let expected = 0.16 * 0.5 * energy(&project.tracks[1]) / energy(&project.mix);
    let found = place(&project.analyze_whole(), 1).level_share;
    assert!((found / expected - 1.0).abs() < 0.15, "{found} against {expected}");
}

#[test]
fn a_muted_a_silent_and_a_doubled_track_say_so_and_have_no_place() {
    let mut project = Project::new(6);
    project.pan(&[15.0, -10.0]);
    project.tracks.push(project.tracks[1].clone());
    project.add(Placement::panned(30.0), |sound| scaled(sound, 0.0));
    project.tracks.push(vec![[0.0, f32::NAN]; project.mix.len()]);
    for layout in project.both_ways() {
        assert_angles(&layout, &[15.0]);
        let standings: Vec<TrackStatus> = layout.linked.tracks[1..].iter().map(|track| track.status).collect();
        assert_eq!(
            standings,
            [TrackStatus::Duplicate, TrackStatus::Duplicate, TrackStatus::Muted, TrackStatus::Silent]
        );
    }
    project.mix.fill([0.0; 2]);
    assert!(project.both_ways().iter().all(|layout| layout.linked.tracks[0].status == TrackStatus::Muted));
}

#[test]
fn live_a_pan_a_mute_and_an_unmute_show_within_two_seconds_and_a_rest_keeps_its_place() {
    let until = |sound: &[f32], is_before: bool| -> Vec<f32> {
        sound
            .iter()
            .zip(0..)
            .map(|(&sample, index)| if (index < 6 * SECOND) == is_before { sample } else { 0.0 })
            .collect()
    };
    let mut project = Project::new(10);
    project.add(Placement::panned(-30.0), |sound| until(sound, true));
    Placement::panned(10.0).add(&until(&bursts(1, 10 * SECOND), false), RATE_HZ, &mut project.mix);
    project.add(Placement::panned(40.0), |sound| until(sound, true));
    project.tracks[1][6 * SECOND..].fill([0.0; 2]);
    project.add(Placement::panned(20.0), |sound| until(sound, true));
    project.add(Placement::panned(-12.0), |sound| until(sound, false));
    let seconds = project.follow();
    assert_angles(&seconds[5], &[-30.0, 40.0, 20.0]);
    assert_eq!(seconds[5].linked.tracks[3].status, TrackStatus::Muted);
    for layout in &seconds[7..] {
        assert_angles(layout, &[10.0, 40.0]);
        assert_eq!(layout.linked.tracks[2].status.place(), None);
        assert!((place(layout, 3).angle_deg + 12.0).abs() < 0.7);
    }
    assert_eq!(
        seconds[9].linked.tracks.iter().map(|track| track.is_resting()).collect::<Vec<_>>(),
        [false, true, false, false]
    );
}

#[test]
fn live_a_change_of_latency_is_followed() {
    let mut project = Project::new(12);
    project.pan(&[-30.0, 0.0, 20.0]);
    project.mix.copy_within(5 * SECOND - 3000..12 * SECOND - 3000, 5 * SECOND);
    assert_angles(&project.follow()[10], &[-30.0, 0.0, 20.0]);
}

#[test]
fn only_tracks_off_centre_that_share_place_range_and_time_are_crowded() {
    let tone = |frequency_hz: f32, index: usize| {
        (std::f32::consts::TAU * (frequency_hz * index as f32 / RATE_HZ).fract()).sin()
    };
    let mut project = Project::new(10);
    let mut add = |seed: u64, angle_deg: f32, centre_hz: f32, plays_s: std::ops::Range<usize>| {
        let mut smoothed = [0.0; 2];
        let sample = |(index, noise): (usize, f32)| {
            smoothed[0] += 0.03 * (noise - smoothed[0]);
            smoothed[1] += 0.03 * (smoothed[0] - smoothed[1]);
            if plays_s.contains(&(index / SECOND)) { smoothed[1] * tone(centre_hz, index) + 0.002 * noise } else { 0.0 }
        };
        let sound: Vec<f32> = bursts(seed, 10 * SECOND).into_iter().enumerate().map(sample).collect();
        Placement::panned(angle_deg).add(&sound, RATE_HZ, &mut project.mix);
        project.tracks.push(dual(&sound));
    };
    add(1, 30.0, 1000.0, 0..10);
    add(2, 31.0, 1000.0, 3..10);
    add(3, 30.0, 3500.0, 0..10);
    add(4, 0.0, 1000.0, 0..10);
    add(5, 0.0, 1000.0, 0..10);
    add(6, -20.0, 1000.0, 0..5);
    add(7, -20.0, 1000.0, 5..10);
    for layout in project.both_ways() {
        assert_angles(&layout, &[30.0, 31.0, 30.0, 0.0, 0.0, -20.0, -20.0]);
        let [crowding] = &layout.linked.crowdings[..] else { panic!("{:?}", layout.linked.crowdings) };
        assert_eq!(crowding.names, ["0", "1"]);
        assert!(crowding.range_hz.contains(&1000.0) && crowding.range_hz.end < 2000.0, "{crowding:?}");
        assert!(matches!(crowding.spans_s[..], [[2.4..4.5, 9.0..10.1]]), "{crowding:?}");
    }
}

#[test]
fn the_result_does_not_depend_on_the_blocks_and_holds_at_any_rate() {
    let mut project = Project::new(4);
    project.pan(&[-10.0, 35.0]);
    assert_eq!(project.analyze_whole_in(61, RATE_HZ.into()), project.analyze_whole());
    assert_eq!(project.follow_in(61), project.follow_in(SECOND));
    for sample_rate_hz in [8000.0, 44_100.0, 192_000.0] {
        assert_angles(&project.analyze_whole_in(4096, sample_rate_hz), &[-10.0, 35.0]);
    }
    assert!(TrackFitter::live(0.0, 0.0).is_err());
}

#[test]
fn a_bass_is_placed_though_the_click_at_the_start_is_all_the_treble_that_it_has() {
    let mut project = Project::new(5);
    for (angle_deg, radians_per_sample) in [(0.0, 0.007), (30.0, 0.0121)] {
        let mut sound: Vec<f32> =
            (0..5 * SECOND).map(|index| 0.2 * f64::cos(radians_per_sample * index as f64) as f32).collect();
        // Noise in the low middle gives it enough bands to be placed by.
        let mut smoothed = [0.0; 6];
        for (sample, noise) in sound.iter_mut().zip(project.sound()) {
            *sample += smoothed.iter_mut().fold(noise, |input, state| {
                *state += 0.1 * (input - *state);
                *state
            });
        }
        Placement::panned(angle_deg).add(&sound, RATE_HZ, &mut project.mix);
        project.tracks.push(dual(&sound));
    }
    project.tracks.pop();
    let found = place(&project.analyze_whole(), 0);
    assert!(found.angle_deg.abs() < 1.5, "{found:?}");
}

#[test]
fn held_notes_are_placed_in_spite_of_their_own_reverb() {
    let mut project = Project::new(12);
    let mut rng = fastrand::Rng::with_seed(3);
    let mut sound = vec![0.0; project.mix.len()];
    for note in sound.chunks_mut(SECOND / 2) {
        let speed = [0.03, 0.04][rng.usize(..2)];
        let length = rng.usize(SECOND / 4..SECOND / 2 - 500);
        for (index, sample) in note[..length].iter_mut().enumerate() {
            let partials: f64 = (1..14).map(|number| (speed * (number * index) as f64).sin()).sum();
            *sample = 0.01 * partials as f32 * (index.min(length - index) as f32 / 200.0).min(1.0);
        }
    }
    Placement::panned(20.0).add(&sound, RATE_HZ, &mut project.mix);
    add_reverb(&sound, -8.0, RATE_HZ, &mut project.mix);
    project.tracks.push(dual(&sound));
    assert_angles(&project.analyze_whole(), &[20.0]);
}
