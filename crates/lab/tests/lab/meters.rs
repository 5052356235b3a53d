//! The meters against direct sums.

use std::f32::consts::TAU;

use fastrand::Rng;
use panogram_analysis::{Band, Method};
use panogram_dsp::random::normal;
use panogram_report::findings::findings;
use panogram_testing::notes::plucks;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

struct Direct {
    level_db: f64,
    balance_db: f64,
    correlation: f64,
}

impl Direct {
    fn of(frames: &[[f32; 2]]) -> Self {
        let count = frames.len() as f64;
        let mean = |side: usize| frames.iter().map(|frame| f64::from(frame[side])).sum::<f64>() / count;
        let means = [mean(0), mean(1)];
        let product = |a: usize, b: usize| {
            let of_frame = |frame: &[f32; 2]| (f64::from(frame[a]) - means[a]) * (f64::from(frame[b]) - means[b]);
            frames.iter().map(of_frame).sum::<f64>() / count
        };
        let left = product(0, 0);
        let right = product(1, 1);
        Self {
            level_db: 10.0 * (0.5 * (left + right)).log10(),
            balance_db: 10.0 * (right / left).log10(),
            correlation: product(0, 1) / (left * right).sqrt(),
        }
    }

    #[track_caller]
    fn assert_matches(&self, layout: &Layout) {
        let is_near = |read: f32, direct: f64, tolerance: f64| (f64::from(read) - direct).abs() < tolerance;
        assert!(
            is_near(layout.meters.level_db, self.level_db, 0.001),
            "{} for {}",
            layout.meters.level_db,
            self.level_db
        );
        assert!(
            is_near(layout.meters.balance_db, self.balance_db, 0.001),
            "{} for {}",
            layout.meters.balance_db,
            self.balance_db
        );
        assert!(
            is_near(layout.meters.correlation, self.correlation, 1e-4),
            "{} for {}",
            layout.meters.correlation,
            self.correlation
        );
    }
}

/// Bursts of noise whose level, balance and correlation jump, over a DC offset.
fn uneven_noise(seed: u64, length: usize) -> Vec<[f32; 2]> {
    let mut rng = Rng::with_seed(seed);
    let offsets = [rng.f32() - 0.5, rng.f32() - 0.5];
    let mut frames = Vec::new();
    while frames.len() < length {
        let left_gain = 10f32.powf(-4.0 * rng.f32());
        let right_gain = 10f32.powf(-4.0 * rng.f32());
        let (own, common) = (TAU * rng.f32()).sin_cos();
        for _ in 0..rng.usize(1..=length.div_ceil(2)) {
            let left = normal(&mut rng);
            let right = common * left + own * normal(&mut rng);
            frames.push([offsets[0] + left_gain * left, offsets[1] + right_gain * right]);
        }
    }
    frames.truncate(length);
    frames
}

fn band_at(layout: &Layout, centre_hz: f32) -> Band {
    *layout.bands.iter().find(|band| band.centre_hz == centre_hz).unwrap()
}

