//! Finds two tracks that cancel each other, such as a kick's two microphones, from the cross-spectrum of what each puts
//! into the mono sum. The spectrum ends at about 4.5 kHz.

mod mend;

use std::collections::BTreeMap;

use panogram_dsp::simd::*;
use panogram_dsp::spans::Joining;

use self::mend::{Bin, Judge, Mend};
use super::cells::{Cell, Grid, Pair, TREBLE_CELL, bins_by_cell};
use super::ride::Ride;
use super::vector::Vector;
use crate::layout::fault::{Cause, Fault, Notch};

/// In each block the loudest this many tracks are compared, and the pairs that were compared last are remembered.
const MAX_COMPARED: usize = 24;
const MAX_PAIRS: usize = 1024;
/// Live, the forgetting factor for each block in which both sound, so that the sums remember about 5 s.
const LIVE_KEPT: f32 = 0.9;
/// A pair is judged once both have sounded in this many blocks, 4 s, and live again after each few more.
const MIN_BLOCKS: u32 = 8;
const JUDGED_EVERY_BLOCKS: u32 = 4;
/// Live, it is reported after this many verdicts in a row.
const LIVE_VERDICTS: u32 = 2;
/// A pair with less of the mix's energy (−23 dB) is not worth a finding.
const MIN_SHARE: f32 = 0.005;
const MAX_REPORTED: usize = 6;
const JOINING: Joining = Joining { max_pause: 2.0, max_spans: 32 };

type Spectrum = [Cell; TREBLE_CELL];
type Energies = [Lanes; TREBLE_CELL];

#[derive(Default)]
struct PairSums {
    cross: Spectrum,
    energies: [Energies; 2],
    mix_energy: f32,
    blocks: u32,
    last_s: f64,
    /// When both have sounded. Live, only while they were found to cancel.
    spans_s: Vec<[f64; 2]>,
    /// The last mend that held, and how many verdicts in a row have found one.
    mend: Option<Mend>,
    verdicts: u32,
}

pub struct CancellingMeter {
    /// By track id, the frames of the open block. A track has none after its last sound.
    frames: BTreeMap<u32, Vec<Spectrum>>,
    frame_count: usize,
    mix_energy: f32,
    pairs: BTreeMap<[u32; 2], PairSums>,
    judge: Judge,
    bins_by_cell: Vec<[usize; LANES]>,
}

impl CancellingMeter {
    pub fn new(grid: Grid) -> Self {
        Self {
            frames: BTreeMap::new(),
            frame_count: 0,
            mix_energy: 0.0,
            pairs: BTreeMap::new(),
            judge: Judge::new(grid),
            bins_by_cell: bins_by_cell(),
        }
    }

    /// Takes a track's image in the open frame, and what the mix does to it.
    pub fn add_image(&mut self, id: u32, image: &Pair, ride: Ride) {
        let frames = self.frames.entry(id).or_default();
        frames.resize(self.frame_count, Spectrum::default());
        frames.push(vectorized!(in_mono(image, ride.single())));
    }

    /// `mix_energy` is that of both its channels.
    pub fn end_frame(&mut self, mix_energy: f32) {
        self.frame_count += 1;
        self.mix_energy += mix_energy;
    }

    pub fn end_block(&mut self, span_s: [f64; 2], is_live: bool) {
        let (frames, mix_energy) = (std::mem::take(&mut self.frames), std::mem::take(&mut self.mix_energy));
        self.frame_count = 0;
        let with_energies = |(&id, frames): (&u32, &'_ Vec<Spectrum>)| {
            let energies = vectorized!(products(frames, frames)).map(|cell| cell.re);
            (id, energies, energies.as_flattened().iter().sum::<f32>())
        };
        let mut tracks: Vec<_> = frames.iter().map(with_energies).filter(|track| track.2 > 1e-5 * mix_energy).collect();
        tracks.sort_by(|a, b| b.2.total_cmp(&a.2));
        tracks.truncate(MAX_COMPARED);
        tracks.sort_by_key(|track| track.0);
        for (index, (first, first_energies, _)) in tracks.iter().enumerate() {
            for (second, second_energies, _) in &tracks[index + 1..] {
                let pair = self.pairs.entry([*first, *second]).or_default();
                let cross = vectorized!(products(&frames[first], &frames[second]));
                pair.add(&cross, [first_energies, second_energies], mix_energy, if is_live { LIVE_KEPT } else { 1.0 });
                pair.last_s = span_s[1];
                if is_live && pair.blocks.is_multiple_of(JUDGED_EVERY_BLOCKS) {
                    pair.judge(&mut self.judge, &self.bins_by_cell, LIVE_VERDICTS);
                }
                if !is_live || pair.verdicts >= LIVE_VERDICTS {
                    JOINING.push(&mut pair.spans_s, span_s);
                }
            }
        }
        self.forget_the_oldest();
    }

