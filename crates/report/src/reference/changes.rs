//! How a mix differs from its reference. Against another mix of the same song that is what moved, appeared and went.
//! Against a different song it is only width, balance and loudness.
//!
//! Sources are paired with the reference's by greedy nearest-neighbour matching on angle.

use panogram_analysis::layout::tolerance::Tolerance;
use panogram_analysis::{Layout, Source};
use serde::Serialize;

use super::tracks::{self, TrackChange, TrackReading};
use super::width::{self, ComparedBand, MAX_BALANCE_DB, WidthChange};
use super::{Place, Reference};

/// A source this near to a place that is now empty has moved from there, whatever it sounds like.
const NEAR_DEG: f32 = 5.0;
/// A farther source has moved from there if both ends of its range, and its level, match to within these.
const ALIKE_OCTAVES: f32 = 0.7;
const ALIKE_DB: f32 = 3.0;
/// Left and right are swapped if mirroring leaves less than this part of the bands' squared differences in balance ...
const SWAPPED_PART: f32 = 0.15;
/// ... and those differ by this much, as a root mean square.
const MIN_SWAPPED_DB: f32 = 0.3;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Changes {
    /// The reference's name.
    pub name: String,
    /// The names of any further references, which only widen the range in `bands`.
    pub others: Vec<String>,
    /// `None` if that cannot be told, and it is then compared as the same song.
    pub same_song: Option<bool>,
    /// Whether left and right are exchanged.
    pub swapped: bool,
    /// The ids of the sources that are where they were.
    pub unchanged: Vec<u32>,
    pub moved: Vec<Move>,
    pub appeared: Vec<Arrival>,
    pub went: Vec<Place>,
    pub width: Vec<WidthChange>,
    pub bands: Vec<ComparedBand>,
    pub loudness_change_db: Option<f32>,
    /// Only the tracks that changed.
    pub tracks: Vec<TrackChange>,
    /// The gain that the tracks have in common. `None` if their levels could not be compared.
    pub gain_db: Option<f32>,
    /// Whether both have tracks, which then stand for their sources.
    #[serde(skip)]
    pub is_by_name: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Move {
    pub source_id: u32,
    pub from: Place,
    pub to: Place,
}

#[derive(Clone, Debug, Serialize)]
pub struct Arrival {
    pub source_id: u32,
    #[serde(flatten)]
    pub place: Place,
}

impl Changes {
    pub fn between(reference: &Reference, layout: &Layout) -> Self {
        Self::knowing(reference.signature.is_same_song(&layout.signature), reference, layout)
    }

    /// The same for a caller that has already asked the signatures, which takes a few milliseconds.
    pub fn knowing(same_song: Option<bool>, reference: &Reference, layout: &Layout) -> Self {
        let bands = width::by_band(&layout.bands, &reference.all_bands());
        let mut changes = Self {
            name: reference.name.clone(),
            others: reference.others.iter().map(|other| other.name.clone()).collect(),
            same_song,
            width: width::changes(&bands),
            bands,
            loudness_change_db: layout
                .loudness
                .integrated_lufs
                .zip(reference.loudness_lufs)
                .map(|(own, other)| own - other),
            ..Self::default()
        };
        if same_song == Some(false) {
            return changes;
        }
        changes.swapped = is_swapped(&width::by_band(&layout.bands, &[&reference.bands]));
        changes.pair_sources(&reference.sources, layout.sources.iter());
        let mut own: Vec<TrackReading> = layout.linked.tracks.iter().map(TrackReading::of).collect();
        let is_whole_song = reference.signature.is_empty() || reference.signature.is_as_long_as(&layout.signature);
        if !is_whole_song {
            own.iter_mut().for_each(TrackReading::forget_what_the_passage_decides);
        }
        changes.pair_tracks(&reference.tracks, &own, is_whole_song);
        changes
    }

    pub fn pair_sources<'a>(&mut self, before: &[Place], after: impl Iterator<Item = &'a Source>) {
        self.went = before.to_vec();
        self.appeared = after.map(Arrival::of).collect();
        while let Some((_, arrival)) = take_nearest(&mut self.went, &mut self.appeared, is_same_place) {
            self.unchanged.push(arrival.source_id);
        }
        let is_mirrored = |from: &Place, to: &Place| self.swapped && is_same_place(&from.mirrored(), to);
        let has_moved = |from: &Place, to: &Place| distance_deg(from, to) <= NEAR_DEG || sound_alike(from, to);
        while let Some((from, arrival)) = take_nearest(&mut self.went, &mut self.appeared, is_mirrored)
            .or_else(|| take_nearest(&mut self.went, &mut self.appeared, has_moved))
        {
            self.moved.push(Move { source_id: arrival.source_id, from, to: arrival.place });
        }
        self.unchanged.sort_unstable();
        self.moved.sort_by(|a, b| a.to.angle_deg.total_cmp(&b.to.angle_deg));
    }

    pub fn pair_tracks(&mut self, before: &[TrackReading], after: &[TrackReading], is_whole_song: bool) {
        self.is_by_name = !before.is_empty() && !after.is_empty();
        if self.is_by_name {
            (self.tracks, self.gain_db) = tracks::compare(before, after, is_whole_song);
        }
    }
}

impl Move {
    /// Whether it has only gone to the same place on the other side.
    pub fn is_mirrored(&self) -> bool {
        is_same_place(&self.from.mirrored(), &self.to)
    }
}

/// A symmetrical layout is swapped too, since its parts differ in tone.
fn is_swapped(bands: &[ComparedBand]) -> bool {
    let pairs = bands.iter().filter_map(|band| Some([band.own.balance_db, band.balance_db?[0]]));
    let pairs_db: Vec<[f32; 2]> = pairs.map(|pair| pair.map(|db| db.clamp(-MAX_BALANCE_DB, MAX_BALANCE_DB))).collect();
    let [straight, mirrored] =
        [1.0, -1.0].map(|sign| pairs_db.iter().map(|[own, other]| (own - sign * other).powi(2)).sum::<f32>());
    mirrored < SWAPPED_PART * straight && straight > pairs_db.len() as f32 * MIN_SWAPPED_DB * MIN_SWAPPED_DB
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
