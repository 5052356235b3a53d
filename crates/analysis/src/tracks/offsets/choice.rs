//! Chooses each track's offset among its candidates, together with those of the others.
//!
//! An export has one of two orders: its files start together, or each starts where its time stamp says. Either may be
//! shifted against the mix, by a count-in or a lead-in. A track keeps to an order if its audio agrees.

use super::spectrum::Scale;

/// Offsets or lengths that differ by less are the same. Bleed from a louder track comes this much late at most.
const SAME_S: f64 = 0.05;
/// A track keeps this many of its best candidates.
const MAX_CANDIDATES: usize = 32;
/// Chance finds one excerpt somewhere in a long mix, but not two at one offset.
const MIN_EXCERPTS: usize = 2;
/// One will do with a peak that is this many times the RMS, as for a single crash.
const SURE_PEAK: f32 = 12.0;
/// A track that is as long as the mix or as most others has hardly been cut. It leaves their order only for an offset at
/// which this many times as many of its excerpts are found, and over half of them all.
pub(super) const UNCUT_RATIO: usize = 3;

/// An offset at which a track has been found.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub offset: i64,
    /// How many of its excerpts are there, and the sum of their peaks.
    pub excerpts: usize,
    pub height: f32,
}

/// What the search has learnt of one track.
pub struct Evidence {
    length_frames: i64,
    stamp: Option<i64>,
    excerpts: usize,
    /// The best first.
    pub(super) candidates: Vec<Candidate>,
}

impl Evidence {
    pub(super) fn new(length_frames: i64, stamp: Option<i64>, excerpts: usize, mut candidates: Vec<Candidate>) -> Self {
        candidates.retain(|candidate| candidate.excerpts >= MIN_EXCERPTS || candidate.height >= SURE_PEAK);
        candidates.sort_by(|a, b| b.excerpts.cmp(&a.excerpts).then(b.height.total_cmp(&a.height)));
        candidates.truncate(MAX_CANDIDATES);
        Self { length_frames, stamp, excerpts, candidates }
    }

    pub(super) fn is_as_long_as(&self, frames: i64, scale: &Scale) -> bool {
        (self.length_frames - frames).abs() <= scale.frames(SAME_S)
    }

    /// Where these tracks suggest that another with this stamp starts.
    pub(super) fn suggestions(tracks: &[Self], stamp: Option<i64>, scale: &Scale) -> impl Iterator<Item = i64> {
        let suggestion = |order: Order| Some(order.base(stamp)? + Shift::of(order, tracks, scale)?.frames);
        [Order::Stamped, Order::Together].map(suggestion).into_iter().flatten()
    }

    /// The candidates that explain the track about as well as its best. A track that is muted in places may fit better
    /// elsewhere if it repeats, so more is forgiven one that `is_uncut`.
    fn plausible(&self, is_uncut: bool) -> impl Iterator<Item = &Candidate> {
        let needed = match self.candidates.first().map_or(0, |best| best.excerpts) {
            best if is_uncut => best.div_ceil(UNCUT_RATIO),
            best if best < self.excerpts => best.saturating_sub(1),
            best => best,
        };
        self.candidates.iter().filter(move |candidate| candidate.excerpts >= needed)
    }
}

#[derive(Clone, Copy)]
enum Order {
    Stamped,
    Together,
}

impl Order {
    /// Where it has a track start, before any shift.
    fn base(self, stamp: Option<i64>) -> Option<i64> {
        match self {
            Self::Stamped => stamp,
            Self::Together => Some(0),
        }
    }
}

/// By how much an order is shifted against the mix.
#[derive(Clone, Copy)]
struct Shift {
    order: Order,
    frames: i64,
}

