//! The audio thread's part of listening: copy the input out, and crossfade to what comes back.
//!
//! While nobody is listening and no fade is under way, it does not touch the block.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use rtrb::{Consumer, Producer, RingBuffer};

const RING_FRAMES: usize = 1 << 16;
const FADE_S: f32 = 0.008;
/// The audio held in hand, beyond a block and a fade, against the listener's hop and its lateness.
const CUSHION_S: f32 = 0.03;

#[derive(Default)]
pub struct Flags {
    /// Set by the listener, for as long as it is rendering.
    pub is_wanted: AtomicBool,
    /// The bits of the sample rate, as the audio thread last saw it while wanted.
    pub sample_rate_bits: AtomicU32,
}

pub struct Monitor {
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
        Monitor { flags: flags.clone(), input: input.0, rendered: rendered.1, mix: 0.0 },
        ListenerEnd { flags, input: input.1, rendered: rendered.0 },
    )
}

impl Monitor {
    pub fn is_wanted(&self) -> bool {
        self.flags.is_wanted.load(Ordering::Acquire)
    }

    /// `channels` must not be empty.
    pub fn process(&mut self, channels: &mut [&mut [f32]], sample_rate_hz: f32) {
        let is_wanted = self.is_wanted();
        if !is_wanted && self.mix == 0.0 {
            return self.discard(self.rendered.slots());
        }
        let (frames, right) = (channels[0].len(), channels.len().min(2) - 1);
        if is_wanted {
            self.flags.sample_rate_bits.store(sample_rate_hz.to_bits(), Ordering::Relaxed);
            if let Ok(chunk) = self.input.write_chunk_uninit(frames) {
                chunk.fill_from_iter(channels[0].iter().zip(&*channels[right]).map(|(&left, &right)| [left, right]));
            }
        }
        // A fade's worth is always kept back, so that running dry can be faded too.
        let fade_frames = (FADE_S * sample_rate_hz).max(1.0);
        let needed = frames + fade_frames as usize + 1;
        if self.mix == 0.0 {
            let Some(surplus) = self.rendered.slots().checked_sub(needed + (CUSHION_S * sample_rate_hz) as usize)
            else {
                return;
            };
            // More than a hop in surplus is a backlog, which would only be lag.
            self.discard(surplus.saturating_sub((CUSHION_S * sample_rate_hz) as usize));
        }
        let step = if is_wanted && self.rendered.slots() >= needed { 1.0 } else { -1.0 } / fade_frames;
        for index in 0..frames {
            self.mix = (self.mix + step).clamp(0.0, 1.0);
            let Some([left_part, right_part]) = self.rendered.pop().ok().filter(|_| self.mix > 0.0) else {
                self.mix = 0.0;
                return;
            };
            let parts = if right == 0 { [0.5 * (left_part + right_part); 2] } else { [left_part, right_part] };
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
