//! Carries a track's image from the worker, which makes it as it subtracts the track, to the listener.
//!
//! Both threads use it under a lock. The audio thread must not touch it.

use std::collections::VecDeque;

/// The listener begins with this much waiting, since the worker delivers in bursts.
const CUSHION_S: f32 = 0.1;
/// What a worker makes as it catches up is too old to play, beyond this much.
const LONGEST_S: f32 = 0.3;

#[derive(Default)]
pub struct SoloQueue {
    /// Frames of the mix, each with the image.
    frames: VecDeque<[[f32; 2]; 2]>,
    cushion_frames: usize,
    is_flowing: bool,
}

impl SoloQueue {
    pub fn push(&mut self, frames: &[[[f32; 2]; 2]], sample_rate_hz: f32) {
        self.cushion_frames = (CUSHION_S * sample_rate_hz) as usize;
        self.frames.extend(frames);
        self.frames.drain(..self.frames.len().saturating_sub((LONGEST_S * sample_rate_hz) as usize));
    }

    /// Up to `count` frames. Once it has run dry, it gives none until the cushion is there again.
    pub fn take(&mut self, count: usize) -> Vec<[[f32; 2]; 2]> {
        self.is_flowing = self.frames.len() > if self.is_flowing { 0 } else { self.cushion_frames };
        self.frames.drain(..if self.is_flowing { count.min(self.frames.len()) } else { 0 }).collect()
    }
}
