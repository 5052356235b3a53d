//! Reruns the fit of the five-component Laplacian mixture in Mitianoudis 2010, table 1.

use anyhow::Result;
use panogram_dsp::mixture::laplacian::{Laplacian, draw, fit_mixture};
use rayon::prelude::*;

use crate::Options;
use crate::plot::{self, Chart, Series};

const RUNS: u64 = 50;
const SAMPLES: f32 = 3000.0;
/// Mean, concentration, weight, and the published mean of the estimated means.
const TABLE: [[f32; 4]; 5] = [
    [0.3, 12.0, 0.1071, 0.4743],
    [0.9, 10.0, 0.2143, 0.9001],
    [1.5, 12.0, 0.3571, 1.5068],
    [2.5, 14.0, 0.1429, 2.4262],
    [3.0, 14.0, 0.1786, 2.9650],
];

pub fn run(options: &Options) -> Result<()> {
    let truth = TABLE.map(|[mean_rad, concentration, weight, _]| Laplacian { weight, mean_rad, concentration });
    let run = |run: u64| {
        let mut rng = fastrand::Rng::with_seed(u64::from(options.seed) << 32 | run);
        let draws = truth
            .iter()
            .flat_map(|component| std::iter::repeat_n(component, (component.weight * SAMPLES).round() as usize));
        let angles_rad: Vec<f32> = draws.map(|component| draw(component, &mut rng)).collect();
        fit_mixture(&angles_rad, truth.len(), &mut rng)
    };
    let fits: Vec<Vec<Laplacian>> = (0..RUNS).into_par_iter().map(run).collect();

    println!(
        "| Mean | Mean absolute error, rad | Published error of the mean | Error of k | Weight, true | Weight, found |\n|---|---|---|---|---|---|"
    );
    for (component, [.., published_rad]) in truth.iter().zip(TABLE) {
        let error_rad = |found: &Laplacian| (found.mean_rad - component.mean_rad).sin().abs().asin();
        let nearest = || fits.iter().filter_map(|fit| fit.iter().min_by(|a, b| error_rad(a).total_cmp(&error_rad(b))));
        let mean = |value: &dyn Fn(&Laplacian) -> f32| nearest().map(value).sum::<f32>() / RUNS as f32;
        println!(
            "| {} | {:.4} | {:.4} | {:.1}% | {:.3} | {:.3} |",
            component.mean_rad,
            mean(&error_rad),
            (published_rad - component.mean_rad).abs(),
            100.0 * mean(&|found| (found.concentration / component.concentration - 1.0).abs()),
            component.weight,
            mean(&|found| found.weight),
        );
    }
    let curve = |name, mixture: &[Laplacian]| {
        let term = |one: &Laplacian, angle_rad: f32| {
            (one.log_peak() - one.concentration * (angle_rad - one.mean_rad).sin().abs()).exp()
        };
        let angles_rad = (0..=314u16).map(|step| f32::from(step) / 100.0);
        Series::line(
            name,
            angles_rad.map(|angle_rad| (angle_rad, mixture.iter().map(|one| term(one, angle_rad)).sum())),
        )
    };
    let series = vec![curve("true", &truth), curve("first run's fit", &fits[0])];
    plot::save(&options.out.join("laplacian.svg"), &[Chart { x_label: "Angle (rad)", y_label: "Density", series }])
}
