//! Looks for a track's excerpts in the mix, block by block (overlap-save).
//!
//! The weighting lies between PHAT and the matched filter: a bin counts for more where the track is loud and the mix is
//! not. So a bass is found by its few bins, and no one partial decides.

use std::ops::Range;
use std::sync::OnceLock;

use panogram_dsp::fft::Complex32;

use super::choice::{Candidate, Evidence, UNCUT_RATIO};
use super::excerpts::{Excerpts, Stretch};
use super::spectrum::{MAX_BANDS, Scale, power};

/// An excerpt is found where its correlation is this many times the block's RMS. In real multitracks chance reaches
/// that in about one block of fifty, and 19 of 20 excerpts do.
const CLEAR_PEAK: f32 = 6.5;
/// Where it is expected, there are far fewer lags for chance to try.
const EXPECTED_PEAK: f32 = 5.0;
/// Each block gives at most this many peaks, one for each 85 ms at 48 kHz.
const PEAKS_A_BLOCK: usize = 16;
/// Peaks this close are at one offset. A filter in the mixer spreads them.
const SAME_PEAK_S: f64 = 0.002;
/// Bins count as if they had at least this part of their band's mean power, so that an empty one adds no noise.
const MIN_POWER_PART: f32 = 1e-9;

/// A stretch of the mix, in whose first half an excerpt may start.
pub struct Block<'a> {
    scale: &'a Scale,
    start: i64,
    frames: &'a [[f32; 2]],
    /// Each is made for the first search that needs it.
    bands: OnceLock<Vec<Vec<Complex32>>>,
    weighted: [OnceLock<Vec<Complex32>>; MAX_BANDS],
}

impl Block<'_> {
    fn band(&self, band: usize) -> &[Complex32] {
        self.weighted[band].get_or_init(|| {
            let mut bins =
                self.bands.get_or_init(|| self.scale.bands(self.frames, &self.scale.block_window))[band].clone();
            // Each magnitude goes to the power of −1/4.
            weigh(&mut bins, |power| (power.sqrt() * power.sqrt().sqrt().sqrt()).recip());
            bins
        })
    }
}

/// Scales each bin by the `weight` of its power.
fn weigh(bins: &mut [Complex32], weight: impl Fn(f32) -> f32) {
    let floor = MIN_POWER_PART * power(bins) + f32::MIN_POSITIVE;
    bins.iter_mut().for_each(|bin| *bin *= weight(bin.norm_sqr() + floor));
}

/// Cuts the mix into blocks that overlap by half. The first begins before the mix, as an excerpt may.
pub struct Blocks<'a> {
    scale: &'a Scale,
    open: Vec<[f32; 2]>,
    start: i64,
}

impl<'a> Blocks<'a> {
    pub fn new(scale: &'a Scale) -> Self {
        Self { scale, open: vec![[0.0; 2]; scale.excerpt_frames()], start: -(scale.excerpt_frames() as i64) }
    }

    pub fn push(&mut self, frames: &[[f32; 2]], mut on_block: impl FnMut(&Block)) {
        let hop = self.scale.excerpt_frames();
        self.open.extend_from_slice(frames);
        while self.open.len() >= 2 * hop {
            let (bands, weighted) = Default::default();
            on_block(&Block { scale: self.scale, start: self.start, frames: &self.open, bands, weighted });
            self.open.drain(..hop);
            self.start += hop as i64;
        }
    }

    /// Returns the mix's length in frames.
    pub fn finish(mut self, on_block: impl FnMut(&Block)) -> i64 {
        let length = self.start + self.open.len() as i64;
        self.push(&vec![[0.0; 2]; 2 * self.scale.excerpt_frames()], on_block);
        length
    }
}

/// Where a track is looked for. One pass of each kind covers the whole mix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Expected,
    Elsewhere,
}

struct Excerpt {
    start: i64,
    band: usize,
    bins: Vec<Complex32>,
}

impl Excerpt {
    fn of(stretch: &Stretch, scale: &Scale) -> Self {
        let bands = scale.bands(&stretch.frames, &scale.excerpt_window).into_iter().enumerate();
        let loudest = bands.map(|(band, bins)| (power(&bins), band, bins)).max_by(|a, b| a.0.total_cmp(&b.0));
        let (_, band, mut bins) = loudest.expect("there is a first band");
        // Each magnitude goes to the power of 1/2.
        weigh(&mut bins, |power| power.sqrt().sqrt().recip());
        Self { start: stretch.start, band, bins }
    }
}

