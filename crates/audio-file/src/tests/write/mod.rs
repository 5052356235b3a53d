//! Writers for each kind of file, which share no code with the readers.

pub mod chunked;
pub mod framed;
pub mod nested;

pub fn big(number: u64, bytes: usize) -> Vec<u8> {
    number.to_be_bytes()[8 - bytes..].to_vec()
}

pub fn little(number: u64, bytes: usize) -> Vec<u8> {
    number.to_le_bytes()[..bytes].to_vec()
}

/// `big` or `little`.
pub type Order = fn(u64, usize) -> Vec<u8>;

/// Joins byte strings of any type.
macro_rules! join {
    ($($piece:expr),* $(,)?) => { [$(&$piece[..]),*].concat::<u8>() };
}
pub(super) use join;

/// Signed samples whose full scale is that of `bits` bits, in words of `word_bytes`.
pub fn integers(frames: &[[f32; 2]], bits: usize, word_bytes: usize, order: Order) -> Vec<u8> {
    let word = |&sample: &f32| order((f64::from(sample) * 2f64.powi(bits as i32 - 1)) as i64 as u64, word_bytes);
    frames.as_flattened().iter().flat_map(word).collect()
}

pub fn floats(frames: &[[f32; 2]], order: Order) -> Vec<u8> {
    frames.as_flattened().iter().flat_map(|sample| order(sample.to_bits().into(), 4)).collect()
}

/// A checksum of `bits` bits that starts at zero and takes each byte's top bit first.
pub fn checksum(bytes: &[u8], polynomial: u64, bits: u32) -> u64 {
    let mut remainder = 0;
    for &byte in bytes {
        remainder ^= u64::from(byte) << (bits - 8);
        for _ in 0..8 {
            let carries = remainder >> (bits - 1) == 1;
            remainder = (remainder << 1 ^ if carries { polynomial } else { 0 }) & ((1 << bits) - 1);
        }
    }
    remainder
}

pub fn id3v2(body: &[u8]) -> Vec<u8> {
    join![b"ID3\x03\0\0", [21, 14, 7, 0].map(|shift| (body.len() >> shift & 127) as u8), body]
}

pub fn id3v1() -> Vec<u8> {
    join![b"TAG", [b' '; 125]]
}

pub fn ape_tag(items: &[u8], has_header: bool) -> Vec<u8> {
    let length = little(items.len() as u64 + 32, 4);
    let mark = |flags| join![b"APETAGEX", little(2000, 4), length, little(1, 4), little(flags, 4), [0; 8]];
    if has_header { join![mark(0xa000_0000), items, mark(0x8000_0000)] } else { join![items, mark(0)] }
}
