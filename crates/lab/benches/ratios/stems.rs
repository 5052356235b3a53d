//! The command on a large folder of tracks: against the build that `PANOGRAM_RELEASE` names, and at ten times the length.

use std::path::{Path, PathBuf};

use panogram_testing::Placement;
use panogram_testing::bursts::bursts;
use panogram_testing::notes::plucks;
use tempfile::TempDir;

use crate::files::run_program;
use crate::material::{RATE_HZ, write_wav};

const TRACKS: usize = 64;
const SONG_S: usize = 240;
/// Each track repeats after this long.
const PHRASE_S: usize = 24;
/// The builds take turns, so that other load on the machine affects them alike.
const ROUNDS: usize = 2;

/// Writes stereo tracks that never rest, as `tracks/N.wav`, and their mix. Half are noise and half are notes.
fn export(seconds: usize) -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::create_dir(folder.path().join("tracks")).unwrap();
    let mut mix = vec![[0.0; 2]; PHRASE_S * RATE_HZ];
    for number in 0..TRACKS {
        let seed = number as u64;
        let sound =
            if number % 2 == 0 { bursts(seed, mix.len()) } else { plucks(seed, PHRASE_S as f32, RATE_HZ as f32) };
        let mut image = vec![[0.0; 2]; mix.len()];
        for sum in [&mut image, &mut mix] {
            Placement::panned(80.0 * number as f32 / TRACKS as f32 - 40.0).add(&sound, RATE_HZ as f32, sum);
        }
        write_wav(&folder.path().join(format!("tracks/{number}.wav")), &image, seconds);
    }
    write_wav(&folder.path().join("mix.wav"), &mix, seconds);
    folder
}

/// The seconds and the peak memory in MB.
fn analyze(program: &Path, folder: &TempDir) -> (f64, f64) {
    let [mix, tracks] = ["mix.wav", "tracks"].map(|name| folder.path().join(name));
    run_program(program, &["analyze".as_ref(), &mix, "--tracks".as_ref(), &tracks])
}

pub fn folder() {
    let own = PathBuf::from(env!("CARGO_BIN_EXE_panogram"));
    let (_, short_mb) = analyze(&own, &export(SONG_S / 10));
    let song = export(SONG_S);
    let programs: Vec<PathBuf> =
        [own].into_iter().chain(std::env::var_os("PANOGRAM_RELEASE").map(Into::into)).collect();
    let mut best = vec![(f64::MAX, 0.0); programs.len()];
    for _ in 0..ROUNDS {
        for ((best_s, peak_mb), program) in best.iter_mut().zip(&programs) {
            let (run_s, run_mb) = analyze(program, &song);
            (*best_s, *peak_mb) = (run_s.min(*best_s), run_mb.max(*peak_mb));
        }
    }
    let (own_s, own_mb) = best[0];
    println!(
        "  {TRACKS} tracks of {SONG_S} s: {own_s:.1} s, in {own_mb:.0} MB against {short_mb:.0} MB for a tenth of that"
    );
    match best.get(1) {
        Some((release_s, release_mb)) => {
            println!("  {:.2}× as fast as the release, which needs {release_mb:.0} MB", release_s / own_s)
        }
        None => println!("  set PANOGRAM_RELEASE to the command of another build, to compare with it"),
    }
}
