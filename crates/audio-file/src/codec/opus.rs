//! Opus, through `opus-rs`.

use opus_rs::multistream::{ChannelMappingTable, MultistreamDecoder};
use symphonia::core::packet::Packet;

use super::audio::Audio;
use crate::container::part::OpusHead;
use crate::error::{Result, damaged};

/// 120 ms.
const MAX_PACKET_FRAMES: usize = 5760;
const SURROUND_FAMILY: u8 = 1;

pub struct OpusDecoder {
    decoder: MultistreamDecoder,
    channels: usize,
    gain: f32,
    interleaved: Vec<f32>,
}

impl OpusDecoder {
    pub fn new(setup: &OpusHead, sample_rate_hz: u32) -> Result<Self> {
        let channels = setup.mapping.len();
        let mapping = match wav_order(channels) {
            Some(order) if setup.mapping_family == SURROUND_FAMILY => {
                order.iter().map(|&at| setup.mapping[at]).collect()
            }
            _ => setup.mapping.clone(),
        };
        let table = ChannelMappingTable {
            channels: channels as u8,
            stream_count: setup.streams,
            coupled_count: setup.coupled_streams,
            mapping,
        };
        Ok(Self {
            decoder: MultistreamDecoder::new(sample_rate_hz as i32, table).map_err(damaged)?,
            channels,
            gain: 10f32.powf(setup.gain_db / 20.0),
            interleaved: vec![0.0; MAX_PACKET_FRAMES * channels],
        })
    }

    pub fn decode(&mut self, packet: &Packet, audio: &mut Audio) -> std::result::Result<(), &'static str> {
        // The decoder would treat an empty packet as lost, and conceal it with 120 ms of audio.
        if packet.data.is_empty() {
            return Err("an empty packet");
        }
        let frames = self.decoder.decode(&packet.data, MAX_PACKET_FRAMES, &mut self.interleaved)?;
        let decoded = self.interleaved[..frames * self.channels].chunks_exact(self.channels);
        audio.fill(decoded, self.channels, |frame, channel| self.gain * frame[channel]);
        Ok(())
    }
}

/// Opus puts the centre between left and right (RFC 7845, section 5.1.1.2). These orders number
/// the channels as a WAV does, so that `--channels 1,2` is the front pair in every format.
fn wav_order(channels: usize) -> Option<&'static [usize]> {
    match channels {
        3 => Some(&[0, 2, 1]),
        5 => Some(&[0, 2, 1, 3, 4]),
        6 => Some(&[0, 2, 1, 5, 3, 4]),
        7 => Some(&[0, 2, 1, 6, 5, 3, 4]),
        8 => Some(&[0, 2, 1, 7, 5, 6, 3, 4]),
        _ => None,
    }
}
