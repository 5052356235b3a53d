//! Chooses what would uncover a track most, by trying a few pans and a cut on a sample of what was heard.

use std::ops::Range;

use super::Step;
use super::ears::{BARKS, ByBark, Ears, Sides};
use crate::layout::masking::Remedy;

/// A less welcome turn is advised only if the one before it gains less than this part as much.
const ENOUGH_PART: f32 = 0.75;
const CUT_DB: f32 = 4.0;
/// A cut spans at most this ratio of frequencies, about two octaves. A wider one would only be a lower fader.
const WIDEST_CUT: f32 = 4.5;

/// A covered track and the one that covers it, in the steps in which the first was heard.
pub struct Trial<'a> {
    ears: &'a Ears,
    ids: [u32; 2],
    steps: Vec<[Sides; 2]>,
}

impl<'a> Trial<'a> {
    pub fn new<'s>(ears: &'a Ears, ids: [u32; 2], steps: impl Iterator<Item = &'s Step>) -> Self {
        let both = |step: &Step| {
            let [covered, cover] = ids.map(|id| step.iter().find(|(own, _)| *own == id).map(|&(_, sides)| sides));
            Some([covered?, cover.unwrap_or_default()])
        };
        Self { ears, ids, steps: steps.filter_map(both).collect() }
    }

    /// The best remedy, and the part of the cover that it leaves. `turns_deg` are the pans that each track may be given,
    /// the most welcome first.
    pub fn best(&self, turns_deg: [Vec<f32>; 2], range_hz: Range<f32>) -> (Remedy, f32) {
        let before = self.amount_after(0, |sides| *sides).max(f32::MIN_POSITIVE);
        let after_cut = self.amount_after(1, |sides| self.cut(sides, &range_hz));
        // The track that covers is moved, unless it has to stay where it is.
        let which = usize::from(!turns_deg[1].is_empty());
        let tried = turns_deg[which].iter().map(|&by_deg| (by_deg, self.amount_after(which, |it| panned(it, by_deg))));
        let pan = tried.reduce(|a, b| if before - a.1 >= ENOUGH_PART * (before - b.1) { a } else { b });
        let (remedy, after) = match pan.filter(|&(_, after)| after < after_cut) {
            Some((by_deg, after)) => (Remedy::Pan { track: self.ids[which], by_deg }, after),
            None => (Remedy::Cut { range_hz, by_db: CUT_DB }, after_cut),
        };
        (remedy, (after / before).min(1.0))
    }

    /// The amount once the covered track (0) or the other (1) has been changed.
    fn amount_after(&self, which: usize, change: impl Fn(&Sides) -> Sides) -> f32 {
        let (mut covered, mut loudness) = (0.0, f32::MIN_POSITIVE);
        for mut both in self.steps.iter().copied() {
            both[which] = change(&both[which]);
            let [own, other] = both.map(|sides| self.ears.hear(&sides));
            covered += own.covered_by(&other).iter().sum::<f32>();
            loudness += own.loudness.iter().sum::<f32>();
        }
        covered / loudness
    }

    fn cut(&self, sides: &Sides, range_hz: &Range<f32>) -> Sides {
        let cut_gain = 10f32.powf(-0.1 * CUT_DB);
        let gain = |band: usize| if range_hz.contains(&self.ears.bands.middle_hz(band)) { cut_gain } else { 1.0 };
        sides.map(|powers| std::array::from_fn(|band| gain(band) * powers[band]))
    }
}

/// The range within `range_hz` that is narrow enough to cut, and holds the most of what is `covered`.
pub fn range_to_cut_hz(ears: &Ears, covered: &ByBark, range_hz: &Range<f32>) -> Range<f32> {
    let edge_hz = |band: usize| ears.barks.edge_hz(band) as f32;
    let from = |first: usize| {
        let last_hz = range_hz.end.min(WIDEST_CUT * edge_hz(first));
        first..(first + 1..BARKS).find(|&end| edge_hz(end + 1) > last_hz).unwrap_or(BARKS)
    };
    let held = |bands: &Range<usize>| covered[bands.clone()].iter().sum::<f32>();
    let windows = (0..BARKS).filter(|&first| range_hz.contains(&edge_hz(first))).map(from);
    windows.max_by(|a, b| held(a).total_cmp(&held(b))).map_or(range_hz.clone(), |it| edge_hz(it.start)..edge_hz(it.end))
}

/// Turns each band's lean, at constant power, as far as a hard pan.
fn panned(sides: &Sides, by_deg: f32) -> Sides {
    let (sin, cos) = by_deg.abs().to_radians().sin_cos();
    let (from, to) = if by_deg < 0.0 { (1, 0) } else { (0, 1) };
    let mut turned = *sides;
    for (band, (&own, &other)) in sides[from].iter().zip(&sides[to]).enumerate() {
        turned[from][band] = (own.sqrt() * cos - other.sqrt() * sin).max(0.0).powi(2);
        turned[to][band] = own + other - turned[from][band];
    }
    turned
}
