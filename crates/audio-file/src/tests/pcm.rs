//! WAV, AIFF and CAF.

use std::io::{self, Read, Seek, SeekFrom};

use super::write::chunked::*;
use super::write::framed::Mpeg;
use super::write::*;
use super::*;
use crate::container::part::Packets;

#[test]
fn any_depth_is_read_at_either_end_of_any_word() {
    let frames = tones(700);
    for word_bytes in 2..=8 {
        for bits in [12, 16, 20, 24, 32].into_iter().filter(|&bits| bits <= 8 * word_bytes) {
            let plain = wave_format(1, 2, word_bytes as u64, bits as u64, little);
            let extended = extensible(2, word_bytes as u64, bits as u64, 3);
            for scale_bits in [8 * word_bytes, bits] {
                let data = integers(&frames, scale_bits, word_bytes, little);
                let label = format!("{bits} bits, the lowest {scale_bits} of {word_bytes} bytes");
                // Steps of 2^-7 leave the lowest bits clear. One odd sample shows that they are in use.
                let mut data = join![data, vec![0; 2 * word_bytes]];
                data[frames.len() * 2 * word_bytes] = u8::from(scale_bits == bits);
                for format in [&plain, &extended] {
                    assert!(decode(&wav(format, &data)).frames[..frames.len()] == frames, "{label}");
                }
            }
        }
    }
}

#[test]
fn the_spare_byte_may_be_zero_instead_of_the_sign() {
    let frames: Vec<_> = tones(700).iter().map(|frame| frame.map(|sample| sample + 1.0 / 8_388_608.0)).collect();
    let data: Vec<u8> = integers(&frames, 24, 3, little).chunks(3).flat_map(|sample| join![sample, [0]]).collect();
    assert_reads(&wav(&wave_format(1, 2, 4, 24, little), &data), &frames, "zero on top");
}

#[test]
fn a_quiet_start_is_not_taken_for_samples_at_the_bottom() {
    let frames = [vec![[1.0 / 8_388_608.0, -1.0 / 8_388_608.0]; 20_000], tones(700)].concat();
    assert_reads(&wav(&wave_format(1, 2, 3, 20, little), &integers(&frames, 24, 3, little)), &frames, "24 as 20");
}

#[test]
fn floats_that_are_labelled_as_integers_are_read_as_floats() {
    let frames: Vec<_> = tones(700).iter().map(|frame| frame.map(|sample| sample / 3.0)).collect();
    let scaled =
        |gain: f32| floats(&frames.iter().map(|frame| frame.map(|sample| gain * sample)).collect::<Vec<_>>(), little);
    let padded_24 = wave_format(1, 2, 4, 24, little);
    assert_reads(&wav(&padded_24, &scaled(1.0)), &frames, "full scale 1");
    assert_reads(&wav(&padded_24, &scaled(8_388_608.0)), &frames, "24.0");
    assert_reads(&wav(&join![wave_format(1, 2, 4, 32, little), [2, 0, 1, 0]], &scaled(32_768.0)), &frames, "16.8");
}

#[test]
fn any_two_of_255_channels_are_read_whatever_the_mask() {
    let frames = tones(50);
    for channels in [2, 19, 27, 128, 255] {
        let pad = |frame: &[u8]| join![vec![7; 3 * (channels - 2)], frame];
        let data: Vec<u8> = integers(&frames, 24, 3, little).chunks(6).flat_map(pad).collect();
        let count = channels as u64;
        let masked = [0, 3, 0x6000_0000, 0xffff_ffff].map(|mask| extensible(count, 3, 24, mask));
        for format in masked.iter().chain([&wave_format(1, count, 3, 24, little)]) {
            let decoded = try_decode(&wav(format, &data), Some([channels - 1, channels])).unwrap();
            assert!(decoded.frames == frames, "{channels} channels");
        }
    }
}

#[test]
fn the_relatives_of_wav_and_its_careless_writers_are_read() {
    let frames = tones(701);
    let format = chunk(b"fmt ", &wave_format(1, 2, 2, 16, little), little);
    let data = chunk(b"data", &integers(&frames, 16, 2, little), little);
    let mut wrong_frame_size = wav16(&frames);
    wrong_frame_size[32] = 8;
    assert_reads(&wave64(&frames), &frames, "Wave64");
    assert_reads(&rifx(&frames), &frames, "RIFX");
    assert_reads(&riff(&join![data, format]), &frames, "format last");
    assert_reads(&riff(&join![b"note\x03\0\0\0odd", format, data]), &frames, "no pad byte");
    assert_reads(&wrong_frame_size, &frames, "wrong frame size");
}

