//! Senders and masters through the real rings and threads, as hosts of several kinds drive them.

mod processes;

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use panogram_analysis::layout::track::Label;
use panogram_testing::bursts::bursts;
use panogram_testing::waiting::wait_until;

use super::*;
use crate::link::Registry;

const SECOND: usize = 48_000;
const SONG: usize = 30 * SECOND;
/// The masters are given time to catch up after this many frames.
const STRIDE: usize = 12_000;

struct Instance {
    shared: Arc<Shared>,
    tap: Tap,
    _threads: Threads,
}

/// How the host says where frame `n` of the playback is in the song.
type Timing = fn(usize) -> Option<usize>;
const STRAIGHT: Timing = Some;

fn sending(name: &str) -> Setup {
    Setup { sends: true, label: Label { name: name.to_owned(), colour: None }, ..Setup::default() }
}

impl Instance {
    fn new(registry: &Arc<Registry>, setup: Setup) -> Self {
        let shared = Arc::new(Shared::within(registry.clone()));
        shared.set_up(setup);
        let (_threads, tap) = Threads::start(&shared).unwrap();
        Self { shared, tap, _threads }
    }

    /// `sound` gives the frame at a place in the song.
    fn process(&mut self, frames: Range<usize>, block: usize, timing: Timing, sound: impl Fn(usize) -> [f32; 2]) {
        for start in frames.clone().step_by(block) {
            let span = start..frames.end.min(start + block);
            let input = [0, 1]
                .map(|side| span.clone().map(|frame| sound(timing(frame).unwrap_or(frame))[side]).collect::<Vec<_>>());
            let [mut left, mut right] = input.clone();
            let position_s = timing(start).map(|frame| frame as f64 / SECOND as f64);
            let transport =
                Transport { sample_rate_hz: SECOND as f32, is_playing: position_s.is_some(), position_s, bars: None };
            self.tap.process(&mut [&mut left, &mut right], transport);
            assert!([left, right] == input);
        }
    }
}

struct SendingTrack {
    instance: Instance,
    sound: Arc<Vec<f32>>,
}

/// A track's sound, and its angle in a bus.
struct Feed {
    sound: Arc<Vec<f32>>,
    angle_deg: f32,
}

impl SendingTrack {
    fn new(registry: &Arc<Registry>, seed: u64, name: &str) -> Self {
        Self { instance: Instance::new(registry, sending(name)), sound: Arc::new(bursts(seed, SONG)) }
    }

    fn at(&self, angle_deg: f32) -> Feed {
        Feed { sound: self.sound.clone(), angle_deg }
    }

    fn play(&mut self, frames: Range<usize>, block: usize, timing: Timing) {
        self.instance.process(frames, block, timing, |frame| [self.sound[frame]; 2]);
    }
}

struct Master {
    instance: Instance,
    watcher: Option<EditorGuard>,
    feeds: Vec<Feed>,
}

impl Master {
    fn new(registry: &Arc<Registry>, feeds: Vec<Feed>) -> Self {
        let instance = Instance::new(registry, Setup::default());
        Self { watcher: Some(EditorGuard::new(instance.shared.clone())), instance, feeds }
    }

    fn play(&mut self, frames: Range<usize>, timing: Timing) {
        let gains: Vec<(f32, f32)> =
            self.feeds.iter().map(|feed| (feed.angle_deg + 45.0).to_radians().sin_cos()).collect();
        let mix = |frame: usize| {
            let parts = self
                .feeds
                .iter()
                .zip(&gains)
                .map(|(Feed { sound, .. }, (right, left))| [left * sound[frame], right * sound[frame]]);
            parts.fold([0.0; 2], |sum, part| [sum[0] + part[0], sum[1] + part[1]])
        };
        self.instance.process(frames, 500, timing, mix);
        // The second wake is taken only when the step that emptied the ring is over.
        for _ in 0..2 {
            self.instance.shared.wake_worker();
            wait_until(|| self.instance.tap.is_empty() && self.instance.shared.to_worker.is_empty());
        }
    }

