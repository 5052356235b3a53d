//! Finds pairs of tracks off centre that share a position and a frequency range at the same time.

use std::collections::BTreeMap;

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
const MIN_S: f64 = 3.0;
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

#[derive(Default)]
struct Meeting {
    place: Place,
    shared: [f32; BANDS],
    seconds: f64,
    spans_s: Vec<[f64; 2]>,
}

#[derive(Default)]
pub struct Overlaps(BTreeMap<[usize; 2], Meeting>);

impl Overlaps {
    pub fn add_step(&mut self, presences: &[Presence], mix_energy: f32, span_s: [f64; 2]) {
        let is_aside = |presence: &&Presence| presence.place.angle_deg.abs() > CENTRE_DEG && !presence.place.is_wide();
        let aside: Vec<&Presence> = presences.iter().filter(is_aside).collect();
        for (index, first) in aside.iter().enumerate() {
            for second in &aside[index + 1..] {
                if let Some(shared) = shared(first, second, mix_energy) {
                    let place =
                        Place { angle_deg: 0.5 * (first.place.angle_deg + second.place.angle_deg), ..first.place };
                    self.0.entry([first.track, second.track]).or_default().add(place, &shared, span_s);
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
        let crowding = |(pair, meeting): (&[usize; 2], &Meeting)| Crowding {
            names: pair.map(&name),
            place: meeting.place,
            range_hz: grid.bands().central_range_hz(&meeting.shared),
            spans_s: meeting.spans_s.clone(),
            is_ongoing: now_s.zip(meeting.spans_s.last()).is_none_or(|(now_s, [_, end_s])| now_s - end_s < PAUSE_S),
            source_id: None,
        };
        let mut crowdings: Vec<Crowding> =
            self.0.iter().filter(|(_, meeting)| meeting.seconds >= MIN_S).map(crowding).collect();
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
    fn add(&mut self, place: Place, shared: &[f32; BANDS], [start_s, end_s]: [f64; 2]) {
        self.place = place;
        self.shared.iter_mut().zip(shared).for_each(|(sum, energy)| *sum += energy);
        self.seconds += end_s - start_s;
        JOINING.push(&mut self.spans_s, [start_s, end_s]);
    }
}
