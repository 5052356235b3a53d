//! Wide parts in seeded mixes, given the true point sources.

use std::ops::Range;

use fastrand::Rng;
use panogram_dsp::random::normal;
use panogram_dsp::spectrum::Spectrum;
use panogram_dsp::stokes::Position;
use panogram_testing::desk::effects::spaced_pair;
use panogram_testing::notes::pluck_mix;
use panogram_testing::signal::{OnePole, RATE, Stereo, add, energy, gain, samples, scale_to_energy};
use panogram_testing::{Placement, song};

use super::{WideMeter, shape};
use crate::input::settings::Settings;
use crate::layout::{Layout, Source, WidePart};
use crate::parts::covariances::{Covariances, sum};
use crate::parts::shares::Shares;

const SECONDS: f32 = 10.0;
/// Three bands, or half an octave.
const RANGE_RATIO: Range<f32> = 0.7..1.42;

fn covariances_of(audio: &[[f32; 2]]) -> Covariances {
    let left: Vec<f32> = audio.iter().map(|frame| frame[0]).collect();
    let right: Vec<f32> = audio.iter().map(|frame| frame[1]).collect();
    let mut spectrum = Spectrum::new(4096, 20_000.0);
    let mut covariances = Covariances::new(spectrum.bin_count(), spectrum.bin_hz());
    for (count, end) in (1..).zip((4096..audio.len()).step_by(1536)) {
        covariances.add_frame(spectrum.transform(Some([&left[end - 4096..end], &right[end - 4096..end]])));
        if count % 8 == 0 {
            covariances.finish_moment(end as u64, 60.0);
        }
    }
    covariances
}

fn describe(audio: &[[f32; 2]], known: &[Placement]) -> Layout {
    let source = |at: &Placement| Source::at(Position::from_display(at.angle_deg, at.delay_ms, at.inverted));
    let mut layout = Layout { sources: known.iter().map(source).collect(), ..Layout::default() };
    let covariances = covariances_of(audio);
    let mut meter = WideMeter::default();
    meter.pool(&covariances, &layout.sources, 0, &Settings::default());
    let mut shares = Shares::measure(&covariances, &layout.sources, 0, &Settings::default());
    layout.wide_parts = meter.take_from(&mut shares, &covariances.bands, Some(&panogram_dsp::history::seconds));
    shares.describe(&covariances.bands, &mut layout);
    layout
}

/// Noise that falls by 24 dB an octave outside `range_hz`.
fn noise(range_hz: Range<f32>, rng: &mut Rng) -> Vec<f32> {
    let mut noise: Vec<f32> = (0..samples(SECONDS)).map(|_| normal(rng)).collect();
    for _ in 0..4 {
        let mut bottom = OnePole::new(range_hz.start);
        let mut top = OnePole::new(range_hz.end);
        noise.iter_mut().for_each(|sample| *sample = top.low_pass(bottom.high_pass(*sample)));
    }
    noise
}

/// `track` through a spaced pair, with `direct_share` of its energy reaching both microphones alike.
fn pad(track: &[f32], lean_deg: f32, direct_share: f32, rng: &mut Rng) -> Stereo {
    let (right_gain, left_gain) = (lean_deg + 45.0).to_radians().sin_cos();
    let frame = |([left, right], sample): ([f32; 2], &f32)| {
        let direct = (0.5 * direct_share).sqrt() * sample;
        let room_gain = (1.0 - direct_share).sqrt();
        [left_gain * (direct + room_gain * left), right_gain * (direct + room_gain * right)]
    };
    spaced_pair(track, rng).into_iter().zip(track).map(frame).collect()
}

/// What the meters say of a pad that plays alone, with its share of `mix`.
fn truth(pad: &[[f32; 2]], mix: &[[f32; 2]]) -> WidePart {
    let covariances = covariances_of(pad);
    let by_band = Shares::measure(&covariances, &[], 0, &Settings::default()).mix;
    let range_hz = covariances.bands.grid.central_range_hz(&by_band.iter().map(|band| band[0]).collect::<Vec<_>>());
    let level = |channel: usize| pad.iter().map(|frame| frame[channel].powi(2)).sum::<f32>().sqrt();
    WidePart {
        track_id: None,
        active_s: Vec::new(),
        low_hz: range_hz.start,
        high_hz: range_hz.end,
        angle_deg: level(1).atan2(level(0)).to_degrees() - 45.0,
        correlation: shape::correlation(sum(&by_band)),
        level_share: energy(pad.as_flattened()) / energy(mix.as_flattened()),
    }
}

