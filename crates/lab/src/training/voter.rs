//! The voter's examples and its loss.
//!
//! A ballot is a density for where the sources lie: a Student-t peak with its probability, and otherwise an even spread.
//! The loss is minus the logarithm of that density, summed over the mix's panned sources, against the even one alone.

use std::f32::consts::FRAC_2_PI;
use std::ops::Range;

use fastrand::Rng;
use ndarray::{Array2, ArrayView2};
use panogram_analysis::input::settings::Settings;
use panogram_analysis::sources::measure::Measurer;
use panogram_analysis::sources::votes::WIDEST_DEG;
use panogram_analysis::sources::votes::context::{self, INPUTS, Origin, PatchContext};
use panogram_analysis::sources::votes::voter::{Ballot, SHAPES};
use panogram_dsp::history::AudioHistory;
use panogram_dsp::network::Network;
use panogram_testing::desk::LabelledMix;

use super::{Schedule, Standardiser, gradient, train, untrained};

const SCHEDULE: Schedule = Schedule { steps: 40_000, learning_rate: 6e-3, weight_decay: 0.01 };
const BATCH: usize = 1024;
/// Clear sources would give most examples, so each slice of pan gives at most `SLICE_EXAMPLES`, and half of those when
/// it has `CROWDED_PATCHES`.
const SLICE_DEG: f32 = 2.0;
const SLICE_EXAMPLES: f32 = 150.0;
const CROWDED_PATCHES: f32 = 1000.0;
/// A ballot is pushed back into these ranges, this hard. A wider spread would only say which half the sources are in.
const LOG_SPREADS_DEG: Range<f32> = -3.0..0.9;
const OFFSETS: Range<f32> = -3.0..3.0;
const STIFFNESS: f32 = 1.0;

pub struct Example {
    inputs: [f32; INPUTS],
    /// Each panned source's pan, from the patch's origin.
    sources_deg: Box<[f32]>,
}

/// A sample of the mix's voting patches.
pub fn examples(mix: &LabelledMix, rng: &mut Rng) -> Vec<Example> {
    let mut audio = AudioHistory::new(mix.audio.len());
    audio.extend(&mix.audio);
    let mut measurer = Measurer::new(0, 0);
    let mut contexts: Vec<PatchContext> = Vec::new();
    for _ in 0..measurer.waiting_blocks(&audio) {
        measurer.next_block(&audio, &Settings::default());
        contexts.extend(measurer.voters());
    }
    let (inputs, origins) = context::inputs(&contexts);
    let slice = |origin: &Origin| ((origin.pan_deg + 90.0) / SLICE_DEG) as usize;
    let mut slice_patches = [0.0; (180.0 / SLICE_DEG) as usize + 1];
    origins.iter().for_each(|origin| slice_patches[slice(origin)] += 1.0);

    let panned = mix.truth.iter().filter(|position| position.placement.is_panned() && position.audible.contains(&true));
    let pans_deg: Vec<f32> = panned.map(|position| position.placement.angle_deg).collect();
    let is_drawn = |(_, origin): &(usize, &Origin)| {
        !pans_deg.is_empty() && rng.f32() < SLICE_EXAMPLES / (slice_patches[slice(origin)] + CROWDED_PATCHES)
    };
    let example = |(row, origin): (usize, &Origin)| Example {
        inputs: std::array::from_fn(|input| inputs[(row, input)]),
        sources_deg: pans_deg.iter().map(|pan_deg| origin.side * (pan_deg - origin.pan_deg)).collect(),
    };
    origins.iter().enumerate().filter(is_drawn).map(example).collect()
}

pub fn fit(examples: &[Example], rng: &mut Rng) -> Network {
    fit_on(&SCHEDULE, examples, rng)
}

