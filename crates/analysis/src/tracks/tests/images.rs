//! What each track puts into the mix, and the faults that name it.

use super::*;
use crate::FindingKind;
use crate::meters::powers::Powers;

fn powers(frames: &[[f32; 2]]) -> Powers {
    let of_frame = |frame: &[f32; 2]| {
        let [left, right] = frame.map(f64::from);
        Powers { left: left * left, right: right * right, in_phase: left * right, quadrature: 0.0 }
    };
    frames.iter().map(of_frame).sum::<Powers>().scaled((frames.len() as f64).recip())
}

#[test]
fn a_tracks_meters_are_those_of_its_image_alone_after_its_balance_and_its_fader() {
    let mut project = Project::new(8);
    let mut images = Vec::new();
    for (correlation, gains) in [(0.9, [1.0, 0.5]), (0.3, [0.4, 0.7]), (-0.2, [0.5, 0.5])] {
        let track = mellow(&project.spread(correlation));
        images.push(Vec::from_iter(track.iter().map(|[left, right]| [gains[0] * left, gains[1] * right])));
        project.tracks.push(track);
    }
    project.mix = sum(&images);
    let layout = project.analyze_whole();
    for (index, image) in images.iter().enumerate() {
        let (found, expected) = (layout.linked.tracks[index].image.as_ref().unwrap().meters, powers(image).reading());
        let errors_db = [
            found.level_db - expected.level_db,
            found.balance_db - expected.balance_db,
            found.mono_loss_db - expected.mono_loss_db,
            10.0 * (place(&layout, index).level_share * energy(&project.mix) / energy(image)).log10(),
        ];
        assert!(errors_db.iter().all(|error_db| error_db.abs() < 0.1), "{found:?} for {expected:?}");
        assert!((found.correlation - expected.correlation).abs() < 0.01, "{found:?} for {expected:?}");
    }
    assert_eq!(layout.wide_parts.iter().filter(|part| part.track_id.is_some()).count(), 2);
}

#[test]
fn an_image_differs_by_band_and_has_the_times_in_which_its_fader_is_up() {
    let mut project = Project::new(12);
    let (mut low, sound) = (0.0, project.sound());
    let split = |&sample: &f32| {
        low += 0.1 * (sample - low);
        [3.0 * low, sample - low]
    };
    let track: Vec<[f32; 2]> = sound.iter().map(split).collect();
    project.add_stereo(track);
    project.mix[3 * SECOND..8 * SECOND].fill([0.0; 2]);
    project.pan(&[10.0]);
    let layout = project.analyze_whole();
    let track = &layout.linked.tracks[0];
    let [low, high] = [6, 18].map(|band| track.image.as_ref().unwrap().bands[band]);
    assert!(low.left > 10.0 * low.right && high.right > 10.0 * high.left, "{low:?}, {high:?}");
    assert!(matches!(track.active_s[..], [[0.0..0.6, 2.6..3.4], [7.6..8.4, 11.4..12.1]]), "{:?}", track.active_s);
}

fn blamed(layout: &Layout) -> Vec<(FindingKind, String)> {
    let mut blamed: Vec<_> = layout.faults.iter().map(|fault| (fault.cause.kind(), fault.tracks.join(", "))).collect();
    blamed.sort_by(|a, b| a.1.cmp(&b.1));
    blamed
}

#[test]
fn a_side_that_is_inverted_or_late_names_its_track_before_or_after_the_tap() {
    let inverted: fn(&[[f32; 2]]) -> Vec<[f32; 2]> =
        |track| track.iter().map(|&[left, right]| [left, -right]).collect();
    let delayed: fn(&[[f32; 2]]) -> Vec<[f32; 2]> = |track| {
        let right = late(&Vec::from_iter(track.iter().map(|frame| frame[1])), 500);
        track.iter().zip(right).map(|(frame, right)| [frame[0], right]).collect()
    };
    for (fault, kind) in [(inverted, FindingKind::InvertedPolarity), (delayed, FindingKind::MonoLoss)] {
        // Live, a stereo track's own delay takes three searches to find, and must then last.
        let mut project = Project::new(14);
        // A mono and a stereo track, each before and after the tap.
        for (correlation, is_before) in [(1.0, true), (1.0, false), (0.9, true), (0.3, false)] {
            let track: Vec<[f32; 2]> = project.spread(correlation).iter().map(|it| it.map(|x| 0.25 * x)).collect();
            project.mix = sum([&project.mix, &fault(&track)]);
            project.tracks.push(if is_before { fault(&track) } else { track });
        }
        project.pan(&[0.0, -45.0, 20.0, -10.0]);
        let healthy = project.spread(0.1);
        project.add_stereo(healthy);
        for layout in project.both_ways() {
            assert_eq!(
                blamed(&layout),
                ["0", "1", "2", "3"].map(|name| (kind, name.to_owned())),
                "{:?}",
                layout.faults
            );
        }
    }
}

#[test]
fn a_lean_names_the_track_that_pulls_it() {
    let mut project = Project::new(4);
    project.pan(&[0.0, 10.0]);
    project.add(Placement::panned(-40.0), |sound| scaled(sound, 2.0));
    assert_eq!(blamed(&project.analyze_whole()), [(FindingKind::Lopsided, "2".to_owned())]);
}
