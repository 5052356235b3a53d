//! Detects mono cancellation: frequency ranges that lose much more in mono than uncorrelated channels do.

use std::ops::{Add, Range};

use panogram_dsp::spans::{Joining, covered_share};

use super::persistence::{Confirmed, Elapsed, FaultHistory, ONE_PASSAGE_S, Persistence, Verdict};
use crate::layout::fault::{Cause, Fault, Notch, lost_share};
use crate::meters::powers::Powers;
use crate::meters::thirds::{self, Thirds};

/// A band cancels if it loses 6 dB in mono, and does not if it loses no more than the 3 dB of uncorrelated channels.
const CANCELS_DB: f32 = 6.0;
const UNRELATED_DB: f32 = 3.0;
const PERSISTENCE: Persistence = Persistence { run_s: 5.0, share: 0.5, live_wait_s: 5.0, patience_s: ONE_PASSAGE_S };
/// One note between spaced microphones can cancel by chance. A range needs this many bands ...
const MIN_BANDS: usize = 2;
/// ... or this part of the energy.
const LOUD_SHARE: f32 = 0.1;
/// Two ranges have one cause if they overlap in time for this fraction of the briefer range.
const SAME_TIME_SHARE: f64 = 0.5;

#[derive(Clone, Copy)]
struct Evidence {
    band: Powers,
    mix_energy: f64,
}

impl Add for Evidence {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { band: self.band + other.band, mix_energy: self.mix_energy + other.mix_energy }
    }
}

/// Neighbouring bands that cancel at the same times.
struct Stretch {
    bands: Range<usize>,
    energy: Powers,
    level_share: f32,
    spans_s: Vec<[f64; 2]>,
    is_ongoing: bool,
}

/// A history for each third of an octave.
pub struct Cancellations([FaultHistory<Evidence>; thirds::COUNT]);

impl Cancellations {
    pub fn new() -> Self {
        Self(std::array::from_fn(|_| FaultHistory::new(PERSISTENCE)))
    }

    /// Takes a passage's energies, or `None` if it says nothing.
    pub fn note(&mut self, energies: Option<&Thirds>, span_s: [f64; 2]) {
        let mut verdicts = [Verdict::Unclear; thirds::COUNT];
        if let Some(energies) = energies {
            let mix_energy = energies.total().power();
            for (index, band) in energies.audible() {
                let loss_db = band.mono_loss_db();
                let evidence = Evidence { band, mix_energy };
                verdicts[index] = Verdict::new(loss_db >= CANCELS_DB, loss_db <= UNRELATED_DB, evidence);
            }
        }
        self.0.iter_mut().zip(verdicts).for_each(|(history, verdict)| history.note(verdict, span_s));
    }

    /// One fault for the ranges that cancel together, as the notches of a comb do.
    pub fn faults(&mut self, heard: Elapsed) -> Vec<Fault> {
        let mut stretches = self.stretches(heard);
        stretches.retain(|stretch| stretch.bands.len() >= MIN_BANDS || stretch.level_share >= LOUD_SHARE);
        let lost = |stretch: &Stretch| lost_share(stretch.level_share, stretch.energy.mono_loss_db());
        stretches.sort_by(|a, b| lost(b).total_cmp(&lost(a)));
        let mut faults: Vec<Fault> = Vec::new();
        for Stretch { bands, energy, level_share, spans_s, is_ongoing } in stretches {
            let range_hz = thirds::GRID.edge_hz(bands.start) as f32..thirds::GRID.edge_hz(bands.end) as f32;
            let notch = Notch { range_hz, loss_db: energy.mono_loss_db(), level_share };
            match faults.iter_mut().find(|fault| coincide(&fault.spans_s, &spans_s)) {
                Some(Fault { cause: Cause::MonoCancellation { others, .. }, .. }) => others.push(notch),
                _ => {
                    let cause = Cause::MonoCancellation { worst: notch, others: Vec::new() };
                    faults.push(Fault::new(cause, spans_s, is_ongoing));
                }
            }
        }
        faults
    }

    fn stretches(&mut self, heard: Elapsed) -> Vec<Stretch> {
        let mut stretches: Vec<Stretch> = Vec::new();
        for (band, history) in self.0.iter_mut().enumerate() {
            let Some(Confirmed { spans_s, evidence, is_ongoing, .. }) = history.confirm(heard) else { continue };
            let level_share = (evidence.band.power() / evidence.mix_energy) as f32;
            let mut stretch =
                Stretch { bands: band..band + 1, energy: evidence.band, level_share, spans_s, is_ongoing };
            if let Some(below) =
                stretches.pop_if(|below| below.bands.end == band && coincide(&below.spans_s, &stretch.spans_s))
            {
                stretch = Stretch {
                    bands: below.bands.start..band + 1,
                    energy: below.energy + stretch.energy,
                    level_share: (below.level_share + level_share).min(1.0),
                    spans_s: Joining::TOUCHING.join([below.spans_s, stretch.spans_s].concat()),
                    is_ongoing: below.is_ongoing || is_ongoing,
                };
            }
            stretches.push(stretch);
        }
        stretches
    }
}

fn coincide(a: &[[f64; 2]], b: &[[f64; 2]]) -> bool {
    covered_share(a, b).max(covered_share(b, a)) >= SAME_TIME_SHARE
}
