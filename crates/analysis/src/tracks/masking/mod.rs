//! Meters how much each track covers each other one, and picks the pairs that matter. `docs/masking.md` has the model.

mod ears;
mod remedy;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use panogram_dsp::slices::{add_scaled, blend};
use panogram_dsp::spans::Joining;
use panogram_dsp::stokes::HARD_PAN_DEG;
use panogram_dsp::thinned::Thinned;

pub use self::ears::Sides;
use self::ears::{ByBark, Ears};
use self::remedy::Trial;
use super::cells::Grid;
use super::image::{Period, RECENT_KEPT};
use crate::layout::masking::{Cover, Masking, Remedy};
use crate::layout::role::Role;
use crate::layout::track::Place;

/// A track names at most this many that cover it, and none by less than this amount.
const MAX_COVERS: usize = 3;
const MIN_COVER: f32 = 0.03;
/// The short list has at most this many pairs, this many for one track, and none under this amount.
const MAX_LISTED: usize = 8;
const MAX_LISTED_A_TRACK: usize = 2;
const MIN_LISTED: f32 = 0.1;
/// A track with less than this part of the loudest's loudness is meant to be in the background.
const MIN_PROMINENCE: f32 = 0.15;
/// What covers the lead vocal matters this many times as much.
const VOCAL_WEIGHT: f32 = 4.0;
/// The range leaves out this part of the cover at each end, so that it says where to cut.
const TAIL_SHARE: f32 = 0.2;
/// A step is one of a pair's times if it has this part of the pair's amount so far, or else this amount.
const BAD_STEP_PART: f32 = 0.9;
const BAD_STEP: f32 = 0.5;
/// Every pair keeps its times, and 128 tracks make 16,000 pairs.
const JOINING: Joining = Joining { max_pause: 2.0, max_spans: 15 };
/// Remedies are tried on the last 4 s, or on an even sample of all the steps.
const RECENT_STEPS: usize = 16;
const SAMPLED_STEPS: usize = 96;
/// A lead vocal, a drum or a bass within this angle is meant to be in the centre, and is never told to move.
const CENTRE_DEG: f32 = 5.0;
/// The turns that are tried. A wide track is given only the first, since more would change what it is.
const TURNS_DEG: [f32; 2] = [20.0, 30.0];

/// The tracks that are heard in a step, by id.
pub type Step = Vec<(u32, Sides)>;

/// What the meter needs to know of a track in order to advise.
pub struct Player {
    pub id: u32,
    pub role: Role,
    pub place: Place,
}

/// The result for one [`Period`].
#[derive(Clone, Default)]
pub struct Maskings {
    pub listed: Vec<Masking>,
    /// By the id of the covered track.
    pub covers: BTreeMap<u32, Arc<[Cover]>>,
}

/// Loudness by critical band, lately and over all time.
#[derive(Default)]
struct Sums {
    recent: ByBark,
    whole: ByBark,
}

#[derive(Default)]
struct Covered {
    loudness: Sums,
    /// By the id of the track that covers: how much, and when.
    by: BTreeMap<u32, (Sums, Vec<[f64; 2]>)>,
}

pub struct MaskingMeter {
    ears: Ears,
    tracks: BTreeMap<u32, Covered>,
    recent: VecDeque<Arc<Step>>,
    sampled: Thinned<Arc<Step>, SAMPLED_STEPS>,
}

impl Sums {
    fn add(&mut self, step: &ByBark) {
        blend(&mut self.recent, step, 1.0 - RECENT_KEPT as f32);
        add_scaled(&mut self.whole, step, 1.0);
    }

    fn over(&self, period: Period) -> &ByBark {
        if period == Period::Recent { &self.recent } else { &self.whole }
    }

    fn total(&self, period: Period) -> f32 {
        self.over(period).iter().sum::<f32>().max(f32::MIN_POSITIVE)
    }
}

impl MaskingMeter {
    pub fn new(grid: Grid) -> Self {
        Self { ears: Ears::new(grid), tracks: BTreeMap::new(), recent: VecDeque::new(), sampled: Thinned::default() }
    }

    pub fn add_step(&mut self, step: Step, span_s: [f64; 2]) {
        let heard: BTreeMap<u32, _> = step.iter().map(|(id, sides)| (*id, self.ears.hear(sides))).collect();
        for (id, own) in &heard {
            let track = self.tracks.entry(*id).or_default();
            track.loudness.add(&own.loudness);
            let (loudness, whole_loudness) = (own.loudness.iter().sum::<f32>(), track.loudness.total(Period::Whole));
            for (sums, _) in track.by.iter_mut().filter(|(by, _)| !heard.contains_key(by)).map(|(_, pair)| pair) {
                sums.add(&ByBark::default());
            }
            for (by, other) in heard.iter().filter(|(by, _)| *by != id) {
                let covered = own.covered_by(other);
                let amount = covered.iter().sum::<f32>() / loudness;
                if amount >= MIN_COVER || track.by.contains_key(by) {
                    let (sums, spans_s) = track.by.entry(*by).or_default();
                    sums.add(&covered);
                    let usual = sums.total(Period::Whole) / whole_loudness;
                    if amount >= (BAD_STEP_PART * usual).clamp(MIN_LISTED, BAD_STEP) {
                        JOINING.push(spans_s, span_s);
                    }
                }
            }
        }
        let step = Arc::new(step);
        self.recent.push_front(step.clone());
        self.recent.truncate(RECENT_STEPS);
        self.sampled.extend((!step.is_empty()).then_some(step));
    }

