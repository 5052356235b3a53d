//! MP4 and Matroska.

use super::framed::{AAC_CONFIG, aac_descriptor, aac_packet};
use super::{big, join};
use crate::tests::RATE_HZ;

pub fn mp4_box(kind: &[u8; 4], body: &[u8]) -> Vec<u8> {
    join![big(8 + body.len() as u64, 4), kind, body]
}

/// A box of version 0 whose fields all have 32 bits.
fn numbers_box(kind: &[u8; 4], numbers: &[u64]) -> Vec<u8> {
    mp4_box(kind, &[&[0], numbers].concat().into_iter().flat_map(|number| big(number, 4)).collect::<Vec<_>>())
}

/// A stereo sample description. `rest` has its version's further fields, and then its boxes.
pub fn sound_entry(codec: &[u8; 4], version: u64, bits: u64, rest: &[u8]) -> Vec<u8> {
    let sizes = join![big(2, 2), big(bits, 2), [0; 4], big(u64::from(RATE_HZ) << 16, 4)];
    mp4_box(codec, &join![big(1, 8), big(version, 2), [0; 6], sizes, rest])
}

pub fn aac_entry(config: &[u8]) -> Vec<u8> {
    sound_entry(b"mp4a", 0, 16, &mp4_box(b"esds", &join![[0; 4], aac_descriptor(config)]))
}

pub struct Edit {
    pub start_frame: u64,
    pub duration_ms: u64,
}

/// A movie with its index first, whose samples all have one size.
#[derive(Default)]
pub struct Mp4 {
    pub entry: Vec<u8>,
    pub data: Vec<u8>,
    pub samples: u64,
    pub sample_frames: u64,
    pub edits: Vec<Edit>,
    pub user_data: Vec<u8>,
    pub extra_tracks: usize,
}

impl Mp4 {
    pub fn pcm(entry: Vec<u8>, data: Vec<u8>, frames: usize) -> Self {
        Self { entry, data, samples: frames as u64, sample_frames: 1, ..Self::default() }
    }

    pub fn aac(packets: usize) -> Self {
        let data = aac_packet("").repeat(packets);
        Self { entry: aac_entry(&AAC_CONFIG), data, samples: packets as u64, sample_frames: 1024, ..Self::default() }
    }

    pub fn file(&self) -> Vec<u8> {
        let data_offset = self.head(0).len() as u64 + 8;
        join![self.head(data_offset), mp4_box(b"mdat", &self.data)]
    }

    fn head(&self, data_offset: u64) -> Vec<u8> {
        let tracks = self.track(data_offset).repeat(1 + self.extra_tracks);
        let movie = join![numbers_box(b"mvhd", &[0, 0, 1000, 0]), tracks, mp4_box(b"udta", &self.user_data)];
        join![mp4_box(b"ftyp", b"qt  \0\0\0\0"), mp4_box(b"moov", &movie)]
    }

    /// The samples are in two chunks.
    fn track(&self, data_offset: u64) -> Vec<u8> {
        let sample_bytes = self.data.len() as u64 / self.samples;
        let first_samples = self.samples / 3;
        let tables = join![
            mp4_box(b"stsd", &join![big(1, 8), self.entry]),
            numbers_box(b"stts", &[1, self.samples, self.sample_frames]),
            numbers_box(b"stsc", &[2, 1, first_samples, 1, 2, self.samples - first_samples, 1]),
            // QuickTime gives PCM a sample size of 1.
            numbers_box(b"stsz", &[if self.sample_frames == 1 { 1 } else { sample_bytes }, self.samples]),
            numbers_box(b"stco", &[2, data_offset, data_offset + first_samples * sample_bytes]),
        ];
        let media = join![
            numbers_box(b"mdhd", &[0, 0, RATE_HZ.into(), 0]),
            mp4_box(b"hdlr", b"\0\0\0\0mhlrsoun"),
            mp4_box(b"minf", &mp4_box(b"stbl", &tables)),
        ];
        let mut list = vec![self.edits.len() as u64];
        list.extend(self.edits.iter().flat_map(|edit| [edit.duration_ms, edit.start_frame, 1 << 16]));
        let edits = mp4_box(b"edts", &numbers_box(b"elst", &list));
        mp4_box(b"trak", &join![numbers_box(b"tkhd", &[0, 0, 1]), edits, mp4_box(b"mdia", &media)])
    }
}

pub fn element(id: &[u8], body: &[u8]) -> Vec<u8> {
    join![id, big(1 << 28 | body.len() as u64, 4), body]
}

/// One stereo track, with `details` in its entry. A streamed file's segment and cluster have no length.
pub fn matroska(codec_id: &str, details: &[u8], packets: &[Vec<u8>], is_streamed: bool) -> Vec<u8> {
    let block = |packet: &Vec<u8>| element(b"\xa3", &join![[0x81, 0, 0, 0x80], packet]);
    matroska_of_blocks(codec_id, details, &packets.iter().flat_map(block).collect::<Vec<_>>(), is_streamed)
}

pub fn matroska_of_blocks(codec_id: &str, details: &[u8], blocks: &[u8], is_streamed: bool) -> Vec<u8> {
    let parent = |id: &[u8], body: &[u8]| if is_streamed { join![id, [0xff], body] } else { element(id, body) };
    let rate = element(b"\xb5", &f64::from(RATE_HZ).to_be_bytes());
    let audio = element(b"\xe1", &join![rate, element(b"\x9f", &[2]), element(b"\x62\x64", &[16])]);
    let identity = join![element(b"\xd7", &[1]), element(b"\x73\xc5", &[1]), element(b"\x83", &[2])];
    let entry = element(b"\xae", &join![identity, element(b"\x86", codec_id.as_bytes()), audio, details]);
    let info = element(b"\x15\x49\xa9\x66", &join![element(b"\x4d\x80", b"test"), element(b"\x57\x41", b"test")]);
    let cluster = parent(b"\x1f\x43\xb6\x75", &join![element(b"\xe7", &[0]), blocks]);
    let segment = parent(b"\x18\x53\x80\x67", &join![info, element(b"\x16\x54\xae\x6b", &entry), cluster]);
    join![element(b"\x1a\x45\xdf\xa3", &element(b"\x42\x82", b"matroska")), segment]
}

pub fn matroska_pcm(frames: &[[f32; 2]], is_streamed: bool) -> Vec<u8> {
    let packets: Vec<_> = frames.chunks(100).map(|block| super::integers(block, 16, 2, big)).collect();
    matroska("A_PCM/INT/BIG", &[], &packets, is_streamed)
}
