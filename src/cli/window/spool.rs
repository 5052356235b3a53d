//! A song's decoded audio and tracks, as the player reads them.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use panogram_analysis::layout::track::Label;
use panogram_live::link::{Membership, Registry, Sender};

pub const BLOCK_FRAMES: usize = 512;

/// Decoded audio in a temporary file, so that any length can be played and any place sought.
///
/// The file is a row of blocks. In each, the mix and then each track has a byte that counts the channels that follow:
/// none for silence, and one for mono. Most tracks are one or the other most of the time.
pub struct Spool {
    file: File,
    /// The frame and the byte at which each block ends.
    ends: Vec<(u64, u64)>,
    pub sample_rate_hz: f64,
    /// A track is sent as it would be from a host's track. It leaves the registry when the song is dropped.
    senders: Vec<(Sender, Membership)>,
}

impl Spool {
    pub fn new(sample_rate_hz: f64) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, ends: Vec::new(), sample_rate_hz, senders: Vec::new() })
    }

    /// Names the tracks that will be written beside the mix.
    pub fn link(&mut self, labels: &[Label], registry: &Arc<Registry>) {
        for label in labels {
            let membership = Membership::new(registry.clone());
            membership.set_role(true, label.clone());
            self.senders.push((membership.start(), membership));
        }
    }

    fn end(&self, blocks: usize) -> (u64, u64) {
        blocks.checked_sub(1).map_or((0, 0), |last| self.ends[last])
    }

    pub fn frames(&self) -> u64 {
        self.end(self.ends.len()).0
    }

    /// Appends a stretch of the mix, and the same stretch of each track.
    pub fn write(&mut self, mix: &[[f32; 2]], tracks: &[impl AsRef<[[f32; 2]]>]) -> io::Result<()> {
        for start in (0..mix.len()).step_by(BLOCK_FRAMES) {
            let span = start..mix.len().min(start + BLOCK_FRAMES);
            let mut bytes = Vec::new();
            for frames in std::iter::once(mix).chain(tracks.iter().map(AsRef::as_ref)).map(|all| &all[span.clone()]) {
                let is_mono = frames.iter().all(|[left, right]| left == right);
                let channels = if is_mono { u8::from(frames.iter().any(|[left, _]| *left != 0.0)) } else { 2 };
                bytes.push(channels);
                for channel in 0..usize::from(channels) {
                    bytes.extend(frames.iter().flat_map(|frame| frame[channel].to_ne_bytes()));
                }
            }
            self.file.write_all(&bytes)?;
            let (frames, length) = self.end(self.ends.len());
            self.ends.push((frames + span.len() as u64, length + bytes.len() as u64));
        }
        Ok(())
    }

    /// Sends each track from `frame` to the end of that frame's block, and returns both channels of the mix.
    pub fn play(&mut self, frame: u64) -> io::Result<[Vec<f32>; 2]> {
        let block = self.ends.partition_point(|&(end, _)| end <= frame);
        let [(first_frame, first_byte), (end_frame, end_byte)] = [self.end(block), self.end(block + 1)];
        let mut bytes = vec![0; (end_byte - first_byte) as usize];
        self.file.seek(SeekFrom::Start(first_byte))?;
        self.file.read_exact(&mut bytes)?;
        let mut rest = &bytes[..];
        let mut next = || {
            let count = (end_frame - first_frame) as usize;
            let (samples, later) = rest[1..].split_at(usize::from(rest[0]) * count * size_of::<f32>());
            rest = later;
            let channel = |samples: &[[u8; 4]]| {
                Vec::from_iter(samples[(frame - first_frame) as usize..].iter().copied().map(f32::from_ne_bytes))
            };
            let mut channels = samples.as_chunks().0.chunks(count).map(channel);
            let left = channels.next().unwrap_or_else(|| vec![0.0; (end_frame - frame) as usize]);
            [left.clone(), channels.next().unwrap_or(left)]
        };
        let mix = next();
        for (sender, _) in &mut self.senders {
            let [left, right] = next();
            sender.send(&left, &right, self.sample_rate_hz as f32, Some(frame as f64 / self.sample_rate_hz));
        }
        Ok(mix)
    }
}

#[cfg(test)]
mod tests {
    use panogram_live::link::Directory;

    use super::*;

    #[test]
    fn the_mix_and_silent_mono_and_stereo_tracks_come_back_from_any_frame() {
        let ramp = |gains: [f32; 2]| Vec::from_iter((0..1500).map(|index| gains.map(|gain| gain * index as f32)));
        let (mix, tracks) = (ramp([1.0, -1.0]), [[0.0; 2], [2.0; 2], [3.0, 4.0]].map(ramp));
        let registry = Arc::<Registry>::default();
        let mut spool = Spool::new(1000.0).unwrap();
        spool.link(&vec![Label::default(); 3], &registry);
        for span in [0..700, 700..1500] {
            spool.write(&mix[span.clone()], &tracks.each_ref().map(|track| &track[span.clone()])).unwrap();
        }
        assert_eq!(spool.frames(), 1500);
        let mut directory = Directory::default();
        let mut receivers = Vec::from_iter(directory.refresh(&Membership::new(registry)));
        receivers.iter_mut().for_each(|receiver| receiver.set_open(true));
        for frame in [1499, 0, 699, 800] {
            let [left, right] = spool.play(frame as u64).unwrap();
            assert_eq!(Vec::from_iter(left.iter().zip(right).map(|(&l, r)| [l, r])), mix[frame..][..left.len()]);
            for (receiver, track) in receivers.iter_mut().zip(&tracks) {
                let mut sent = vec![[9.0; 2]; left.len()];
                receiver.read(Some(frame as i64), 0, 1000.0, &mut sent);
                assert_eq!(sent, track[frame..][..left.len()]);
            }
        }
    }
}
