//! Mixes of one song's stems, laid out and processed as an engineer would.

use fastrand::Rng;

use super::bus::Desk;
use super::label::{FRAME_S, LabelledMix, Tolerance, TruePosition, loudness};
use super::{effects, pans};
use crate::multitrack::Stems;
use crate::signal::{
    RATE, Stereo, add, chance, either_sign, energy, gain, peak, samples, scale, scale_to_energy, uniform,
};
use crate::{Placement, percussion, song};

const DRY: Tolerance = Tolerance::of_deg(1.0);
/// Reverb and saturation blur an angle.
const PROCESSED: Tolerance = Tolerance::of_deg(2.0);

/// The centre, unless it is silent, and each side track at an angle from `pan`.
fn lay_out(centre: &[f32], sides: &[Vec<f32>], pan: fn(usize, &mut Rng) -> Vec<f32>, rng: &mut Rng) -> Desk {
    let mut desk = Desk::new(centre.len());
    if peak(centre) > 0.0 {
        desk.place(centre, Placement::panned(0.0));
    }
    for (track, angle_deg) in sides.iter().zip(pan(sides.len(), rng)) {
        desk.place(track, Placement::panned(angle_deg));
    }
    desk
}

/// The reverb of everything on the bus, `level_db` against it.
fn room(desk: &Desk, level_db: f32, rng: &mut Rng) -> Stereo {
    let send: Vec<f32> = desk.bus().iter().map(|[left, right]| left + right).collect();
    let mut wet = effects::reverb(&send, rng);
    scale_to_energy(wet.as_flattened_mut(), energy(desk.bus().as_flattened()) * gain(level_db).powi(2));
    wet
}

/// Pan knobs and nothing else.
pub fn dry(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    lay_out(&stems.centre, &stems.sides, pans::knobs, rng).finish(DRY)
}

/// A dry mix whose side signal has a low cut of 6, 12 or 24 dB an octave, at 60 to 140 Hz.
pub fn with_mono_bass(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let mut mix = LabelledMix { tolerance: PROCESSED, ..dry(stems, rng) };
    effects::filter_side(&mut mix.audio, effects::low_cut(uniform(60.0..140.0, rng), 1 << rng.u8(..3)));
    mix
}

/// The side tracks alone. Half of these mixes have reverb, 14 dB down.
pub fn chamber(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let mut desk = lay_out(&vec![0.0; stems.centre.len()], &stems.sides, pans::knobs, rng);
    if rng.bool() {
        desk.add(&room(&desk, -14.0, rng));
    }
    desk.finish(DRY)
}

/// A dry stage, on which even the faintest position must be found.
pub fn band(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let desk = lay_out(&stems.centre, &stems.sides, pans::stage, rng);
    LabelledMix { is_all_due: true, ..desk.finish(DRY) }
}

/// The same with reverb 12 to 18 dB down, and a limiter.
pub fn master(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let mut desk = lay_out(&stems.centre, &stems.sides, pans::stage, rng);
    desk.add(&room(&desk, uniform(-18.0..-12.0, rng), rng));
    let mut mix = LabelledMix { is_all_due: true, ..desk.finish(PROCESSED) };
    effects::limit(&mut mix.audio);
    mix
}

/// No position at all: the song heard only through reverb or, one time in four, noise.
pub fn diffuse(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let mut desk = Desk::new(stems.centre.len());
    if chance(0.25, rng) {
        desk.add(&effects::rumble(stems.centre.len() as f32 / RATE, rng));
    } else {
        desk.add(&room(&lay_out(&stems.centre, &stems.sides, pans::stage, rng), 0.0, rng));
    }
    desk.finish(Tolerance::PAPER)
}

/// The first side track is made wide, every track has a reverb send, and the bus is saturated and limited.
pub fn produced(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let (widened, sides) = stems.sides.split_at(stems.sides.len().min(1));
    let mut desk = lay_out(&stems.centre, sides, pans::knobs, rng);
    let is_chorus = rng.bool();
    for track in widened {
        desk.add(&if is_chorus { effects::chorus(track, rng) } else { effects::spaced_pair(track, rng) });
    }
    let mut send = vec![0.0; stems.centre.len()];
    for track in stems.sides.iter().chain([&stems.centre]) {
        add(&mut send, track, gain(uniform(-20.0..-8.0, rng)));
    }
    effects::cut_bass(&mut send);
    desk.add(&effects::reverb(&send, rng));

    let mut mix = desk.finish(PROCESSED);
    if is_chorus {
        allow_hard_pans(&mut mix);
    }
    effects::saturate(&mut mix.audio);
    effects::limit(&mut mix.audio);
    mix
}

