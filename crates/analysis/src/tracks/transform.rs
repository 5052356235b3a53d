//! One STFT frame of two channels, laid out as cells, and the way back to audio.

use panogram_dsp::fft::Complex32;
use panogram_dsp::simd::*;
use panogram_dsp::stft::{self, StereoBins, Stft};

use super::cells::{CELLS, Cell, FIRST_BIN, Grid, Pair, SILENCE, bins_by_cell};
use super::recent_audio::RecentAudio;

/// The FFT bin in each lane of a cell. At a low rate some lanes lie above the spectrum, and have a gain of zero.
struct CellBins {
    bins: [usize; LANES],
    gains: Lanes,
}

pub struct Transform {
    stft: Stft,
    cells: Vec<CellBins>,
}

impl Transform {
    pub fn new(Grid { frame, .. }: Grid) -> Self {
        let cell = |bins: [usize; LANES]| CellBins {
            bins: bins.map(|bin| (FIRST_BIN + bin).min(frame / 2)),
            gains: bins.map(|bin| f32::from(FIRST_BIN + bin <= frame / 2)),
        };
        // Scaled so that a channel's bins' powers sum to its mean square.
        let window = stft::sine(frame).iter().map(|weight| 2.0 * weight / frame as f32).collect();
        Self { stft: Stft::new(window, frame), cells: bins_by_cell().into_iter().map(cell).collect() }
    }

    /// Transforms the frames that began `ages` samples ago. Returns whether each channel has any signal.
    pub fn run(&mut self, recent: &RecentAudio, ages: [usize; 2], channels: &mut Pair) -> [bool; 2] {
        let spectra = self.stft.forward_with(|window, windowed| recent.read_both(ages, window, windowed));
        if spectra.sounds == [false; 2] {
            *channels = SILENCE;
        } else {
            vectorized!(fill_cells(&spectra, &self.cells, channels));
        }
        spectra.sounds
    }

    /// Overlap-add: adds a frame's audio to `sums`. What lies outside the cells is silent.
    pub fn add_inverse(&mut self, [left, right]: &Pair, sums: &mut [Vec<f32>; 2]) {
        let frame = self.stft.fft_length();
        let mut spectrum = vec![[Complex32::ZERO; 2]; frame / 2 + 1];
        for ((left, right), cell) in left.iter().zip(right).zip(&self.cells) {
            for (lane, &bin) in cell.bins.iter().enumerate() {
                // This undoes the window's scale, twice, and the FFT's gain.
                let gain = cell.gains[lane] * 0.25 * frame as f32;
                spectrum[bin] = [left.lane(lane) * gain, right.lane(lane) * gain];
            }
        }
        self.stft.add_inverse(spectrum.into_iter(), sums);
    }
}

#[inline(always)]
fn fill_cells<S: Simd>(simd: S, spectra: &StereoBins, cells: &[CellBins], channels: &mut Pair) {
    for (index, cell) in cells.iter().enumerate().take(CELLS) {
        let gains = load(simd, &cell.gains);
        let [left, right] = spectra.lanes(simd, &cell.bins);
        channels[0][index] = Cell { re: (left[0] * gains).into(), im: (left[1] * gains).into() };
        channels[1][index] = Cell { re: (right[0] * gains).into(), im: (right[1] * gains).into() };
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::fft;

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
                recent.read(channel, ages[channel], transform.stft.window(), &mut samples);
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
