//! `cargo xtask calibrate`: trains the networks of the votes and of the confidence on synthesised mixes, and checks the
//! confidence on others.

use std::path::Path;

use anyhow::{Context, Result};
use clap::ValueEnum;
use fastrand::Rng;
use panogram_dsp::network::Network;
use panogram_lab::corpus::Corpus;
use panogram_lab::suite::Suite;
use panogram_lab::training::confidence::{self, Example};
use panogram_lab::training::{profile, voter};
use panogram_lab::validation::{Reliability, leave_one_group_out};
use panogram_testing::desk::LabelledMix;
use rayon::prelude::*;

/// Each reads what the one before it gives, so it needs a build with that one's result.
#[derive(Clone, Copy, ValueEnum)]
pub enum Stage {
    Voter,
    Profile,
    Confidence,
}

/// How many mixes of each suite are made for each stage. No two stages share a mix.
const VOTER_MIXES: [(Suite, u64); 7] = [
    (Suite::Songs, 240),
    (Suite::Produced, 200),
    (Suite::Chamber, 50),
    (Suite::Crowd, 20),
    (Suite::WidePad, 20),
    (Suite::Shaker, 40),
    (Suite::Short, 60),
];
const PROFILE_MIXES: [(Suite, u64); 15] = [
    (Suite::Songs, 900),
    (Suite::Produced, 650),
    (Suite::Chamber, 150),
    (Suite::Full, 50),
    (Suite::Band, 60),
    (Suite::Diffuse, 40),
    (Suite::Crowd, 40),
    (Suite::Assorted, 80),
    (Suite::AutoPan, 40),
    (Suite::WidePad, 50),
    (Suite::Lossy, 60),
    (Suite::Vorbis, 60),
    (Suite::HaasSong, 30),
    (Suite::Shaker, 150),
    (Suite::Short, 150),
];
const CONFIDENCE_MIXES: [(Suite, u64); 21] = [
    (Suite::Songs, 240),
    (Suite::Produced, 240),
    (Suite::Chamber, 100),
    (Suite::Full, 24),
    (Suite::Band, 120),
    (Suite::Master, 20),
    (Suite::Diffuse, 50),
    (Suite::Delay, 140),
    (Suite::Short, 80),
    (Suite::Crowd, 20),
    (Suite::Polarity, 20),
    (Suite::Haas, 120),
    (Suite::Assorted, 240),
    (Suite::Automation, 80),
    (Suite::AutoPan, 110),
    (Suite::WidePad, 110),
    (Suite::Lossy, 100),
    (Suite::Swing, 100),
    (Suite::Vorbis, 120),
    (Suite::HaasSong, 80),
    (Suite::Shaker, 100),
];
/// No figure in the manual is measured with these seeds.
const CONFIDENCE_SEED: u64 = 101;
const CHECK_SEED: u64 = 102;
const VOTER_SEED: u64 = 103;
const PROFILE_SEED: u64 = 104;
/// The check on recordings makes one mix for every this many in the fit.
const CHECKED_EVERY: u64 = 2;
const BIN_EDGES: [f32; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];

pub fn run(stage: Stage, songs: Option<&Path>) -> Result<()> {
    // Opened first, so that a wrong folder is refused before the long work.
    let recordings = songs.map(Corpus::open).transpose()?;
    let synthesised = Corpus::default();
    match stage {
        Stage::Voter => {
            let sample = |mix: &LabelledMix, seed| voter::examples(mix, &mut Rng::with_seed(seed));
            let examples = examples_of(&synthesised, &VOTER_MIXES, VOTER_SEED, sample)?;
            write("votes/voter.weights", &voter::fit(&examples, &mut Rng::with_seed(VOTER_SEED)), examples.len())
        }
        Stage::Profile => {
            let examples = examples_of(&synthesised, &PROFILE_MIXES, PROFILE_SEED, |mix, _| profile::examples(mix))?;
            let network = profile::fit(&examples, &mut Rng::with_seed(PROFILE_SEED));
            write("votes/profile.weights", &network, examples.len())
        }
        Stage::Confidence => fit_confidence(recordings),
    }
}

fn write(file: &str, network: &Network, example_count: usize) -> Result<()> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../analysis/src/sources").join(file);
    let bytes: Vec<u8> = network.numbers().flat_map(f32::to_le_bytes).collect();
    std::fs::write(&path, bytes).with_context(|| format!("cannot write {}", path.display()))?;
    println!("Fitted to {example_count} examples, and wrote crates/analysis/src/sources/{file}.\n");
    Ok(())
}

fn fit_confidence(recordings: Option<Corpus>) -> Result<()> {
    let candidates = |mix: &LabelledMix, _| confidence::examples(mix);
    let examples = examples_of(&Corpus::default(), &CONFIDENCE_MIXES, CONFIDENCE_SEED, candidates)?;
    let fit = |examples: &[&Example]| confidence::fit(examples, &mut Rng::with_seed(CONFIDENCE_SEED));
    let network = fit(&Vec::from_iter(&examples));
    write("select/confidence.weights", &network, examples.len())?;

    let left_out = leave_one_group_out(&examples, |seen, unseen| confidence::probabilities(&fit(seen), unseen));
    print_reliability("Synthesised songs, each left out in turn", &examples, &left_out);
    if let Some(recordings) = recordings {
        let mixes = CONFIDENCE_MIXES.map(|(suite, count)| (suite, count / CHECKED_EVERY));
        let unseen = examples_of(&recordings, &mixes, CHECK_SEED, candidates)?;
        let probabilities = confidence::probabilities(&network, &Vec::from_iter(&unseen));
        print_reliability(&format!("Mixes of {}", recordings.describe()), &unseen, &probabilities);
    }
    Ok(())
}

/// `of_mix` is given each mix and its seed.
fn examples_of<T: Send>(
    corpus: &Corpus,
    mixes: &[(Suite, u64)],
    seed: u64,
    of_mix: impl Fn(&LabelledMix, u64) -> Vec<T> + Sync,
) -> Result<Vec<T>> {
    let mut examples = Vec::new();
    for &(suite, count) in mixes {
        eprintln!("Analysing {count} mixes of {}", suite.name());
        let of_seed = |seed: u64| Ok(of_mix(&suite.mix(corpus, seed)?, seed));
        let by_mix: Result<Vec<_>> = (0..count).into_par_iter().map(|run| of_seed(seed << 32 | run)).collect();
        examples
            .extend(by_mix.with_context(|| format!("cannot make the suite {}", suite.name()))?.into_iter().flatten());
    }
    Ok(examples)
}

fn print_reliability(title: &str, examples: &[Example], probabilities: &[f32]) {
    let reliability = Reliability::new(examples, probabilities, &BIN_EDGES);
    println!("{title}:\n\n{reliability}\nThe mean gap is {:.1} points.\n", 100.0 * reliability.calibration_error());
}
