//! An Ogg page (RFC 3533, section 6).

use std::io;
use std::ops::Range;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::container::bytes::{ByteOrder, Bytes};

const HEADER_BYTES: usize = 27;
const CHECKSUM: Range<usize> = 22..26;

pub struct Page {
    pub start: u64,
    pub is_continuation: bool,
    pub is_first: bool,
    pub is_last: bool,
    /// Zero on header pages, and -1 if no packet ends on the page.
    pub granule_position: i64,
    pub serial: u32,
    pub sequence: u64,
    /// The size of each segment of the body. One below 255 ends a packet.
    pub lacing_values: Vec<u8>,
    pub body: Range<u64>,
}

impl Page {
    /// The page at `at`, if it is whole. Its checksum is not checked.
    pub fn at(bytes: &mut Bytes, at: u64) -> io::Result<Option<Self>> {
        let file_end = bytes.end();
        Ok(Self::read(bytes.get(at, HEADER_BYTES as u64 + 255)?, at).filter(|page| page.body.end <= file_end))
    }

    /// The page at `at`, if it is whole and its checksum is right.
    pub fn valid_at(bytes: &mut Bytes, at: u64) -> io::Result<Option<Self>> {
        let Some(page) = Self::at(bytes, at)? else { return Ok(None) };
        let whole = bytes.get(at, page.body.end - at)?;
        let mut checksum = Crc32::new(0);
        for piece in [&whole[..CHECKSUM.start], &[0; 4], &whole[CHECKSUM.end..]] {
            checksum.process_buf_bytes(piece);
        }
        Ok((checksum.crc().to_le_bytes() == whole[CHECKSUM]).then_some(page))
    }

    fn read(head: &[u8], start: u64) -> Option<Self> {
        let (header, rest) = head.split_first_chunk::<HEADER_BYTES>().filter(|_| head.starts_with(b"OggS"))?;
        let lacing_values = rest.get(..usize::from(header[HEADER_BYTES - 1]))?.to_vec();
        let body_start = start + (HEADER_BYTES + lacing_values.len()) as u64;
        let number = |field: Range<usize>| ByteOrder::Little.number(&header[field]);
        Some(Self {
            start,
            is_continuation: header[5] & 1 != 0,
            is_first: header[5] & 2 != 0,
            is_last: header[5] & 4 != 0,
            granule_position: number(6..14) as i64,
            serial: number(14..18) as u32,
            sequence: number(18..22),
            body: body_start..body_start + lacing_values.iter().copied().map(u64::from).sum::<u64>(),
            lacing_values,
        })
    }
}
