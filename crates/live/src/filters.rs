//! Renders mono, the side signal or a frequency band. The band-pass is a Butterworth high-pass and low-pass in series,
//! each a cascade of state-variable filters.
//!
//! The listener thread runs it. It neither locks nor allocates.

use std::f64::consts::PI;

use panogram_dsp::resampling::sanitize;

use crate::request::Filter;

/// The second-order sections at each edge of a band. They make an 8th-order Butterworth filter: 48 dB an octave.
const SECTIONS: usize = 4;
/// A dragged edge follows with this time constant, so that it does not click.
const GLIDE_S: f64 = 0.02;
/// The highest cutoff, as a fraction of the sample rate.
const HIGHEST_EDGE: f64 = 0.49;
/// Keeps the filters' states from becoming denormal in silence.
const BIAS: f64 = 1e-25;

/// A state-variable filter with trapezoidal integration (the topology-preserving transform, TPT), which stays stable
/// while its cutoff moves.
#[derive(Clone, Copy, Default)]
struct Section {
    band_state: f64,
    low_state: f64,
}

struct Outputs {
    low_pass: f64,
    high_pass: f64,
}

impl Section {
    /// `warped` is `tan(π · cutoff / rate)`, and `damping` is `1 / Q`.
    fn step(&mut self, input: f64, warped: f64, damping: f64) -> Outputs {
        let feedback = (warped + damping) * self.band_state + self.low_state;
        let high_pass = (input + BIAS - feedback) / (1.0 + warped * (warped + damping));
        let band_pass = warped * high_pass + self.band_state;
        let low_pass = warped * band_pass + self.low_state;
        self.band_state = 2.0 * band_pass - self.band_state + BIAS;
        self.low_state = 2.0 * low_pass - self.low_state;
        Outputs { low_pass, high_pass }
    }
}

pub struct FilterRenderer {
    sample_rate_hz: f64,
    dampings: [f64; SECTIONS],
    /// The lower and upper cutoffs, prewarped. `None` until a band has been asked for.
    edges: Option<[f64; 2]>,
    /// By channel.
    high_passes: [[Section; SECTIONS]; 2],
    low_passes: [[Section; SECTIONS]; 2],
}

impl FilterRenderer {
    pub fn new(sample_rate_hz: f64) -> Self {
        let damping = |section: usize| 2.0 * (PI * (2 * section + 1) as f64 / (4 * SECTIONS) as f64).cos();
        Self {
            sample_rate_hz,
            dampings: std::array::from_fn(damping),
            edges: None,
            high_passes: Default::default(),
            low_passes: Default::default(),
        }
    }

    pub fn render(&mut self, filter: Filter, frames: &[[f32; 2]], mut emit: impl FnMut([f32; 2])) {
        let frames = frames.iter().map(|frame| frame.map(sanitize));
        match filter {
            Filter::Mono => frames.for_each(|[left, right]| emit([0.5 * (left + right); 2])),
            Filter::Side => frames.for_each(|[left, right]| emit([0.5 * (left - right); 2])),
            Filter::Band { low_hz, high_hz } => {
                let warp = |edge_hz: f32| (PI * (f64::from(edge_hz) / self.sample_rate_hz).min(HIGHEST_EDGE)).tan();
                let wanted = [low_hz, high_hz].map(warp);
                frames.for_each(|frame| emit(self.band_pass(frame, wanted)));
            }
        }
    }

    fn band_pass(&mut self, frame: [f32; 2], wanted: [f64; 2]) -> [f32; 2] {
        let edges = self.edges.get_or_insert(wanted);
        for (edge, wanted) in edges.iter_mut().zip(wanted) {
            *edge += (wanted - *edge) / (GLIDE_S * self.sample_rate_hz);
        }
        let [low, high] = *edges;
        std::array::from_fn(|channel| {
            let mut sample = f64::from(frame[channel]);
            for (section, &damping) in self.dampings.iter().enumerate() {
                sample = self.high_passes[channel][section].step(sample, low, damping).high_pass;
                sample = self.low_passes[channel][section].step(sample, high, damping).low_pass;
            }
            sample as f32
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rendered(filter: Filter, frames: &[[f32; 2]], sample_rate_hz: f64) -> Vec<[f32; 2]> {
        let mut output = Vec::new();
        FilterRenderer::new(sample_rate_hz).render(filter, frames, |frame| output.push(frame));
        output
    }

    #[test]
    fn mono_and_side_are_half_the_sum_and_half_the_difference() {
        let frames = [[0.75, 0.25], [f32::NAN, 0.5]];
        assert_eq!(rendered(Filter::Mono, &frames, 48_000.0), [[0.5; 2], [0.25; 2]]);
        assert_eq!(rendered(Filter::Side, &frames, 48_000.0), [[0.25; 2], [-0.25; 2]]);
    }

    #[test]
    fn a_band_keeps_its_inside_and_its_pan_and_is_48_db_down_an_octave_outside() {
        for sample_rate_hz in [44_100.0, 192_000.0] {
            for (frequency_hz, expected_db) in [(100.0, -48.2), (200.0, -3.0), (400.0, 0.0), (1600.0, -48.2)] {
                let tone = |index: u32| (2.0 * PI * frequency_hz * f64::from(index) / sample_rate_hz).sin() as f32;
                let frames: Vec<[f32; 2]> = (0..sample_rate_hz as u32).map(|index| [tone(index), 0.0]).collect();
                let output = rendered(Filter::Band { low_hz: 200.0, high_hz: 800.0 }, &frames, sample_rate_hz);
                let peak = |side: usize| output[output.len() / 2..].iter().map(|frame| frame[side]).fold(0.0, f32::max);
                assert!((20.0 * peak(0).log10() - expected_db).abs() < 0.4, "{frequency_hz} Hz: {}", peak(0));
                assert!(peak(1) < 1e-9);
            }
        }
    }

    #[test]
    fn a_band_beyond_half_the_sample_rate_stays_stable() {
        let frames: Vec<[f32; 2]> = (0..8000).map(|index| [(index as f32).sin(); 2]).collect();
        let output = rendered(Filter::Band { low_hz: 500.0, high_hz: 20_000.0 }, &frames, 8000.0);
        assert!(output.as_flattened().iter().all(|sample| sample.abs() < 2.0));
    }
}
