//! One point component: its evidence over the whole song, and its M-step (`docs/model.md`,
//! equations 14, 18 and 19).
//!
//! A segment that leaves the history is never visited again, but its statistics stay in the
//! component. So the fit is one incremental EM (Neal & Hinton 1998) over all that has been heard.

use std::collections::VecDeque;
use std::ops::Range;

use panogram_dsp::spans::Joining;

use super::density::Peak;
use super::history::{Entry, History};
use super::statistics::{Parabola, SufficientStatistics, ratio};
use super::turn::{self, Turn, TurnDetector};
use crate::sources::measure::block::BLOCK_SAMPLES;
use crate::sources::votes::Standing;

const LONGEST_PAN_STEP_RAD: f32 = 0.03;
const LONGEST_DELAY_STEP_S: f32 = 5e-5;
const LONGEST_LOG_VARIANCE_STEP: f32 = 1.5;
/// A delay must be this many standard errors from zero, by how well the bands agree on it, ...
const DELAY_ERRORS: f32 = 4.0;
/// ... and this fraction of one patch's error, since bleed biases the phases of all patches alike.
const DELAY_RESOLUTIONS: f32 = 0.7;
/// A delay longer than `LASTING_DELAY_S` is never set to zero, and one shorter than `SHORTEST_DELAY_S` always is.
const LASTING_DELAY_S: f32 = 2e-4;
const SHORTEST_DELAY_S: f32 = 3e-7;
/// The range of a component's own width. A wider one would take in its neighbours' patches.
const WIDTH_DEG: Range<f32> = 0.03..1.5;
/// A component is heard in a stretch if its log-likelihood ratio there reaches this ...
const HEARD_NATS: f32 = 6.0;
/// ... and this times the root of what is usual for a stretch that long. The root lets a source be
/// heard under a full mix although it had a solo.
const HEARD_PER_ROOT_NAT: f32 = 0.7;
/// After a pause of 3 s, a stretch begins only with `ENTRY_FACTOR` times that evidence, which a stray note of a
/// neighbour seldom gives.
const PAUSE_SAMPLES: u64 = 24 * BLOCK_SAMPLES;
const ENTRY_FACTOR: f32 = 2.0;
/// Within its segment, a stretch begins and ends at blocks with this fraction of the mean evidence.
const EDGE_PART: f32 = 0.3;
/// A shorter stretch than this is as likely to be two neighbours on one note.
const SHORTEST_STRETCH_SAMPLES: u64 = 4 * BLOCK_SAMPLES;
/// After a turn, what was heard before it keeps this part of its say in the pan.
const KEPT_PAN_PART: f32 = 1e-3;
/// Stretches within a second of each other are one.
const JOINING: Joining = Joining { max_pause: 8.0 * BLOCK_SAMPLES as f64, max_spans: 256 };

pub struct Component {
    /// Unique among all the components that its mixture has had.
    pub key: u32,
    pub peak: Peak,
    /// The statistics of each block in the history. Those not yet visited are zero.
    pub by_block: VecDeque<SufficientStatistics>,
    /// The history's statistics, and the song's with each passage counted once.
    pub recent: SufficientStatistics,
    pub song: SufficientStatistics,
    /// How many M-steps it has had.
    pub updates: usize,
    /// Whether it is a known position: a confident source, which is evicted only when too many are known.
    pub is_known: bool,
    pub standing: Standing,
    /// The sample at which it was born.
    pub born: u64,
    pub turn_detector: TurnDetector,
    /// Its places before the turns that lie in the history, oldest first, each after the sample at which it was left.
    earlier_peaks: Vec<(u64, Peak)>,
    /// The statistics and the samples of the segments that it was heard in before the history. The statistics also hold
    /// all that came before its last turn.
    past: SufficientStatistics,
    past_stretches: Vec<Range<u64>>,
    /// The first sample that it could have been heard in.
    first_sample: u64,
}

impl Component {
    pub fn new(key: u32, peak: Peak, history: &History) -> Self {
        Self {
            key,
            peak,
            by_block: vec![SufficientStatistics::default(); history.block_count()].into(),
            recent: SufficientStatistics::default(),
            song: SufficientStatistics::default(),
            updates: 0,
            is_known: false,
            standing: Standing::default(),
            born: history.end(),
            turn_detector: TurnDetector::default(),
            earlier_peaks: Vec::new(),
            past: SufficientStatistics::default(),
            past_stretches: Vec::new(),
            first_sample: history.start(),
        }
    }

