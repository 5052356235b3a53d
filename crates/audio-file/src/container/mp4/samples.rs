//! Turns a track's sample tables into ranges of the file.
//!
//! Symphonia makes a packet of each PCM frame, refuses a track with several sample entries, and reads
//! every video packet too.

use std::ops::Range;

use super::boxes::{self, FullBox};
use crate::container::bytes::ByteOrder;
use crate::container::part::{Format, Packets, Part};
use crate::error::{Result, damaged};

/// Samples that lie together in the file.
struct Chunk {
    offset: u64,
    samples: u64,
    /// Counted from 1.
    description: usize,
}

#[derive(Default)]
pub struct PacketList {
    /// One for each run of chunks that share a description.
    pub parts: Vec<Part>,
    pub is_cut_off: bool,
    /// Where the furthest packet ends.
    pub end: u64,
    packet_bytes: u64,
}

/// Lists the packets of the `stbl` box `tables`. Their offsets count from the start of `file`.
pub fn list(tables: &[u8], formats: &[Format], file: Range<u64>) -> Result<PacketList> {
    let mut size_table = FullBox::read(boxes::require(tables, "stsz")?)?;
    let common_bytes = size_table.fields.number(4)?;
    let mut sizes = size_table.rows(4)?.map(|size| ByteOrder::Big.number(size));
    let mut list = PacketList { end: file.start, ..PacketList::default() };
    let mut description = None;
    for chunk in chunks(tables)? {
        let format = formats.get(chunk.description.wrapping_sub(1));
        let format = format.ok_or_else(|| damaged("its tables name a format that it does not have"))?;
        if description.replace(chunk.description) != Some(chunk.description) {
            list.start_part(format);
        }
        let mut at = file.start.saturating_add(chunk.offset);
        if let Some(frame_bytes) = format.block_bytes() {
            // A PCM sample is a frame, whatever size the table gives it.
            let end = at.saturating_add(chunk.samples * frame_bytes);
            list.add(at..end.min(file.end), &file)?;
            list.is_cut_off = end > file.end;
        } else if format.codec.unsupported_name().is_none() {
            for _ in 0..chunk.samples {
                let Some(size) = Some(common_bytes).filter(|&size| size > 0).or_else(|| sizes.next()) else { break };
                let end = at.saturating_add(size);
                list.is_cut_off = end > file.end;
                if list.is_cut_off {
                    break;
                }
                list.add(at..end, &file)?;
                at = end;
            }
        }
        if list.is_cut_off {
            break;
        }
    }
    Ok(list)
}

impl PacketList {
    fn start_part(&mut self, format: &Format) {
        // The packets continue those before them, so nothing is priming.
        let mut part = Part::new(format.clone(), Packets::Listed(Vec::new()));
        if !self.parts.is_empty() {
            part.priming_frames = 0;
        }
        self.parts.push(part);
    }

    fn add(&mut self, packet: Range<u64>, file: &Range<u64>) -> Result<()> {
        if packet.is_empty() {
            return Ok(());
        }
        self.end = self.end.max(packet.end);
        self.packet_bytes += packet.end - packet.start;
        // This keeps a few rows of a table from listing the same bytes without end.
        if self.packet_bytes > self.end - file.start {
            return Err(damaged("its packets overlap"));
        }
        if let Some(Part { packets: Packets::Listed(packets), .. }) = self.parts.last_mut() {
            packets.push(packet);
        }
        Ok(())
    }
}

/// Joins the chunk offsets with the `stsc` table, each row of which applies until the next row's first chunk.
fn chunks(tables: &[u8]) -> Result<impl Iterator<Item = Chunk>> {
    let offsets = match boxes::find(tables, "co64") {
        Some(table) => FullBox::read(table)?.rows(8)?,
        None => FullBox::read(boxes::require(tables, "stco")?)?.rows(4)?,
    };
    let mut runs = FullBox::read(boxes::require(tables, "stsc")?)?.rows(12)?.peekable();
    let mut run: &[u8] = &[0; 12];
    Ok(offsets.zip(1..).map(move |(offset, number)| {
        while let Some(next) = runs.next_if(|next| ByteOrder::Big.number(&next[..4]) <= number) {
            run = next;
        }
        Chunk {
            offset: ByteOrder::Big.number(offset),
            samples: ByteOrder::Big.number(&run[4..8]),
            description: ByteOrder::Big.number(&run[8..]) as usize,
        }
    }))
}
