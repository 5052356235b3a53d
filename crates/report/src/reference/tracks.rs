//! Compares two mixes' tracks by name.

use panogram_analysis::layout::track::LinkedTrack;
use serde::{Deserialize, Serialize};

/// Smaller changes are within the error of the fit, and are not heard.
const MOVED_DEG: f32 = 1.0;
const WIDE_MOVED_DEG: f32 = 2.0;
const WIDER_DEG: f32 = 3.0;
pub const LOUDER_DB: f32 = 0.5;
/// A wider track is stereo, so its width changes with what it plays.
const POINT_DEG: f32 = 5.0;

/// One of a reference's tracks. The fields are those of a track in a layout's JSON, and `None` is not known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TrackReading {
    pub name: String,
    pub status: String,
    pub angle_deg: Option<f32>,
    pub width_deg: Option<f32>,
    pub level_db: Option<f32>,
    pub inverted: Option<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Fate {
    #[default]
    Changed,
    New,
    Gone,
}

/// A figure is `None` unless both mixes give it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct TrackChange {
    pub name: String,
    pub change: Fate,
    /// Where it is now, or was if it has gone.
    pub angle_deg: Option<f32>,
    pub angle_change_deg: Option<f32>,
    /// After the overall gain has been taken out.
    pub level_change_db: Option<f32>,
    pub width_change_deg: Option<f32>,
    pub polarity_changed: bool,
    #[serde(skip)]
    is_wide: bool,
}

impl TrackReading {
    pub fn of(track: &LinkedTrack) -> Self {
        let place = track.status.place();
        Self {
            name: super::shortened(&track.label.name),
            status: crate::tracks::remark(track).status.to_owned(),
            angle_deg: place.map(|place| place.angle_deg),
            width_deg: place.map(|place| place.width_deg),
            level_db: track.image.as_ref().map(|image| image.meters.level_db),
            inverted: place.map(|place| place.inverted),
        }
    }

    /// Leaves only what does not depend on which part of the song was heard.
    pub fn forget_what_the_passage_decides(&mut self) {
        self.level_db = None;
        if self.width_deg > Some(POINT_DEG) {
            self.width_deg = None;
        }
    }

    /// A track that has been silent is out of the mix only if the whole song has been heard.
    fn is_out(&self, is_whole_song: bool) -> bool {
        self.status == "muted" || (self.status == "silent" && is_whole_song)
    }
}

impl TrackChange {
    pub fn has_moved(&self) -> bool {
        self.angle_change_deg.is_some_and(|by_deg| by_deg.abs() >= self.least_move_deg())
    }

    /// Whether it has only gone to the same place on the other side.
    pub fn is_mirrored(&self) -> bool {
        self.angle_deg.zip(self.angle_change_deg).is_some_and(|(at, by)| (2.0 * at - by).abs() < self.least_move_deg())
    }

    fn least_move_deg(&self) -> f32 {
        if self.is_wide { WIDE_MOVED_DEG } else { MOVED_DEG }
    }

    pub fn new_level_db(&self) -> Option<f32> {
        self.level_change_db.filter(|by_db| by_db.abs() >= LOUDER_DB)
    }

    pub fn new_width_deg(&self) -> Option<f32> {
        self.width_change_deg.filter(|by_deg| by_deg.abs() >= WIDER_DEG)
    }

    fn is_news(&self) -> bool {
        let has_changed = self.has_moved() || self.new_level_db().or(self.new_width_deg()).is_some();
        has_changed || self.polarity_changed || self.change != Fate::Changed
    }
}

/// The tracks that changed, and the gain that most of the tracks have in common. Tracks of one name pair up in order.
pub fn compare(
    before: &[TrackReading],
    after: &[TrackReading],
    is_whole_song: bool,
) -> (Vec<TrackChange>, Option<f32>) {
    let mut unpaired: Vec<&TrackReading> = before.iter().collect();
    let mut changes = Vec::new();
    for new in after {
        let old = unpaired.iter().position(|old| old.name == new.name).map(|index| unpaired.remove(index));
        changes.extend(change(old, Some(new), is_whole_song));
    }
    changes.extend(unpaired.into_iter().filter_map(|old| change(Some(old), None, is_whole_song)));
    let gain_db = median(changes.iter().filter_map(|change| change.level_change_db).collect());
    for level_change_db in changes.iter_mut().filter_map(|change| change.level_change_db.as_mut()) {
        *level_change_db -= gain_db.unwrap_or(0.0);
    }
    changes.retain(TrackChange::is_news);
    (changes, gain_db)
}

