//! A method's scores on the suites of labelled mixes.

use anyhow::{Context, Result};
use panogram_lab::corpus::Corpus;
use panogram_lab::scoring::{Tally, score_live, score_whole};
use panogram_lab::suite::Suite;
use rayon::prelude::*;

use crate::Options;
use crate::material::settings;

pub fn run(options: &Options) -> Result<()> {
    let corpus = options.songs.as_deref().map_or(Ok(Corpus::default()), Corpus::open)?;
    let view = if options.live { "Every live update from 4 s on" } else { "Whole files" };
    println!("{view}, {} mixes a suite, of {}.\n", options.runs, corpus.describe());
    let mut headings = vec!["Suite", "Precision", "Recall", "No false source", "Angle RMSE"];
    if options.live {
        headings.extend(["Dropouts a minute", "Id switches a minute"]);
    }
    println!("| {} |\n|{}", headings.join(" | "), "---|".repeat(headings.len()));

    let settings = settings(options.method.unwrap_or_default(), options.segmentation.unwrap_or_default());
    let named = options.suites.as_deref().filter(|named| !named.is_empty());
    for &suite in named.unwrap_or(Suite::all()) {
        let score = if options.live { score_live } else { score_whole };
        let score_mix = |seed: u64| Ok(score(&suite.mix(&corpus, seed)?, settings));
        let tallies: Result<Vec<Tally>> = options.seeds().into_par_iter().map(score_mix).collect();
        let tally = tallies.with_context(|| format!("cannot make the suite {}", suite.name()))?.into_iter().sum();
        println!("| {} | {} |", suite.name(), cells(&tally)[..headings.len() - 1].join(" | "));
    }
    Ok(())
}

fn cells(tally: &Tally) -> [String; 6] {
    let percent = |share: Option<f64>| share.map(|share| format!("{:.1}%", 100.0 * share));
    let per_minute = |count: usize| tally.per_minute(count).map(|rate| format!("{rate:.1}"));
    let cells = [
        percent(tally.precision()),
        percent(tally.recall()),
        percent(tally.clean_share()),
        tally.angle_rmse_deg().map(|error_deg| format!("{error_deg:.2}°")),
        per_minute(tally.dropouts),
        per_minute(tally.id_switches),
    ];
    cells.map(|cell| cell.unwrap_or("–".to_owned()))
}
