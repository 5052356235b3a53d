//! Decodes a file into stereo frames at one sample rate, whether its channels are in one stream or each in its own.

use super::error::{DecodeError, Result};
use super::halves::{Halves, Source};
use super::input::Input;
use super::remark::Remark;
use super::stream_decoder::StreamDecoder;

pub struct Decoder<'a>(Streams<'a>);

enum Streams<'a> {
    One(Box<StreamDecoder<'a>>),
    Two(Box<Halves<StreamDecoder<'a>>>),
}

impl<'a> Decoder<'a> {
    /// `channels` are the left and right ones, counted from 1.
    pub fn new(input: &'a Input, channels: Option<[usize; 2]>) -> Result<Self> {
        let pair = match (channels, input.channels()) {
            (Some(pair), count) => match pair.into_iter().find(|&wanted| wanted > count) {
                Some(wanted) => return Err(DecodeError::NoSuchChannel { wanted, count }),
                None => pair.map(|channel| channel - 1),
            },
            (None, 1..=2) => [0, 1],
            (None, count) => return Err(DecodeError::NoChannelsChosen(count)),
        };
        Ok(Self(match pair.map(|channel| input.mono_stream(channel)) {
            [Some(left), Some(right)] => {
                let streams = [left, right].map(|index| StreamDecoder::new(input, index, [0, 1]));
                Streams::Two(Box::new(Halves::new(streams, input.sample_rate_hz())))
            }
            _ => Streams::One(Box::new(StreamDecoder::new(input, &input.index, pair))),
        }))
    }

    /// The next frames, or `None` at the end. A file with no frames at all is an error.
    pub fn next_frames(&mut self) -> Result<Option<&[[f32; 2]]>> {
        match &mut self.0 {
            Streams::One(stream) => stream.next_frames(),
            Streams::Two(halves) => halves.next_frames(),
        }
    }

    /// How much of the file has been read, from 0 to 1.
    pub fn progress(&self) -> f64 {
        match &self.0 {
            Streams::One(stream) => stream.progress(),
            Streams::Two(halves) => halves.progress(),
        }
    }

    /// What the user should know about the audio that has been decoded.
    pub fn remarks(&self) -> Vec<Remark> {
        match &self.0 {
            Streams::One(stream) => stream.remarks(),
            Streams::Two(halves) => {
                let [mut remarks, mut right] = halves.remarks();
                right.retain(|remark| !remarks.contains(remark));
                remarks.append(&mut right);
                remarks
            }
        }
    }
}
