//! Faults that are put into a healthy mix, and healthy things that look like faults.

use std::f32::consts::{PI, TAU};
use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;
use panogram_analysis::FindingKind;
use panogram_analysis::FindingKind::*;
use panogram_dsp::fft::Complex32;
use panogram_dsp::random::normal;
use panogram_report::findings::{Finding, findings};
use panogram_testing::add_reverb;
use panogram_testing::notes::{pluck_mix, plucks};
use panogram_testing::signal::{Stereo, filtered};

use super::*;

const SECOND: usize = RATE_HZ as usize;

/// 12 s: a bass and two parts in the centre, one part on each side, and some reverb.
static HEALTHY: LazyLock<Stereo> = LazyLock::new(|| {
    let mut mix = pluck_mix(1, &panned([-25.0, 0.0, 0.0, 28.0]), 12.0, RATE_HZ);
    Placement::panned(0.0).add(&bass(12), RATE_HZ, &mut mix);
    add_reverb(&plucks(2, 12.0, RATE_HZ), -12.0, RATE_HZ, &mut mix);
    mix
});

/// Noise from 35 to 110 Hz, as loud as one part.
fn bass(seconds: usize) -> Vec<f32> {
    let mut rng = Rng::with_seed(3);
    let noise: Vec<f32> = (0..seconds * SECOND).map(|_| normal(&mut rng)).collect();
    let low = filtered(&noise, &|frequency_hz| f32::from((35.0..110.0).contains(&frequency_hz)).into());
    let power = |part: &[f32]| part.iter().map(|sample| sample * sample).sum::<f32>() / part.len() as f32;
    let gain = (power(&plucks(1, 4.0, RATE_HZ)) / power(&low)).sqrt();
    low.iter().map(|sample| gain * sample).collect()
}

fn with_right_filtered(mix: &[[f32; 2]], response: impl Fn(f32) -> Complex32) -> Stereo {
    let right = filtered(&mix.iter().map(|frame| frame[1]).collect::<Vec<_>>(), &response);
    mix.iter().zip(right).map(|(frame, right)| [frame[0], right]).collect()
}

fn with_gains(mix: &[[f32; 2]], gains: [f32; 2], seconds: Range<usize>) -> Stereo {
    let mut mix = mix.to_vec();
    for frame in &mut mix[seconds.start * SECOND..seconds.end * SECOND] {
        *frame = [gains[0] * frame[0], gains[1] * frame[1]];
    }
    mix
}

/// The right channel leads by `samples`.
fn with_offset(mix: &[[f32; 2]], samples: i32) -> Stereo {
    let (late, length) = (usize::from(samples < 0), samples.unsigned_abs() as usize);
    let mut shifted = mix.to_vec();
    for (index, frame) in shifted.iter_mut().enumerate() {
        frame[late] = index.checked_sub(length).map_or(0.0, |earlier| mix[earlier][late]);
    }
    shifted
}

fn kinds(layout: &Layout) -> Vec<FindingKind> {
    findings(layout).iter().map(|finding| finding.kind).collect()
}

#[track_caller]
fn only(layout: &Layout, kind: FindingKind) -> Finding {
    assert_eq!(kinds(layout), [kind], "{:#?}\n{}", findings(layout), brief(layout));
    findings(layout).remove(0)
}

#[track_caller]
fn assert_spans(finding: &Finding, start_s: f64, end_s: f64) {
    let is_near = |span: &[f64; 2]| (span[0] - start_s).abs() <= 1.0 && (span[1] - end_s).abs() <= 1.0;
    assert!(matches!(&finding.spans_s[..], [span] if is_near(span)), "{finding:?}");
}

#[test]
fn a_healthy_mix_has_no_finding() {
    assert_eq!(findings(&analyze_whole(&HEALTHY)), []);
    assert!(follow(&HEALTHY, Settings::default()).iter().all(|layout| findings(layout).is_empty()));
}