fn fit_on(schedule: &Schedule, examples: &[Example], rng: &mut Rng) -> Network {
    let draw = |count: usize, rng: &mut Rng| {
        let batch: Vec<&Example> = (0..count).map(|_| &examples[rng.usize(..examples.len())]).collect();
        (Array2::from(batch.iter().map(|example| example.inputs).collect::<Vec<_>>()), batch)
    };
    let standardiser = Standardiser::of(&draw(64 * BATCH, rng).0);
    standardiser.absorbed(train(untrained(&SHAPES, rng), schedule, |network| {
        let (inputs, batch) = draw(BATCH, rng);
        gradient(network, standardiser.apply(inputs), |outputs| batch_slopes(outputs, &batch))
    }))
}

fn batch_slopes(outputs: ArrayView2<f32>, batch: &[&Example]) -> Array2<f32> {
    let of_example = |(outputs, example): (_, &&Example)| loss(Ballot::of(outputs), &example.sources_deg).1;
    Array2::from(outputs.rows().into_iter().zip(batch).map(of_example).collect::<Vec<_>>()) / batch.len() as f32
}

/// The loss in nats, and its slopes by the ballot's three numbers.
fn loss(ballot: Ballot, sources_deg: &[f32]) -> (f32, [f32; 3]) {
    let spread_deg = ballot.log_spread_deg.exp();
    let scale = FRAC_2_PI / spread_deg * 2.0 * WIDEST_DEG / sources_deg.len() as f32;
    let [mut peak, mut by_offset, mut by_log_spread] = [0.0; 3];
    for source_deg in sources_deg {
        let error = source_deg / spread_deg - ballot.offset;
        let density = scale / (1.0 + error * error).powi(2);
        let pull = 4.0 * error / (1.0 + error * error);
        peak += density;
        by_offset += density * pull;
        by_log_spread += density * (pull * source_deg / spread_deg - 1.0);
    }
    let probability = ballot.probability();
    let likelihood = (probability * peak + 1.0 - probability).max(f32::EPSILON);
    let beyond = |value: f32, range: Range<f32>| value - value.clamp(range.start, range.end);
    let excesses = [beyond(ballot.offset, OFFSETS), beyond(ballot.log_spread_deg, LOG_SPREADS_DEG)];
    let slopes = [
        STIFFNESS * excesses[0] - probability * by_offset / likelihood,
        STIFFNESS * excesses[1] - probability * by_log_spread / likelihood,
        probability * (1.0 - probability) * (1.0 - peak) / likelihood,
    ];
    (0.5 * STIFFNESS * excesses.iter().map(|excess| excess * excess).sum::<f32>() - likelihood.ln(), slopes)
}

#[cfg(test)]
mod tests {
    use ndarray::ArrayView1;

    use super::*;

    #[test]
    fn the_fitted_network_takes_inputs_as_they_are_measured() {
        // The first input, far from standard, says whether the source is half a degree to the left or to the right.
        let example = |side: f32| {
            let inputs = std::array::from_fn(|input| if input == 0 { 50.0 + 10.0 * side } else { 0.0 });
            Example { inputs, sources_deg: [0.5 * side].into() }
        };
        let examples = [-1.0, 1.0].map(example);
        let network =
            fit_on(&Schedule { steps: 60, learning_rate: 0.02, ..SCHEDULE }, &examples, &mut Rng::with_seed(1));
        for example in examples {
            let ballot = Ballot::of(network.apply(Array2::from(vec![example.inputs])).row(0));
            assert!((ballot.offset * ballot.log_spread_deg.exp() - example.sources_deg[0]).abs() < 0.15, "{ballot:?}");
        }
    }

    #[test]
    fn the_slopes_equal_their_finite_differences() {
        let loss_at = |outputs: [f32; 3]| loss(Ballot::of(ArrayView1::from(&outputs)), &[-0.4, 2.0, 30.0]);
        for outputs in [[0.3, -0.5, 1.0], [-3.5, 1.2, -1.0]] {
            for (index, slope) in loss_at(outputs).1.into_iter().enumerate() {
                let [below, above] = [-0.01, 0.01].map(|change| {
                    let mut moved = outputs;
                    moved[index] += change;
                    loss_at(moved).0
                });
                assert!(((above - below) / 0.02 - slope).abs() < 2e-3, "{index} at {outputs:?}");
            }
        }
    }
}
