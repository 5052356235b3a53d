//! A ring buffer of the latest samples of the mix or of a track.

use panogram_dsp::fft::Complex32;
use panogram_dsp::resampling::sanitize;
use panogram_dsp::simd::*;

/// Audio that stays under this, −100 dB, is silence.
const FAINTEST: f32 = 1e-5;

pub struct RecentAudio {
    ring: Vec<[f32; 2]>,
    /// Where the next frame goes, which is also where the oldest is.
    next: usize,
    /// Whether the channels have ever differed.
    pub is_stereo: bool,
    /// At least this many of the latest frames are silent.
    pub silent_frames: usize,
}

impl RecentAudio {
    /// It begins as `length` frames of silence.
    pub fn new(length: usize) -> Self {
        Self { ring: vec![[0.0; 2]; length], next: 0, is_stereo: false, silent_frames: length }
    }

    /// Makes it `length` frames of silence. It still knows whether the track is stereo.
    pub fn restart(&mut self, length: usize) {
        *self = Self { is_stereo: self.is_stereo, ..Self::new(length) };
    }

    pub fn length(&self) -> usize {
        self.ring.len()
    }

    pub fn extend(&mut self, mut frames: &[[f32; 2]]) {
        while !frames.is_empty() {
            let (head, rest) = frames.split_at(frames.len().min(self.ring.len() - self.next));
            let new = &mut self.ring[self.next..self.next + head.len()];
            vectorized!(copy_sanitized(head.as_flattened(), new.as_flattened_mut()));
            let last_sound = vectorized!(last_sound(new));
            self.silent_frames =
                last_sound.map_or(self.silent_frames.saturating_add(new.len()), |index| new.len() - 1 - index);
            self.is_stereo = self.is_stereo || vectorized!(channels_differ(new));
            self.next = (self.next + head.len()) % self.ring.len();
            frames = rest;
        }
    }

    /// Fills `frames` with the audio from `age` samples ago on.
    pub fn copy(&self, age: usize, frames: &mut [[f32; 2]]) {
        let (wrapped, first) = self.split(age);
        frames.iter_mut().zip(first.iter().chain(wrapped)).for_each(|(frame, own)| *frame = *own);
    }

    fn split(&self, age: usize) -> (&[[f32; 2]], &[[f32; 2]]) {
        self.ring.split_at((self.next + self.ring.len() - age) % self.ring.len())
    }

    /// Fills `windowed` with one channel's samples from `age` samples ago on, times `window`.
    pub fn read(&self, channel: usize, age: usize, window: &[f32], windowed: &mut [f32]) {
        self.visit(age, window, windowed, |windowed, weight, [left, right]| {
            *windowed = weight * if channel == 0 { left } else { right };
        });
    }

    /// The same for both channels, each at its own age. The right is the imaginary part.
    pub fn read_both(&self, ages: [usize; 2], window: &[f32], windowed: &mut [Complex32]) {
        self.visit(ages[0], window, windowed, |windowed, weight, [left, right]| {
            *windowed = Complex32::new(weight * left, weight * right);
        });
        if ages[1] != ages[0] {
            self.visit(ages[1], window, windowed, |windowed, weight, [_, right]| windowed.im = weight * right);
        }
    }

    fn visit<T>(&self, age: usize, window: &[f32], windowed: &mut [T], fill: impl Fn(&mut T, f32, [f32; 2])) {
        let (wrapped, first) = self.split(age);
        let split = first.len().min(window.len());
        for (frames, from) in [(&first[..split], 0), (wrapped, split)] {
            vectorized!(fill_all(frames, &window[from..], &mut windowed[from..], &fill));
        }
    }
}

// The compiler vectorises these by itself, in whichever instruction set it is given.

#[inline(always)]
fn copy_sanitized<S: Simd>(_: S, from: &[f32], to: &mut [f32]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = sanitize(*from);
    }
}

#[inline(always)]
fn last_sound<S: Simd>(_: S, frames: &[[f32; 2]]) -> Option<usize> {
    let sounds = |sample: &f32| sample.abs() > FAINTEST;
    let last = || frames.iter().rposition(|frame| frame.iter().any(sounds));
    // A search finds sound at once, but is slow to pass over silence.
    let is_worth_searching = frames.last().is_some_and(|frame| frame.iter().any(sounds))
        || frames.as_flattened().iter().fold(false, |any, sample| any | sounds(sample));
    is_worth_searching.then(last)?
}

#[inline(always)]
fn channels_differ<S: Simd>(_: S, frames: &[[f32; 2]]) -> bool {
    let mut differ = false;
    for [left, right] in frames {
        differ |= left != right;
    }
    differ
}

#[inline(always)]
fn fill_all<S: Simd, T>(
    _: S,
    frames: &[[f32; 2]],
    window: &[f32],
    windowed: &mut [T],
    fill: &impl Fn(&mut T, f32, [f32; 2]),
) {
    for ((windowed, weight), frame) in windowed.iter_mut().zip(window).zip(frames) {
        fill(windowed, *weight, *frame);
    }
}
