//! Ranges that cancel in mono.

use super::*;

/// A correlation of −0.8 loses 10 dB, and one of −0.5 loses 6 dB.
fn cancelling(bands: Range<usize>, correlation: f64) -> Sound {
    Sound::healthy().with(bands, band(BAND_DB, 0.0, correlation))
}

fn notches(fault: Fault) -> Vec<Notch> {
    let Cause::MonoCancellation { worst, others } = fault.cause else { panic!("{fault:?}") };
    [vec![worst], others].concat()
}

#[test]
fn a_range_is_two_bands_that_lose_six_decibels_or_one_with_a_tenth_of_the_energy() {
    let one_at = |level_db| Sound::healthy().with(17..18, band(level_db, 0.0, -0.8));
    let two_at = |level_db| Sound::healthy().with(17..19, band(level_db, 0.0, -0.8));
    for (case, sound, cancels) in [
        ("6.2 dB", cancelling(17..19, -0.52), true),
        ("5.9 dB", cancelling(17..19, -0.48), false),
        ("10.6% of the energy", one_at(-24.5), true),
        ("9.5% of the energy", one_at(-25.0), false),
        ("39 dB down", two_at(-69.0), true),
        ("41 dB down", two_at(-71.0), false),
    ] {
        assert_eq!(kinds_in(sound) == [MonoCancellation], cancels, "{case}");
    }
}

#[test]
fn ranges_that_cancel_together_are_one_fault_led_by_the_one_that_loses_most_energy() {
    let comb = cancelling(4..6, -0.98).with(17..20, band(BAND_DB, 0.0, -0.8));
    let [worst, other] = &notches(only(whole(&[(10.0, comb)])))[..] else { panic!() };
    assert_near(worst.range_hz.start, 891.3);
    assert_near(worst.range_hz.end, 1778.3);
    assert_near(worst.loss_db, 10.0);
    assert_near(worst.level_share, 3.0 / 31.0);
    assert_near(other.loss_db, 20.0);
}

#[test]
fn neighbouring_ranges_that_cancel_at_other_times_are_two_faults() {
    let faults = live(&[(6.0, cancelling(10..12, -0.8)), (6.0, cancelling(12..14, -0.8))]);
    let times: Vec<_> = faults.iter().map(|fault| (&fault.spans_s[..], fault.is_ongoing)).collect();
    assert_eq!(times, [(&[[106.0, 112.0]][..], true), (&[[100.0, 106.0]][..], false)]);
}

#[test]
fn a_range_holds_for_as_long_as_any_of_its_bands_does() {
    for rest in [10..11, 11..12] {
        let fault = only(live(&[(8.0, cancelling(10..12, -0.8)), (3.0, cancelling(rest, -0.8))]));
        assert!(fault.is_ongoing && fault.spans_s == [[100.0, 111.0]], "{fault:?}");
    }
}

#[test]
fn a_range_goes_on_while_it_loses_more_than_unrelated_channels_do() {
    let spans_around = |correlation| {
        let sound = |correlation| cancelling(10..12, correlation);
        only(whole(&[(6.0, sound(-0.8)), (4.0, sound(correlation)), (6.0, sound(-0.8))])).spans_s.len()
    };
    assert_eq!([-0.1, 0.1].map(spans_around), [1, 2]);
}