/// Puts the pad `level_db` against busy parts at `places`. The error says what was wrong.
fn check(mut pad: Stereo, level_db: f32, places: &[Placement], seed: u64) -> Result<(), String> {
    let mut mix = pluck_mix(seed, places, SECONDS, RATE);
    if !places.is_empty() {
        scale_to_energy(pad.as_flattened_mut(), energy(mix.as_flattened()) * gain(level_db).powi(2));
    }
    add(mix.as_flattened_mut(), pad.as_flattened(), 1.0);
    let truth = truth(&pad, &mix);
    let layout = describe(&mix, places);
    let placed: f32 = layout.sources.iter().map(|source| source.level_share).sum();
    let wide: f32 = layout.wide_parts.iter().map(|part| part.level_share).sum();
    assert!(placed + wide < 1.0001, "seed {seed}: {placed} and {wide}");

    let is_right = |found: &WidePart| {
        RANGE_RATIO.contains(&(found.low_hz / truth.low_hz))
            && RANGE_RATIO.contains(&(found.high_hz / truth.high_hz))
            && (found.angle_deg - truth.angle_deg).abs() < 5.0
            && (found.correlation - truth.correlation).abs() < 0.3
            && (10.0 * (found.level_share / truth.level_share).log10()).abs() < 3.0
    };
    match &layout.wide_parts[..] {
        [found] if is_right(found) => Ok(()),
        found => Err(format!("seed {seed}: {found:?} for {truth:?}")),
    }
}

/// What is wrong with ten pads that lean from −20° to 20°, each half as loud as the point sources.
fn errors(track: fn(&mut Rng) -> Vec<f32>, direct_share: f32, places: &[Placement]) -> Vec<String> {
    let error = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let lean_deg = -20.0 + 40.0 / 9.0 * seed as f32;
        check(pad(&track(rng), lean_deg, direct_share, rng), -3.0, places, seed).err()
    };
    (0..10).filter_map(error).collect()
}

fn chords(rng: &mut Rng) -> Vec<f32> {
    song::steady_pad(SECONDS, rng)
}

fn wash(rng: &mut Rng) -> Vec<f32> {
    noise(300.0..2000.0, rng)
}

fn trio() -> [Placement; 3] {
    [-28.0, 0.0, 17.0].map(Placement::panned)
}

#[test]
fn a_spaced_pair_alone_has_its_range_lean_and_level() {
    assert_eq!(errors(chords, 0.0, &[]), [""; 0]);
}

#[test]
fn so_has_a_dense_one_under_point_sources_even_if_it_is_partly_correlated() {
    assert_eq!(errors(wash, 0.0, &trio()), [""; 0]);
    assert_eq!(errors(wash, 0.5, &trio()), [""; 0]);
}

/// A few partials carry most of a chord, and one that lands on a source's position is taken for it.
#[test]
fn so_have_most_held_chords_under_point_sources() {
    let errors = [errors(chords, 0.0, &trio()), errors(chords, 0.4, &trio())].concat();
    assert!(errors.len() <= 5, "{errors:#?}");
}

#[test]
fn so_has_one_between_hard_pans_or_beside_a_delayed_source() {
    let rng = &mut Rng::with_seed(1);
    let hard = [-45.0, 0.0, 45.0].map(Placement::panned);
    let delayed = [Placement::panned(0.0), Placement { delay_ms: 0.5, ..Placement::panned(20.0) }];
    check(pad(&wash(rng), 10.0, 0.0, rng), -3.0, &hard, 1).unwrap();
    check(pad(&wash(rng), -10.0, 0.0, rng), -3.0, &delayed, 1).unwrap();
}

#[test]
fn pads_that_are_octaves_apart_are_two_parts() {
    let rng = &mut Rng::with_seed(1);
    let mut mix = pluck_mix(1, &trio(), SECONDS, RATE);
    let wanted_energy = 0.1 * energy(mix.as_flattened());
    for (range_hz, lean_deg) in [(60.0..60.0, -15.0), (12_000.0..16_000.0, 15.0)] {
        let mut pad = pad(&noise(range_hz, rng), lean_deg, 0.0, rng);
        scale_to_energy(pad.as_flattened_mut(), wanted_energy);
        add(mix.as_flattened_mut(), pad.as_flattened(), 1.0);
    }
    let parts = describe(&mix, &trio()).wide_parts;
    let [low, high] = &parts[..] else { panic!("{parts:?}") };
    assert!(low.high_hz < 400.0 && low.angle_deg < -5.0 && high.low_hz > 3000.0 && high.angle_deg > 5.0, "{parts:?}");
}

