//! Converts the default method's candidates and moving sources into the detections that every method returns.

use std::ops::Range;

use panogram_dsp::history;
use panogram_dsp::stokes::Position;

use super::alignment::Alignment;
use crate::layout::tolerance::Tolerance;
use crate::sources::cluster::motion::moving_source::MovingSource;
use crate::sources::locator::{Detection, Key, Signature};
use crate::sources::measure::block::BLOCK_SAMPLES;
use crate::sources::select::candidate::Candidate;
use crate::sources::select::features::Features;
use crate::sources::song::activity::HOLD_SAMPLES;

/// How far back a [`Signature`] tells when a position played: 8 s.
const SOUND_BLOCKS: usize = 64;
/// A moving source is still reported for this long after its last note, so that it is seen to fall silent.
const MOVING_KEPT_SAMPLES: u64 = 2 * HOLD_SAMPLES;
/// A moving source's angle is good to about this, and it is drawn wider by its travel in this time.
const MOVING_ERROR_DEG: f32 = 0.5;
const MOVING_BLUR_S: f32 = 0.025;
/// A still source that is heard only within this long of a moving source's end, and at its last angle, is that moving
/// source.
const LAST_MOMENTS_S: f64 = 1.0;

/// A candidate with its features and its confidence.
pub struct ScoredCandidate<'a> {
    pub alignment: &'a Alignment,
    pub candidate: Candidate<'a>,
    pub features: Features,
    pub confidence: f32,
}

impl ScoredCandidate<'_> {
    pub fn key(&self) -> Key {
        (self.alignment.lead_samples, self.candidate.component.key)
    }
}

/// The detections as of sample `now`. A moving source is left out once it has settled as a still source.
pub fn now(all: &[ScoredCandidate], now: u64, confidence_needed: f32) -> Vec<Detection> {
    let mut found: Vec<Detection> = stills(all).map(still).collect();
    for (moving_source, judged) in
        moving_sources(all).filter(|(moving_source, _)| span(moving_source).end + MOVING_KEPT_SAMPLES > now)
    {
        let moving = moving(moving_source, judged, now);
        let is_its_end = |still: &Detection| {
            still.confidence >= confidence_needed && is_at_same_pan(still, moving.position.angle_deg())
        };
        if moving_source.is_followed || !found.iter().any(is_its_end) {
            found.push(moving);
        }
    }
    found
}

/// The detections of a whole recording, each with all the times at which it played.
pub fn throughout(all: &[ScoredCandidate], confidence_needed: f32) -> Vec<Detection> {
    let believed: Vec<_> = moving_sources(all).filter(|(_, judged)| judged.confidence >= confidence_needed).collect();
    let is_its_own = |still: &Detection| !believed.iter().any(|(moving_source, _)| is_left_by(still, moving_source));
    let stills: Vec<Detection> = stills(all).map(still).filter(is_its_own).collect();
    stills.into_iter().chain(travels(believed)).collect()
}

/// Whether a still position is only a moving source's last moments, which came too late to be claimed.
fn is_left_by(still: &Detection, moving_source: &MovingSource) -> bool {
    let is_at_its_end = |active: &Range<u64>| {
        let reach = history::samples(LAST_MOMENTS_S);
        active.start + reach >= span(moving_source).end && active.end <= span(moving_source).end + reach
    };
    is_at_same_pan(still, moving_source.last().angle_deg) && still.active.iter().all(is_at_its_end)
}

/// Whether a moving source that ends at `angle_deg` has settled as `still`. Only the pans are compared, since a moving
/// source's delay is not measured.
fn is_at_same_pan(still: &Detection, angle_deg: f32) -> bool {
    Tolerance::SAME_SOURCE
        .is_same(Position { delay_s: 0.0, ..still.position }, Position::from_display(angle_deg, 0.0, false))
}

fn stills<'a>(all: &'a [ScoredCandidate]) -> impl Iterator<Item = &'a ScoredCandidate<'a>> {
    all.iter().filter(|judged| judged.candidate.moving_source.is_none())
}

fn moving_sources<'a>(all: &'a [ScoredCandidate]) -> impl Iterator<Item = (&'a MovingSource, &'a ScoredCandidate<'a>)> {
    all.iter().filter_map(|judged| Some((judged.candidate.moving_source?, judged)))
}

