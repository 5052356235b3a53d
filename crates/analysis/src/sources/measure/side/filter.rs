//! The filters that are looked for on the side signal, as analogue prototypes with no gain at the top, and how one is
//! undone in a spectrum.

use std::f32::consts::{PI, SQRT_2};

use panogram_dsp::fft::Complex32;

use crate::layout::readings::LOWEST_MONO_HZ;

/// No more than 20 dB is given back. What was cut further is gone.
const MIN_GAIN: f32 = 0.1;
/// Where a low cut takes more than 6 dB, a small error in it is a large one in the angle.
const MIN_TRUSTED_GAIN: f32 = 0.5;
/// A change of the side's level that moves a source at 20° by 2°, and the frequency at which it is taken.
const PLAIN_CHANGE_DB: f32 = 0.9;
const MIDDLE_HZ: f32 = 1000.0;

/// A Butterworth high-pass filter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LowCut {
    pub corner_hz: f32,
    pub order: u8,
}

/// A shelf of the first or second order. A high shelf on the side is a low shelf with the opposite gain, since angles
/// are taken above the corner, and so is a low shelf on the mid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shelf {
    pub corner_hz: f32,
    pub low_gain_db: f32,
    pub is_steep: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SideFilter {
    pub low_cut: Option<LowCut>,
    pub shelf: Option<Shelf>,
}

impl LowCut {
    /// From 6 to 48 dB an octave, and from 20 to 400 Hz by semitones.
    pub fn all() -> impl Iterator<Item = Self> {
        let at = |order| (0..=52u8).map(move |step| Self { corner_hz: 20.0 * (f32::from(step) / 12.0).exp2(), order });
        [1, 2, 3, 4, 6, 8].into_iter().flat_map(at)
    }

    pub fn response(self, frequency_hz: f32) -> Complex32 {
        let s = Complex32::new(0.0, frequency_hz / self.corner_hz);
        let order = f32::from(self.order);
        let pole = |index: u8| Complex32::cis(PI * (2.0 * f32::from(index) + order + 1.0) / (2.0 * order));
        (0..self.order).map(|index| s / (s - pole(index))).product()
    }
}

impl Shelf {
    /// From 80 Hz to 10 kHz by thirds of an octave, and from 1 to 12 dB each way.
    pub fn all() -> impl Iterator<Item = Self> {
        const GAINS_DB: [f32; 13] = [1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0];
        let corners_hz = (0..=21u8).map(|step| 80.0 * (f32::from(step) / 3.0).exp2());
        corners_hz.flat_map(|corner_hz| {
            let gains_db = GAINS_DB.into_iter().flat_map(|gain_db| [-gain_db, gain_db]);
            gains_db
                .flat_map(move |low_gain_db| [false, true].map(|is_steep| Self { corner_hz, low_gain_db, is_steep }))
        })
    }

    pub fn response(self, frequency_hz: f32) -> Complex32 {
        let s = Complex32::new(0.0, frequency_hz / self.corner_hz);
        let half_gain = 10f32.powf(self.low_gain_db / 40.0);
        let factor = |root: f32| if self.is_steep { s * s + s * SQRT_2 * root.sqrt() + root } else { s + root };
        factor(half_gain) / factor(half_gain.recip())
    }
}

impl SideFilter {
    pub fn response(self, frequency_hz: f32) -> Complex32 {
        let low_cut = self.low_cut.map_or(Complex32::ONE, |cut| cut.response(frequency_hz));
        low_cut * self.shelf.map_or(Complex32::ONE, |shelf| shelf.response(frequency_hz))
    }

    /// As much of the response as is undone.
    pub fn undone_response(self, frequency_hz: f32) -> Complex32 {
        let (gain, phase_rad) = self.response(frequency_hz).to_polar();
        Complex32::from_polar(gain.max(MIN_GAIN), phase_rad)
    }

    /// Whether undoing it in place of `other` puts the middle of the spectrum at plainly other angles.
    pub fn moves_angles_from(self, other: Self) -> bool {
        self != other
            && (20.0 * (self.response(MIDDLE_HZ) / other.response(MIDDLE_HZ)).norm().log10()).abs() > PLAIN_CHANGE_DB
    }

