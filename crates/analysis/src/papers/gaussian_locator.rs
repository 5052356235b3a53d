//! The Gaussian mixture (GMM) methods: Hjerrild & Christensen 2018, and Hjerrild's 2017 thesis.
//!
//! Both segment time by dynamic programming, and cluster narrowband measurements of angle and delay by component-wise
//! EM with MMDL.

use std::collections::VecDeque;
use std::ops::Range;

use fastrand::Rng;
use panogram_dsp::history::{self, AudioHistory};
use panogram_dsp::mixture::cem::Model;
use panogram_dsp::mixture::gaussian::{Covariance, Gaussian};
use panogram_dsp::mixture::segmentation::Segmenter;
use panogram_dsp::mixture::{Point, kmeans, order};
use panogram_dsp::stokes::Position;

use super::lowband::{DECIMATION, Lowband};
use super::narrowband::{self, DELAY_UNIT_S, Indicator, Measurement, Narrowband};
use super::selection;
use crate::input::settings::{Method, Segmentation, Settings};
use crate::sources::locator::{Detection, Dot, Locator};

/// 150 ms (table 1).
const BLOCK_SAMPLES: u64 = 7200;
const LONGEST_SEGMENT_BLOCKS: usize = 20;
/// 600 ms.
const UNIFORM_BLOCKS: usize = 4;
const KEPT_BLOCKS: usize = 420;
/// Starting components for the history, and for one segment's few points.
const CANDIDATES: usize = 35;
const SEGMENT_CANDIDATES: usize = 6;
/// A mixture starts with at least this many points for each component.
const POINTS_PER_CANDIDATE: usize = 8;
/// The measurements that each block contributes.
const POINTS_PER_BLOCK: usize = 20;
/// A block with this fraction of the energy of its segment's loudest is silent. Energy is estimated from every seventh
/// sample.
const SILENT_PART: f32 = 1e-3;
const ENERGY_STRIDE: usize = 7;
/// The floor on each standard deviation, in degrees and in samples.
const MIN_DEVIATION: f32 = 0.05;
/// The largest standard deviation that a component starts with. A wider one swallows two sources that are close.
const WIDEST_START: f32 = 2.0;
/// A segment's likelihood is taken against a uniform density over 90° and ±5.5 samples, so that
/// it gains nothing merely by having more points.
const PLANE_AREA: f32 = 1000.0;
/// The log-likelihood is divided by this, because the bins of one partial are not independent measurements. Counted as
/// independent, they would justify a new segment at almost every block.
const DEPENDENCE: f32 = 10.0;

static SILENCE: [f32; BLOCK_SAMPLES as usize] = [0.0; _];

/// The stages in which the two publications differ.
#[derive(Clone, Copy)]
pub struct Recipe {
    /// Which bins are measured.
    pub indicator: Indicator,
    /// The shape of the components.
    pub model: Model,
    /// Where they start.
    pub start: fn(&[Point], usize, &mut Rng) -> Vec<Point>,
    /// Which of them are sources.
    pub select: fn(&[Gaussian], &[Point]) -> Vec<Gaussian>,
}

impl Recipe {
    /// The thesis's recipe for [`Method::Thesis2017`], otherwise the 2018 paper's.
    pub fn of(method: Method) -> Self {
        let model = |covariance| Model { covariance, variance_floor: [MIN_DEVIATION.powi(2); 2] };
        if method == Method::Thesis2017 {
            let start = kmeans::plus_plus;
            let select = selection::by_peakiness;
            Self { indicator: Indicator::Whitened, model: model(Covariance::Full), start, select }
        } else {
            let start = random_points;
            let select = selection::by_generalized_variance;
            Self { indicator: Indicator::Power, model: model(Covariance::Diagonal), start, select }
        }
    }

    /// The mixture that the sources are chosen from.
    pub fn candidates(&self, points: &[Point]) -> Vec<Gaussian> {
        let means = (self.start)(points, CANDIDATES.min(points.len() / POINTS_PER_CANDIDATE), &mut Rng::with_seed(0));
        if means.is_empty() {
            return Vec::new();
        }
        self.model.fit_mmdl_with_max_variance(points, &means, WIDEST_START.powi(2)).components
    }

    fn segment_cost(&self, points: &[Point], segmentation: Segmentation) -> f32 {
        let means = kmeans::plus_plus(
            points,
            SEGMENT_CANDIDATES.min(points.len() / POINTS_PER_CANDIDATE),
            &mut Rng::with_seed(0),
        );
        match segmentation {
            _ if means.is_empty() => 0.0,
            Segmentation::Uniform => 0.0,
            Segmentation::CalinskiHarabasz => order::calinski_harabasz_cost(points, self.model.variance_floor[0]),
            Segmentation::Optimal => {
                let fit = self.model.fit_mmdl(points, &means);
                let gain_nats = fit.log_likelihood + points.len() as f32 * PLANE_AREA.ln();
                fit.cost_nats + fit.log_likelihood - gain_nats / DEPENDENCE
            }
        }
    }
}