    pub fn remove(&mut self, id: u32) {
        self.tracks.remove(&id);
        self.tracks.values_mut().for_each(|track| drop(track.by.remove(&id)));
    }

    /// Only these `players` are considered.
    pub fn maskings(&self, period: Period, players: &[Player]) -> Maskings {
        let player = |id: u32| players.iter().find(|player| player.id == id);
        let metered = || players.iter().filter_map(|player| Some((player, self.tracks.get(&player.id)?)));
        let loudest = metered().map(|(_, track)| track.loudness.total(period)).fold(0.0, f32::max);
        let mut maskings = Maskings::default();
        let mut pairs = Vec::new();
        for (own, track) in metered() {
            let loudness = track.loudness.total(period);
            let cover = |(&by, (sums, _)): (&u32, &(Sums, _))| Cover { by, amount: sums.total(period) / loudness };
            let mut covers: Vec<Cover> = track.by.iter().map(cover).filter(|cover| cover.amount >= MIN_COVER).collect();
            covers.sort_by(|a, b| b.amount.total_cmp(&a.amount));
            let with_players = || covers.iter().filter_map(|&cover| Some((cover, player(cover.by)?)));
            maskings.covers.insert(own.id, with_players().map(|(cover, _)| cover).take(MAX_COVERS).collect());

            let weight = loudness / loudest * if own.role == Role::LeadVocal { VOCAL_WEIGHT } else { 1.0 };
            let matters = |(cover, other): &(Cover, &Player)| {
                cover.amount >= MIN_LISTED && weight >= MIN_PROMINENCE && other.role != Role::LeadVocal
            };
            let worst = with_players().filter(matters).take(MAX_LISTED_A_TRACK);
            pairs.extend(worst.map(|(cover, other)| (weight * cover.amount, [own, other], cover)));
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut advised_deg = BTreeMap::new();
        for (_, pair, cover) in pairs.into_iter().take(MAX_LISTED) {
            let masking = self.describe(period, pair, cover, &advised_deg);
            if let Remedy::Pan { track, by_deg } = masking.remedy {
                advised_deg.insert(track, by_deg);
            }
            maskings.listed.push(masking);
        }
        maskings.listed.sort_by(|a, b| b.cover.amount.total_cmp(&a.cover.amount));
        maskings
    }

    fn describe(&self, period: Period, pair: [&Player; 2], cover: Cover, advised_deg: &BTreeMap<u32, f32>) -> Masking {
        let ids = pair.map(|player| player.id);
        let (sums, spans_s) = &self.tracks[&ids[0]].by[&ids[1]];
        let range_hz = self.ears.barks.range_without_tails_hz(sums.over(period), TAIL_SHARE);
        let trial = match period {
            Period::Recent => Trial::new(&self.ears, ids, self.recent.iter().map(Arc::as_ref)),
            Period::Whole => Trial::new(&self.ears, ids, self.sampled.items.iter().map(Arc::as_ref)),
        };
        let (remedy, left_part) = trial.best(
            pair.map(|player| player.turns_deg(advised_deg)),
            remedy::range_to_cut_hz(&self.ears, sums.over(period), &range_hz),
        );
        let spans_s = if period == Period::Whole { spans_s.clone() } else { Vec::new() };
        Masking { track: ids[0], cover, range_hz, spans_s, remedy, amount_after: left_part * cover.amount }
    }
}

impl Player {
    /// The pans that it may be given, the most welcome first. They agree with the turns that have been advised so far,
    /// by track id, and those to the side that has had fewer come first.
    fn turns_deg(&self, advised_deg: &BTreeMap<u32, f32>) -> Vec<f32> {
        if let Some(&by_deg) = advised_deg.get(&self.id) {
            return vec![by_deg];
        }
        let angle_deg = self.place.angle_deg;
        let must_stay = self.role != Role::Other && angle_deg.abs() < CENTRE_DEG;
        let sizes_deg = &TURNS_DEG[..if self.place.is_wide() { 1 } else { TURNS_DEG.len() }];
        let sign = if advised_deg.values().sum::<f32>() < 0.0 { 1.0 } else { -1.0 };
        let turns_deg = sizes_deg.iter().flat_map(|size_deg| [sign * size_deg, -sign * size_deg]);
        turns_deg.filter(|by_deg| !must_stay && (angle_deg + by_deg).abs() <= HARD_PAN_DEG).collect()
    }
}
