//! Decodes one part of a file, without its encoder's priming and padding.

use symphonia::core::units::Duration;

use super::codec::{Audio, Outcome, PacketDecoder};
use super::container::bytes::Bytes;
use super::container::part::{Codec, Part};
use super::error::Result;
use super::packets::PacketReader;

pub struct PartDecoder<'a> {
    pub packets: PacketReader<'a>,
    pub damaged_packets: usize,
    /// What has been dropped as priming or padding.
    pub trimmed_s: f64,
    part: &'a Part,
    decoder: PacketDecoder,
    priming_frames_left: u64,
    audio_frames_left: u64,
}

impl<'a> PartDecoder<'a> {
    pub fn new(bytes: Bytes, part: &'a Part) -> Result<Self> {
        let packets = PacketReader::new(bytes, part)?;
        Ok(Self {
            decoder: PacketDecoder::new(&part.format, packets.vorbis_headers())?,
            packets,
            damaged_packets: 0,
            trimmed_s: 0.0,
            part,
            priming_frames_left: part.priming_frames,
            audio_frames_left: part.audio_frames.unwrap_or(u64::MAX),
        })
    }

    /// Replaces `audio` with the next frames, of which there is at least one. Returns false at the end.
    pub fn next(&mut self, audio: &mut Audio) -> Result<bool> {
        while let Some(mut packet) = self.packets.next()? {
            // The ADPCM decoder tells from the duration how many blocks a packet has.
            if let Codec::Adpcm(adpcm) = self.part.format.codec {
                packet.dur = Duration::new(adpcm.block_frames);
            }
            match self.decoder.decode(&packet, audio)? {
                Outcome::Damaged => self.damaged_packets += 1,
                Outcome::Decoded => {
                    self.trim(audio);
                    if audio.frames() > 0 {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    fn trim(&mut self, audio: &mut Audio) {
        let frames = self.packets.unpadded_frames(audio.frames() as u64);
        let priming_frames = frames.min(self.priming_frames_left);
        let kept_frames = (frames - priming_frames).min(self.audio_frames_left);
        self.priming_frames_left -= priming_frames;
        self.audio_frames_left -= kept_frames;
        self.trimmed_s += (frames - kept_frames) as f64 / f64::from(audio.sample_rate_hz);
        for plane in &mut audio.planes {
            plane.drain(..priming_frames as usize);
            plane.truncate(kept_frames as usize);
        }
    }
}