fn random_points(points: &[Point], count: usize, rng: &mut Rng) -> Vec<Point> {
    (0..count).map(|_| points[rng.usize(..points.len())]).collect()
}

pub struct GaussianLocator {
    start: u64,
    lowband: Lowband,
    narrowband: Narrowband,
    /// The measurements of each of the latest blocks alone, newest first.
    by_block: VecDeque<Vec<Measurement>>,
    segmenter: Segmenter<Vec<Measurement>>,
}

impl GaussianLocator {
    pub fn new(start: u64) -> Self {
        let lowband = Lowband::new(LONGEST_SEGMENT_BLOCKS * BLOCK_SAMPLES as usize);
        Self {
            start,
            lowband,
            narrowband: Narrowband::default(),
            by_block: VecDeque::new(),
            segmenter: Segmenter::new(KEPT_BLOCKS),
        }
    }

    fn sample(&self, block: u64) -> u64 {
        self.start + block * BLOCK_SAMPLES
    }

    /// Takes in the block that ends at sample `end`.
    ///
    /// The best segments suit the sources that hold their notes, and bury a drum hit under them. So
    /// a segment keeps the measurements of each of its blocks beside its own.
    fn push_block(&mut self, audio: &AudioHistory, end: u64, settings: &Settings) {
        self.lowband.push(audio.frame(end - BLOCK_SAMPLES..end, 0).unwrap_or([&SILENCE; 2]));
        let mut evaluate_last = |blocks: usize| {
            let samples = blocks as u64 * BLOCK_SAMPLES;
            match audio.frame(end - samples..end, 0) {
                Some(_) => evaluate(&mut self.narrowband, self.lowband.newest(samples as usize), settings),
                None => (0.0, Vec::new()),
            }
        };
        let (block_cost, block_measurements) = evaluate_last(1);
        self.by_block.push_front(block_measurements);
        self.by_block.truncate(LONGEST_SEGMENT_BLOCKS);
        let lengths = match settings.segmentation {
            Segmentation::Uniform => self.segmenter.uniform_lengths(UNIFORM_BLOCKS),
            _ => 1..=LONGEST_SEGMENT_BLOCKS,
        };
        self.segmenter.push(lengths, |blocks| {
            let (cost, mut measurements) = if blocks == 1 { (block_cost, Vec::new()) } else { evaluate_last(blocks) };
            self.by_block.range(..blocks).for_each(|block| measurements.extend(block));
            (cost, measurements)
        });
    }

    fn measured(&self, since: u64) -> Vec<(Range<u64>, &Vec<Measurement>)> {
        let segments = self.segmenter.segments(since.saturating_sub(self.start) / BLOCK_SAMPLES).into_iter();
        segments.map(|(blocks, found)| (self.sample(blocks.start)..self.sample(blocks.end), found)).collect()
    }
}

/// The cost and the measurements of a segment of decimated audio.
fn evaluate(narrowband: &mut Narrowband, frame: [&[f32]; 2], settings: &Settings) -> (f64, Vec<Measurement>) {
    let recipe = Recipe::of(settings.method);
    // Costs must add up across lengths, so every block with sound in it counts for the same
    // number of measurements, and a silent one for a little less than nothing.
    let block_energy = |block: &[f32]| block.iter().step_by(ENERGY_STRIDE).map(|sample| sample * sample).sum::<f32>();
    let [left, right] = frame.map(|channel| channel.chunks(BLOCK_SAMPLES as usize / DECIMATION).map(block_energy));
    let energies: Vec<f32> = left.zip(right).map(|(left, right)| left + right).collect();
    let floor = SILENT_PART * energies.iter().copied().fold(0.0, f32::max);
    let sounding = energies.iter().filter(|&&energy| energy > floor).count();
    let allowance = sounding * POINTS_PER_BLOCK;
    let measurements = narrowband.measure(frame, recipe.indicator, allowance, settings);
    let points = narrowband::points(&measurements);
    let scale = if points.is_empty() { 0.0 } else { allowance as f32 / points.len() as f32 };
    let silence_nats = if sounding == 0 { 0.0 } else { (energies.len() - sounding) as f32 };
    ((scale * recipe.segment_cost(&points, settings.segmentation) + silence_nats).into(), measurements)
}