impl Shift {
    /// The shift at which most excerpts are found. Of equals, the smallest.
    fn of(order: Order, tracks: &[Evidence], scale: &Scale) -> Option<Self> {
        let mut votes = Vec::new();
        for track in tracks {
            let Some(base) = order.base(track.stamp) else { continue };
            votes.extend(track.candidates.iter().map(|candidate| (candidate.offset - base, candidate)));
        }
        votes.sort_by_key(|&(shift, _)| shift);
        let tolerance = scale.frames(SAME_S);
        let near = |shift: i64| {
            let [from, to] = [-tolerance, tolerance + 1].map(|edge| votes.partition_point(|it| it.0 < shift + edge));
            &votes[from..to]
        };
        let support = |shift: i64| near(shift).iter().map(|(_, candidate)| candidate.excerpts).sum::<usize>();
        let best = votes.iter().map(|&(shift, _)| shift).max_by_key(|&shift| (support(shift), -shift.abs()))?;
        // Bleed and filters scatter the tracks' peaks around it.
        let around = near(best);
        Some(Self { order, frames: around[around.len() / 2].0 })
    }

    fn offset(self, track: &Evidence) -> Option<i64> {
        Some(self.order.base(track.stamp)? + self.frames)
    }
}

/// How a track's start was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Its time stamp, which its audio does not contradict.
    Stamp,
    Audio,
    /// Its audio was not found, so it is taken to start with most of the others, or else with the mix.
    Assumed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Start {
    pub offset_frames: i64,
    pub basis: Basis,
}

/// Each track's start. A latency that most of them share is left to the fitter.
pub fn choose(tracks: &[Evidence], mix_frames: i64, scale: &Scale) -> Vec<Start> {
    let is_same = |a: i64, b: i64| (a - b).abs() <= scale.frames(SAME_S);
    let is_uncut = |track: &Evidence| {
        let as_long = tracks.iter().filter(|other| track.is_as_long_as(other.length_frames, scale)).count();
        track.is_as_long_as(mix_frames, scale) || as_long > (tracks.len() / 2).max(1)
    };
    let agreeing = |shift: Shift, track: &Evidence| {
        let offset = shift.offset(track)?;
        track.plausible(is_uncut(track)).map(|candidate| candidate.offset).find(|&found| is_same(found, offset))
    };
    let shifts: Vec<Shift> =
        [Order::Stamped, Order::Together].into_iter().filter_map(|order| Shift::of(order, tracks, scale)).collect();
    // The orders that most of the tracks keep to, of those that can tell.
    let holds = |&shift: &Shift| {
        let telling = || tracks.iter().filter(|track| !track.candidates.is_empty() && shift.offset(track).is_some());
        2 * telling().filter(|track| agreeing(shift, track).is_some()).count() > telling().count()
    };
    let mut usual: Vec<Shift> = shifts.iter().copied().filter(holds).collect();
    let latency = usual.iter().map(|shift| shift.frames).find(|it| scale.latencies().contains(it)).unwrap_or(0);
    let unshifted = |order: Order| Shift { order, frames: latency };
    if tracks.iter().all(|track| track.candidates.is_empty()) {
        usual.push(unshifted(Order::Stamped));
    }
    let start = |track: &Evidence| {
        let by = |shift: Shift, otherwise: Basis| {
            let is_stamp = matches!(shift.order, Order::Stamped) && is_same(shift.frames, latency);
            shift.offset(track).map(|offset| (offset, if is_stamp { Basis::Stamp } else { otherwise }))
        };
        let likely = [Order::Stamped, Order::Together].map(unshifted);
        let mut kept_to = usual.iter().chain(&likely).filter(|&&shift| agreeing(shift, track).is_some());
        let is_convincing =
            |best: &&Candidate| !is_uncut(track) || best.excerpts >= MIN_EXCERPTS.max(track.excerpts / 2 + 1);
        // Of a loop's candidates, one that it shares with other tracks.
        let own = |best: &Candidate| shifts.iter().find_map(|&shift| agreeing(shift, track)).unwrap_or(best.offset);
        let (offset, basis) = (kept_to.find_map(|&shift| by(shift, Basis::Audio)))
            .or_else(|| track.candidates.first().filter(is_convincing).map(|best| (own(best), Basis::Audio)))
            .or_else(|| usual.iter().find_map(|&shift| by(shift, Basis::Assumed)))
            .unwrap_or((latency, Basis::Assumed));
        Start { offset_frames: if is_same(offset, latency) { 0 } else { offset - latency }, basis }
    };
    tracks.iter().map(start).collect()
}
