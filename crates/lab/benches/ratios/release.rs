//! This build's command against another's, which `PANOGRAM_RELEASE` names.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::material::{self, SONG_S};
use crate::seconds;

const ROUNDS: usize = 3;
/// Live, the time to analyse this much is taken off, which leaves the steady state.
const FILLING_S: &str = "15";

fn run_s(program: &OsStr, file: &Path, flags: &[&str]) -> f64 {
    let mut command = Command::new(program);
    command.arg("analyze").arg(file).args(flags).stdout(Stdio::null());
    seconds(|| assert!(command.status().unwrap_or_else(|error| panic!("cannot run {program:?}: {error}")).success()))
}

/// The best time of each run. The runs take turns, so that other load on the machine affects them alike.
fn best_s<const N: usize>(file: &Path, runs: [(&OsStr, &[&str]); N]) -> [f64; N] {
    let mut best_s = [f64::MAX; N];
    for _ in 0..ROUNDS {
        for (best_s, (program, flags)) in best_s.iter_mut().zip(runs) {
            *best_s = best_s.min(run_s(program, file, flags));
        }
    }
    best_s
}

pub fn against_release() {
    let Some(release) = std::env::var_os("PANOGRAM_RELEASE") else {
        return println!("  set PANOGRAM_RELEASE to the command of another build, to compare with it");
    };
    let own = OsStr::new(env!("CARGO_BIN_EXE_panogram"));
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("band.wav");
    material::write_wav(&file, &material::band(1), SONG_S as usize);
    for method in ["default", "icassp2018", "thesis2017", "laplacian"] {
        let all = ["--live", "--method", method, "--end", FILLING_S];
        let (whole, filling) = (&all[..3], &all[..]);
        let [own_s, own_filling_s, release_s, release_filling_s] =
            best_s(&file, [(own, whole), (own, filling), (&release, whole), (&release, filling)]);
        println!("  live, {method}: {:.1}× as fast", (release_s - release_filling_s) / (own_s - own_filling_s));
    }
    let bands: Vec<[f32; 2]> = (1..=3).flat_map(material::band).collect();
    material::write_wav(&file, &bands, 3 * SONG_S as usize);
    let [own_s, release_s] = best_s(&file, [(own, &[]), (&release, &[])]);
    println!("  a whole file of 3 minutes: {own_s:.2} s, {:.2}× as fast", release_s / own_s);
}
