//! The queue of audio that has left the ring and awaits analysis. Only the worker thread uses it, and it allocates.
//!
//! While the editor is closed, the queue keeps the recent audio that will fill the views on opening. It discards audio
//! from a stopped transport, so that the picture holds.

use std::collections::VecDeque;

use crate::playhead::Playhead;
use crate::tap::{Block, Transport};

/// How much audio is kept while no editor is open.
pub const LONGEST_S: f64 = 12.0;
/// After the transport stops, the reverb's tail is left out for this long ...
const TAIL_S: f64 = 3.0;
/// ... and then only input above this (−60 dBFS), such as a musician being monitored, is analysed.
const QUIET: f32 = 1e-3;
/// The picture holds again once that input has been quiet for this long.
const QUIET_S: f64 = 1.0;
/// Small blocks are joined up to this length, so that their overhead stays small.
const JOINED_S: f64 = 0.02;

/// A run of audio with no gap in it.
pub struct Stretch {
    pub transport: Transport,
    pub frames: Vec<[f32; 2]>,
    pub is_mono: bool,
    /// The gap before this stretch: `None` if there is none, and zero after a seek or stop, when nothing was lost.
    pub gap_s: Option<f64>,
}

impl Stretch {
    pub fn seconds(&self) -> f64 {
        self.frames.len() as f64 / f64::from(self.transport.sample_rate_hz)
    }
}

pub struct Backlog {
    stretches: VecDeque<Stretch>,
    seconds: f64,
    /// All the audio that has ever been queued.
    pub given_s: f64,
    /// The host's time at the newest block, while its transport rolls.
    pub position_s: Option<f64>,
    playhead: Playhead,
    /// The gap that the next stretch pushed will follow.
    pending_gap_s: Option<f64>,
    stopped_s: f64,
    quiet_s: f64,
    pub dropped_frames: u64,
    pub is_holding: bool,
}

impl Backlog {
    pub fn new() -> Self {
        Self {
            stretches: VecDeque::new(),
            seconds: 0.0,
            given_s: 0.0,
            position_s: None,
            playhead: Playhead::default(),
            pending_gap_s: None,
            stopped_s: f64::INFINITY,
            quiet_s: f64::INFINITY,
            dropped_frames: 0,
            is_holding: false,
        }
    }

    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    pub fn push(&mut self, Block { transport, frames, is_mono, dropped_before }: Block) {
        let mut stretch = Stretch { transport, frames, is_mono, gap_s: None };
        let seconds = stretch.seconds();
        if !seconds.is_finite() {
            return;
        }
        if transport.is_playing {
            self.stopped_s = 0.0;
        } else {
            let is_quiet = !stretch.frames.as_flattened().iter().any(|sample| sample.abs() > QUIET);
            self.stopped_s += seconds;
            self.quiet_s = if is_quiet { self.quiet_s + seconds } else { 0.0 };
        }
        self.dropped_frames += dropped_before;
        self.position_s = transport.rolling_position_s();
        self.is_holding = !transport.is_playing && (self.stopped_s < TAIL_S || self.quiet_s > QUIET_S);
        let step =
            self.playhead.advance(transport.rolling_position_s(), transport.sample_rate_hz, stretch.frames.len());
        if let Some(position) = step.position {
            stretch.transport.position_s = Some(position as f64 / f64::from(transport.sample_rate_hz));
        }
        if self.is_holding || step.is_seek || dropped_before > 0 {
            let lost_s =
                if self.is_holding { 0.0 } else { dropped_before as f64 / f64::from(transport.sample_rate_hz) };
            *self.pending_gap_s.get_or_insert(0.0) += lost_s;
        }
        if self.is_holding {
            return;
        }

        stretch.gap_s = self.pending_gap_s.take();
        self.seconds += seconds;
        self.given_s += seconds;
        let can_join = |last: &&mut Stretch| {
            stretch.gap_s.is_none()
                && step.follows_on
                && last.transport.sample_rate_hz == transport.sample_rate_hz
                && last.seconds() < JOINED_S
        };
        match self.stretches.back_mut().filter(can_join) {
            Some(last) => last.frames.extend(stretch.frames),
            None => self.stretches.push_back(stretch),
        }
        self.keep_only(LONGEST_S);
    }

