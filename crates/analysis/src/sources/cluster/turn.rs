//! Finds a small turn of a known position's pan knob, as a change point (`docs/model.md`, "Turns").
//!
//! The song's evidence holds a component where it is, so EM would follow a turn slowly or not at all. Here each new
//! block is described with the component at its place, and at each of a few places beside it. A cumulative sum (CUSUM)
//! for each of those collects what it saves.

use panogram_dsp::simd::*;

use super::density::Peak;
use super::expectation::peak_densities;
use super::statistics::ratio;
use crate::sources::measure::bands::ByBand;
use crate::sources::measure::block::Block;

/// Turns of 1°, 2° and 3° each way are watched for. Once one has `PROMISING_VOTES`, every half degree is tried, and so
/// is 3.5°, which is no turn: a larger one makes a new component.
const STEP_DEG: f32 = 0.5;
const WATCHED_STEPS: [i8; 6] = [-6, -4, -2, 2, 4, 6];
const PROMISING_VOTES: f32 = 0.5;
const TRIAL_STEPS: [i8; 14] = [-7, -6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6, 7];
const MOST_STEPS: i8 = 6;

/// The patches of a block are not independent, so a turn must also be agreed on by many blocks. Each casts a vote from
/// −1 to 1, which is a half when it saves `HALF_VOTE_NATS` plus `HALF_VOTE_PART` of what is usually at stake.
const HALF_VOTE_NATS: f32 = 4.0;
const HALF_VOTE_PART: f32 = 0.1;
const NEEDED_VOTES: f32 = 4.0;
/// What is at stake is a mean over about this many blocks.
const STAKE_BLOCKS: f32 = 100.0;
/// The sum of the votes leaks by this much in each block.
const LEAK_VOTES: f32 = 0.02;
/// In a replay nothing but a knob moves a source. In new music its neighbours pull it about, so there a vote counts for
/// less. These are the weights of a vote for a turn and of one against it.
const REPLAY_WEIGHTS: [f32; 2] = [0.8, 1.2];
const FIRST_HEARING_WEIGHTS: [f32; 2] = [0.3, 0.7];
/// What still sounds at the old place counts this many times against a turn, since it shows two sources.
const LEFT_BEHIND_WEIGHT: f32 = 3.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Turn {
    pub by_deg: f32,
    /// The first sample at the new place.
    pub since: u64,
}

/// A block, as one component sees it.
pub struct Scene<'a> {
    pub block: &'a Block,
    pub is_replay: bool,
    pub peak: Peak,
    /// The component's usual mixing weights.
    pub mixing: &'a ByBand,
    /// The density at each patch of everything else that was there before.
    pub rest: &'a [Lanes],
}

#[derive(Default)]
pub struct TurnDetector {
    trials: [Trial; WATCHED_STEPS.len()],
}

#[derive(Clone, Copy, Default)]
struct Trial {
    votes: f32,
    /// The sample since which its votes have been above zero, and what every half degree has saved while they were promising.
    since: u64,
    saved_nats: [f32; TRIAL_STEPS.len()],
    /// Running sums of the size of each block's saving, and of its square.
    stakes: [f32; 2],
}

