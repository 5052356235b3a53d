//! Each rule of `docs/meters.md`, from just inside and just outside, on made-up passages.
//! `crates/lab/tests/lab/findings.rs` has the faults in audio.

mod causes;
mod channels;
mod leans;
mod offsets;
mod persistence;
mod ranges;
mod sources;
mod times;

use std::ops::Range;

use super::log::Log;
use crate::FindingKind::{self, *};
use crate::layout::fault::{Cause, Fault, Notch};
use crate::layout::{Layout, Source};
use crate::meters::offset::ChannelTiming;
use crate::meters::passage::Passage;
use crate::meters::powers::Powers;
use crate::meters::thirds::{self, Thirds};

const RATE_HZ: f64 = 48_000.0;
const START_S: f64 = 100.0;
const PASSAGE_S: f64 = 0.5;
/// All the bands together are 14.9 dB louder.
const BAND_DB: f64 = -30.0;

fn band(level_db: f64, balance_db: f64, correlation: f64) -> Powers {
    let ratio = 10f64.powf(balance_db / 10.0);
    let left = 2.0 * 10f64.powf(level_db / 10.0) / (1.0 + ratio);
    Powers { left, right: ratio * left, in_phase: correlation * left * ratio.sqrt(), quadrature: 0.0 }
}

/// What plays for a while.
#[derive(Clone)]
struct Sound {
    thirds: Thirds,
    timing: ChannelTiming,
    sources: Vec<Source>,
}

impl Sound {
    fn flat(balance_db: f64, correlation: f64) -> Self {
        let thirds = Thirds([band(BAND_DB, balance_db, correlation); thirds::COUNT]);
        Self { thirds, timing: ChannelTiming::OnTime, sources: Vec::new() }
    }

    fn healthy() -> Self {
        Self::flat(0.0, 0.8)
    }

    fn late(samples: f32) -> Self {
        Self { timing: ChannelTiming::Offset { samples, is_inverted: false }, ..Self::healthy() }
    }

    fn with(mut self, bands: Range<usize>, powers: Powers) -> Self {
        self.thirds.0[bands].fill(powers);
        self
    }

    fn louder(self, gain_db: f64) -> Self {
        Self { thirds: Thirds(self.thirds.0.map(|band| band.scaled(10f64.powf(gain_db / 10.0)))), ..self }
    }

    fn of(self, sources: &[Source]) -> Self {
        Self { sources: sources.to_vec(), ..self }
    }
}

/// Each sound with its seconds.
type Song<'a> = &'a [(f64, Sound)];

fn play(song: Song, mut after_each: impl FnMut(&mut Log, &Sound, [f64; 2])) -> Log {
    let mut log = Log::new(RATE_HZ);
    let mut start_s = START_S;
    for (seconds, sound) in song {
        for _ in 0..(seconds / PASSAGE_S) as usize {
            let span_s = [start_s, start_s + PASSAGE_S];
            log.judge_levels(sound.thirds.total(), span_s);
            log.judge(&Passage { span_s, thirds: sound.thirds, timing: sound.timing });
            after_each(&mut log, sound, span_s);
            start_s += PASSAGE_S;
        }
    }
    log
}

fn layout_of(sources: &[Source]) -> Layout {
    Layout { sources: sources.to_vec(), ..Layout::default() }
}

/// The faults of a recording, whose sources are those of its last sound.
fn whole(song: Song) -> Vec<Fault> {
    let (_, last) = song.last().unwrap();
    play(song, |_, _, _| {}).conclude(&layout_of(&last.sources))
}

/// The log at the end of a stream.
fn live(song: Song) -> Vec<Fault> {
    let mut faults = Vec::new();
    play(song, |log, sound, span_s| faults = log.follow(&layout_of(&sound.sources), span_s));
    faults
}

fn kinds(faults: &[Fault]) -> Vec<FindingKind> {
    faults.iter().map(|fault| fault.cause.kind()).collect()
}

/// What is found in a recording of this sound alone.
fn kinds_in(sound: Sound) -> Vec<FindingKind> {
    kinds(&whole(&[(10.0, sound)]))
}

#[track_caller]
fn only(mut faults: Vec<Fault>) -> Fault {
    assert_eq!(faults.len(), 1, "{faults:#?}");
    faults.remove(0)
}

#[track_caller]
fn assert_near(found: f32, expected: f32) {
    assert!((found - expected).abs() <= 0.005 * expected.abs(), "{found} for {expected}");
}

fn source(id: u32, angle_deg: f32, level_share: f32) -> Source {
    Source { id, angle_deg, level_share, delay_ms: Some(0.0), low_hz: 100.0, high_hz: 8000.0, ..Source::default() }
}

fn inverted(id: u32, angle_deg: f32, level_share: f32) -> Source {
    Source { inverted: true, mono_loss_db: 20.0, ..source(id, angle_deg, level_share) }
}
