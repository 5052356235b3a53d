//! The default method: measures time-frequency patches, segments them by dynamic programming, clusters them by
//! incremental EM with MMDL, and gives each candidate a confidence from its evidence and the votes. `docs/model.md` gives its
//! equations, and `docs/method.md` the reasons.

mod alignment;
mod cloud;
mod compensations;
pub mod detections;

use std::ops::Range;

use panogram_dsp::history::AudioHistory;
use panogram_dsp::stokes::Position;

use self::alignment::Alignment;
use self::compensations::DelayCompensations;
use self::detections::ScoredCandidate;
use super::cluster::motion::Motion;
use super::cluster::search::Search;
use super::locator::{Detection, Dot, Key, Locator, UPDATE_BLOCKS, UPDATE_SAMPLES};
use super::measure::Measured;
use super::measure::block::{BLOCK_SAMPLES, Block};
use super::measure::side::filter::SideFilter;
use super::select;
use super::select::candidate::{Candidate, Context};
use super::select::features::{self, Features};
use super::song::loudness::{LOUD_BLOCKS, Loudness};
use super::song::replay::Replays;
use super::votes::Poll;
use crate::input::settings::Settings;

/// A candidate with this confidence is a known position, whatever the sensitivity.
const KNOWN_CONFIDENCE: f32 = 0.5;
/// A new delay compensation begins this many steps back, 3 s, and catches up by this many at each update.
const COMPENSATED_STEPS: u64 = 12;
const CATCH_UP_STEPS: usize = 2;
/// Of the clustering steps that were skipped under overload, this many are made up afterwards. They visit most of the
/// history.
const MAX_OWED_STEPS: usize = 8;
/// The opening of the music: 12 s.
const OPENING_SAMPLES: u64 = 96 * BLOCK_SAMPLES;

pub struct DefaultLocator {
    start: u64,
    music_start: u64,
    direct: Alignment,
    compensations: DelayCompensations,
    /// The long delays that were last proposed.
    leads: Vec<i64>,
    search: Search,
    motion: Motion,
    loudness: Loudness,
    replays: Replays,
    poll: Poll,
    side_filter: SideFilter,
    /// The known positions, against which the cloud's phases are unwrapped.
    known: Vec<Position>,
    owed_steps: usize,
}

impl DefaultLocator {
    /// The fit takes one step for each update's audio.
    /// It begins with the step that holds sample `start`, since long delays are proposed only at a step's end.
    pub fn new(start: u64) -> Self {
        let start = start - start % UPDATE_SAMPLES;
        Self {
            start,
            music_start: start,
            direct: Alignment::new(start, 0),
            compensations: DelayCompensations::default(),
            leads: Vec::new(),
            search: Search::default(),
            motion: Motion::default(),
            loudness: Loudness::default(),
            replays: Replays::default(),
            poll: Poll::default(),
            side_filter: SideFilter::default(),
            known: Vec::new(),
            owed_steps: 0,
        }
    }

    /// Measures, segments and clusters all the audio that is new.
    pub fn fit(&mut self, audio: &AudioHistory, settings: &Settings) {
        while self.direct.measurer.waiting_blocks(audio) >= UPDATE_BLOCKS {
            (0..UPDATE_BLOCKS).for_each(|_| self.measure_block(audio, settings));
            self.motion.advance(&mut self.direct.mixture.history);
            for _ in 0..=std::mem::take(&mut self.owed_steps) {
                for (from_deg, turn) in self.direct.cluster(&mut self.search, settings.history_s) {
                    self.poll.map.turn(from_deg, turn.by_deg, turn.since);
                }
            }
            self.forget_the_silence_before_the_music();
            self.poll.advance();
            self.give_opinions();
        }
        let steps_back = COMPENSATED_STEPS.min((audio.end() - self.start) / UPDATE_SAMPLES);
        self.compensations.update(&self.leads, audio.end() - steps_back * UPDATE_SAMPLES, audio.end());
        self.fit_compensations(CATCH_UP_STEPS, audio, settings);
    }

    /// Finishes the delay compensations and the EM, for when no more audio will come.
    pub fn converge(&mut self, audio: &AudioHistory, settings: &Settings) {
        self.fit_compensations(usize::MAX, audio, settings);
        self.alignments_mut().for_each(|alignment| alignment.mixture.converge());
        self.poll.count();
        self.give_opinions();
    }

    fn give_opinions(&mut self) {
        for component in &mut self.direct.mixture.components {
            self.poll.revise(&mut component.standing, component.peak.position);
        }
    }

    fn forget_the_silence_before_the_music(&mut self) {
        if self.loudness.has_music_begun() {
            self.music_start = self.direct.mixture.history.end().saturating_sub(LOUD_BLOCKS as u64 * BLOCK_SAMPLES);
            self.forget_before(self.music_start);
        }
    }

    /// A shelf moves most of the evidence to other angles. If it is found as the music begins, it was there all along.
    fn take_side_filter(&mut self, filter: SideFilter, now: u64) {
        if filter.moves_angles_from(self.side_filter) && now < self.music_start + OPENING_SAMPLES {
            self.forget_before(now);
        }
        self.side_filter = filter;
    }

    fn forget_before(&mut self, sample: u64) {
        self.alignments_mut().for_each(|alignment| alignment.mixture.forget_before(sample));
        self.poll.map.forget(0..sample);
    }

