//! How a mix differs from its reference: what moved, appeared and went, and where the width differs.
//!
//! Sources are paired with the reference's by greedy nearest-neighbour matching on angle.

use panogram_analysis::layout::tolerance::Tolerance;
use panogram_analysis::{Band, Layout, Source};
use serde::Serialize;

use super::{Place, Reference};

/// A source this near to a place that is now empty has moved from there, whatever it sounds like.
const NEAR_DEG: f32 = 5.0;
/// A farther source has moved from there if both ends of its range, and its level, match to within these.
const ALIKE_OCTAVES: f32 = 0.7;
const ALIKE_DB: f32 = 3.0;
/// A band's width differs when its correlation does by this much ...
const OTHER_CORRELATION: f32 = 0.2;
/// ... and it is no more than this far under the loudest band, in both recordings.
const AUDIBLE_DB: f32 = 40.0;
/// A change must span this many bands, since a single band differs whenever a note does.
const MIN_BANDS: usize = 2;

#[derive(Debug, Default, Serialize)]
pub struct Changes {
    /// The reference's name.
    pub name: String,
    /// The ids of the sources that are where they were.
    pub unchanged: Vec<u32>,
    pub moved: Vec<Move>,
    pub appeared: Vec<Arrival>,
    pub went: Vec<Place>,
    pub width: Vec<WidthChange>,
}

#[derive(Debug, Serialize)]
pub struct Move {
    pub source_id: u32,
    pub from: Place,
    pub to: Place,
}

#[derive(Debug, Serialize)]
pub struct Arrival {
    pub source_id: u32,
    #[serde(flatten)]
    pub place: Place,
}

/// Neighbouring bands that are all wider, or all narrower. The correlations are their means.
#[derive(Debug, Serialize)]
pub struct WidthChange {
    pub low_hz: f32,
    pub high_hz: f32,
    pub correlation: f32,
    pub reference_correlation: f32,
}

impl Changes {
    pub fn between(reference: &Reference, layout: &Layout) -> Self {
        let mut changes =
            Self { name: reference.name.clone(), width: width_changes(reference, layout), ..Self::default() };
        let mut arrivals: Vec<Arrival> = layout.sources.iter().map(Arrival::of).collect();
        changes.went.clone_from(&reference.sources);
        while let Some((_, arrival)) = take_nearest(&mut changes.went, &mut arrivals, is_same_place) {
            changes.unchanged.push(arrival.source_id);
        }
        let has_moved = |from: &Place, to: &Place| distance_deg(from, to) <= NEAR_DEG || sound_alike(from, to);
        while let Some((from, arrival)) = take_nearest(&mut changes.went, &mut arrivals, has_moved) {
            changes.moved.push(Move { source_id: arrival.source_id, from, to: arrival.place });
        }
        changes.unchanged.sort_unstable();
        changes.moved.sort_by(|a, b| a.to.angle_deg.total_cmp(&b.to.angle_deg));
        changes.appeared = arrivals;
        changes
    }
}

impl Arrival {
    fn of(source: &Source) -> Self {
        Self { source_id: source.id, place: Place::of(source) }
    }
}

/// Removes the nearest pair of those that match.
fn take_nearest(
    places: &mut Vec<Place>,
    arrivals: &mut Vec<Arrival>,
    is_match: impl Fn(&Place, &Place) -> bool,
) -> Option<(Place, Arrival)> {
    let pairs = (0..places.len()).flat_map(|from| (0..arrivals.len()).map(move |to| (from, to)));
    let apart_deg = |&(from, to): &(usize, usize)| distance_deg(&places[from], &arrivals[to].place);
    let matches = pairs.filter(|&(from, to)| is_match(&places[from], &arrivals[to].place));
    let (from, to) = matches.min_by(|a, b| apart_deg(a).total_cmp(&apart_deg(b)))?;
    Some((places.remove(from), arrivals.remove(to)))
}

fn distance_deg(a: &Place, b: &Place) -> f32 {
    (a.angle_deg - b.angle_deg).abs()
}