    #[track_caller]
    fn expect(&self, expected: &[(&str, Option<f32>)]) {
        let agree = |a: Option<f32>, b: Option<f32>| a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() < 0.5);
        wait_until(|| {
            let found = self.instance.shared.track_angles_deg();
            // Tracks of other processes join in the order in which they are seen to roll.
            let is_found = |(name, at): &(&str, Option<f32>)| found.iter().any(|it| it.0 == *name && agree(it.1, *at));
            found.len() == expected.len() && expected.iter().all(is_found)
        });
        assert_eq!(self.instance.shared.timeline.lock().status.faults, 0);
    }
}

fn strides(seconds: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    (seconds.start * SECOND..seconds.end * SECOND).step_by(STRIDE).map(|start| start..start + STRIDE)
}

fn play(tracks: &mut [SendingTrack], masters: &mut [Master], seconds: Range<usize>, timing: Timing) {
    for frames in strides(seconds) {
        tracks.iter_mut().for_each(|track| track.play(frames.clone(), 500, timing));
        masters.iter_mut().for_each(|master| master.play(frames.clone(), timing));
    }
}

fn project() -> (Arc<Registry>, Vec<SendingTrack>, [Master; 1]) {
    let registry = Arc::default();
    let tracks = vec![SendingTrack::new(&registry, 1, "Kick"), SendingTrack::new(&registry, 2, "Guitar")];
    let master = Master::new(&registry, vec![tracks[0].at(0.0), tracks[1].at(-25.0)]);
    (registry, tracks, [master])
}

const BOTH: [(&str, Option<f32>); 2] = [("Kick", Some(0.0)), ("Guitar", Some(-25.0))];

#[test]
fn senders_come_go_and_are_renamed_while_playing() {
    let (registry, mut tracks, mut masters) = project();
    play(&mut tracks, &mut masters, 0..3, STRAIGHT);
    masters[0].expect(&BOTH);

    tracks.push(SendingTrack::new(&registry, 3, ""));
    masters[0].feeds.push(tracks[2].at(30.0));
    play(&mut tracks, &mut masters, 3..7, STRAIGHT);
    masters[0].expect(&[BOTH[0], BOTH[1], ("Track 3", Some(30.0))]);

    // The kick stays in the mix, and only its sender goes.
    tracks.remove(0);
    tracks[0].instance.shared.set_up(sending("Lead"));
    tracks
        .iter()
        .for_each(|track| track.instance.shared.link.set_host_label(Label { name: "Keys".into(), colour: None }));
    play(&mut tracks, &mut masters, 7..9, STRAIGHT);
    masters[0].expect(&[("Lead", Some(-25.0)), ("Keys", Some(30.0))]);

    tracks[0].instance.shared.set_up(Setup::default());
    masters[0].expect(&[("Keys", Some(30.0))]);
    tracks[1].instance.shared.link.set_active(false);
    masters[0].expect(&[]);
}

#[test]
fn two_masters_each_see_their_own_mix() {
    let (registry, mut tracks, [master]) = project();
    let mut masters = [master, Master::new(&registry, vec![tracks[1].at(40.0)])];
    play(&mut tracks, &mut masters, 0..5, STRAIGHT);
    masters[0].expect(&BOTH);
    masters[1].expect(&[("Kick", None), ("Guitar", Some(40.0))]);
    // One of them closes, and the other reads on.
    masters[0].watcher = None;
    masters[1].feeds[0].angle_deg = 10.0;
    play(&mut tracks, &mut masters, 5..9, STRAIGHT);
    masters[1].expect(&[("Kick", None), ("Guitar", Some(10.0))]);
}

#[test]
fn tracks_may_be_processed_far_ahead_on_other_threads_and_round_a_loop() {
    const LOOPED: Timing = |frame| Some(SECOND + frame % (2 * SECOND));
    let (_registry, mut tracks, [mut master]) = project();
    wait_until(|| tracks.iter().all(|track| track.instance.shared.link.status().is_read));
    // Both leads are beyond what the search for lags could make up for.
    let leads = [(36_000, 4000), (60_000, 250)];
    tracks.iter_mut().zip(leads).for_each(|(track, (lead, block))| track.play(0..lead, block, LOOPED));
    for frames in strides(0..7) {
        std::thread::scope(|scope| {
            for (track, (lead, block)) in tracks.iter_mut().zip(leads) {
                let ahead = frames.start + lead..frames.end + lead;
                scope.spawn(move || track.play(ahead, block, LOOPED));
            }
            master.play(frames, LOOPED);
        });
    }
    master.expect(&BOTH);
}

