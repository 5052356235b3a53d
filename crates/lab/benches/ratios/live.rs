//! Benchmarks one plugin instance: the audio thread, the worker at rest, the editor, and memory.

use std::hint::black_box;
use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use panogram_editor::{Editor, Instance};
use panogram_live::{EditorGuard, Tap, Threads, Transport};

use crate::memory::take_peak_mb;
use crate::{busy_mix, material, seconds};

const BLOCK: usize = 512;
const BLOCK_S: f64 = BLOCK as f64 / 48_000.0;

struct Rig {
    instance: Arc<Instance>,
    tap: Tap,
    channels: [Vec<f32>; 2],
    blocks: usize,
    _threads: Threads,
}

impl Rig {
    fn new(mix: &[[f32; 2]]) -> Self {
        let instance = Arc::<Instance>::default();
        let (_threads, tap) = Threads::start(&instance.shared).unwrap();
        Self {
            instance,
            tap,
            channels: [0, 1].map(|side| mix.iter().map(|frame| frame[side]).collect()),
            blocks: 0,
            _threads,
        }
    }

    fn play(&mut self, blocks: usize) {
        for _ in 0..blocks {
            let start = self.blocks % (self.channels[0].len() / BLOCK) * BLOCK;
            let transport = Transport {
                sample_rate_hz: 48_000.0,
                is_playing: true,
                position_s: Some(self.blocks as f64 * BLOCK_S),
                bars: None,
            };
            self.tap
                .process(&mut self.channels.each_mut().map(|channel| &mut channel[start..start + BLOCK]), transport);
            self.blocks += 1;
        }
    }

    /// Plays as fast as the worker goes, without getting so far ahead that it skips clustering.
    fn play_analysed(&mut self, blocks: usize) {
        self.play(blocks);
        self.instance.shared.wake_worker();
        while self.instance.shared.timeline.lock().span_s()[1] < self.blocks as f64 * BLOCK_S - 0.2 {
            sleep(Duration::from_micros(200));
        }
    }
}

pub fn process() {
    const BURST: usize = 64;
    let mut rig = Rig::new(&[[0.1, 0.2]; BLOCK]);
    // The copy goes into a buffer as large as the ring, since audio has to be kept somewhere.
    let (block, mut same, mut kept) = (vec![0.1f32; 2 * BLOCK], vec![0.0; 2 * BLOCK], vec![0.0; 1 << 18]);
    let mut bursts: [Vec<f64>; 3] = Default::default();
    for burst in 0..60 {
        sleep(Duration::from_millis(100));
        bursts[0].push(seconds(|| rig.play(BURST)));
        bursts[1].push(seconds(|| {
            kept.chunks_mut(2 * BLOCK)
                .skip(burst % 4 * BURST)
                .take(BURST)
                .for_each(|slot| black_box(slot).copy_from_slice(black_box(&block)))
        }));
        bursts[2].push(seconds(|| (0..BURST).for_each(|_| black_box(&mut same).copy_from_slice(black_box(&block)))));
    }
    let [own_s, copy_s, cached_s] =
        bursts.map(|mut times| *times.select_nth_unstable_by(30, f64::total_cmp).1 / BURST as f64);
    println!(
        "  512 frames: {:.0} ns, {:.1}× a plain copy into a buffer of the ring's size",
        1e9 * own_s,
        own_s / copy_s
    );
    println!("  and {:.1}× a copy that never leaves the first-level cache", own_s / cached_s);
}

/// The CPU time of a process's threads whose names count. Linux only.
pub fn threads_cpu_s(process: u32, is_counted: fn(&str) -> bool) -> Option<f64> {
    let of_task = |task: std::fs::DirEntry| {
        let read = |name: &str| std::fs::read_to_string(task.path().join(name)).ok();
        let times = read("schedstat").filter(|_| read("comm").is_some_and(|name| is_counted(name.trim())))?;
        times.split(' ').next()?.parse::<f64>().ok()
    };
    Some(std::fs::read_dir(format!("/proc/{process}/task")).ok()?.flatten().filter_map(of_task).sum::<f64>() / 1e9)
}

