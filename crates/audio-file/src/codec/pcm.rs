//! Uncompressed samples of any size in words of any size, and G.711's two laws.
//!
//! Symphonia's PCM decoder has no words of 5 to 7 bytes, and no 64-bit integers.

use audio_codec_algorithms::{decode_alaw, decode_ulaw};

use super::audio::Audio;
use crate::container::part::{Encoding, Pcm};

/// Integers are moved to the top of 64 bits, so that this is full scale for all of them.
const FULL_SCALE: f32 = (1u64 << 63) as f32;
/// Both laws expand to 16 bits.
const LAW_FULL_SCALE: f32 = 32_768.0;

/// An incomplete frame at the end is dropped.
pub fn decode(pcm: &Pcm, channels: usize, packet: &[u8], audio: &mut Audio) {
    let frames = packet.chunks_exact(channels * pcm.word_bytes);
    let word = |frame: &[u8], channel: usize| pcm.order.number(&frame[channel * pcm.word_bytes..][..pcm.word_bytes]);
    let shift = 64 - 8 * pcm.word_bytes as u32 + pcm.spare_top_bits;
    audio.fill(frames, channels, |frame, channel| {
        let word = word(frame, channel);
        match pcm.encoding {
            Encoding::Signed => (word << shift) as i64 as f32 / FULL_SCALE,
            Encoding::Unsigned => (word << shift ^ 1 << 63) as i64 as f32 / FULL_SCALE,
            Encoding::Float { full_scale } if pcm.word_bytes == 4 => f32::from_bits(word as u32) / full_scale,
            Encoding::Float { full_scale } => f64::from_bits(word) as f32 / full_scale,
            Encoding::ALaw => f32::from(decode_alaw(word as u8)) / LAW_FULL_SCALE,
            Encoding::MuLaw => f32::from(decode_ulaw(word as u8)) / LAW_FULL_SCALE,
        }
    });
}
