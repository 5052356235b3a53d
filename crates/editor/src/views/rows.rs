//! The order of the list's rows, which changes as little as it can, and not at all under the pointer.

use panogram_analysis::layout::track::LinkedTrack;
use panogram_analysis::{Source, WidePart};

/// Hysteresis: two sources change places only once they are this far out of order.
const SWAP_DEG: f32 = 2.0;

#[derive(Clone)]
pub enum Subject {
    Source(Source),
    /// With its place among the wide parts.
    Wide(usize, WidePart),
    TracksHeading,
    /// With its place among the tracks.
    LinkedTrack(usize, LinkedTrack),
}

#[derive(Clone)]
pub struct Row {
    pub subject: Subject,
    /// The subject has left the layout. Its row stays only because the pointer is over the list.
    pub is_gone: bool,
}

impl Subject {
    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Source(own), Self::Source(other)) => own.id == other.id,
            _ => self.rank() == other.rank(),
        }
    }

    /// The sort key: the kind of row, then its index. Sources all tie, and are sorted by angle.
    fn rank(&self) -> (u8, usize) {
        match *self {
            Self::Source(_) => (0, 0),
            Self::Wide(index, _) => (1, index),
            Self::TracksHeading => (2, 0),
            Self::LinkedTrack(index, _) => (3, index),
        }
    }

    /// Whether it belongs after `other`, by more than `slack_deg`.
    fn follows(&self, other: &Self, slack_deg: f32) -> bool {
        match (self, other) {
            (Self::Source(own), Self::Source(other)) => {
                !own.moving && !other.moving && own.angle_deg > other.angle_deg + slack_deg
            }
            _ => self.rank() > other.rank(),
        }
    }
}

/// Brings `rows` up to date with `present`. While they are held, none is moved or taken away, and
/// new ones go at the end.
pub fn update(rows: &mut Vec<Row>, present: impl Iterator<Item = Subject>, is_held: bool) {
    rows.iter_mut().for_each(|row| row.is_gone = true);
    for subject in present {
        let row = Row { subject, is_gone: false };
        if let Some(known) = rows.iter_mut().find(|known| known.subject.is_same(&row.subject)) {
            *known = row;
        } else {
            let place = rows.iter().position(|other| !is_held && other.subject.follows(&row.subject, 0.0));
            rows.insert(place.unwrap_or(rows.len()), row);
        }
    }
    if is_held {
        return;
    }
    rows.retain(|row| !row.is_gone);
    for index in 1..rows.len() {
        if let Some(place) = rows[..index].iter().position(|row| row.subject.follows(&rows[index].subject, SWAP_DEG)) {
            rows[place..=index].rotate_right(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ids_after(rows: &mut Vec<Row>, sources: &[(u32, f32)], is_held: bool) -> Vec<u32> {
        let source = |&(id, angle_deg): &(u32, f32)| Subject::Source(Source { id, angle_deg, ..Source::default() });
        update(rows, sources.iter().map(source).chain([Subject::Wide(0, WidePart::default())]), is_held);
        rows.iter().map(|row| if let Subject::Source(source) = &row.subject { source.id } else { 0 }).collect()
    }

    #[test]
    fn rows_go_from_left_to_right_but_neither_jitter_nor_move_while_held() {
        let rows = &mut Vec::new();
        assert_eq!(ids_after(rows, &[(1, -20.0), (2, 0.0), (3, 0.2)], false), [1, 2, 3, 0]);
        assert_eq!(ids_after(rows, &[(1, -20.0), (3, -0.3), (2, 0.1)], false), [1, 2, 3, 0]);
        assert_eq!(ids_after(rows, &[(4, -45.0), (3, -30.0), (2, 0.0)], true), [1, 2, 3, 0, 4]);
        assert_eq!(ids_after(rows, &[(4, -45.0), (3, -30.0), (2, 0.0)], false), [4, 3, 2, 0]);
    }
}