    /// Whether a stretch can be taken, and still leave `kept_s`.
    pub fn has_more_than(&self, kept_s: f64) -> bool {
        self.stretches.front().is_some_and(|first| kept_s == 0.0 || self.seconds - first.seconds() >= kept_s)
    }

    pub fn pop(&mut self) -> Option<Stretch> {
        let stretch = self.stretches.pop_front()?;
        self.seconds = if self.stretches.is_empty() { 0.0 } else { self.seconds - stretch.seconds() };
        Some(stretch)
    }

    /// Like [`keep_only`](Self::keep_only), but counts the frames as dropped, since they should have been analysed.
    pub fn skip_all_but(&mut self, seconds: f64) {
        let frames = |backlog: &Self| backlog.stretches.iter().map(|stretch| stretch.frames.len() as u64).sum::<u64>();
        let before = frames(self);
        self.keep_only(seconds);
        self.dropped_frames += before - frames(self);
    }

    /// Drops all but the newest `seconds`, and marks the gap.
    pub fn keep_only(&mut self, seconds: f64) {
        while self.seconds > seconds
            && let Some(dropped) = self.pop()
        {
            let next_gap_s = self.stretches.front_mut().map_or(&mut self.pending_gap_s, |next| &mut next.gap_s);
            *next_gap_s.get_or_insert(0.0) += dropped.seconds() + dropped.gap_s.unwrap_or(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block(position_s: f64, is_playing: bool, level: f32) -> Block {
        let transport = Transport { sample_rate_hz: 1000.0, is_playing, position_s: Some(position_s), bars: None };
        Block { transport, frames: vec![[level; 2]; 100], is_mono: false, dropped_before: 0 }
    }

    fn gaps(backlog: &mut Backlog) -> Vec<Option<f64>> {
        std::iter::from_fn(|| backlog.pop()).map(|stretch| stretch.gap_s).collect()
    }

    #[test]
    fn a_seek_is_a_splice_and_a_rounded_or_negative_position_is_not() {
        let mut backlog = Backlog::new();
        [-0.1, 0.0004, 0.1, 30.0].into_iter().for_each(|position_s| backlog.push(block(position_s, true, 0.5)));
        assert_eq!(gaps(&mut backlog), [None, None, None, Some(0.0)]);
    }

    #[test]
    fn the_parts_of_a_split_block_are_no_seeks() {
        let mut backlog = Backlog::new();
        [0.0, 0.0, 0.0, 0.3, 0.3, 9.0].into_iter().for_each(|position_s| backlog.push(block(position_s, true, 0.5)));
        assert_eq!(gaps(&mut backlog), [None, None, None, None, None, Some(0.0)]);
    }

    #[test]
    fn a_stop_holds_through_the_tail_and_silence_but_not_through_live_input() {
        let mut backlog = Backlog::new();
        backlog.push(block(0.0, true, 0.5));
        (0..60).for_each(|index| backlog.push(block(0.1, false, if index < 15 { 0.1 } else { 0.0 })));
        assert!(backlog.is_holding);
        backlog.push(block(0.1, false, 0.5));
        assert_eq!(gaps(&mut backlog), [None, Some(0.0)]);
    }

    #[test]
    fn old_audio_gives_way_to_a_gap() {
        let mut backlog = Backlog::new();
        (0..200).for_each(|index| backlog.push(block(0.1 * f64::from(index), true, 0.5)));
        assert!((backlog.seconds() - LONGEST_S).abs() < 0.11);
        assert!((backlog.pop().unwrap().gap_s.unwrap() - 8.0).abs() < 0.11);
    }
}
