//! The model of the whole song: what it remembers, and what it does not take for a source.

use fastrand::Rng;
use panogram_analysis::sources::select::features::Feature;
use panogram_dsp::random::normal;
use panogram_lab::probe::{Probed, probe};
use panogram_testing::desk::effects;
use panogram_testing::notes::{pluck_mix, plucks};
use panogram_testing::{add_reverb, song};

use super::*;

fn scaled(mut frames: Vec<[f32; 2]>, gain: f32) -> Vec<[f32; 2]> {
    frames.as_flattened_mut().iter_mut().for_each(|sample| *sample *= gain);
    frames
}

fn add(mix: &mut [[f32; 2]], part: &[[f32; 2]]) {
    mix.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(sum, sample)| *sum += sample);
}

#[test]
fn a_source_rests_for_longer_than_the_history_and_is_back_within_a_second() {
    let mut mix = pluck_mix(2, &panned([-30.0, 0.0]), 44.0, RATE_HZ);
    Placement::panned(20.0).add(&plucks(50, 6.0, RATE_HZ), RATE_HZ, &mut mix);
    Placement::panned(20.0).add(&plucks(51, 4.0, RATE_HZ), RATE_HZ, &mut mix[samples(40.0)..]);
    let layouts = follow(&mix, Settings::default());
    let id = near(&layouts[20].sources, 20.0).unwrap().id;
    for layout in &layouts {
        if (10.0..40.0).contains(&layout.time_s) {
            let [resting] = &layout.resting[..] else { panic!("at {} s: {:?}", layout.time_s, layout.resting) };
            assert_eq!((resting.id, layout.sources.len()), (id, 2));
            assert!((resting.last_heard_s.unwrap() - 6.0).abs() < 0.7 && resting.level_share > 0.0, "{resting:?}");
        } else if layout.time_s > 41.0 {
            assert_eq!((near(&layout.sources, 20.0).map(|source| source.id), layout.resting.len()), (Some(id), 0));
        }
    }
}

/// How much more evidence there is for a faint part in a reverb after 30 s than after the first 6 s.
fn gain_in_evidence(passage_s: f32) -> f32 {
    let mut mix = pluck_mix(3, &panned([-20.0, 0.0, 35.0]), passage_s, RATE_HZ);
    let send: Vec<f32> = mix.iter().map(|[left, right]| left + right).collect();
    add_reverb(&send, -10.0, RATE_HZ, &mut mix);
    add(&mut mix, &scaled(pluck_mix(60, &panned([18.0]), passage_s, RATE_HZ), 0.2));
    let snapshots = probe(&mix.repeat((30.0 / passage_s) as usize), &[24]);
    let evidence = |candidates: &[Probed]| {
        let faint = candidates.iter().find(|found| (found.source.angle_deg - 18.0).abs() < 2.0).unwrap();
        // The feature is the logarithm of 1 / (1/nats + 1/300).
        1.0 / ((-faint.features[Feature::Evidence as usize]).exp() - 1.0 / 300.0)
    };
    evidence(&snapshots[1]) / evidence(&snapshots[0])
}

#[test]
fn new_music_adds_evidence_and_a_loop_does_not() {
    let (new_music, looped) = (gain_in_evidence(30.0), gain_in_evidence(3.0));
    assert!(new_music > 2.5 && looped < 1.4, "{new_music} and {looped}");
}

