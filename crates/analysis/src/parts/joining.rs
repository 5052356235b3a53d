//! Makes one layout of the tracks and of what the blind search found in their remainder.
//!
//! Narrow tracks that share a position are one source, and a wide track is a wide part. Something in the remainder at a
//! track's position is a part of that source: an unlinked track beside it, or what the subtraction left behind.

use std::collections::BTreeMap;

use panogram_dsp::spans::Joining;
use panogram_dsp::stokes::Position;

use crate::layout::tolerance::Tolerance;
use crate::layout::track::{Linked, LinkedTrack, Place, WIDE_DEG};
use crate::layout::{Layout, Source, WidePart};

/// Tracks this near to each other share a position.
const TOGETHER: Tolerance = Tolerance::of_deg(1.5);
/// Hysteresis: a track that has a source keeps one until it is this much wider than a wide track need be.
const STAYING_NARROW_DEG: f32 = 2.0;
/// A wide part of the remainder with less of the mix is not worth reporting.
const MIN_WIDE_SHARE: f32 = 0.02;

/// Remembers which source each track was at, so that sources keep their ids.
#[derive(Default)]
pub struct TrackSources {
    /// By track id.
    source_ids: BTreeMap<u32, u32>,
    /// By source id.
    positions: BTreeMap<u32, Position>,
}

impl TrackSources {
    /// Gives each narrow track a source. `new_id` makes an id that no source has had.
    pub fn assign(&mut self, linked: &mut Linked, mut new_id: impl FnMut() -> u32) {
        let groups = self.groups(&linked.tracks);
        let positions: Vec<Position> = groups.iter().map(|group| middle(group).1.position()).collect();
        // An id goes to the nearest of the groups that have a track that was there.
        let mut claims = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            for &id in group.iter().filter_map(|(track, _)| self.source_ids.get(&track.id)) {
                claims.push((TOGETHER.distance_deg(positions[index], self.positions[&id]), index, id));
            }
        }
        claims.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ids = vec![None; groups.len()];
        for (_, index, id) in claims {
            if ids[index].is_none() && !ids.contains(&Some(id)) {
                ids[index] = Some(id);
            }
        }
        let ids: Vec<u32> = ids.into_iter().map(|id| id.unwrap_or_else(&mut new_id)).collect();
        self.source_ids = groups
            .iter()
            .zip(&ids)
            .flat_map(|(group, &id)| group.iter().map(move |(track, _)| (track.id, id)))
            .collect();
        self.positions = ids.into_iter().zip(positions).collect();
        self.recall(linked);
    }

    /// Gives each track the source that it was last assigned. A narrow bus has one only if its members make one there.
    pub fn recall(&self, linked: &mut Linked) {
        let among = |ids: &mut dyn Iterator<Item = &u32>, place: &Place| {
            let sources = ids.map(|id| (self.positions[id], *id));
            Tolerance::TRACK_AT_SOURCE.nearest(place.position(), sources).filter(|_| !place.is_wide())
        };
        for track in &mut linked.tracks {
            let own = |place| match track.is_bus() {
                true => among(&mut track.members.iter().filter_map(|member| self.source_ids.get(member)), place),
                false => self.source_ids.get(&track.id).copied(),
            };
            track.source_id = track.status.place().and_then(own);
        }
        for crowding in &mut linked.crowdings {
            crowding.source_id = among(&mut self.positions.keys(), &crowding.place);
        }
    }

    /// The narrow tracks by position. One that is only passing through does not join those that stand there.
    fn groups<'a>(&self, tracks: &'a [LinkedTrack]) -> Vec<Vec<(&'a LinkedTrack, Place)>> {
        let source_of = |track: &LinkedTrack| self.source_ids.get(&track.id);
        let narrow = |track: &'a LinkedTrack| {
            let widest_deg = WIDE_DEG + if source_of(track).is_some() { STAYING_NARROW_DEG } else { 0.0 };
            track.status.place().filter(|place| place.width_deg <= widest_deg).map(|&place| (track, place))
        };
        let mut narrow: Vec<_> = tracks.iter().filter(|track| !track.is_bus()).filter_map(narrow).collect();
        // The narrowest are the most exact, so the groups form around them.
        narrow.sort_by(|a, b| a.1.width_deg.total_cmp(&b.1.width_deg));
        let mut groups: Vec<Vec<(&LinkedTrack, Place)>> = Vec::new();
        for (track, place) in narrow {
            let distance = |(index, group): (usize, &Vec<(&LinkedTrack, Place)>)| {
                let (first, at) = group[0];
                let were_together = source_of(track).is_some() && source_of(track) == source_of(first);
                let tolerance = if were_together { Tolerance::TRACK_AT_SOURCE } else { TOGETHER };
                let distance_deg = tolerance.matching(place.position(), at.position())?;
                (were_together || track.is_moving == first.is_moving).then_some((index, distance_deg))
            };
            match groups.iter().enumerate().filter_map(distance).min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((index, _)) => groups[index].push((track, place)),
                None => groups.push(vec![(track, place)]),
            }
        }
        groups
    }
}

