//! The mixture model, and the schedule of its incremental EM.
//!
//! Each step visits the newest blocks and a few of the older ones in turn, and then searches for new
//! components. So the E-step costs the same for any history, and the M-step only adds up stored statistics.

use std::ops::Range;

use super::annihilation::{annihilate, rivals};
use super::component::Component;
use super::density::Peak;
use super::expectation::{Background, Term, expect};
use super::following::{self, Described};
use super::history::History;
use super::search::Search;
use super::statistics::SufficientStatistics;
use super::turn::Turn;
use super::weights::Counts;
use crate::sources::measure::bands::{BANDS, ByBand};
use crate::sources::measure::block::Block;

/// Every other search looks at the newest 1.5 s, and the rest at this many blocks from all the history.
const NEWEST_BLOCKS: usize = 12;
const SAMPLED_BLOCKS: usize = 24;
/// After this many steps, 12 s, the history has few secrets left, and every second search of it is left out.
const FIRST_STEPS: usize = 48;
const BIRTHS: usize = 2;
/// At the end of a recording, the whole history is visited this many times.
const LAST_SWEEPS: usize = 5;
/// The most components that may be new, and that may be known positions.
const MAX_NEW: usize = 6;
const MAX_KNOWN: usize = 32;
/// A component is new until it has been tried on this part of the history, or this many times.
const TRIED_PART: f32 = 0.9;
const TRIED_UPDATES: usize = 10;
/// The floor on each background component's mixing weight in a band of a segment, so that no patch has zero density.
const MIN_BACKGROUND: f32 = 0.02;

/// How much work a step does.
#[derive(Clone, Copy)]
pub struct StepBudget {
    /// It visits this many of the newest blocks, and this many older ones.
    pub fresh_blocks: usize,
    pub revisited_blocks: usize,
    /// The most components that are not known positions.
    pub max_unknown: usize,
    pub steps_per_search: usize,
}

impl StepBudget {
    /// For the channels without delay compensation.
    pub const FULL: Self = Self { fresh_blocks: 8, revisited_blocks: 8, max_unknown: 12, steps_per_search: 1 };
    /// With a long delay taken out, only the sources that have it and the hard pans are in phase.
    pub const LIGHT: Self = Self { fresh_blocks: 4, revisited_blocks: 6, max_unknown: 7, steps_per_search: 3 };
}

#[derive(Default)]
pub struct Mixture {
    pub components: Vec<Component>,
    pub history: History,
    /// The last sample of the older block that was visited last.
    revisited: u64,
    /// The blocks up to this sample have been watched for turns.
    watched_until: u64,
    steps: usize,
    last_key: u32,
}

impl Mixture {
    pub fn push(&mut self, block: Block) {
        self.history.push(block);
        self.components.iter_mut().for_each(|component| component.by_block.push_back(SufficientStatistics::default()));
    }

    /// Groups the history into these segments, and retires those that end by sample `since`.
    pub fn set_segments(&mut self, spans: &[Range<u64>], since: u64) {
        self.history.set_segments(spans);
        self.retire(since);
    }

    fn retire(&mut self, since: u64) {
        while self.history.segments.first().is_some_and(|first| self.history.span(first.clone()).end <= since) {
            self.components.iter_mut().for_each(|component| component.retire_first_segment(&self.history));
            self.history.drop_first_segment();
        }
    }

    /// Drops the evidence of the segments that end by this sample, and of all that went before them.
    pub fn forget_before(&mut self, sample: u64) {
        self.retire(sample);
        self.components.iter_mut().for_each(Component::forget_past);
    }

    /// Returns the turns that it followed, each after the pan in degrees before it.
    pub fn step(&mut self, search: &mut Search, budget: StepBudget) -> Vec<(f32, Turn)> {
        let is_due = self.due_blocks(budget);
        self.visit(&is_due);
        let turns: Vec<_> =
            std::iter::from_fn(|| following::follow_a_turn(&mut self.components, self.history.start())).collect();
        if self.history.block_count() <= NEWEST_BLOCKS || !turns.is_empty() {
            // With so few blocks there is time for another round, so the first sources show sooner. So does a new place.
            self.visit(&is_due);
        }
        if self.steps.is_multiple_of(budget.steps_per_search) {
            self.search(search, budget);
        }
        self.steps += 1;
        turns
    }

    /// Whether to visit each block now. The older ones take turns, from new to old.
    fn due_blocks(&mut self, budget: StepBudget) -> Vec<bool> {
        let older = self.history.block_count().saturating_sub(budget.fresh_blocks);
        let mut is_due = vec![false; self.history.block_count()];
        is_due[older..].fill(true);
        let resume = self.history.index_of(self.revisited).saturating_sub(1).min(older);
        for index in (0..resume).rev().chain((resume..older).rev()).take(budget.revisited_blocks) {
            is_due[index] = true;
            self.revisited = self.history.entries[index].block.end;
        }
        is_due
    }