fn change(old: Option<&TrackReading>, new: Option<&TrackReading>, is_whole_song: bool) -> Option<TrackChange> {
    let alone = |track: &TrackReading, change: Fate| {
        let angle_deg = Some(track.angle_deg?);
        Some(TrackChange { name: track.name.clone(), change, angle_deg, ..TrackChange::default() })
    };
    match [old, new].map(|track| track.filter(|track| !track.is_out(is_whole_song))) {
        [Some(old), Some(new)] => {
            let difference = |figure: fn(&TrackReading) -> Option<f32>| Some(figure(new)? - figure(old)?);
            Some(TrackChange {
                // A stereo track's lean is known only as well as its width.
                angle_change_deg: difference(|track| track.width_deg.and(track.angle_deg)),
                level_change_db: difference(|track| track.level_db),
                width_change_deg: difference(|track| track.width_deg),
                polarity_changed: old.inverted.zip(new.inverted).is_some_and(|(old, new)| old != new),
                is_wide: old.width_deg > Some(POINT_DEG),
                ..alone(new, Fate::Changed)?
            })
        }
        [None, new] => alone(new?, Fate::New),
        [Some(old), None] => alone(old, Fate::Gone),
    }
}

/// Of two middle values the smaller in size, so that of two tracks the one that stayed is taken as the gain.
fn median(mut values: Vec<f32>) -> Option<f32> {
    values.sort_by(f32::total_cmp);
    let (lower, upper) = (*values.get(values.len().checked_sub(1)? / 2)?, values[values.len() / 2]);
    Some(if lower.abs() <= upper.abs() { lower } else { upper })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tracks(rows: &[(&str, f32, f32, f32)]) -> Vec<TrackReading> {
        let track = |&(name, angle_deg, width_deg, level_db): &(&str, f32, f32, f32)| TrackReading {
            name: name.to_owned(),
            angle_deg: Some(angle_deg),
            width_deg: Some(width_deg),
            level_db: Some(level_db),
            ..TrackReading::default()
        };
        rows.iter().map(track).collect()
    }

    #[test]
    fn each_kind_of_change_is_found_and_the_masters_gain_is_none() {
        let before = [
            ("Gtr", -20.0, 0.0, -20.0),
            ("Gtr", 20.0, 0.0, -20.0),
            ("Vox", 0.0, 0.0, -18.0),
            ("Pad", 0.0, 20.0, -30.0),
        ];
        let after = [
            ("Gtr", -20.3, 0.0, -23.0),
            ("Gtr", 30.0, 0.0, -23.0),
            ("Vox", 0.0, 0.0, -19.0),
            ("Pad", 1.5, 35.0, -33.0),
        ];
        let [before, after] = [(before, "Organ"), (after, "Harp")]
            .map(|(rows, name)| [tracks(&rows), tracks(&[(name, 9.0, 0.0, -25.0)])].concat());
        let (changes, gain_db) = compare(&before, &after, true);
        let found = changes
            .iter()
            .map(|it| (it.name.as_str(), it.change, it.has_moved(), it.new_level_db(), it.new_width_deg()));
        let expected = [
            ("Gtr", Fate::Changed, true, None, None),
            ("Vox", Fate::Changed, false, Some(2.0), None),
            ("Pad", Fate::Changed, false, None, Some(15.0)),
            ("Harp", Fate::New, false, None, None),
            ("Organ", Fate::Gone, false, None, None),
        ];
        assert_eq!((found.collect::<Vec<_>>(), gain_db), (expected.to_vec(), Some(-3.0)));
    }

    #[test]
    fn a_track_that_has_not_played_yet_has_not_gone() {
        let before = tracks(&[("Solo", 10.0, 0.0, -20.0)]);
        let silent = [TrackReading { name: "Solo".to_owned(), status: "silent".to_owned(), ..TrackReading::default() }];
        assert_eq!([false, true].map(|is_whole_song| compare(&before, &silent, is_whole_song).0.len()), [0, 1]);
    }
}
