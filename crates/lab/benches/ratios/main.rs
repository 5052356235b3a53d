//! Speed and memory, each beside a reference measured in the same run.
//!
//! `cargo bench` runs all but the two soaks. `cargo bench -- NAME...` runs those named.

mod analysis;
mod files;
mod live;
mod load;
mod material;
mod memory;
mod release;
mod stems;
mod tracks;
mod window;

use std::time::Instant;

use panogram_testing::notes::pluck_mix;
use panogram_testing::{Placement, add_reverb};

const MIX_S: f32 = 20.0;

/// A dense mix: six parts that never rest, one of them delayed, in reverb.
fn busy_mix(sample_rate_hz: f32) -> Vec<[f32; 2]> {
    let mut places = [-45.0, -24.0, -9.0, 0.0, 17.0, 36.0].map(Placement::panned);
    places[4].delay_ms = 0.3;
    let mut mix = pluck_mix(1, &places, MIX_S, sample_rate_hz);
    let send: Vec<f32> = mix.iter().map(|[left, right]| 0.7 * (left + right)).collect();
    add_reverb(&send, -18.0, sample_rate_hz, &mut mix);
    mix
}

fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let started = Instant::now();
    std::hint::black_box(work());
    started.elapsed().as_secs_f64()
}

/// The best of several runs, which is the one least disturbed by the rest of the machine.
fn best_seconds<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    (0..runs).map(|_| seconds(&mut work)).fold(f64::MAX, f64::min)
}

fn main() {
    let benchmarks: [(&str, fn()); _] = [
        ("load", load::steady_state),
        ("release", release::against_release),
        ("analysis", analysis::high_rate),
        ("mixture", analysis::mixture),
        ("process", live::process),
        ("closed", live::closed_then_opened),
        ("opened", live::opened),
        ("editor", live::editor_frame),
        ("window", window::against_release),
        ("memory", || live::memory(0.25)),
        ("tracks", tracks::linked),
        ("files", files::long_files),
        ("stems", stems::folder),
        ("batch", files::batch),
        ("soak-tracks", tracks::memory),
        ("soak", || live::memory(8.0)),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, run) in benchmarks {
        if if wanted.is_empty() { !name.starts_with("soak") } else { wanted.iter().any(|wanted| wanted == name) } {
            println!("\n{name}");
            run();
        }
    }
}
