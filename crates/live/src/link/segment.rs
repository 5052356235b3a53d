//! The layout of one sender's shared memory. It is all atomics, for which any bits are valid, because another process
//! may write anything to it at any time.
//!
//! A change to [`Body`] needs a new [`VERSION`]. [`Header`] must never change, since every version reads it.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64};

use panogram_analysis::layout::track::Label;
use panogram_report::text::one_line;

use super::memory::Memory;
use super::ring::Ring;

const MAGIC: u64 = u64::from_le_bytes(*b"PanoLink");
pub const VERSION: u32 = 1;
pub const BYTES: usize = size_of::<Layout>();
/// A longer name is cut.
const NAME_BYTES: usize = 256;
/// The value of [`Header::ending`] once the segment is given up. Nonsense is unlikely to hit it.
const ENDED: u32 = u32::from_le_bytes(*b"Gone");

#[repr(C)]
struct Layout {
    header: Header,
    body: Body,
}

#[repr(C)]
pub struct Header {
    magic: AtomicU64,
    pub version: AtomicU32,
    /// The id of the sender's process. It is written last, and is zero until then.
    pub process: AtomicU32,
    ending: AtomicU32,
    /// Tells apart the senders that have one name in turn.
    pub serial: AtomicU32,
}

#[repr(C)]
pub struct Body {
    /// 1 while the host has the instance running, and it is set to send.
    pub is_sending: AtomicU32,
    pub sample_rate_bits: AtomicU32,
    /// How many blocks the host has processed, and the bits of its time at the last, which are NaN unless it rolls.
    pub blocks: AtomicU64,
    pub position_bits: AtomicU64,
    /// The sender copies until the ring has this many frames. A master that reads keeps raising it, so one that has
    /// crashed does not keep the sender busy.
    pub wanted_until: AtomicU64,
    /// Goes up after each change of the label, so that one that was read half-way is read again.
    pub label_revision: AtomicU32,
    /// Red, green and blue, and then 1 if there is a colour.
    colour: AtomicU32,
    name: [AtomicU8; NAME_BYTES],
    pub ring: Ring,
}

/// Memory that is long enough for a header.
pub struct Segment(Memory);

impl Segment {
    pub fn of(memory: Memory) -> Option<Self> {
        (memory.extent().1 >= size_of::<Header>()).then_some(Self(memory))
    }

    /// Makes new memory this process's.
    pub fn begin(memory: Memory, serial: u32) -> Option<Self> {
        let segment = Self::of(memory)?;
        segment.unchecked_body()?.ring.touch();
        let header = segment.header();
        header.magic.store(MAGIC, Relaxed);
        header.version.store(VERSION, Relaxed);
        header.serial.store(serial, Relaxed);
        header.process.store(std::process::id(), Release);
        Some(segment)
    }

    pub fn header(&self) -> &Header {
        // SAFETY: the memory is aligned and long enough, stays mapped while `self` lives, and any bits are valid.
        unsafe { &*self.0.extent().0.cast::<Header>() }
    }

    /// `None` unless it is of this version, and still in use.
    pub fn body(&self) -> Option<&Body> {
        self.unchecked_body().filter(|_| self.version() == Some(VERSION))
    }

    /// For the sender, which made it.
    pub fn unchecked_body(&self) -> Option<&Body> {
        let (start, bytes) = self.0.extent();
        // SAFETY: as for the header.
        (bytes >= BYTES).then(|| unsafe { &(*start.cast::<Layout>()).body })
    }

    /// `None` if it is not ready yet, is given up, or is no segment at all.
    pub fn version(&self) -> Option<u32> {
        let header = self.header();
        let is_ready = header.process.load(Acquire) != 0 && header.magic.load(Relaxed) == MAGIC;
        (is_ready && header.ending.load(Relaxed) != ENDED).then(|| header.version.load(Relaxed))
    }

    /// Gives it up. Only the first caller gets true, and may then remove its name.
    pub fn end(&self) -> bool {
        self.header().ending.swap(ENDED, Relaxed) != ENDED
    }

    /// All of it, for tests to write nonsense into.
    #[cfg(test)]
    pub fn words(&self) -> &[AtomicU64] {
        let (start, bytes) = self.0.extent();
        // SAFETY: as for the header.
        unsafe { std::slice::from_raw_parts(start.cast(), bytes / size_of::<u64>()) }
    }
}

impl Body {
    pub fn set_label(&self, label: &Label) {
        let name = label.name[..label.name.floor_char_boundary(NAME_BYTES)].bytes().chain(std::iter::repeat(0));
        self.name.iter().zip(name).for_each(|(slot, byte)| slot.store(byte, Relaxed));
        self.colour
            .store(label.colour.map_or(0, |[red, green, blue]| u32::from_le_bytes([red, green, blue, 1])), Relaxed);
        self.label_revision.fetch_add(1, Release);
    }

    pub fn label(&self) -> Label {
        let name = Vec::from_iter(self.name.iter().map(|byte| byte.load(Relaxed)).take_while(|&byte| byte != 0));
        let [red, green, blue, has_colour] = self.colour.load(Relaxed).to_le_bytes();
        Label {
            name: one_line(&String::from_utf8_lossy(&name)),
            colour: (has_colour == 1).then_some([red, green, blue]),
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.ring.written() < self.wanted_until.load(Relaxed)
    }
}