impl TurnDetector {
    /// Takes the next block.
    pub fn watch(&mut self, scene: &Scene) {
        let densities_at = |by_deg: f32| vectorized!(peak_densities(scene.block, turned(scene.peak, by_deg)));
        let at_place = densities_at(0.0);
        let staying_nats = or_silent(vectorized!(gain_nats(scene, &[&at_place])));
        let try_at = |steps: i8| {
            let beside = densities_at(STEP_DEG * f32::from(steps));
            let turned_nats = vectorized!(gain_nats(scene, &[&beside]));
            (or_silent(turned_nats) - staying_nats, turned_nats, beside)
        };
        let mut savings_nats = [None; TRIAL_STEPS.len()];
        for (trial, steps) in self.trials.iter_mut().zip(WATCHED_STEPS) {
            let (saving_nats, turned_nats, beside) = try_at(steps);
            let left_behind = || (vectorized!(gain_nats(scene, &[&beside, &at_place])) - turned_nats).max(0.0);
            trial.vote(saving_nats, if saving_nats > 0.0 { left_behind() } else { 0.0 }, scene);
            savings_nats
                .iter_mut()
                .zip(TRIAL_STEPS)
                .filter(|&(_, own)| own == steps)
                .for_each(|(known, _)| *known = Some(saving_nats));
        }
        for trial in self.trials.iter_mut().filter(|trial| trial.votes > PROMISING_VOTES) {
            for ((saved_nats, saving_nats), steps) in
                trial.saved_nats.iter_mut().zip(&mut savings_nats).zip(TRIAL_STEPS)
            {
                *saved_nats += *saving_nats.get_or_insert_with(|| try_at(steps).0);
            }
        }
    }

    /// The turn that has saved most since the change point, if that is more than a component costs.
    pub fn found(&self, cost_nats: f32) -> Option<Turn> {
        let agreed = self.trials.iter().filter(|trial| trial.votes > NEEDED_VOTES);
        let trial = agreed.max_by(|a, b| a.votes.total_cmp(&b.votes))?;
        let (steps, saved_nats) = TRIAL_STEPS.into_iter().zip(trial.saved_nats).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_turn = saved_nats > cost_nats && steps.abs() <= MOST_STEPS;
        is_turn.then(|| Turn { by_deg: STEP_DEG * f32::from(steps), since: trial.since })
    }
}

impl Trial {
    fn vote(&mut self, saving_nats: f32, left_behind_nats: f32, scene: &Scene) {
        if self.votes == 0.0 {
            *self = Self { since: scene.block.start(), stakes: self.stakes, ..Self::default() };
        }
        let [sizes, squares] = self.stakes.map(|sum| sum * (1.0 - STAKE_BLOCKS.recip()));
        self.stakes = [sizes + saving_nats.abs(), squares + saving_nats * saving_nats];
        let half_vote_nats = HALF_VOTE_NATS + HALF_VOTE_PART * ratio(self.stakes[1], self.stakes[0]);
        let nats = saving_nats - LEFT_BEHIND_WEIGHT * left_behind_nats;
        let weights = if scene.is_replay { REPLAY_WEIGHTS } else { FIRST_HEARING_WEIGHTS };
        let vote = weights[usize::from(nats < 0.0)] * nats / (nats.abs() + half_vote_nats);
        self.votes = (self.votes + vote - LEAK_VOTES).max(0.0);
    }
}

/// The peak after a turn, wide enough to respond to a source between two steps.
pub fn turned(mut peak: Peak, by_deg: f32) -> Peak {
    peak.position.pan_rad += by_deg.to_radians();
    peak.variance_rad2 = peak.variance_rad2.max((0.5 * STEP_DEG).to_radians().powi(2));
    peak
}

/// A log-likelihood ratio, for a source that is as likely to rest in a block as to play.
fn or_silent(nats: f32) -> f32 {
    nats.max(0.0) + (0.5 + 0.5 * (-nats.abs()).exp()).ln()
}

/// The log-likelihood that is gained by adding peaks with these densities to the rest. They share the usual weights.
#[inline(always)]
fn gain_nats<S: Simd>(simd: S, scene: &Scene, peaks: &[&[Lanes]]) -> f32 {
    let mut nats = splat(simd, 0.0);
    for (packs, &mixing) in scene.block.bands.iter().zip(scene.mixing) {
        for index in packs.clone() {
            let mut density = splat(simd, 0.0);
            for densities in peaks {
                density += load(simd, &densities[index]);
            }
            let odds = density * (mixing / peaks.len() as f32) / load(simd, &scene.rest[index]);
            nats += scene.block.packs[index].weight(simd) * (ln(odds + 1.0) - mixing);
        }
    }
    nats.reduce_sum()
}
