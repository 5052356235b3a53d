//! Uncompressed samples of any size in words of any size, and G.711's two laws.
//!
//! Symphonia's PCM decoder has no words of 5 to 7 bytes, and no 64-bit integers.

use audio_codec_algorithms::{decode_alaw, decode_ulaw};
use panogram_dsp::simd::{Simd, vectorized};

use super::audio::Audio;
use crate::container::bytes::ByteOrder;
use crate::container::part::{Encoding, Pcm};

/// Integers are moved to the top of 64 bits, so that this is full scale for all of them.
const FULL_SCALE: f32 = (1u64 << 63) as f32;
/// The same for 32 bits.
const FULL_SCALE_32: f32 = (1u32 << 31) as f32;
/// Both laws expand to 16 bits.
const LAW_FULL_SCALE: f32 = 32_768.0;

/// An incomplete frame at the end is dropped.
pub fn decode(pcm: &Pcm, channels: usize, packet: &[u8], audio: &mut Audio) {
    let integer = |word: [u8; 4]| i32::from_le_bytes(word) as f32 / FULL_SCALE_32;
    // What DAWs write has a loop of its own, since a folder of tracks is decoded several times.
    match (pcm.encoding, pcm.word_bytes, pcm.order, pcm.spare_top_bits) {
        (Encoding::Signed, 2, ByteOrder::Little, 0) => fill(channels, packet, audio, |[a, b]| integer([0, 0, a, b])),
        (Encoding::Signed, 2, ByteOrder::Big, 0) => fill(channels, packet, audio, |[b, a]| integer([0, 0, a, b])),
        (Encoding::Signed, 3, ByteOrder::Little, 0) => fill(channels, packet, audio, |[a, b, c]| integer([0, a, b, c])),
        (Encoding::Signed, 3, ByteOrder::Big, 0) => fill(channels, packet, audio, |[c, b, a]| integer([0, a, b, c])),
        (Encoding::Signed, 4, ByteOrder::Little, 0) => fill(channels, packet, audio, integer),
        (Encoding::FLOAT, 4, ByteOrder::Little, _) => fill(channels, packet, audio, f32::from_le_bytes),
        _ => decode_any(pcm, channels, packet, audio),
    }
}

fn fill<const BYTES: usize>(channels: usize, packet: &[u8], audio: &mut Audio, sample: impl Fn([u8; BYTES]) -> f32) {
    let words = packet.as_chunks::<BYTES>().0;
    audio.planes.resize(channels, Vec::new());
    audio.planes.iter_mut().for_each(|plane| plane.resize(words.len() / channels, 0.0));
    match &mut audio.planes[..] {
        [mono] => vectorized!(fill_mono(words, mono, &sample)),
        [left, right] => vectorized!(fill_stereo(words.as_chunks().0, left, right, &sample)),
        _ => audio.fill(words.chunks_exact(channels), channels, |frame, channel| sample(frame[channel])),
    }
}

// The compiler vectorises these by itself, in whichever instruction set it is given.

#[inline(always)]
fn fill_mono<S: Simd, W: Copy>(_: S, words: &[W], plane: &mut [f32], sample: &impl Fn(W) -> f32) {
    for (slot, &word) in plane.iter_mut().zip(words) {
        *slot = sample(word);
    }
}

#[inline(always)]
fn fill_stereo<S: Simd, W: Copy>(
    _: S,
    frames: &[[W; 2]],
    left: &mut [f32],
    right: &mut [f32],
    sample: &impl Fn(W) -> f32,
) {
    for ((left, right), frame) in left.iter_mut().zip(right).zip(frames) {
        (*left, *right) = (sample(frame[0]), sample(frame[1]));
    }
}

fn decode_any(pcm: &Pcm, channels: usize, packet: &[u8], audio: &mut Audio) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_common_formats_give_the_samples_that_the_general_loop_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        // No float that is made of these bytes is NaN.
        let packet: Vec<u8> = (0..1001).map(|_| rng.u8(..) & 0xef).collect();
        let words = [(Encoding::Signed, 2), (Encoding::Signed, 3), (Encoding::Signed, 4), (Encoding::FLOAT, 4)];
        for (encoding, word_bytes) in words {
            for (order, channels) in
                [ByteOrder::Little, ByteOrder::Big].into_iter().flat_map(|it| [1, 2, 3].map(|n| (it, n)))
            {
                let pcm = Pcm { encoding, bits: 8 * word_bytes as u32, word_bytes, order, spare_top_bits: 0 };
                let (mut fast, mut plain) = (Audio::default(), Audio::default());
                decode(&pcm, channels, &packet, &mut fast);
                decode_any(&pcm, channels, &packet, &mut plain);
                assert_eq!(fast.planes, plain.planes, "{pcm:?}, {channels} channels");
            }
        }
    }
}
