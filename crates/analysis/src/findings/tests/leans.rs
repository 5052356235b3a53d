//! A mix or a bass that leans, and mid and side.

use super::*;
use crate::meters::thirds::BASS;

#[test]
fn a_mix_or_its_bass_leans_from_three_decibels() {
    for balance_db in [-3.1, 3.1] {
        let fault = only(whole(&[(10.0, Sound::flat(balance_db, 0.8))]));
        let Cause::Lopsided { balance_db: found_db } = fault.cause else { panic!("{fault:?}") };
        assert_near(found_db, balance_db as f32);

        let fault = only(whole(&[(10.0, Sound::healthy().with(BASS, band(BAND_DB, balance_db, 0.8)))]));
        let Cause::BassOffCentre { balance_db: found_db, below_hz } = fault.cause else { panic!("{fault:?}") };
        assert_near(found_db, balance_db as f32);
        assert_near(below_hz, 112.2);
    }
    assert_eq!(kinds_in(Sound::flat(2.9, 0.8)), []);
}

#[test]
fn a_lean_goes_on_through_passages_that_lean_less_and_ends_at_those_that_hardly_do() {
    let spans_around = |balance_db| {
        let leaning = Sound::flat(6.0, 0.8);
        only(whole(&[(20.0, leaning.clone()), (4.0, Sound::flat(balance_db, 0.8)), (20.0, leaning)])).spans_s.len()
    };
    assert_eq!([0.8, 0.7].map(spans_around), [1, 2]);
}

#[test]
fn loud_passages_that_are_balanced_make_up_for_quiet_ones_that_lean() {
    for leaning in [Sound::flat(6.0, 0.8), Sound::healthy().with(BASS, band(BAND_DB, 6.0, 0.8))] {
        let count_beside = |gain_db| whole(&[(16.0, leaning.clone()), (4.0, Sound::healthy().louder(gain_db))]).len();
        assert_eq!([0.0, 15.0].map(count_beside), [1, 0]);
    }
}

#[test]
fn a_bass_is_judged_only_if_it_has_a_twentieth_of_the_energy() {
    let with_bass_at = |level_db| kinds_in(Sound::healthy().with(BASS, band(level_db, 9.0, 0.8)));
    assert_eq!(with_bass_at(-38.0), [BassOffCentre]);
    assert_eq!(with_bass_at(-38.5), []);
}

#[test]
fn a_loud_bass_that_tips_the_mix_is_the_fault_unless_the_rest_leans_too() {
    let over = |rest: Sound| kinds_in(rest.with(BASS, band(-20.0, 9.0, 0.8)));
    assert_eq!(over(Sound::flat(1.4, 0.8)), [BassOffCentre]);
    assert_eq!(over(Sound::flat(1.6, 0.8)), [Lopsided]);
    assert_eq!(over(Sound::flat(9.0, 0.8).louder(-10.0)), [BassOffCentre], "the rest is too faint to judge");
    assert_eq!(kinds_in(Sound::flat(6.0, 0.8).with(BASS, band(-40.0, 0.0, 0.8))), [Lopsided]);
}

#[test]
fn a_lean_names_a_source_only_if_the_rest_would_not_lean_without_it() {
    for sign in [-1.0, 1.0] {
        // Without 37.3% of the energy at 30°, a lean of 4 dB would be one of 1.5 dB.
        let culprit_with = |level_share: f32| {
            let sources = [source(1, 0.0, 0.5), source(2, sign * 30.0, level_share), source(3, sign * -40.0, 0.1)];
            only(whole(&[(10.0, Sound::flat(f64::from(sign) * 4.0, 0.8).of(&sources))])).source_id
        };
        assert_eq!([0.38, 0.365].map(culprit_with), [Some(2), None]);
    }
    let nearly_all = Sound::flat(9.0, 0.8).of(&[source(1, 15.0, 0.96)]);
    assert_eq!(only(whole(&[(10.0, nearly_all)])).source_id, Some(1));
}

#[test]
fn the_bass_names_its_own_source_and_no_lean_names_one_once_it_is_over() {
    let sources = [source(1, 30.0, 0.5), Source { bass_share: 0.5, ..source(2, 30.0, 0.1) }];
    let low_end = Sound::healthy().with(BASS, band(BAND_DB, 4.0, 0.8));
    for (leaning, id) in [(Sound::flat(4.0, 0.8), 1), (low_end, 2)] {
        let song = [(25.0, leaning.of(&sources)), (3.0, Sound::healthy().of(&sources))];
        assert_eq!(only(live(&song[..1])).source_id, Some(id));
        assert_eq!(only(live(&song)).source_id, None);
    }
}

#[test]
fn mid_and_side_are_unrelated_with_a_left_that_is_louder_by_varying_amounts() {
    let encoded = |low_db, high_db, correlation| {
        Sound::flat(low_db, correlation).with(16..thirds::COUNT, band(BAND_DB, high_db, correlation))
    };
    let plain = || encoded(-12.0, -5.0, 0.1);
    for (case, sound, kind) in [
        ("plain", plain(), MidSide),
        ("the right is louder", encoded(12.0, 5.0, 0.1), Lopsided),
        ("much the same at every frequency", encoded(-12.0, -7.0, 0.1), Lopsided),
        ("related in every band", encoded(-12.0, -5.0, 0.45), Lopsided),
        ("related in the loudest band", plain().with(12..13, band(-5.0, -8.0, 0.9)), Lopsided),
        ("three bands with more side", plain().with(20..23, band(BAND_DB, 4.0, 0.0)), MidSide),
        ("four bands with more side", plain().with(20..24, band(BAND_DB, 4.0, 0.0)), Lopsided),
        ("four bands in the centre", plain().with(20..24, band(BAND_DB, -2.0, 0.7)), Lopsided),
        ("four bands that are wide", plain().with(20..24, band(BAND_DB, -2.0, 0.5)), MidSide),
        ("four bands that are panned", plain().with(20..24, band(BAND_DB, -4.0, 0.7)), MidSide),
    ] {
        assert_eq!(kinds_in(sound), [kind], "{case}");
    }
}
