//! A frame's spectrum, laid out so that eight bands are worked on at once.
//!
//! The bands come in groups of eight of equal width. A cell holds one bin of each band of a group.

use std::ops::Range;

use panogram_dsp::bands::BandGrid;
use panogram_dsp::fft::Complex32;
use panogram_dsp::simd::{LANES, Lanes};

/// A frame is the power of two that is nearest to this.
const FRAME_S: f64 = 0.043;
/// The bins in a band of each group. At 48 kHz the groups end at 400 Hz, 1.5, 4.5 and 19.5 kHz.
const WIDTHS: [usize; GROUPS] = [2, 6, 16, 80];
pub const GROUPS: usize = 4;
pub const BANDS: usize = GROUPS * LANES;
pub const CELLS: usize = WIDTHS[0] + WIDTHS[1] + WIDTHS[2] + WIDTHS[3];
/// The first cell of the highest group.
pub const TREBLE_CELL: usize = CELLS - WIDTHS[3];
pub const FIRST_BIN: usize = 1;

/// Eight complex numbers, in one line of the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Cell {
    pub re: Lanes,
    pub im: Lanes,
}

impl Cell {
    pub fn lane(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }
}

pub type Cells = [Cell; CELLS];
/// A frame of two channels.
pub type Pair = [Cells; 2];
pub const SILENCE: Pair = [[Cell { re: [0.0; LANES], im: [0.0; LANES] }; CELLS]; 2];
/// A complex number for each band.
pub type ByBand = [Cell; GROUPS];

pub fn in_band(values: &ByBand, band: usize) -> Complex32 {
    values[band / LANES].lane(band % LANES)
}

#[inline(always)]
pub fn cells_of(group: usize) -> Range<usize> {
    let start = WIDTHS[..group].iter().sum();
    start..start + WIDTHS[group]
}

/// A band's bins, counted from the first that is used.
pub fn bins_of(band: usize) -> Range<usize> {
    let cells = cells_of(band / LANES);
    let start = cells.start * LANES + band % LANES * cells.len();
    start..start + cells.len()
}

/// For each cell, the bin in each of its lanes.
pub fn bins_by_cell() -> Vec<[usize; LANES]> {
    let of_group = |group: usize| {
        (0..WIDTHS[group]).map(move |step| std::array::from_fn(|lane| bins_of(group * LANES + lane).start + step))
    };
    (0..GROUPS).flat_map(of_group).collect()
}

/// The frames and bands at one sample rate.
#[derive(Clone, Copy)]
pub struct Grid {
    pub sample_rate_hz: f32,
    /// The samples in a frame.
    pub frame: usize,
}

impl Grid {
    pub fn new(sample_rate_hz: f64) -> Self {
        Self { sample_rate_hz: sample_rate_hz as f32, frame: 1 << (FRAME_S * sample_rate_hz).log2().round() as u32 }
    }

    /// Frames overlap by half, so that audio can be made of them again.
    pub fn hop(&self) -> usize {
        self.frame / 2
    }

    pub fn seconds(&self, samples: usize) -> f64 {
        samples as f64 / f64::from(self.sample_rate_hz)
    }

    pub fn bands(&self) -> BandGrid {
        let first_bins = (0..BANDS).map(|band| bins_of(band).start).chain([CELLS * LANES]).map(|bin| FIRST_BIN + bin);
        BandGrid::of_bins(first_bins, self.sample_rate_hz / self.frame as f32)
    }
}
