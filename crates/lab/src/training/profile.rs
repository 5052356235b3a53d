//! The profile's examples and its loss: at each angle, the cross-entropy against a narrow bump at every panned source.

use fastrand::Rng;
use ndarray::{Array2, s};
use panogram_analysis::input::settings::Settings;
use panogram_analysis::sources::measure::Measurer;
use panogram_analysis::sources::votes::map::VoteMap;
use panogram_analysis::sources::votes::profile::{self, SHAPES};
use panogram_analysis::sources::votes::{ANGLES, pan_deg};
use panogram_dsp::history::{self, AudioHistory};
use panogram_dsp::network::{Network, sigmoid};
use panogram_testing::desk::{FRAME_S, LabelledMix};
use rayon::prelude::*;

use super::{Schedule, gradient, train, untrained};

const SCHEDULE: Schedule = Schedule { steps: 24_000, learning_rate: 5e-3, weight_decay: 0.1 };
const BATCH: usize = 8;
/// Besides its end, a mix is looked at after these blocks, from 1.5 s to 45 s.
const BLOCKS: [u64; 5] = [12, 32, 64, 110, 350];
const BUMP_DEG: f32 = 0.5;
/// This near a source that is delayed, inverted or not yet audible, any answer will do.
const EXCUSED_DEG: f32 = 2.0;

pub struct Example {
    inputs: Array2<f32>,
    /// The probability that is wanted at each angle, if any is.
    targets: Vec<Option<f32>>,
}

pub fn examples(mix: &LabelledMix) -> Vec<Example> {
    let mut audio = AudioHistory::new(mix.audio.len());
    audio.extend(&mix.audio);
    let mut measurer = Measurer::new(0, 0);
    let mut map = VoteMap::default();
    let mut examples = Vec::new();
    let last = measurer.waiting_blocks(&audio);
    for block in 1..=last {
        let measured = measurer.next_block(&audio, &Settings::default());
        map.push(measured.block.end, measured.votes);
        if block == last || BLOCKS.contains(&block) {
            let frames = (history::seconds(measured.block.end) as f32 / FRAME_S) as usize;
            let targets = (0..ANGLES).map(|place| target(mix, frames, pan_deg(place as f32))).collect();
            examples.push(Example { inputs: profile::inputs(&map.counts()), targets });
        }
    }
    examples
}

/// What is wanted at a pan after this many of the labels' frames.
fn target(mix: &LabelledMix, frames: usize, pan_deg: f32) -> Option<f32> {
    let mut probability = 0f32;
    for position in &mix.truth {
        let apart_deg = (pan_deg - position.placement.angle_deg).abs();
        if position.placement.is_panned() && position.audible.iter().take(frames).any(|&is_audible| is_audible) {
            probability = probability.max((-0.5 * (apart_deg / BUMP_DEG).powi(2)).exp());
        } else if apart_deg < EXCUSED_DEG {
            return None;
        }
    }
    Some(probability)
}

pub fn fit(examples: &[Example], rng: &mut Rng) -> Network {
    train(untrained(&SHAPES, rng), &SCHEDULE, |network| {
        let batch = [(); BATCH].map(|()| (&examples[rng.usize(..examples.len())], rng.bool()));
        let of_example = |&(example, is_mirrored): &(&Example, bool)| {
            let rows = s![..;if is_mirrored { -1 } else { 1 }, ..];
            gradient(network, example.inputs.slice(rows).as_standard_layout().into_owned(), |log_odds| {
                let slope = |(row, _): (usize, usize)| {
                    let target = example.targets[if is_mirrored { ANGLES - 1 - row } else { row }];
                    target.map_or(0.0, |target| sigmoid(log_odds[(row, 0)]) - target)
                };
                Array2::from_shape_fn((ANGLES, 1), slope)
            })
        };
        let gradients: Vec<Vec<f32>> = batch.par_iter().map(of_example).collect();
        (0..gradients[0].len()).map(|index| gradients.iter().map(|gradient| gradient[index]).sum()).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corpus::Corpus;
    use crate::suite::Suite;

    #[test]
    fn a_panned_source_is_wanted_and_an_inverted_one_is_excused() {
        let mix = Suite::Polarity.mix(&Corpus::default(), 1).unwrap();
        for position in &mix.truth {
            let wanted = (!position.placement.inverted).then_some(1.0);
            assert_eq!(target(&mix, usize::MAX, position.placement.angle_deg), wanted);
        }
        assert!(target(&mix, usize::MAX, 50.0).is_some_and(|probability| probability < 1e-6));
    }
}
