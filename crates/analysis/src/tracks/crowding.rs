//! Finds pairs of tracks off centre that share a position and a frequency range at the same time.

use std::collections::BTreeMap;

use panogram_dsp::slices::add_scaled;
use panogram_dsp::spans::{Joining, length_s};

use super::cells::{BANDS, Grid};
use crate::layout::tolerance::Tolerance;
use crate::layout::track::{Crowding, Place};

/// The centre is shared on purpose.
const CENTRE_DEG: f32 = 5.0;
const SHARED: Tolerance = Tolerance::of_deg(4.0);
/// Both tracks must have this part of the mix's energy in the same bands ...
const MIN_MIX_PART: f32 = 0.01;
/// ... and that must be this part of the quieter one.
const MIN_OWN_PART: f32 = 0.4;
/// They must stay together for this long, with the angle between them changing by no more than this. So a track that
/// only passes through raises nothing.
const MIN_S: f64 = 3.0;
const STEADY_DEG: f32 = 1.0;
/// A pause shorter than this does not end a span.
const PAUSE_S: f64 = 2.0;
const JOINING: Joining = Joining { max_pause: PAUSE_S, max_spans: 128 };
/// Only the longest are reported.
const MAX_CROWDINGS: usize = 6;

/// A placed track in one step.
pub struct Presence {
    pub track: usize,
    pub place: Place,
    pub energies: [f32; BANDS],
}

/// Some time that two tracks have spent together.
#[derive(Clone, Default)]
struct Stay {
    shared: [f32; BANDS],
    seconds: f64,
    spans_s: Vec<[f64; 2]>,
}

#[derive(Default)]
struct Meeting {
    place: Place,
    /// The stays that have ended and were long enough, and the present one with the angle between the tracks in it.
    earlier: Stay,
    present: Stay,
    apart_deg: f32,
}

#[derive(Default)]
pub struct Overlaps(BTreeMap<[usize; 2], Meeting>);

impl Overlaps {
    pub fn add_step(&mut self, presences: &[Presence], mix_energy: f32, span_s: [f64; 2]) {
        let is_aside = |presence: &&Presence| presence.place.angle_deg.abs() > CENTRE_DEG && !presence.place.is_wide();
        let aside: Vec<&Presence> = presences.iter().filter(is_aside).collect();
        for (index, first) in aside.iter().enumerate() {
            for second in &aside[index + 1..] {
                let pair = [first.track, second.track];
                let apart_deg = first.place.angle_deg - second.place.angle_deg;
                self.0.entry(pair).and_modify(|meeting| meeting.follow(apart_deg));
                if let Some(shared) = shared(first, second, mix_energy) {
                    let place =
                        Place { angle_deg: 0.5 * (first.place.angle_deg + second.place.angle_deg), ..first.place };
                    let meeting = self.0.entry(pair).or_insert_with(|| Meeting { apart_deg, ..Meeting::default() });
                    meeting.place = place;
                    meeting.present.add(&Stay { shared, seconds: span_s[1] - span_s[0], spans_s: vec![span_s] });
                }
            }
        }
    }

    /// Drops a track, and counts those after it one lower.
    pub fn remove(&mut self, track: usize) {
        let others = std::mem::take(&mut self.0).into_iter().filter(|(pair, _)| !pair.contains(&track));
        self.0 =
            others.map(|(pair, meeting)| (pair.map(|other| other - usize::from(other > track)), meeting)).collect();
    }

    /// Longest first. Live, `now_s` tells which still hold.
    pub fn crowdings(&self, name: impl Fn(usize) -> String, grid: Grid, now_s: Option<f64>) -> Vec<Crowding> {
        let crowding = |(pair, meeting): (&[usize; 2], &Meeting)| {
            let Stay { shared, spans_s, .. } = meeting.stays();
            let [_, end_s] = *spans_s.last()?;
            Some(Crowding {
                names: pair.map(&name),
                place: meeting.place,
                range_hz: grid.bands().central_range_hz(&shared),
                spans_s,
                is_ongoing: now_s.is_none_or(|now_s| now_s - end_s < PAUSE_S),
                source_id: None,
            })
        };
        let mut crowdings: Vec<Crowding> = self.0.iter().filter_map(crowding).collect();
        crowdings.sort_by(|a, b| {
            b.is_ongoing.cmp(&a.is_ongoing).then(length_s(&b.spans_s).total_cmp(&length_s(&a.spans_s)))
        });
        crowdings.truncate(MAX_CROWDINGS);
        crowdings
    }
}

/// The energy that both have in each band, if they crowd each other.
fn shared(first: &Presence, second: &Presence, mix_energy: f32) -> Option<[f32; BANDS]> {
    let is_near = SHARED.is_same(first.place.position(), second.place.position());
    let shared: [f32; BANDS] = std::array::from_fn(|band| first.energies[band].min(second.energies[band]));
    let quieter = first.energies.iter().sum::<f32>().min(second.energies.iter().sum());
    let needed = (MIN_MIX_PART * mix_energy).max(MIN_OWN_PART * quieter);
    (is_near && shared.iter().sum::<f32>() > needed).then_some(shared)
}

impl Meeting {
    /// Ends the present stay if either track has moved.
    fn follow(&mut self, apart_deg: f32) {
        if (apart_deg - self.apart_deg).abs() > STEADY_DEG {
            *self = Self { earlier: self.stays(), present: Stay::default(), apart_deg, place: self.place };
        }
    }

    /// All that were long enough.
    fn stays(&self) -> Stay {
        let mut stays = self.earlier.clone();
        if self.present.seconds >= MIN_S {
            stays.add(&self.present);
        }
        stays
    }
}

impl Stay {
    fn add(&mut self, later: &Self) {
        add_scaled(&mut self.shared, &later.shared, 1.0);
        self.seconds += later.seconds;
        later.spans_s.iter().for_each(|&span_s| JOINING.push(&mut self.spans_s, span_s));
    }
}