/// A chorus is two different signals, one in each channel. It is fair to call them hard-panned
/// sources and fair not to, so they become positions that are never audible.
fn allow_hard_pans(mix: &mut LabelledMix) {
    for placement in [Placement::panned(-pans::HARD_DEG), Placement::panned(pans::HARD_DEG)] {
        if mix.truth.iter().all(|position| position.placement != placement) {
            mix.truth.push(TruePosition { placement, audible: vec![false; mix.audio.len() / samples(FRAME_S)] });
        }
    }
}

/// A produced mix as it is released: silence, the song, a fade and silence again, in 16 bits.
pub fn released(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    const LEAD_IN_S: f32 = 1.0;
    const FADE_S: f32 = 5.0;
    /// The fade is 20 dB down this long before its end.
    const FADED_S: f32 = 4.0;
    const LEAD_OUT_S: f32 = 3.0;
    let mut mix = produced(stems, rng);
    effects::fade_out(&mut mix.audio, FADE_S);
    let silence = |seconds: f32| vec![[0.0; 2]; samples(seconds)];
    mix.audio = [silence(LEAD_IN_S), mix.audio, silence(LEAD_OUT_S)].concat();
    effects::dither(&mut mix.audio, rng);
    let unheard = |seconds: f32| vec![false; (seconds / FRAME_S) as usize];
    for position in &mut mix.truth {
        let heard = &position.audible[..position.audible.len().saturating_sub(unheard(FADED_S).len())];
        position.audible = [&unheard(LEAD_IN_S), heard].concat();
        position.audible.resize(mix.audio.len() / samples(FRAME_S), false);
    }
    mix
}

/// A solo, 6° to 40° off centre, 12 dB under a finished song whose own layout is unknown.
pub fn planted(finished: &[[f32; 2]], mut solo: Vec<f32>, rng: &mut Rng) -> LabelledMix {
    solo.resize(finished.len(), 0.0);
    let song_loudness: f32 = loudness(finished).iter().sum();
    let solo_loudness: f32 = loudness(solo.as_chunks::<1>().0).iter().sum();
    if solo_loudness > 0.0 {
        scale(&mut solo, gain(-12.0) * (song_loudness / solo_loudness).sqrt());
    }
    let mut desk = Desk::new(finished.len());
    desk.add(finished);
    desk.place(&solo, Placement::panned(uniform(6.0..40.0, rng) * either_sign(rng)));
    LabelledMix { has_unknown_sources: true, ..desk.finish(PROCESSED) }
}

/// A dry mix whose first side track swings 15° to 45° each way, 0.3 to 4 times a second.
pub fn auto_panned(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let Some((swung, sides)) = stems.sides.split_first() else { return dry(stems, rng) };
    let (swing_deg, rate_hz) = pans::swing(rng);
    let mut desk = lay_out(&stems.centre, sides, pans::knobs, rng);
    desk.add(&effects::auto_pan(swung, &swing_deg, rate_hz));
    LabelledMix { swing_deg: Some(swing_deg), ..desk.finish(DRY) }
}

/// One side track is widened by delaying one of its channels 5 to 30 ms.
pub fn with_haas(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let Some((delayed, sides)) = stems.sides.split_first() else { return dry(stems, rng) };
    let mut desk = lay_out(&stems.centre, sides, pans::knobs, rng);
    let delay_ms = uniform(5.0..30.0, rng) * either_sign(rng);
    desk.place(delayed, Placement { delay_ms, ..Placement::panned(uniform(-25.0..25.0, rng)) });
    desk.finish(Tolerance::of_deg(2.0))
}

/// The centre, up to four sides, and a shaker 12 to 26 dB under them. Half of these mixes have a faint reverb.
pub fn with_shaker(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let mut sides = stems.sides[..stems.sides.len().min(4)].to_vec();
    let band_energy: f32 = sides.iter().chain([&stems.centre]).map(|track| energy(track)).sum();
    let mut shaker = percussion::shaker(stems.centre.len(), rng);
    scale_to_energy(&mut shaker, band_energy * gain(uniform(-26.0..-12.0, rng)).powi(2));
    sides.push(shaker);
    let mut desk = lay_out(&stems.centre, &sides, pans::knobs, rng);
    if rng.bool() {
        desk.add(&room(&desk, uniform(-30.0..-18.0, rng), rng));
    }
    desk.finish(DRY)
}

