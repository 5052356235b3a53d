//! Experiments on the Gaussian mixture itself: how its components rank, and what order it takes.

use anyhow::{Result, ensure};
use panogram_analysis::papers::narrowband::DELAY_UNIT_S;
use panogram_analysis::papers::{Recipe, measure_all, selection};
use panogram_analysis::{Method, Segmentation};
use panogram_dsp::mixture::gaussian::Gaussian;
use panogram_dsp::mixture::{kmeans, order};
use rayon::prelude::*;

use crate::Options;
use crate::material::{Material, errors, settings};
use crate::plot::{self, Chart, Series};

pub fn ranking(material: &Material, options: &Options) -> Result<()> {
    const DEEPEST: usize = 8;
    // Counts the true sources among the top candidates, for each ranking and depth, and the true sources in all.
    let run = |&seed: &u64| {
        let mix = material.mix(seed, Some(4), 15.0, true);
        let points = measure_all(&mix.audio, settings(Method::Icassp2018, Segmentation::Uniform));
        let by_variance = selection::ranked(&Recipe::of(Method::Icassp2018).candidates(&points));
        let mut by_weight = by_variance.clone();
        by_weight.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let hits = |ranked: &[Gaussian], depth: usize| {
            let is_found = |place: &&_| {
                ranked
                    .iter()
                    .take(depth)
                    .any(|one| errors(place, one.mean[0], one.mean[1] * DELAY_UNIT_S * 1000.0).is_some())
            };
            mix.truth.iter().filter(is_found).count()
        };
        (
            [by_variance, by_weight]
                .map(|ranked| std::array::from_fn::<_, DEEPEST, _>(|index| hits(&ranked, index + 1))),
            mix.truth.len(),
        )
    };
    let runs: Vec<_> = options.seeds().par_iter().map(run).collect();
    let hits =
        |ranking: usize, depth: usize| 100.0 * runs.iter().map(|run| run.0[ranking][depth - 1]).sum::<usize>() as f32;
    let precision = |ranking: usize, depth: usize| hits(ranking, depth) / (depth * runs.len()) as f32;
    let recall =
        |ranking: usize, depth: usize| hits(ranking, depth) / runs.iter().map(|run| run.1).sum::<usize>() as f32;

    let names = ["generalized variance", "weight"];
    println!(
        "| Four sources, ranked by | Precision of the first 3 | Recall in the first 4 | Published |\n|---|---|---|---|"
    );
    for (ranking, published) in ["over 99, and 97", "lower, as a plot only"].into_iter().enumerate() {
        println!("| {} | {:.1} | {:.1} | {published} |", names[ranking], precision(ranking, 3), recall(ranking, 4));
    }
    let chart = |y_label, value: &dyn Fn(usize, usize) -> f32| {
        let series = |ranking: usize| {
            Series::line(names[ranking], (1..=DEEPEST).map(|depth| (depth as f32, value(ranking, depth))))
        };
        Chart { x_label: "Candidates taken", y_label, series: vec![series(0), series(1)] }
    };
    plot::save(&options.out.join("ranking.svg"), &[chart("Precision (%)", &precision), chart("Recall (%)", &recall)])
}

pub fn order(material: &Material, options: &Options) -> Result<()> {
    const HIGHEST: usize = 20;
    let mix = material.mix(options.seeds()[0], Some(7), 15.0, true);
    let points = measure_all(&mix.audio, settings(Method::Thesis2017, Segmentation::Uniform));
    ensure!(points.len() > 10 * HIGHEST, "the mix has too little sound in it");
    let model = Recipe::of(Method::Thesis2017).model;
    let criteria = |count: usize| {
        let fit = |seed| {
            model
                .fit_likelihood(&points, &kmeans::plus_plus(&points, count, &mut fastrand::Rng::with_seed(seed)))
                .log_likelihood
        };
        let (log_likelihood, parameters) =
            ((0..8).map(fit).fold(f32::MIN, f32::max), (model.covariance.parameters() + 1) * count - 1);
        [order::aic(log_likelihood, parameters), order::bic(log_likelihood, parameters, points.len())]
    };
    let curves: Vec<[f32; 2]> = (1..=HIGHEST).into_par_iter().map(criteria).collect();
    let curve =
        |criterion: usize| curves.iter().zip(1u8..).map(move |(values, count)| (f32::from(count), values[criterion]));
    let best = |criterion: usize| curve(criterion).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);
    println!(
        "With {} sources and orders up to {HIGHEST}, AIC chooses {} and BIC {}.",
        mix.truth.len(),
        best(0),
        best(1)
    );
    println!("Published: both fall with every added component.");
    let series = vec![Series::line("AIC", curve(0)), Series::line("BIC", curve(1))];
    plot::save(&options.out.join("order.svg"), &[Chart { x_label: "Order", y_label: "Criterion (nats)", series }])
}
