//! A channel that is dead, inverted or late.

use super::*;
use crate::layout::fault::Side;

#[test]
fn a_channel_is_dead_if_it_is_far_down_or_less_far_and_only_noise() {
    // At a gain of −42 dB, the weaker channel is at −75 dB when it is 21 dB down.
    for (gap_db, correlation, gain_db, is_dead) in [
        (61.0, 1.0, 0.0, true),
        (59.0, 1.0, 0.0, false),
        (41.0, 0.2, 0.0, true),
        (41.0, 0.4, 0.0, false),
        (41.0, -0.4, 0.0, false),
        (39.0, 0.0, 0.0, false),
        (21.0, 0.0, -43.0, true),
        (21.0, 0.0, -41.0, false),
        (19.0, 0.0, -47.0, false),
    ] {
        for sign in [-1.0, 1.0] {
            let found = kinds_in(Sound::flat(sign * gap_db, correlation).louder(gain_db));
            assert_eq!(found == [DeadChannel], is_dead, "{gap_db} dB, {correlation}, {gain_db} dB: {found:?}");
        }
    }
}

#[test]
fn a_dead_channel_has_its_side_and_its_level() {
    let fault = only(whole(&[(4.0, Sound::flat(70.0, 0.0))]));
    let Cause::DeadChannel { side: Side::Left, level_db, is_empty: false } = fault.cause else { panic!("{fault:?}") };
    assert_near(level_db, -82.08);
    let fault = only(whole(&[(4.0, Sound::flat(f64::NEG_INFINITY, 0.0))]));
    assert!(matches!(fault.cause, Cause::DeadChannel { side: Side::Right, is_empty: true, .. }), "{fault:?}");
}

#[test]
fn a_channel_that_first_sounds_within_twenty_seconds_was_not_dead() {
    let after_intro = |intro_s| kinds(&live(&[(intro_s, Sound::flat(-70.0, 0.0)), (30.0, Sound::healthy())]));
    assert_eq!(after_intro(19.5), []);
    assert_eq!(after_intro(20.5), [DeadChannel]);
}

#[test]
fn the_end_of_a_fade_does_not_bring_a_dead_channel_back() {
    let fault =
        only(live(&[(10.0, Sound::flat(-70.0, 0.0).louder(-30.0)), (3.0, Sound::flat(0.0, 0.0).louder(-65.0))]));
    assert!(fault.is_ongoing && matches!(fault.cause, Cause::DeadChannel { .. }), "{fault:?}");
}

#[test]
fn a_channel_is_inverted_only_if_hardly_a_band_is_in_phase() {
    let in_phase = band(BAND_DB, 0.0, 0.3);
    let shifted = |quadrature: f64| {
        let powers = band(BAND_DB, 0.0, -0.4);
        Sound::healthy().with(0..thirds::COUNT, Powers { quadrature: quadrature * powers.left, ..powers })
    };
    for (case, sound, is_inverted) in [
        ("just enough", Sound::flat(0.0, -0.27), true),
        ("too little", Sound::flat(0.0, -0.23), false),
        ("three bands in phase", Sound::flat(0.0, -0.45).with(10..13, in_phase), true),
        ("four bands in phase", Sound::flat(0.0, -0.45).with(10..14, in_phase), false),
        ("four bands unrelated", Sound::flat(0.0, -0.45).with(10..14, band(BAND_DB, 0.0, 0.2)), true),
        ("a loud band in phase", Sound::flat(0.0, -0.45).with(10..11, band(-10.0, 0.0, 1.0)), false),
        ("only a loud band inverted", Sound::flat(0.0, 0.0).with(10..11, band(-10.0, 0.0, -1.0)), false),
        ("27° from inverted", shifted(0.2), true),
        ("34° from inverted", shifted(-0.27), false),
    ] {
        assert_eq!(kinds_in(sound).contains(&ChannelInverted), is_inverted, "{case}");
    }
}

#[test]
fn an_inverted_channel_has_its_loss_and_outlasts_what_is_unclear_but_not_what_is_in_phase() {
    let around =
        |between: Sound| only(whole(&[(3.0, Sound::flat(0.0, -0.8)), (4.0, between), (3.0, Sound::flat(0.0, -0.8))]));
    let fault = around(Sound::flat(0.0, -0.1));
    let Cause::ChannelInverted { loss_db } = fault.cause else { panic!("{fault:?}") };
    assert_near(loss_db, 10.0);
    assert_eq!(fault.spans_s, [[100.0, 110.0]]);
    assert_eq!(around(Sound::flat(0.0, 0.1)).spans_s, [[100.0, 103.0], [107.0, 110.0]]);
}

fn offsets(song: Song) -> Vec<f32> {
    let samples = |fault: Fault| match fault.cause {
        Cause::ChannelOffset { samples, delay_ms, drift_ppm: None } => {
            assert_near(delay_ms, samples / 48.0);
            samples
        }
        _ => panic!("{fault:?}"),
    };
    whole(song).into_iter().map(samples).collect()
}

#[test]
fn an_offset_that_grows_steadily_is_one_drift_at_its_latest_size() {
    let song: Vec<_> =
        (1..=10u8).map(|count| (PASSAGE_S, Sound::late(-4.8 * PASSAGE_S as f32 * f32::from(count)))).collect();
    let fault = only(whole(&song));
    let Cause::ChannelOffset { samples, drift_ppm: Some(drift_ppm), .. } = fault.cause else { panic!("{fault:?}") };
    assert_near(samples, -48.0 * PASSAGE_S as f32);
    assert_near(drift_ppm, -100.0);
}

#[test]
fn offsets_that_are_near_are_one_and_others_are_listed_longest_first() {
    let in_turn = |first, second| offsets(&[(6.0, Sound::late(first)), (6.0, Sound::late(second))]);
    assert_eq!(in_turn(2.0, 2.5), [2.25]);
    assert_eq!(in_turn(2.0, 3.0), [3.0, 2.0]);
    assert_eq!(in_turn(-100.0, -108.0), [-104.0]);
    assert_eq!(in_turn(-100.0, -114.0), [-114.0, -100.0]);
}

#[test]
fn an_offset_of_one_sample_counts_only_if_it_holds_for_much_of_the_song() {
    let before_healthy = |seconds: f64| offsets(&[(7.0, Sound::late(1.0)), (seconds, Sound::healthy())]);
    assert_eq!([3.0, 30.0].map(before_healthy), [vec![1.0], vec![]]);
}

#[test]
fn an_offset_ends_when_something_is_on_time_and_not_when_nothing_can_be_told() {
    let spans_around = |timing| {
        let between = Sound { timing, ..Sound::healthy() };
        only(whole(&[(6.0, Sound::late(9.0)), (4.0, between), (6.0, Sound::late(9.0))])).spans_s.len()
    };
    assert_eq!([ChannelTiming::Unclear, ChannelTiming::OnTime].map(spans_around), [1, 2]);
}

#[test]
fn many_passing_offsets_do_not_push_out_a_lasting_one_and_only_eight_are_kept() {
    let after_the_first = |seconds: f64| {
        let others = (1..=20).map(|step| (seconds, Sound::late(10.0 * 1.3f32.powi(step))));
        offsets(&[(7.0, Sound::late(2.0))].into_iter().chain(others).collect::<Vec<_>>())
    };
    assert_eq!(after_the_first(0.5), [2.0]);
    assert_eq!(after_the_first(6.0).len(), 8);
}
