//! Seeded property tests: what must hold for any input.

use panogram_analysis::Method;
use panogram_testing::notes::{pluck_mix, plucks, random_places};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn random_mix(seed: u64) -> Vec<[f32; 2]> {
    let mut rng = fastrand::Rng::with_seed(seed);
    pluck_mix(seed >> 8, &random_places(rng.usize(1..=4), &mut rng), 4.0, RATE_HZ)
}

/// Stretches of noise, tones, constants and raw bit patterns, at any level.
fn hostile_audio() -> impl Strategy<Value = Vec<[f32; 2]>> {
    let stretch = (0..4u8, any::<u64>(), prop::num::f32::ANY, prop::num::f32::ANY, 0..15_000usize).prop_map(
        |(kind, seed, a, b, length)| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let step = rng.f32() * 3.0;
            let level = 10f32.powf(rng.f32() * 16.0 - 12.0);
            let frame = |index: usize| match kind {
                0 => [a, b],
                1 => [f32::from_bits(rng.u32(..)), f32::from_bits(rng.u32(..))],
                2 => [1.0, step - 1.0].map(|gain| gain * level * (step * index as f32).sin()),
                _ => [level * (rng.f32() - 0.5), level * step * (rng.f32() - 0.5)],
            };
            (0..length).map(frame).collect::<Vec<_>>()
        },
    );
    prop::collection::vec(stretch, 0..8).prop_map(|stretches| stretches.concat())
}

fn is_finite(value: &impl std::fmt::Debug) -> bool {
    let text = format!("{value:?}");
    !text.contains("NaN") && !text.contains("inf")
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn mono_is_exactly_one_source_in_the_centre(seed: u64, level_db in -60.0f32..20.0) {
        let gain = 10f32.powf(level_db / 20.0);
        let mix: Vec<[f32; 2]> = plucks(seed, 2.0, RATE_HZ).iter().map(|sample| [gain * sample; 2]).collect();
        assert_exactly(&analyze_whole(&mix), &panned([0.0]));
        assert_exactly(follow(&mix, Settings::default()).last().unwrap(), &panned([0.0]));
    }

    #[test]
    fn silence_has_no_source(frames in 0..100_000usize, offset in -1.0f32..1.0, has_offset: bool) {
        let mix = vec![[offset * f32::from(has_offset); 2]; frames];
        assert_exactly(&analyze_whole(&mix), &[]);
        prop_assert!(follow(&mix, Settings::default()).iter().all(|layout| layout.sources.is_empty()));
    }

    #[test]
    fn swapping_the_channels_mirrors_the_result(seed: u64) {
        let mix = random_mix(seed);
        let swapped: Vec<[f32; 2]> = mix.iter().map(|&[left, right]| [right, left]).collect();
        let plain = analyze_whole(&mix).sources;
        let mirrored = analyze_whole(&swapped).sources;
        prop_assert!(!plain.is_empty() && plain.len() == mirrored.len());
        for (plain, mirrored) in plain.iter().zip(mirrored.iter().rev()) {
            prop_assert!((plain.angle_deg + mirrored.angle_deg).abs() < 0.02);
            prop_assert!((plain.delay_ms.unwrap() + mirrored.delay_ms.unwrap()).abs() < 0.001);
        }
    }

    #[test]
    fn forty_decibels_less_changes_nothing(seed: u64) {
        let mix = random_mix(seed);
        let quiet: Vec<[f32; 2]> = mix.iter().map(|frame| frame.map(|sample| 0.01 * sample)).collect();
        let loud = analyze_whole(&mix).sources;
        let quiet = analyze_whole(&quiet).sources;
        prop_assert!(!loud.is_empty() && loud.len() == quiet.len());
        for (loud, quiet) in loud.iter().zip(&quiet) {
            prop_assert!((loud.angle_deg - quiet.angle_deg).abs() < 0.02 && (loud.level_share - quiet.level_share).abs() < 0.002);
            prop_assert!((loud.delay_ms.unwrap() - quiet.delay_ms.unwrap()).abs() < 0.001);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 80, rng_seed: RngSeed::Fixed(2), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn any_samples_in_any_blocks_give_the_same_finite_events(
        audio in hostile_audio().no_shrink(),
        blocks in prop::collection::vec(0..20_000usize, 1..12),
        sample_rate_hz in prop::sample::select(vec![8000.0, 44_100.0, 48_000.0, 96_000.0]),
        method in prop::sample::select(vec![Method::Default, Method::Default, Method::Icassp2018, Method::Thesis2017, Method::Laplacian]),
    ) {
        let settings = Settings { method, ..Settings::default() };
        let audio = &audio[..audio.len().min(3 * sample_rate_hz as usize)];
        let events = |sizes: &[usize]| {
            let mut analyzer = Analyzer::new(sample_rate_hz.into(), settings).unwrap();
            let mut events = Vec::new();
            let mut rest = audio;
            for size in sizes.iter().chain([&1, &usize::MAX]) {
                let block;
                (block, rest) = rest.split_at(rest.len().min(*size));
                analyzer.push(block, |event| events.push(event));
            }
            events
        };
        let whole = events(&[]);
        assert!(whole.iter().all(is_finite), "{:?}", whole.iter().find(|event| !is_finite(event)));
        assert!(whole == events(&blocks));
        assert!(is_finite(&analyze_whole_with(audio, sample_rate_hz, settings)));
    }
}