#[test]
fn without_a_transport_tracks_are_matched_by_arrival() {
    let (_registry, mut tracks, mut masters) = project();
    play(&mut tracks, &mut masters, 0..5, |_| None);
    masters[0].expect(&BOTH);
}

#[test]
fn a_track_that_the_host_stops_processing_keeps_its_place_and_is_found_again() {
    let (_registry, mut tracks, mut masters) = project();
    play(&mut tracks, &mut masters, 0..3, STRAIGHT);
    masters[0].feeds.pop();
    play(&mut tracks[..1], &mut masters, 3..8, STRAIGHT);
    masters[0].expect(&BOTH);
    masters[0].feeds.push(tracks[1].at(15.0));
    play(&mut tracks, &mut masters, 8..11, STRAIGHT);
    masters[0].expect(&[BOTH[0], ("Guitar", Some(15.0))]);
}

#[test]
fn a_track_that_is_listened_to_is_heard_alone_at_its_pan() {
    let (_registry, mut tracks, mut masters) = project();
    play(&mut tracks, &mut masters, 0..3, STRAIGHT);
    masters[0].expect(&BOTH);
    let [master] = &mut masters;
    let id = master.instance.shared.timeline.lock().moments.back().unwrap().layout.linked.tracks[1].id;
    let (right_gain, left_gain) = 20f32.to_radians().sin_cos();
    let mut start = 3 * SECOND;
    wait_until(|| {
        master.watcher.as_ref().unwrap().listen(Some(Listen::Track { id, is_muted: false }));
        let span = start..start + 250;
        start = span.end % SONG;
        tracks.iter_mut().for_each(|track| track.play(span.clone(), 250, STRAIGHT));
        let [kick, guitar] = [0, 1].map(|track| &tracks[track].sound[span.clone()]);
        let side = |gain: f32| Vec::from_iter(kick.iter().zip(guitar).map(|(a, b)| FRAC_1_SQRT_2 * a + gain * b));
        let (mut left, mut right) = (side(left_gain), side(right_gain));
        let position_s = Some(span.start as f64 / SECOND as f64);
        let transport = Transport { sample_rate_hz: SECOND as f32, is_playing: true, position_s, bars: None };
        let input = left.clone();
        master.instance.tap.process(&mut [&mut left, &mut right], transport);
        let energy = |value: &dyn Fn(usize) -> f32| (0..250).map(|index| value(index).powi(2)).sum::<f32>();
        let elsewhere = energy(&|index| left[index] * right_gain - right[index] * left_gain);
        left != input && energy(&|index| left[index]) > 1e-3f32.max(1e4 * elsewhere)
    });
}

#[test]
fn a_sender_never_analyses_and_copies_only_while_a_master_is_watched() {
    let (_registry, mut tracks, mut masters) = project();
    let sender = tracks[0].instance.shared.clone();
    let _own_editor = EditorGuard::new(sender.clone());
    play(&mut tracks, &mut masters, 0..2, STRAIGHT);
    assert!(
        sender.link.status().is_read && sender.timeline.lock().columns.is_empty() && tracks[0].instance.tap.is_empty()
    );

    masters[0].watcher = None;
    wait_until(|| !sender.link.status().is_read);
    masters[0].feeds[1].angle_deg = 10.0;
    play(&mut tracks, &mut masters, 2..3, STRAIGHT);
    masters[0].watcher = Some(EditorGuard::new(masters[0].instance.shared.clone()));
    play(&mut tracks, &mut masters, 3..7, STRAIGHT);
    masters[0].expect(&[BOTH[0], ("Guitar", Some(10.0))]);
}
