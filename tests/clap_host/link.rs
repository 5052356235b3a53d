//! Instances that send their tracks.

use std::sync::Arc;

use panogram_live::link::{RING_FRAMES, Registry};
use panogram_live::{EditorGuard, Shared, Threads, Transport};
use panogram_testing::Placement;
use panogram_testing::bursts::bursts;
use serde_json::json;

use crate::host::{BYTES, Host, alone, load, transport, wait_until};
use crate::planar;

const TRACKS: [(&str, f32); 2] = [("Kick", 0.0), ("Keys", 25.0)];
const BLOCK: usize = 2400;

fn sending(name: &str) -> String {
    let state = json!({"sends": true, "track_name": name, "track_colour": [9, 8, 7]}).to_string();
    json!({"version": "0.1.0", "params": {}, "fields": {"state": state}}).to_string()
}

#[test]
fn a_sender_holds_under_four_megabytes() {
    let (_turn, entry) = (alone(), load());
    let before = BYTES.get();
    let mut host = Host::new(&entry);
    assert!(host.load_json(&sending("Kick")));
    host.activate(192_000.0, 2);
    host.process(vec![vec![0.5; 512]; 2], None);
    // Its ring is in shared memory, which the allocator does not see.
    let held = BYTES.get() - before + (RING_FRAMES * size_of::<[f32; 2]>()) as isize;
    assert!(held < 4_000_000, "{held} bytes");
}

/// The master is driven directly, since no host can read its results.
#[test]
fn a_reloaded_project_links_again_and_its_senders_pass_their_audio_untouched() {
    let (_turn, entry) = (alone(), load());
    let saved = TRACKS.map(|(name, _)| {
        let mut host = Host::new(&entry);
        assert!(host.load_json(&sending(name)));
        host.activate(48_000.0, 2);
        host.save_bytes()
    });
    let master = Arc::new(Shared::within(Registry::of_user()));
    let (_threads, mut tap) = Threads::start(&master).unwrap();
    // One is a mono track that is loaded before it is activated, and one a stereo track that is loaded after.
    let mut hosts = [(); 2].map(|()| Host::new(&entry));
    hosts[1].activate(48_000.0, 2);
    assert!(hosts.iter_mut().zip(&saved).all(|(host, saved)| host.load_bytes(saved)));
    hosts[0].activate(48_000.0, 1);
    assert_eq!(hosts[0].settings()["track_colour"], json!([9, 8, 7]));
    // The master looks for senders as its editor opens. The song is over before it would look again.
    let _watcher = EditorGuard::new(master.clone());

    let sounds = [1, 2].map(|seed| bursts(seed, 4 * 48_000));
    let mut mix = vec![[0.0; 2]; 4 * 48_000];
    sounds
        .iter()
        .zip(TRACKS)
        .for_each(|(sound, (_, angle_deg))| Placement::panned(angle_deg).add(sound, 48_000.0, &mut mix));
    for (index, block) in mix.chunks(BLOCK).enumerate() {
        let position_s = (index * BLOCK) as f64 / 48_000.0;
        for ((host, sound), channels) in hosts.iter_mut().zip(&sounds).zip([1, 2]) {
            host.process(
                vec![sound[index * BLOCK..][..BLOCK].to_vec(); channels],
                Some(&transport(position_s, true, 120.0)),
            );
        }
        let rolling =
            Transport { sample_rate_hz: 48_000.0, is_playing: true, position_s: Some(position_s), bars: None };
        tap.process(&mut planar(block, 2).iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), rolling);
        wait_until("the master has caught up", || master.timeline.lock().span_s()[1] >= position_s - 0.3);
    }
    let found = master.track_angles_deg();
    // A loaded bundle is another copy of the library, which this one meets only in shared memory.
    assert_eq!(found.len(), TRACKS.len());
    for ((name, angle_deg), (true_name, true_deg)) in found.iter().zip(&TRACKS) {
        assert!(name == true_name && (angle_deg.unwrap() - true_deg).abs() < 0.5, "{found:?}");
    }
}
