//! A master with 32 or 128 linked tracks, against the same master with none.

use std::ops::Range;
use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use panogram_live::link::Registry;
use panogram_live::{EditorGuard, Setup, Shared, Tap, Threads, Transport};
use panogram_testing::bursts::bursts;

use crate::live::cpu_s;
use crate::memory::take_peak_mb;
use crate::{MIX_S, busy_mix, seconds};

const TRACKS: usize = 32;
/// Of these, a third sound at a time.
const MANY_TRACKS: usize = 128;
const THIRD: f32 = 1.0 / 3.0;
const RATE_HZ: f32 = 48_000.0;
const BLOCK: usize = 512;
/// The worker is woken after this many blocks, and waited for.
const STRIDE: usize = 12;
/// The newest column may be this far behind, since the worker waits for tracks that come after the mix.
const BEHIND_S: f64 = 0.5;
/// The plays of the song that are counted. The history fills during the first, and each track's lag is searched for
/// often until the third has ended.
const STAGES: [(&str, Range<usize>); 2] = [("while the lags settle", 1..3), ("in the steady state", 3..6)];
/// Each cost is the minimum of this many interleaved rounds, since other load on the machine can only add to it.
const ROUNDS: usize = 5;

type Planar = [Vec<f32>; 2];

struct Instance {
    shared: Arc<Shared>,
    tap: Tap,
    _threads: Threads,
}

impl Instance {
    fn new(registry: &Arc<Registry>, sends: bool) -> Self {
        let shared = Arc::new(Shared::within(registry.clone()));
        shared.set_up(Setup { sends, ..Setup::default() });
        let (_threads, tap) = Threads::start(&shared).unwrap();
        Self { shared, tap, _threads }
    }

    fn play(&mut self, audio: &mut Planar, block: usize) {
        let start = block % (audio[0].len() / BLOCK) * BLOCK;
        let position_s = Some((block * BLOCK) as f64 / f64::from(RATE_HZ));
        let transport = Transport { sample_rate_hz: RATE_HZ, is_playing: true, position_s, bars: None };
        self.tap.process(&mut audio.each_mut().map(|channel| &mut channel[start..start + BLOCK]), transport);
    }

    /// With no editor open, there is no sign that the worker has reached the `block`.
    fn await_worker(&self, block: usize, is_open: bool) {
        self.shared.wake_worker();
        sleep(Duration::from_millis(1));
        while is_open
            && self.shared.timeline.lock().span_s()[1] < (block * BLOCK) as f64 / f64::from(RATE_HZ) - BEHIND_S
        {
            sleep(Duration::from_micros(200));
        }
    }
}

/// The usual dense mix, with `count` tracks added. The first `stereo` have unrelated channels. Each sounds for
/// `sounding_part` of the song, and they enter one after another.
fn song(count: usize, stereo: usize, sounding_part: f32) -> (Planar, Vec<Planar>) {
    let mut mix = busy_mix(RATE_HZ);
    let mut tracks = Vec::new();
    for index in 0..count {
        let sound = |seed: usize| {
            let mut sound = bursts(seed as u64, mix.len());
            sound[(sounding_part * mix.len() as f32) as usize..].fill(0.0);
            sound.rotate_right(if sounding_part < 1.0 { index * 37 % count * mix.len() / count } else { 0 });
            sound
        };
        let (left, right) = (sound(index), sound(if index < stereo { count + index } else { index }));
        let (right_gain, left_gain) = (90.0 * index as f32 / count as f32).to_radians().sin_cos();
        for (frame, (left, right)) in mix.iter_mut().zip(left.iter().zip(&right)) {
            *frame = [frame[0] + 0.3 * left_gain * left, frame[1] + 0.3 * right_gain * right];
        }
        tracks.push([left, right]);
    }
    ([0, 1].map(|side| mix.iter().map(|frame| frame[side]).collect()), tracks)
}

/// CPU costs, each as a fraction of one core.
struct Cost {
    workers: f64,
    senders: f64,
    placed: usize,
}

impl Cost {
    fn total(&self) -> f64 {
        self.workers + self.senders
    }
}