#[test]
fn ten_turns_of_a_knob_leave_one_source() {
    const STAY_S: f32 = 5.0;
    let angles_deg = [-20.0, 30.0, 15.0, -10.0, 22.0, 45.0, -28.0, 10.0, 36.0, -20.0, 26.0];
    let seconds = STAY_S * angles_deg.len() as f32;
    let mut mix = pluck_mix(1, &panned([-40.0, 3.0]), seconds, RATE_HZ);
    let part = plucks(77, seconds, RATE_HZ);
    for ((frames, part), angle_deg) in mix.chunks_mut(samples(STAY_S)).zip(part.chunks(samples(STAY_S))).zip(angles_deg)
    {
        Placement::panned(angle_deg).add(part, RATE_HZ, frames);
    }
    let layouts = follow(&mix, Settings::default());
    let id = near(&layouts[15].sources, angles_deg[0]).unwrap().id;
    for layout in layouts.iter().filter(|layout| layout.time_s as f32 % STAY_S > 2.0) {
        let turned = near(&layout.sources, angles_deg[(layout.time_s as f32 / STAY_S) as usize]);
        let found = (turned.map(|source| source.id), layout.sources.len(), layout.resting.len());
        assert_eq!(found, (Some(id), 3, 0), "at {} s: {}", layout.time_s, brief(layout));
    }
}

#[test]
fn what_is_left_after_a_fade_is_no_source_at_any_level() {
    let places = panned([-25.0, 0.0, 30.0]);
    let mut mix = pluck_mix(4, &places, 14.0, RATE_HZ);
    effects::fade_out(&mut mix, 4.0);
    // Hiss that each side has in turn, as a codec leaves it.
    let mut rng = Rng::with_seed(4);
    let hiss = |index: usize| [0, 1].map(|side| 3e-5 * normal(&mut rng) * f32::from(index / 2048 % 3 == side));
    mix.extend((0..samples(20.0)).map(hiss));
    for gain in [1.0, 1e-3] {
        let mix = scaled(mix.clone(), gain);
        assert_exactly(&analyze_whole(&mix), &places);
        let last = follow(&mix, Settings::default()).pop().unwrap();
        assert_eq!((last.sources.len(), last.resting.len()), (0, 3), "{last:?}");
    }
}

#[test]
fn hiss_before_the_music_is_forgotten_once_the_music_is_heard() {
    let mut rng = Rng::with_seed(5);
    let mut mix: Vec<[f32; 2]> = (0..samples(5.0)).map(|_| [1e-5 * normal(&mut rng), 0.0]).collect();
    let places = panned([-25.0, 10.0]);
    mix.extend(pluck_mix(5, &places, 10.0, RATE_HZ));
    assert_exactly(&analyze_whole(&mix), &places);
    let last = follow(&mix, Settings::default()).pop().unwrap();
    assert_eq!((last.sources.len(), last.resting.len()), (2, 0), "{last:?}");
}

#[test]
fn a_track_at_41_degrees_beside_a_wide_part_is_not_hard_panned() {
    for seed in 1..=4 {
        let places = panned([-41.0, 0.0, 41.0]);
        let mut mix = pluck_mix(seed, &places, 10.0, RATE_HZ);
        add(&mut mix, &effects::spaced_pair(&plucks(seed + 40, 10.0, RATE_HZ), &mut Rng::with_seed(seed)));
        assert_exactly(&analyze_whole(&mix), &places);
    }
}

#[test]
fn a_fast_auto_pan_is_never_a_row_of_fixed_sources() {
    for rate_hz in [0.5, 1.0, 2.0, 4.0, 8.0] {
        let mut mix = pluck_mix(6, &panned([0.0]), 10.0, RATE_HZ);
        add(&mut mix, &effects::auto_pan(&plucks(66, 10.0, RATE_HZ), &(-35.0..35.0), rate_hz));
        let mut layout = analyze_whole(&mix);
        let moving = layout.sources.extract_if(.., |source| source.moving).count();
        assert!(moving <= 1, "{moving} at {rate_hz} Hz");
        assert_exactly(&layout, &panned([0.0]));
    }
}

#[test]
fn a_spaced_pair_on_a_pad_gives_no_point_source() {
    for seed in 1..=4 {
        let mut rng = Rng::with_seed(seed);
        let pad = effects::spaced_pair(&song::steady_pad(12.0, &mut rng), &mut rng);
        let layout = analyze_whole(&pad);
        assert!(
            layout.sources.is_empty() && !layout.wide_parts.is_empty(),
            "{}{:?}",
            brief(&layout),
            layout.wide_parts
        );
    }
}
