//! A song's separate tracks, recorded or synthesised, and excerpts of them that are ready to mix.

use std::ops::Range;

use fastrand::Rng;

use super::signal::{add, energy, gain, samples, scale, scale_to_peak, uniform};

/// A track's level is measured in steps of this length ...
const LEVEL_STEP_S: f32 = 0.1;
/// ... over those within 20 dB of the loudest, so that rests do not count.
const PLAYING_SHARE: f32 = 0.01;
const FADERS_DB: Range<f32> = -6.0..0.0;
/// With the centre, that makes seven positions.
const MAX_SIDES: usize = 6;

/// One mono track at 48 kHz.
#[derive(Clone, PartialEq)]
pub struct SongTrack {
    pub name: String,
    pub samples: Vec<f32>,
}

impl SongTrack {
    /// A track with a mean square of 1 while it plays.
    pub fn levelled(name: &str, mut audio: Vec<f32>) -> Self {
        let power = |step: &[f32]| energy(step) / step.len() as f32;
        let mut powers: Vec<f32> = audio.chunks(samples(LEVEL_STEP_S)).map(power).collect();
        let loudest = powers.iter().copied().fold(0.0, f32::max);
        powers.retain(|&power| power > PLAYING_SHARE * loudest);
        if !powers.is_empty() {
            scale(&mut audio, (powers.len() as f32 / powers.iter().sum::<f32>()).sqrt());
        }
        Self { name: name.to_owned(), samples: audio }
    }

    /// `seconds` from a random start, looped if need be, with a peak of 1 as in the papers. A
    /// start is passed over if the excerpt would be more than 6 dB under the whole track's level.
    pub fn looped(&self, seconds: f32, rng: &mut Rng) -> Vec<f32> {
        const MIN_POWER_RATIO: f32 = 0.25;
        const ATTEMPTS: usize = 50;
        let length = samples(seconds);
        let min_energy = MIN_POWER_RATIO * energy(&self.samples) * length as f32 / self.samples.len() as f32;
        let mut excerpt = Vec::new();
        for _ in 0..ATTEMPTS {
            let start = rng.usize(..self.samples.len().max(1));
            excerpt = self.samples.iter().cycle().skip(start).take(length).copied().collect();
            if energy(&excerpt) > min_energy {
                break;
            }
        }
        excerpt.resize(length, 0.0);
        scale_to_peak(&mut excerpt, 1.0);
        excerpt
    }
}

/// Tracks that start together.
#[derive(Clone, PartialEq)]
pub struct Multitrack {
    /// The tracks that are mixed to the centre, where they make one position.
    pub centre: Vec<SongTrack>,
    pub sides: Vec<SongTrack>,
}

/// Mono signals of one length, with their faders set.
pub struct Stems {
    /// All the centre tracks together. Silence if there are none.
    pub centre: Vec<f32>,
    /// In random order.
    pub sides: Vec<Vec<f32>>,
}

impl Multitrack {
    /// `seconds` from a random start, or the whole song if it is shorter, with up to six side tracks.
    pub fn excerpt(&self, seconds: f32, rng: &mut Rng) -> Stems {
        let longest = self.centre.iter().chain(&self.sides).map(|track| track.samples.len()).max().unwrap_or(0);
        let length = samples(seconds).min(longest);
        let start = rng.usize(..=longest - length);
        let mut chosen: Vec<&SongTrack> = self.sides.iter().collect();
        rng.shuffle(&mut chosen);
        chosen.truncate(MAX_SIDES);
        let mut stem_of = |tracks: &[&SongTrack]| {
            let mut stem = vec![0.0; length];
            for track in tracks {
                add(&mut stem, track.samples.get(start..).unwrap_or_default(), gain(uniform(FADERS_DB, rng)));
            }
            stem
        };
        Stems {
            centre: stem_of(&Vec::from_iter(&self.centre)),
            sides: chosen.into_iter().map(|track| stem_of(&[track])).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plays_then_rests() -> SongTrack {
        SongTrack::levelled("part", [vec![0.25; 4800], vec![0.0; 48_000]].concat())
    }

    #[test]
    fn rests_do_not_count_toward_a_tracks_level() {
        assert!((plays_then_rests().samples[0] - 1.0).abs() < 1e-4);
        assert_eq!(SongTrack::levelled("silent", vec![0.0; 9]).samples, [0.0; 9]);
    }

    #[test]
    fn a_looped_excerpt_is_never_a_rest() {
        for seed in 0..10 {
            assert!(energy(&plays_then_rests().looped(0.2, &mut Rng::with_seed(seed))) > 200.0);
        }
    }

    #[test]
    fn an_excerpt_pads_short_tracks_and_takes_six_sides_at_most() {
        let song =
            Multitrack { centre: vec![plays_then_rests()], sides: vec![SongTrack::levelled("short", vec![1.0]); 9] };
        let stems = song.excerpt(20.0, &mut Rng::with_seed(1));
        assert_eq!(stems.sides.len(), 6);
        for stem in stems.sides.iter().chain([&stems.centre]) {
            assert_eq!(stem.len(), 52_800);
            assert!((0.5..1.0).contains(&stem[0]));
        }
    }
}
