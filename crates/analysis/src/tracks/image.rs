//! Meters a track's image in the mix: the covariance of its two sides by band, over the last seconds and over all time.

use panogram_dsp::bands::BandGrid;
use panogram_dsp::simd::LANES;
use panogram_dsp::spans::Joining;

use super::cells::{BANDS, Grid, Pair, cells_of};
use super::ride::{BandCovariances, Ride, energy};
use super::weights::power;
use crate::layout::COARSE_BANDS;
use crate::layout::track::{BandImage, Image};
use crate::meters::powers::Powers;
use crate::parts::bands::BASS_HZ;
use crate::parts::spectrum::HALF_OCTAVES;

/// The forgetting factor of the recent sums for each step, so that they remember about 3.5 s.
pub const RECENT_KEPT: f64 = 0.93;
/// Sums that have decayed to this are dropped, before they become denormal.
const NOTHING: f64 = 1e-60;
/// A track is heard in a step if it is within 35 dB of its loudest step, and within 45 dB of the mix.
const HEARD_OF_LOUDEST: f64 = 3e-4;
const HEARD_OF_MIX: f64 = 3e-5;
/// A pause of up to 2 s does not split the time in which it is heard.
const JOINING: Joining = Joining { max_pause: 2.0, max_spans: 256 };

/// The fit's bands, and how they divide among those of an [`Image`].
pub struct ImageGrid {
    pub bands: BandGrid,
    bass_count: usize,
    /// A band of the fit, a band of the image, and the part of the first that lies in the second.
    overlaps: Vec<(usize, usize, f32)>,
}

impl ImageGrid {
    pub fn new(grid: Grid) -> Self {
        let bands = grid.bands();
        let mut overlaps = Vec::new();
        for band in 0..BANDS {
            let mut parts = [0.0; COARSE_BANDS];
            HALF_OCTAVES.spread(1.0, bands.range_hz(band), &mut parts);
            overlaps.extend((0..COARSE_BANDS).map(|coarse| (band, coarse, parts[coarse])).filter(|part| part.2 > 0.0));
        }
        let bass_count = (0..BANDS).take_while(|&band| bands.middle_hz(band) < BASS_HZ).count();
        Self { bands, bass_count, overlaps }
    }
}

/// The energy of both sides of a signal over some frames.
#[derive(Clone, Copy, Default)]
pub struct Energy {
    pub all: f64,
    pub bass: f64,
    pub frames: f64,
}

impl Energy {
    pub fn of_frame(frame: &Pair, grid: &ImageGrid) -> Self {
        let power = power(frame);
        let of_band = |band: usize| power[cells_of(band / LANES)].iter().map(|lanes| lanes[band % LANES]).sum::<f32>();
        let bass: f32 = (0..grid.bass_count).map(of_band).sum();
        Self { all: power.as_flattened().iter().sum::<f32>().into(), bass: bass.into(), frames: 1.0 }
    }

    /// Becomes `kept` times itself, plus `other`.
    pub fn blend(&mut self, kept: f64, other: Self) {
        let blended = |own: f64, other: f64| Some(kept * own + other).filter(|sum| *sum > NOTHING).unwrap_or(0.0);
        *self = Self {
            all: blended(self.all, other.all),
            bass: blended(self.bass, other.bass),
            frames: blended(self.frames, other.frames),
        };
    }
}

pub fn share(part: f64, whole: f64) -> f32 {
    if whole > 0.0 { (part / whole).min(1.0) as f32 } else { 0.0 }
}

/// Over what time something is described.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Period {
    Recent,
    Whole,
}

/// A signal's energy in the open step, and in each [`Period`].
#[derive(Default)]
pub struct EnergyMeter {
    pub step: Energy,
    recent: Energy,
    whole: Energy,
}

impl EnergyMeter {
    pub fn end_step(&mut self) {
        let step = std::mem::take(&mut self.step);
        self.recent.blend(RECENT_KEPT, step);
        self.whole.blend(1.0, step);
    }