#[test]
fn the_two_laws_give_the_values_of_the_standard() {
    let law = |tag, codes: &[u8]| decode(&wav(&wave_format(tag, 2, 1, 8, little), codes)).frames;
    assert_eq!(law(7, &[0xff, 0xfe, 0x80, 0x00]), [[0.0, 2.0 / 8192.0], [8031.0 / 8192.0, -8031.0 / 8192.0]]);
    assert_eq!(law(6, &[0xd5, 0x55, 0xaa, 0x2a]), [[1.0 / 4096.0, -1.0 / 4096.0], [4032.0 / 4096.0, -4032.0 / 4096.0]]);
}

#[test]
fn mpeg_audio_is_read_from_a_wav() {
    assert_eq!(whole_frames(&wav(&wave_format(0x55, 2, 0, 0, little), &Mpeg::MP3_128K.frames(20))), 20 * 1152);
    assert_eq!(whole_frames(&wav(&wave_format(0x50, 2, 0, 0, little), &Mpeg::MP2_128K.frames(20))), 20 * 1152);
}

#[test]
fn audio_beyond_a_stale_length_is_reported() {
    let decoded = decode(&join![wav16(&tones(700)), integers(&tones(5000), 16, 2, little)[4..]]);
    assert_eq!(decoded.frames.len(), 700);
    assert_says(&decoded, "bytes that no header counts as audio were left out");
}

/// A header, and then one byte value without end.
struct Huge {
    header: Vec<u8>,
    bytes: u64,
    at: u64,
}

impl Read for Huge {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for byte in &mut *buffer {
            *byte = self.header.get(self.at as usize).copied().unwrap_or(1);
            self.at += 1;
        }
        Ok(buffer.len())
    }
}

impl Seek for Huge {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.at = if let SeekFrom::Start(at) = to { at } else { self.bytes };
        Ok(self.at)
    }
}

#[test]
fn a_length_that_overflowed_at_4_gb_does_not_end_the_reading() {
    let header = wav16(&tones(100));
    let bytes = header.len() as u64 + (1 << 32);
    let index = Input::new(Bytes::new(Huge { header, bytes, at: 0 }).unwrap()).unwrap().index;
    assert!(matches!(&index.parts[0].packets, Packets::Listed(runs) if runs[0] == (44..bytes)), "{index:?}");
}

#[test]
fn every_kind_of_aiff_is_read() {
    let frames = tones(701);
    let plain = || Aiff::of_16_bits(&frames);
    let comment = chunk(b"ANNO", &noise(9001), big);
    assert_reads(&Aiff { offset_bytes: 13, later_chunks: comment, ..plain() }.file(), &frames, "offset and tail");
    let padded = join![plain().sound, [5; 1292]];
    assert_reads(&Aiff { block_bytes: 4096, sound: padded, ..plain() }.file(), &frames, "block-aligned");
    assert_reads(&Aiff { frames: 0, ..plain() }.file(), &frames, "no count");
    assert_reads(&Aiff { codec: Some(*b"fl32"), sound: floats(&frames, big), ..plain() }.file(), &frames, "float");

    struct Kind(&'static [u8; 4], u64, usize, Order);
    for Kind(codec, bits, word_bytes, order) in [
        Kind(b"NONE", 8, 1, big),
        Kind(b"NONE", 12, 2, big),
        Kind(b"NONE", 20, 3, big),
        Kind(b"NONE", 24, 4, big),
        Kind(b"twos", 24, 3, big),
        Kind(b"sowt", 24, 3, little),
        Kind(b"sowt", 32, 4, little),
        Kind(b"in24", 16, 3, big),
        Kind(b"in32", 32, 4, big),
        Kind(b"42ni", 24, 3, little),
        Kind(b"23ni", 32, 4, little),
    ] {
        let sound = integers(&frames, 8 * word_bytes, word_bytes, order);
        let label = format!("{} with {bits} bits", codec.escape_ascii());
        assert_reads(&Aiff { codec: Some(*codec), bits, sound, ..plain() }.file(), &frames, &label);
    }
}

#[test]
fn a_stale_count_of_frames_does_not_end_an_aiff() {
    let frames = tones(30_000);
    assert_reads(&Aiff { frames: 100, ..Aiff::of_16_bits(&frames) }.file(), &frames, "stale");
}

#[test]
fn caf_is_read_in_either_byte_order_and_with_wide_words() {
    let frames = tones(700);
    assert_reads(&caf(b"lpcm", [0, 6, 1, 2, 24], &[], &integers(&frames, 24, 3, big)), &frames, "big-endian");
    assert_reads(&caf(b"lpcm", [2, 8, 1, 2, 24], &[], &integers(&frames, 32, 4, little)), &frames, "24 in 32");
    assert_reads(&caf(b"lpcm", [3, 8, 1, 2, 32], &[], &floats(&frames, little)), &frames, "float");
}