#[test]
fn an_inverted_range_is_named_with_its_loss() {
    for (range_hz, min_loss_db) in [(0.0..112.0, 15.0), (700.0..2240.0, 6.0), (4470.0..22_400.0, 6.0)] {
        let mix = with_right_filtered(&HEALTHY, |hz| if range_hz.contains(&hz) { -1.0 } else { 1.0 }.into());
        let finding = only(&analyze_whole(&mix), MonoCancellation);
        assert!((finding.high_hz.unwrap() / range_hz.end - 1.0).abs() < 0.05, "{finding:?}");
        assert!((finding.low_hz.unwrap() - range_hz.start).abs() < 40.0, "{finding:?}");
        assert!(finding.loss_db.unwrap() > min_loss_db, "{finding:?}");
        assert_spans(&finding, 0.0, 12.0);
    }
}

#[test]
fn a_shift_of_phase_cancels_but_is_neither_inverted_nor_late() {
    only(&analyze_whole(&with_right_filtered(&HEALTHY, |_| Complex32::cis(0.75 * PI))), MonoCancellation);
}

#[test]
fn an_inverted_channel_is_one_finding_with_its_times() {
    for seconds in [0..12, 4..8, 7..12] {
        let finding = only(&analyze_whole(&with_gains(&HEALTHY, [1.0, -1.0], seconds.clone())), ChannelInverted);
        assert_spans(&finding, seconds.start as f64, seconds.end as f64);
        assert_eq!(finding.source_id, None);
    }
}

#[test]
fn a_late_channel_is_measured_to_the_sample() {
    for (samples, sample_rate_hz) in [(-1, RATE_HZ), (1, 96_000.0), (3, 44_100.0), (-577, RATE_HZ), (4800, RATE_HZ)] {
        let mix = with_offset(&HEALTHY[..6 * SECOND], samples);
        let finding = only(&analyze_whole_with(&mix, sample_rate_hz, Settings::default()), ChannelOffset);
        assert!((finding.offset_ms.unwrap() * sample_rate_hz / 1000.0 - samples as f32).abs() < 0.2, "{finding:?}");
        let words =
            format!("{} channel is late by {} sample", if samples < 0 { "right" } else { "left" }, samples.abs());
        assert!(finding.message.contains(&words), "{finding:?}");
    }
}

#[test]
fn two_causes_are_two_findings_with_the_worse_first() {
    assert_eq!(
        kinds(&analyze_whole(&with_gains(&with_offset(&HEALTHY, 90), [1.0, -1.0], 0..12))),
        [ChannelInverted, ChannelOffset]
    );
    assert_eq!(
        kinds(&analyze_whole(&with_gains(&with_offset(&HEALTHY, 90), [1.0, 0.5], 0..12))),
        [ChannelOffset, Lopsided]
    );
}

#[test]
fn a_loud_sources_fault_is_not_the_channels() {
    let inverted = Placement { inverted: true, ..Placement::panned(5.0) };
    let delayed = Placement { delay_ms: 8.0, ..Placement::panned(5.0) };
    for (place, kind) in [(inverted, InvertedPolarity), (delayed, MonoLoss)] {
        let mut mix = pluck_mix(4, &panned([-15.0]), 8.0, RATE_HZ);
        place.add(&plucks(5, 8.0, RATE_HZ).iter().map(|sample| 2.5 * sample).collect::<Vec<_>>(), RATE_HZ, &mut mix);
        assert_eq!(only(&analyze_whole(&mix), kind).source_id, Some(2));
    }
}

#[test]
fn a_source_that_dominates_only_for_a_while_is_still_the_cause() {
    let mut mix = pluck_mix(4, &panned([-15.0, 20.0]), 12.0, RATE_HZ);
    let mut part = plucks(5, 12.0, RATE_HZ);
    part[SECOND..7 * SECOND].iter_mut().for_each(|sample| *sample *= 4.0);
    Placement { inverted: true, ..Placement::panned(5.0) }.add(&part, RATE_HZ, &mut mix);
    let findings = findings(&analyze_whole(&mix));
    assert!(findings.len() == 1 && findings[0].source_id == Some(2), "{findings:?}");
}

#[test]
fn a_dead_channel_is_the_only_finding() {
    let silent = only(&analyze_whole(&with_gains(&HEALTHY, [0.0, 1.0], 0..12)), DeadChannel);
    assert_eq!(silent.message, "The left channel is silent.");
    let mut rng = Rng::with_seed(6);
    let dithered: Stereo = HEALTHY.iter().map(|frame| [frame[0], (rng.f32() - rng.f32()) / 32_768.0]).collect();
    assert_eq!(only(&analyze_whole(&dithered), DeadChannel).message, "The right channel is all but silent, at -98 dB.");
    assert_spans(&only(&analyze_whole(&with_gains(&HEALTHY, [1.0, 0.0], 5..10)), DeadChannel), 5.0, 10.0);
}

