//! Trains the networks of the votes and of the confidence, by backpropagation and AdamW (Loshchilov & Hutter 2019) with a cosine schedule.
//!
//! The same examples and seed give the same network on one kind of processor.

pub mod confidence;
pub mod profile;
pub mod voter;

use std::f32::consts::PI;

use fastrand::Rng;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use panogram_dsp::network::{Layer, Network, Shape};

/// How fast Adam forgets the gradient's mean and its mean square.
const MEAN_KEPT: f32 = 0.9;
const SQUARE_KEPT: f32 = 0.999;
/// The last layer starts this much smaller, so that the first outputs are near zero.
const LAST_LAYER_SCALE: f32 = 0.1;
/// Keeps an input that is nearly always the same from being magnified.
const MIN_DEVIATION: f32 = 0.05;

pub struct Schedule {
    pub steps: usize,
    pub learning_rate: f32,
    pub weight_decay: f32,
}

/// Gives each input a mean of 0 and a variance of about 1 for training.
pub struct Standardiser {
    means: Array1<f32>,
    deviations: Array1<f32>,
}

impl Standardiser {
    pub fn of(inputs: &Array2<f32>) -> Self {
        let means = inputs.mean_axis(Axis(0)).expect("there are examples");
        Self { means, deviations: inputs.std_axis(Axis(0), 0.0) + MIN_DEVIATION }
    }

    pub fn apply(&self, inputs: Array2<f32>) -> Array2<f32> {
        (inputs - &self.means) / &self.deviations
    }

    /// The same network for inputs as they are measured. Its first layer must be dense and not residual.
    pub fn absorbed(&self, mut network: Network) -> Network {
        let first = &mut network.layers[0];
        first.weights /= &self.deviations.view().insert_axis(Axis(1));
        first.biases -= &self.means.dot(&first.weights);
        network
    }
}

/// Random weights that keep a signal's variance.
pub fn untrained(shapes: &[Shape], rng: &mut Rng) -> Network {
    let mut network = Network::new(shapes, &mut std::iter::repeat(0.0));
    for (index, Layer { weights, .. }) in network.layers.iter_mut().enumerate() {
        let scale = if index + 1 == shapes.len() { LAST_LAYER_SCALE } else { 1.0 };
        let largest = scale * (3.0 / weights.nrows() as f32).sqrt();
        weights.mapv_inplace(|_| largest * (2.0 * rng.f32() - 1.0));
    }
    network
}

/// `gradient_at` gives the gradient of a fresh batch's loss, in the order of [`Network::numbers`].
pub fn train(mut network: Network, schedule: &Schedule, mut gradient_at: impl FnMut(&Network) -> Vec<f32>) -> Network {
    let shapes = shapes(&network);
    let mut moments = vec![(0.0, 0.0); network.numbers().count()];
    for step in 1..=schedule.steps {
        let rate = schedule.learning_rate * 0.5 * (1.0 + (PI * step as f32 / schedule.steps as f32).cos());
        let [mean_part, square_part] = [MEAN_KEPT, SQUARE_KEPT].map(|kept| 1.0 - kept.powi(step as i32));
        let moved = |((number, slope), (mean, square)): ((f32, f32), &mut (f32, f32))| {
            *mean += (1.0 - MEAN_KEPT) * (slope - *mean);
            *square += (1.0 - SQUARE_KEPT) * (slope * slope - *square);
            let direction = *mean / mean_part / ((*square / square_part).sqrt() + f32::EPSILON);
            number - rate * (direction + schedule.weight_decay * number)
        };
        let next =
            Network::new(&shapes, &mut network.numbers().zip(gradient_at(&network)).zip(&mut moments).map(moved));
        network = next;
    }
    network
}

/// The gradient of a loss, given its `slopes` by each of the network's outputs.
pub fn gradient(
    network: &Network,
    input: Array2<f32>,
    slopes: impl FnOnce(ArrayView2<f32>) -> Array2<f32>,
) -> Vec<f32> {
    let mut signals = vec![input];
    let mut sums = Vec::new();
    for (index, layer) in network.layers.iter().enumerate() {
        sums.push(layer.sums(signals[index].view()));
        signals.push(layer.activate(sums[index].clone(), signals[index].view()));
    }
    let last = network.layers.len() - 1;
    let mut by_output = slopes(sums[last].view());
    let mut gradient = Network::new(&shapes(network), &mut std::iter::repeat(0.0));
    for (index, Layer { shape, weights, .. }) in network.layers.iter().enumerate().rev() {
        let mut by_sum = by_output.clone();
        if index != last {
            by_sum.zip_mut_with(&sums[index], |slope, &sum| *slope *= f32::from(sum > 0.0));
        }
        let mut by_input = Array2::zeros(signals[index].raw_dim());
        for (tap, served, first) in shape.reaches(by_sum.nrows()) {
            let of_tap = s![tap * shape.inputs..(tap + 1) * shape.inputs, ..];
            let (read, by_sum) = (s![first..first + served.len(), ..], by_sum.slice(s![served, ..]));
            gradient.layers[index].weights.slice_mut(of_tap).assign(&signals[index].slice(read).t().dot(&by_sum));
            if index > 0 {
                general_mat_mul(1.0, &by_sum, &weights.slice(of_tap).t(), 1.0, &mut by_input.slice_mut(read));
            }
        }
        gradient.layers[index].biases = by_sum.sum_axis(Axis(0));
        by_output = if shape.is_residual { by_input + by_output } else { by_input };
    }
    gradient.numbers().collect()
}

fn shapes(network: &Network) -> Vec<Shape> {
    network.layers.iter().map(|layer| layer.shape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHAPES: [Shape; 3] = [Shape::dense(2, 6), Shape::residual(6, 3, 2), Shape::dense(6, 1)];

    fn noise(rng: &mut Rng) -> Array2<f32> {
        Array2::from_shape_simple_fn((12, 2), || 2.0 * rng.f32() - 1.0)
    }

    #[test]
    fn the_gradient_equals_its_finite_difference() {
        let rng = &mut Rng::with_seed(1);
        let (network, input) = (Network::new(&SHAPES, &mut std::iter::repeat_with(|| rng.f32() - 0.5)), noise(rng));
        let slopes = gradient(&network, input.clone(), |output| Array2::ones(output.raw_dim()));
        for (index, slope) in slopes.into_iter().enumerate() {
            let [below, above] = [-1e-3, 1e-3].map(|change| {
                let mut numbers =
                    network.numbers().zip(0..).map(|(number, at)| number + change * f32::from(at == index));
                Network::new(&SHAPES, &mut numbers).apply(input.clone()).sum()
            });
            assert!(((above - below) / 2e-3 - slope).abs() < 0.02, "number {index}");
        }
    }

    #[test]
    fn training_learns_to_read_a_neighbouring_row() {
        let rng = &mut Rng::with_seed(1);
        let errors = |input: &Array2<f32>, output: ArrayView2<f32>| {
            Array2::from_shape_fn((12, 1), |(row, _)| {
                output[(row, 0)] - input.get((row + 2, 0)).map_or(0.0, |x| x.abs())
            })
        };
        let schedule = Schedule { steps: 1500, learning_rate: 0.02, weight_decay: 0.0 };
        let network = train(untrained(&SHAPES, rng), &schedule, |network| {
            let input = noise(rng);
            gradient(network, input.clone(), |output| errors(&input, output))
        });
        let input = noise(rng);
        assert!(errors(&input, network.apply(input.clone()).view()).iter().all(|error| error.abs() < 0.1));
    }
}