fn is_same_place(a: &Place, b: &Place) -> bool {
    Tolerance::SAME_READING.is_same(a.position(), b.position())
}

fn sound_alike(a: &Place, b: &Place) -> bool {
    let is_same_range =
        [a.low_hz / b.low_hz, a.high_hz / b.high_hz].iter().all(|ratio| ratio.log2().abs() <= ALIKE_OCTAVES);
    is_same_range && (10.0 * (a.level_share / b.level_share).log10()).abs() <= ALIKE_DB
}

fn width_changes(reference: &Reference, layout: &Layout) -> Vec<WidthChange> {
    let own_floor_db = layout.bands.iter().map(|band| band.level_db).fold(f32::MIN, f32::max) - AUDIBLE_DB;
    let other_floor_db = reference.bands.iter().map(|band| band.level_db).fold(f32::MIN, f32::max) - AUDIBLE_DB;
    let change = |band: &Band| {
        let other =
            reference.reading_in(band).filter(|other| other.has_correlation() && other.level_db >= other_floor_db)?;
        let is_audible = band.reading().has_correlation() && band.level_db >= own_floor_db;
        (is_audible && (band.correlation - other.correlation).abs() >= OTHER_CORRELATION).then(|| WidthChange {
            low_hz: band.range_hz().start,
            high_hz: band.range_hz().end,
            correlation: band.correlation,
            reference_correlation: other.correlation,
        })
    };
    let by_band: Vec<Option<WidthChange>> = layout.bands.iter().map(change).collect();
    let runs = by_band.chunk_by(|a, b| a.as_ref().map(WidthChange::is_wider) == b.as_ref().map(WidthChange::is_wider));
    runs.filter(|run| run.len() >= MIN_BANDS)
        .filter_map(|run| WidthChange::joined(&run.iter().flatten().collect::<Vec<_>>()))
        .collect()
}

impl WidthChange {
    pub fn is_wider(&self) -> bool {
        self.correlation < self.reference_correlation
    }

    fn joined(run: &[&Self]) -> Option<Self> {
        let mean = |value: fn(&Self) -> f32| run.iter().map(|change| value(change)).sum::<f32>() / run.len() as f32;
        Some(Self {
            low_hz: run.first()?.low_hz,
            high_hz: run.last()?.high_hz,
            correlation: mean(|change| change.correlation),
            reference_correlation: mean(|change| change.reference_correlation),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn layout(parts: &[(f32, f32, f32)]) -> Layout {
        let source = |(&(angle_deg, delay_ms, low_hz), id): (&(f32, f32, f32), u32)| Source {
            id,
            angle_deg,
            delay_ms: Some(delay_ms),
            low_hz,
            high_hz: 4.0 * low_hz,
            level_share: 0.2,
            ..Source::default()
        };
        Layout { sources: parts.iter().zip(1..).map(source).collect(), ..Layout::default() }
    }

    #[test]
    fn a_far_move_is_known_by_its_sound_and_a_new_delay_is_a_move() {
        let before = layout(&[(-30.0, 0.0, 200.0), (-10.0, 0.0, 4000.0), (0.0, 0.0, 50.0), (20.0, 0.0, 800.0)]);
        let after = layout(&[(-20.0, 0.0, 1000.0), (0.4, 0.0, 50.0), (20.0, 0.5, 800.0), (35.0, 0.0, 210.0)]);
        let changes = Changes::between(&Reference::of(&before, Path::new("before.wav")), &after);
        let moves: Vec<_> = changes.moved.iter().map(|moved| (moved.source_id, moved.from.angle_deg)).collect();
        assert_eq!((changes.unchanged, moves), (vec![2], vec![(3, 20.0), (4, -30.0)]));
        assert!(matches!(changes.appeared[..], [Arrival { source_id: 1, .. }]));
        assert!(matches!(changes.went[..], [Place { angle_deg: -10.0, .. }]));
    }
}