/// The cost in each of the `STAGES`.
fn costs(mix: &mut Planar, tracks: &mut [Planar], is_open: bool) -> Option<Vec<Cost>> {
    let registry = Arc::default();
    let mut master = Instance::new(&registry, false);
    let mut senders: Vec<Instance> = tracks.iter().map(|_| Instance::new(&registry, true)).collect();
    let _watcher = is_open.then(|| EditorGuard::new(master.shared.clone()));
    let blocks = mix[0].len() / BLOCK;
    let mut play = |plays: Range<usize>| {
        let (before_s, mut senders_s) = (cpu_s()?, 0.0);
        for block in plays.start * blocks..plays.end * blocks {
            senders_s +=
                seconds(|| senders.iter_mut().zip(&mut *tracks).for_each(|(sender, track)| sender.play(track, block)));
            master.play(mix, block);
            if block.is_multiple_of(STRIDE) {
                master.await_worker(block, is_open);
            }
        }
        let played_s = plays.len() as f64 * f64::from(MIX_S);
        let placed = master.shared.track_angles_deg().iter().filter(|(_, angle_deg)| angle_deg.is_some()).count();
        Some(Cost { workers: (cpu_s()? - before_s) / played_s, senders: senders_s / played_s, placed })
    };
    play(0..STAGES[0].1.start)?;
    STAGES.into_iter().map(|(_, plays)| play(plays)).collect()
}

pub fn linked() {
    if compare().is_none() {
        println!("  this needs Linux, for the CPU time of threads");
    }
}

fn compare() -> Option<()> {
    let projects =
        [(TRACKS, 0, 1.0), (TRACKS, TRACKS / 4, 1.0), (TRACKS, TRACKS, 1.0), (MANY_TRACKS, MANY_TRACKS, THIRD)];
    for (count, stereo, sounding_part) in projects {
        let (mut mix, mut tracks) = song(count, stereo, sounding_part);
        let round = |_| Some([costs(&mut mix, &mut [], true)?, costs(&mut mix, &mut tracks, true)?]);
        let rounds: Vec<_> = (0..ROUNDS).map(round).collect::<Option<_>>()?;
        println!("  {count} tracks, {stereo} of them stereo, {:.0} sounding at a time", sounding_part * count as f32);
        for (stage, (name, _)) in STAGES.iter().enumerate() {
            let least = |side: usize| {
                rounds.iter().map(|round| &round[side][stage]).min_by(|a, b| a.total().total_cmp(&b.total()))
            };
            let (blind, &Cost { workers, senders, placed }) = (least(0)?.workers, least(1)?);
            println!(
                "    {name}, {placed} placed: the link costs {:.2}× the blind analysis \
                 ({:.2}% of a core in the worker and {:.2}% in the senders, against {:.2}%)",
                (workers + senders - blind) / blind,
                100.0 * (workers - blind),
                100.0 * senders,
                100.0 * blind,
            );
        }
    }
    let (mut mix, mut tracks) = song(TRACKS, 0, 1.0);
    let (alone, linked) = (costs(&mut mix, &mut [], false)?.pop()?, costs(&mut mix, &mut tracks, false)?.pop()?);
    println!(
        "  editor closed: {:.3}% of a core with them and {:.3}% without",
        100.0 * linked.total(),
        100.0 * alone.total()
    );
    take_peak_mb();
    let before_mb = take_peak_mb();
    let _sender = Instance::new(&Arc::default(), true);
    println!("  a sender's rings: {:.2} MB", take_peak_mb() - before_mb);
    Some(())
}

/// The master's memory with 128 stereo tracks, over an hour of audio.
pub fn memory() {
    const REPORTED_MINUTES: usize = 10;
    let (mut mix, mut tracks) = song(MANY_TRACKS, MANY_TRACKS, THIRD);
    let registry = Arc::default();
    let mut senders: Vec<Instance> = tracks.iter().map(|_| Instance::new(&registry, true)).collect();
    take_peak_mb();
    let before_mb = take_peak_mb();
    let mut master = Instance::new(&registry, false);
    let _watcher = EditorGuard::new(master.shared.clone());
    let blocks = REPORTED_MINUTES * 60 * RATE_HZ as usize / BLOCK;
    for report in 0..60 / REPORTED_MINUTES {
        for block in report * blocks..(report + 1) * blocks {
            senders.iter_mut().zip(&mut tracks).for_each(|(sender, track)| sender.play(track, block));
            master.play(&mut mix, block);
            if block.is_multiple_of(STRIDE) {
                master.await_worker(block, true);
            }
        }
        println!("  up to {} minutes: at most {:.1} MB", (report + 1) * REPORTED_MINUTES, take_peak_mb() - before_mb);
    }
}
