//! Whether segment boundaries follow the notes. This needs known notes, so it is always synthetic.

use anyhow::Result;
use panogram_analysis::{Method, Segmentation};
use panogram_testing::notes::NoteMix;
use panogram_testing::signal::RATE;
use rayon::prelude::*;

use crate::Options;
use crate::material::{analyze_whole, settings};
use crate::plot::{self, Chart, Series};

/// Half of the papers' block.
const TOLERANCE_S: f32 = 0.075;
const SECONDS: f32 = 15.0;

pub fn run(options: &Options) -> Result<()> {
    let mixes: Vec<NoteMix> =
        options.seeds().par_iter().map(|&seed| NoteMix::random(seed, 2, SECONDS, 0.3, RATE)).collect();
    let changes = mixes.iter().map(|mix| mix.changes_s.len()).sum::<usize>() as f32;
    let mut series = vec![Series::ticks("note changes", &mixes[0].changes_s, 0.0)];
    println!(
        "| Method | Note changes with a boundary within 75 ms | By chance, for as many boundaries | Mean segment |\n|---|---|---|---|"
    );
    let methods = [
        ("icassp2018, optimal", Method::Icassp2018, Segmentation::Optimal),
        ("icassp2018, calinski-harabasz", Method::Icassp2018, Segmentation::CalinskiHarabasz),
        ("default, optimal", Method::Default, Segmentation::Optimal),
    ];
    for ((name, method, segmentation), row) in methods.into_iter().zip(1u8..) {
        let boundaries = |mix| {
            analyze_whole(mix, settings(method, segmentation))
                .boundaries_s
                .iter()
                .map(|&time_s| time_s as f32)
                .collect()
        };
        let found: Vec<Vec<f32>> = mixes.par_iter().map(boundaries).collect();
        let hits = |(mix, found): (&NoteMix, &Vec<f32>)| {
            mix.changes_s
                .iter()
                .filter(|&change_s| found.iter().any(|time_s| (time_s - change_s).abs() < TOLERANCE_S))
                .count()
        };
        let recall = 100.0 * mixes.iter().zip(&found).map(hits).sum::<usize>() as f32 / changes;
        let mean_s = SECONDS * mixes.len() as f32 / found.iter().map(|found| found.len() + 1).sum::<usize>() as f32;
        println!("| {name} | {recall:.0}% | {:.0}% | {mean_s:.2} s |", (200.0 * TOLERANCE_S / mean_s).min(100.0));
        series.push(Series::ticks(name, &found[0], row.into()));
    }
    println!("\nPublished: one example, in which the boundaries follow the notes.");
    plot::save(&options.out.join("boundaries.svg"), &[Chart { x_label: "Time (s)", y_label: "", series }])
}
