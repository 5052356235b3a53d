//! Detects a lasting left-right imbalance (a lean): of the whole mix, of its bass, or because the channels are mid and
//! side.

use super::persistence::{Elapsed, FaultHistory, ONE_PASSAGE_S, Persistence, Verdict};
use crate::layout::Source;
use crate::layout::fault::{Cause, Fault, Side};
use crate::meters::powers::Powers;
use crate::meters::thirds::{self, BASS, Thirds};

/// A lean is a fault at `FAULT_DB`, twice the energy on one side, over passages that each lean by at least `LEANS_DB`.
const FAULT_DB: f32 = 3.0;
const LEANS_DB: f32 = 1.5;
/// An intro or a solo may well be on one side, so a lean must outlast them.
const PERSISTENCE: Persistence =
    Persistence { run_s: 45.0, share: 2.0 / 3.0, live_wait_s: 20.0, patience_s: ONE_PASSAGE_S };
/// The bass, or all above it, is judged only when it has this part of the energy.
const MIN_SHARE: f64 = 0.05;

/// Mid and side are unrelated if left and right were balanced, and not far from it otherwise ...
const MID_SIDE_CORRELATION: f32 = 0.6;
/// ... while the bands of left and right, however wide, are more in phase than this on average.
const MID_SIDE_MEAN_CORRELATION: f32 = 0.4;
/// A mix's width varies with frequency by this much at least. A wrong gain does not.
const MID_SIDE_SPREAD_DB: f32 = 6.0;
/// Few bands have more side than mid, or look like a centred source.
const MID_SIDE_MAX_UNLIKE: f32 = 0.1;

/// The leans toward one side.
pub struct Leans {
    side: Side,
    /// The energies of every passage.
    whole: Thirds,
    mix: FaultHistory<Thirds>,
    bass: FaultHistory<Powers>,
}

impl Leans {
    pub fn new(side: Side) -> Self {
        Self {
            side,
            whole: Thirds::default(),
            mix: FaultHistory::new(PERSISTENCE),
            bass: FaultHistory::new(PERSISTENCE),
        }
    }

    /// Takes a passage's energies, or `None` if it says nothing.
    pub fn note(&mut self, energies: Option<&Thirds>, span_s: [f64; 2]) {
        self.whole = self.whole + energies.copied().unwrap_or_default();
        let mix = energies.map(|energies| self.verdict(energies.total(), *energies));
        let bass = energies.and_then(|energies| part(energies, BASS)).map(|bass| self.verdict(bass, bass));
        self.mix.note(mix.unwrap_or(Verdict::Unclear), span_s);
        self.bass.note(bass.unwrap_or(Verdict::Unclear), span_s);
    }

    fn lean_db(&self, powers: Powers) -> f32 {
        self.side.sign() * powers.balance_db()
    }

    fn verdict<E>(&self, powers: Powers, evidence: E) -> Verdict<E> {
        let lean_db = self.lean_db(powers);
        Verdict::new(lean_db >= LEANS_DB, lean_db < 0.5 * LEANS_DB, evidence)
    }

    /// One fault at most: a mix that leans takes its bass along, and a loud bass tips the mix.
    pub fn fault(&mut self, heard: Elapsed, sources: &[Source]) -> Option<Fault> {
        // Leaning most of the time is a fault only if the loud passages do not make up for it.
        let mix_leans = self.lean_db(self.whole.total()) >= LEANS_DB;
        let bass_leans = self.lean_db(self.whole.sum(BASS)) >= LEANS_DB;
        let mix = if mix_leans { self.mix.confirm(heard) } else { self.mix.confirmed(heard) };
        let bass = if bass_leans { self.bass.confirm(heard) } else { self.bass.confirmed(heard) };
        let mix = mix.filter(|mix| self.lean_db(mix.evidence.total()) >= FAULT_DB);
        let bass = bass.filter(|bass| self.lean_db(bass.evidence) >= FAULT_DB);
        if let Some(mix) = mix {
            let balance_db = mix.evidence.total().balance_db();
            if self.side == Side::Left && looks_like_mid_and_side(&mix.evidence) {
                return Some(mix.into_fault(Cause::MidSide { balance_db }));
            }
            let above_bass = part(&mix.evidence, BASS.end..thirds::COUNT);
            if bass.is_none() || above_bass.is_some_and(|rest| self.lean_db(rest) >= LEANS_DB) {
                let source_id = self.culprit(mix.evidence.total(), sources, |source| source.level_share);
                let source_id = source_id.filter(|_| mix.is_ongoing);
                return Some(Fault { source_id, ..mix.into_fault(Cause::Lopsided { balance_db }) });
            }
        }
        let bass = bass?;
        let source_id = self.culprit(bass.evidence, sources, |source| source.bass_share).filter(|_| bass.is_ongoing);
        let below_hz = thirds::GRID.edge_hz(BASS.end) as f32;
        let cause = Cause::BassOffCentre { balance_db: bass.evidence.balance_db(), below_hz };
        Some(Fault { source_id, ..bass.into_fault(cause) })
    }

    /// The source that adds most to the lean, if the rest would not lean without it.
    fn culprit(&self, leaning: Powers, sources: &[Source], share: impl Fn(&Source) -> f32) -> Option<u32> {
        // A lean as the difference of the channels' energies over their sum.
        let difference = |lean_db: f32| (lean_db * std::f32::consts::LN_10 / 20.0).tanh();
        let pull = |source: &Source| share(source) * self.side.sign() * (2.0 * source.angle_deg).to_radians().sin();
        let heaviest = sources.iter().max_by(|a, b| pull(a).total_cmp(&pull(b)))?;
        let rest = 1.0 - share(heaviest);
        let rests_pull = difference(self.lean_db(leaning)) - pull(heaviest);
        (rest < MIN_SHARE as f32 || rests_pull < rest * difference(LEANS_DB)).then_some(heaviest.id)
    }
}

/// The sum of some bands, if they have enough of the energy to be judged.
fn part(thirds: &Thirds, bands: std::ops::Range<usize>) -> Option<Powers> {
    Some(thirds.sum(bands)).filter(|part| part.power() >= MIN_SHARE * thirds.total().power())
}

/// Whether the left channel could be a mix's mid, and the right its side.
fn looks_like_mid_and_side(thirds: &Thirds) -> bool {
    let balances_db = thirds.audible().map(|(_, band)| band.balance_db());
    let spread_db = balances_db.clone().fold(f32::MIN, f32::max) - balances_db.fold(f32::MAX, f32::min);
    let is_unlike = |band: Powers| {
        band.balance_db() > FAULT_DB || (band.balance_db() > -FAULT_DB && band.correlation() > MID_SIDE_CORRELATION)
    };
    thirds.total().correlation().abs() < MID_SIDE_CORRELATION
        && thirds.mean(Powers::correlation) < MID_SIDE_MEAN_CORRELATION
        && spread_db >= MID_SIDE_SPREAD_DB
        && thirds.share(is_unlike) <= MID_SIDE_MAX_UNLIKE
}
