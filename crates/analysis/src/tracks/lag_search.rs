//! Looks for a track in each side of the mix, by generalized cross-correlation with the phase
//! transform (GCC-PHAT).

use panogram_dsp::correlation::{CrossCorrelation, phat};
use panogram_dsp::fft::{self, Complex32, RealFft};
use panogram_dsp::stft::tukey;

use super::cells::Grid;
use super::lags::{ChannelCopy, Timing, dot};
use super::recent_audio::RecentAudio;

/// How many frames of the mix a search covers. The excerpt of the track is half as long.
pub const SEARCHED_FRAMES: usize = 32;
/// The mix may be this many frames earlier than a track. The rest of the search range is for a later mix, which gives
/// −171 to 512 ms at 48 kHz.
const EARLY_FRAMES: usize = 4;
const HIGHEST_HZ: f32 = 14_000.0;
/// Above this, each octave has the same weight.
const FLAT_BELOW_HZ: f32 = 40.0;
/// Hysteresis: a track's channels count as copies of each other (twins) from `TWIN_COHERENCE` on, and stop below
/// `STAYING_COHERENCE`.
const TWIN_COHERENCE: f32 = 0.7;
const STAYING_COHERENCE: f32 = 0.4;
/// The unwhitened correlation, raised to this power, also counts as a coherence, so that 0.96 makes twins.
const PLAIN_POWER: i32 = 8;
const NEAR_ZERO_S: f32 = 1e-4;
/// Channels that are no twins still have one side delayed if they are this alike at a delay that is longer than a pair
/// of microphones makes.
const SKEW_COHERENCE: f32 = 0.2;
const SKEW_S: f32 = 0.003;

/// How alike a track's two channels are, with the right one `late` samples later.
struct Likeness {
    late: isize,
    energies: [f32; 2],
    coherence: f32,
    /// The score by which the best delay is chosen.
    merit: f32,
}

pub struct LagSearch {
    grid: Grid,
    forward: RealFft,
    correlation: CrossCorrelation,
    mix_window: Vec<f32>,
    track_window: Vec<f32>,
    /// By bin, as far up as is searched. They sum to 1, at which a perfect match peaks.
    weights: Vec<f32>,
    samples: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    mix: [Vec<Complex32>; 2],
}

impl LagSearch {
    pub fn new(grid: Grid) -> Self {
        let length = SEARCHED_FRAMES * grid.frame;
        let forward = fft::real(length);
        let bin_hz = grid.sample_rate_hz / length as f32;
        let weight = |bin: usize| if bin == 0 { 0.0 } else { (bin as f32 * bin_hz + FLAT_BELOW_HZ).sqrt().recip() };
        let weights: Vec<f32> = (0..((HIGHEST_HZ / bin_hz) as usize).min(length / 2)).map(weight).collect();
        let total = weights.iter().sum::<f32>();
        Self {
            grid,
            mix_window: tukey(length, 4 * grid.frame),
            track_window: tukey(length / 2, 4 * grid.frame),
            weights: weights.iter().map(|weight| weight / total).collect(),
            samples: forward.make_input_vec(),
            spectrum: forward.make_output_vec(),
            scratch: forward.make_scratch_vec(),
            mix: Default::default(),
            forward,
            correlation: CrossCorrelation::new(length),
        }
    }

    /// Takes the stretch of the mix that the next tracks are looked for in.
    pub fn look_in(&mut self, mix: &RecentAudio) {
        self.mix = [0, 1].map(|side| {
            mix.read(side, self.mix_window.len(), &self.mix_window, &mut self.samples);
            self.whitened()
        });
    }