    fn forget_the_oldest(&mut self) {
        if self.pairs.len() > MAX_PAIRS {
            let mut times_s: Vec<f64> = self.pairs.values().map(|pair| pair.last_s).collect();
            let oldest_s = *times_s.select_nth_unstable_by(self.pairs.len() - MAX_PAIRS, f64::total_cmp).1;
            self.pairs.retain(|_, pair| pair.last_s >= oldest_s || pair.mend.is_some());
        }
    }

    /// Judges a whole recording.
    pub fn conclude(&mut self) {
        self.pairs.values_mut().for_each(|pair| pair.judge(&mut self.judge, &self.bins_by_cell, 1));
    }

    pub fn remove(&mut self, id: u32) {
        self.frames.remove(&id);
        self.pairs.retain(|ids, _| !ids.contains(&id));
    }

    /// The worst pairs. `name` gives none for a track that has turned out to be a bus.
    pub fn faults(&self, name: impl Fn(u32) -> Option<String>) -> Vec<Fault> {
        let fault = |(ids, pair): (&[u32; 2], &PairSums)| {
            let Mend { notch, late_ms, needs_flip } = pair.mend.clone()?;
            let earlier_first = if late_ms < 0.0 { [ids[1], ids[0]] } else { *ids };
            let tracks = earlier_first.into_iter().map(&name).collect::<Option<_>>()?;
            let cause = Cause::TracksCancel { notch, delay_ms: late_ms.abs(), needs_flip };
            Some(Fault { tracks, ..Fault::new(cause, pair.spans_s.clone(), pair.verdicts > 0) })
        };
        let mut faults: Vec<Fault> = self.pairs.iter().filter_map(fault).collect();
        faults.sort_by(|a, b| b.is_ongoing.cmp(&a.is_ongoing).then(a.cause.order().1.total_cmp(&b.cause.order().1)));
        faults.truncate(MAX_REPORTED);
        faults
    }
}

impl PairSums {
    fn add(&mut self, cross: &Spectrum, energies: [&Energies; 2], mix_energy: f32, kept: f32) {
        // The tiny constant keeps a sum that decays from becoming denormal.
        let add = |sums: &mut Lanes, new: &Lanes| *sums = std::array::from_fn(|at| kept * sums[at] + new[at] + 1e-30);
        for (cell, (sums, new)) in self.cross.iter_mut().zip(cross).enumerate() {
            add(&mut sums.re, &new.re);
            add(&mut sums.im, &new.im);
            self.energies.iter_mut().zip(energies).for_each(|(sums, new)| add(&mut sums[cell], &new[cell]));
        }
        self.mix_energy = kept * self.mix_energy + mix_energy;
        self.blocks += 1;
    }

    fn judge(&mut self, judge: &mut Judge, bins_by_cell: &[[usize; LANES]], needed_verdicts: u32) {
        let mut bins = [Bin::default(); TREBLE_CELL * LANES];
        for (cell, (cross, own_bins)) in self.cross.iter().zip(bins_by_cell).enumerate() {
            for (lane, &bin) in own_bins.iter().enumerate() {
                bins[bin] =
                    Bin { cross: cross.lane(lane), energies: self.energies.each_ref().map(|it| it[cell][lane]) };
            }
        }
        let in_mix = |mend: Mend| {
            let level_share = (mend.notch.level_share / self.mix_energy).min(1.0);
            (level_share >= MIN_SHARE).then_some(Mend { notch: Notch { level_share, ..mend.notch }, ..mend })
        };
        let mend = (self.blocks >= MIN_BLOCKS).then(|| judge.mend(&bins)).flatten().and_then(in_mix);
        self.verdicts = if mend.is_some() { self.verdicts + 1 } else { 0 };
        if self.verdicts >= needed_verdicts {
            self.mend = mend;
        }
    }
}

/// Scaled so that a centred track has the energy of both its channels.
#[inline(always)]
fn in_mono<S: Simd>(simd: S, [left, right]: &Pair, [to_left, to_right]: [[f32; 2]; 2]) -> Spectrum {
    let gains = [0, 1].map(|from| std::f32::consts::FRAC_1_SQRT_2 * (to_left[from] + to_right[from]));
    let mut mono = Spectrum::default();
    for (mono, (left, right)) in mono.iter_mut().zip(left.iter().zip(right)) {
        let from_left = Vector::load(simd, left).scaled(splat(simd, gains[0]));
        *mono = from_left.plus_scaled(Vector::load(simd, right), splat(simd, gains[1])).cell();
    }
    mono
}

/// The sum over the frames of `conj(first) · second`.
#[inline(always)]
fn products<S: Simd>(simd: S, first: &[Spectrum], second: &[Spectrum]) -> Spectrum {
    let mut sums = Spectrum::default();
    for (cell, slot) in sums.iter_mut().enumerate() {
        let mut sum = Vector::zero(simd);
        for (first, second) in first.iter().zip(second) {
            sum = sum.plus_conj_product(Vector::load(simd, &first[cell]), Vector::load(simd, &second[cell]));
        }
        *slot = sum.cell();
    }
    sums
}
