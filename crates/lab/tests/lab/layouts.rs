//! Offline analysis finds the true layout of synthetic mixes.

use panogram_analysis::FindingKind;
use panogram_demo as demo;
use panogram_dsp::random::normal;
use panogram_report::findings::findings;
use panogram_testing::add_reverb;
use panogram_testing::notes::{pluck_mix, plucks};

use super::*;

fn kinds(layout: &Layout) -> Vec<(FindingKind, Option<u32>)> {
    findings(layout).iter().map(|finding| (finding.kind, finding.source_id)).collect()
}

#[test]
fn the_demo_mix_gives_its_true_layout() {
    assert_exactly(&analyze_whole(&demo::mix()), &demo::PARTS.map(|(_, place)| place));
}

#[test]
fn every_rate_gives_the_same_answer() {
    let places = [
        Placement::panned(-30.0),
        Placement { angle_deg: 5.0, delay_ms: -0.3, inverted: false },
        Placement::panned(45.0),
    ];
    for sample_rate_hz in [8000.0, 22_050.0, 44_100.0, 88_200.0, 192_000.0, 384_000.0] {
        assert_exactly(
            &analyze_whole_with(&pluck_mix(1, &places, 5.0, sample_rate_hz), sample_rate_hz, Settings::default()),
            &places,
        );
    }
}

#[test]
fn hard_panned_sources_have_no_delay() {
    let layout = analyze_whole(&pluck_mix(2, &panned([-45.0, 0.0, 45.0]), 5.0, RATE_HZ));
    assert_eq!(layout.sources.iter().map(|source| source.delay_ms).collect::<Vec<_>>(), [None, Some(0.0), None]);
    assert_eq!(kinds(&layout), []);
}

#[test]
fn inverted_polarity_is_found_and_reported() {
    let places = [Placement::panned(-15.0), Placement { angle_deg: 10.0, delay_ms: 0.0, inverted: true }];
    let layout = analyze_whole(&pluck_mix(3, &places, 5.0, RATE_HZ));
    assert_exactly(&layout, &places);
    assert_eq!(kinds(&layout), [(FindingKind::InvertedPolarity, Some(2))]);
    assert!((layout.sources[1].mono_loss_db + 20.0 * 10f32.to_radians().sin().log10()).abs() < 0.3);
}

#[test]
fn a_haas_delay_is_found_even_at_another_sources_angle() {
    for delay_ms in [2.0, -12.5, 29.0] {
        let places =
            [Placement::panned(-45.0), Placement::panned(0.0), Placement { angle_deg: 0.0, delay_ms, inverted: false }];
        let layout = analyze_whole(&pluck_mix(4, &places, 10.0, RATE_HZ));
        assert_exactly(&layout, &places);
        let finding = findings(&layout).into_iter().find(|finding| finding.kind == FindingKind::MonoLoss).unwrap();
        assert!(finding.message.contains(&format!("notch at {:.0} Hz", 500.0 / delay_ms.abs())), "{finding:?}");
    }
}

#[test]
fn reverb_and_noise_are_diffuse() {
    let mut reverb = vec![[0.0; 2]; 10 * RATE_HZ as usize];
    add_reverb(&plucks(5, 10.0, RATE_HZ), 0.0, RATE_HZ, &mut reverb);
    let mut rng = fastrand::Rng::with_seed(5);
    let noise: Vec<[f32; 2]> = reverb.iter().map(|_| [normal(&mut rng), normal(&mut rng)]).collect();
    for layout in [analyze_whole(&reverb), analyze_whole(&noise)] {
        assert_eq!((layout.sources.len(), layout.diffuse_share), (0, 1.0));
        assert!(layout.meters.correlation.abs() < 0.2);
    }
}

