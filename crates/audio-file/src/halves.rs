//! Joins two mono files, or two mono streams of one file, as the left and the right channel.

use super::remark::Remark;

/// Audio that is being decoded.
pub trait Source {
    type Error;

    /// The next frames, of which there is at least one, or `None` at the end.
    fn next_frames(&mut self) -> Result<Option<&[[f32; 2]]>, Self::Error>;

    /// How much has been read, from 0 to 1.
    fn progress(&self) -> f64;

    /// What the user should know about the frames so far.
    fn remarks(&self) -> Vec<Remark>;
}

pub struct Halves<S> {
    /// The left and the right.
    pub sources: [S; 2],
    /// What has been decoded of each and not handed on.
    waiting: [Vec<f32>; 2],
    /// How many frames of silence have stood in for each since it ended.
    missing_frames: [u64; 2],
    frames: Vec<[f32; 2]>,
    sample_rate_hz: u32,
}

impl<S: Source> Halves<S> {
    pub fn new(sources: [S; 2], sample_rate_hz: u32) -> Self {
        Self { sources, waiting: Default::default(), missing_frames: [0; 2], frames: Vec::new(), sample_rate_hz }
    }

    /// Goes on until both halves have ended.
    pub fn next_frames(&mut self) -> Result<Option<&[[f32; 2]]>, S::Error> {
        for (source, waiting) in self.sources.iter_mut().zip(&mut self.waiting).filter(|(_, it)| it.is_empty()) {
            waiting.extend(source.next_frames()?.unwrap_or_default().iter().map(|&[sample, _]| sample));
        }
        let Some(count) = self.waiting.iter().map(Vec::len).filter(|&count| count > 0).min() else { return Ok(None) };
        for (waiting, missing) in self.waiting.iter_mut().zip(&mut self.missing_frames).filter(|(it, _)| it.is_empty())
        {
            waiting.resize(count, 0.0);
            *missing += count as u64;
        }
        let [left, right] = &mut self.waiting;
        self.frames.clear();
        self.frames.extend(left.drain(..count).zip(right.drain(..count)).map(<[f32; 2]>::from));
        Ok(Some(&self.frames))
    }

    pub fn progress(&self) -> f64 {
        self.sources.iter().map(S::progress).fold(1.0, f64::min)
    }

    /// Those about each half. That it is mono goes without saying.
    pub fn remarks(&self) -> [Vec<Remark>; 2] {
        [0, 1].map(|side| {
            let mut remarks = self.sources[side].remarks();
            remarks.retain(|remark| *remark != Remark::Mono);
            if self.missing_frames[side] > 0 {
                let missing_s = self.missing_frames[side] as f64 / f64::from(self.sample_rate_hz);
                let text = format!("it ends {missing_s:.3} s before the other half, and counts as silence there");
                remarks.push(Remark::Warning(text));
            }
            remarks
        })
    }
}