#[derive(Clone)]
struct Peak {
    offset: i64,
    excerpt: usize,
    height: f32,
}

/// The search for one track.
pub struct Search<'a> {
    scale: &'a Scale,
    length_frames: i64,
    stamp: Option<i64>,
    excerpts: Vec<Excerpt>,
    expected: Vec<i64>,
    peaks: Vec<Peak>,
}

impl<'a> Search<'a> {
    /// `stamp` is the track's offset by its time stamp. It is expected there, at the mix's start, and wherever the
    /// tracks `before` it suggest.
    pub fn new(scale: &'a Scale, excerpts: Excerpts, stamp: Option<i64>, before: &[Evidence]) -> Self {
        let (length_frames, stretches) = excerpts.finish();
        let excerpts = stretches.iter().map(|stretch| Excerpt::of(stretch, scale)).collect();
        let expected = [0].into_iter().chain(stamp).chain(Evidence::suggestions(before, stamp, scale)).collect();
        Self { scale, length_frames, stamp, excerpts, expected, peaks: Vec::new() }
    }

    pub fn is_silent(&self) -> bool {
        self.excerpts.is_empty()
    }

    /// Whether one of these offsets is an expected one, but for a latency.
    fn expects_in(&self, offsets: Range<i64>) -> bool {
        let latencies = self.scale.latencies();
        self.expected.iter().any(|it| offsets.start <= it + latencies.end() && offsets.end > it + latencies.start())
    }

    pub fn look_in(&mut self, block: &Block, reach: Reach) {
        let hop = self.scale.excerpt_frames() as i64;
        for (index, excerpt) in self.excerpts.iter().enumerate() {
            let first_offset = block.start - excerpt.start;
            if self.expects_in(first_offset..first_offset + hop) != (reach == Reach::Expected) {
                continue;
            }
            // The forward transform of the conjugate is the conjugate of the inverse transform.
            let bins = block.band(excerpt.band).iter().zip(&excerpt.bins);
            let mut by_lag: Vec<Complex32> = bins.map(|(mix, own)| mix.conj() * own).collect();
            self.scale.of_band.process(&mut by_lag);
            // Its second half has wrapped round, but still tells what chance gives.
            let mean_power = power(&by_lag);
            let size = by_lag.len() / 2 / PEAKS_A_BLOCK;
            for (part, values) in by_lag.chunks(size).take(PEAKS_A_BLOCK).enumerate() {
                // The bits of positive numbers are in their order, and compare faster.
                let most = values.iter().map(|value| value.norm_sqr().to_bits()).max().unwrap_or(0);
                let height = (f32::from_bits(most) / mean_power).sqrt();
                if height >= EXPECTED_PEAK {
                    let lag = values.iter().position(|value| value.norm_sqr().to_bits() == most).unwrap_or(0);
                    let offset = first_offset + ((part * size + lag) * self.scale.step_frames()) as i64;
                    if height >= CLEAR_PEAK || self.expects_in(offset..offset + 1) {
                        self.peaks.push(Peak { offset, excerpt: index, height });
                    }
                }
            }
        }
    }

    /// Whether it has been found so well where it was expected that the rest of the mix need not be searched.
    pub fn is_settled(&self, mix_frames: i64) -> bool {
        let evidence = self.evidence();
        let is_as_long = evidence.is_as_long_as(mix_frames, self.scale);
        let needed = if is_as_long { self.excerpts.len().div_ceil(UNCUT_RATIO) } else { self.excerpts.len() };
        let is_expected = |offset: i64| self.expects_in(offset..offset + 1);
        self.is_silent() || evidence.candidates.iter().any(|it| it.excerpts >= needed && is_expected(it.offset))
    }

    pub fn evidence(&self) -> Evidence {
        let mut peaks = self.peaks.clone();
        peaks.sort_by_key(|peak| peak.offset);
        let candidate = |peaks: &[Peak]| {
            let highest = peaks.iter().max_by(|a, b| a.height.total_cmp(&b.height))?;
            let excerpts = peaks.iter().fold(0u32, |found, peak| found | 1 << peak.excerpt).count_ones() as usize;
            Some(Candidate { offset: highest.offset, excerpts, height: peaks.iter().map(|peak| peak.height).sum() })
        };
        let tolerance = self.scale.frames(SAME_PEAK_S);
        let candidates = peaks.chunk_by(|a, b| b.offset - a.offset <= tolerance).filter_map(candidate);
        Evidence::new(self.length_frames, self.stamp, self.excerpts.len(), candidates.collect())
    }
}