    /// The corner of its low cut, if that is high enough to make the bass mono.
    pub fn mono_below_hz(self) -> Option<f32> {
        self.low_cut.map(|cut| cut.corner_hz).filter(|&corner_hz| corner_hz >= LOWEST_MONO_HZ)
    }

    /// Whether an angle can be measured at this frequency.
    pub fn is_trusted_at(self, frequency_hz: f32) -> bool {
        self.low_cut
            .is_none_or(|cut| frequency_hz > cut.corner_hz || cut.response(frequency_hz).norm() > MIN_TRUSTED_GAIN)
    }
}

/// Undoes a filter in spectra of one size.
#[derive(Default)]
pub struct Undoing {
    filter: SideFilter,
    /// By bin.
    responses: Vec<Complex32>,
    stokes: [Vec<f32>; 4],
}

impl Undoing {
    /// Puts the same filter on the mid, which cannot raise noise as the inverse on the side would. Each bin keeps its
    /// power.
    pub fn undo<'a>(&'a mut self, filter: SideFilter, stokes: &'a [Vec<f32>; 4], bin_hz: f32) -> &'a [Vec<f32>; 4] {
        if filter == SideFilter::default() {
            return stokes;
        }
        if std::mem::replace(&mut self.filter, filter) != filter {
            self.responses = (0..stokes[0].len()).map(|bin| filter.undone_response(bin as f32 * bin_hz)).collect();
        }
        self.stokes.iter_mut().zip(stokes).for_each(|(own, given)| own.clone_from(given));
        let [totals, in_phases, level_differences, quadratures] = &mut self.stokes;
        let bins = totals.iter().zip(in_phases).zip(level_differences.iter_mut().zip(quadratures));
        for (((&total, in_phase), (level_difference, quadrature)), response) in bins.zip(&self.responses) {
            // These are 4|M|², 4|S|² and 4SM*.
            let mid = (total + *in_phase).max(0.0) * response.norm_sqr();
            let side = (total - *in_phase).max(0.0);
            let cross = Complex32::new(*level_difference, *quadrature) * response.conj();
            let scale = total / (0.5 * (mid + side)).max(f32::MIN_POSITIVE);
            *in_phase = 0.5 * (mid - side) * scale;
            *level_difference = cross.re * scale;
            *quadrature = cross.im * scale;
        }
        &self.stokes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_responses_have_their_textbook_values() {
        let (gain, phase_rad) = LowCut { corner_hz: 100.0, order: 2 }.response(100.0).to_polar();
        assert!((gain - 0.5f32.sqrt()).abs() < 1e-4 && (phase_rad.to_degrees() - 90.0).abs() < 0.01);
        for is_steep in [false, true] {
            let shelf = Shelf { corner_hz: 500.0, low_gain_db: -6.0, is_steep };
            let gains_db = [1.0, 500.0, 1e5].map(|hz| (200.0 * shelf.response(hz).norm().log10()).round() / 10.0);
            assert_eq!(gains_db, [-6.0, -3.0, 0.0]);
        }
    }

    #[test]
    fn undoing_gives_a_panned_source_its_direction_back_and_keeps_its_power() {
        let filter = SideFilter { low_cut: Some(LowCut { corner_hz: 100.0, order: 4 }), shelf: None };
        let (sin, cos) = 20f32.to_radians().sin_cos();
        let side = filter.response(120.0) * sin;
        let (left, right) = (cos - side, cos + side);
        let (total, cross) = (left.norm_sqr() + right.norm_sqr(), 2.0 * right * left.conj());
        let stokes = [total, cross.re, right.norm_sqr() - left.norm_sqr(), cross.im].map(|part| vec![0.0, part]);
        let undone = Undoing::default().undo(filter, &stokes, 120.0).clone();
        let (sin, cos) = 40f32.to_radians().sin_cos();
        for (found, expected) in undone.iter().zip([1.0, cos, sin, 0.0]) {
            assert!(found[0] == 0.0 && (found[1] - expected * total).abs() < 1e-4, "{undone:?}");
        }
    }
}
