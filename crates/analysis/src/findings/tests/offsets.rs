//! What is, and what is not, a late channel in made-up spectra.

use std::f64::consts::{PI, TAU};

use panogram_dsp::fft::Complex64;

use super::*;
use crate::meters::cross_spectrum::{Bins, CrossSpectrum};
use crate::meters::offset::OffsetFinder;

const SAMPLE_RATE_HZ: f64 = 16_000.0;

/// The cross power, at unit level, of a sound whose right channel leads by `samples`.
fn leading(samples: f64, frequency_hz: f64) -> Complex64 {
    Complex64::cis(TAU * frequency_hz * samples / SAMPLE_RATE_HZ)
}

/// Judges `length_s` of a sound with this power in each channel and this coherence, by frequency.
fn judged(length_s: f64, power: impl Fn(f64) -> f64, mut coherence: impl FnMut(f64) -> Complex64) -> ChannelTiming {
    let spectrum = CrossSpectrum::new(8192, SAMPLE_RATE_HZ);
    let mut bins = Bins::new(spectrum.bins.left.len());
    for bin in 1..bins.left.len() {
        let frequency_hz = bin as f64 * spectrum.bin_hz;
        let power = 1e-6 * power(frequency_hz);
        let cross = power * coherence(frequency_hz);
        bins.left[bin] = power as f32;
        bins.right[bin] = power as f32;
        bins.in_phase[bin] = cross.re as f32;
        bins.quadrature[bin] = cross.im as f32;
    }
    let mut finder = OffsetFinder::new(&spectrum, SAMPLE_RATE_HZ);
    finder.add(&bins);
    finder.take(&Thirds::of(&bins, spectrum.bin_hz), length_s)
}

fn of_pink_noise(coherence: impl FnMut(f64) -> Complex64) -> ChannelTiming {
    judged(1.0, |frequency_hz| 1000.0 / frequency_hz, coherence)
}

fn is_offset(timing: ChannelTiming) -> bool {
    matches!(timing, ChannelTiming::Offset { .. })
}

#[test]
fn an_offset_is_found_to_a_fraction_of_a_sample_with_its_polarity() {
    for (lead, sign) in [(1.0, 1.0), (-2.3, 1.0), (40.4, -1.0), (-1600.0, 1.0), (1600.0, -1.0)] {
        let found = of_pink_noise(|hz| sign * leading(lead, hz));
        let ChannelTiming::Offset { samples, is_inverted } = found else { panic!("{lead}: {found:?}") };
        assert!((f64::from(samples) - lead).abs() < 0.12 && is_inverted == (sign < 0.0), "{lead}: {found:?}");
    }
    assert_eq!(of_pink_noise(|hz| leading(0.5, hz)), ChannelTiming::OnTime);
    assert!(!is_offset(of_pink_noise(|hz| leading(2000.0, hz))));
}

#[test]
fn a_delayed_source_is_no_offset_if_anything_else_is_on_time() {
    let beside = |on_time: f64| of_pink_noise(|hz| 0.6 * leading(300.0, hz) + on_time);
    assert!(is_offset(beside(0.15)));
    assert_eq!(beside(0.21), ChannelTiming::OnTime);

    // A bass in the centre makes no peak, but undoing the delay spoils its bands.
    let over_a_bass = |top_hz| of_pink_noise(|hz| if hz < top_hz { Complex64::ONE } else { leading(300.0, hz) });
    assert!(is_offset(over_a_bass(35.0)));
    assert_eq!(over_a_bass(45.0), ChannelTiming::OnTime);
}

#[test]
fn two_delays_a_shift_of_phase_or_a_faint_likeness_are_unclear() {
    let with_a_rival = |rival: f64| of_pink_noise(|hz| 0.5 * leading(300.0, hz) + rival * leading(-700.0, hz));
    assert!(is_offset(with_a_rival(0.36)));
    assert_eq!(with_a_rival(0.44), ChannelTiming::Unclear);

    let shifted = |turn_deg: f64| of_pink_noise(|hz| leading(300.0, hz) * Complex64::cis(turn_deg * PI / 180.0));
    assert!(is_offset(shifted(15.0)));
    assert_eq!(shifted(40.0), ChannelTiming::Unclear);

    let alike = |coherence: f64| of_pink_noise(|hz| coherence * leading(300.0, hz));
    assert!(is_offset(alike(0.28)));
    assert_eq!(alike(0.22), ChannelTiming::Unclear);
}

#[test]
fn unrelated_channels_are_unclear_even_if_their_highest_peak_is_at_zero() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut with = |on_time: f64| of_pink_noise(|_| 0.5 * Complex64::cis(TAU * rng.f64()) + on_time);
    assert_eq!([with(0.05), with(0.11)], [ChannelTiming::Unclear, ChannelTiming::OnTime]);
}

#[test]
fn an_offset_needs_a_quarter_of_a_second_and_sound_in_more_than_one_octave() {
    let late = |hz| leading(300.0, hz);
    assert!(is_offset(judged(0.3, |_| 1.0, late)));
    assert_eq!(judged(0.2, |_| 1.0, late), ChannelTiming::Unclear);

    let beside_an_octave = |rest: f64| judged(1.0, |hz| if (900.0..1770.0).contains(&hz) { 1.0 } else { rest }, late);
    assert!(is_offset(beside_an_octave(0.002)));
    assert_eq!(beside_an_octave(0.001), ChannelTiming::Unclear);
}
