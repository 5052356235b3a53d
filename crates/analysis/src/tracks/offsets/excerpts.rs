//! Picks the few stretches of a track that are looked for in the mix.

use std::sync::Arc;

use panogram_dsp::resampling::sanitize;

use super::super::fitted_track::MIN_POWER;
use super::super::lags::dot;
use super::spectrum::Scale;

/// The sounding stretches are divided evenly into at most this many runs, and the loudest of each is picked.
const MAX_RUNS: usize = 8;
/// A stretch with less than this part of the loudest one's power, −30 dB, is a tail, noise or bleed.
const MIN_POWER_PART: f32 = 1e-3;

pub struct Stretch {
    pub start: i64,
    pub frames: Vec<[f32; 2]>,
    power: f32,
}

/// Takes a track from its start to its end.
pub struct Excerpts {
    length: usize,
    open: Vec<[f32; 2]>,
    /// Where the open stretch starts.
    start: i64,
    first: Option<Arc<Stretch>>,
    last: Option<Arc<Stretch>>,
    loudest_of_runs: Vec<Arc<Stretch>>,
    /// How many stretches make a run, and how many have sounded.
    run_length: usize,
    sounding: usize,
}

impl Excerpts {
    pub fn new(scale: &Scale) -> Self {
        Self {
            length: scale.excerpt_frames(),
            open: Vec::with_capacity(scale.excerpt_frames()),
            start: 0,
            first: None,
            last: None,
            loudest_of_runs: Vec::new(),
            run_length: 1,
            sounding: 0,
        }
    }

    pub fn push(&mut self, mut frames: &[[f32; 2]]) {
        while !frames.is_empty() {
            let (head, rest) = frames.split_at(frames.len().min(self.length - self.open.len()));
            self.open.extend_from_slice(head);
            frames = rest;
            if self.open.len() == self.length {
                self.close_stretch();
            }
        }
    }

    fn close_stretch(&mut self) {
        let samples = self.open.as_flattened_mut();
        let mut energy = dot(samples, samples);
        if !energy.is_finite() {
            samples.iter_mut().for_each(|sample| *sample = sanitize(*sample));
            energy = dot(samples, samples);
        }
        let (start, power) = (self.start, energy / self.length as f32);
        self.start += self.open.len() as i64;
        if power <= MIN_POWER {
            return self.open.clear();
        }
        let frames = std::mem::replace(&mut self.open, Vec::with_capacity(self.length));
        let stretch = Arc::new(Stretch { start, frames, power });
        if self.sounding == MAX_RUNS * self.run_length {
            self.loudest_of_runs = self.loudest_of_runs.as_chunks().0.iter().map(|[a, b]| louder(a, b)).collect();
            self.run_length *= 2;
        }
        match self.loudest_of_runs.get_mut(self.sounding / self.run_length) {
            Some(loudest) => *loudest = louder(loudest, &stretch),
            None => self.loudest_of_runs.push(stretch.clone()),
        }
        self.sounding += 1;
        self.first.get_or_insert_with(|| stretch.clone());
        self.last = Some(stretch);
    }

    /// The track's length in frames, and its excerpts in order. A silent track has none.
    pub(super) fn finish(mut self) -> (i64, Vec<Arc<Stretch>>) {
        self.close_stretch();
        let mut picked: Vec<_> = self.first.into_iter().chain(self.loudest_of_runs).chain(self.last).collect();
        picked.dedup_by_key(|stretch| stretch.start);
        let loudest = picked.iter().map(|stretch| stretch.power).fold(0.0, f32::max);
        picked.retain(|stretch| stretch.power >= MIN_POWER_PART * loudest);
        (self.start, picked)
    }
}

fn louder(a: &Arc<Stretch>, b: &Arc<Stretch>) -> Arc<Stretch> {
    if b.power > a.power { b } else { a }.clone()
}
