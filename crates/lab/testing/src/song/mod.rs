//! Synthesised multitrack songs at 48 kHz. The seed chooses the key, tempo, players and sounds.
//!
//! The parts share chords and a beat, so their partials and onsets coincide as a band's do.

mod drums;
mod guitars;
mod keyboards;
mod score;
mod tone;
mod voices;

use fastrand::Rng;

pub use self::keyboards::{scattered_pad, steady_pad};
use self::score::Score;
use self::voices::Syllable;
use super::multitrack::{Multitrack, SongTrack};
use super::signal::{add, chance, gain, samples, uniform};

/// The share of the songs that are played in one room, with bleed between the microphones.
const LIVE_ROOM_SHARE: f32 = 0.4;

/// Writes a part into a silent track. It is given the lead's tune.
type Player = fn(&Score, &[Syllable], &mut Rng, &mut [f32]);

#[derive(Clone, Copy)]
struct Part {
    name: &'static str,
    player: Player,
}

const CENTRE_PARTS: [Part; 4] = [
    Part { name: "kick", player: |score, _, rng, track| drums::kick(score, rng, track) },
    Part { name: "snare", player: |score, _, rng, track| drums::snare(score, rng, track) },
    Part { name: "bass", player: |score, _, rng, track| keyboards::bass(score, rng, track) },
    Part { name: "voice", player: voices::lead },
];

const SIDE_PARTS: [Part; 11] = [
    Part { name: "strummed-1", player: |score, _, rng, track| guitars::strummed(score, rng, track) },
    Part { name: "strummed-2", player: |score, _, rng, track| guitars::strummed(score, rng, track) },
    Part { name: "distorted-1", player: |score, _, rng, track| guitars::distorted(score, rng, track) },
    Part { name: "distorted-2", player: |score, _, rng, track| guitars::distorted(score, rng, track) },
    Part { name: "keys", player: |score, _, rng, track| keyboards::keys(score, rng, track) },
    Part { name: "pad", player: |score, _, rng, track| keyboards::pad(score, rng, track) },
    Part { name: "hats", player: |score, _, rng, track| drums::hats(score, rng, track) },
    Part { name: "percussion", player: |score, _, rng, track| drums::percussion(score, rng, track) },
    Part { name: "horn", player: |score, _, rng, track| voices::horn(score, rng, track) },
    Part { name: "backing-1", player: voices::backing },
    Part { name: "backing-2", player: voices::backing },
];

/// The players of one song, who are recorded part by part.
struct Band {
    score: Score,
    tune: Vec<Syllable>,
    seconds: f32,
    rng: Rng,
}

impl Band {
    fn new(seed: u64, seconds: f32) -> Self {
        let mut rng = Rng::with_seed(seed);
        let score = Score::new(seconds, &mut rng);
        let tune = voices::tune(&score, rng.i32(-3..5), &mut rng);
        Self { score, tune, seconds, rng }
    }

    fn record(&mut self, part: Part) -> SongTrack {
        let mut track = vec![0.0; samples(self.seconds)];
        (part.player)(&self.score, &self.tune, &mut self.rng.fork(), &mut track);
        SongTrack::levelled(part.name, track)
    }
}

/// Kick, snare, bass and a voice for the centre, and three to six side tracks.
pub fn band(seed: u64, seconds: f32) -> Multitrack {
    let mut players = Band::new(seed, seconds);
    let mut side_parts = SIDE_PARTS;
    players.rng.shuffle(&mut side_parts);
    let side_count = players.rng.usize(3..=6);
    let mut song = Multitrack {
        centre: CENTRE_PARTS.into_iter().map(|part| players.record(part)).collect(),
        sides: side_parts[..side_count].iter().map(|&part| players.record(part)).collect(),
    };
    if chance(LIVE_ROOM_SHARE, &mut players.rng) {
        add_bleed(&mut song, &mut players.rng);
    }
    song
}

/// Four wind parts in close harmony, none of them for the centre.
pub fn chorale(seed: u64, seconds: f32) -> Multitrack {
    let mut rng = Rng::with_seed(seed);
    let score = Score::new(seconds, &mut rng);
    let record = |(name, lowest): (&str, i32)| {
        let mut track = vec![0.0; samples(seconds)];
        voices::chorale_part(&score, lowest, &mut rng, &mut track);
        SongTrack::levelled(name, track)
    };
    let parts = [("bass", -10), ("tenor", -4), ("alto", 0), ("soprano", 4)];
    Multitrack { centre: Vec::new(), sides: parts.into_iter().map(record).collect() }
}

/// One side part of a song of its own.
pub fn solo(seed: u64, seconds: f32) -> SongTrack {
    let mut players = Band::new(seed, seconds);
    let part = SIDE_PARTS[players.rng.usize(..SIDE_PARTS.len())];
    players.record(part)
}

/// Each side track's microphone also hears two of the centre's players, and the next side track's.
fn add_bleed(song: &mut Multitrack, rng: &mut Rng) {
    for index in 0..song.sides.len() {
        let mut microphone = std::mem::take(&mut song.sides[index].samples);
        let near = &song.sides[(index + 1) % song.sides.len()];
        let heard = [near, &song.centre[rng.usize(..song.centre.len())], &song.centre[rng.usize(..song.centre.len())]];
        for track in heard {
            let delay_samples = samples(uniform(0.002..0.015, rng)).min(microphone.len());
            add(&mut microphone[delay_samples..], &track.samples, gain(uniform(-32.0..-16.0, rng)));
        }
        song.sides[index].samples = microphone;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{energy, peak};

    #[test]
    fn every_part_sounds_and_stays_finite() {
        for seed in 0..3 {
            let mut players = Band::new(seed, 6.0);
            for part in CENTRE_PARTS.into_iter().chain(SIDE_PARTS) {
                let track = players.record(part).samples;
                let power = energy(&track) / track.len() as f32;
                assert!((0.02..1.01).contains(&power) && peak(&track) < 30.0, "{} has power {power}", part.name);
            }
        }
    }

    #[test]
    fn the_seed_alone_decides_the_song() {
        assert!(band(1, 2.0) == band(1, 2.0));
        assert!(band(1, 2.0) != band(2, 2.0));
    }

    #[test]
    fn side_parts_rest_for_seconds_but_mostly_play() {
        let mut players = Band::new(1, 40.0);
        let tracks = SIDE_PARTS.map(|part| players.record(part).samples);
        let stretches: Vec<&[f32]> = tracks.iter().flat_map(|track| track.chunks_exact(samples(2.0))).collect();
        let rest_count = stretches.iter().filter(|stretch| peak(stretch) < 1e-3).count();
        let rest_share = rest_count as f32 / stretches.len() as f32;
        assert!((0.05..0.5).contains(&rest_share), "{rest_share}");
    }
}
