//! How long a fault must hold, and which passages count.

use super::*;

/// A fault, the seconds for which it must hold at a stretch, and the wait before its share counts live.
struct Rule {
    kind: FindingKind,
    sound: Sound,
    run_s: f64,
    /// These seconds of it, at the end of those in all, are just over its share of the sound.
    held_s: f64,
    all_s: f64,
    live_wait_s: f64,
}

fn rules() -> [Rule; 6] {
    let rule = |kind, sound, [run_s, held_s, all_s, live_wait_s]: [f64; 4]| Rule {
        kind,
        sound,
        run_s,
        held_s,
        all_s,
        live_wait_s,
    };
    [
        rule(DeadChannel, Sound::flat(70.0, 0.0), [3.0, 2.0, 2.5, 2.5]),
        rule(ChannelInverted, Sound::flat(0.0, -0.9), [2.0, 1.5, 3.0, 2.0]),
        rule(ChannelOffset, Sound::late(5.0), [5.0, 4.5, 11.0, 5.0]),
        rule(MonoCancellation, Sound::healthy().with(3..6, band(BAND_DB, 0.0, -0.9)), [5.0, 4.0, 8.0, 5.0]),
        rule(Lopsided, Sound::flat(6.0, 0.8), [45.0, 13.5, 20.0, 20.0]),
        rule(BassOffCentre, Sound::healthy().with(thirds::BASS, band(-35.0, -6.0, 0.8)), [45.0, 13.5, 20.0, 20.0]),
    ]
}

#[test]
fn a_fault_counts_once_it_has_held_for_its_time_at_a_stretch_and_stays_in_the_log() {
    for Rule { kind, sound, run_s, .. } in rules() {
        let song = |seconds| [(40.0, Sound::healthy()), (seconds, sound.clone()), (7.0, Sound::healthy())];
        assert_eq!(whole(&song(run_s - PASSAGE_S)), [], "{kind:?}");
        let faults = live(&song(run_s));
        assert_eq!(kinds(&faults), [kind]);
        assert!(faults[0].spans_s == [[140.0, 140.0 + run_s]] && !faults[0].is_ongoing, "{faults:?}");
    }
}

#[test]
fn a_briefer_fault_counts_if_it_has_its_share_of_the_sound() {
    for Rule { kind, sound, held_s, all_s, .. } in rules() {
        let within = |all_s: f64| kinds(&whole(&[(all_s - held_s, Sound::healthy()), (held_s, sound.clone())]));
        assert_eq!(within(all_s), [kind]);
        assert_eq!(within(all_s + PASSAGE_S), [], "{kind:?}");
    }
}

#[test]
fn live_a_share_counts_only_after_a_wait() {
    for Rule { kind, sound, live_wait_s, .. } in rules() {
        let after = |seconds| kinds(&live(&[(seconds, sound.clone())]));
        assert_eq!(after(live_wait_s - PASSAGE_S), [], "{kind:?}");
        assert_eq!(after(live_wait_s), [kind]);
    }
}

#[test]
fn under_a_second_of_sound_has_no_lean_and_no_range_that_cancels() {
    for Rule { kind, sound, .. } in rules() {
        let is_found_in = |seconds| kinds(&whole(&[(seconds, sound.clone())])) == [kind];
        assert_eq!(is_found_in(0.5), [DeadChannel, ChannelInverted, ChannelOffset].contains(&kind), "{kind:?}");
        assert!(is_found_in(1.0), "{kind:?}");
    }
}

#[test]
fn a_pause_is_not_judged_and_a_glitch_does_not_make_the_rest_one() {
    let inverted_after = |before_db: f64, gain_db: f64| {
        let song = [(1.0, Sound::healthy().louder(before_db)), (5.0, Sound::flat(0.0, -0.9).louder(gain_db))];
        kinds(&whole(&song)) == [ChannelInverted]
    };
    assert!(inverted_after(0.0, -44.0) && !inverted_after(0.0, -46.0));
    assert!(inverted_after(80.0, 0.0));
    // Silence begins at −90 dB.
    assert!(inverted_after(-74.0, -74.0) && !inverted_after(-76.0, -76.0));
}
