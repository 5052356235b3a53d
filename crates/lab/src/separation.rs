//! The signal-to-distortion ratio (SDR) of the source images from each way to separate, on four panned sources as in
//! Mitianoudis 2010, table 2.

use anyhow::Result;
use panogram_analysis::Settings;
use panogram_analysis::separation::choice::MaskKind;
use panogram_lab::images::separate_all;
use panogram_testing::signal::RATE;
use rayon::prelude::*;

use crate::Options;
use crate::material::{Material, analyze_whole, errors};

fn sdr_db(image: &[[f32; 2]], estimate: &[[f32; 2]]) -> f32 {
    let pairs = || image.as_flattened().iter().zip(estimate.as_flattened());
    let energy = |part: fn((&f32, &f32)) -> f32| pairs().map(|pair| f64::from(part(pair)).powi(2)).sum::<f64>() + 1e-12;
    10.0 * (energy(|(image, _)| *image) / energy(|(image, estimate)| image - estimate)).log10() as f32
}

pub fn run(material: &Material, options: &Options) -> Result<()> {
    let run = |&seed: &u64| {
        let mix = material.mix(seed, Some(4), 15.0, false);
        let layout = analyze_whole(&mix, Settings::default());
        let [hard, wiener] =
            [MaskKind::Hard, MaskKind::Wiener].map(|kind| separate_all(&mix.audio, RATE.into(), &layout, kind));
        let scores = mix.truth.iter().zip(&mix.stems).map(|(place, stem)| {
            let mut image = vec![[0.0; 2]; stem.len()];
            place.add(stem, RATE, &mut image);
            let found = layout.sources.iter().position(|source| errors(place, source.angle_deg, 0.0).is_some());
            // A source that was missed scores 0 dB, as silence would.
            let [hard, wiener] = [&hard, &wiener].map(|parts| found.map_or(0.0, |index| sdr_db(&image, &parts[index])));
            [sdr_db(&image, &mix.audio), hard, wiener]
        });
        scores.collect::<Vec<_>>()
    };
    let scores: Vec<[f32; 3]> = options.seeds().par_iter().flat_map_iter(run).collect();
    println!("| Estimate | Mean image SDR | Published mean, Groove and Latino |\n|---|---|---|");
    let rows = [("the plain mix", "−16.9 and −6.4 dB"), ("--mask hard", "0.3 and 5.2 dB"), ("--mask wiener", "–")];
    for (index, (name, published)) in rows.into_iter().enumerate() {
        println!(
            "| {name} | {:.1} dB | {published} |",
            scores.iter().map(|score| score[index]).sum::<f32>() / scores.len() as f32
        );
    }
    Ok(())
}
