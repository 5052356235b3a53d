//! The registry and the segments. `link_tests` has senders and masters at work.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use panogram_analysis::layout::track::Label;

use super::memory::Memory;
use super::segment::{self, Segment};
use super::*;

pub fn new_segment() -> Segment {
    Segment::begin(Memory::private(segment::BYTES).unwrap(), 0).unwrap()
}

/// Two registries with one name meet only in shared memory, as those of two processes or two formats do.
fn two_libraries(test: char) -> [Arc<Registry>; 2] {
    [(); 2].map(|()| Arc::new(Registry::named(&format!("pg{test}{}", std::process::id()))))
}

fn sending(registry: &Arc<Registry>, name: &str) -> (Membership, Sender) {
    let track = Membership::new(registry.clone());
    track.set_role(true, Label { name: name.to_owned(), colour: Some([1, 2, 3]) });
    let sender = track.start();
    (track, sender)
}

fn names_seen_by(master: &Membership) -> Vec<String> {
    Directory::default().refresh(master).map(|receiver| receiver.label().name).collect()
}

#[test]
fn a_sender_copies_nothing_until_it_is_read_and_stops_when_its_master_is_gone() {
    let [here, there] = two_libraries('a');
    let ((track, mut sender), master) = (sending(&here, "Lead\nvox"), Membership::new(there));
    let mut directory = Directory::default();
    let receiver = directory.refresh(&master).next().unwrap();
    assert_eq!(receiver.label(), Label { name: "Lead vox".into(), colour: Some([1, 2, 3]) });
    let mut read_back = |receiver: &mut Receiver, position: i64| {
        sender.send(&[0.5; 64], &[-0.25; 64], 1000.0, Some(position as f64 / 1000.0));
        let mut frames = [[9.0; 2]; 64];
        receiver.read(Some(position), 0, 1000.0, &mut frames);
        frames
    };
    assert_eq!(read_back(receiver, 0), [[0.0; 2]; 64]);
    receiver.set_open(true);
    assert!(read_back(receiver, 64) == [[0.5, -0.25]; 64] && track.status().is_read);
    // A master that has crashed renews nothing.
    sender.send(&vec![0.0; RING_FRAMES], &vec![0.0; RING_FRAMES], 1000.0, None);
    assert!(!track.status().is_read);
}

#[test]
fn a_slot_is_given_up_and_used_again_and_one_sender_too_many_says_why_it_is_not_linked() {
    let mut registry = Registry::default();
    registry.slots = 2;
    let registry = Arc::new(registry);
    let master = Membership::new(registry.clone());
    let [first, _second, third] = ["A", "B", "C"].map(|name| sending(&registry, name));
    assert_eq!(
        (names_seen_by(&master), third.0.status().problem),
        (vec!["A".into(), "B".into()], Some(LinkProblem::Full))
    );
    drop(first);
    third.0.set_role(true, Label::default());
    assert_eq!((names_seen_by(&master), third.0.status().problem), (vec!["Track 1".into(), "B".into()], None));
}

#[test]
fn another_version_is_counted_and_never_read_or_replaced() {
    let [here, there] = two_libraries('b');
    let (newer, master) = (sending(&here, "Newer"), Membership::new(there.clone()));
    newer.0.sender.claim.get().unwrap().segment.header().version.store(segment::VERSION + 1, Relaxed);
    let _own = sending(&there, "");
    assert_eq!(names_seen_by(&master), ["Track 2"]);
    assert_eq!(master.status().problem, Some(LinkProblem::OtherVersions(1)));
}

#[cfg(unix)]
#[test]
fn where_shared_memory_is_refused_the_link_stays_within_the_process_and_says_so() {
    // No system takes so long a name.
    let [here, there] = [(); 2].map(|()| Arc::new(Registry::named(&"x".repeat(5000))));
    let (track, _sender) = sending(&here, "Bass");
    assert!(matches!(track.status().problem, Some(LinkProblem::Refused(_))));
    assert_eq!([here, there].map(|registry| names_seen_by(&Membership::new(registry)).len()), [1, 0]);
}

#[cfg(target_os = "linux")]
#[test]
fn only_its_user_can_open_a_segment_and_it_goes_with_its_sender() {
    use std::os::unix::fs::PermissionsExt;
    let [registry, _] = two_libraries('c');
    let (track, path) = (sending(&registry, "Bass"), format!("/dev/shm/{}", registry.name_of(0).unwrap()));
    assert_eq!(std::fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
    drop(track);
    assert!(!std::fs::exists(path).unwrap());
}

#[test]
fn no_bits_in_a_segment_make_its_receiver_or_its_sender_panic() {
    /// All but the audio lies within this many words of the start, and the header within the first three.
    const CONTROL_WORDS: std::ops::Range<usize> = 3..180;
    let mut frames_read = 0;
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let registry = Arc::default();
        let ((track, mut sender), mut directory) = (sending(&registry, "Fuzzed"), Directory::default());
        let receiver = directory.refresh(&Membership::new(registry)).next().unwrap();
        let words = track.sender.claim.get().unwrap().segment.words();
        for step in 0..100 {
            for _ in 0..rng.usize(..30) {
                let edge = [0, u64::MAX, i64::MAX as u64, RING_FRAMES as u64, rng.u64(..)][rng.usize(..5)];
                let value = edge.wrapping_add_signed(rng.i64(-100..100));
                words[rng.usize(CONTROL_WORDS)].store(value, Relaxed);
            }
            let (position, mut frames) = (50 * step, [[0.0; 2]; 50]);
            receiver.set_open(true);
            sender.send(&[1.0; 50], &[1.0; 50], 1000.0, Some(position as f64 / 1000.0));
            receiver.belongs(MasterClock { given_s: step as f64, position_s: Some(0.0) });
            receiver.read(rng.bool().then_some(position), rng.u64(..200), 1000.0, &mut frames);
            frames_read += frames.iter().filter(|frame| **frame == [1.0; 2]).count();
            assert!(!receiver.label().name.contains(char::is_control));
        }
    }
    assert!(frames_read > 10_000, "the nonsense must leave enough for the ring to be read: {frames_read}");
}

impl Membership {
    /// Fills this sender's segment with random bits, from one word on.
    pub fn write_nonsense(&self, first_word: usize) {
        let mut rng = fastrand::Rng::with_seed(1);
        let words = self.sender.claim.get().unwrap().segment.words();
        words[first_word..].iter().for_each(|word| word.store(rng.u64(..), Relaxed));
    }
}
