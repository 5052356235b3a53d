//! A single-producer, multi-consumer (broadcast) ring buffer, which overwrites its oldest frames.
//!
//! Frames are numbered from the first that was ever written. A reader copies, and then checks that the writer has not
//! reached what it copied, as in a seqlock.
//!
//! A track's audio thread writes, and must never allocate, lock or wait. The masters' worker threads read.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI64, AtomicU64, fence};

/// 2.7 s at 48 kHz, in 1 MB.
pub const RING_FRAMES: usize = 1 << 17;
/// How many run starts are kept. Readers use only the newer half, so the writer is never near what they read.
const RUNS: usize = 64;
const NO_POSITION: i64 = i64::MIN;

/// Frames over which the host's position runs on unbroken.
pub struct Run {
    pub frames: Range<u64>,
    /// The host's position at the first frame, in samples.
    pub position: Option<i64>,
}

#[repr(C)]
struct RunStart {
    frame: AtomicU64,
    position: AtomicI64,
}

/// It lies in a segment, where it begins as zeros. No value in it can be trusted.
#[repr(C)]
pub struct Ring {
    /// `claimed` is the end of the write in progress, and `written` the end of the last finished write.
    claimed: AtomicU64,
    written: AtomicU64,
    run_count: AtomicU64,
    runs: [RunStart; RUNS],
    /// The bits of the left sample, and above them those of the right.
    frames: [AtomicU64; RING_FRAMES],
}

impl Ring {
    /// Writes to every page of a new ring, so that the audio thread never has to wait for one.
    pub fn touch(&self) {
        const PAGE_FRAMES: usize = 4096 / size_of::<u64>();
        self.frames.iter().step_by(PAGE_FRAMES).chain(self.frames.last()).for_each(|slot| slot.store(0, Relaxed));
    }

    /// Starts a run: the next frame written has this host position. Only the writer may call this.
    pub fn begin_run(&self, position: Option<i64>) {
        let count = self.run_count.load(Relaxed);
        let run = &self.runs[count as usize % RUNS];
        run.frame.store(self.written.load(Relaxed), Relaxed);
        run.position.store(position.unwrap_or(NO_POSITION), Relaxed);
        self.run_count.store(count.wrapping_add(1), Release);
    }

    pub fn write(&self, left: &[f32], right: &[f32]) {
        let start = self.written.load(Relaxed);
        let end = start.wrapping_add(left.len() as u64);
        self.claimed.store(end, Relaxed);
        fence(Release);
        let [first, wrapped] = self.slots_from(start);
        for (slots, from) in [(first, 0), (wrapped, first.len().min(left.len()).min(right.len()))] {
            for (slot, (left, right)) in slots.iter().zip(left[from..].iter().zip(&right[from..])) {
                slot.store(u64::from(left.to_bits()) | u64::from(right.to_bits()) << u32::BITS, Relaxed);
            }
        }
        self.written.store(end, Release);
    }

    pub fn written(&self) -> u64 {
        self.written.load(Acquire)
    }

    /// Newest first.
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        let count = self.run_count.load(Acquire);
        let mut end = self.written();
        (0..count).rev().take(RUNS / 2).map(move |index| {
            let run = &self.runs[index as usize % RUNS];
            let start = run.frame.load(Relaxed);
            let position = Some(run.position.load(Relaxed)).filter(|&position| position != NO_POSITION);
            Run { frames: start..std::mem::replace(&mut end, start), position }
        })
    }

    /// Fills `frames` from `start` on. What is not written yet, or is overwritten already, is silence.
    pub fn read(&self, start: u64, frames: &mut [[f32; 2]]) {
        let ready = self.written().saturating_sub(start).min(frames.len() as u64) as usize;
        let (known, unknown) = frames.split_at_mut(ready);
        unknown.fill([0.0; 2]);
        let [first, wrapped] = self.slots_from(start);
        let (head, tail) = known.split_at_mut(ready.min(first.len()));
        for (frames, slots) in [(head, first), (tail, wrapped)] {
            for (frame, slot) in frames.iter_mut().zip(slots) {
                let bits = slot.load(Relaxed);
                *frame = [f32::from_bits(bits as u32), f32::from_bits((bits >> u32::BITS) as u32)];
            }
        }
        fence(Acquire);
        if self.claimed.load(Relaxed).saturating_sub(start) > RING_FRAMES as u64 {
            known.fill([0.0; 2]);
        }
    }

    fn slots_from(&self, frame: u64) -> [&[AtomicU64]; 2] {
        let (wrapped, first) = self.frames.split_at((frame % RING_FRAMES as u64) as usize);
        [first, wrapped]
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::new_segment;
    use super::*;

    const BLOCK: u64 = 1000;

    fn write_block(ring: &Ring) {
        let left: Vec<f32> = (1..=BLOCK).map(|step| (ring.written() + step) as f32).collect();
        ring.write(&left, &left.iter().map(|sample| -sample).collect::<Vec<_>>());
    }

    fn read(ring: &Ring, start: u64) -> Option<bool> {
        let mut frames = [[7.0; 2]; BLOCK as usize];
        ring.read(start, &mut frames);
        let is_right = frames.iter().zip(start + 1..).all(|(frame, count)| *frame == [count as f32, -(count as f32)]);
        (frames != [[0.0; 2]; BLOCK as usize]).then_some(is_right)
    }

    #[test]
    fn frames_come_back_across_the_wrap_and_those_that_are_gone_or_to_come_are_silence() {
        let segment = new_segment();
        let ring = &segment.body().unwrap().ring;
        (0..140).for_each(|_| write_block(ring));
        assert_eq!([0, RING_FRAMES as u64 - 500, 140 * BLOCK].map(|start| read(ring, start)), [None, Some(true), None]);
    }

    #[test]
    fn a_reader_that_the_writer_overtakes_gets_silence_and_never_other_frames() {
        let segment = new_segment();
        let ring = &segment.body().unwrap().ring;
        (0..140).for_each(|_| write_block(ring));
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| (0..15_000).for_each(|_| write_block(ring)));
            while !writer.is_finished() {
                assert_ne!(read(ring, ring.written() - RING_FRAMES as u64), Some(false));
            }
        });
        assert_eq!(read(ring, ring.written() - RING_FRAMES as u64), Some(true), "silence must not pass for an answer");
    }

    #[test]
    fn a_write_that_is_under_way_silences_only_the_frames_that_it_reaches() {
        let segment = new_segment();
        let ring = &segment.body().unwrap().ring;
        (0..140).for_each(|_| write_block(ring));
        let oldest = ring.written() - RING_FRAMES as u64;
        assert_eq!(read(ring, oldest), Some(true));
        ring.claimed.store(ring.written() + BLOCK, Relaxed);
        assert_eq!(
            [oldest, oldest + BLOCK - 1, oldest + BLOCK].map(|start| read(ring, start)),
            [None, None, Some(true)]
        );
    }
}
