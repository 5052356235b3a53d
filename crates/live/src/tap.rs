//! The wait-free SPSC rings from the audio thread to the worker: one for samples, and one for block headers.
//!
//! [`Tap::process`] runs on the audio thread. It copies, and never allocates, locks or waits. [`Feed::pop`] runs on the
//! worker thread, and allocates.

use rtrb::{Consumer, Producer, RingBuffer};

use crate::link::Sender;
use crate::monitor::{Monitor, Stream};

/// Both channels of 2.7 s at 48 kHz, or a third of a second at 384 kHz.
const RING_SAMPLES: usize = 1 << 18;
/// Enough headers for a full sample ring in blocks of 32 frames.
const RING_BLOCKS: usize = 1 << 12;

/// What the host says of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    /// The rate of the block's samples.
    pub sample_rate_hz: f32,
    /// Whether the host's transport is rolling.
    pub is_playing: bool,
    /// The host's time at the first sample. It may be negative.
    pub position_s: Option<f64>,
    /// The host's position in bars.
    pub bars: Option<Bars>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bars {
    /// Counted from 0.
    pub bar: f32,
    pub bars_per_s: f32,
}

impl Transport {
    /// The host's time, while its transport rolls.
    pub fn rolling_position_s(&self) -> Option<f64> {
        self.position_s.filter(|_| self.is_playing)
    }
}

#[derive(Clone, Copy)]
struct Header {
    transport: Transport,
    frames: u32,
    is_mono: bool,
    dropped_before: u64,
}

/// One of the host's blocks.
#[derive(Clone)]
pub struct Block {
    pub transport: Transport,
    pub frames: Vec<[f32; 2]>,
    pub is_mono: bool,
    /// How many frames were lost just before it.
    pub dropped_before: u64,
}

/// The audio thread's end.
pub struct Tap {
    headers: Producer<Header>,
    samples: Producer<f32>,
    dropped_frames: u64,
    is_bypassed: bool,
    monitor: Monitor,
    sender: Sender,
}

/// The worker's end.
pub struct Feed {
    headers: Consumer<Header>,
    samples: Consumer<f32>,
}

pub fn ring(monitor: Monitor, sender: Sender) -> (Tap, Feed) {
    let (headers, samples) = (RingBuffer::new(RING_BLOCKS), RingBuffer::new(RING_SAMPLES));
    (
        Tap { headers: headers.0, samples: samples.0, dropped_frames: 0, is_bypassed: false, monitor, sender },
        Feed { headers: headers.1, samples: samples.1 },
    )
}

impl Tap {
    /// While bypassed, the tap copies nothing and allows no listening. Otherwise `stream` decides whether listening is
    /// allowed.
    pub fn follow_host(&mut self, is_bypassed: bool, stream: Stream) {
        self.is_bypassed = is_bypassed;
        self.monitor.stream = if is_bypassed { Stream::Protected } else { stream };
    }

    /// Ends a fade at once, for a stream that does not follow on from the last block.
    pub fn start_afresh(&mut self) {
        self.monitor.cut();
    }

    /// Copies a block of one or two channels, for the worker or, from a sender, for the masters. It changes the block
    /// only while the user holds a control to listen. If the ring is full, the block is dropped and counted.
    pub fn process(&mut self, channels: &mut [&mut [f32]], transport: Transport) {
        let (Some(left), Some(right)) = (channels.first(), channels.get(1).or(channels.first())) else { return };
        let frames = left.len();
        if frames == 0 {
            return;
        }
        if self.is_bypassed {
            // Copy nothing. The monitor below may still have to fade out of listening.
        } else if self.sender.is_sending() {
            self.sender.send(left, right, transport.sample_rate_hz, transport.rolling_position_s());
        } else if self.headers.is_full() || self.samples.write_chunk_uninit(2 * frames).is_err() {
            self.dropped_frames += frames as u64;
        } else {
            // Only the worker frees slots, so what fitted just now still does.
            let dropped_before = std::mem::take(&mut self.dropped_frames);
            let _ = self.samples.push_entire_slice(left);
            let _ = self.samples.push_entire_slice(right);
            let _ = self.headers.push(Header {
                transport,
                frames: frames as u32,
                is_mono: channels.len() == 1,
                dropped_before,
            });
        }
        self.monitor.process(channels, transport.sample_rate_hz);
    }
}

#[cfg(test)]
impl Tap {
    pub fn is_empty(&self) -> bool {
        self.headers.slots() == RING_BLOCKS
    }

    pub fn is_listening(&self) -> bool {
        self.monitor.is_wanted()
    }
}

impl Feed {
    pub fn pop(&mut self) -> Option<Block> {
        let Header { transport, frames, is_mono, dropped_before } = self.headers.pop().ok()?;
        let mut planar = vec![0.0; 2 * frames as usize];
        self.samples.pop_entire_slice(&mut planar).ok()?;
        let (left, right) = planar.split_at(frames as usize);
        let frames = left.iter().zip(right).map(|(&left, &right)| [left, right]).collect();
        Some(Block { transport, frames, is_mono, dropped_before })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bypassed_tap_copies_nothing() {
        let (mut tap, mut feed) = ring(crate::monitor::rings().0, crate::Shared::default().link.start());
        for is_bypassed in [true, false] {
            tap.follow_host(is_bypassed, Stream::STEADY);
            tap.process(&mut [&mut [0.5; 64]], Transport::default());
            assert_eq!(feed.pop().map(|block| block.dropped_before), (!is_bypassed).then_some(0));
        }
    }

    #[test]
    fn a_full_ring_drops_whole_blocks_and_counts_them() {
        let (mut tap, mut feed) = ring(crate::monitor::rings().0, crate::Shared::default().link.start());
        let mut play =
            |value: f32| tap.process(&mut [&mut [value; 10_000], &mut [-value; 10_000]], Transport::default());
        (0..20).for_each(|block| play(block as f32));
        let kept: Vec<Block> = std::iter::from_fn(|| feed.pop()).collect();
        assert_eq!(kept.len(), 13);
        assert!(kept.iter().zip(0..).all(|(block, value)| block.frames == [[value as f32, -value as f32]; 10_000]));
        play(1.0);
        assert_eq!(feed.pop().unwrap().dropped_before, 70_000);
    }
}