#[test]
fn sides_that_take_turns_are_not_dead() {
    for turn_s in [1, 4] {
        let turn = |(index, &[left, right]): (usize, &[f32; 2])| match index / (turn_s * SECOND) % 2 {
            0 => [left, 0.0],
            _ => [0.0, right],
        };
        assert_eq!(findings(&analyze_whole(&HEALTHY.iter().enumerate().map(turn).collect::<Stereo>())), []);
    }
}

#[test]
fn mid_and_side_are_told_from_a_wrong_gain() {
    let encoded: Stereo = HEALTHY.iter().map(|[left, right]| [0.5 * (left + right), 0.5 * (left - right)]).collect();
    only(&analyze_whole(&encoded), MidSide);
    let lopsided = only(&analyze_whole(&with_gains(&HEALTHY, [1.0, 0.5], 0..12)), Lopsided);
    assert!(lopsided.message.contains("louder on the left"), "{lopsided:?}");
}

#[test]
fn a_steady_tone_is_never_a_late_channel() {
    for (frequency_hz, phase_rad, expected) in
        [(50.0, 0.4, &[][..]), (1000.0, 0.5 * PI, &[]), (25.0, 1.0, &[]), (440.0, PI, &[ChannelInverted])]
    {
        let angle_rad = |index: usize| TAU * (index % SECOND) as f32 * frequency_hz / RATE_HZ;
        let frame = |index: usize| [0.2 * angle_rad(index).sin(), 0.2 * (angle_rad(index) + phase_rad).sin()];
        let mut found = kinds(&analyze_whole(&(0..3 * SECOND).map(frame).collect::<Stereo>()));
        // As a source, a tone may be delayed or inverted: nothing tells which.
        found.retain(|kind| ![MonoLoss, InvertedPolarity].contains(kind));
        assert_eq!(found, expected, "{frequency_hz} Hz");
    }
}

#[test]
fn a_solo_intro_is_no_fault() {
    for angle_deg in [-35.0, -45.0] {
        let mut song = vec![[0.0; 2]; 8 * SECOND];
        let solo: Vec<f32> =
            plucks(7, 8.0, RATE_HZ).iter().zip(bass(8)).map(|(high, low)| 2.0 * (high + low)).collect();
        Placement::panned(angle_deg).add(&solo, RATE_HZ, &mut song);
        song.extend(HEALTHY.iter().cycle().take(14 * SECOND));
        assert_eq!(findings(&analyze_whole(&song)), []);
        // Until the other side first sounds, nothing tells a hard pan from a dead channel.
        let judged_from_s = if angle_deg == -45.0 { 9.5 } else { 0.0 };
        let mut layouts = follow(&song, Settings::default()).into_iter().filter(|layout| layout.time_s > judged_from_s);
        assert_eq!(layouts.find(|layout| !findings(layout).is_empty()).map(|layout| findings(&layout)), None);
    }
}

#[test]
fn live_a_lean_is_reported_once_it_has_outlasted_an_intro() {
    let layouts = follow(&with_gains(&HEALTHY.repeat(2), [0.5, 1.0], 0..24), Settings::default());
    let first = layouts.iter().find(|layout| !findings(layout).is_empty()).unwrap();
    assert!((20.0..22.0).contains(&first.time_s), "{}", first.time_s);
    assert_spans(&only(layouts.last().unwrap(), Lopsided), 0.0, 24.0);
}

#[test]
fn live_a_finding_must_persist_and_then_stays_in_the_log() {
    let mix = with_gains(&with_gains(&HEALTHY.repeat(2), [1.0, -1.0], 2..3), [1.0, -1.0], 8..13);
    for layout in follow(&mix, Settings::default()) {
        match layout.time_s {
            ..9.0 => assert_eq!(findings(&layout), []),
            11.5..13.0 => assert!(only(&layout, ChannelInverted).ongoing),
            16.0.. => {
                let finding = only(&layout, ChannelInverted);
                assert!(!finding.ongoing);
                assert_spans(&finding, 8.0, 13.0);
            }
            _ => {}
        }
    }
}
