//! Live analysis: columns, stable ids, moving sources, and recovery from gaps and bad input.

use panogram_analysis::Method;
use panogram_analysis::engine::Load;
use panogram_testing::notes::{pluck_mix, plucks};

use super::*;

/// Two still parts, and one whose pan follows `angle_deg`.
fn automated(seconds: f32, angle_deg: impl Fn(f32) -> f32) -> Vec<[f32; 2]> {
    let mut mix = pluck_mix(1, &panned([-40.0, 3.0]), seconds, RATE_HZ);
    for (index, (frame, sample)) in mix.iter_mut().zip(plucks(77, seconds, RATE_HZ)).enumerate() {
        let (right, left) = (angle_deg(index as f32 / RATE_HZ) + 45.0).to_radians().sin_cos();
        *frame = [frame[0] + left * sample, frame[1] + right * sample];
    }
    mix
}

fn last_layout(analyzer: &mut Analyzer, frames: &[[f32; 2]]) -> Layout {
    play(analyzer, frames).pop().unwrap()
}

fn with_history(history_s: f32) -> Settings {
    Settings { history_s, ..Settings::default() }
}

#[test]
fn columns_come_thirty_times_a_second_and_peak_at_the_source() {
    let mut columns = Vec::new();
    Analyzer::new(44_100.0, Settings::default()).unwrap().push(
        &pluck_mix(1, &panned([-22.5]), 3.0, 44_100.0),
        |event| {
            if let Event::Column(column) = event {
                columns.push(column);
            }
        },
    );
    assert!(columns.len() >= 90 && columns.windows(2).all(|pair| pair[1].time_s - pair[0].time_s < 1.0 / 30.0));
    let power = &columns[50].power;
    assert!(power[(power.len() - 1) / 4] > 0.99 * power.iter().sum::<f32>());
}

#[test]
fn ids_hold_while_sources_play_and_return_with_them() {
    let places = panned([-30.0, 0.0, 20.0]);
    let mut mix = pluck_mix(2, &places[..2], 22.0, RATE_HZ);
    places[2].add(&plucks(50, 6.0, RATE_HZ), RATE_HZ, &mut mix);
    places[2].add(&plucks(51, 6.0, RATE_HZ), RATE_HZ, &mut mix[16 * RATE_HZ as usize..]);
    let layouts = follow(&mix, Settings::default());
    let ids = |layout: &Layout| layout.sources.iter().map(|source| source.id).collect::<Vec<_>>();
    let first = ids(layouts.iter().find(|layout| layout.time_s > 2.0).unwrap());
    for layout in &layouts {
        let count = match layout.time_s {
            2.0..6.0 | 18.0.. => 3,
            10.0..16.0 => 2,
            _ => continue,
        };
        assert_exactly(layout, &places[..count]);
        assert_eq!(ids(layout), first[..count]);
    }
}

#[test]
fn after_a_pan_jump_the_new_place_shows_in_two_seconds_and_the_old_is_gone_in_four() {
    for (history_s, jump_s, to_deg) in [(2.0, 8.0, 30.0), (15.0, 17.3, 30.0), (15.0, 17.0, -16.0), (60.0, 61.0, 30.0)] {
        let mix = automated(jump_s + 6.0, |time_s| if time_s < jump_s { -20.0 } else { to_deg });
        for layout in follow(&mix, with_history(history_s)) {
            match layout.time_s as f32 - jump_s {
                -4.0..0.0 => assert_exactly(&layout, &panned([-40.0, -20.0, 3.0])),
                2.0..4.0 => assert!(
                    layout.sources.iter().any(|source| is_at(source, &Placement::panned(to_deg))),
                    "{layout:#?}"
                ),
                4.0.. => assert_exactly(&layout, &panned([-40.0, 3.0, to_deg])),
                _ => {}
            }
        }
    }
}

