//! Bare MPEG audio and ADTS: frames one after another, each with its own header.
//!
//! Every frame is counted, so no length is estimated. Any frame may change the format.
//!
//! Symphonia's MP3 reader ends a file without a VBR header at an estimated length, and ignores the
//! gapless information of a joined file. Both of its readers skip damage silently, and report only
//! the first frame's format.

use std::ops::Range;

use super::bytes::Bytes;
use super::mpeg_frame::{self, HEADER_BYTES, Header, Stream, VbrHeader};
use super::part::{Index, Packets, Part};
use super::search;
use super::signature::Kind;
use crate::error::Result;

/// Encoders disagree on whether the VBR header's frame and the last one count.
const PACKET_COUNT_SLACK: u64 = 2;
/// A new format is accepted after this many frames. A single frame is taken for a damaged header.
const FRAMES_OF_A_NEW_FORMAT: usize = 2;

/// Neighbouring frames in one format.
struct Run {
    first: Header,
    packets: Vec<Range<u64>>,
}

/// The frames from one VBR header up to the next, which came from one encoded file.
#[derive(Default)]
struct Segment {
    vbr_header: Option<VbrHeader>,
    runs: Vec<Run>,
    gaps: usize,
    ends_within_a_frame: bool,
}

/// Reads the frames in `range`, and returns where the last one ends.
pub fn read(bytes: &mut Bytes, range: Range<u64>, index: &mut Index) -> Result<u64> {
    let mut segment = Segment::default();
    let mut at = range.start;
    loop {
        if let [0xff] | [0xff, 0xe0..=0xff, ..] = bytes.head_of(&(at..range.end), HEADER_BYTES)?
            && range.end - at < HEADER_BYTES
        {
            segment.ends_within_a_frame = true;
            break;
        }
        let mut is_after_a_gap = false;
        let header = match next_frame(bytes, at..range.end, segment.stream())? {
            Some(header) => header,
            None => {
                let found = search::next_stream(bytes, at..range.end, u64::MAX)?;
                let header = Header::read(bytes.get(found.at, HEADER_BYTES)?);
                let Some(header) = header.filter(|_| found.kind == Some(Kind::MpegFrames)) else { break };
                is_after_a_gap = found.stray_bytes > 0 && !segment.runs.is_empty();
                at = found.at;
                header
            }
        };
        let end = at + header.frame_bytes;
        if end > range.end {
            segment.ends_within_a_frame = true;
            at = range.end;
            break;
        }
        if let Some(vbr_header) = VbrHeader::read(bytes.get(at, header.frame_bytes)?, &header) {
            let next = Segment { vbr_header: Some(vbr_header), ..Segment::default() };
            std::mem::replace(&mut segment, next).add_to(index)?;
        } else {
            segment.gaps += usize::from(is_after_a_gap);
            segment.push(header, at + header.wrapper_bytes..end);
        }
        at = end;
    }
    index.is_cut_off = segment.ends_within_a_frame;
    segment.add_to(index)?;
    Ok(at)
}

/// The header at the start of `range`, if it continues `stream` or starts another.
fn next_frame(bytes: &mut Bytes, range: Range<u64>, stream: Option<Stream>) -> Result<Option<Header>> {
    let Some(header) = Header::read(bytes.head_of(&range, HEADER_BYTES)?) else { return Ok(None) };
    let is_plausible = stream.is_none_or(|stream| stream == header.stream)
        || mpeg_frame::starts_stream(bytes, range, FRAMES_OF_A_NEW_FORMAT)?;
    Ok(is_plausible.then_some(header))
}

impl Segment {
    fn stream(&self) -> Option<Stream> {
        self.runs.last().map(|run| run.first.stream)
    }

    fn first_header(&self) -> Option<Header> {
        self.runs.first().map(|run| run.first)
    }

    fn push(&mut self, header: Header, packet: Range<u64>) {
        match self.runs.last_mut() {
            Some(run) if run.first.stream == header.stream => run.packets.push(packet),
            _ => self.runs.push(Run { first: header, packets: Vec::from([packet]) }),
        }
    }

    /// Adds a part for each run.
    fn add_to(self, index: &mut Index) -> Result<()> {
        let packets: u64 = self.runs.iter().map(|run| run.packets.len() as u64).sum();
        let stated_packets = self.vbr_header.as_ref().and_then(|vbr_header| vbr_header.packets);
        let missing_packets = stated_packets.map_or(0, |stated| stated.saturating_sub(packets));
        let is_explained = self.ends_within_a_frame || self.gaps > 0;
        if let Some(Header { stream: Stream::Mpeg { sample_rate_hz, .. }, audio_frames, .. }) = self.first_header()
            && missing_packets > PACKET_COUNT_SLACK
            && !is_explained
        {
            index.warn_of_shortfall((missing_packets * audio_frames) as f64 / sample_rate_hz as f64);
        }
        let run_count = self.runs.len();
        for (position, run) in self.runs.into_iter().enumerate() {
            let coded_frames = run.packets.len() as u64 * run.first.audio_frames;
            let mut part = Part::new(run.first.stream.format()?, Packets::Listed(run.packets));
            if let Some(vbr_header) = &self.vbr_header {
                part.priming_frames = if position == 0 { vbr_header.priming_frames } else { 0 };
                // The padding is at the end only if the VBR header describes exactly these frames.
                if position + 1 == run_count && stated_packets == Some(packets) {
                    part.audio_frames = coded_frames.checked_sub(part.priming_frames + vbr_header.padding_frames);
                }
            }
            index.parts.push(part);
        }
        index.gaps += self.gaps;
        Ok(())
    }
}
