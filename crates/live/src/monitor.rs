//! The audio thread's part of listening: sends the input to the listener thread through one SPSC ring, and crossfades
//! to the rendered audio that comes back through another.
//!
//! [`Monitor`] never allocates, locks or waits. While nobody is listening and no fade is under way, it does not touch
//! the block.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use rtrb::{Consumer, Producer, RingBuffer};

const RING_FRAMES: usize = 1 << 16;
const FADE_S: f32 = 0.008;
/// The safety buffer: rendered audio kept beyond a block and a fade, to cover the listener's hop size and jitter.
const CUSHION_S: f32 = 0.03;
/// The longest burst of host processing that is bridged. The ring may have to hold two bursts and the safety buffer.
const MAX_BURST_FRAMES: usize = RING_FRAMES / 3;

/// Where the audio is going.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stream {
    /// To loudspeakers. The host may process `burst_s` of it at once, leaving the listener no time in between.
    Live { burst_s: f32 },
    /// Somewhere that listening must not reach, such as a file.
    Protected,
}

impl Stream {
    pub const STEADY: Self = Self::Live { burst_s: 0.0 };
}

#[derive(Default)]
pub struct Flags {
    /// Set by the listener, for as long as it is rendering.
    pub is_wanted: AtomicBool,
    /// The bits of the sample rate, as the audio thread last saw it while wanted.
    pub sample_rate_bits: AtomicU32,
}

pub struct Monitor {
    pub stream: Stream,
    flags: Arc<Flags>,
    input: Producer<[f32; 2]>,
    rendered: Consumer<[f32; 2]>,
    /// From 0, the input, to 1, the rendered audio.
    mix: f32,
}

pub struct ListenerEnd {
    pub flags: Arc<Flags>,
    pub input: Consumer<[f32; 2]>,
    pub rendered: Producer<[f32; 2]>,
}

pub fn rings() -> (Monitor, ListenerEnd) {
    let (flags, input, rendered) =
        (Arc::<Flags>::default(), RingBuffer::new(RING_FRAMES), RingBuffer::new(RING_FRAMES));
    (
        Monitor { stream: Stream::STEADY, flags: flags.clone(), input: input.0, rendered: rendered.1, mix: 0.0 },
        ListenerEnd { flags, input: input.1, rendered: rendered.0 },
    )
}

impl Monitor {
    pub fn is_wanted(&self) -> bool {
        self.flags.is_wanted.load(Ordering::Acquire)
    }

    /// Returns to the input with no fade.
    pub fn cut(&mut self) {
        self.mix = 0.0;
    }

    /// `channels` must not be empty.
    pub fn process(&mut self, channels: &mut [&mut [f32]], sample_rate_hz: f32) {
        let (is_wanted, burst_frames) = match self.stream {
            Stream::Live { burst_s } => (self.is_wanted(), MAX_BURST_FRAMES.min((burst_s * sample_rate_hz) as usize)),
            Stream::Protected => (false, 0),
        };
        if !is_wanted && self.mix == 0.0 {
            return self.discard(self.rendered.slots());
        }
        let frames = channels[0].len();
        let is_mono = channels.len() == 1;
        if is_wanted {
            self.flags.sample_rate_bits.store(sample_rate_hz.to_bits(), Ordering::Relaxed);
            if let Ok(chunk) = self.input.write_chunk_uninit(frames) {
                let right_channel = &*channels[if is_mono { 0 } else { 1 }];
                chunk.fill_from_iter(channels[0].iter().zip(right_channel).map(|(&left, &right)| [left, right]));
            }
        }
        // One fade's worth of audio is always kept back, so that an underrun can be faded out too.
        let fade_frames = (FADE_S * sample_rate_hz).max(1.0);
        let needed = frames + fade_frames as usize + 1;
        if self.mix == 0.0 {
            let cushion_frames = (CUSHION_S * sample_rate_hz) as usize;
            let Some(surplus) = self.rendered.slots().checked_sub(needed + cushion_frames + burst_frames) else {
                return;
            };
            // A surplus of more than a hop would only add latency, so it is discarded.
            self.discard(surplus.saturating_sub(cushion_frames));
        }
        let is_fading_in = is_wanted && self.rendered.slots() >= needed;
        let step = if is_fading_in { fade_frames.recip() } else { -fade_frames.recip() };
        for index in 0..frames {
            self.mix = (self.mix + step).clamp(0.0, 1.0);
            if self.mix == 0.0 {
                return;
            }
            let Ok([left_part, right_part]) = self.rendered.pop() else { return self.cut() };
            let parts = if is_mono { [0.5 * (left_part + right_part); 2] } else { [left_part, right_part] };
            for (channel, part) in channels.iter_mut().zip(parts) {
                channel[index] =
                    if self.mix < 1.0 { channel[index] + self.mix * (part - channel[index]) } else { part };
            }
        }
    }

    fn discard(&mut self, frames: usize) {
        if frames > 0
            && let Ok(chunk) = self.rendered.read_chunk(frames)
        {
            chunk.commit_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The output for a constant input of 1, with a listener that renders −1 and runs only between bursts.
    fn heard(stream: Stream, burst_frames: usize) -> Vec<f32> {
        let (mut monitor, mut listener) = rings();
        monitor.stream = stream;
        listener.flags.is_wanted.store(true, Ordering::Release);
        let mut output = vec![1.0f32; 40 * burst_frames];
        for burst in output.chunks_mut(burst_frames) {
            burst.chunks_mut(240).for_each(|block| monitor.process(&mut [block], 48_000.0));
            while listener.input.pop().is_ok() {
                listener.rendered.push([-1.0; 2]).unwrap();
            }
        }
        output
    }

    #[test]
    fn bursts_are_heard_unbroken_after_the_first_few() {
        for burst_s in [0.01, 0.07, 0.2, 0.4] {
            let output = heard(Stream::Live { burst_s }, (burst_s * 48_000.0) as usize);
            assert!(output[output.len() / 4..].iter().all(|&sample| sample == -1.0), "{burst_s} s");
        }
    }

    #[test]
    fn a_protected_stream_is_never_changed() {
        assert!(heard(Stream::Protected, 480).iter().all(|&sample| sample == 1.0));
    }

    #[test]
    fn running_dry_fades_back_to_the_input_without_a_click() {
        for block in [1, 64, 700, 4096] {
            let (mut monitor, mut listener) = rings();
            listener.flags.is_wanted.store(true, Ordering::Release);
            (0..block + 3000).for_each(|_| listener.rendered.push([-1.0; 2]).unwrap());
            let mut output = vec![1.0f32; 20_000];
            output.chunks_mut(block).for_each(|block| monitor.process(&mut [block], 48_000.0));
            assert!(output.contains(&-1.0) && output[19_999] == 1.0);
            assert!(output.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.006), "block {block}");
        }
    }
}
