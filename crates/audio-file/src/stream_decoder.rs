//! Decodes a stream's parts, one after another, into stereo frames at one sample rate.

use panogram_dsp::resampling::Resampler;
use panogram_dsp::simd::{Simd, vectorized};

use super::codec::Audio;
use super::container::part::{Index, Part};
use super::error::{DecodeError, Result, damaged};
use super::halves::Source;
use super::input::Input;
use super::part_decoder::PartDecoder;
use super::remark::Remark;
use super::tally::Tally;

pub struct StreamDecoder<'a> {
    input: &'a Input,
    index: &'a Index,
    /// The left and the right channel, counted from 0.
    pair: [usize; 2],
    parts: std::slice::Iter<'a, Part>,
    part: Option<PartDecoder<'a>>,
    converter: Option<Resampler>,
    audio: Audio,
    /// The pair's frames at the packet's rate.
    picked: Vec<[f32; 2]>,
    frames: Vec<[f32; 2]>,
    tally: Tally,
}

impl<'a> StreamDecoder<'a> {
    /// `index` is that of one of the input's streams, and `pair` counts within that.
    pub fn new(input: &'a Input, index: &'a Index, pair: [usize; 2]) -> Self {
        Self {
            input,
            index,
            pair,
            parts: index.parts.iter(),
            part: None,
            converter: None,
            audio: Audio::default(),
            picked: Vec::new(),
            frames: Vec::new(),
            tally: Tally::new(input.sample_rate_hz()),
        }
    }

    /// Fills `audio` from this part or a later one. Returns false at the end.
    fn next_audio(&mut self) -> Result<bool> {
        while self.part.is_some() || self.parts.len() > 0 {
            match self.next_audio_of_part() {
                Ok(true) => return Ok(true),
                Ok(false) => {}
                Err(error @ DecodeError::Io(_)) => return Err(error),
                Err(error) if self.index.parts.len() == 1 => return Err(error),
                Err(error) => self.tally.lost_parts.push(error),
            }
            self.part = None;
        }
        Ok(false)
    }

    /// Starts the next part if none is open. Returns false at the part's end.
    fn next_audio_of_part(&mut self) -> Result<bool> {
        if self.part.is_none() {
            self.part = self.parts.next().map(|part| PartDecoder::new(self.input.bytes.share(), part)).transpose()?;
        }
        let Some(part) = &mut self.part else { return Ok(false) };
        let has_audio = part.next(&mut self.audio)?;
        self.tally.damaged_packets += std::mem::take(&mut part.damaged_packets);
        if !has_audio {
            self.tally.has_stopped_early |= part.packets.has_stopped_early();
            self.tally.lost_byte_counts.extend(part.packets.lost_bytes());
            self.tally.add_trim(part.trimmed_s);
        }
        Ok(has_audio)
    }

    /// Mono audio stands in for both of the first two channels. Any other that is missing is silent.
    fn pick_pair(&mut self) {
        let planes = &self.audio.planes;
        let is_mono = planes.len() == 1;
        let [left, right] = self.pair.map(|channel| planes.get(if is_mono && channel == 1 { 0 } else { channel }));
        let sample = |plane: Option<&Vec<f32>>, frame: usize| plane.map_or(0.0, |plane| plane[frame]);
        self.picked.resize(self.audio.frames(), [0.0; 2]);
        match left.zip(right) {
            Some((left, right)) => vectorized!(interleave(left, right, &mut self.picked)),
            None => (0..).zip(&mut self.picked).for_each(|(at, it)| *it = [sample(left, at), sample(right, at)]),
        }

        let duration_s = self.picked.len() as f64 / f64::from(self.audio.sample_rate_hz);
        self.tally.has_seen_stereo |= !is_mono;
        if left.is_none() || right.is_none() {
            self.tally.lacking_channel_s += duration_s;
        } else if is_mono {
            self.tally.mono_s += duration_s;
        }
        if self.audio.sample_rate_hz != self.tally.sample_rate_hz {
            self.tally.resampled_s += duration_s;
        }
    }

    fn convert_rate(&mut self) {
        let from_hz = self.audio.sample_rate_hz;
        let to_hz = self.tally.sample_rate_hz;
        if self.converter.as_ref().is_some_and(|converter| converter.input_rate_hz() != from_hz as usize) {
            self.finish_converting();
        }
        if from_hz == to_hz && self.frames.is_empty() {
            std::mem::swap(&mut self.frames, &mut self.picked);
        } else if from_hz == to_hz {
            self.frames.extend_from_slice(&self.picked);
        } else {
            let converter = self.converter.get_or_insert_with(|| Resampler::for_files(from_hz, to_hz));
            converter.push(&self.picked, &mut self.frames);
        }
    }

    fn finish_converting(&mut self) {
        if let Some(converter) = self.converter.take() {
            converter.finish(&mut self.frames);
        }
    }

    fn no_frames_error(&mut self) -> DecodeError {
        if let Some(error) = self.tally.lost_parts.pop() {
            error
        } else if self.index.is_cut_off {
            damaged("it ends before any audio")
        } else if self.tally.has_seen_damage() {
            damaged("none of its audio can be decoded")
        } else {
            DecodeError::NoAudio
        }
    }
}

impl Source for StreamDecoder<'_> {
    type Error = DecodeError;

    /// A file with no frames at all is an error.
    fn next_frames(&mut self) -> Result<Option<&[[f32; 2]]>> {
        self.frames.clear();
        while self.frames.is_empty() && !self.tally.is_at_end {
            if self.next_audio()? {
                self.pick_pair();
                self.convert_rate();
            } else {
                self.finish_converting();
                self.tally.is_at_end = true;
            }
        }
        self.tally.frames += self.frames.len() as u64;
        if self.tally.frames == 0 {
            return Err(self.no_frames_error());
        }
        Ok(Some(&self.frames[..]).filter(|frames| !frames.is_empty()))
    }

    fn progress(&self) -> f64 {
        self.part.as_ref().map_or(1.0, |part| part.packets.position() as f64 / self.input.bytes.end() as f64)
    }

    fn remarks(&self) -> Vec<Remark> {
        self.tally.remarks(self.index)
    }
}

/// The compiler vectorises this by itself.
#[inline(always)]
fn interleave<S: Simd>(_: S, left: &[f32], right: &[f32], frames: &mut [[f32; 2]]) {
    for (frame, (&left, &right)) in frames.iter_mut().zip(left.iter().zip(right)) {
        *frame = [left, right];
    }
}
