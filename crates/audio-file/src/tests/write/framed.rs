//! FLAC, MPEG audio, ADTS and Ogg.

use opus_rs::{Application, OpusEncoder};

use super::{big, checksum, join, little};
use crate::tests::RATE_HZ;

/// A STREAMINFO block for 16-bit stereo, as the last block. Zero frames means unknown.
pub fn flac_info(frames: usize) -> Vec<u8> {
    let packed = u64::from(RATE_HZ) << 44 | 1 << 41 | 15 << 36 | frames as u64;
    join![[0x80, 0, 0, 34], big(256, 2), big(256, 2), [0; 6], big(packed, 8), [0; 16]]
}

/// A frame that stores the first `channels` channels plainly, in 16 bits.
pub fn flac_frame(frames: &[[f32; 2]], channels: usize, rate_hz: u32) -> Vec<u8> {
    let layout = (channels as u8 - 1) << 4 | 8;
    let header = join![[0xff, 0xf8, 0x7d, layout, 0], big(frames.len() as u64 - 1, 2), big(rate_hz.into(), 2)];
    let mut frame = join![header, big(checksum(&header, 0x07, 8), 1)];
    for channel in 0..channels {
        frame.push(2);
        frame.extend(frames.iter().flat_map(|samples| ((samples[channel % 2] * 32_768.0) as i16).to_be_bytes()));
    }
    join![frame, big(checksum(&frame, 0x8005, 16), 2)]
}

pub fn flac_frames(frames: &[[f32; 2]], channels: usize, rate_hz: u32) -> Vec<u8> {
    frames.chunks(256).flat_map(|block| flac_frame(block, channels, rate_hz)).collect()
}

pub fn flac(frames: &[[f32; 2]]) -> Vec<u8> {
    join![b"fLaC", flac_info(frames.len()), flac_frames(frames, 2, RATE_HZ)]
}

/// Silent frames of MPEG-1 audio at 44.1 kHz.
#[derive(Clone, Copy)]
pub struct Mpeg {
    header: [u8; 4],
    frame_bytes: usize,
}

impl Mpeg {
    pub const MP3_128K: Self = Self { header: [0xff, 0xfb, 0x90, 0], frame_bytes: 417 };
    pub const MP3_320K: Self = Self { header: [0xff, 0xfb, 0xe0, 0], frame_bytes: 1044 };
    pub const MP3_MONO: Self = Self { header: [0xff, 0xfb, 0x90, 0xc0], frame_bytes: 417 };
    pub const MP2_128K: Self = Self { header: [0xff, 0xfd, 0x80, 0], frame_bytes: 417 };
    pub const MP2_MONO_384K: Self = Self { header: [0xff, 0xfd, 0xe0, 0xc0], frame_bytes: 1253 };
    pub const MP1_128K: Self = Self { header: [0xff, 0xff, 0x40, 0], frame_bytes: 136 };
    pub const MP3_FREE: Self = Self { header: [0xff, 0xfb, 0x00, 0], frame_bytes: 500 };

    pub fn frames(self, count: usize) -> Vec<u8> {
        join![self.header, vec![0; self.frame_bytes - 4]].repeat(count)
    }
}

/// LAME's first frame, which states a delay of 576 frames and a padding of 1000.
pub fn lame_header(packets: u64) -> Vec<u8> {
    let tag = join![b"Xing", big(1, 4), big(packets, 4), b"LAME", [0; 17], big(576 << 12 | 1000, 3)];
    let mut frame = Mpeg::MP3_128K.frames(1);
    frame[36..][..tag.len()].copy_from_slice(&tag);
    frame
}

/// Low-complexity stereo at 44.1 kHz.
pub const AAC_CONFIG: [u8; 2] = [0x12, 0x10];

/// A gain of 100, and no bands.
const SILENT_AAC_CHANNEL: &str = "0110010000000000000000";

/// A silent stereo packet: a pair of channels, the given bits, and the end element.
pub fn aac_packet(later_bits: &str) -> Vec<u8> {
    packed(&format!("00100000{SILENT_AAC_CHANNEL}{SILENT_AAC_CHANNEL}{later_bits}111"))
}