    pub fn sum_over(&self, blocks: Range<usize>) -> SufficientStatistics {
        SufficientStatistics::of(self.by_block.range(blocks))
    }

    pub fn sum_of_newest(&self, blocks: usize) -> SufficientStatistics {
        self.sum_over(self.by_block.len().saturating_sub(blocks)..self.by_block.len())
    }

    /// Where it was in the block that ends at this sample.
    pub fn peak_at(&self, block_end: u64) -> Peak {
        self.earlier_peaks.iter().find(|&&(left, _)| block_end <= left).map_or(self.peak, |&(_, peak)| peak)
    }

    /// Moves it. It keeps its evidence, but its pan is measured afresh.
    pub fn turn(&mut self, Turn { by_deg, since }: Turn) {
        self.earlier_peaks.push((since, self.peak));
        self.peak = turn::turned(self.peak, by_deg);
        self.past = self.song;
        for band in &mut self.past.bands {
            band.pan = Parabola::through(self.peak.position.pan_rad, 0.0, KEPT_PAN_PART * band.pan.curvature);
        }
        self.song = self.past;
        self.turn_detector = TurnDetector::default();
    }

    fn is_before_turn(&self, entry: &Entry) -> bool {
        self.earlier_peaks.last().is_some_and(|&(left, _)| entry.block.end <= left)
    }

    /// Equation 19: the log-likelihood ratio at which a stretch of this many blocks is heard.
    pub fn needed_nats(&self, blocks: usize) -> f32 {
        (HEARD_PER_ROOT_NAT * (self.song.usual_block_nats() * blocks as f32).sqrt()).max(HEARD_NATS)
    }

    fn is_heard_in(&self, blocks: Range<usize>) -> bool {
        self.by_block.range(blocks.clone()).map(SufficientStatistics::ratio_nats).sum::<f32>()
            >= self.needed_nats(blocks.len())
    }

    /// The samples in which it has been heard, oldest first.
    pub fn stretches(&self, history: &History) -> Vec<Range<u64>> {
        let mut stretches = self.past_stretches.clone();
        for segment in &history.segments {
            if let Some(span) = self.stretch_in(history, segment, stretches.last()) {
                JOINING.push(&mut stretches, span);
            }
        }
        let is_long = |stretch: &Range<u64>| stretch.end - stretch.start >= SHORTEST_STRETCH_SAMPLES;
        if stretches.iter().any(is_long) {
            stretches.retain(is_long);
        }
        stretches
    }

    /// The samples of a segment in which it plays, given the `last` stretch before.
    fn stretch_in(&self, history: &History, segment: &Range<usize>, last: Option<&Range<u64>>) -> Option<Range<u64>> {
        let goes_on = last.is_some_and(|last| last.end + PAUSE_SAMPLES > history.span(segment.clone()).start);
        let ratio_nats = self.sum_over(segment.clone()).ratio_nats();
        if ratio_nats < self.needed_nats(segment.len()) * if goes_on { 1.0 } else { ENTRY_FACTOR } {
            return None;
        }
        let is_loud =
            |&index: &usize| self.by_block[index].ratio_nats() > EDGE_PART * ratio_nats / segment.len() as f32;
        Some(history.span(segment.clone().find(is_loud)?..segment.clone().rfind(is_loud)? + 1))
    }

    fn has_heard_before(&self, entry: &Entry) -> bool {
        entry.previous_hearing.is_some_and(|sample| sample >= self.first_sample)
    }

    /// The statistics of those of a segment's blocks that are `wanted`, and were heard at its present place.
    fn segment_statistics(
        &self,
        history: &History,
        segment: &Range<usize>,
        wanted: impl Fn(&Entry) -> bool,
    ) -> SufficientStatistics {
        let counts = |entry: &Entry| wanted(entry) && !self.is_before_turn(entry);
        let blocks = segment.clone().filter(|&index| counts(&history.entries[index]));
        SufficientStatistics::of(blocks.map(|index| &self.by_block[index])).into_segment(self.peak.position.pan_rad)
    }

    /// Takes the history's first segment out of the per-block statistics. Silence is no evidence against a position, so
    /// the segment's statistics are kept only if the component was heard in it.
    pub fn retire_first_segment(&mut self, history: &History) {
        let segment = &history.segments[0];
        if self.is_heard_in(segment.clone()) {
            let statistics = self.segment_statistics(history, segment, |entry| !self.has_heard_before(entry));
            self.past.add_scaled(&statistics, 1.0);
            self.past =
                replaced(&self.past, self.segment_statistics(history, segment, |entry| self.has_heard_before(entry)));
        }
        self.earlier_peaks.retain(|&(left, _)| left > history.span(segment.clone()).end);
        if let Some(span) = self.stretch_in(history, segment, self.past_stretches.last()) {
            JOINING.push(&mut self.past_stretches, span);
        }
        self.by_block.drain(segment.clone());
    }

