//! The papers' kind of mix: unrelated recordings of one length, each of which must be found.

use fastrand::Rng;

use super::bus::Desk;
use super::label::{LabelledMix, Tolerance};
use super::{effects, pans};
use crate::notes::plucks;
use crate::signal::{RATE, chance, either_sign, from, gain, peak, scale_to_peak, uniform};
use crate::{Placement, test_signal};

/// The papers' widest pan.
const WIDEST_DEG: f32 = 42.0;
/// Polarity and a long delay are judged where the far channel is no more than 15 dB down.
const WIDEST_ODD_DEG: f32 = 35.0;

fn panned_within(limit_deg: f32, count: usize, rng: &mut Rng) -> Vec<Placement> {
    pans::spread(count, limit_deg, rng).into_iter().map(Placement::panned).collect()
}

/// Random knob angles. Half the time, one of them is the centre.
fn knobs_or_centre(count: usize, rng: &mut Rng) -> Vec<f32> {
    let mut angles_deg = pans::knobs(count, rng);
    if count > 0 && chance(0.5, rng) {
        angles_deg[rng.usize(..count)] = 0.0;
    }
    angles_deg
}

fn mix(solos: &[Vec<f32>], placements: &[Placement], tolerance: Tolerance) -> LabelledMix {
    let mut desk = Desk::new(solos.first().map_or(0, Vec::len));
    for (solo, &placement) in solos.iter().zip(placements) {
        desk.place(solo, placement);
    }
    LabelledMix { is_all_due: true, ..desk.finish(tolerance) }
}

/// Amplitude panning alone.
pub fn panned(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    mix(solos, &panned_within(WIDEST_DEG, solos.len(), rng), Tolerance::PAPER)
}

/// Panned as an engineer would, the centre and hard pans included.
pub fn on_knobs(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    let placements: Vec<Placement> = knobs_or_centre(solos.len(), rng).into_iter().map(Placement::panned).collect();
    mix(solos, &placements, Tolerance::of_deg(1.0))
}

/// The first solo is auto-panned. With little to mask it, its turning points stand out.
pub fn with_swing(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    let mut desk = Desk::new(solos[0].len());
    for (solo, angle_deg) in solos[1..].iter().zip(knobs_or_centre(solos.len() - 1, rng)) {
        desk.place(solo, Placement::panned(angle_deg));
    }
    let (swing_deg, rate_hz) = pans::swing(rng);
    desk.add(&effects::auto_pan(&solos[0], &swing_deg, rate_hz));
    LabelledMix { swing_deg: Some(swing_deg), ..desk.finish(Tolerance::of_deg(1.0)) }
}

/// Each solo is panned and also delayed, within ±0.6 ms.
pub fn delayed(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    let mut placements = panned_within(WIDEST_DEG, solos.len(), rng);
    placements.iter_mut().for_each(|placement| placement.delay_ms = uniform(-0.6..0.6, rng));
    mix(solos, &placements, Tolerance::PAPER)
}

/// The first solo has one channel inverted.
pub fn with_inverted(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    let mut placements = panned_within(WIDEST_ODD_DEG, solos.len(), rng);
    if let Some(first) = placements.first_mut() {
        first.inverted = true;
    }
    mix(solos, &placements, Tolerance::PAPER)
}

/// A little of everything, as in a first try of the analyzer: test signals and plain plucked notes
/// among the solos, the centre and the hard pans, and now and then a delay or an inverted channel.
pub fn assorted(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    let angles_deg = knobs_or_centre(solos.len(), rng);
    let mut tracks = solos.to_vec();
    let mut placements: Vec<Placement> = angles_deg.into_iter().map(Placement::panned).collect();
    for (index, (track, placement)) in tracks.iter_mut().zip(&mut placements).enumerate() {
        let seconds = track.len() as f32 / RATE;
        let is_test_signal = index == 0 && chance(0.4, rng);
        if is_test_signal || chance(0.7, rng) {
            *track = if is_test_signal { test_signal::any(seconds, rng) } else { plucks(rng.u64(..), seconds, RATE) };
            track.resize(solos[0].len(), 0.0);
            scale_to_peak(track, gain(uniform(-10.0..0.0, rng)));
        }
        // A sine's delay is ambiguous.
        if !is_test_signal && placement.angle_deg.abs() < WIDEST_ODD_DEG {
            match rng.u8(..8) {
                0 => placement.delay_ms = uniform(-0.6..0.6, rng),
                1 => placement.inverted = true,
                2 | 3 if index == 1 => placement.delay_ms = uniform(1.0..30.0, rng) * either_sign(rng),
                _ => {}
            }
        }
    }
    let mut mix = mix(&tracks, &placements, Tolerance::of_deg(1.0));
    if chance(0.4, rng) {
        // A dropout, whose edges are clicks with one exact direction each.
        from(&mut mix.audio, uniform(0.5..6.0, rng), uniform(0.01..1.0, rng)).fill([0.0; 2]);
    }
    mix
}

/// The first solo is panned from one angle to another, in a second or over most of the mix. Its angles before and after
/// both count as true positions.
pub fn with_automation(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    let length = solos[0].len();
    let angles_deg = pans::knobs(solos.len() + 1, rng);
    let from_deg = angles_deg[0];
    let to_deg = angles_deg[solos.len()];
    let start = (uniform(0.05..0.25, rng) * length as f32) as usize;
    let turning = start..start + (uniform(0.05..0.7, rng) * length as f32) as usize;
    let track = if chance(0.5, rng) { solos[0].clone() } else { plucks(rng.u64(..), length as f32 / RATE, RATE) };
    let mut before = vec![0.0; length];
    let mut moving = vec![[0.0; 2]; length];
    let mut after = vec![0.0; length];
    let level = gain(uniform(-6.0..0.0, rng)) / peak(&track);
    for (index, sample) in track.iter().map(|sample| level * sample).enumerate().take(length) {
        if index < turning.start {
            before[index] = sample;
        } else if index < turning.end {
            let angle_deg = from_deg + (to_deg - from_deg) * (index - turning.start) as f32 / turning.len() as f32;
            let (right_gain, left_gain) = (angle_deg + pans::HARD_DEG).to_radians().sin_cos();
            moving[index] = [left_gain * sample, right_gain * sample];
        } else {
            after[index] = sample;
        }
    }
    let mut desk = Desk::new(length);
    for (track, &angle_deg) in [&before].into_iter().chain(&solos[1..]).chain([&after]).zip(&angles_deg) {
        desk.place(track, Placement::panned(angle_deg));
    }
    desk.add(&moving);
    LabelledMix { swing_deg: Some(from_deg.min(to_deg)..from_deg.max(to_deg)), ..desk.finish(Tolerance::of_deg(1.0)) }
}

/// The first solo has one channel delayed by 1 to 30 ms.
pub fn with_haas(solos: &[Vec<f32>], rng: &mut Rng) -> LabelledMix {
    let mut placements = panned_within(WIDEST_ODD_DEG, solos.len(), rng);
    if let Some(first) = placements.first_mut() {
        first.delay_ms = uniform(1.0..30.0, rng) * either_sign(rng);
    }
    mix(solos, &placements, Tolerance::of_deg(1.5))
}
