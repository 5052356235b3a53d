//! One track's frames at the mix's rate.

use panogram_dsp::resampling::Resampler;

use crate::cli::failure::Failure;
use crate::cli::frames::{Files, Frames};

pub struct TrackStream<'a> {
    pub frames: Frames<'a>,
    converter: Option<Resampler>,
    /// What has been decoded and not handed on.
    ready: Vec<[f32; 2]>,
    /// The frames at its start that have yet to be dropped. If negative, the silence that has yet to come before it.
    unwanted: i64,
    has_ended: bool,
}

impl<'a> TrackStream<'a> {
    /// It begins at `first_frame` of the track, which may be negative.
    pub fn new(files: &'a Files, sample_rate_hz: f64, first_frame: i64) -> Result<Self, Failure> {
        let (from_hz, to_hz) = (files.sample_rate_hz(), sample_rate_hz as u32);
        Ok(Self {
            frames: files.frames(None)?,
            converter: (from_hz != to_hz).then(|| Resampler::for_files(from_hz, to_hz)),
            ready: Vec::new(),
            unwanted: first_frame,
            has_ended: false,
        })
    }

    /// Replaces `frames` with the next `count`, or with fewer at the track's end.
    pub fn read(&mut self, count: usize, frames: &mut Vec<[f32; 2]>) -> Result<(), Failure> {
        let silent = self.unwanted.clamp(-(count as i64), 0);
        self.unwanted -= silent;
        frames.clear();
        frames.resize(silent.unsigned_abs() as usize, [0.0; 2]);
        frames.append(&mut self.ready);
        while frames.len() < count && !self.has_ended {
            match (self.frames.next()?, &mut self.converter) {
                (Some(decoded), Some(converter)) => converter.push(decoded, frames),
                (Some(decoded), None) => frames.extend_from_slice(decoded),
                (None, converter) => {
                    converter.take().into_iter().for_each(|converter| converter.finish(frames));
                    self.has_ended = true;
                }
            }
            self.unwanted -= frames.drain(..self.unwanted.min(frames.len() as i64) as usize).len() as i64;
        }
        self.ready.extend(frames.drain(count.min(frames.len())..));
        Ok(())
    }
}
