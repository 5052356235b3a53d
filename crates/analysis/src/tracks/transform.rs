//! One STFT frame of two channels, laid out as cells.

use panogram_dsp::simd::LANES;
use panogram_dsp::stft::{self, Stft};

use super::cells::{BANDS, Cell, Cells, FIRST_BIN, Grid, bins_of, cells_of};
use super::recent_audio::RecentAudio;

pub struct Transform(Stft);

impl Transform {
    pub fn new(Grid { frame, .. }: Grid) -> Self {
        // Scaled so that a channel's bins' powers sum to its mean square.
        Self(Stft::new(stft::sine(frame).iter().map(|weight| 2.0 * weight / frame as f32).collect(), frame))
    }

    /// Transforms the frames that began `ages` samples ago. Returns whether each channel has any signal. At a low
    /// rate, the cells that lie above the spectrum are left alone.
    pub fn run(&mut self, recent: &RecentAudio, ages: [usize; 2], [left, right]: &mut [Cells; 2]) -> [bool; 2] {
        let spectra = self.0.forward_with(|window, windowed| recent.read_both(ages, window, windowed));
        if spectra.sounds == [false; 2] {
            left.fill(Cell::default());
            right.fill(Cell::default());
            return spectra.sounds;
        }
        for band in 0..BANDS {
            let bins = spectra.channels(FIRST_BIN + bins_of(band).start..FIRST_BIN + bins_of(band).end);
            let cells = left[cells_of(band / LANES)].iter_mut().zip(&mut right[cells_of(band / LANES)]);
            let lane = band % LANES;
            for ((left, right), [left_bin, right_bin]) in cells.zip(bins) {
                (left.re[lane], left.im[lane]) = (left_bin.re, left_bin.im);
                (right.re[lane], right.im[lane]) = (right_bin.re, right_bin.im);
            }
        }
        spectra.sounds
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::fft;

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
                let fft = fft::real(grid.frame);
                let (mut samples, mut spectrum) = (fft.make_input_vec(), fft.make_output_vec());
                recent.read(channel, ages[channel], transform.0.window(), &mut samples);
                fft.process(&mut samples, &mut spectrum).unwrap();
                for (cell, bins) in cells.iter().zip(bins_by_cell()) {
                    for (lane, bin) in bins.into_iter().enumerate() {
                        let expected = spectrum.get(FIRST_BIN + bin).copied().unwrap_or_default();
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
