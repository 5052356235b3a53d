use panogram_dsp::stokes::Position;

use super::super::handover::tests::sound;
use super::*;

const NEEDED: f32 = 0.8;

fn at(angle_deg: f32, confidence: f32, last_heard_s: f64) -> Detection {
    Detection {
        position: Position::from_display(angle_deg, 0.0, false),
        confidence,
        last_heard: history::samples(last_heard_s),
        sound: Some(sound(2..8, 0..64)),
        ..Detection::default()
    }
}

#[derive(Debug, PartialEq)]
struct Ids {
    playing: Vec<u32>,
    resting: Vec<u32>,
}

fn ids(playing: &[u32], resting: &[u32]) -> Ids {
    Ids { playing: playing.to_vec(), resting: resting.to_vec() }
}

fn update(tracker: &mut SourceTracker, now_s: f64, detections: &[Detection]) -> Ids {
    let now = history::samples(now_s);
    tracker.update(detections.to_vec(), now, NEEDED);
    let lists = tracker.lists(now, history::seconds);
    let ids = |sources: Vec<Source>| sources.iter().map(|source| source.id).collect();
    Ids { playing: ids(lists.playing), resting: ids(lists.resting) }
}

#[test]
fn a_silent_source_rests_and_returns_under_its_id() {
    let tracker = &mut SourceTracker::default();
    assert_eq!(update(tracker, 1.0, &[at(-20.0, 0.9, 1.0), at(10.0, 0.99, 1.0)]), ids(&[2, 1], &[]));
    assert_eq!(update(tracker, 9.0, &[at(-20.0, 0.9, 2.0), at(10.0, 0.99, 9.0)]), ids(&[1], &[2]));
    assert_eq!(update(tracker, 99.0, &[at(-20.5, 0.9, 99.0), at(10.0, 0.99, 99.0)]), ids(&[2, 1], &[]));
}

#[test]
fn it_takes_less_to_stay_than_to_enter_and_doubt_does_not_cost_the_id() {
    let tracker = &mut SourceTracker::default();
    let mut now_s = 0.0;
    let listed = [0.7, 0.9, 0.7, 0.1, 0.7, 0.9].map(|confidence| {
        now_s += 10.0;
        update(tracker, now_s, &[at(5.0, confidence, now_s)]).playing
    });
    assert_eq!(listed, [vec![], vec![1], vec![1], vec![], vec![], vec![1]]);
}

#[test]
fn a_moments_doubt_is_no_dropout_and_a_longer_one_during_a_turn_does_not_cost_the_id() {
    let tracker = &mut SourceTracker::default();
    let moments = [(1.0, 20.0, 0.9), (9.0, 20.0, 0.9), (9.25, 22.5, 0.1), (9.75, 22.5, 0.1), (10.0, 22.5, 0.9)];
    let listed = moments.map(|(now_s, angle_deg, confidence)| {
        update(tracker, now_s, &[Detection { key: Some((0, 7)), ..at(angle_deg, confidence, now_s) }]).playing
    });
    assert_eq!(listed, [vec![1], vec![1], vec![1], vec![], vec![1]]);
}

#[test]
fn a_turned_knob_takes_the_id_along_and_gives_it_back_if_it_was_another_sound() {
    let tracker = &mut SourceTracker::default();
    update(tracker, 5.0, &[at(-20.0, 0.9, 5.0)]);
    let old = Detection { sound: Some(sound(2..8, 14..64)), ..at(-20.0, 0.9, 8.2) };
    let new = Detection { sound: Some(sound(2..8, 0..14)), ..at(30.0, 0.9, 10.0) };
    assert_eq!(update(tracker, 10.0, &[old, new]), ids(&[1], &[]));
    assert_eq!(update(tracker, 20.0, &[at(-20.0, 0.9, 8.2), at(30.0, 0.9, 20.0)]), ids(&[1], &[]));
    assert_eq!(update(tracker, 30.0, &[at(-20.0, 0.9, 30.0), at(30.0, 0.9, 30.0)]), ids(&[1, 2], &[]));
}

#[test]
fn it_remembers_a_bounded_number_and_keeps_the_one_that_plays_on() {
    let mut tracker = SourceTracker::default();
    for step in 1..200u8 {
        let now_s = 10.0 * f64::from(step);
        let passing = Detection { position: Position::from_display(20.0, step.into(), false), ..at(0.0, 0.9, now_s) };
        update(&mut tracker, now_s, &[at(-10.0, 0.99, now_s), passing]);
        let [steady, passing] = &tracker.lists(history::samples(now_s), history::seconds).playing[..] else { panic!() };
        assert!(steady.id == 1 && passing.id != 1 && tracker.tracked_sources.len() <= REMEMBERED);
    }
}