#[test]
fn a_wide_pad_is_not_a_row_of_sources() {
    // Forty partials that swell in turn, each with a pan and a phase of its own, behind one real part.
    let mut mix = pluck_mix(6, &panned([10.0]), 10.0, RATE_HZ);
    let mut rng = fastrand::Rng::with_seed(6);
    for partial in 1..=40u8 {
        let (turn, pan, phase, swell) =
            (f64::from(partial) * 0.0151, rng.f32() * 1.57, rng.f64() * 6.0, 0.5 + rng.f32());
        for (index, frame) in mix.iter_mut().enumerate() {
            let gain = 0.006 * (1.2 + (swell * index as f32 / RATE_HZ * 4.0).sin());
            frame[0] += gain * pan.cos() * (turn * index as f64).sin() as f32;
            frame[1] += gain * pan.sin() * (turn * index as f64 + phase).sin() as f32;
        }
    }
    let layout = analyze_whole(&mix);
    assert_exactly(&layout, &panned([10.0]));
    assert!(layout.diffuse_share > 0.3, "{}", layout.diffuse_share);
}

#[test]
fn shares_and_ranges_describe_each_source() {
    let mut rng = fastrand::Rng::with_seed(7);
    let tone = |frequency_hz: f32, gain: f32| {
        (0..240_000)
            .map(|index| gain * (std::f32::consts::TAU * frequency_hz * (index % 48_000) as f32 / RATE_HZ).sin())
            .collect::<Vec<_>>()
    };
    let mut mix: Vec<[f32; 2]> = (0..240_000).map(|_| [1e-5 * normal(&mut rng), 1e-5 * normal(&mut rng)]).collect();
    Placement::panned(-25.0).add(&tone(80.0, 0.4), RATE_HZ, &mut mix);
    Placement::panned(20.0).add(&tone(2000.0, 0.2), RATE_HZ, &mut mix);
    let layout = analyze_whole(&mix);
    assert_exactly(&layout, &panned([-25.0, 20.0]));
    for (source, (share, frequency_hz)) in layout.sources.iter().zip([(0.8, 80.0), (0.2, 2000.0)]) {
        assert!((source.level_share - share).abs() < 0.02, "{source:?}");
        assert!(
            source.low_hz < frequency_hz && frequency_hz < source.high_hz && source.high_hz < 2.0 * source.low_hz,
            "{source:?}"
        );
    }
    assert!((layout.meters.level_db - 10.0 * 0.05f32.log10()).abs() < 0.3 && layout.diffuse_share < 0.02, "{layout:?}");
    assert_eq!(kinds(&layout), [(FindingKind::BassOffCentre, Some(1))]);

    let treble = Settings { min_hz: 500.0, ..Settings::default() };
    assert_exactly(&analyze_whole_with(&mix, RATE_HZ, treble), &panned([20.0]));
}

#[test]
fn five_seconds_of_a_four_minute_file_are_found_with_their_time() {
    let mut mix = pluck_mix(8, &panned([-20.0, 0.0, 35.0]), 240.0, RATE_HZ);
    Placement::panned(15.0).add(&plucks(99, 5.0, RATE_HZ), RATE_HZ, &mut mix[151 * RATE_HZ as usize..]);
    let layout = analyze_whole(&mix);
    assert_exactly(&layout, &panned([-20.0, 0.0, 15.0, 35.0]));
    let [[start_s, end_s]] = layout.sources[2].active_s[..] else { panic!("{:?}", layout.sources[2]) };
    assert!((start_s - 151.0).abs() < 1.0 && (end_s - 156.0).abs() < 1.0, "{start_s} to {end_s}");
    assert!(layout.sources[1].active_s.iter().map(|[start_s, end_s]| end_s - start_s).sum::<f64>() > 230.0);
}

#[test]
fn absurd_rates_are_refused() {
    for sample_rate_hz in [0.0, -48_000.0, 999.0, 4e9, f64::NAN] {
        assert!(Analyzer::new(sample_rate_hz, Settings::default()).is_err());
    }
}
