//! How many sources each method finds, under each segmentation and at each duration.

use anyhow::Result;
use panogram_analysis::{Method, Segmentation, Settings};
use rayon::prelude::*;

use crate::Options;
use crate::material::{Material, analyze_whole, errors, settings};
use crate::plot::{Chart, Series};

const SEGMENTATIONS: [(&str, Segmentation); 3] = [
    ("uniform", Segmentation::Uniform),
    ("optimal", Segmentation::Optimal),
    ("calinski-harabasz", Segmentation::CalinskiHarabasz),
];

/// Percentages, and RMSEs over the correct sources.
struct Score {
    precision: f32,
    recall: f32,
    right_order: f32,
    rmse_deg: f32,
    rmse_samples: f32,
}

fn score(material: &Material, options: &Options, seconds: f32, settings: Settings) -> Score {
    let run = |&seed: &u64| {
        // The Laplacian method knows no delays.
        let mix = material.mix(seed, None, seconds, settings.method != Method::Laplacian);
        let found = analyze_whole(&mix, settings).sources;
        let hit =
            |place| found.iter().find_map(|source| errors(place, source.angle_deg, source.delay_ms.unwrap_or(0.0)));
        (mix.truth.iter().filter_map(hit).collect::<Vec<_>>(), found.len(), mix.truth.len())
    };
    let runs: Vec<_> = options.seeds().par_iter().map(run).collect();
    let hits: Vec<&[f32; 2]> = runs.iter().flat_map(|run| &run.0).collect();
    let percent = |part: usize, whole: usize| 100.0 * part as f32 / whole.max(1) as f32;
    let rmse =
        |axis: usize| (hits.iter().map(|errors| errors[axis].powi(2)).sum::<f32>() / hits.len().max(1) as f32).sqrt();
    Score {
        precision: percent(hits.len(), runs.iter().map(|run| run.1).sum()),
        recall: percent(hits.len(), runs.iter().map(|run| run.2).sum()),
        right_order: percent(runs.iter().filter(|run| run.1 == run.2).count(), runs.len()),
        rmse_deg: rmse(0),
        rmse_samples: rmse(1) * 44.1,
    }
}

pub fn by_segmentation(material: &Material, options: &Options) -> Result<()> {
    // The thesis gives correct parameters and correct order, which the paper prints as precision and recall.
    let methods = [
        ("icassp2018", Method::Icassp2018, ["93.5 / 88.6", "94.6 / 89.1"]),
        ("thesis2017", Method::Thesis2017, ["84.5 correct, order 58.4", "94.6 correct, order 89.1"]),
        ("laplacian", Method::Laplacian, ["–", "–"]),
        ("default", Method::Default, ["–", "–"]),
    ];
    println!(
        "| Method | Segmentation | Precision / recall | Right order | Angle RMSE | Published |\n|---|---|---|---|---|---|"
    );
    for (method_name, method, published) in methods {
        for ((name, segmentation), published) in SEGMENTATIONS.into_iter().zip(published) {
            let Score { precision, recall, right_order, rmse_deg, .. } =
                score(material, options, 15.0, settings(method, segmentation));
            println!(
                "| {method_name} | {name} | {precision:.1} / {recall:.1} | {right_order:.0} | {rmse_deg:.3}° | {published} |"
            );
        }
    }
    Ok(())
}

pub fn by_duration(material: &Material, options: &Options) -> Result<()> {
    const DURATIONS_S: [f32; 4] = [2.0, 4.0, 7.0, 10.0];
    let scores = SEGMENTATIONS.map(|(_, segmentation)| {
        DURATIONS_S.map(|seconds| score(material, options, seconds, settings(Method::Thesis2017, segmentation)))
    });
    println!(
        "| Segmentation | Seconds | Correct parameters | Right order | Angle RMSE | Delay RMSE, samples |\n|---|---|---|---|---|---|"
    );
    for ((name, _), scores) in SEGMENTATIONS.iter().zip(&scores) {
        for (seconds, Score { recall, right_order, rmse_deg, rmse_samples, .. }) in DURATIONS_S.iter().zip(scores) {
            println!("| {name} | {seconds} | {recall:.1} | {right_order:.0} | {rmse_deg:.3}° | {rmse_samples:.3} |");
        }
    }
    println!(
        "\nPublished, as plots only: optimal segmentation adds 5 to 10 points of correct parameters at short durations."
    );
    let chart = |y_label: &'static str, value: fn(&Score) -> f32| {
        let series = |((name, _), scores): (&(&'static str, _), &[Score; 4])| {
            Series::line(name, DURATIONS_S.into_iter().zip(scores.iter().map(value)))
        };
        Chart { x_label: "Duration (s)", y_label, series: SEGMENTATIONS.iter().zip(&scores).map(series).collect() }
    };
    let charts = [
        chart("Correct parameters (%)", |score| score.recall),
        chart("Right order (%)", |score| score.right_order),
        chart("Angle RMSE (°)", |score| score.rmse_deg),
        chart("Delay RMSE (samples)", |score| score.rmse_samples),
    ];
    crate::plot::save(&options.out.join("duration.svg"), &charts)
}
