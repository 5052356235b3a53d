//! The sharp panogram on synthetic mixes, as the levels of colour that it is drawn in.

use panogram_analysis::pictures::panogram::{ANGLE_BINS, ByAngle, angle_bin};
use panogram_testing::notes::plucks;
use panogram_testing::signal::energy;
use panogram_testing::{Placement, add_reverb, song};

use super::*;
use crate::scene::Scene;
use crate::views::panogram::levels;

const SECONDS: f32 = 10.0;
/// A ridge is this much of the colour scale above what lies 3° to each side: 2.7 dB, or 25 steps.
const VISIBLE: f32 = 0.1;
/// Colours below this are all but black, so a shoulder counts as no darker.
const BLACK: f32 = 0.1;
const SHOULDER_BINS: usize = 6;

/// The mean colour level at each angle.
fn profile(mix: &[[f32; 2]]) -> ByAngle {
    let timeline = analysed(mix);
    let state = SavedState::default();
    let rows = levels(&Scene::new(&timeline, timeline.span_s()[1], timeline.status, &state));
    std::array::from_fn(|bin| rows.iter().map(|row| row[bin]).sum::<f32>() / rows.len() as f32)
}

fn ridges_deg(profile: &ByAngle) -> Vec<f32> {
    let is_ridge = |&bin: &usize| {
        let near = &profile[bin.saturating_sub(2)..(bin + 3).min(ANGLE_BINS)];
        let mut shoulders =
            [bin.wrapping_sub(SHOULDER_BINS), bin + SHOULDER_BINS].into_iter().filter_map(|bin| profile.get(bin));
        near.iter().all(|&other| other <= profile[bin])
            && shoulders.all(|shoulder| profile[bin] >= shoulder.max(BLACK) + VISIBLE)
    };
    (0..ANGLE_BINS).filter(is_ridge).map(|bin| 0.5 * (bin as f32 - angle_bin(0.0))).collect()
}

/// Each track with its place and its share of the level, in reverb.
fn mix(parts: &[(&[f32], Placement, f32)]) -> Vec<[f32; 2]> {
    let mut mix = vec![[0.0; 2]; parts[0].0.len()];
    for &(track, place, share) in parts {
        let gain = 0.1 * (share * track.len() as f32 / energy(track)).sqrt();
        place.add(&track.iter().map(|sample| gain * sample).collect::<Vec<_>>(), 48_000.0, &mut mix);
    }
    let send: Vec<f32> = mix.iter().map(|[left, right]| 0.7 * (left + right)).collect();
    add_reverb(&send, -24.0, 48_000.0, &mut mix);
    mix
}

/// The angles of the parts that have no ridge within a degree, and of the ridges that have no part.
fn missed_and_extra_deg(parts: &[(&[f32], Placement, f32)]) -> [Vec<f32>; 2] {
    let ridges_deg = ridges_deg(&profile(&mix(parts)));
    let parts_deg: Vec<f32> = parts.iter().map(|(_, place, _)| place.angle_deg).collect();
    [(&parts_deg, &ridges_deg), (&ridges_deg, &parts_deg)].map(|(own_deg, others_deg)| {
        let is_alone = |angle_deg: &f32| others_deg.iter().all(|other_deg| (other_deg - angle_deg).abs() > 1.0);
        own_deg.iter().copied().filter(is_alone).collect()
    })
}

#[test]
fn every_part_with_a_hundredth_of_the_level_has_a_ridge_hard_pans_included() {
    let tracks: Vec<Vec<f32>> = (0..5).map(|seed| plucks(seed, SECONDS, 48_000.0)).collect();
    for layout in [
        [(-45.0, 0.01), (-20.0, 0.1), (0.0, 0.78), (27.0, 0.1), (45.0, 0.01)],
        [(-45.0, 0.3), (-12.5, 0.01), (0.0, 0.48), (18.0, 0.2), (36.0, 0.01)],
    ] {
        let parts = tracks
            .iter()
            .zip(layout)
            .map(|(track, (angle_deg, share))| (&track[..], Placement::panned(angle_deg), share));
        assert_eq!(missed_and_extra_deg(&parts.collect::<Vec<_>>()), [[0.0; 0]; 2]);
    }
}

/// A band's parts rest, bleed, and share notes and beats, so the centre can mask one throughout.
#[test]
fn so_have_most_side_tracks_of_a_band() {
    let bands: Vec<_> = (1..=6).map(|seed| song::band(seed, SECONDS)).collect();
    for share in [0.1, 0.01] {
        let mut found = 0;
        for band in &bands {
            let centre_at = |index: usize| band.centre.iter().map(|track| track.samples[index]).sum();
            let centre: Vec<f32> = (0..band.centre[0].samples.len()).map(centre_at).collect();
            let sides = band.sides.iter().zip([-45.0, 22.0, 45.0]);
            let sides = sides.map(|(track, angle_deg)| (&track.samples[..], Placement::panned(angle_deg), share));
            let parts: Vec<_> = sides.chain([(&centre[..], Placement::panned(0.0), 1.0 - 3.0 * share)]).collect();
            let [missed_deg, _] = missed_and_extra_deg(&parts);
            found += 3 - missed_deg.len();
        }
        assert!(found >= 13, "{found} of 18 at a share of {share}");
    }
}

#[test]
fn so_has_a_part_that_is_delayed_or_inverted_and_it_draws_no_other() {
    let tracks: Vec<Vec<f32>> = (0..4).map(|seed| plucks(seed, SECONDS, 48_000.0)).collect();
    let places = [(-25.0, 0.4, false), (0.0, 0.0, false), (14.0, 18.0, false), (32.0, 0.0, true)];
    let place = |(angle_deg, delay_ms, inverted)| Placement { angle_deg, delay_ms, inverted };
    let parts: Vec<_> = tracks.iter().zip(places).map(|(track, at)| (&track[..], place(at), 0.25)).collect();
    assert_eq!(missed_and_extra_deg(&parts), [[0.0; 0]; 2]);
}

#[test]
fn reverb_alone_is_a_haze_with_no_ridge() {
    for send in [plucks(1, SECONDS, 48_000.0), demo::mix().iter().map(|[left, right]| left + right).collect()] {
        let mut reverb = vec![[0.0; 2]; send.len()];
        add_reverb(&send, 0.0, 48_000.0, &mut reverb);
        let profile = profile(&reverb);
        assert!(ridges_deg(&profile).is_empty(), "{profile:.2?}");
        assert!((0.2..0.55).contains(&profile[ANGLE_BINS / 2]), "{profile:.2?}");
    }
}
