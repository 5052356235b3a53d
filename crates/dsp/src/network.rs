//! A small residual network of dilated one-dimensional convolutions. With one tap a layer it is a multilayer perceptron.
//!
//! A signal has a row for each place and a column for each channel.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, s};

/// A layer's size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub inputs: usize,
    pub outputs: usize,
    /// It reads this many rows, an odd number, `dilation` apart. Rows beyond the ends are zero.
    pub taps: usize,
    pub dilation: usize,
    /// Whether its input, which must be as wide, is added to its output.
    pub is_residual: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    pub shape: Shape,
    /// A row for each input of each tap.
    pub weights: Array2<f32>,
    pub biases: Array1<f32>,
}

/// Every layer but the last is rectified.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub layers: Vec<Layer>,
}

impl Shape {
    pub const fn dense(inputs: usize, outputs: usize) -> Self {
        Self { inputs, outputs, taps: 1, dilation: 1, is_residual: false }
    }

    pub const fn residual(width: usize, taps: usize, dilation: usize) -> Self {
        Self { inputs: width, outputs: width, taps, dilation, is_residual: true }
    }

    /// For each tap that reaches any of `rows` rows: its number, the rows that it serves, and the first that it reads.
    pub fn reaches(self, rows: usize) -> impl Iterator<Item = (usize, std::ops::Range<usize>, usize)> {
        (0..self.taps).filter_map(move |tap| {
            let ahead = tap.saturating_sub(self.taps / 2) * self.dilation;
            let behind = (self.taps / 2).saturating_sub(tap) * self.dilation;
            (ahead + behind < rows).then(|| (tap, behind..rows - ahead, ahead))
        })
    }
}

impl Layer {
    /// Its sums, before any rectification.
    pub fn sums(&self, signal: ArrayView2<f32>) -> Array2<f32> {
        let biases = self.biases.as_slice().expect("biases are contiguous").repeat(signal.nrows());
        let mut sums =
            Array2::from_shape_vec((signal.nrows(), self.shape.outputs), biases).expect("a bias for each sum");
        for (tap, served, first) in self.shape.reaches(signal.nrows()) {
            let weights = self.weights.slice(s![tap * self.shape.inputs..(tap + 1) * self.shape.inputs, ..]);
            let read = signal.slice(s![first..first + served.len(), ..]);
            general_mat_mul(1.0, &read, &weights, 1.0, &mut sums.slice_mut(s![served, ..]));
        }
        sums
    }

    /// What a layer that is not the last passes on.
    pub fn activate(&self, mut sums: Array2<f32>, signal: ArrayView2<f32>) -> Array2<f32> {
        sums.mapv_inplace(|sum| sum.max(0.0));
        if self.shape.is_residual { sums + signal } else { sums }
    }
}

impl Network {
    /// Takes the numbers in the order of [`numbers`](Self::numbers).
    ///
    /// # Panics
    /// If there are too few.
    pub fn new(shapes: &[Shape], numbers: &mut impl Iterator<Item = f32>) -> Self {
        let mut next = || numbers.next().expect("a number for every weight");
        let layer = |&shape: &Shape| Layer {
            shape,
            weights: Array2::from_shape_simple_fn((shape.taps * shape.inputs, shape.outputs), &mut next),
            biases: Array1::from_shape_simple_fn(shape.outputs, &mut next),
        };
        Self { layers: shapes.iter().map(layer).collect() }
    }

    /// The same from little-endian bytes.
    pub fn from_bytes(shapes: &[Shape], bytes: &[u8]) -> Self {
        Self::new(shapes, &mut bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)))
    }

    /// Each layer's weights, row by row, and then its biases.
    pub fn numbers(&self) -> impl Iterator<Item = f32> {
        self.layers.iter().flat_map(|layer| layer.weights.iter().chain(&layer.biases)).copied()
    }

    pub fn apply(&self, input: Array2<f32>) -> Array2<f32> {
        let Some((last, hidden)) = self.layers.split_last() else { return input };
        let pass = |signal: Array2<f32>, layer: &Layer| layer.activate(layer.sums(signal.view()), signal.view());
        last.sums(hidden.iter().fold(input, pass).view())
    }
}

/// The probability that has these log-odds.
pub fn sigmoid(log_odds: f32) -> f32 {
    1.0 / (1.0 + (-log_odds).exp())
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_convolution_reads_its_taps_and_zeros_beyond_the_ends() {
        let shape = Shape { taps: 3, dilation: 2, ..Shape::dense(1, 1) };
        let network = Network::new(&[shape], &mut [100.0, 10.0, 1.0, 0.5].into_iter());
        let output = network.apply(array![[1.0], [2.0], [3.0], [4.0]]);
        assert_eq!(output, array![[13.5], [24.5], [130.5], [240.5]]);
        assert_eq!(network.apply(array![[1.0]]), array![[10.5]]);
    }

    #[test]
    fn a_residual_layer_is_rectified_and_added_to_its_input_and_the_bytes_round_trip() {
        let shapes = [Shape::residual(1, 1, 1), Shape::dense(1, 1)];
        let network = Network::new(&shapes, &mut [2.0, -1.0, -1.0, 0.0].into_iter());
        assert_eq!(network.apply(array![[3.0], [-3.0]]), array![[-8.0], [3.0]]);
        let bytes: Vec<u8> = network.numbers().flat_map(f32::to_le_bytes).collect();
        assert_eq!(Network::from_bytes(&shapes, &bytes), network);
    }
}
