//! Mixes with a filter on the side signal.

use panogram_dsp::fft::Complex32;
use panogram_testing::desk::effects::{fade_out, filter_side, low_cut};
use panogram_testing::notes::pluck_mix;

use super::*;

const PLACES: [Placement; 4] =
    [Placement::panned(-32.0), Placement::panned(0.0), Placement::panned(12.0), Placement::panned(27.0)];

fn mastered(response: impl Fn(f32) -> Complex32) -> Vec<[f32; 2]> {
    let mut mix = pluck_mix(1, &PLACES, 12.0, RATE_HZ);
    filter_side(&mut mix, response);
    mix
}

#[test]
fn sources_are_found_through_a_low_cut_which_is_noted_and_is_no_fault() {
    for (corner_hz, order) in [(140.0, 1), (80.0, 2), (120.0, 4)] {
        let mix = mastered(low_cut(corner_hz, order));
        for layout in [analyze_whole(&mix), follow(&mix, Settings::default()).pop().unwrap()] {
            assert_exactly(&layout, &PLACES);
            let noted = layout.mono_below_hz.is_some_and(|below_hz| (0.6..1.5).contains(&(below_hz / corner_hz)));
            assert!(noted, "{:?} for {corner_hz} Hz", layout.mono_below_hz);
            assert!(
                layout.faults.is_empty() && layout.wide_parts.is_empty() && layout.diffuse_share < 0.15,
                "{layout:?}"
            );
        }
    }
}

#[test]
fn through_a_shelf_they_have_the_angles_above_its_corner() {
    // The side is 6 dB lower below 600 Hz.
    let shelf = |frequency_hz: f32| Complex32::new(424.0, frequency_hz) / Complex32::new(848.0, frequency_hz);
    let layout = analyze_whole(&mastered(shelf));
    assert_exactly(&layout, &PLACES);
    assert_eq!(layout.mono_below_hz, None);
}

#[test]
fn a_short_delay_is_not_taken_for_a_filter() {
    for delay_ms in [0.02, 0.05, 0.15, -0.4] {
        let places = [Placement::panned(0.0), Placement { delay_ms, ..Placement::panned(25.0) }];
        assert_exactly(&analyze_whole(&pluck_mix(2, &places, 8.0, RATE_HZ)), &places);
    }
}

#[test]
fn a_bass_in_the_centre_is_noted_unless_the_whole_mix_is_mono() {
    let below_hz = |angle_deg: f32| {
        let tone = |frequency_hz: f32| {
            (0..samples(3.0)).map(move |index| (frequency_hz * index as f32 / RATE_HZ * std::f32::consts::TAU).sin())
        };
        let mut mix = vec![[0.0; 2]; samples(3.0)];
        Placement::panned(0.0).add(&tone(60.0).collect::<Vec<_>>(), RATE_HZ, &mut mix);
        Placement::panned(angle_deg).add(&tone(200.0).collect::<Vec<_>>(), RATE_HZ, &mut mix);
        fade_out(&mut mix, 1.0);
        mix.reverse();
        fade_out(&mut mix, 1.0);
        analyze_whole(&mix).mono_below_hz.map(f32::round)
    };
    assert_eq!([below_hz(20.0), below_hz(0.0)], [Some(178.0), None]);
}