#[test]
fn an_automated_pan_keeps_one_id_and_is_followed() {
    type AngleAtTime = fn(f32) -> f32;
    let paths: [(&str, AngleAtTime); 4] = [
        ("slow sweep", |time_s| -30.0 + 1.2 * (time_s - 4.0).clamp(0.0, 14.0)),
        ("sweep", |time_s| -30.0 + 6.0 * (time_s - 4.0).clamp(0.0, 10.0)),
        ("fast sweep", |time_s| -30.0 + 25.0 * (time_s - 4.0).clamp(0.0, 2.4)),
        ("auto-pan", |time_s| -25.0 * (0.7 * (time_s - 4.0).max(0.0)).cos()),
    ];
    let mut report = String::new();
    for (name, path) in paths {
        let layouts: Vec<Layout> = follow(&automated(22.0, path), Settings::default())
            .into_iter()
            .filter(|layout| layout.time_s > 3.0)
            .collect();
        let id = layouts[0].sources[1].id;
        let is_followed = |layout: &&Layout| {
            let is_near =
                |source: &Source| source.id == id && (source.angle_deg - path(layout.time_s as f32)).abs() < 4.0;
            layout.sources.len() == 3 && layout.sources.iter().any(is_near)
        };
        let ids = layouts.iter().flat_map(|layout| &layout.sources).map(|source| source.id).max().unwrap();
        if ids != 3 || 100 * layouts.iter().filter(is_followed).count() < 85 * layouts.len() {
            report += &format!("{name}:\n");
            for layout in &layouts {
                report += &format!("{:.2} s, at {:.1}: {}\n", layout.time_s, path(layout.time_s as f32), brief(layout));
            }
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn treble_whose_level_ratio_jitters_is_not_a_moving_source() {
    // What a codec's point stereo makes of diffuse treble: one signal, at another angle each frame.
    let mut mix = pluck_mix(1, &panned([-40.0, 35.0]), 14.0, RATE_HZ);
    let mut random = fastrand::Rng::with_seed(1);
    let mut stages = [0.0f32; 6];
    for frames in mix.chunks_mut(3072) {
        let (right, left) = (35.0 + 20.0 * random.f32()).to_radians().sin_cos();
        for (index, frame) in frames.iter_mut().enumerate() {
            let treble = stages.iter_mut().fold(random.f32(), |input, last| input - std::mem::replace(last, input));
            let sample = 0.01 * treble * (std::f32::consts::PI * index as f32 / 3072.0).sin();
            *frame = [frame[0] + left * sample, frame[1] + right * sample];
        }
    }
    let layouts = follow(&mix, Settings::default());
    assert!(layouts.last().unwrap().sources.len() >= 2);
    for layout in layouts {
        assert!(layout.sources.iter().all(|source| !source.moving), "at {} s: {}", layout.time_s, brief(&layout));
    }
}

#[test]
fn a_whole_recording_reports_a_sweep_as_one_moving_source() {
    let layout = analyze_whole(&automated(20.0, |time_s| 10.0 + 1.5 * time_s));
    let moving: Vec<&Source> = layout.sources.iter().filter(|source| source.moving).collect();
    assert_eq!((layout.sources.len(), moving.len()), (3, 1), "{layout:#?}");
    assert!((moving[0].angle_deg - 25.0).abs() < 3.0 && (moving[0].width_deg - 15.0).abs() < 3.0, "{moving:?}");
}

#[test]
fn a_quiet_source_that_sweeps_past_a_loud_one_keeps_its_own_level() {
    let still = pluck_mix(1, &panned([-40.0, 3.0]), 20.0, RATE_HZ);
    let mut mix = automated(20.0, |time_s| -27.0 + 3.0 * time_s);
    let (mut own_energy, mut mix_energy) = (0.0, 0.0);
    for (sample, still) in mix.as_flattened_mut().iter_mut().zip(still.as_flattened()) {
        let own = 0.35 * (*sample - still);
        *sample = still + own;
        (own_energy, mix_energy) = (own_energy + own * own, mix_energy + *sample * *sample);
    }
    let layout = analyze_whole(&mix);
    let moving = layout.sources.iter().find(|source| source.moving).unwrap_or_else(|| panic!("{}", brief(&layout)));
    let error_db = 10.0 * (moving.level_share * mix_energy / own_energy).log10();
    assert!(error_db.abs() < 5.0, "{error_db} dB");
}

#[test]
fn the_analysis_is_right_again_two_seconds_after_bad_input() {
    let places = panned([-25.0, 0.0, 30.0]);
    let faults: [fn(f32) -> f32; 6] =
        [|_| f32::NAN, |_| f32::INFINITY, |_| 1e-41, |sample| sample + 0.9, |sample| sample * 1000.0, |_| f32::MAX];
    for fault in faults {
        let mut mix = pluck_mix(3, &places, 9.0, RATE_HZ);
        mix[4 * 48_000..5 * 48_000].iter_mut().for_each(|frame| *frame = frame.map(fault));
        for layout in follow(&mix, Settings::default()).iter().filter(|layout| layout.time_s >= 7.0) {
            assert_exactly(layout, &places);
            assert!(layout.diffuse_share < 0.3 && layout.meters.level_db < -20.0, "{layout:?}");
        }
    }
}

#[test]
fn nothing_is_measured_across_a_gap() {
    // Each channel jumps at every gap, which would be a click at one steady angle.
    let mut analyzer = Analyzer::new(RATE_HZ.into(), Settings::default()).unwrap();
    let mut last = Layout::default();
    for sign in [1.0, -1.0].repeat(8) {
        analyzer.push(&[[0.2 * sign, 0.5 * sign]; 15_360], |event| {
            if let Event::Layout(layout) = event {
                assert!(layout.sources.is_empty() && layout.meters.level_db < -100.0, "{layout:?}");
                last = layout;
            }
        });
        analyzer.skip(1.0);
    }
    assert!((last.time_s - (16.0 * 0.32 + 15.0)).abs() < 0.01);
}

#[test]
fn a_gap_does_not_change_when_a_resting_source_was_last_heard() {
    let mut analyzer = Analyzer::new(RATE_HZ.into(), Settings::default()).unwrap();
    let alone = pluck_mix(2, &panned([-20.0]), 6.0, RATE_HZ);
    analyzer.push(&pluck_mix(1, &panned([-20.0, 25.0]), 4.0, RATE_HZ), drop);
    let before = last_layout(&mut analyzer, &alone);
    analyzer.skip(60.0);
    let after = last_layout(&mut analyzer, &alone[..48_000]);
    assert!(before.resting[0].last_heard_s.unwrap() < 5.0 && after.time_s > 70.0);
    assert_eq!(after.resting[0].last_heard_s, before.resting[0].last_heard_s);
}

#[test]
fn a_long_delay_is_found_whenever_the_method_was_chosen() {
    let places = [Placement::panned(-20.0), Placement { angle_deg: 15.0, delay_ms: 12.0, inverted: false }];
    let mix = pluck_mix(4, &places, 8.0, RATE_HZ);
    let settings = Settings { method: Method::Icassp2018, ..Settings::default() };
    let mut analyzer = Analyzer::new(RATE_HZ.into(), settings).unwrap();
    let (before, after) = mix.split_at(5000);
    analyzer.push(before, drop);
    analyzer.set_settings(Settings::default());
    assert_exactly(&last_layout(&mut analyzer, after), &places);
}

#[test]
fn the_method_can_change_mid_stream() {
    let places = panned([-20.0, 25.0]);
    let mix = pluck_mix(4, &places, 15.0, RATE_HZ);
    let unchanged = follow(&mix, Settings::default());
    let mut analyzer = Analyzer::new(RATE_HZ.into(), Settings::default()).unwrap();
    let methods = [Method::Default, Method::Icassp2018, Method::Thesis2017, Method::Laplacian, Method::Default];
    for (index, (method, part)) in methods.into_iter().zip(mix.chunks(144_000)).enumerate() {
        let settings = Settings { method, ..Settings::default() };
        analyzer.set_settings(settings);
        let last = last_layout(&mut analyzer, part);
        assert_exactly(&last, &places);
        assert_eq!(unchanged.contains(&last), index == 0, "{method:?}");
    }
}

#[test]
fn the_sources_are_found_after_any_run_of_overloads() {
    let mix = pluck_mix(1, &[-30.0, 0.0, 25.0].map(Placement::panned), 16.0, 48_000.0);
    let (troubled, calm) = mix.split_at(10 * 48_000);
    for seed in 0..6 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut analyzer = Analyzer::with_summary(48_000.0, with_history([2.0, 15.0][seed as usize % 2])).unwrap();
        for frames in troubled.chunks(rng.usize(10_000..200_000)) {
            analyzer.set_load([Load::Normal, Load::CatchingUp, Load::Overloaded, Load::Overloaded][rng.usize(..4)]);
            analyzer.push(frames, drop);
        }
        analyzer.set_load(Load::Normal);
        let mut source_count = 0;
        analyzer.push(calm, |event| {
            if let Event::Layout(layout) = event {
                source_count = layout.sources.len() + layout.resting.len();
            }
        });
        assert_eq!(source_count, 3, "seed {seed}");
    }
}