    fn search(&mut self, search: &mut Search, budget: StepBudget) {
        let blocks = self.history.block_count();
        let turn = self.steps / budget.steps_per_search + 1;
        let stride = blocks.div_ceil(SAMPLED_BLOCKS).max(1);
        let searched = match turn % 2 {
            0 => (blocks.saturating_sub(NEWEST_BLOCKS)..blocks).step_by(1),
            _ if self.steps < FIRST_STEPS => (turn / 2 % stride..blocks).step_by(stride),
            _ if turn % 4 == 1 => (turn / 4 % stride..blocks).step_by(stride),
            _ => return,
        };
        let entries: Vec<_> =
            searched.map(|index| &self.history.entries[index]).filter(|entry| entry.is_visited()).collect();
        let taken: Vec<_> = self.components.iter().map(|component| component.peak.position).collect();
        for peak in search.propose(&entries, &taken).into_iter().take(BIRTHS) {
            if self.make_room(budget.max_unknown) {
                self.add(peak);
            }
        }
    }

    /// Runs EM over the whole history a few more times, for when no more audio will come.
    pub fn converge(&mut self) {
        let all = vec![true; self.history.block_count()];
        (0..LAST_SWEEPS).for_each(|_| self.visit(&all));
    }

    pub fn add(&mut self, peak: Peak) {
        self.last_key += 1;
        self.components.push(Component::new(self.last_key, peak, &self.history));
    }

    /// Returns whether there is room for a new component, after removing the least promising if need be.
    fn make_room(&mut self, max_unknown: usize) -> bool {
        let is_new = |component: &Component| {
            !component.is_settled() || (component.visited_part() < TRIED_PART && component.updates < TRIED_UPDATES)
        };
        let unknown = self.components.iter().filter(|component| !component.is_known);
        let known_count = self.components.len() - unknown.clone().count();
        let is_full_of_known = known_count > MAX_KNOWN;
        if unknown.clone().count() < max_unknown && !is_full_of_known {
            return true;
        }
        if unknown.filter(|component| is_new(component)).count() >= MAX_NEW {
            return false;
        }
        // Among too many known positions, those that have not been heard lately go first.
        let rank = |component: &Component| if is_full_of_known { component.recent } else { component.song }.rank_nats();
        let may_go = |component: &&Component| component.is_known == is_full_of_known && !is_new(component);
        let least = self.components.iter().filter(may_go).min_by(|a, b| rank(a).total_cmp(&rank(b)));
        let Some(key) = least.map(|component| component.key) else { return false };
        self.components.retain(|component| component.key != key);
        true
    }

    /// One round of EM, whose E-step is taken on the blocks that are due.
    fn visit(&mut self, is_due: &[bool]) {
        let usual: Vec<ByBand> =
            self.components.iter().map(|component| Counts::of(&component.song).usual_mixing()).collect();
        let counts = self.history.background_counts(0..self.history.block_count());
        let usual_background =
            Background { diffuse: counts.diffuse.usual_mixing(), overlap: counts.overlap.usual_mixing() };
        let rivals = rivals(&self.components);
        let due_segments = self.history.segments.iter().filter(|&segment| is_due[segment.clone()].contains(&true));
        for segment in due_segments.cloned().collect::<Vec<_>>() {
            let term = |(index, component): (usize, &Component)| Term {
                peak: component.peak,
                mixing: Counts::of(&component.sum_over(segment.clone())).segment_mixing(&usual[index]),
                rival: rivals[index],
            };
            let mut terms: Vec<Term> = self.components.iter().enumerate().map(term).collect();
            let counts = self.history.background_counts(segment.clone());
            let mut background = Background {
                diffuse: counts.diffuse.segment_mixing(&usual_background.diffuse),
                overlap: counts.overlap.segment_mixing(&usual_background.overlap),
            };
            normalise(&mut terms, &mut background);
            for index in segment.filter(|&index| is_due[index]) {
                let history_start = self.history.start();
                let entry = &mut self.history.entries[index];
                for (term, component) in terms.iter_mut().zip(&self.components) {
                    term.peak = component.peak_at(entry.block.end);
                }
                if entry.block.end > self.watched_until {
                    self.watched_until = entry.block.end;
                    let mixture = Described { terms: &terms, usual: &usual, background: &background };
                    following::watch_for_turns(&mut self.components, entry, &mixture, history_start);
                }
                let statistics = expect(&entry.block, &terms, &background, &mut entry.expectation);
                self.components
                    .iter_mut()
                    .zip(statistics)
                    .for_each(|(component, statistics)| component.by_block[index] = statistics);
            }
        }
        self.components.iter_mut().for_each(|component| component.update(&self.history));
        annihilate(&mut self.components);
    }
}

/// Makes the mixing weights in each band add up to one.
fn normalise(terms: &mut [Term], background: &mut Background<ByBand>) {
    for band in 0..BANDS {
        let diffuse = background.diffuse[band].max(MIN_BACKGROUND);
        let overlap = background.overlap[band].max(MIN_BACKGROUND);
        let total = diffuse + overlap + terms.iter().map(|term| term.mixing[band]).sum::<f32>();
        background.diffuse[band] = diffuse / total;
        background.overlap[band] = overlap / total;
        terms.iter_mut().for_each(|term| term.mixing[band] /= total);
    }
}
