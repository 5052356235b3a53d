//! A simple model of hearing: a track's power in critical bands at each ear, and how much of it another track covers.
//!
//! No listening test backs its constants. They are round figures of the usual size.

use panogram_dsp::bands::BandGrid;
use panogram_dsp::slices::add_scaled;

use crate::tracks::cells::{BANDS, Grid};

/// The critical bands, each a Bark wide.
pub const BARKS: usize = 24;
pub type ByBark = [f32; BARKS];
/// A track's power in the left and in the right channel, in the fit's bands.
pub type Sides = [[f32; BANDS]; 2];

/// A sound excites the bands below and above it ever less, by this much a Bark.
const DOWNWARD_DB: f32 = 25.0;
const UPWARD_DB: f32 = 15.0;
/// Each of the fit's bands is spread from this many points in it.
const POINTS: u8 = 4;
/// The ear is less sensitive beyond these frequencies.
const LOW_CORNER_HZ: f32 = 150.0;
const HIGH_CORNER_HZ: f32 = 12_000.0;
/// Each ear also hears the far loudspeaker: fully in the bass, and this much well above the corner.
const LEAST_CROSSTALK: f32 = 0.1;
const CROSSTALK_CORNER_HZ: f32 = 150.0;
/// Far below anything audible. It keeps ratios finite, and numbers from becoming denormal.
const FLOOR: f32 = 1e-16;
const LEAST_SPREAD: f32 = 1e-8;

pub struct Ears {
    pub bands: BandGrid,
    pub barks: BandGrid,
    /// By band of the fit.
    spreads: [ByBark; BANDS],
    crosstalks: [f32; BANDS],
}

pub struct Excitation {
    at_ears: [ByBark; 2],
    inverses: [ByBark; 2],
    /// What each band counts for: the root of its power.
    pub loudness: ByBark,
}

fn bark(frequency_hz: f32) -> f32 {
    26.81 * frequency_hz / (1960.0 + frequency_hz) - 0.53
}

fn spread_from(frequency_hz: f32) -> ByBark {
    let sensitivity =
        1.0 / (1.0 + (LOW_CORNER_HZ / frequency_hz).powi(2)) / (1.0 + (frequency_hz / HIGH_CORNER_HZ).powi(4));
    std::array::from_fn(|band| {
        let below = bark(frequency_hz) - (band + 1) as f32;
        let above = band as f32 - bark(frequency_hz);
        let spread = 10f32.powf(-0.1 * (DOWNWARD_DB * below.max(0.0) + UPWARD_DB * above.max(0.0)));
        if spread > LEAST_SPREAD { sensitivity * spread } else { 0.0 }
    })
}

impl Ears {
    pub fn new(grid: Grid) -> Self {
        let bands = grid.bands();
        let spreads = std::array::from_fn(|band| {
            let (range_hz, mut spread) = (bands.range_hz(band), [0.0; BARKS]);
            for part in (0..POINTS).map(|point| (f32::from(point) + 0.5) / f32::from(POINTS)) {
                let frequency_hz = range_hz.start + part * (range_hz.end - range_hz.start);
                add_scaled(&mut spread, &spread_from(frequency_hz), f32::from(POINTS).recip());
            }
            spread
        });
        let crosstalks = std::array::from_fn(|band| {
            LEAST_CROSSTALK + (1.0 - LEAST_CROSSTALK) / (1.0 + (bands.middle_hz(band) / CROSSTALK_CORNER_HZ).powi(4))
        });
        let edge_hz = |bark: usize| 1960.0 * (bark as f64 + 0.53) / (26.28 - bark as f64);
        Self { bands, barks: BandGrid::new((0..=BARKS).map(edge_hz)), spreads, crosstalks }
    }

    pub fn hear(&self, sides: &Sides) -> Excitation {
        let at_ears = [0, 1].map(|ear| {
            let mut excitation = [FLOOR; BARKS];
            for (band, (spread, crosstalk)) in self.spreads.iter().zip(self.crosstalks).enumerate() {
                let power = (sides[ear][band] + crosstalk * sides[1 - ear][band]) / (1.0 + crosstalk);
                add_scaled(&mut excitation, spread, power.max(FLOOR));
            }
            excitation
        });
        Excitation {
            inverses: at_ears.map(|excitation| excitation.map(f32::recip)),
            loudness: std::array::from_fn(|band| (at_ears[0][band] + at_ears[1][band]).sqrt()),
            at_ears,
        }
    }
}

impl Excitation {
    /// The loudness that is covered in each band. The better ear counts, and where the two are equally loud there, half
    /// is covered.
    pub fn covered_by(&self, other: &Self) -> ByBark {
        std::array::from_fn(|band| {
            let [left, right] = [0, 1].map(|ear| self.at_ears[ear][band] * other.inverses[ear][band]);
            let better = (if left > right { left } else { right }).clamp(1e-6, 1e6);
            self.loudness[band] / (1.0 + better * better)
        })
    }
}
