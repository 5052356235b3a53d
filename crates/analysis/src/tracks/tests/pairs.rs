//! Pairs of tracks: masking, cancelling and passing each other.

use std::ops::Range;

use panogram_testing::signal::filtered;

use super::*;
use crate::FindingKind;
use crate::layout::fault::Cause;
use crate::layout::masking::{Masking, Remedy};

/// A named band of noise bursts, at an angle.
#[derive(Clone)]
struct Voice {
    name: &'static str,
    sound: Vec<f32>,
    angle_deg: f32,
}

fn in_range(sound: &[f32], range_hz: Range<f32>, inside: f32, outside: f32) -> Vec<f32> {
    filtered(sound, &|frequency_hz| if range_hz.contains(&frequency_hz) { inside } else { outside }.into())
}

fn band(cover: &'static str) -> Vec<Voice> {
    let voices =
        [("Vocal", 300.0..3000.0), (cover, 400.0..2500.0), ("Shaker", 9000.0..15_000.0), ("Bass", 40.0..100.0)];
    let voice = |((name, range_hz), seed)| Voice {
        name,
        sound: in_range(&bursts(seed, 8 * SECOND), range_hz, 1.0, 0.003),
        angle_deg: 0.0,
    };
    voices.into_iter().zip(1..).map(voice).collect()
}

fn project_of(voices: &[Voice]) -> Project {
    let mut project = Project::new(8);
    for voice in voices {
        Placement::panned(voice.angle_deg).add(&voice.sound, RATE_HZ, &mut project.mix);
        project.tracks.push(dual(&voice.sound));
        project.names.push(voice.name);
    }
    project
}

fn vocals_masking(layout: &Layout) -> Masking {
    layout.linked.maskings.iter().find(|masking| masking.track == 1).expect("the vocal is covered").clone()
}

#[test]
fn what_shares_the_vocals_range_covers_it_and_the_vocal_is_never_the_one_to_make_way() {
    for layout in project_of(&band("Pad")).both_ways() {
        let [masking] = &layout.linked.maskings[..] else { panic!("{:?}", layout.linked.maskings) };
        assert_eq!((masking.track, masking.cover.by), (1, 2));
        assert!(
            masking.cover.amount > 0.2 && masking.range_hz.start > 300.0 && masking.range_hz.end < 2800.0,
            "{masking:?}"
        );
        assert!(matches!(masking.remedy, Remedy::Pan { track: 2, .. }), "{masking:?}");
        assert_eq!(layout.linked.tracks[0].covers[..], [masking.cover]);
        assert_eq!((layout.linked.tracks[1].covers[0].by, layout.is_live), (1, masking.spans_s.is_empty()));
    }
}

#[test]
fn following_the_advice_lowers_the_amount_to_what_it_promised() {
    // A snare stays in the centre, so it can only be cut.
    for (cover, is_panned) in [("Pad", true), ("Snare", false)] {
        let mut voices = band(cover);
        let before = vocals_masking(&project_of(&voices).analyze_whole());
        assert_eq!(matches!(before.remedy, Remedy::Pan { .. }), is_panned, "{before:?}");
        match before.remedy.clone() {
            Remedy::Pan { by_deg, .. } => voices[1].angle_deg += by_deg,
            Remedy::Cut { range_hz, by_db } => {
                voices[1].sound = in_range(&voices[1].sound, range_hz, 10f32.powf(-by_db / 20.0), 1.0);
            }
        }
        let after = project_of(&voices).analyze_whole().linked.tracks[0].covers[0].amount;
        assert!(after < 0.8 * before.cover.amount && (after - before.amount_after).abs() < 0.03, "{after}, {before:?}");
    }
}

/// A sound, a second microphone on it with some bleed, and an unrelated track.
fn two_microphones(late_samples: isize, gain: f32) -> Project {
    let mut project = Project::new(9);
    let (sound, bleed) = (project.sound(), project.sound());
    let second: Vec<f32> =
        late(&sound, late_samples).iter().zip(bleed).map(|(own, bleed)| gain * own + 0.2 * bleed).collect();
    project.add_stereo(dual(&sound));
    project.add_stereo(dual(&second));
    project.pan(&[8.0]);
    project
}

#[test]
fn two_microphones_that_cancel_are_named_with_the_delay_or_the_flip_that_mends_them() {
    for (late_samples, gain, earlier) in [(0, -0.8, "0"), (96, 0.9, "0"), (-150, -0.9, "1")] {
        for layout in two_microphones(late_samples, gain).both_ways() {
            let [fault] = &layout.faults[..] else { panic!("{late_samples}: {:?}", layout.faults) };
            let Cause::TracksCancel { delay_ms, needs_flip, .. } = fault.cause else { panic!("{fault:?}") };
            assert!((delay_ms - late_samples.abs() as f32 / 48.0).abs() < 0.02, "{fault:?}");
            assert_eq!((needs_flip, fault.tracks[0].as_str(), fault.is_ongoing), (gain < 0.0, earlier, true));
        }
    }
    two_microphones(0, 0.8).both_ways().iter().for_each(|layout| assert_eq!(layout.faults, []));
}

#[test]
fn live_a_flipped_copy_is_a_finding_that_ends_when_it_is_mended() {
    let mut project = Project::new(24);
    let sound = project.sound();
    let copy = sound.iter().enumerate().map(|(index, sample)| if index < 9 * SECOND { -0.7 } else { 0.7 } * sample);
    project.add_stereo(dual(&sound));
    project.add_stereo(dual(&copy.collect::<Vec<_>>()));
    project.pan(&[8.0]);
    let layouts = project.follow();
    let state =
        |layout: &Layout| Vec::from_iter(layout.faults.iter().map(|fault| (fault.cause.kind(), fault.is_ongoing)));
    assert_eq!(
        [8, 22].map(|second| state(&layouts[second])),
        [true, false].map(|it| [(FindingKind::TracksCancel, it)])
    );
}

#[test]
fn a_track_that_passes_slowly_through_another_does_not_crowd_it() {
    let mut project = Project::new(16);
    project.pan(&[25.0]);
    let sound = project.sound();
    add_moving(&sound, |time_s| 13.0 + 1.5 * time_s, RATE_HZ, &mut project.mix);
    project.tracks.push(dual(&sound));
    project.both_ways().iter().for_each(|layout| assert_eq!(layout.linked.crowdings, []));
}