    /// Adds a track's correlation with the mix to its `timing`, with the forgetting factor `kept`.
    pub fn look_for(&mut self, track: &RecentAudio, timing: &mut Timing, kept: f32) {
        let length = self.track_window.len();
        let early = EARLY_FRAMES * self.grid.frame;
        let mut whitened = |channel: usize| {
            track.read(channel, length + early, &self.track_window, &mut self.samples);
            self.samples[length..].fill(0.0);
            self.whitened()
        };
        let left = whitened(0);
        let right = track.is_stereo.then(|| whitened(1));
        let mix = std::mem::take(&mut self.mix);
        for (side, channel) in [&left, right.as_ref().unwrap_or(&left)].into_iter().enumerate() {
            self.correlate(channel, &mix[side]);
            // The track's stretch begins this long after the mix's, so a lag of 0 comes at this index.
            let zero = length - early;
            timing.add(side, &self.correlation.by_lag()[zero - early..zero + length - early], kept, -(early as i32));
        }
        self.mix = mix;
        timing.twin = match right {
            Some(right) => {
                self.correlate(&left, &right);
                self.twin(track, timing, kept)
            }
            None => Some(ChannelCopy { late_samples: 0.0, gain: 1.0 }),
        };
        timing.searches += 1;
    }

    /// Judges the correlation of a track's two channels, which has just been computed.
    fn twin(&self, track: &RecentAudio, timing: &mut Timing, kept: f32) -> Option<ChannelCopy> {
        let at = |late: isize| self.correlation.at(late);
        // Where a track has little treble, the edges of the window make a false peak at no delay.
        let near = (NEAR_ZERO_S * self.grid.sample_rate_hz).ceil() as isize;
        let far = self.grid.frame as isize;
        let candidates = [-near..near + 1, -far..-near, near + 1..far].map(|span| {
            let late = self.correlation.highest_in(span).unwrap_or(0);
            let [left, right, product] = self.products(track, late);
            let plain = product.abs() / (left.sqrt() * right.sqrt()).max(f32::MIN_POSITIVE);
            // A steady tone matches itself a period later too, so the choice needs both the whitened and the plain
            // correlation.
            let coherence = at(late).abs().max(plain.powi(PLAIN_POWER));
            Likeness { late, energies: [left, right], coherence, merit: plain * at(late).abs() }
        });
        let Likeness { late, energies, coherence, .. } =
            candidates.into_iter().max_by(|a, b| a.merit.total_cmp(&b.merit))?;
        let is_skewed = coherence >= SKEW_COHERENCE && late.abs() as f32 > SKEW_S * self.grid.sample_rate_hz;
        timing.vote_for_skew(if is_skewed { late } else { 0 });
        if coherence < TWIN_COHERENCE {
            return timing.twin.filter(|_| coherence >= STAYING_COHERENCE);
        }
        timing.energies = [0, 1].map(|channel| kept * timing.energies[channel] + energies[channel]);
        let gain = (timing.energies[1] / timing.energies[0].max(f32::MIN_POSITIVE)).sqrt().copysign(at(late));
        Some(ChannelCopy { late_samples: self.correlation.interpolate(late), gain })
    }

    /// The energies of a track's left channel and of its right channel `late` samples later, and their product.
    fn products(&self, track: &RecentAudio, late: isize) -> [f32; 3] {
        let age = self.track_window.len() + EARLY_FRAMES * self.grid.frame;
        let [left, right] = [(0, age), (1, age.saturating_add_signed(-late))].map(|(channel, age)| {
            let mut samples = vec![0.0; self.track_window.len()];
            track.read(channel, age, &self.track_window, &mut samples);
            samples
        });
        [dot(&left, &left), dot(&right, &right), dot(&left, &right)]
    }

    /// The samples' spectrum with the PHAT weighting, which keeps only the phases.
    fn whitened(&mut self) -> Vec<Complex32> {
        let done = self.forward.process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch);
        done.expect("buffers made for it");
        self.spectrum[..self.weights.len()].iter().copied().map(phat).collect()
    }

    /// Computes how well `late` matches `early` at each delay.
    fn correlate(&mut self, early: &[Complex32], late: &[Complex32]) {
        let bins = self.weights.iter().zip(early.iter().zip(late));
        self.correlation.compute(bins.map(|(weight, (early, late))| late * early.conj() * weight));
    }
}
