//! WAV, Wave64, AIFF and CAF.

use super::{Order, big, integers, join, little};
use crate::tests::RATE_HZ;

pub fn chunk(id: &[u8; 4], body: &[u8], order: Order) -> Vec<u8> {
    join![id, order(body.len() as u64, 4), body, [0][..body.len() % 2]]
}

pub fn wave_format(tag: u64, channels: u64, word_bytes: u64, bits: u64, order: Order) -> Vec<u8> {
    let frame_bytes = channels * word_bytes;
    let rate_hz = u64::from(RATE_HZ);
    let rates = join![order(rate_hz, 4), order(rate_hz * frame_bytes, 4)];
    join![order(tag, 2), order(channels, 2), rates, order(frame_bytes, 2), order(bits, 2)]
}

pub fn extensible(channels: u64, word_bytes: u64, valid_bits: u64, mask: u64) -> Vec<u8> {
    let extension = join![little(22, 2), little(valid_bits, 2), little(mask, 4)];
    let pcm_guid = b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
    join![wave_format(0xfffe, channels, word_bytes, 8 * word_bytes, little), extension, pcm_guid]
}

pub fn riff(chunks: &[u8]) -> Vec<u8> {
    chunk(b"RIFF", &join![b"WAVE", chunks], little)
}

pub fn wav(format: &[u8], data: &[u8]) -> Vec<u8> {
    riff(&join![chunk(b"fmt ", format, little), chunk(b"data", data, little)])
}

pub fn wav16(frames: &[[f32; 2]]) -> Vec<u8> {
    wav(&wave_format(1, 2, 2, 16, little), &integers(frames, 16, 2, little))
}

pub fn rifx(frames: &[[f32; 2]]) -> Vec<u8> {
    let format = chunk(b"fmt ", &wave_format(1, 2, 3, 24, big), big);
    chunk(b"RIFX", &join![b"WAVE", format, chunk(b"data", &integers(frames, 24, 3, big), big)], big)
}

pub fn wave64(frames: &[[f32; 2]]) -> Vec<u8> {
    let guid_tail = b"\xf3\xac\xd3\x11\x8c\xd1\0\xc0\x4f\x8e\xdb\x8a";
    let chunk = |id: &[u8; 4], body: &[u8]| {
        join![id, guid_tail, little(24 + body.len() as u64, 8), body, [0; 7][..body.len().wrapping_neg() % 8]]
    };
    let format = chunk(b"fmt ", &join![wave_format(1, 2, 3, 24, little), [0, 0]]);
    chunk(b"riff", &join![b"wave", guid_tail, format, chunk(b"data", &integers(frames, 24, 3, little))])
}

#[derive(Default)]
pub struct Aiff {
    /// `None` is plain AIFF.
    pub codec: Option<[u8; 4]>,
    pub frames: usize,
    pub bits: u64,
    pub offset_bytes: usize,
    pub block_bytes: u64,
    pub sound: Vec<u8>,
    pub later_chunks: Vec<u8>,
}

impl Aiff {
    pub fn of_16_bits(frames: &[[f32; 2]]) -> Self {
        Self { frames: frames.len(), bits: 16, sound: integers(frames, 16, 2, big), ..Self::default() }
    }

    pub fn file(&self) -> Vec<u8> {
        let rate = join![big(16_383 + 15, 2), big(u64::from(RATE_HZ) << 48, 8)];
        let codec = self.codec.map_or(Vec::new(), |code| join![code, [0, 0]]);
        let common = join![big(2, 2), big(self.frames as u64, 4), big(self.bits, 2), rate, codec];
        let place = join![big(self.offset_bytes as u64, 4), big(self.block_bytes, 4), vec![9; self.offset_bytes]];
        let form = if self.codec.is_some() { b"AIFC" } else { b"AIFF" };
        let sound = chunk(b"SSND", &join![place, self.sound], big);
        chunk(b"FORM", &join![form, chunk(b"COMM", &common, big), sound, self.later_chunks], big)
    }
}

pub fn caf_chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    join![id, big(body.len() as u64, 8), body]
}

/// `sizes` are the description's fields: flags, packet bytes, packet frames, channels and bits.
pub fn caf(codec: &[u8; 4], sizes: [u64; 5], other_chunks: &[u8], data: &[u8]) -> Vec<u8> {
    let description = join![f64::from(RATE_HZ).to_be_bytes(), codec, sizes.map(|size| big(size, 4)).concat()];
    join![b"caff\0\x01\0\0", caf_chunk(b"desc", &description), other_chunks, caf_chunk(b"data", &join![[0; 4], data])]
}