/// The member with the median angle.
fn middle<'a>(group: &[(&'a LinkedTrack, Place)]) -> (&'a LinkedTrack, Place) {
    let mut sorted = group.to_vec();
    sorted.sort_by(|a, b| a.1.angle_deg.total_cmp(&b.1.angle_deg));
    let [lower, upper] = [sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2]];
    if lower.1.width_deg <= upper.1.width_deg { lower } else { upper }
}

/// Takes a layout of the remainder, and makes it that of the mix. The tracks must have been given their sources.
pub fn join(layout: &mut Layout, linked: Linked) {
    for source in [&mut layout.sources, &mut layout.resting, &mut layout.fading].into_iter().flatten() {
        source.level_share *= linked.remainder.level_share;
        source.bass_share *= linked.remainder.bass_share;
    }
    let mut of_tracks = sources_of(&linked);
    let mut is_apart = |found: &Source| {
        let index = same_source(found, &of_tracks);
        index.inspect(|&index| absorb(&mut of_tracks[index], found)).is_none()
    };
    layout.sources.retain(&mut is_apart);
    layout.resting.retain(&mut is_apart);
    let is_elsewhere = |found: &Source| same_source(found, &of_tracks).is_none();
    layout.fading.retain(is_elsewhere);
    layout.doubtful.retain(is_elsewhere);
    for source in of_tracks {
        if source.last_heard_s.is_some() { &mut layout.resting } else { &mut layout.sources }.push(source);
    }
    for sources in [&mut layout.sources, &mut layout.resting] {
        sources.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
    }

    for part in &mut layout.wide_parts {
        part.level_share = part.level_share * linked.remainder.level_share - linked.remainder.noise_share;
    }
    layout.wide_parts.retain(|part| part.level_share >= MIN_WIDE_SHARE);
    layout.wide_parts.extend(linked.tracks.iter().filter_map(wide_part));
    layout.wide_parts.sort_by(|a, b| a.low_hz.total_cmp(&b.low_hz));

    // Tracks that cancel each other hold more energy than the mix does.
    let placed: f32 = layout.sources.iter().map(|source| source.level_share).sum();
    layout.sources.iter_mut().for_each(|source| source.level_share /= placed.max(1.0));
    if placed > 0.0 || linked.remainder.level_share > 0.0 || !layout.wide_parts.is_empty() {
        layout.diffuse_share = (1.0 - placed).max(0.0);
    }
    layout.linked = linked;
}

/// The same for a layout of all that has been heard, in which what rests counts like what plays.
pub fn join_whole(layout: &mut Layout, mut linked: Linked) {
    let rests =
        |layout: &Layout| Vec::from_iter(layout.sources.iter().filter_map(|it| Some((it.id, it.last_heard_s?))));
    let mut last_heard_s: BTreeMap<u32, f64> = rests(layout).into_iter().collect();
    last_heard_s.extend(sources_of(&linked).iter().filter_map(|source| Some((source.id, source.last_heard_s?))));
    layout.sources.iter_mut().for_each(|source| source.last_heard_s = None);
    let of_tracks: Vec<Option<f64>> = linked.tracks.iter_mut().map(|track| track.last_heard_s.take()).collect();
    join(layout, linked);
    layout.sources.iter_mut().for_each(|source| source.last_heard_s = last_heard_s.get(&source.id).copied());
    layout.linked.tracks.iter_mut().zip(of_tracks).for_each(|(track, time_s)| track.last_heard_s = time_s);
}

