//! The weighted least-squares fit of the mix's two channels to all the tracks at once, band by band in the STFT. The
//! weights follow the residual of the previous solution.

use panogram_dsp::simd::LANES;

use super::cells::{CELLS, Cell, Cells, Grid};
use super::fitted_track::FittedTrack;
use super::lag_search::EARLY_FRAMES;
use super::normal_equations::NormalEquations;
use super::paths::{self, FAINT_SCORE, Paths, first_input};
use super::recent_audio::RecentAudio;
use super::solver::SIDES;
use super::transform::Transform;
use super::weights::{Gains, Weights};

/// How the bins of a frame are weighted.
pub struct Weighting {
    /// The mix's mean power is over this many frames.
    pub mean_frames: f32,
    /// The fraction of that mean power that always counts as noise. With `None` the frame is not fitted.
    pub noise_part: Option<f32>,
}

/// Its signals are the mix's two sides, and then two inputs for each track.
pub struct Fit {
    grid: Grid,
    transform: Transform,
    weights: Weights,
    /// By signal: the newest frame, and the gains that the residual is worked out with.
    signals: Vec<Cells>,
    gains: Vec<Gains>,
    /// The weighted sums over the present block, and over all that is remembered.
    block: NormalEquations,
    total: NormalEquations,
    /// The same for the mix alone, unweighted.
    mix_block: NormalEquations,
    mix_total: NormalEquations,
}

impl Fit {
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            transform: Transform::new(grid),
            weights: Weights::new(),
            signals: vec![[Cell::default(); CELLS]; SIDES],
            gains: vec![Gains::default(); SIDES],
            block: NormalEquations::new(SIDES),
            total: NormalEquations::new(SIDES),
            mix_block: NormalEquations::new(SIDES),
            mix_total: NormalEquations::new(SIDES),
        }
    }

    pub fn add_track(&mut self) {
        for _ in 0..2 {
            self.signals.push([Cell::default(); CELLS]);
            self.gains.push(Gains::default());
            self.block.add_signal();
            self.total.add_signal();
        }
    }

    pub fn remove_track(&mut self, track: usize) {
        self.forget_sums(track);
        let input = first_input(track);
        for _ in 0..2 {
            self.signals.remove(input);
            self.gains.remove(input);
            self.block.forget(input);
            self.block.remove_signal(input);
            self.total.remove_signal(input);
        }
    }

    pub fn forget_sums(&mut self, track: usize) {
        (0..2).for_each(|input| self.total.forget(first_input(track) + input));
    }

    pub fn forget_gains(&mut self, track: usize) {
        self.gains[first_input(track)..][..2].fill(Gains::default());
    }

    /// Forgets the sums of every signal, and keeps the gains.
    pub fn rewind(&mut self) {
        self.total.clear();
        self.mix_total.clear();
    }

    /// Adds a frame to the present block.
    pub fn add_frame(&mut self, mix: &RecentAudio, fitted_tracks: &mut [FittedTrack], weighting: Weighting) {
        // The fit runs this far behind, so that it can reach a track that comes after the mix.
        let age = (EARLY_FRAMES + 1) * self.grid.frame;
        let mut sounding = vec![0, 1];
        self.transform.run(mix, [age; SIDES], pair_from(&mut self.signals, 0));
        self.mix_block.add_frame(&self.signals, &sounding);
        for (track, fitted) in fitted_tracks.iter_mut().enumerate() {
            let inputs = pair_from(&mut self.signals, first_input(track));
            let ages = fitted.timing.lags.map(|lag| age.saturating_add_signed(lag as isize));
            let sounds = self.transform.run(&fitted.recent, ages, inputs);
            let before = sounding.len();
            sounding.extend((0..=usize::from(fitted.has_two_inputs)).filter(|&input| sounds[input]));
            fitted.block.add_frame(inputs, &sounding[before..]);
            sounding[before..].iter_mut().for_each(|input| *input += first_input(track));
        }
        if self.weights.hear(&self.signals[..SIDES], weighting.mean_frames)
            && let Some(noise_part) = weighting.noise_part
        {
            self.weights.apply(&mut self.signals, &sounding, &self.gains, noise_part);
            self.block.add_frame(&self.signals, &sounding);
        }
    }

    pub fn is_block_silent(&self) -> bool {
        self.block.frames == 0.0
    }

    /// The mix's energy in the present block.
    pub fn block_energy(&self) -> f32 {
        energy(&self.mix_block)
    }

    /// The mix's energy over as long as a track's sums, which may have begun later than the mix's.
    pub fn energy_beside(&self, fitted: &FittedTrack) -> f32 {
        energy(&self.mix_total) * fitted.total.frames / self.mix_total.frames.max(1.0)
    }

    /// Each track's paths in the present block alone.
    pub fn solve_block(&self, track_count: usize) -> Vec<Paths> {
        paths::solve(&self.block, track_count)
    }

    /// Adds the present block to the running sums, with the forgetting factor `kept`.
    pub fn remember(&mut self, kept: f32, fitted_tracks: &mut [FittedTrack]) {
        // Silence must not make the sums decay.
        if !self.is_block_silent() {
            self.total.blend(kept, &self.block);
            self.mix_total.blend(kept, &self.mix_block);
            fitted_tracks.iter_mut().for_each(|fitted| fitted.total.blend(kept, &fitted.block));
        }
    }

    /// Solves the running normal equations, and gives each track its paths.
    pub fn solve(&mut self, fitted_tracks: &mut [FittedTrack]) {
        for (track, paths) in paths::solve(&self.total, fitted_tracks.len()).into_iter().enumerate() {
            self.forget_gains(track);
            let gains = &mut self.gains[first_input(track)..][..2];
            // A gain that is only noise could be of any size, and would swamp the residual once the track is loud.
            for (band, path) in paths.iter().enumerate().filter(|(_, path)| path.score() > FAINT_SCORE) {
                for (by_band, gain) in gains.as_flattened_mut().iter_mut().zip(path.gains.as_flattened()) {
                    by_band[band / LANES].re[band % LANES] = gain.re;
                    by_band[band / LANES].im[band % LANES] = gain.im;
                }
            }
            fitted_tracks[track].paths = paths;
        }
    }

    pub fn start_block(&mut self, fitted_tracks: &mut [FittedTrack]) {
        self.block.clear();
        self.mix_block.clear();
        fitted_tracks.iter_mut().for_each(|fitted| fitted.block.clear());
    }
}

fn pair_from(signals: &mut [Cells], first: usize) -> &mut [Cells; 2] {
    signals[first..].first_chunk_mut().expect("signals come in pairs")
}

fn energy(mix: &NormalEquations) -> f32 {
    mix.energy(0) + mix.energy(1)
}
