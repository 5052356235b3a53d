//! Wide parts, offline and live.

use fastrand::Rng;
use panogram_analysis::WidePart;
use panogram_dsp::random::normal;
use panogram_testing::desk::effects;
use panogram_testing::notes::pluck_mix;

use super::*;

const SECONDS: f32 = 20.0;
const PAD_ENDS_S: f32 = 10.0;

fn energy(frames: &[[f32; 2]]) -> f32 {
    frames.as_flattened().iter().map(|sample| sample * sample).sum()
}

/// Three parts, and for the first half a spaced pair that leans 10° right and is a quarter of the mix.
fn mix_with_a_pad() -> Vec<[f32; 2]> {
    let mut rng = Rng::with_seed(1);
    let mut mix = pluck_mix(1, &panned([-25.0, 0.0, 30.0]), SECONDS, RATE_HZ);
    let mut darkened = 0.0;
    let noise = (0..(PAD_ENDS_S * RATE_HZ) as usize).map(|_| {
        darkened += 0.2 * (normal(&mut rng) - darkened);
        darkened
    });
    let pad = effects::spaced_pair(&noise.collect::<Vec<f32>>(), &mut rng);
    let gain = (2.0 / 3.0 * energy(&mix[..pad.len()]) / energy(&pad)).sqrt();
    let (right_gain, left_gain) = 55f32.to_radians().sin_cos();
    for (frame, [left, right]) in mix.iter_mut().zip(pad) {
        frame[0] += gain * left_gain * left;
        frame[1] += gain * right_gain * right;
    }
    mix
}

fn brief_parts(layout: &Layout) -> String {
    format!("at {} s, {:?} beside {}", layout.time_s, layout.wide_parts, brief(layout))
}

#[track_caller]
fn assert_has_the_pad(layout: &Layout, true_share: f32) {
    let [WidePart { angle_deg, level_share, .. }] = layout.wide_parts[..] else { panic!("{}", brief_parts(layout)) };
    assert!(
        (angle_deg - 10.0).abs() < 5.0 && (0.5..2.0).contains(&(level_share / true_share)),
        "{}",
        brief_parts(layout)
    );
    assert!(level_share < layout.diffuse_share + 1e-4, "{}", brief_parts(layout));
}

#[test]
fn a_whole_file_has_the_pads_share_of_all_of_it() {
    assert_has_the_pad(&analyze_whole(&mix_with_a_pad()), 1.0 / 7.0);
}

#[test]
fn live_a_pad_is_shown_at_every_update_while_it_plays_and_then_goes() {
    for layout in follow(&mix_with_a_pad(), Settings::default()) {
        if (6.0..f64::from(PAD_ENDS_S)).contains(&layout.time_s) {
            assert_has_the_pad(&layout, 0.25);
        } else if layout.time_s > f64::from(PAD_ENDS_S) + 7.5 {
            assert_eq!(layout.wide_parts, [], "at {} s", layout.time_s);
        }
    }
}

#[test]
fn a_dry_mix_never_has_a_wide_part() {
    let mix = pluck_mix(2, &panned([-45.0, -20.0, 0.0, 35.0]), 8.0, RATE_HZ);
    for layout in follow(&mix, Settings::default()).into_iter().chain([analyze_whole(&mix)]) {
        assert_eq!(layout.wide_parts, [], "at {} s", layout.time_s);
    }
}
