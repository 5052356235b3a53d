//! The demo mix: eight bars in A minor at 120 beats a minute, which loop without a seam.
//!
//! It is the only synthesis that ships. It runs on its caller's thread.

mod instruments;
pub mod mixing;

use fastrand::Rng;

pub use self::instruments::RATE_HZ;
use self::mixing::{Placement, add_moving, add_reverb};

const EIGHTH_S: f32 = 0.25;
const BARS: usize = 8;
const FRAMES: usize = BARS * 2 * RATE_HZ as usize;

/// The parts that stand still, and their true places, from left to right.
pub const PARTS: [(&str, Placement); 5] = [
    ("guitar", Placement::panned(-45.0)),
    ("flute", Placement::panned(-17.0)),
    ("kick, snare and bass", Placement::panned(0.0)),
    ("electric piano", Placement { angle_deg: 21.0, delay_ms: 0.4, inverted: false }),
    ("hi-hat", Placement::panned(33.0)),
];

/// The bell's pan swings this far to each side, once in the piece.
pub const BELL_SWING_DEG: f32 = 38.0;

pub fn bell_angle_deg(time_s: f32) -> f32 {
    BELL_SWING_DEG * (std::f32::consts::TAU * time_s * RATE_HZ as f32 / FRAMES as f32).sin()
}

/// Each bar's bass note and chord, as MIDI notes: Am7, Fmaj7, C, G.
const CHORDS: [(i32, [i32; 4]); 4] =
    [(33, [57, 60, 64, 67]), (29, [53, 57, 60, 64]), (36, [55, 60, 64, 67]), (31, [55, 59, 62, 67])];

/// The tune: each note's first eighth, length in eighths, and pitch.
#[rustfmt::skip]
const TUNE: [(usize, u8, i32); 24] = [
    (0, 3, 76), (3, 1, 79), (4, 3, 81), (8, 2, 84), (10, 2, 81), (12, 3, 77),
    (16, 3, 79), (19, 1, 76), (20, 3, 72), (24, 2, 74), (26, 2, 76), (28, 3, 74),
    (32, 3, 76), (35, 1, 79), (36, 3, 81), (40, 2, 84), (42, 2, 86), (44, 3, 88),
    (48, 2, 84), (50, 2, 83), (52, 3, 79), (56, 2, 83), (58, 2, 79), (60, 3, 81),
];

fn play(track: &mut [f32], eighth: usize, gain: f32, note: &[f32]) {
    let start = (eighth as f32 * EIGHTH_S * RATE_HZ as f32) as usize;
    note.iter().enumerate().for_each(|(index, sample)| track[(start + index) % FRAMES] += gain * sample);
}

/// One track of the piece, before its panner, or the drums' bus.
pub struct DemoTrack {
    pub name: &'static str,
    /// A mono track is the same in both channels.
    pub frames: Vec<[f32; 2]>,
}

impl AsRef<[[f32; 2]]> for DemoTrack {
    fn as_ref(&self) -> &[[f32; 2]] {
        &self.frames
    }
}

/// The whole piece, 16 s long.
pub fn mix() -> Vec<[f32; 2]> {
    mix_and_tracks().0
}

