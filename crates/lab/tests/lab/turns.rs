//! An engineer's day: loop a passage, turn a knob a little, and go on to another song.

use fastrand::Rng;
use panogram_analysis::engine::Load;
use panogram_testing::desk::productions;
use panogram_testing::notes::{pluck_mix, plucks};
use panogram_testing::song;

use super::*;

const LOOP_S: f32 = 6.0;
const OTHERS_DEG: [f32; 2] = [-30.0, 0.0];

/// One pass of the loop, with the knob at this angle.
fn pass(angle_deg: f32) -> Vec<[f32; 2]> {
    let mut mix = pluck_mix(1, &panned(OTHERS_DEG), LOOP_S, RATE_HZ);
    Placement::panned(angle_deg).add(&plucks(77, LOOP_S, RATE_HZ), RATE_HZ, &mut mix);
    mix
}

fn analyzer() -> Analyzer {
    Analyzer::new(RATE_HZ.into(), Settings::default()).unwrap()
}

/// Asserts that the list is the three sources alone, and returns the id of the one that is turned.
#[track_caller]
fn id_at(layout: &Layout, angle_deg: f32) -> u32 {
    assert_exactly(layout, &panned([OTHERS_DEG[0], OTHERS_DEG[1], angle_deg]));
    assert_eq!(layout.resting, [], "at {} s", layout.time_s);
    layout.sources[2].id
}

#[test]
fn ten_minutes_of_looping_follow_every_small_turn_under_one_id() {
    let (mut analyzer, mut rng) = (analyzer(), Rng::with_seed(1));
    let mut angle_deg = 22.0;
    let id = id_at(&play(&mut analyzer, &pass(angle_deg).repeat(2)).pop().unwrap(), angle_deg);
    for _ in 0..49 {
        let turn_deg = (1.0 + 2.0 * rng.f32()).copysign(rng.f32() * 30.0 + 8.0 - angle_deg);
        angle_deg += turn_deg;
        let layouts = play(&mut analyzer, &pass(angle_deg).repeat(2));
        for layout in layouts.iter().filter(|layout| layout.time_s > layouts[0].time_s + 4.0) {
            assert_eq!(id_at(layout, angle_deg), id, "at {} s, after a turn of {turn_deg}°", layout.time_s);
        }
    }
}

#[test]
fn turns_are_followed_while_a_backlog_is_worked_off() {
    let mut analyzer = analyzer();
    let id = id_at(&play(&mut analyzer, &pass(20.0).repeat(2)).pop().unwrap(), 20.0);
    analyzer.set_load(Load::CatchingUp);
    assert_eq!(play(&mut analyzer, &[pass(22.5), pass(25.0)].concat()), []);
    analyzer.set_load(Load::Normal);
    assert_eq!(id_at(&play(&mut analyzer, &pass(25.0))[0], 25.0), id);
}

#[test]
fn a_turn_during_audio_that_was_not_heard_is_followed_when_it_resumes() {
    let mut analyzer = analyzer();
    let id = id_at(&play(&mut analyzer, &pass(20.0).repeat(2)).pop().unwrap(), 20.0);
    analyzer.skip(100.0);
    assert_eq!(id_at(&play(&mut analyzer, &pass(18.5)).pop().unwrap(), 18.5), id);
}

#[test]
fn a_second_source_close_by_is_no_turn() {
    let mut analyzer = analyzer();
    let id = id_at(&play(&mut analyzer, &pass(20.0).repeat(2)).pop().unwrap(), 20.0);
    let mut with_another = pass(20.0);
    Placement::panned(23.0).add(&plucks(78, LOOP_S, RATE_HZ), RATE_HZ, &mut with_another);
    let layout = play(&mut analyzer, &with_another.repeat(2)).pop().unwrap();
    assert_exactly(&layout, &panned([-30.0, 0.0, 20.0, 23.0]));
    assert_eq!(layout.sources[2].id, id);
}

/// Plays one dense song after another. Counts how often one of the first's sources is listed where the second has none.
fn stale_entries(seed: u64) -> usize {
    let [first, second] = [seed, seed + 100].map(|seed| {
        let mut rng = Rng::with_seed(seed);
        productions::produced(&song::band(seed, 20.0).excerpt(20.0, &mut rng), &mut rng).audio
    });
    let is_in = |layouts: &[Layout], source: &Source| {
        layouts.iter().any(|layout| near(&layout.sources, source.angle_deg).is_some())
    };
    let mut analyzer = analyzer();
    let before = play(&mut analyzer, &[first, vec![[0.0; 2]; samples(1.0)]].concat());
    let alone = follow(&second, Settings::default());
    let after = play(&mut analyzer, &second);
    // A source stays in the list for a few seconds after it was last heard.
    let listed = after.iter().filter(|layout| layout.time_s > after[0].time_s + 5.0).flat_map(|layout| &layout.sources);
    listed.filter(|source| is_in(&before, source) && !is_in(&alone, source)).count()
}

#[test]
fn the_sources_of_the_last_song_stay_at_rest_while_another_plays() {
    // In each of these, the second song lends evidence to a position of the first.
    assert_eq!([5, 6, 7].map(stale_entries), [0; 3]);
}