    pub fn over(&self, period: Period) -> Energy {
        if period == Period::Recent { self.recent } else { self.whole }
    }
}

#[derive(Default)]
pub struct ImageMeter {
    open_step: BandCovariances,
    pub last_step: [Powers; BANDS],
    recent: [Powers; BANDS],
    /// The mix over as long as `recent`, which may have begun later than the mix's own sums.
    recent_mix: Energy,
    whole: [Powers; BANDS],
    loudest_step: f64,
    pub active_s: Vec<[f64; 2]>,
}

impl ImageMeter {
    /// Begins a recording again. It still knows how loud the track gets.
    pub fn rewind(&mut self) {
        *self = Self { loudest_step: self.loudest_step, ..Self::default() };
    }

    pub fn add_frame(&mut self, covariances: &BandCovariances, power_gain: f32) {
        self.open_step.add_scaled(covariances, power_gain);
    }

    /// Closes a step. Its frames came with their levels, and `turn` gives them their pan. Returns whether the track was
    /// heard.
    pub fn end_step(&mut self, turn: Ride, mix: Energy, span_s: [f64; 2]) -> bool {
        let step = std::mem::take(&mut self.open_step);
        self.last_step = std::array::from_fn(|band| turn.ridden(step.in_band(band)));
        let kept = if self.energy(Period::Recent) > NOTHING { RECENT_KEPT } else { 0.0 };
        for ((recent, whole), &step) in self.recent.iter_mut().zip(&mut self.whole).zip(&self.last_step) {
            (*recent, *whole) = (recent.scaled(kept) + step, *whole + step);
        }
        self.recent_mix.blend(kept, mix);
        let step_energy = energy(step.total());
        self.loudest_step = self.loudest_step.max(step_energy);
        let is_heard = step_energy > (HEARD_OF_LOUDEST * self.loudest_step).max(HEARD_OF_MIX * mix.all);
        if is_heard {
            JOINING.push(&mut self.active_s, span_s);
        }
        is_heard
    }

    /// Makes the last seconds read as if a ride had always been in place, so that a turned knob shows at once.
    pub fn ride_recent(&mut self, ride: Ride) {
        let before = self.energy(Period::Recent);
        self.recent = self.recent.map(|band| ride.ridden(band));
        let after = self.energy(Period::Recent);
        self.recent_mix.all = (self.recent_mix.all + after - before).max(after);
    }

    fn bands(&self, period: Period) -> &[Powers; BANDS] {
        if period == Period::Recent { &self.recent } else { &self.whole }
    }

    fn total(&self, period: Period) -> Powers {
        self.bands(period).iter().copied().sum()
    }

    pub fn energy(&self, period: Period) -> f64 {
        energy(self.total(period))
    }

    /// The image, and its part of the mix's energy.
    pub fn describe(&self, period: Period, whole_mix: Energy, grid: &ImageGrid) -> (Image, f32) {
        let mix = if period == Period::Recent { self.recent_mix } else { whole_mix };
        let own = self.bands(period).map(|band| band.scaled(mix.all.max(NOTHING).recip()));
        let mut bands = [BandImage::default(); COARSE_BANDS];
        for &(band, coarse, part) in &grid.overlaps {
            bands[coarse].left += part * own[band].left as f32;
            bands[coarse].right += part * own[band].right as f32;
            bands[coarse].in_phase += part * own[band].in_phase as f32;
        }
        let image = Image {
            meters: self.total(period).scaled(mix.frames.max(1.0).recip()).reading(),
            range_hz: grid.bands.central_range_hz(&own.map(|band| energy(band) as f32)),
            bass_share: share(energy(self.bands(period)[..grid.bass_count].iter().copied().sum()), mix.bass),
            bands,
        };
        (image, share(self.energy(period), mix.all))
    }
}
