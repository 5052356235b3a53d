//! Fetches a part's packets from the file.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use symphonia::core::errors::Error as CodecError;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::formats::IsoMp4Reader;

use super::codec::{catch_panic, open_error};
use super::container::bytes::Bytes;
use super::container::matroska::blocks::BlockReader;
use super::container::ogg::packets::OggReader;
use super::container::part::{Codec, Packets, Part};
use super::error::{DecodeError, Result};

/// A run of PCM is handed on in packets of this many frames.
const PCM_PACKET_FRAMES: u64 = 2048;

pub enum PacketReader<'a> {
    Listed(Listed<'a>),
    Matroska(BlockReader<'a>),
    Ogg(OggReader<'a>),
    FragmentedMp4(FragmentReader),
}

impl<'a> PacketReader<'a> {
    pub fn new(bytes: Bytes, part: &'a Part) -> Result<Self> {
        Ok(match &part.packets {
            Packets::Listed(ranges) => Self::Listed(Listed { bytes, part, ranges: ranges.iter(), rest: 0..0 }),
            Packets::Matroska(blocks) => Self::Matroska(BlockReader::new(bytes, blocks)),
            Packets::Ogg { serial, runs } => Self::Ogg(OggReader::new(bytes, &part.format.codec, *serial, runs)?),
            Packets::FragmentedMp4 { range, track_id } => {
                Self::FragmentedMp4(FragmentReader::new(bytes, range, *track_id)?)
            }
        })
    }

    pub fn next(&mut self) -> io::Result<Option<Packet>> {
        match self {
            Self::Listed(listed) => listed.next(),
            Self::Matroska(reader) => Ok(reader.next()?.map(untimed_packet)),
            Self::Ogg(reader) => Ok(reader.next()?.map(untimed_packet)),
            Self::FragmentedMp4(reader) => reader.next(),
        }
    }

    /// How far into the file the reading is, in bytes.
    pub fn position(&self) -> u64 {
        match self {
            Self::Listed(listed) => listed.rest.start,
            Self::Matroska(reader) => reader.position(),
            Self::Ogg(reader) => reader.position(),
            Self::FragmentedMp4(reader) => reader.position.load(Ordering::Relaxed),
        }
    }

    /// Whether damage kept the demuxer from the part's end.
    pub fn has_stopped_early(&self) -> bool {
        match self {
            Self::Listed(_) | Self::Ogg(_) => false,
            Self::Matroska(reader) => reader.has_stopped_early,
            Self::FragmentedMp4(reader) => reader.has_stopped_early,
        }
    }

    /// How much of the part came after damage to the container's structure, once the reading has ended there.
    pub fn lost_bytes(&self) -> Option<u64> {
        if let Self::Matroska(reader) = self { reader.lost_bytes } else { None }
    }

    /// The headers that a Vorbis decoder needs.
    pub fn vorbis_headers(&self) -> Option<&[u8]> {
        match self {
            Self::Listed(_) | Self::FragmentedMp4(_) => None,
            Self::Matroska(reader) => Some(&reader.blocks.codec_private),
            Self::Ogg(reader) => Some(&reader.vorbis_headers),
        }
    }

    /// How many of the frames decoded from the latest packet are not padding. Call it once a packet.
    pub fn unpadded_frames(&mut self, frames: u64) -> u64 {
        if let Self::Ogg(reader) = self { reader.unpadded_frames(frames) } else { frames }
    }
}

fn untimed_packet(data: impl Into<Box<[u8]>>) -> Packet {
    Packet::new(0, Timestamp::ZERO, Duration::ZERO, data)
}

pub struct Listed<'a> {
    bytes: Bytes,
    part: &'a Part,
    ranges: std::slice::Iter<'a, Range<u64>>,
    /// What is left of the current range.
    rest: Range<u64>,
}

impl Listed<'_> {
    fn next(&mut self) -> io::Result<Option<Packet>> {
        let format = &self.part.format;
        let block_bytes = format.block_bytes();
        while self.rest.end - self.rest.start < block_bytes.unwrap_or(1) {
            let Some(range) = self.ranges.next() else { return Ok(None) };
            self.rest = range.clone();
        }
        let blocks = if matches!(format.codec, Codec::Pcm(_)) { PCM_PACKET_FRAMES } else { 1 };
        let data = self.bytes.head_of(&self.rest, block_bytes.map_or(u64::MAX, |count| blocks * count))?;
        self.rest.start = if data.is_empty() { self.rest.end } else { self.rest.start + data.len() as u64 };
        Ok(Some(untimed_packet(data)))
    }
}

pub struct FragmentReader {
    reader: Box<dyn FormatReader>,
    track_id: u32,
    position: Arc<AtomicU64>,
    has_stopped_early: bool,
}

impl FragmentReader {
    fn new(bytes: Bytes, range: &Range<u64>, track_id: u32) -> Result<Self> {
        let position = Arc::new(AtomicU64::new(range.start));
        let source = RangeSource { bytes, range: range.clone(), position: position.clone() };
        let stream = MediaSourceStream::new(Box::new(source), Default::default());
        let reader = catch_panic(|| IsoMp4Reader::try_new(stream, FormatOptions::default()));
        let reader = reader.map_err(|error| match open_error(error) {
            // The index could read its boxes, so the fault is the demuxer's.
            DecodeError::Damaged(cause) | DecodeError::Unsupported(cause) => {
                DecodeError::Unsupported(format!("this kind of fragmented MP4 ({cause})"))
            }
            other => other,
        })?;
        Ok(Self { reader: Box::new(reader), track_id, position, has_stopped_early: false })
    }

    fn next(&mut self) -> io::Result<Option<Packet>> {
        loop {
            match catch_panic(|| self.reader.next_packet()) {
                Ok(Some(packet)) if packet.track_id != self.track_id => {}
                Ok(packet) => return Ok(packet),
                // The index already tells whether the stream is cut off.
                Err(CodecError::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => return Ok(None),
                Err(CodecError::IoError(error)) => return Err(error),
                Err(_) => {
                    self.has_stopped_early = true;
                    return Ok(None);
                }
            }
        }
    }
}

/// Presents a range of the file to a demuxer as a whole file.
struct RangeSource {
    bytes: Bytes,
    range: Range<u64>,
    /// In the whole file.
    position: Arc<AtomicU64>,
}

impl Read for RangeSource {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.position.load(Ordering::Relaxed);
        let data = self.bytes.head_of(&(at..self.range.end), buffer.len() as u64)?;
        buffer[..data.len()].copy_from_slice(data);
        self.position.store(at + data.len() as u64, Ordering::Relaxed);
        Ok(data.len())
    }
}

impl Seek for RangeSource {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(offset) => self.range.start.saturating_add(offset),
            SeekFrom::End(offset) => self.range.end.saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.load(Ordering::Relaxed).saturating_add_signed(offset),
        };
        let offset = at.checked_sub(self.range.start).ok_or(ErrorKind::InvalidInput)?;
        self.position.store(at, Ordering::Relaxed);
        Ok(offset)
    }
}

impl MediaSource for RangeSource {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.range.end - self.range.start)
    }
}
