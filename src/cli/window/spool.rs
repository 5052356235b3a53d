//! A song's decoded audio and tracks, as the player reads them.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use panogram_analysis::layout::track::Label;
use panogram_live::link::{Membership, Registry};

pub const BLOCK_FRAMES: usize = 512;
const FRAME_BYTES: usize = 8;

/// Decoded audio in a temporary file, so that any length can be played and any place sought.
pub struct Spool {
    file: File,
    pub frames: u64,
    pub sample_rate_hz: f64,
    /// The song's tracks, which leave the registry when the song is dropped.
    pub tracks: Vec<PlayedTrack>,
}

/// A mono track as long as its song, which is sent as it would be from a host's track.
pub struct PlayedTrack {
    samples: Vec<f32>,
    sender: panogram_live::link::Sender,
    _membership: Membership,
}

impl PlayedTrack {
    pub fn new(name: &str, samples: Vec<f32>, registry: &Arc<Registry>) -> Self {
        let membership = Membership::new(registry.clone());
        membership.set_role(true, Label { name: name.to_owned(), colour: None });
        Self { samples, sender: membership.start(), _membership: membership }
    }

    /// Sends the `count` samples from `frame` on.
    pub fn send(&mut self, frame: u64, count: usize, sample_rate_hz: f64) {
        let block = &self.samples[frame as usize..][..count];
        self.sender.send(block, block, sample_rate_hz as f32, Some(frame as f64 / sample_rate_hz));
    }
}

impl Spool {
    pub fn new(sample_rate_hz: f64) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, frames: 0, sample_rate_hz, tracks: Vec::new() })
    }

    pub fn write(&mut self, frames: &[[f32; 2]]) -> io::Result<()> {
        self.frames += frames.len() as u64;
        self.file.write_all(&frames.as_flattened().iter().flat_map(|sample| sample.to_ne_bytes()).collect::<Vec<u8>>())
    }

    /// Both channels of the block at `frame`, which is short at the end.
    pub fn read(&mut self, frame: u64) -> io::Result<[Vec<f32>; 2]> {
        let mut bytes = vec![0; FRAME_BYTES * (self.frames - frame).min(BLOCK_FRAMES as u64) as usize];
        self.file.seek(SeekFrom::Start(frame * FRAME_BYTES as u64))?;
        self.file.read_exact(&mut bytes)?;
        let samples = bytes.as_chunks().0.iter().map(|&sample| f32::from_ne_bytes(sample));
        let left = samples.clone().step_by(2).collect();
        let right = samples.skip(1).step_by(2).collect();
        Ok([left, right])
    }
}
