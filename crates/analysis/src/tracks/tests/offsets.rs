//! Where exported tracks start in their mix.

use panogram_testing::Placement;
use panogram_testing::bursts::bursts;

use crate::tracks::offsets::{Basis, Blocks, Excerpts, Reach, Scale, Search, Start, choose};

const SECOND: usize = 48_000;
const MIX_FRAMES: usize = 16 * SECOND;

struct Export {
    audio: Vec<f32>,
    /// Where it truly starts, if it is in the mix.
    offset: Option<i64>,
    stamp: Option<i64>,
}

fn export(seed: u64, seconds: usize, offset: i64) -> Export {
    Export { audio: bursts(seed, seconds * SECOND), offset: Some(offset), stamp: None }
}

fn starts(tracks: &[Export]) -> Vec<Start> {
    let mut mix = vec![[0.0; 2]; MIX_FRAMES];
    for (index, track) in tracks.iter().enumerate() {
        let Some(offset) = track.offset else { continue };
        let mut heard = vec![0.0; offset.max(0) as usize];
        heard.extend(&track.audio[(-offset).max(0) as usize..]);
        // The second track vanishes in mono.
        let place = Placement { inverted: index == 1, ..Placement::panned(15.0 * index as f32 - 15.0) };
        place.add(&heard, SECOND as f32, &mut mix);
    }
    let scale = Scale::new(SECOND as f64);
    let evidence = |track: &Export| {
        let mut excerpts = Excerpts::new(&scale);
        excerpts.push(&Vec::from_iter(track.audio.iter().map(|&sample| [sample; 2])));
        let mut search = Search::new(&scale, excerpts, track.stamp, &[]);
        for reach in [Reach::Expected, Reach::Elsewhere] {
            if !search.is_settled(MIX_FRAMES as i64) {
                let mut blocks = Blocks::new(&scale);
                blocks.push(&mix, |block| search.look_in(block, reach));
                assert_eq!(blocks.finish(|block| search.look_in(block, reach)), MIX_FRAMES as i64);
            }
        }
        search.evidence()
    };
    choose(&Vec::from_iter(tracks.iter().map(evidence)), MIX_FRAMES as i64, &scale)
}

#[track_caller]
fn assert_starts(tracks: &[Export], expected: &[(i64, Basis)]) {
    let starts = starts(tracks);
    let is_right = |(start, &(offset, basis)): (&Start, &(i64, Basis))| {
        (start.offset_frames - offset).abs() <= 4 && start.basis == basis
    };
    assert!(starts.len() == expected.len() && starts.iter().zip(expected).all(is_right), "{starts:?}");
}

#[test]
fn each_track_is_found_at_its_own_offset() {
    let tracks = [export(1, 16, 0), export(2, 4, 500_001), export(3, 12, -123_457), export(4, 1, 300_000)];
    assert_starts(&tracks, &[0, 500_001, -123_457, 300_000].map(|offset| (offset, Basis::Audio)));
}

#[test]
fn a_muted_track_shares_the_others_count_in() {
    let tracks = [export(1, 18, -96_000), export(2, 18, -96_000), Export { offset: None, ..export(3, 18, 0) }];
    assert_starts(&tracks, &[(-96_000, Basis::Audio), (-96_000, Basis::Audio), (-96_000, Basis::Assumed)]);
}

#[test]
fn a_loop_that_enters_a_bar_late_is_not_taken_to_start_with_the_mix() {
    let looped = Export { audio: bursts(3, 2 * SECOND).repeat(6), offset: Some(96_000), stamp: None };
    assert_starts(&[export(1, 16, 0), export(2, 16, 0), looped], &[0, 0, 96_000].map(|it| (it, Basis::Audio)));
}

#[test]
fn a_stamp_decides_between_repeats_and_gives_way_to_the_audio() {
    let stamped = |stamp: i64, export: Export| Export { stamp: Some(stamp), ..export };
    let tracks = [
        stamped(100_000, export(1, 3, 100_000)),
        stamped(500_000, export(1, 3, 500_000)),
        stamped(0, export(2, 16, 0)),
        stamped(50_000, export(3, 5, 333_000)),
    ];
    let expected = [(100_000, Basis::Stamp), (500_000, Basis::Stamp), (0, Basis::Stamp), (333_000, Basis::Audio)];
    assert_starts(&tracks, &expected);
}

#[test]
fn a_latency_that_the_tracks_share_is_left_to_the_fitter() {
    let tracks = [export(1, 16, 4800), export(2, 16, 4800), export(3, 4, 244_800)];
    assert_starts(&tracks, &[0, 0, 240_000].map(|offset| (offset, Basis::Audio)));
}
