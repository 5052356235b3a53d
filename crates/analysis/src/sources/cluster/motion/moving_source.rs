//! One source whose pan is changing: its trail, where it will be next, and the evidence for it.

use std::ops::Range;

use panogram_dsp::history;
use panogram_dsp::stokes::{HARD_PAN_DEG, Position};

use super::observations::Observation;
use super::sweep::Line;
use crate::layout::route::Route;
use crate::sources::cluster::component::Component;
use crate::sources::cluster::history::History;
use crate::sources::cluster::mixture::Mixture;
use crate::sources::cluster::search::first_peak;
use crate::sources::measure::block::BLOCK_SAMPLES;

/// Its course is taken over at least this long.
const COURSE_S: f64 = 0.25;
/// Between notes it is taken to carry on for this long.
const COAST_S: f64 = 0.4;
/// The gate: the next observation may be this far off course, and farther by these rates and this acceleration.
const REACH_DEG: f32 = 0.8;
const REACH_DEG_PER_S: f32 = 2.0;
const REACH_PART_OF_RATE: f32 = 0.3;
const REACH_DEG_PER_S2: f32 = 6.0;
/// It has come to rest when it has stayed this close to one angle for this long.
const REST_DEG: f32 = 0.6;
pub const REST_S: f64 = 2.5;
/// Its evidence is taken over this long, in segments of this many blocks, as if it stood at this
/// angle, which is far from the centre and from a hard pan.
const EVIDENCE_S: f64 = 3.0;
const SEGMENT_BLOCKS: usize = 4;
const HELD_AT_DEG: f32 = 22.5;
/// The energy is divided in windows of up to this long.
const ROUTE_S: f64 = 16.0;

pub struct MovingSource {
    /// The latest observations, oldest first. It is never empty.
    pub trail: Vec<Observation>,
    /// The same for `ROUTE_S`, also from before it was last lost.
    pub route: Route,
    pub is_followed: bool,
    /// When it was first seen, and the angles that it has passed through since.
    pub first_s: f64,
    pub travel_deg: Range<f32>,
    /// The best fit so far of a still source to the motion-compensated patches.
    pub evidence: Option<Component>,
    pub weighed_until_s: f64,
}

impl MovingSource {
    pub fn new(first: Observation) -> Self {
        let travel_deg = first.angle_deg..first.angle_deg;
        let first_s = first.time_s;
        Self {
            trail: vec![first],
            route: Route::default(),
            is_followed: true,
            first_s,
            travel_deg,
            evidence: None,
            weighed_until_s: first_s,
        }
    }

    pub fn last(&self) -> Observation {
        self.trail[self.trail.len() - 1]
    }

    pub fn extend(&mut self, next: Observation) {
        self.travel_deg = self.travel_deg.start.min(next.angle_deg)..self.travel_deg.end.max(next.angle_deg);
        self.trail.push(next);
        let (sample, since) = (history::samples(next.time_s), history::samples(next.time_s - ROUTE_S));
        self.route.0.retain(|&(seen, _)| (since..sample).contains(&seen));
        self.route.0.push((sample, next.angle_deg));
    }

    pub fn course(&self) -> Line {
        let last = self.last();
        let earlier = self.trail.iter().rfind(|earlier| earlier.time_s < last.time_s - COURSE_S);
        Line::between(*earlier.unwrap_or(&self.trail[0]), last)
    }

    pub fn angle_deg(&self, now_s: f64) -> f32 {
        let last_s = self.last().time_s;
        let time_s = if self.is_followed { now_s.min(last_s + COAST_S) } else { last_s };
        self.course().angle_at(time_s).clamp(-HARD_PAN_DEG, HARD_PAN_DEG)
    }

    /// The cost of taking `next` as the next observation, or `None` if it is outside the gate. The source may have kept
    /// going, or stopped.
    pub fn misfit(&self, next: &Observation) -> Option<f32> {
        let course = self.course();
        let elapsed_s = (next.time_s - self.last().time_s) as f32;
        let stopped_deg = self.last().angle_deg;
        let onward_deg = course.angle_at(next.time_s);
        let nearest_deg = next.angle_deg.clamp(stopped_deg.min(onward_deg), stopped_deg.max(onward_deg));
        let widening_deg_per_s =
            REACH_DEG_PER_S + REACH_PART_OF_RATE * course.rate_deg_per_s.abs() + REACH_DEG_PER_S2 * elapsed_s;
        let fits = elapsed_s > 0.0 && (next.angle_deg - nearest_deg).abs() < REACH_DEG + elapsed_s * widening_deg_per_s;
        fits.then(|| (1.0 + course.distance_deg(next)) / (next.patches as f32).sqrt())
    }

    pub fn is_at_rest(&self) -> bool {
        let last = self.last();
        let mut still = self.trail.iter().rev().take_while(|step| (step.angle_deg - last.angle_deg).abs() < REST_DEG);
        still.any(|step| step.time_s < last.time_s - REST_S)
    }

    /// How much of its trail is not yet in its evidence.
    pub fn unweighed_s(&self) -> f64 {
        self.last().time_s - self.weighed_until_s
    }

    /// Motion compensation: pans every recent patch against the source's movement, and fits one still source to them.
    /// That gives a moving source the same statistics as any other.
    pub fn weigh_evidence(&mut self, history: &History) {
        let last_s = self.last().time_s;
        self.weighed_until_s = last_s;
        let since = history::samples((last_s - EVIDENCE_S).max(self.trail[0].time_s));
        let mut mixture = Mixture::default();
        let mut segments: Vec<Range<u64>> = Vec::new();
        for (index, block) in history.blocks_since(since).enumerate() {
            let against_movement_deg = |age_s: f32| {
                let time_s = history::seconds(block.end) - f64::from(age_s);
                let next = self.trail.partition_point(|step| step.time_s < time_s);
                let line = Line::between(self.trail[next.checked_sub(1)?], *self.trail.get(next)?);
                Some(HELD_AT_DEG - line.angle_at(time_s))
            };
            mixture.push(block.panned(against_movement_deg));
            if index.is_multiple_of(SEGMENT_BLOCKS) {
                segments.push(block.start()..block.start() + SEGMENT_BLOCKS as u64 * BLOCK_SAMPLES);
            }
        }
        mixture.set_segments(&segments, 0);
        mixture.add(first_peak(Position::from_display(HELD_AT_DEG, 0.0, false)));
        mixture.converge();
        let fits = self.evidence.take().into_iter().chain(mixture.components);
        self.evidence = fits.max_by(|a, b| a.song.rank_nats().total_cmp(&b.song.rank_nats()));
    }
}
