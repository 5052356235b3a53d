//! One cause, one fault.

use super::*;
use crate::findings::causes::{DetectedFaults, root_causes};
use crate::findings::sources::of_recording;
use crate::layout::WidePart;
use crate::layout::fault::Side;

const ALL_S: [f64; 2] = [100.0, 200.0];
const FLIPPED: Cause = Cause::ChannelInverted { loss_db: 10.0 };
const LEANS: Cause = Cause::Lopsided { balance_db: 4.0 };

fn fault(cause: Cause, span_s: [f64; 2]) -> Fault {
    Fault::new(cause, vec![span_s], true)
}

fn late(delay_ms: f32) -> Cause {
    Cause::ChannelOffset { delay_ms, samples: 48.0 * delay_ms, drift_ppm: None }
}

/// From 400 Hz to 1.6 kHz.
fn range(loss_db: f32, level_share: f32) -> Cause {
    Cause::MonoCancellation { worst: Notch { range_hz: 400.0..1600.0, loss_db, level_share }, others: Vec::new() }
}

fn during(span_s: [f64; 2], source: Source) -> Source {
    Source { active_s: vec![span_s], ..source }
}

fn between(low_hz: f32, high_hz: f32, source: Source) -> Source {
    Source { low_hz, high_hz, ..source }
}

fn with_wide_part(correlation: f32, level_share: f32, sources: &[Source]) -> Layout {
    Layout { wide_parts: vec![WidePart { correlation, level_share, ..WidePart::default() }], ..layout_of(sources) }
}

/// What is left of these faults of the signal, and of those that the layout's sources have.
fn left_of(faults: &[Fault], layout: &Layout) -> Vec<Fault> {
    let is_range = |fault: &Fault| matches!(fault.cause, Cause::MonoCancellation { .. });
    let (cancellations, channels) = faults.iter().cloned().partition(is_range);
    let of_sources = of_recording(layout, ALL_S);
    root_causes(DetectedFaults { channels, cancellations, of_sources }, layout, ALL_S[1] - ALL_S[0])
}

#[test]
fn the_worst_goes_first_and_what_is_over_goes_last() {
    let in_order = [
        Cause::DeadChannel { side: Side::Left, level_db: -90.0, is_empty: false },
        FLIPPED,
        late(-2.0),
        late(1.0),
        // These lose 27%, 25% and 18% of the energy.
        Cause::InvertedSource { loss_db: 10.0, level_share: 0.3 },
        Cause::DelayedSource { delay_ms: 1.0, loss_db: 3.0, level_share: 0.5 },
        range(10.0, 0.2),
        Cause::MidSide { balance_db: -9.0 },
        Cause::BassOffCentre { balance_db: -5.0, below_hz: 112.0 },
        LEANS,
    ];
    let apart = |(cause, turn): (Cause, u8)| fault(cause, [0.0, 10.0].map(|time_s| time_s + 100.0 * f64::from(turn)));
    let mut expected: Vec<Fault> = in_order.into_iter().zip(0..).map(apart).collect();
    expected.push(Fault { is_ongoing: false, ..apart((FLIPPED, 10)) });
    let reversed: Vec<Fault> = expected.iter().rev().cloned().collect();
    assert_eq!(left_of(&reversed, &Layout::default()), expected);
}

#[test]
fn a_channels_fault_accounts_for_what_cancels_for_most_of_its_time_and_a_lean_does_not() {
    // With the 4 s that sources linger, these cover 61% and 59% of the time.
    for (cause, span_s, accounts) in [
        (late(1.0), [120.0, 173.0], true),
        (late(1.0), [120.0, 171.0], false),
        (Cause::MidSide { balance_db: -9.0 }, ALL_S, true),
        (LEANS, ALL_S, false),
    ] {
        let channel = fault(cause, span_s);
        let expected = if accounts { 1 } else { 2 };
        let with_a_range = left_of(&[channel.clone(), fault(range(9.0, 0.3), ALL_S)], &Layout::default());
        assert_eq!(with_a_range.len(), expected, "{channel:?}");
        let with_a_source = left_of(std::slice::from_ref(&channel), &layout_of(&[inverted(1, 0.0, 0.5)]));
        assert!(with_a_source.len() == expected && with_a_source.contains(&channel), "{with_a_source:?}");
    }
}

