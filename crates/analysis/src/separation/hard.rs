//! Separation by binary masking (Mitianoudis 2010): each MDCT coefficient goes wholly to one component of a directional
//! Laplacian mixture. It ignores delays.

use std::f32::consts::{FRAC_PI_4, PI};

use fastrand::Rng;
use panogram_dsp::mdct::Mdct;
use panogram_dsp::mixture::laplacian::{self, Laplacian};
use panogram_dsp::resampling::sanitize;

use super::Mask;
use crate::Source;
use crate::papers::{MDCT_HOP_S, strong_angles};

/// The mixture is fitted to a reservoir sample of this many angles, however long the recording.
const RESERVOIR: usize = 20_000;
const ITERATIONS: usize = 15;

/// The first pass: collects angles from the whole recording.
pub struct Trainer {
    mdct: Mdct,
    hop: usize,
    frame: [Vec<f32>; 2],
    angles_rad: Vec<f32>,
    seen: usize,
    rng: Rng,
}

impl Trainer {
    /// A trainer that has heard nothing.
    pub fn new(sample_rate_hz: f64) -> Self {
        let hop = ((MDCT_HOP_S * sample_rate_hz / 32.0).round() as usize).max(1) * 32;
        Self {
            mdct: Mdct::new(hop),
            hop,
            frame: Default::default(),
            angles_rad: Vec::new(),
            seen: 0,
            rng: Rng::with_seed(0),
        }
    }

    /// Takes the next audio.
    pub fn push(&mut self, frames: &[[f32; 2]]) {
        for frame in frames {
            self.frame.iter_mut().zip(frame).for_each(|(channel, &sample)| channel.push(sanitize(sample)));
            if self.frame[0].len() == 2 * self.hop {
                let [left, right] = self.frame.each_ref().map(|channel| self.mdct.forward(channel));
                for angle_rad in strong_angles([&left, &right], |_| true) {
                    self.seen += 1;
                    if self.angles_rad.len() < RESERVOIR {
                        self.angles_rad.push(angle_rad);
                    } else if let Some(slot) = self.angles_rad.get_mut(self.rng.usize(..self.seen)) {
                        *slot = angle_rad;
                    }
                }
                self.frame.iter_mut().for_each(|channel| drop(channel.drain(..self.hop)));
            }
        }
    }

    /// Fits the weights and concentrations of one component at each source.
    pub fn finish(self, sources: &[Source]) -> HardMask {
        let means_rad = || sources.iter().map(|source| source.position().pan_rad + FRAC_PI_4);
        let mut components = laplacian::starting_at(means_rad());
        for _ in 0..ITERATIONS {
            laplacian::refine(&self.angles_rad, &mut components, 1);
            // The files are named by the detected positions, so the means must stay there.
            components.iter_mut().zip(means_rad()).for_each(|(component, mean_rad)| component.mean_rad = mean_rad);
        }
        HardMask { mdct: self.mdct, hop: self.hop, components }
    }
}

/// The second pass.
pub struct HardMask {
    mdct: Mdct,
    hop: usize,
    components: Vec<Laplacian>,
}

/// What a component's density needs at every coefficient. The sine and the cosine are of its mean.
#[derive(Clone, Copy)]
struct Constants {
    sin: f32,
    cos: f32,
    log_peak: f32,
    concentration: f32,
}

impl Constants {
    fn of(component: &Laplacian) -> Self {
        let (sin, cos) = component.mean_rad.sin_cos();
        Self { sin, cos, log_peak: component.log_peak(), concentration: component.concentration }
    }
}

impl Mask for HardMask {
    fn frame_and_hop(&self) -> (usize, usize) {
        (2 * self.hop, self.hop)
    }

    fn image_count(&self) -> usize {
        self.components.len()
    }

    fn add_images(&mut self, frame: &[Vec<f32>; 2], sums: &mut [[Vec<f32>; 2]]) {
        let [left, right] = frame.each_ref().map(|channel| self.mdct.forward(channel));
        let constants: Vec<Constants> = self.components.iter().map(Constants::of).collect();
        let mut sources = vec![vec![0.0; self.hop]; constants.len()];
        for (index, (left, right)) in left.iter().zip(&right).enumerate() {
            let size = left.hypot(*right).max(f32::MIN_POSITIVE);
            let angle_rad = right.atan2(*left);
            let offset_rad = |index: &usize| (angle_rad - self.components[*index].mean_rad).rem_euclid(PI);
            let by_offset = |a: &usize, b: &usize| offset_rad(a).total_cmp(&offset_rad(b));
            let score = |index: &usize| {
                let Constants { sin, cos, log_peak, concentration } = constants[*index];
                log_peak - concentration * (right * cos - left * sin).abs() / size
            };
            // The threshold lies where two neighbouring densities cross. A broad component's tail
            // would otherwise win again on the far side of a narrow one.
            let neighbours = [(0..constants.len()).min_by(by_offset), (0..constants.len()).max_by(by_offset)];
            if let Some(winner) = neighbours.into_iter().flatten().max_by(|a, b| score(a).total_cmp(&score(b))) {
                let Constants { sin, cos, .. } = constants[winner];
                sources[winner][index] = left * cos + right * sin;
            }
        }
        let mut samples = vec![0.0; 2 * self.hop];
        for ((coefficients, sums), Constants { sin, cos, .. }) in sources.iter().zip(sums).zip(constants) {
            self.mdct.inverse(coefficients, &mut samples);
            for (sums, gain) in sums.iter_mut().zip([cos, sin]) {
                sums.iter_mut().zip(&samples).for_each(|(sum, sample)| *sum += gain * sample);
            }
        }
    }
}
