//! The confidence's examples, which are the default method's candidates with labels, and its fit by cross-entropy.

use fastrand::Rng;
use ndarray::Array2;
use panogram_analysis::sources::select::SHAPES;
use panogram_analysis::sources::select::features::Features;
use panogram_dsp::network::{Network, sigmoid};
use panogram_testing::desk::{LabelledMix, Tolerance};

use super::{Schedule, Standardiser, gradient, train, untrained};
use crate::probe::{Probed, probe};
use crate::scoring::is_hit;

const SCHEDULE: Schedule = Schedule { steps: 8000, learning_rate: 0.01, weight_decay: 0.0 };
const BATCH: usize = 512;
/// The ridge (L2) penalty on each weight, against the mean loss.
const RIDGE: f32 = 3e-4;
/// Besides its end, a mix is looked at after these updates, from 1.5 s to 51 s ...
const UPDATES: [usize; 7] = [6, 12, 20, 36, 56, 120, 200];
/// ... each of which counts this much against the end, since they share their candidates.
const UPDATE_WEIGHT: f32 = 0.3;
/// A mix with no source counts this many times, since a ghost is never plainer than there.
const EMPTY_MIX_WEIGHT: f32 = 4.0;
/// A candidate is a source if it is this near one, or within the mix's own tolerance if that is wider.
const MIN_TOLERANCE_DEG: f32 = 1.0;

#[derive(Clone, Debug)]
pub struct Example {
    pub features: Features,
    pub is_positive: bool,
    pub weight: f32,
    /// Validation leaves out a whole group at a time.
    pub group: String,
}

/// Every candidate in the mix at several moments, with whether it is a source.
pub fn examples(mix: &LabelledMix) -> Vec<Example> {
    let snapshots = probe(&mix.audio, &UPDATES);
    let mix_weight = if mix.truth.is_empty() { EMPTY_MIX_WEIGHT } else { 1.0 };
    let mut examples = Vec::new();
    for (index, candidates) in snapshots.iter().enumerate() {
        let weight = mix_weight * if index + 1 == snapshots.len() { 1.0 } else { UPDATE_WEIGHT };
        for (candidate, is_positive) in candidates.iter().zip(labels(candidates, mix)) {
            examples.push(Example { features: candidate.features, is_positive, weight, group: mix.song.clone() });
        }
    }
    examples
}

/// Greedy matching: each true position goes to the most promising candidate that is near enough. A moving source is
/// right if it lies within the swing of an auto-pan.
fn labels(candidates: &[Probed], mix: &LabelledMix) -> Vec<bool> {
    let tolerance = Tolerance::of_deg(mix.tolerance.angle_deg.max(MIN_TOLERANCE_DEG));
    let mut free: Vec<_> = mix.truth.iter().map(|position| position.placement).collect();
    let is_source = |Probed { source, .. }: &Probed| {
        if source.moving {
            return mix.swing_deg.as_ref().is_some_and(|swing_deg| swing_deg.contains(&source.angle_deg));
        }
        let hit = free.iter().position(|&placement| is_hit(source, placement, tolerance));
        hit.map(|index| free.remove(index)).is_some()
    };
    candidates.iter().map(is_source).collect()
}

fn inputs(examples: &[&Example]) -> Array2<f32> {
    Array2::from(examples.iter().map(|example| example.features).collect::<Vec<_>>())
}

pub fn fit(examples: &[&Example], rng: &mut Rng) -> Network {
    let standardiser = Standardiser::of(&inputs(examples));
    standardiser.absorbed(train(untrained(&SHAPES, rng), &SCHEDULE, |network| {
        let batch: Vec<&Example> = (0..BATCH).map(|_| examples[rng.usize(..examples.len())]).collect();
        let batch_weight: f32 = batch.iter().map(|example| example.weight).sum();
        let slopes = gradient(network, standardiser.apply(inputs(&batch)), |log_odds| {
            let error = |row: usize| sigmoid(log_odds[(row, 0)]) - f32::from(batch[row].is_positive);
            Array2::from_shape_fn((BATCH, 1), |(row, _)| batch[row].weight / batch_weight * error(row))
        });
        slopes.into_iter().zip(network.numbers()).map(|(slope, number)| slope + RIDGE * number).collect()
    }))
}

pub fn probabilities(network: &Network, examples: &[&Example]) -> Vec<f32> {
    network.apply(inputs(examples)).into_iter().map(sigmoid).collect()
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::corpus::Corpus;
    use crate::suite::Suite;

    pub fn example(is_positive: bool, weight: f32) -> Example {
        Example { features: Features::default(), is_positive, weight, group: String::new() }
    }

    #[test]
    fn each_true_position_is_one_positive_example_at_the_end() {
        let mix = Suite::Short.mix(&Corpus::default(), 1).unwrap();
        let at_end = examples(&mix).into_iter().filter(|example| example.weight == 1.0);
        assert_eq!(at_end.filter(|example| example.is_positive).count(), mix.truth.len());
    }

    #[test]
    fn one_yes_or_no_feature_gives_the_weighted_shares() {
        let with = |(feature, is_positive, weight): (f32, bool, f32)| {
            let mut example = example(is_positive, weight);
            example.features[3] = feature;
            example
        };
        let examples = [(7.0, true, 1.0), (7.0, false, 3.0), (8.0, true, 9.0), (8.0, false, 1.0)].map(with);
        let found = probabilities(&fit(&examples.each_ref(), &mut Rng::with_seed(1)), &examples.each_ref());
        assert!((found[0] - 0.25).abs() < 0.02 && (found[2] - 0.9).abs() < 0.02, "{found:?}");
    }
}
