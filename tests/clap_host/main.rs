//! The CLAP plugin in clack-host. No block may allocate, and each comes out bit-exact unless Listen is held.

#[cfg(any(target_os = "linux", windows))]
mod editor;
mod host;
mod link;
mod parameters;

use std::sync::Arc;

use panogram_demo as demo;
use panogram_live::{EditorGuard, Listen, Shared, Threads, Transport};
use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;
use serde_json::json;

use self::host::{Host, alone, load, transport, wait_until, without_allocating};

const VERSION_1: &str = include_str!("../states/version-1.json");

fn planar(frames: &[[f32; 2]], channels: usize) -> Vec<Vec<f32>> {
    (0..channels).map(|side| frames.iter().map(|frame| frame[side]).collect()).collect()
}

fn analysing(entry: &clack_host::prelude::PluginEntry) -> Host {
    let mut host = Host::new(entry);
    assert!(host.load_json(
        &json!({"version": "0.1.0", "params": {}, "fields": {"state": r#"{"keeps_analysing": true}"#}}).to_string()
    ));
    host
}

#[test]
fn a_known_mix_passes_untouched_on_stereo_and_mono_tracks() {
    let (_turn, entry, mix) = (alone(), load(), demo::mix());
    for channels in [2, 1] {
        let mut host = analysing(&entry);
        host.activate(48_000.0, channels);
        // Far faster than real time, so the ring overflows too.
        for (block, index) in mix.chunks(512).zip(0..) {
            host.process(planar(block, channels), Some(&transport(f64::from(index) * 512.0 / 48_000.0, true, 120.0)));
        }
        host.reset();
        assert_eq!(host.latency(), 0);
    }
}

#[test]
fn any_rate_block_size_and_transport_keeps_the_audio_and_the_settings() {
    let (_turn, entry, mix) = (alone(), load(), demo::mix());
    let mut host = Host::new(&entry);
    assert!(host.load_json(VERSION_1));
    let loaded = host.settings();
    let transports =
        [None, Some(transport(-3.0, true, 90.0)), Some(transport(1e6, false, 0.0)), Some(transport(0.0, true, 0.0))];
    for sample_rate_hz in [8000.0, 44_100.0, 384_000.0, 12_345.678, 96_000.0] {
        host.activate(sample_rate_hz, 2);
        for (size, transport) in
            [0, 1, 16_384, 7, 0, 4096, 16_383].into_iter().cycle().zip(transports.iter().cycle()).take(28)
        {
            host.process(planar(&mix[size..2 * size], 2), transport.as_ref());
        }
    }
    assert_eq!(host.settings(), loaded);
}

#[test]
fn hostile_samples_pass_untouched() {
    let (_turn, entry) = (alone(), load());
    let mut host = analysing(&entry);
    host.activate(48_000.0, 2);
    for value in
        [f32::NAN, f32::from_bits(0x7fa0_1234), f32::INFINITY, f32::NEG_INFINITY, 1e-42, -0.0, 0.9, 1000.0, f32::MAX]
    {
        (0..8).for_each(|_| host.process(vec![vec![value; 2048], vec![-value; 2048]], None));
    }
}

#[test]
fn thirty_two_instances_run_at_once_with_their_own_state() {
    let (_turn, entry) = (alone(), load());
    let mut hosts: Vec<Host> =
        (0..32).map(|index| if index % 2 == 0 { analysing(&entry) } else { Host::new(&entry) }).collect();
    hosts.iter_mut().for_each(|host| host.activate(48_000.0, 2));
    for block in demo::mix()[..48_000].chunks(480) {
        hosts.iter_mut().for_each(|host| host.process(planar(block, 2), None));
    }
    assert!(
        hosts
            .iter_mut()
            .zip([true, false].into_iter().cycle())
            .all(|(host, keeps)| host.settings()["keeps_analysing"] == keeps)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn two_hundred_loads_leave_no_thread_descriptor_or_memory() {
    let (_turn, mix) = (alone(), demo::mix());
    let ours = || {
        let names = std::fs::read_dir("/proc/self/task")
            .unwrap()
            .filter_map(|task| std::fs::read_to_string(task.unwrap().path().join("comm")).ok());
        names.filter(|name| name.starts_with("panogram") || name.contains("worker")).count()
    };
    let descriptors = || std::fs::read_dir("/proc/self/fd").unwrap().count();
    let resident_mb = || {
        std::fs::read_to_string("/proc/self/statm").unwrap().split(' ').nth(1).unwrap().parse::<f64>().unwrap() / 256.0
    };
    let cycle = |index: usize| {
        let entry = load();
        let mut host = analysing(&entry);
        // A scanner makes an instance and never activates it.
        if !index.is_multiple_of(10) {
            host.activate(48_000.0, 2);
            (0..4).for_each(|_| host.process(planar(&mix[..8192], 2), None));
            wait_until("the threads have started", || ours() >= 2);
        }
    };
    (0..30).for_each(cycle);
    let (descriptors_before, resident_before_mb) = (descriptors(), resident_mb());
    (0..200).for_each(cycle);
    // A joined thread can stay listed for a moment.
    wait_until("the threads have ended", || ours() == 0);
    assert_eq!(descriptors(), descriptors_before);
    // An instance touches over 1 MB, so leaking even a tenth of each would show.
    assert!(resident_mb() < resident_before_mb + 20.0, "{resident_before_mb} MB grew to {} MB", resident_mb());
}

#[test]
fn a_bad_state_never_crashes_and_keeps_what_can_be_read() {
    let (_turn, entry) = (alone(), load());
    let mut host = analysing(&entry);
    host.activate(48_000.0, 2);
    let (good, before) = (host.save_bytes(), host.settings());
    for bytes in [&[][..], &good[..5], &good[..good.len() / 2], &[0xff; 64], &[0; 64]] {
        assert!(!host.load_bytes(bytes));
    }
    host.load_json(r#"{"version": "9", "params": {}, "fields": {"state": "{cut off"}}"#);
    assert_eq!(host.settings(), before);

    let newer =
        json!({"version": 99, "hologram": true, "span_s": 1e12, "pan_law": 5, "time_in_bars": true}).to_string();
    assert!(host.load_json(
        &json!({"version": "9.0.0", "params": {"gone": {"f32": 1.0}}, "fields": {"state": newer}}).to_string()
    ));
    let settings = host.settings();
    assert_eq!(
        [&settings["span_s"], &settings["pan_law"], &settings["time_in_bars"]],
        [&json!(60.0), &json!("sine-cosine"), &json!(true)]
    );
    host.process(vec![vec![0.5; 64]; 2], None);
}

/// A loaded bundle hides its allocations, and its editor needs a display. So this drives the same code directly.
#[test]
fn listening_does_not_allocate_either() {
    let (_turn, shared) = (alone(), Arc::<Shared>::default());
    let (_threads, mut tap) = Threads::start(&shared).unwrap();
    let watcher = EditorGuard::new(shared);
    let mix = pluck_mix(1, &[Placement::panned(0.0), Placement::panned(30.0)], 2.0, 48_000.0);
    let (mut blocks, mut changed_blocks) = (mix.chunks_exact(256).cycle(), 0);
    for is_held in [true, false] {
        wait_until("listening has begun or ended", || {
            watcher.listen(
                is_held
                    .then(|| Listen::Source { sources: vec![panogram_analysis::Source::default()], is_muted: false }),
            );
            let input = planar(blocks.next().unwrap(), 2);
            let [mut left, mut right] = [input[0].clone(), input[1].clone()];
            without_allocating(|| {
                tap.process(
                    &mut [&mut left, &mut right],
                    Transport { sample_rate_hz: 48_000.0, ..Transport::default() },
                )
            });
            changed_blocks += usize::from(left != input[0]);
            if is_held { changed_blocks == 50 } else { left == input[0] }
        });
    }
}
