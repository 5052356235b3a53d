//! A source that is inverted or delayed.

use super::*;

fn playing(source: Source) -> Sound {
    Sound::healthy().of(&[source])
}

#[test]
fn a_source_has_a_fault_if_it_can_be_heard_and_loses_a_decibel_more_than_its_pan() {
    // A pan of 30° loses 1.25 dB.
    let delayed = |delay_ms, mono_loss_db| Source { delay_ms, mono_loss_db, ..source(1, -30.0, 0.1) };
    for (source, expected) in [
        (inverted(1, 0.0, 0.0021), &[InvertedPolarity][..]),
        (inverted(1, 0.0, 0.0019), &[]),
        (delayed(Some(-0.4), 2.3), &[MonoLoss]),
        (delayed(Some(-0.4), 2.2), &[]),
        (delayed(Some(0.0), 9.0), &[]),
        (delayed(None, 9.0), &[]),
    ] {
        assert_eq!(kinds_in(playing(source.clone())), expected, "{source:?}");
    }
}

#[test]
fn in_a_recording_it_holds_while_the_source_plays_or_else_while_anything_does() {
    let spans_s = |active_s: &[[f64; 2]]| {
        let sound = playing(Source { active_s: active_s.to_vec(), ..inverted(7, 0.0, 0.1) });
        only(whole(&[(2.0, sound.clone().louder(-90.0)), (8.0, sound)])).spans_s
    };
    assert_eq!(spans_s(&[[103.0, 104.0]]), [[103.0, 104.0]]);
    assert_eq!(spans_s(&[]), [[102.0, 110.0]]);
}

#[test]
fn live_it_must_outlast_the_time_that_a_source_lingers_and_keeps_its_last_reading() {
    let faulty =
        |mono_loss_db| Sound::healthy().of(&[source(3, 20.0, 0.5), Source { mono_loss_db, ..inverted(7, 0.0, 0.1) }]);
    let mended = playing(source(7, 0.0, 0.1));
    let song = |seconds| [(20.0, Sound::healthy()), (seconds, faulty(9.0)), (1.0, faulty(12.0)), (5.0, mended.clone())];
    assert_eq!(live(&song(3.0)), []);
    let expected = Fault {
        tracks: Vec::new(),
        cause: Cause::InvertedSource { loss_db: 12.0, level_share: 0.1 },
        source_id: Some(7),
        spans_s: vec![[120.0, 124.5]],
        is_ongoing: false,
    };
    assert_eq!(live(&song(3.5)), [expected]);
}

#[test]
fn live_the_log_keeps_32_sources_and_drops_the_oldest_that_is_over() {
    let turn = |id| (5.0, Sound::healthy().of(&[inverted(100, 20.0, 0.1), inverted(id, 0.0, 0.1)]));
    let faults = live(&(1..=40).map(turn).collect::<Vec<_>>());
    let mut ids: Vec<u32> = faults.iter().filter_map(|fault| fault.source_id).collect();
    ids.sort();
    assert_eq!(ids, (10..=40).chain([100]).collect::<Vec<_>>());
    let lasting = faults.iter().find(|fault| fault.source_id == Some(100)).unwrap();
    assert_eq!(lasting.spans_s, [[100.0, 300.0]]);
}