/// A pad of steady partials, through a spaced pair or with a pan and a phase for each partial.
/// One time in four it is alone. Otherwise it is 0 to 10 dB under the centre and up to three sides.
pub fn with_wide_pad(stems: &Stems, rng: &mut Rng) -> LabelledMix {
    let seconds = stems.centre.len() as f32 / RATE;
    let mut pad = if rng.bool() {
        effects::spaced_pair(&song::steady_pad(seconds, rng), rng)
    } else {
        song::scattered_pad(seconds, rng)
    };
    let mut desk = Desk::new(stems.centre.len());
    if !chance(0.25, rng) {
        let side_count = rng.usize(..=stems.sides.len().min(3));
        desk = lay_out(&stems.centre, &stems.sides[..side_count], pans::knobs, rng);
    }
    let dry_energy = energy(desk.bus().as_flattened());
    if dry_energy > 0.0 {
        scale_to_energy(pad.as_flattened_mut(), dry_energy * gain(uniform(-10.0..0.0, rng)).powi(2));
    }
    desk.add(&pad);
    desk.finish(PROCESSED)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two side tracks that take turns, a second each, and no centre.
    fn taking_turns() -> Stems {
        let mut rng = Rng::with_seed(1);
        let mut track = |turn: usize| {
            let is_playing = |index: usize| index / 48_000 % 2 == turn;
            (0..samples(8.0)).map(|index| f32::from(is_playing(index)) * (rng.f32() - 0.5)).collect()
        };
        Stems { centre: vec![0.0; samples(8.0)], sides: vec![track(0), track(1)] }
    }

    fn angle_deg(frames: &[[f32; 2]]) -> f32 {
        let level = |channel: usize| frames.iter().map(|frame| frame[channel].powi(2)).sum::<f32>().sqrt();
        level(1).atan2(level(0)).to_degrees() - 45.0
    }

    #[test]
    fn the_labels_say_where_and_when_each_track_plays() {
        let mix = dry(&taking_turns(), &mut Rng::with_seed(3));
        assert_eq!(mix.truth.len(), 2);
        for (index, frames) in mix.audio.chunks(samples(FRAME_S)).enumerate() {
            let heard: Vec<_> = mix.truth.iter().filter(|position| position.audible[index]).collect();
            assert_eq!(heard.len(), 1);
            assert!((heard[0].placement.angle_deg - angle_deg(frames)).abs() < 0.01);
        }
    }

    #[test]
    fn a_released_mix_keeps_its_labels_in_step_and_ends_in_dither() {
        let mix = released(&taking_turns(), &mut Rng::with_seed(3));
        let heard_frames: Vec<usize> = (0..24).filter(|&frame| mix.truth[0].audible[frame]).collect();
        assert_eq!(heard_frames, [4, 5, 8, 9]);
        assert_eq!(mix.audio.len(), samples(12.0));
        assert_eq!(peak(mix.audio[samples(9.0)..].as_flattened()), 1.0 / 32_768.0);
    }

    #[test]
    fn a_planted_solo_is_12_db_under_the_song() {
        let Stems { sides, .. } = taking_turns();
        let finished: Stereo = sides[0].iter().map(|&sample| [sample, -sample]).collect();
        let mix = planted(&finished, sides[1].clone(), &mut Rng::with_seed(1));
        let second = |index: usize| energy(mix.audio[48_000 * index..][..48_000].as_flattened());
        assert!((10.0 * (second(1) / second(0)).log10() + 12.0).abs() < 0.2);
    }

    #[test]
    fn an_auto_panned_track_is_no_position_and_stays_in_its_swing() {
        let mix = auto_panned(&taking_turns(), &mut Rng::with_seed(1));
        let swing_deg = mix.swing_deg.unwrap();
        assert_eq!(mix.truth.len(), 1);
        let angles_deg: Vec<f32> = mix.audio[..48_000].chunks(480).map(angle_deg).collect();
        assert!(angles_deg.iter().all(|angle_deg| swing_deg.contains(angle_deg)));
        assert!(angles_deg.iter().any(|angle_deg| (angle_deg - angles_deg[0]).abs() > 10.0));
    }
}