    fn measure_block(&mut self, audio: &AudioHistory, settings: &Settings) {
        let mut measured = self.direct.measurer.next_block(audio, settings);
        if let Some(leads) = measured.leads.take() {
            self.leads = leads;
        }
        let end = measured.block.end;
        self.loudness.add_block(measured.power);
        self.take_side_filter(measured.side_filter, end);
        if self.loudness.is_block_audible(measured.power) {
            self.poll.map.push(end, std::mem::take(&mut measured.votes));
        }
        let replay = self.replays.push(&measured.fingerprint);
        self.direct.push(measured, &self.loudness, settings);
        if let Some(replay) = replay {
            let since = end.saturating_sub(replay.length_samples);
            self.alignments_mut()
                .for_each(|alignment| alignment.mixture.history.mark_replay(since, replay.lag_samples));
            self.poll.map.mark_replay(since..end, replay.lag_samples);
        }
    }

    fn fit_compensations(&mut self, max_steps: usize, audio: &AudioHistory, settings: &Settings) {
        for alignment in self.compensations.iter_mut() {
            for _ in 0..max_steps {
                if alignment.measurer.waiting_blocks(audio) < UPDATE_BLOCKS {
                    break;
                }
                for _ in 0..UPDATE_BLOCKS {
                    let measured = alignment.measurer.next_block(audio, settings);
                    alignment.push(measured, &self.loudness, settings);
                }
                alignment.cluster(&mut self.search, settings.history_s);
            }
        }
    }

    fn alignments(&self) -> impl Iterator<Item = &Alignment> {
        std::iter::once(&self.direct).chain(self.compensations.iter())
    }

    fn alignments_mut(&mut self) -> impl Iterator<Item = &mut Alignment> {
        std::iter::once(&mut self.direct).chain(self.compensations.iter_mut())
    }

    /// Every candidate that could be heard: the still ones, most promising first, and then the moving sources.
    pub fn judge(&self) -> Vec<ScoredCandidate<'_>> {
        let is_audible = |found: &Candidate| self.loudness.is_source_audible(found.power());
        let mut stills = Vec::new();
        for alignment in self.alignments() {
            stills.extend(alignment.candidates().filter(is_audible).map(|found| (alignment, found)));
        }
        stills.sort_by(|(_, a), (_, b)| b.rank_nats.total_cmp(&a.rank_nats));
        let mut alignments = Vec::new();
        let mut candidates: Vec<Candidate> = Vec::new();
        for (alignment, found) in stills {
            // Two alignments can find one source, and two components can be placed at one angle by snapping.
            if !candidates.iter().any(|better| better.is_at_same_place(&found)) {
                alignments.push(alignment);
                candidates.push(found);
            }
        }
        candidates.extend(self.motion.moving_sources.iter().filter_map(Candidate::moving).filter(is_audible));
        alignments.resize(candidates.len(), &self.direct);

        let compensated: Vec<_> = self.compensations.iter().flat_map(|open| &open.mixture.components).collect();
        let context =
            Context { candidates: &candidates, compensated: &compensated, song_power: self.loudness.sounding_power() };
        let features: Vec<Features> = candidates.iter().map(|found| features::of(found, &context)).collect();
        let scores = select::confidences(features.clone()).into_iter().zip(features);
        let judged = |((alignment, candidate), (confidence, features))| ScoredCandidate {
            alignment,
            candidate,
            features,
            confidence,
        };
        let mut all: Vec<ScoredCandidate> = alignments.into_iter().zip(candidates).zip(scores).map(judged).collect();
        if all.iter().any(|judged| judged.candidate.is_compensated && judged.confidence >= KNOWN_CONFIDENCE) {
            all.iter_mut()
                .for_each(|it| it.confidence = select::doubting_hard_pans(it.confidence, it.candidate.position));
        }
        all
    }

    /// Tells the mixtures which of their components are known positions.
    fn mark_known(&mut self) {
        let mut known = self.judge();
        known.retain(|judged| judged.candidate.moving_source.is_none() && judged.confidence >= KNOWN_CONFIDENCE);
        let keys: Vec<Key> = known.iter().map(ScoredCandidate::key).collect();
        self.known = known.iter().map(|judged| judged.candidate.position).collect();
        for Alignment { lead_samples, mixture, .. } in self.alignments_mut() {
            for component in &mut mixture.components {
                component.is_known = keys.contains(&(*lead_samples, component.key));
            }
        }
    }
}

impl Locator for DefaultLocator {
    fn advance(&mut self, audio: &AudioHistory, settings: &Settings) {
        self.fit(audio, settings);
        self.mark_known();
    }

    fn advance_without_clustering(&mut self, audio: &AudioHistory, settings: &Settings) {
        while self.direct.measurer.waiting_blocks(audio) >= UPDATE_BLOCKS {
            (0..UPDATE_BLOCKS).for_each(|_| self.measure_block(audio, settings));
            self.direct.segment(settings.history_s);
            self.forget_the_silence_before_the_music();
            self.owed_steps = (self.owed_steps + 1).min(MAX_OWED_STEPS);
        }
    }

    fn adopt(&mut self, blocks: Vec<Measured>) {
        self.direct.measurer.adopt(blocks);
    }

    fn locate(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection> {
        detections::now(&self.judge(), audio.end(), settings.confidence_needed())
    }

    fn conclude(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection> {
        self.converge(audio, settings);
        detections::throughout(&self.judge(), settings.confidence_needed())
    }

    fn side_filter(&self) -> SideFilter {
        self.side_filter
    }

    fn segments(&self, since: u64) -> Vec<Range<u64>> {
        self.direct.segments.since(since)
    }

    fn blocks(&self, since: u64) -> Vec<&Block> {
        self.alignments().flat_map(|alignment| alignment.mixture.history.blocks_since(since)).collect()
    }

    fn cloud(&self, since: u64, most: usize, _: &Settings) -> Vec<Dot> {
        let dots = |alignment: &Alignment| {
            cloud::dots(alignment.mixture.history.blocks_since(since), alignment.lead_s(), &self.known, most)
        };
        self.alignments().flat_map(dots).collect()
    }
}
