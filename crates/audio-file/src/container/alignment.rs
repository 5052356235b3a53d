//! Finds where samples sit in words that are wider than they are.
//!
//! The standards put them at the top. ALSA's recorders put them at the bottom, and Cool Edit wrote
//! floats, all under the same header. Only the samples can tell.

use std::io;
use std::ops::{ControlFlow, Range};

use super::bytes::Bytes;
use super::part::{Codec, Encoding, Packets, Part, Pcm};

const WORDS_AT_A_TIME: u64 = 1 << 13;
/// Integer audio read as floats soon leaves this range: small words are denormal or NaN.
const AUDIO_FLOATS: Range<f32> = 1e-20..1e8;
/// Floats that stay below this are taken to have a full scale of 1, and others one of 2^23.
const MAX_UNIT_FLOAT: f32 = 16.0;

/// What holds for all the words that have been seen.
struct Evidence {
    is_bottom_clear: bool,
    is_top_clear: bool,
    is_top_the_sign: bool,
    is_float: bool,
    float_peak: f32,
}

/// Corrects the format of a PCM part whose samples are not integers at the top of their words.
pub fn detect(bytes: &mut Bytes, part: &mut Part) -> io::Result<()> {
    let (Codec::Pcm(pcm), Packets::Listed(runs)) = (&mut part.format.codec, &part.packets) else { return Ok(()) };
    let spare_bits = 8 * pcm.word_bytes as u32 - pcm.bits;
    if pcm.encoding != Encoding::Signed || spare_bits == 0 {
        return Ok(());
    }
    let is_float = pcm.word_bytes == 4;
    let mut evidence =
        Evidence { is_bottom_clear: true, is_top_clear: true, is_top_the_sign: true, is_float, float_peak: 0.0 };
    let piece_bytes = WORDS_AT_A_TIME * pcm.word_bytes as u64;
    for run in runs {
        for at in run.clone().step_by(piece_bytes as usize) {
            let mut words = bytes.head_of(&(at..run.end), piece_bytes)?.chunks_exact(pcm.word_bytes);
            if words.try_for_each(|word| evidence.add(pcm.order.number(word), pcm, spare_bits)).is_break() {
                return Ok(());
            }
        }
    }
    if evidence.is_bottom_clear {
        return Ok(());
    }
    if evidence.is_top_clear || evidence.is_top_the_sign {
        pcm.spare_top_bits = spare_bits;
    } else {
        let full_scale = if evidence.float_peak < MAX_UNIT_FLOAT { 1.0 } else { 8_388_608.0 };
        pcm.encoding = Encoding::Float { full_scale };
    }
    Ok(())
}

impl Evidence {
    /// Breaks when only the standard alignment remains possible. For most files that takes a few words.
    fn add(&mut self, word: u64, pcm: &Pcm, spare_bits: u32) -> ControlFlow<()> {
        let spare_mask = (1 << spare_bits) - 1;
        let top = word >> pcm.bits;
        let is_negative = word >> (pcm.bits - 1) & 1 == 1;
        let float = f32::from_bits(word as u32).abs();
        self.is_bottom_clear &= word & spare_mask == 0;
        self.is_top_clear &= top == 0;
        self.is_top_the_sign &= top == if is_negative { spare_mask } else { 0 };
        self.is_float &= float == 0.0 || AUDIO_FLOATS.contains(&float);
        self.float_peak = self.float_peak.max(float);
        if self.is_top_clear || self.is_top_the_sign || self.is_float {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }
}