/// A silent packet of channels that each have an element of their own.
pub fn aac_packet_of_single_channels(channels: usize) -> Vec<u8> {
    packed(&(format!("0000000{SILENT_AAC_CHANNEL}").repeat(channels) + "111"))
}

fn packed(bits: &str) -> Vec<u8> {
    let byte = |bits: &[u8]| u8::from_str_radix(&format!("{:0<8}", str::from_utf8(bits).unwrap()), 2).unwrap();
    bits.as_bytes().chunks(8).map(byte).collect()
}

/// An ES_Descriptor around an AudioSpecificConfig.
pub fn aac_descriptor(config: &[u8]) -> Vec<u8> {
    let descriptor = |tag: u8, body: &[u8]| join![[tag, 0x80, body.len() as u8], body];
    descriptor(3, &join![[0; 3], descriptor(4, &join![[0x40], [0; 12], descriptor(5, config)])])
}

/// Rate index 4 is 44.1 kHz, and 7 is half that.
pub fn adts_frame(packet: &[u8], rate_index: u64, channels: u64) -> Vec<u8> {
    let header = 0xfff1 << 40 | 1 << 38 | rate_index << 34 | channels << 30 | (7 + packet.len() as u64) << 13 | 0x1ffc;
    join![big(header, 7), packet]
}

pub fn adts(count: usize) -> Vec<u8> {
    adts_frame(&aac_packet(""), 4, 2).repeat(count)
}

pub const OPUS_PRE_SKIP_FRAMES: usize = 312;
pub const OPUS_PACKET_FRAMES: usize = 960;

pub fn opus_head() -> Vec<u8> {
    join![b"OpusHead", [1, 2], little(OPUS_PRE_SKIP_FRAMES as u64, 2), little(48_000, 4), [0; 3]]
}

/// The frames at 48 kHz, and enough silence after them to bring them out of the encoder.
pub fn opus_packets(frames: &[[f32; 2]]) -> Vec<Vec<u8>> {
    let mut padded = frames.to_vec();
    padded.resize((frames.len() + OPUS_PRE_SKIP_FRAMES).next_multiple_of(OPUS_PACKET_FRAMES), [0.0; 2]);
    let mut encoder = OpusEncoder::new(48_000, 2, Application::Audio).unwrap();
    encoder.bitrate_bps = 96_000;
    let encode = |block: &[[f32; 2]]| {
        let mut packet = vec![0; 250];
        let length = encoder.encode(block.as_flattened(), OPUS_PACKET_FRAMES, &mut packet).unwrap();
        packet[..length].to_vec()
    };
    padded.chunks(OPUS_PACKET_FRAMES).map(encode).collect()
}

/// A page with one packet of under 255 bytes. Flag 2 marks the first page, and 4 the last.
pub fn ogg_page(packet: &[u8], flags: u8, granule: usize, sequence: usize) -> Vec<u8> {
    ogg_page_of_segments(&[packet], flags, granule, sequence)
}

/// A segment of 255 bytes does not end its packet. Flag 1 marks a page that continues a packet.
pub fn ogg_page_of_segments(segments: &[&[u8]], flags: u8, granule: usize, sequence: usize) -> Vec<u8> {
    let start = join![b"OggS\0", [flags], little(granule as u64, 8), little(7, 4), little(sequence as u64, 4)];
    let lacing_values: Vec<u8> = segments.iter().map(|segment| segment.len() as u8).collect();
    let rest = join![[segments.len() as u8], lacing_values, segments.concat()];
    join![start, little(checksum(&join![start, [0; 4], rest], 0x04c1_1db7, 32), 4), rest]
}

pub fn ogg_opus_pages(frames: &[[f32; 2]]) -> Vec<Vec<u8>> {
    let mut pages = vec![ogg_page(&opus_head(), 2, 0, 0), ogg_page(b"OpusTags\0\0\0\0\0\0\0\0", 0, 0, 1)];
    let end = frames.len() + OPUS_PRE_SKIP_FRAMES;
    for (number, packet) in opus_packets(frames).iter().enumerate() {
        let granule = end.min((number + 1) * OPUS_PACKET_FRAMES);
        pages.push(ogg_page(packet, if granule == end { 4 } else { 0 }, granule, pages.len()));
    }
    pages
}