/// Numbers a whole recording's sources from left to right.
pub fn renumber(layout: &mut Layout) {
    let new_ids: BTreeMap<u32, u32> = layout.sources.iter().map(|source| source.id).zip(1..).collect();
    layout.sources.iter_mut().for_each(|source| source.id = new_ids[&source.id]);
    let of_tracks = layout.linked.tracks.iter_mut().map(|track| &mut track.source_id);
    for id in of_tracks.chain(layout.linked.crowdings.iter_mut().map(|crowding| &mut crowding.source_id)) {
        *id = id.and_then(|id| new_ids.get(&id).copied());
    }
}

/// The index of the tracks' source that something `found` is a part of. A track does not take in what it only passes.
fn same_source(found: &Source, of_tracks: &[Source]) -> Option<usize> {
    let tolerance = Tolerance::TRACK_AT_SOURCE.widened(if found.moving { found.width_deg } else { 0.0 });
    let alike = of_tracks.iter().enumerate().filter(|(_, source)| source.moving == found.moving);
    tolerance.nearest(found.position(), alike.map(|(index, source)| (source.position(), index)))
}

fn sources_of(linked: &Linked) -> Vec<Source> {
    let mut groups: BTreeMap<u32, Vec<(&LinkedTrack, Place)>> = BTreeMap::new();
    for track in linked.tracks.iter().filter(|track| !track.is_bus()) {
        if let Some((id, &place)) = track.source_id.zip(track.status.place()) {
            groups.entry(id).or_default().push((track, place));
        }
    }
    let source = |group: &Vec<(&LinkedTrack, Place)>| {
        let middle = middle(group).0;
        let mut source = middle.as_source()?;
        let others = group.iter().filter(|(track, _)| track.id != middle.id);
        others.filter_map(|(track, _)| track.as_source()).for_each(|other| absorb(&mut source, &other));
        Some(source)
    };
    groups.values().filter_map(source).collect()
}

/// Adds another sound at the same position to a source. While either plays, one that rests counts for nothing.
fn absorb(source: &mut Source, other: &Source) {
    match (source.last_heard_s, other.last_heard_s) {
        (None, Some(_)) => return,
        (Some(_), None) => (source.last_heard_s, source.level_share, source.bass_share) = (None, 0.0, 0.0),
        (Some(own_s), Some(other_s)) => source.last_heard_s = Some(own_s.max(other_s)),
        (None, None) => {}
    }
    let level_share = source.level_share + other.level_share;
    let part = other.level_share / level_share.max(f32::MIN_POSITIVE);
    let mean = |own: f32, other: f32| own + part * (other - own);
    let kept_in_mono = |source: &Source| 10f32.powf(-0.1 * source.mono_loss_db);
    source.mono_loss_db = -10.0 * mean(kept_in_mono(source), kept_in_mono(other)).log10() + 0.0;
    source.width_deg = mean(source.width_deg, other.width_deg);
    source.spectrum = std::array::from_fn(|band| mean(source.spectrum[band], other.spectrum[band]));
    // Half octaves are coarse, so the range is held within that of the two sounds.
    let range_hz = super::spectrum::HALF_OCTAVES.central_range_hz(&source.spectrum);
    source.low_hz = range_hz.start.clamp(source.low_hz.min(other.low_hz), source.low_hz.max(other.low_hz));
    source.high_hz = range_hz.end.clamp(source.high_hz.min(other.high_hz), source.high_hz.max(other.high_hz));
    source.level_share = level_share;
    source.bass_share += other.bass_share;
    source.active_s = Joining::TOUCHING.join([&source.active_s[..], &other.active_s].concat());
}

fn wide_part(track: &LinkedTrack) -> Option<WidePart> {
    let (place, image) = track.status.place().zip(track.image.as_deref())?;
    (track.is_wide() && !track.is_bus() && !track.is_resting()).then(|| WidePart {
        active_s: track.active_s.clone(),
        low_hz: image.range_hz.start,
        high_hz: image.range_hz.end,
        angle_deg: place.angle_deg,
        correlation: image.meters.correlation,
        level_share: place.level_share,
        track_id: Some(track.id),
    })
}
