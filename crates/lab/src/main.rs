//! Reruns the papers' experiments, and scores labelled mixes. The figures are printed as Markdown.

mod accuracy;
mod boundaries;
mod calibrate;
mod laplacian;
mod material;
mod mixtures;
mod plot;
mod scoreboard;
mod separation;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgGroup, Parser, ValueEnum};
use panogram_analysis::{Method, Segmentation};
use panogram_lab::suite::Suite;

use self::material::Material;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Experiment {
    /// Precision and recall, uniform against optimal segmentation (2018, table 2)
    Accuracy,
    /// Ranking by generalized variance against ranking by weight (2018, figure 1)
    Ranking,
    /// Correct parameters, order and RMSE against duration (thesis, chapter 5)
    Duration,
    /// AIC and BIC against order (thesis, figures 3.1 and 3.2)
    Order,
    /// Segment boundaries against note changes (2018, figure 2)
    Boundaries,
    /// The five-component mixture (Laplacian paper, table 1)
    Laplacian,
    /// The SDR of both masks and of the plain mix (Laplacian paper, table 2)
    Separation,
}

/// Reruns the papers' experiments or, with --songs, --suites or --live, scores labelled mixes. All is seeded.
#[derive(Parser)]
#[command(name = "cargo xtask eval")]
#[command(group = ArgGroup::new("scoring").multiple(true).conflicts_with_all(["experiments", "stems", "out"]))]
struct Options {
    /// The experiments to run. All of them by default
    experiments: Vec<Experiment>,
    /// Mix the recordings in this folder instead of synthetic notes
    #[arg(long, value_name = "DIR")]
    stems: Option<PathBuf>,
    /// Mix and score the multitracks in this folder: a folder for each song, whose centre-* tracks go to the centre
    #[arg(long, value_name = "DIR", group = "scoring")]
    songs: Option<PathBuf>,
    /// The suites to score, or all if none is named. Without --songs their songs are synthesised
    #[arg(long, value_name = "NAME", value_delimiter = ',', num_args = 0.., group = "scoring")]
    suites: Option<Vec<Suite>>,
    /// Score every live update instead of the whole file
    #[arg(long, group = "scoring")]
    live: bool,
    /// Score this method instead of the default one
    #[arg(long, group = "scoring")]
    method: Option<Method>,
    /// Score with this segmentation instead of the optimal one
    #[arg(long, group = "scoring")]
    segmentation: Option<Segmentation>,
    /// Run one stage of `cargo xtask calibrate`. With --songs, also check the confidence on them
    #[arg(long, value_name = "STAGE", conflicts_with_all = ["experiments", "stems", "suites", "live", "method", "segmentation", "runs", "seed", "out"])]
    calibrate: Option<calibrate::Stage>,
    /// The mixes behind each figure
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..))]
    runs: u64,
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// The folder for the plots
    #[arg(long, value_name = "DIR", default_value = "target/eval")]
    out: PathBuf,
}

impl Options {
    fn asks_for_scores(&self) -> bool {
        let has_settings = self.method.is_some() || self.segmentation.is_some();
        self.songs.is_some() || self.suites.is_some() || self.live || has_settings
    }

    fn seeds(&self) -> Vec<u64> {
        (0..self.runs).map(|run| u64::from(self.seed) << 32 | run).collect()
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(stage) = options.calibrate {
        return calibrate::run(stage, options.songs.as_deref());
    }
    if options.asks_for_scores() {
        return scoreboard::run(&options);
    }
    let material = Material::load(options.stems.as_deref())?;
    std::fs::create_dir_all(&options.out).with_context(|| format!("cannot make {}", options.out.display()))?;
    println!("Material: {}. The papers used SQAM, Iowa and BASS-dB, so the data differ.", material.describe());
    for experiment in if options.experiments.is_empty() { Experiment::value_variants() } else { &options.experiments } {
        let help = experiment.to_possible_value().and_then(|value| value.get_help().cloned());
        println!("\n## {}\n", help.unwrap_or_default());
        match experiment {
            Experiment::Accuracy => accuracy::by_segmentation(&material, &options),
            Experiment::Ranking => mixtures::ranking(&material, &options),
            Experiment::Duration => accuracy::by_duration(&material, &options),
            Experiment::Order => mixtures::order(&material, &options),
            Experiment::Boundaries => boundaries::run(&options),
            Experiment::Laplacian => laplacian::run(&options),
            Experiment::Separation => separation::run(&material, &options),
        }?;
    }
    println!("\nThe plots are in {}.", options.out.display());
    Ok(())
}
