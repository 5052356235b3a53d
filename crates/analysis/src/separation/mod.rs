//! Separates a mix into one stereo image for each known position, as a stream: cuts it into frames, applies a [`Mask`]
//! to each, and joins the results by overlap-add.

pub mod choice;
mod hard;
pub mod wiener;

use panogram_dsp::resampling::sanitize;

use crate::Source;

/// Splits one frame of the mix into the sources' images.
pub trait Mask: Send {
    /// The frame length, and the distance between frames. The first is a multiple of the second.
    fn frame_and_hop(&self) -> (usize, usize);

    /// How many images it makes.
    fn image_count(&self) -> usize;

    /// Moves the sources, if the mask can follow them. There must be at least as many as images.
    fn aim(&mut self, _sources: &[Source]) {}

    /// Adds each source's windowed image of `frame` to its `[left, right]` sums.
    fn add_images(&mut self, frame: &[Vec<f32>; 2], sums: &mut [[Vec<f32>; 2]]);
}

/// A stretch of audio, separated.
pub struct Parts<'a> {
    /// The input, with NaN and infinity as silence.
    pub mix: &'a [[f32; 2]],
    /// Each source's image over the same stretch.
    pub images: &'a [Vec<[f32; 2]>],
}

impl Parts<'_> {
    /// What no image holds: the mix minus their sum.
    pub fn residual(&self) -> Vec<[f32; 2]> {
        let rest = |index: usize, channel: usize| {
            self.images.iter().fold(self.mix[index][channel], |rest, image| rest - image[index][channel])
        };
        (0..self.mix.len()).map(|index| [rest(index, 0), rest(index, 1)]).collect()
    }
}

/// Cuts a stream into overlapping frames for a [`Mask`], and joins the results.
pub struct Separator {
    mask: Box<dyn Mask>,
    frame: [Vec<f32>; 2],
    filled: usize,
    sums: Vec<[Vec<f32>; 2]>,
    images: Vec<Vec<[f32; 2]>>,
    /// The silence that was put before the input, and the input frames not yet given back.
    lead_in: usize,
    owed: usize,
}

impl Separator {
    /// A separator with nothing buffered.
    pub fn new(mask: Box<dyn Mask>) -> Self {
        let (length, hop) = mask.frame_and_hop();
        let frame = [vec![0.0; length], vec![0.0; length]];
        Self {
            sums: vec![frame.clone(); mask.image_count()],
            images: vec![Vec::new(); mask.image_count()],
            frame,
            filled: length - hop,
            lead_in: length - hop,
            owed: 0,
            mask,
        }
    }

    /// See [`Mask::aim`].
    pub fn aim(&mut self, sources: &[Source]) {
        self.mask.aim(sources);
    }

    /// Takes audio, and passes on all that it completes. The parts lag by at most one frame.
    pub fn push(&mut self, frames: &[[f32; 2]], mut on_parts: impl FnMut(Parts)) {
        for frame in frames {
            self.frame[0][self.filled] = sanitize(frame[0]);
            self.frame[1][self.filled] = sanitize(frame[1]);
            self.filled += 1;
            self.owed += 1;
            if self.filled == self.frame[0].len() {
                self.step(&mut on_parts);
            }
        }
    }

    /// Passes on the rest, so that the parts are exactly as long as the input.
    pub fn finish(mut self, mut on_parts: impl FnMut(Parts)) {
        while self.owed > 0 {
            self.frame.iter_mut().for_each(|channel| channel[self.filled..].fill(0.0));
            self.step(&mut on_parts);
        }
    }

    fn step(&mut self, on_parts: &mut impl FnMut(Parts)) {
        let (length, hop) = self.mask.frame_and_hop();
        self.mask.add_images(&self.frame, &mut self.sums);
        let ready = if self.lead_in > 0 { 0 } else { hop.min(self.owed) };
        self.lead_in = self.lead_in.saturating_sub(hop);
        self.owed -= ready;
        let take = |channels: &mut [Vec<f32>; 2]| {
            let frames: Vec<[f32; 2]> = (0..ready).map(|index| [channels[0][index], channels[1][index]]).collect();
            for channel in channels {
                channel.drain(..hop);
                channel.resize(length, 0.0);
            }
            frames
        };
        self.images.iter_mut().zip(&mut self.sums).for_each(|(image, sums)| *image = take(sums));
        on_parts(Parts { mix: &take(&mut self.frame), images: &self.images });
        self.filled = length - hop;
    }
}