fn still(judged @ ScoredCandidate { alignment, candidate, confidence, .. }: &ScoredCandidate) -> Detection {
    let newest_first = candidate.component.by_block.iter().rev().take(SOUND_BLOCKS);
    let nats_by_age = newest_first.map(|statistics| statistics.ratio_nats().max(0.0)).collect();
    Detection {
        position: candidate.position,
        key: Some(judged.key()),
        error_deg: candidate.error_deg,
        width_deg: candidate.width_deg(),
        delay_spread_ms: candidate.delay_spread_ms(),
        confidence: *confidence,
        last_heard: alignment.activity.last_heard(candidate.component),
        active: candidate.component.stretches(&alignment.mixture.history),
        sound: Some(Signature {
            spectrum: candidate.amplitude_spectrum(),
            nats_by_age,
            usual_nats: candidate.statistics().usual_block_nats(),
        }),
        ..Detection::default()
    }
}

fn span(moving_source: &MovingSource) -> Range<u64> {
    history::samples(moving_source.first_s)..history::samples(moving_source.last().time_s)
}

/// A moving source where it is at sample `now`.
fn moving(
    moving_source: &MovingSource,
    ScoredCandidate { candidate, confidence, .. }: &ScoredCandidate,
    now: u64,
) -> Detection {
    let usual_nats = candidate.statistics().usual_block_nats();
    let nats = |age: u64| {
        let has_played = span(moving_source).contains(&now.saturating_sub(age * BLOCK_SAMPLES));
        if has_played { usual_nats } else { 0.0 }
    };
    Detection {
        position: Position::from_display(moving_source.angle_deg(history::seconds(now)), 0.0, false),
        error_deg: MOVING_ERROR_DEG,
        width_deg: MOVING_ERROR_DEG + MOVING_BLUR_S * moving_source.course().rate_deg_per_s.abs(),
        confidence: *confidence,
        last_heard: span(moving_source).end,
        active: vec![span(moving_source)],
        trail_rad: moving_source.trail.iter().map(|step| step.angle_deg.to_radians()).collect(),
        route: moving_source.route.clone(),
        sound: Some(Signature {
            spectrum: candidate.amplitude_spectrum(),
            nats_by_age: (1..=SOUND_BLOCKS as u64).map(nats).collect(),
            usual_nats,
        }),
        ..Detection::default()
    }
}

/// Each moving source of a whole recording, at the middle of its travel and as wide as half of it.
/// Moving sources whose travels overlap are taken as one, which was lost and found again.
fn travels(mut moving_sources: Vec<(&MovingSource, &ScoredCandidate)>) -> Vec<Detection> {
    moving_sources.sort_by(|(a, _), (b, _)| a.travel_deg.start.total_cmp(&b.travel_deg.start));
    let mut joined: Vec<(Range<f32>, Detection)> = Vec::new();
    for (moving_source, &ScoredCandidate { confidence, .. }) in moving_sources {
        if joined.last().is_none_or(|(travel_deg, _)| {
            travel_deg.end + Tolerance::SAME_SOURCE.reach_deg() < moving_source.travel_deg.start
        }) {
            joined.push((moving_source.travel_deg.clone(), Detection::default()));
        }
        let Some((travel_deg, found)) = joined.last_mut() else { continue };
        travel_deg.end = travel_deg.end.max(moving_source.travel_deg.end);
        found.confidence = found.confidence.max(confidence);
        found.last_heard = found.last_heard.max(span(moving_source).end);
        found.active.push(span(moving_source));
        found.route.0.extend(&moving_source.route.0);
        found.route.0.sort_by_key(|&(sample, _)| sample);
    }
    let over_travel = |(travel_deg, found): (Range<f32>, Detection)| Detection {
        position: Position::from_display(travel_deg.start.midpoint(travel_deg.end), 0.0, false),
        width_deg: 0.5 * (travel_deg.end - travel_deg.start),
        trail_rad: vec![travel_deg.start.to_radians(), travel_deg.end.to_radians()],
        ..found
    };
    joined.into_iter().map(over_travel).collect()
}
