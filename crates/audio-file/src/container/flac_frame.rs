//! A FLAC frame's header, and its end (RFC 9639, section 9).
//!
//! A frame does not state its length. It ends where its checksum comes out right and something
//! else starts.
//!
//! Symphonia's parser of frame headers is private. The checksums are Symphonia's.

use std::io;

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

use super::bytes::{Bytes, Fields};
use super::{signature, tags};

pub const MAX_HEADER_BYTES: u64 = 16;
/// By sample rate code, from 1.
const RATES_HZ: [u64; 11] = [88_200, 176_400, 192_000, 8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
/// About one frame in a thousand holds bytes that look like a header. This many mean damage.
const MAX_FALSE_HEADERS: usize = 8;
/// A frame is seldom longer than its samples stored plainly, but a poor encoder's may be.
const MAX_BYTES_PER_SAMPLE: u64 = 16;

pub struct Header {
    pub block_frames: u64,
    pub channels: u64,
    /// `None` means the value in STREAMINFO.
    pub sample_rate_hz: Option<u64>,
    /// `None` means the value in STREAMINFO.
    pub bits: Option<u32>,
    header_bytes: usize,
}

impl Header {
    pub fn read(head: &[u8]) -> Option<Self> {
        let &[0xff, 0xf8 | 0xf9, sizes, layout, number_lead, ref rest @ ..] = head else { return None };
        let mut fields = Fields::big_endian(rest);
        // The frame's number is coded like UTF-8.
        let more_number_bytes = match number_lead.leading_ones() {
            0 => 0,
            ones @ 2..=7 => ones as usize - 1,
            _ => return None,
        };
        fields.skip(more_number_bytes).ok()?;
        let block_frames = match sizes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            code @ 6..=7 => fields.number(usize::from(code) - 5).ok()? + 1,
            code => 1 << code,
        };
        let sample_rate_hz = match sizes & 15 {
            0 => None,
            12 => Some(1000 * fields.number(1).ok()?),
            13 => Some(fields.number(2).ok()?),
            14 => Some(10 * fields.number(2).ok()?),
            code => Some(*RATES_HZ.get(usize::from(code) - 1)?),
        };
        let channels = match layout >> 4 {
            code @ 0..=7 => u64::from(code) + 1,
            8..=10 => 2,
            _ => return None,
        };
        let bits = match layout & 15 {
            0 => None,
            2 => Some(8),
            4 => Some(12),
            8 => Some(16),
            10 => Some(20),
            12 => Some(24),
            14 => Some(32),
            _ => return None,
        };
        fields.skip(1).ok()?;
        let header_bytes = head.len() - fields.rest.len();
        let mut checksum = Crc8Ccitt::new(0);
        checksum.process_buf_bytes(&head[..header_bytes]);
        (checksum.crc() == 0).then_some(Self { block_frames, channels, sample_rate_hz, bits, header_bytes })
    }

    /// The length of the frame at `at`, or `None` if it is damaged or incomplete.
    pub fn frame_bytes(&self, bytes: &mut Bytes, at: u64) -> io::Result<Option<u64>> {
        let bytes_left = bytes.end() - at;
        let ahead = bytes.get(at, self.max_frame_bytes())?;
        let frame_bytes = self.bytes_before_a_header(ahead).or_else(|| self.bytes_of_a_last_frame(ahead, bytes_left));
        Ok(frame_bytes.map(|count| count as u64))
    }

    fn max_frame_bytes(&self) -> u64 {
        MAX_BYTES_PER_SAMPLE * self.block_frames * self.channels + 1024
    }

    /// The places after this header that look like another.
    fn later_headers(&self, ahead: &[u8]) -> impl Iterator<Item = usize> {
        (self.header_bytes..ahead.len()).filter(|&at| ahead[at] == 0xff && Self::read(&ahead[at..]).is_some())
    }

    /// The checksum of a whole frame, with the stored one at its end, is zero.
    fn bytes_before_a_header(&self, ahead: &[u8]) -> Option<usize> {
        let mut checksum = Crc16Ansi::new(0);
        let mut checked_bytes = 0;
        self.later_headers(ahead).take(MAX_FALSE_HEADERS).find(|&end| {
            checksum.process_buf_bytes(&ahead[checked_bytes..end]);
            checked_bytes = end;
            checksum.crc() == 0
        })
    }

    /// A last frame is followed by the end of the file, a tag, another file or stray bytes.
    fn bytes_of_a_last_frame(&self, ahead: &[u8], bytes_left: u64) -> Option<usize> {
        let last_header = self.later_headers(ahead).nth(MAX_FALSE_HEADERS);
        let mut checksum = Crc16Ansi::new(0);
        let mut longest = None;
        for end in 1..=last_header.unwrap_or(ahead.len()) {
            checksum.process_byte(ahead[end - 1]);
            if checksum.crc() != 0 || end <= self.header_bytes {
                continue;
            }
            let rest = &ahead[end..];
            if end as u64 == bytes_left || signature::container(rest).is_some() || tags::starts_tag(rest) {
                return Some(end);
            }
            longest = Some(end);
        }
        // The checksum is zero by chance at one byte in 65,536, and too long a frame does no harm.
        // But if frames follow, this one is not the last: it is damaged.
        longest.filter(|_| self.later_headers(ahead).next().is_none())
    }
}

/// Whether a whole frame is at `at`, with another after it.
pub fn starts_stream(bytes: &mut Bytes, at: u64) -> io::Result<bool> {
    let Some(header) = Header::read(bytes.get(at, MAX_HEADER_BYTES)?) else { return Ok(false) };
    Ok(header.bytes_before_a_header(bytes.get(at, header.max_frame_bytes())?).is_some())
}

/// Whether a frame's checksum is right.
pub fn is_valid(frame: &[u8]) -> bool {
    let mut checksum = Crc16Ansi::new(0);
    checksum.process_buf_bytes(frame);
    checksum.crc() == 0 && Header::read(frame).is_some()
}