/// The piece, and the tracks that it is made of.
pub fn mix_and_tracks() -> (Vec<[f32; 2]>, Vec<DemoTrack>) {
    let mut rng = Rng::with_seed(120);
    let mut tracks: [Vec<f32>; 5] = std::array::from_fn(|_| vec![0.0; FRAMES]);
    let [guitar, flute, centre, keys, hi_hat] = &mut tracks;
    let [mut kick, mut snare, mut bass] = std::array::from_fn(|_| vec![0.0; FRAMES]);
    let mut play_in_centre = |track: &mut [f32], eighth: usize, gain: f32, note: &[f32]| {
        play(centre, eighth, gain, note);
        play(track, eighth, gain, note);
    };
    for eighth in 0..8 * BARS {
        let ((root, chord), step) = (CHORDS[eighth / 8 % 4], eighth % 8);
        let accent = 0.85 + 0.3 * rng.f32();
        if let Some(string) = [Some(0), Some(2), Some(1), None, Some(3), Some(2), None, Some(1)][step] {
            play(guitar, eighth, 0.24 * accent, &instruments::guitar(chord[string] - 12, &mut rng));
        }
        let (hat_gain, hat_decay_s) = [(0.1, 0.025), (0.14, 0.035), (0.12, 0.09)][step % 2 + step / 7];
        play(hi_hat, eighth, hat_gain * accent, &instruments::hi_hat(hat_decay_s, &mut rng));
        match step {
            0 | 4 | 5 => play_in_centre(&mut kick, eighth, 0.36, &instruments::kick()),
            2 | 6 => play_in_centre(&mut snare, eighth, 0.36 * accent, &instruments::snare(&mut rng)),
            _ => {}
        }
        if let Some((_, interval, seconds)) =
            [(0, 0, 0.7), (3, 0, 0.45), (5, 7, 0.45), (7, 12, 0.22)].iter().find(|note| note.0 == step)
        {
            play_in_centre(&mut bass, eighth, 0.16, &instruments::bass(root + interval, *seconds));
        }
        if step == 3 || step == 6 {
            for note in &chord[1..] {
                play(keys, eighth, 0.1 * accent, &instruments::keys(*note, 0.45));
            }
        }
    }
    for (eighth, length, note) in TUNE {
        play(flute, eighth, 0.1, &instruments::flute(note, f32::from(length) * EIGHTH_S, &mut rng));
    }

    let send: Vec<f32> =
        flute.iter().zip(&*guitar).zip(&*keys).map(|((flute, guitar), keys)| flute + 0.5 * (guitar + keys)).collect();
    let mut mix = vec![[0.0; 2]; FRAMES];
    add_reverb(&send, -28.0, RATE_HZ as f32, &mut mix);
    for (track, (_, placement)) in tracks.iter().zip(PARTS) {
        placement.add(track, RATE_HZ as f32, &mut mix);
    }
    let (pad, bell) = (pad(&mut rng), bell());
    mix.iter_mut().zip(&pad).for_each(|(frame, pad)| *frame = [frame[0] + pad[0], frame[1] + pad[1]]);
    add_moving(&bell, bell_angle_deg, RATE_HZ as f32, &mut mix);

    let [guitar, flute, _, keys, hi_hat] = tracks;
    let mut drums = vec![[0.0; 2]; FRAMES];
    for (track, (_, placement)) in [(&kick, PARTS[2]), (&snare, PARTS[2]), (&hi_hat, PARTS[4])] {
        placement.add(track, RATE_HZ as f32, &mut drums);
    }
    let mono = |samples: Vec<f32>| samples.into_iter().map(|sample| [sample; 2]).collect();
    let named = [
        ("Drums", drums),
        ("Kick", mono(kick)),
        ("Snare", mono(snare)),
        ("Hi-hat", mono(hi_hat)),
        ("Bass", mono(bass)),
        ("Guitar", mono(guitar)),
        ("Keys", mono(keys)),
        ("Pad", pad),
        ("Bell", mono(bell)),
        ("Flute", mono(flute)),
    ];
    (mix, named.map(|(name, frames)| DemoTrack { name, frames }).into())
}

/// Each bar's chord an octave down, with voices of its own on each side.
fn pad(rng: &mut Rng) -> Vec<[f32; 2]> {
    let [left, right] = [(); 2].map(|()| {
        let mut side = vec![0.0; FRAMES];
        for bar in 0..BARS {
            for note in CHORDS[bar % 4].1 {
                play(&mut side, 8 * bar, 0.022, &instruments::strings(note - 12, 9.0 * EIGHTH_S, rng));
            }
        }
        side
    });
    left.into_iter().zip(right).map(|(left, right)| [left, right]).collect()
}

/// Each bar's chord, note by note and two octaves up.
fn bell() -> Vec<f32> {
    let mut bell = vec![0.0; FRAMES];
    for eighth in 0..8 * BARS {
        play(&mut bell, eighth, 0.06, &instruments::bell(CHORDS[eighth / 8 % 4].1[eighth % 4] + 24));
    }
    bell
}