/// The CPU time of the rig's threads.
pub fn cpu_s() -> Option<f64> {
    threads_cpu_s(std::process::id(), |name| name.starts_with("panogram"))
}

pub fn closed_then_opened() {
    let mut rig = Rig::new(&busy_mix(48_000.0));
    for _ in 0..1400 {
        rig.play(1);
        sleep(Duration::from_secs_f64(BLOCK_S));
    }
    if let Some(cpu_s) = cpu_s() {
        println!("  editor closed: {:.3}% of a core", 100.0 * cpu_s / (1400.0 * BLOCK_S));
    }
    let _watcher = EditorGuard::new(rig.instance.shared.clone());
    let filled_s = seconds(|| {
        while rig.instance.shared.timeline.lock().moments.back().is_none_or(|moment| moment.layout.sources.is_empty()) {
            rig.play(1);
            sleep(Duration::from_secs_f64(BLOCK_S));
        }
    });
    println!("  on opening, 12 s of panogram and the sources are there after {filled_s:.2} s");
}

/// The worker with an editor open, which also prepares the pictures.
pub fn opened() {
    let mut rig = Rig::new(&material::band(1));
    let _watcher = EditorGuard::new(rig.instance.shared.clone());
    let mut play_s = |seconds: f64| (0..(seconds / BLOCK_S / 3.0) as usize).for_each(|_| rig.play_analysed(3));
    play_s(15.0);
    let before_s = cpu_s();
    play_s(45.0);
    match before_s.zip(cpu_s()) {
        Some((before_s, after_s)) => println!("  editor open: {:.2}% of a core", 100.0 * (after_s - before_s) / 45.0),
        None => println!("  this needs Linux, for the CPU time of threads"),
    }
}

pub fn editor_frame() {
    let mut rig = Rig::new(&busy_mix(48_000.0));
    let (mut editor, context) = (Editor::new(rig.instance.clone()), egui::Context::default());
    (0..40).for_each(|_| rig.play_analysed(24));
    let input = egui::RawInput {
        screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(1200.0, 750.0))),
        ..Default::default()
    };
    let frame = |_| {
        // Every frame has two new columns, and every fourth a new update, as when playing.
        rig.play_analysed(6);
        sleep(Duration::from_millis(20));
        seconds(|| {
            let mut output = context.run_ui(input.clone(), |ui| editor.ui(ui));
            output.textures_delta.clear();
            context.tessellate(output.shapes, 1.0)
        })
    };
    let mut first_s: Vec<f64> = (0..320).map(frame).collect();
    let mut times = first_s.split_off(20);
    times.sort_by(f64::total_cmp);
    println!(
        "  1200×750, layout to triangles: median {:.2} ms, 95th percentile {:.2} ms",
        1000.0 * times[150],
        1000.0 * times[285]
    );
    println!("  their mean is {:.1}% of the 64 ms between frames", times.iter().sum::<f64>() / 300.0 / 0.064 * 100.0);
    println!("  the first frame, which draws the glyphs: {:.0} ms", 1000.0 * first_s[0]);
}

pub fn memory(hours: f64) {
    // Longer than a replay is remembered, so that every song is new each time and brings new sources.
    let mix: Vec<[f32; 2]> = (1..=12).flat_map(material::produced).collect();
    take_peak_mb();
    // The rig's copy of the test audio is not the plugin's.
    let before_mb = take_peak_mb() + size_of_val(&mix[..]) as f64 / 1e6;
    let mut rig = Rig::new(&mix);
    let _watcher = EditorGuard::new(rig.instance.shared.clone());
    let eighths = (0..8).map(|_| {
        (0..(hours * 3600.0 / 8.0 / BLOCK_S / 48.0) as usize).for_each(|_| rig.play_analysed(48));
        format!("{:.1}", take_peak_mb() - before_mb)
    });
    println!("  peak heap in each eighth of {hours} hours, MB: {}", eighths.collect::<Vec<_>>().join(", "));
}