    pub fn forget_past(&mut self) {
        self.past = SufficientStatistics::default();
        self.past_stretches.clear();
    }

    fn add_up(&mut self, history: &History) {
        let mut first_hearings = self.past;
        let mut replays = SufficientStatistics::default();
        let mut recent = SufficientStatistics::default();
        for segment in &history.segments {
            let first_hearing = self.segment_statistics(history, segment, |entry| !self.has_heard_before(entry));
            first_hearings.add_scaled(&first_hearing, 1.0);
            if history
                .entries
                .range(segment.clone())
                .any(|entry| self.has_heard_before(entry) || self.is_before_turn(entry))
            {
                let is_latest_replay = |entry: &Entry| self.has_heard_before(entry) && !entry.is_superseded;
                replays.add_scaled(&self.segment_statistics(history, segment, is_latest_replay), 1.0);
                recent.add_scaled(&self.sum_over(segment.clone()), 1.0);
            } else {
                recent.add_scaled(&first_hearing, 1.0);
            }
        }
        self.song = replaced(&first_hearings, replays);
        self.recent = recent;
    }

    /// The M-step: a Newton step on the song's log-likelihood.
    pub fn update(&mut self, history: &History) {
        self.add_up(history);
        self.updates += 1;
        let position = self.peak.position;
        self.peak.position.pan_rad += self.song.all_bands().pan.step_from(position.pan_rad, LONGEST_PAN_STEP_RAD);
        self.peak.position.delay_s = self.next_delay_s();

        self.peak.variance_rad2 = self.wanted_width_deg().clamp(WIDTH_DEG.start, WIDTH_DEG.end).to_radians().powi(2);
    }

    /// The width after a step toward the likeliest, if there were no limits on it.
    pub fn wanted_width_deg(&self) -> f32 {
        let log_variance = self.peak.variance_rad2.ln();
        let step = self.song.totals.log_variance.step_from(log_variance, LONGEST_LOG_VARIANCE_STEP);
        (0.5 * (log_variance + step)).exp().to_degrees()
    }

    /// The delay after a Newton step, or zero if it is not significant. Most sources have no delay, so such an estimate
    /// is noise.
    fn next_delay_s(&self) -> f32 {
        let parabola = self.song.all_bands().delay;
        let present_s = self.peak.position.delay_s;
        let delay_s = present_s + parabola.step_from(present_s, LONGEST_DELAY_STEP_S);
        let disagreement: f32 = self.song.bands.iter().map(|band| band.delay.slope_at(delay_s).powi(2)).sum();
        let error_s = ratio((disagreement + parabola.curvature).sqrt(), parabola.curvature);
        let resolution_s = ratio(self.song.totals.placing, parabola.curvature).sqrt();
        let needed_s = (DELAY_ERRORS * error_s).max(DELAY_RESOLUTIONS * resolution_s);
        if delay_s.abs() > needed_s.clamp(SHORTEST_DELAY_S, LASTING_DELAY_S) { delay_s } else { 0.0 }
    }
}

/// Equation 18. A replay takes the place of as much earlier evidence as it brings, so it adds nothing unless the
/// component has grown stronger.
fn replaced(earlier: &SufficientStatistics, mut replay: SufficientStatistics) -> SufficientStatistics {
    replay.add_scaled(earlier, 1.0 - ratio(replay.ratio_nats(), earlier.ratio_nats()).clamp(0.0, 1.0));
    replay
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_join_and_stay_bounded() {
        let blocks = |span: Range<u64>| span.start * BLOCK_SAMPLES..span.end * BLOCK_SAMPLES;
        let mut stretches = Vec::new();
        [0..5, 6..8, 1000..1001].into_iter().for_each(|span| JOINING.push(&mut stretches, blocks(span)));
        assert_eq!(stretches, [0..8, 1000..1001].map(blocks));
        (1..1000).for_each(|index| JOINING.push(&mut stretches, blocks(1000 + 20 * index..1005 + 20 * index)));
        assert_eq!((stretches.len(), &stretches[0]), (JOINING.max_spans, &blocks(0..8)));
        assert_eq!(stretches[JOINING.max_spans - 1].end, 20_985 * BLOCK_SAMPLES);
    }
}