fn tone(frequency_hz: f32, seconds: f32, sample_rate_hz: f32) -> Vec<f32> {
    let turns = |index: usize| (index as f64 * f64::from(frequency_hz / sample_rate_hz)).fract() as f32;
    (0..(seconds * sample_rate_hz) as usize).map(|index| 0.2 * (TAU * turns(index)).sin()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(3), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn a_whole_file_matches_direct_sums_at_any_length_rate_and_setting(
        seed: u64,
        log_seconds in -4.0f32..0.5,
        sample_rate_hz in prop::sample::select(vec![1000.0, 8000.0, 11_025.0, 44_100.0, 47_952.0, 48_000.0, 96_000.0, 768_000.0]),
        method in prop::sample::select(vec![Method::Default, Method::Icassp2018, Method::Laplacian]),
        min_hz in 20.0f32..2000.0,
    ) {
        let frames = uneven_noise(seed, 2 + (10f32.powf(log_seconds) * sample_rate_hz) as usize);
        let settings = Settings { method, min_hz, max_hz: 2.0 * min_hz, ..Settings::default() };
        Direct::of(&frames).assert_matches(&analyze_whole_with(&frames, sample_rate_hz, settings));
    }

    #[test]
    fn the_bands_add_up_to_the_whole_wherever_a_burst_falls(seed: u64, start in 0..40_000usize, rest in 0..20_000usize) {
        let mut rng = Rng::with_seed(seed);
        let sample_rate_hz = 32_000.0;
        let length = rng.usize(2000..6000);
        let mut frames = vec![[0.0; 2]; start + length + rest];
        frames[start..start + length].fill_with(|| [normal(&mut rng), 0.5 * normal(&mut rng)]);
        let layout = analyze_whole_with(&frames, sample_rate_hz, Settings::default());
        let power: f32 = layout.bands.iter().map(|band| 10f32.powf(band.level_db / 10.0)).sum();
        prop_assert!((10.0 * power.log10() - layout.meters.level_db).abs() < 0.05);
    }
}

#[test]
fn live_meters_are_the_sums_over_the_last_1024_ms() {
    for sample_rate_hz in [44_100.0, 48_000.0] {
        let frames = uneven_noise(1, 4 * sample_rate_hz as usize);
        let frame_at = |time_s: f64| (time_s * sample_rate_hz).round() as usize;
        let mut updates = 0;
        Analyzer::new(sample_rate_hz, Settings::default()).unwrap().push(&frames, |event| {
            if let Event::Layout(layout) = event {
                Direct::of(&frames[frame_at(layout.time_s - 1.024)..frame_at(layout.time_s)]).assert_matches(&layout);
                updates += 1;
            }
        });
        assert_eq!(updates, 15);
    }
}

#[test]
fn each_band_reads_its_own_tone_at_any_rate() {
    for (sample_rate_hz, band_count) in [(8000.0, 24), (44_100.0, 31), (192_000.0, 31)] {
        let mut frames = vec![[0.0; 2]; 3 * sample_rate_hz as usize];
        let inverted = Placement { inverted: true, ..Placement::panned(20.0) };
        let quarter_turn = Placement { delay_ms: 0.25, ..Placement::panned(0.0) };
        for (frequency_hz, place) in [(40.0, Placement::panned(-20.0)), (63.0, inverted), (1000.0, quarter_turn)] {
            place.add(&tone(frequency_hz, 3.0, sample_rate_hz), sample_rate_hz, &mut frames);
        }
        let layout = analyze_whole_with(&frames, sample_rate_hz, Settings::default());
        assert_eq!(layout.bands.len(), band_count);
        for (centre_hz, balance_db, correlation, mono_loss_db) in
            [(40.0, -6.63, 1.0, 0.54), (63.0, 6.63, -1.0, 9.32), (1000.0, 0.0, 0.0, 3.01)]
        {
            let band = band_at(&layout, centre_hz);
            assert!((band.level_db + 20.0).abs() < 0.1 && (band.balance_db - balance_db).abs() < 0.1, "{band:?}");
            assert!((band.correlation - correlation).abs() < 0.01, "{band:?}");
            assert!((band.mono_loss_db - mono_loss_db).abs() < 0.1, "{band:?}");
        }
        assert!(band_at(&layout, 50.0).level_db < -38.0 && band_at(&layout, 250.0).level_db < -50.0);
    }
}

#[test]
fn live_bands_follow_a_change_within_a_second_and_a_half() {
    let frames: Vec<[f32; 2]> = tone(500.0, 4.0, RATE_HZ)
        .iter()
        .enumerate()
        .map(|(index, &sample)| [sample, if index < 2 * RATE_HZ as usize { sample } else { -sample }])
        .collect();
    for layout in follow(&frames, Settings::default()) {
        let band = band_at(&layout, 500.0);
        match layout.time_s {
            ..2.0 => assert!(band.correlation > 0.99 && (band.level_db + 17.0).abs() < 0.1, "{band:?}"),
            3.5.. => assert!(band.correlation < -0.99 && band.mono_loss_db == 60.0, "{band:?}"),
            _ => {}
        }
    }
}

#[test]
fn a_short_loud_part_has_its_true_share() {
    let scaled = |part: Vec<f32>, gain: f32| part.iter().map(|sample| gain * sample).collect::<Vec<_>>();
    let energy = |part: &[f32]| part.iter().map(|sample| sample * sample).sum::<f32>();
    let quiet = scaled(plucks(1, 20.0, RATE_HZ), 0.1);
    let loud = scaled(plucks(2, 2.0, RATE_HZ), 2.0);
    let mut frames = vec![[0.0; 2]; quiet.len()];
    Placement::panned(-25.0).add(&quiet, RATE_HZ, &mut frames);
    Placement::panned(30.0).add(&loud, RATE_HZ, &mut frames[10 * RATE_HZ as usize..]);
    let layout = analyze_whole(&frames);
    Direct::of(&frames).assert_matches(&layout);
    assert_exactly(&layout, &panned([-25.0, 30.0]));
    let quiet_share = energy(&quiet) / (energy(&quiet) + energy(&loud));
    assert!((layout.sources[0].level_share / quiet_share - 1.0).abs() < 0.2, "{:?}", layout.sources[0]);
    assert!((layout.sources[1].level_share + quiet_share - 1.0).abs() < 0.02, "{:?}", layout.sources[1]);
    assert_eq!(findings(&layout), []);
}

#[test]
fn dc_alone_is_silence_at_any_rate() {
    for sample_rate_hz in [22_050.0, 48_000.0] {
        let layout = analyze_whole_with(&vec![[0.1, 0.02]; 70_001], sample_rate_hz, Settings::default());
        assert_eq!((layout.meters.level_db, layout.meters.balance_db, layout.meters.correlation), (-200.0, 0.0, 0.0));
        assert!(layout.bands.iter().all(|band| band.level_db == -200.0) && findings(&layout).is_empty());
    }
}