#[test]
fn mid_and_side_account_for_an_inverted_channel_at_the_same_time_and_for_no_other_fault() {
    let beside = |cause, span_s| {
        let faults = [fault(Cause::MidSide { balance_db: -9.0 }, ALL_S), fault(cause, span_s)];
        kinds(&left_of(&faults, &Layout::default()))
    };
    assert_eq!(beside(FLIPPED, ALL_S), [MidSide]);
    assert_eq!(beside(FLIPPED, [300.0, 400.0]), [ChannelInverted, MidSide]);
    assert_eq!(beside(late(1.0), ALL_S), [ChannelOffset, MidSide]);
}

#[test]
fn a_source_is_the_cause_if_others_play_meanwhile_without_its_fault() {
    let loud = inverted(1, 0.0, 0.8);
    let blames_the_source = |others: &[Source]| {
        let layout = layout_of(&[std::slice::from_ref(&loud), others].concat());
        !kinds(&left_of(&[fault(FLIPPED, ALL_S)], &layout)).contains(&ChannelInverted)
    };
    for (case, others, expected) in [
        ("a witness", vec![source(2, -39.0, 0.06)], true),
        ("two faint ones", vec![source(2, -20.0, 0.03), source(3, 20.0, 0.03)], true),
        ("too faint", vec![source(2, -20.0, 0.04)], false),
        ("too far out", vec![source(2, -41.0, 0.2)], false),
        ("inverted too", vec![inverted(2, -20.0, 0.2)], false),
        ("mostly meanwhile", vec![during([165.0, 215.0], source(2, -20.0, 0.2))], true),
        ("mostly afterwards", vec![during([175.0, 225.0], source(2, -20.0, 0.2))], false),
    ] {
        assert_eq!(blames_the_source(&others), expected, "{case}");
    }
}

#[test]
fn a_witness_whose_times_are_not_known_counts_only_against_a_fault_that_held_throughout() {
    let kinds_if_until = |end_s| {
        let layout = layout_of(&[during([100.0, end_s], inverted(1, 0.0, 0.8)), source(2, 20.0, 0.2)]);
        kinds(&left_of(&[fault(FLIPPED, [100.0, end_s])], &layout))
    };
    assert_eq!([181.0, 179.0].map(kinds_if_until), [[InvertedPolarity], [ChannelInverted]]);
}

#[test]
fn a_source_is_the_cause_if_it_has_the_fault_at_other_times_too_unless_more_of_what_cancels_is_wide() {
    let kinds_beside = |correlation, level_share| {
        let layout = with_wide_part(correlation, level_share, &[inverted(1, 0.0, 0.3)]);
        kinds(&left_of(&[fault(FLIPPED, [120.0, 140.0])], &layout))
    };
    assert_eq!(kinds_beside(-0.3, 0.25), [InvertedPolarity]);
    assert_eq!(kinds_beside(-0.1, 0.35), [InvertedPolarity]);
    assert_eq!(kinds_beside(-0.3, 0.35), [ChannelInverted, InvertedPolarity]);
}

#[test]
fn a_delayed_source_is_the_cause_of_an_offset_only_if_it_is_delayed_the_same_way() {
    let kinds_with = |delay_ms| {
        let delayed = Source { delay_ms: Some(delay_ms), mono_loss_db: 3.0, ..source(1, 0.0, 0.8) };
        kinds(&left_of(&[fault(late(3.0), ALL_S)], &layout_of(&[delayed, source(2, 20.0, 0.2)])))
    };
    assert_eq!([3.0, 1.6, 1.4, -3.0].map(kinds_with), [[MonoLoss], [MonoLoss], [ChannelOffset], [ChannelOffset]]);
}

#[test]
fn a_faint_source_that_began_during_a_channels_fault_goes_when_that_is_over() {
    let is_reported = |cause, is_ongoing, start_s, level_share| {
        let channel = Fault { is_ongoing, ..fault(cause, [100.0, 110.0]) };
        let layout = layout_of(&[during([start_s, 200.0], inverted(1, 0.0, level_share))]);
        kinds(&left_of(&[channel], &layout)).contains(&InvertedPolarity)
    };
    assert!(!is_reported(late(1.0), false, 113.0, 0.04));
    assert!(is_reported(late(1.0), false, 115.0, 0.04), "it began later");
    assert!(is_reported(late(1.0), false, 113.0, 0.06), "it is not faint");
    assert!(is_reported(late(1.0), true, 113.0, 0.04), "the fault is not over");
    assert!(is_reported(LEANS, false, 113.0, 0.04), "a lean makes no source");
}