/// The measurements that a Gaussian method takes of some audio at 48 kHz.
pub fn measure_all(frames: &[[f32; 2]], settings: Settings) -> Vec<Point> {
    let mut audio = AudioHistory::new(frames.len());
    let mut locator = GaussianLocator::new(0);
    audio.extend(frames);
    locator.advance(&audio, &settings);
    narrowband::points(locator.measured(0).into_iter().flat_map(|(_, found)| found))
}

impl Locator for GaussianLocator {
    fn advance(&mut self, audio: &AudioHistory, settings: &Settings) {
        while self.sample(self.segmenter.blocks() + 1) <= audio.end() {
            self.push_block(audio, self.sample(self.segmenter.blocks() + 1), settings);
        }
    }

    fn locate(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection> {
        let segments = self.measured(audio.end().saturating_sub(history::samples(settings.history_s.into())));
        let measurements: Vec<Measurement> = segments.iter().flat_map(|(_, found)| found.iter().copied()).collect();
        let points = narrowband::points(&measurements);
        let recipe = Recipe::of(settings.method);
        let detection = |component: Gaussian| {
            let [width_deg, delay_spread] = component.variance.map(f32::sqrt);
            let plays = |found: &[Measurement]| selection::members(&component, found).count() > 1;
            Detection {
                position: Position::from_display(component.mean[0], component.mean[1] * DELAY_UNIT_S * 1000.0, false),
                error_deg: width_deg / (component.weight * points.len() as f32).sqrt(),
                width_deg,
                delay_spread_ms: delay_spread * DELAY_UNIT_S * 1000.0,
                tilt: component.covariance / (width_deg * delay_spread),
                // The papers' selection is yes or no.
                confidence: 1.0,
                ..Detection::playing_in(
                    segments.iter().filter(|(_, found)| plays(found)).map(|(span, _)| span.clone()).collect(),
                )
            }
        };
        let chosen = (recipe.select)(&recipe.candidates(&points), &points);
        selection::without_aliases(&chosen, &measurements).into_iter().map(detection).collect()
    }

    fn segments(&self, since: u64) -> Vec<Range<u64>> {
        self.measured(since).into_iter().map(|(span, _)| span).collect()
    }

    fn cloud(&self, since: u64, most: usize, _: &Settings) -> Vec<Dot> {
        let newest = self.measured(since).into_iter().rev().flat_map(|(_, found)| found).take(most);
        newest
            .map(|found| found.point)
            .map(|[angle_deg, delay]| Dot { angle_deg, delay_ms: delay * DELAY_UNIT_S * 1000.0 })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::mixture::segmentation::brute_force;
    use panogram_testing::notes::NoteMix;

    use super::*;

    #[test]
    fn a_segment_keeps_its_blocks_measurements_beside_its_own() {
        let method = Method::Icassp2018;
        let segmentation = Segmentation::Uniform;
        let mut audio = AudioHistory::new(100_000);
        audio.extend(&NoteMix::random(1, 3, 0.7, 0.0, 48_000.0).audio);
        let mut locator = GaussianLocator::new(0);
        locator.advance(&audio, &Settings { method, segmentation, ..Settings::default() });
        let kept = narrowband::points(locator.measured(0)[0].1);
        let of_blocks = narrowband::points(locator.by_block.iter().flatten());
        assert_eq!([of_blocks.len(), kept.len()], [1, 2].map(|times| times * UNIFORM_BLOCKS * POINTS_PER_BLOCK));
        assert!(of_blocks.iter().all(|point| kept.contains(point)));
    }

    #[test]
    fn the_dynamic_program_equals_brute_force_on_short_signals() {
        for (seed, segmentation) in
            [(1, Segmentation::Optimal), (2, Segmentation::Optimal), (3, Segmentation::CalinskiHarabasz)]
        {
            let settings = Settings { method: Method::Icassp2018, segmentation, ..Settings::default() };
            let mut audio = AudioHistory::new(100_000);
            audio.extend(&NoteMix::random(seed, 3, 1.5, 0.0, 48_000.0).audio);
            let mut locator = GaussianLocator::new(0);
            locator.advance(&audio, &settings);

            let mut costs = std::collections::HashMap::new();
            let in_samples = |blocks: Range<u64>| blocks.start * BLOCK_SAMPLES..blocks.end * BLOCK_SAMPLES;
            let mut cost = |blocks: Range<u64>| {
                let from_start = locator.lowband.newest(in_samples(blocks.start..10).count());
                let frame = from_start.map(|channel| &channel[..in_samples(blocks.clone()).count() / DECIMATION]);
                *costs.entry(blocks).or_insert_with(|| evaluate(&mut Narrowband::default(), frame, &settings).0)
            };
            let best: Vec<_> = brute_force(10, 20, &mut cost).into_iter().map(in_samples).collect();
            assert_eq!(locator.segments(0), best);
        }
    }
}