/// The trio with these pads, each a quarter as loud: its wide parts, and the pads' true leans. A pad has a range, a lean
/// before the spaced pair, and a span.
fn parts_with(pads: [(Range<f32>, f32, Range<f32>); 2]) -> (Vec<WidePart>, [f32; 2]) {
    let rng = &mut Rng::with_seed(1);
    let mut mix = pluck_mix(1, &trio(), 2.0 * SECONDS, RATE);
    let wanted_energy = 0.25 * energy(mix.as_flattened());
    let leans_deg = pads.map(|(range_hz, lean_deg, span_s)| {
        let track = [noise(range_hz.clone(), rng), noise(range_hz, rng)].concat();
        let mut pad = pad(&track[samples(span_s.start)..samples(span_s.end)], lean_deg, 0.0, rng);
        scale_to_energy(pad.as_flattened_mut(), wanted_energy);
        add(mix[samples(span_s.start)..].as_flattened_mut(), pad.as_flattened(), 1.0);
        truth(&pad, &pad).angle_deg
    });
    (describe(&mix, &trio()).wide_parts, leans_deg)
}

/// The first pad leans farther left.
#[track_caller]
fn assert_two_parts(pads: [(Range<f32>, f32, Range<f32>); 2]) {
    let (mut parts, leans_deg) = parts_with(pads.clone());
    parts.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
    let is_right = |index: usize| {
        let (part, span_s) = (&parts[index], &pads[index].2);
        let is_near = |found_s: f64, true_s: f32| (found_s - f64::from(true_s)).abs() < 2.5;
        let has_span = matches!(part.active_s[..], [[start_s, end_s]] if is_near(start_s, span_s.start) && is_near(end_s, span_s.end));
        has_span && (part.angle_deg - leans_deg[index]).abs() < 6.0
    };
    assert!(parts.len() == 2 && (0..2).all(is_right), "{parts:?} for {leans_deg:?}");
}

#[test]
fn pads_that_take_turns_in_one_range_are_two_parts_with_their_own_spans() {
    assert_two_parts([(300.0..2000.0, -15.0, 0.0..10.0), (300.0..2000.0, 12.0, 10.0..20.0)]);
}

#[test]
fn pads_in_adjoining_ranges_are_told_apart_by_their_leans() {
    assert_two_parts([(200.0..500.0, -20.0, 0.0..20.0), (2000.0..5000.0, 15.0, 8.0..20.0)]);
}

#[test]
fn a_pad_that_comes_back_is_one_part_with_two_spans() {
    let (parts, _) = parts_with([(300.0..2000.0, 10.0, 0.0..6.0), (300.0..2000.0, 10.0, 14.0..20.0)]);
    assert!(matches!(&parts[..], [part] if part.active_s.len() == 2), "{parts:?}");
}

#[test]
fn held_chords_under_point_sources_lean_as_they_do_alone() {
    let is_right = |seed: &u64| {
        let rng = &mut Rng::with_seed(*seed);
        let lean_deg = 40.0 * rng.f32() - 20.0;
        let mut pad = pad(&chords(rng), lean_deg, 0.4 * (seed % 2) as f32, rng);
        let mut mix = pluck_mix(*seed, &trio(), SECONDS, RATE);
        scale_to_energy(pad.as_flattened_mut(), 0.5 * energy(mix.as_flattened()));
        add(mix.as_flattened_mut(), pad.as_flattened(), 1.0);
        let parts = describe(&mix, &trio()).wide_parts;
        let loudest = parts.iter().max_by(|a, b| a.level_share.total_cmp(&b.level_share));
        loudest.is_some_and(|part| (part.angle_deg - truth(&pad, &mix).angle_deg).abs() < 5.0)
    };
    let right_count = (200..224).filter(is_right).count();
    println!("{right_count} of 24");
    assert!(right_count >= 22, "{right_count} of 24");
}

#[test]
fn a_dry_mix_has_none_even_with_delays_inversions_or_a_source_that_is_not_known() {
    let centre = Placement::panned(0.0);
    let layouts = [
        [-45.0, 0.0, 45.0].map(Placement::panned),
        [centre, Placement { delay_ms: 0.5, ..Placement::panned(20.0) }, Placement::panned(-30.0)],
        [centre, Placement { delay_ms: -25.0, ..Placement::panned(-10.0) }, Placement::panned(30.0)],
        [centre, Placement { inverted: true, ..Placement::panned(10.0) }, Placement::panned(-35.0)],
    ];
    for (seed, places) in (0..).zip(layouts) {
        let mix = pluck_mix(seed, &places, SECONDS, RATE);
        assert_eq!(describe(&mix, &places).wide_parts, [], "{places:?}");
    }
    assert_eq!(describe(&pluck_mix(1, &trio(), SECONDS, RATE), &trio()[..2]).wide_parts, []);
    assert_eq!(describe(&vec![[0.0; 2]; samples(3.0)], &[centre]).wide_parts, []);
}
