//! `cargo xtask calibrate`: refits the confidence to synthesised mixes, and checks it on others.

use std::path::Path;

use anyhow::{Context, Result};
use panogram_lab::calibration::{self, RIDGE};
use panogram_lab::corpus::Corpus;
use panogram_lab::odds::Example;
use panogram_lab::suite::Suite;
use panogram_lab::validation::{Reliability, leave_one_group_out};
use rayon::prelude::*;

/// How many mixes of each suite are made.
const MIXES: [(Suite, u64); 20] = [
    (Suite::Songs, 120),
    (Suite::Produced, 120),
    (Suite::Chamber, 60),
    (Suite::Full, 16),
    (Suite::Band, 40),
    (Suite::Master, 20),
    (Suite::Diffuse, 50),
    (Suite::Delay, 90),
    (Suite::Short, 30),
    (Suite::Crowd, 20),
    (Suite::Polarity, 20),
    (Suite::Haas, 40),
    (Suite::Assorted, 240),
    (Suite::Automation, 80),
    (Suite::AutoPan, 70),
    (Suite::WidePad, 70),
    (Suite::Lossy, 100),
    (Suite::Swing, 100),
    (Suite::Vorbis, 120),
    (Suite::HaasSong, 80),
];
/// No figure in the manual is measured with this seed.
const SEED: u64 = 101;
/// The check on recordings makes one mix for every this many in the fit.
const CHECKED_EVERY: u64 = 2;
const BIN_EDGES: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];

pub fn run(songs: Option<&Path>) -> Result<()> {
    // Opened first, so that a wrong folder is refused before the long work.
    let recordings = songs.map(Corpus::open).transpose()?;
    let examples = examples_of(&Corpus::default(), SEED, 1)?;
    let start = calibration::unfitted();
    let model = start.fit(&examples, RIDGE)?;
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../analysis/src/sources/select/calibration.rs");
    std::fs::write(&path, calibration::source_text(&model))
        .with_context(|| format!("cannot write {}", path.display()))?;
    println!("Fitted to {} candidates, and wrote crates/analysis/src/sources/select/calibration.rs.\n", examples.len());

    print_reliability(
        "Synthesised songs, each left out in turn",
        &examples,
        &leave_one_group_out(&start, &examples, RIDGE)?,
    );
    if let Some(recordings) = recordings {
        let unseen = examples_of(&recordings, SEED + 1, CHECKED_EVERY)?;
        let probabilities: Vec<f64> = unseen.iter().map(|example| model.probability(&example.features)).collect();
        print_reliability(&format!("Mixes of {}", recordings.describe()), &unseen, &probabilities);
    }
    Ok(())
}

fn examples_of(corpus: &Corpus, seed: u64, every: u64) -> Result<Vec<Example>> {
    let mut examples = Vec::new();
    for (suite, count) in MIXES {
        eprintln!("Analysing {} mixes of {}", count / every, suite.name());
        let of_mix = |run: u64| Ok(calibration::examples(&suite.mix(corpus, seed << 32 | run)?));
        let by_mix: Result<Vec<_>> = (0..count / every).into_par_iter().map(of_mix).collect();
        examples.extend(by_mix.with_context(|| format!("cannot make the suite {}", suite.name()))?.concat());
    }
    Ok(examples)
}

fn print_reliability(title: &str, examples: &[Example], probabilities: &[f64]) {
    let reliability = Reliability::new(examples, probabilities, &BIN_EDGES);
    println!("{title}:\n\n{reliability}\nThe mean gap is {:.1} points.\n", 100.0 * reliability.calibration_error());
}
