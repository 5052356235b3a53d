//! The host's audio thread. It plays by the clock, in blocks of 10 ms.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use clack_host::prelude::ClapId;
use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;

use crate::host::{Processor, process, transport};
use crate::planar;

pub const RATE_HZ: f32 = 48_000.0;
pub const BLOCK_S: f64 = 0.01;
const BLOCK_FRAMES: usize = 480;

pub fn mix(angles_deg: &[f32]) -> Vec<[f32; 2]> {
    let places: Vec<Placement> = angles_deg.iter().copied().map(Placement::panned).collect();
    pluck_mix(1, &places, 20.0, RATE_HZ)
}

pub struct Block {
    pub output: Vec<Vec<f32>>,
    pub is_exact: bool,
}

#[derive(Default)]
pub struct Desk {
    mix: Vec<[f32; 2]>,
    /// As a multiple of real time.
    speed: f64,
    blocks_at_once: usize,
    is_stopping: bool,
    blocks: Vec<Block>,
    /// Parameter values for the next block, and those that the plugin has set.
    pub to_plugin: Vec<(ClapId, f64)>,
    pub from_plugin: Vec<(ClapId, f64)>,
}

#[derive(Default)]
pub struct Playback {
    desk: Arc<Mutex<Desk>>,
    thread: Option<JoinHandle<Processor>>,
}

impl Playback {
    pub fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock().unwrap()
    }

    pub fn change_to(&self, angles_deg: &[f32]) {
        let mix = mix(angles_deg);
        self.desk().mix = mix;
    }

    pub fn set_pace(&self, speed: f64, blocks_at_once: usize) {
        let mut desk = self.desk();
        desk.speed = speed;
        desk.blocks_at_once = blocks_at_once;
    }

    /// Those played since the last call.
    pub fn take_blocks(&self) -> Vec<Block> {
        std::mem::take(&mut self.desk().blocks)
    }

    pub fn start(&mut self, processor: Processor) {
        self.take_blocks();
        self.desk().is_stopping = false;
        let desk = self.desk.clone();
        self.thread = Some(std::thread::spawn(move || play(processor, &desk)));
    }

    pub fn stop(&mut self) -> Option<Processor> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner).is_stopping = true;
        let joined = self.thread.take()?.join();
        assert!(joined.is_ok() || std::thread::panicking(), "the audio thread panicked");
        joined.ok()
    }
}

fn play(mut processor: Processor, desk: &Mutex<Desk>) -> Processor {
    let (mut due, mut index) = (Instant::now(), 0);
    loop {
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        let mut desk = desk.lock().unwrap();
        if desk.is_stopping {
            return processor;
        }
        for _ in 0..desk.blocks_at_once {
            let input = planar(&desk.mix[index * BLOCK_FRAMES % desk.mix.len()..][..BLOCK_FRAMES], 2);
            let rolling = transport(index as f64 * BLOCK_S, true, 120.0);
            let (output, set) = process(&mut processor, input.clone(), Some(&rolling), &desk.to_plugin);
            desk.to_plugin.clear();
            desk.from_plugin.extend(set);
            let is_exact = output.iter().flatten().zip(input.iter().flatten()).all(|(a, b)| a.to_bits() == b.to_bits());
            desk.blocks.push(Block { output, is_exact });
            index += 1;
            due += Duration::from_secs_f64(BLOCK_S / desk.speed);
        }
    }
}
