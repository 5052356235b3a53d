//! Joins one stream's segments into packets, from pages that the index has already checked.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use super::page::Page;
use crate::container::bytes::Bytes;
use crate::container::part::Codec;
use crate::error::{Result, damaged};

const VORBIS_IDENTIFICATION: u8 = 1;
const VORBIS_SETUP: u8 = 5;

struct QueuedPacket {
    data: Vec<u8>,
    /// On the first packet that ends on a page: the page's frames, by its granule position.
    page_frames: Option<u64>,
}

pub struct OggReader<'a> {
    /// The identification header, followed by the setup header.
    pub vorbis_headers: Vec<u8>,
    vorbis_header_kinds: Vec<u8>,
    bytes: Bytes,
    codec: &'a Codec,
    serial: u32,
    runs: std::slice::Iter<'a, Range<u64>>,
    /// What is left of the current run of pages.
    rest: Range<u64>,
    next_sequence: u64,
    /// The start of a packet that continues on the next page.
    partial: Vec<u8>,
    queue: VecDeque<QueuedPacket>,
    last_granule_position: Option<i64>,
    page_frames_left: u64,
}

impl<'a> OggReader<'a> {
    pub fn new(bytes: Bytes, codec: &'a Codec, serial: u32, runs: &'a [Range<u64>]) -> Result<Self> {
        let mut reader = Self {
            vorbis_headers: Vec::new(),
            vorbis_header_kinds: Vec::new(),
            bytes,
            codec,
            serial,
            runs: runs.iter(),
            rest: 0..0,
            next_sequence: 0,
            partial: Vec::new(),
            queue: VecDeque::new(),
            last_granule_position: None,
            page_frames_left: u64::MAX,
        };
        reader.read_ahead()?;
        if reader.queue.is_empty() {
            return Err(damaged("it ends before any audio"));
        }
        let has_header = |kind| reader.vorbis_header_kinds.contains(&kind);
        if *codec == Codec::Vorbis && !(has_header(VORBIS_IDENTIFICATION) && has_header(VORBIS_SETUP)) {
            return Err(damaged("a Vorbis header is missing"));
        }
        Ok(reader)
    }

    pub fn position(&self) -> u64 {
        self.rest.start
    }

    pub fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(packet) = self.queue.pop_front() else { return Ok(None) };
        self.page_frames_left = packet.page_frames.unwrap_or(self.page_frames_left);
        self.read_ahead()?;
        Ok(Some(packet.data))
    }

    /// How many of the frames decoded from the latest packet come before the padding (RFC 7845,
    /// section 4.4). Only the last packet is trimmed: some writers' earlier positions are inaccurate.
    pub fn unpadded_frames(&mut self, frames: u64) -> u64 {
        let stated_frames = frames.min(self.page_frames_left);
        self.page_frames_left -= stated_frames;
        let is_padded = self.queue.is_empty() && !matches!(self.codec, Codec::Flac { .. });
        if is_padded { stated_frames } else { frames }
    }

    /// Leaves the queue empty only at the end of the stream.
    fn read_ahead(&mut self) -> io::Result<()> {
        while self.queue.is_empty() {
            if self.rest.is_empty() {
                let Some(run) = self.runs.next() else { break };
                self.rest = run.clone();
            }
            let Some(page) = Page::at(&mut self.bytes, self.rest.start)? else { break };
            self.rest.start = page.body.end;
            if page.serial == self.serial {
                self.queue_packets(&page)?;
                self.time_packets(&page);
            }
        }
        Ok(())
    }

    fn queue_packets(&mut self, page: &Page) -> io::Result<()> {
        if !page.is_continuation || page.sequence != self.next_sequence {
            self.partial.clear();
        }
        self.next_sequence = page.sequence + 1;
        let mut has_lost_its_start = page.is_continuation && self.partial.is_empty();
        let mut at = page.body.start;
        for segments in page.lacing_values.split_inclusive(|&value| value < 255) {
            let count = segments.iter().copied().map(u64::from).sum();
            if !std::mem::take(&mut has_lost_its_start) {
                self.partial.extend_from_slice(self.bytes.get(at, count)?);
                if segments.last() != Some(&255) {
                    self.finish_packet();
                }
            }
            at += count;
        }
        Ok(())
    }

    /// Queues the packet if it is audio. Of the headers, only Vorbis's are still needed.
    fn finish_packet(&mut self) {
        let data = std::mem::take(&mut self.partial);
        let is_audio = match (self.codec, data.first()) {
            (Codec::Vorbis, Some(&kind @ (VORBIS_IDENTIFICATION | VORBIS_SETUP))) => {
                self.vorbis_header_kinds.push(kind);
                self.vorbis_headers.extend_from_slice(&data);
                false
            }
            (Codec::Vorbis, first) => first.is_some_and(|first| first & 1 == 0),
            (Codec::Flac { .. }, first) => first == Some(&0xff),
            _ => !data.starts_with(b"OpusHead") && !data.starts_with(b"OpusTags"),
        };
        if is_audio {
            self.queue.push_back(QueuedPacket { data, page_frames: None });
        }
    }

    /// A stream may start at any granule position, unless its first audio page is also its last.
    fn time_packets(&mut self, page: &Page) {
        let Some(first) = self.queue.front_mut() else { return };
        let is_only_page = page.is_last && page.granule_position >= 0;
        let start = self.last_granule_position.replace(page.granule_position).or(is_only_page.then_some(0));
        let frames_from = |start| page.granule_position.saturating_sub(start).max(0) as u64;
        first.page_frames = Some(start.map_or(u64::MAX, frames_from));
    }
}