/// Each finding with its source, for a range that cancels throughout and has a tenth of the energy.
fn settled(loss_db: f32, layout: &Layout) -> Vec<(FindingKind, Option<u32>)> {
    let faults = left_of(&[fault(range(loss_db, 0.1), ALL_S)], layout);
    kinds(&faults).into_iter().zip(faults.iter().map(|fault| fault.source_id)).collect()
}

const THE_SOURCE: (FindingKind, Option<u32>) = (InvertedPolarity, Some(1));
const THE_RANGE: (FindingKind, Option<u32>) = (MonoCancellation, None);
const THE_SOURCES_RANGE: (FindingKind, Option<u32>) = (MonoCancellation, Some(1));

#[test]
fn a_range_and_a_source_are_one_finding_if_they_share_frequencies_and_times() {
    let at = |low_hz, high_hz| between(low_hz, high_hz, inverted(1, 0.0, 0.3));
    for (case, source, expected) in [
        ("it reaches far beyond", at(100.0, 8000.0), &[THE_SOURCE][..]),
        ("within half an octave of both edges", at(290.0, 2200.0), &[THE_SOURCES_RANGE]),
        ("too low", at(275.0, 2200.0), &[THE_SOURCE]),
        ("too high", at(290.0, 2300.0), &[THE_SOURCE]),
        ("just below", at(50.0, 290.0), &[THE_SOURCE]),
        ("well below", at(50.0, 275.0), &[THE_SOURCE, THE_RANGE]),
        ("just above", at(2200.0, 9000.0), &[THE_SOURCE]),
        ("well above", at(2300.0, 9000.0), &[THE_SOURCE, THE_RANGE]),
        ("for a part of the time", during([120.0, 130.0], at(100.0, 8000.0)), &[THE_SOURCE]),
        ("at another time", during([300.0, 400.0], at(100.0, 8000.0)), &[THE_SOURCE, THE_RANGE]),
    ] {
        assert_eq!(settled(13.0, &layout_of(&[source])), expected, "{case}");
    }
    assert_eq!(settled(11.0, &layout_of(&[at(400.0, 1600.0)])), [THE_SOURCE], "more than the source is in the range");
}

#[test]
fn a_faint_source_is_in_a_range_that_has_much_of_its_energy() {
    let kinds_with =
        |range_share, source: Source| kinds(&left_of(&[fault(range(9.0, range_share), ALL_S)], &layout_of(&[source])));
    let delayed = Source { delay_ms: Some(1.0), mono_loss_db: 3.0, ..source(1, 0.0, 0.04) };
    assert_eq!(kinds_with(0.013, inverted(1, 0.0, 0.04)), [MonoCancellation]);
    assert_eq!(kinds_with(0.011, inverted(1, 0.0, 0.04)), [InvertedPolarity]);
    assert_eq!(kinds_with(0.05, inverted(1, 0.0, 0.06)), [InvertedPolarity]);
    assert_eq!(kinds_with(0.05, delayed), [MonoLoss]);
}

#[test]
fn a_range_is_the_cause_if_a_filter_made_the_sources_or_what_cancels_is_wide() {
    let broad = |id, angle_deg| inverted(id, angle_deg, 0.1);
    let confined = |id, angle_deg| between(400.0, 1600.0, broad(id, angle_deg));
    let normal = |angle_deg| source(9, angle_deg, 0.2);
    let delayed = Source { inverted: false, delay_ms: Some(1.0), ..confined(1, 20.0) };
    for (case, sources, expected) in [
        ("one with a twin", vec![confined(1, 20.0), normal(22.5)], THE_RANGE),
        ("one with no twin", vec![confined(1, 20.0), normal(23.5)], THE_SOURCE),
        ("one that reaches beyond", vec![broad(1, 20.0), normal(20.0)], THE_SOURCE),
        ("one that is only delayed", vec![delayed, normal(20.0)], (MonoLoss, Some(1))),
        ("two within it", vec![confined(1, 20.0), confined(2, -10.0)], THE_RANGE),
        ("two with twins", vec![broad(1, 20.0), broad(2, -10.0), normal(20.0), normal(-10.0)], THE_RANGE),
    ] {
        assert_eq!(settled(9.0, &layout_of(&sources)), [expected], "{case}");
    }
    assert_eq!(settled(9.0, &with_wide_part(-0.5, 0.2, &[broad(1, 20.0)])), [THE_RANGE]);
}
