//! Turns a frame of two channels into their cells, with one complex FFT for both.

use std::f32::consts::PI;
use std::sync::Arc;

use panogram_dsp::simd::LANES;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::cells::{BANDS, Cell, Cells, FIRST_BIN, Grid, bins_of, cells_of};
use super::recent_audio::RecentAudio;

pub struct Transform {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    /// The left channel is the real part, and the right the imaginary.
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transform {
    pub fn new(Grid { frame, .. }: Grid) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(frame);
        // A sine window, scaled so that a channel's bins' powers sum to its mean square.
        let weight = |index: usize| (PI * (index as f32 + 0.5) / frame as f32).sin() / frame as f32;
        Self {
            window: (0..frame).map(weight).collect(),
            buffer: vec![Complex32::ZERO; frame],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
        }
    }

    /// Transforms the frames that began `ages` samples ago. Returns whether each channel has any signal. At a low
    /// rate, the cells that lie above the spectrum are left alone.
    pub fn run(&mut self, recent: &RecentAudio, ages: [usize; 2], channels: &mut [Cells; 2]) -> [bool; 2] {
        recent.read_both(ages, &self.window, &mut self.buffer);
        let sounds = [self.buffer.iter().any(|both| both.re != 0.0), self.buffer.iter().any(|both| both.im != 0.0)];
        if sounds != [false; 2] {
            self.fft.process_with_scratch(&mut self.buffer, &mut self.scratch);
            separate(&self.buffer, channels);
        }
        // A silent channel would hold the other's rounding errors.
        for (cells, _) in channels.iter_mut().zip(sounds).filter(|(_, sounds)| !sounds) {
            cells.fill(Cell::default());
        }
        sounds
    }
}

/// A real signal's spectrum mirrors itself, so the sum and the difference of a bin and its mirror part the channels.
fn separate(spectrum: &[Complex32], [left, right]: &mut [Cells; 2]) {
    let length = spectrum.len();
    for band in 0..BANDS {
        let [start, end] = [bins_of(band).start, bins_of(band).end].map(|bin| (FIRST_BIN + bin).min(length / 2 + 1));
        let bins = spectrum[start..end].iter().zip(spectrum[length + 1 - end..length + 1 - start].iter().rev());
        let cells = left[cells_of(band / LANES)].iter_mut().zip(&mut right[cells_of(band / LANES)]);
        let lane = band % LANES;
        for ((left, right), (bin, mirror)) in cells.zip(bins) {
            left.re[lane] = bin.re + mirror.re;
            left.im[lane] = bin.im - mirror.im;
            right.re[lane] = bin.im + mirror.im;
            right.im[lane] = mirror.re - bin.re;
        }
    }
}

#[cfg(test)]
mod tests {
    use realfft::RealFftPlanner;

    use super::super::cells::{CELLS, bins_by_cell};
    use super::*;

    fn noise(grid: Grid, gains: [f32; 2]) -> RecentAudio {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut recent = RecentAudio::new(2 * grid.frame);
        // More than it holds, so that a frame lies across the ring's end.
        recent.extend(&Vec::from_iter((0..5 * grid.frame / 2).map(|_| gains.map(|gain| gain * (rng.f32() - 0.5)))));
        recent
    }

    #[test]
    fn each_channel_gets_the_spectrum_that_it_has_alone_at_its_own_age() {
        for (grid, right_age) in [(8_000.0, 0), (48_000.0, 0), (48_000.0, 77)].map(|(hz, age)| (Grid::new(hz), age)) {
            let recent = noise(grid, [1.0, 0.01]);
            let ages = [grid.frame, grid.frame + right_age];
            let mut transform = Transform::new(grid);
            let mut channels = [[Cell::default(); CELLS]; 2];
            assert_eq!(transform.run(&recent, ages, &mut channels), [true; 2]);
            for (channel, cells) in channels.iter().enumerate() {
                let fft = RealFftPlanner::new().plan_fft_forward(grid.frame);
                let (mut samples, mut spectrum) = (fft.make_input_vec(), fft.make_output_vec());
                recent.read(channel, ages[channel], &transform.window, &mut samples);
                fft.process(&mut samples, &mut spectrum).unwrap();
                for (cell, bins) in cells.iter().zip(bins_by_cell()) {
                    for (lane, bin) in bins.into_iter().enumerate() {
                        let expected = 2.0 * spectrum.get(FIRST_BIN + bin).copied().unwrap_or_default();
                        assert!((cell.lane(lane) - expected).norm() < 1e-7, "channel {channel}, bin {bin}");
                    }
                }
            }
        }
    }

    #[test]
    fn a_silent_channel_is_all_zero_beside_a_loud_one() {
        let grid = Grid::new(48_000.0);
        let mut channels = [[Cell::default(); CELLS]; 2];
        let sounds = Transform::new(grid).run(&noise(grid, [0.0, 1.0]), [grid.frame; 2], &mut channels);
        assert_eq!(sounds, [false, true]);
        assert!(channels[0].iter().all(|cell| cell.re == [0.0; LANES] && cell.im == [0.0; LANES]));
    }
}
