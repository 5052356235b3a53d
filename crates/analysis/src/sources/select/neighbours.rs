//! The features that compare a candidate with the others (`docs/model.md`, "Features").

use super::candidate::{Candidate, Context};
use crate::sources::cluster::component::Component;
use crate::sources::cluster::statistics::ratio;
use crate::sources::measure::bands::likeness;

/// Two delays this close are the same.
const SAME_DELAY_S: f32 = 2e-5;
/// A neighbour counts half at this angle: one with the same delay, and one with another.
const SHOULDER_DEG: f32 = 4.0;
const SHARED_ANGLE_DEG: f32 = 2.5;
/// In the `_row` features, a neighbour counts half when its `rank_nats` is this.
const HALF_PROMISE_NATS: f32 = 30.0;
/// A neighbour that could account for a candidate counts half with this part of its strength.
const HALF_STRENGTH_PART: f32 = 0.3;
/// The exponents that suppress all but the neighbours that are nearly all treble, and those that sound nearly the same.
const ALL_TREBLE_POWER: i32 = 4;
const SAME_SOUND_POWER: i32 = 20;
/// A moving source counts as a neighbour with this logarithm of its elongation.
const MOVING_LOG_ELONGATION: f32 = 1.5;
/// The onsets and endings of a long delay lie beyond this angle.
const EDGE_DEG: f32 = 36.0;
/// A candidate there keeps this part of its promise even if it vanishes with the delay taken out.
const MIN_KEPT_PART: f32 = 0.05;

fn others<'a>(candidate: &'a Candidate, context: &'a Context) -> impl Iterator<Item = &'a Candidate<'a>> {
    context.candidates.iter().filter(|other| !std::ptr::eq(other.component, candidate.component))
}

fn still_others<'a>(candidate: &'a Candidate, context: &'a Context) -> impl Iterator<Item = &'a Candidate<'a>> {
    others(candidate, context).filter(|other| other.moving_source.is_none())
}

/// A source's skirts are lumpy, and a lump there can look like a source.
pub fn shoulder(candidate: &Candidate, context: &Context) -> f32 {
    let neighbours = still_others(candidate, context).filter(|other| has_same_delay(candidate, other));
    overshadowing(candidate, neighbours, SHOULDER_DEG)
}

/// A few partials of a source fit many delays, all at its angle.
pub fn shared_angle(candidate: &Candidate, context: &Context) -> f32 {
    let neighbours = still_others(candidate, context).filter(|other| !has_same_delay(candidate, other));
    overshadowing(candidate, neighbours, SHARED_ANGLE_DEG)
}

fn has_same_delay(a: &Candidate, b: &Candidate) -> bool {
    (a.position.delay_s - b.position.delay_s).abs() <= SAME_DELAY_S
}

/// How far the neighbours overshadow a candidate: from 0 to 1, which means a far stronger neighbour at the same angle.
fn overshadowing<'a>(candidate: &Candidate, neighbours: impl Iterator<Item = &'a Candidate<'a>>, half_deg: f32) -> f32 {
    if candidate.moving_source.is_some() {
        return 0.0;
    }
    let by = |other: &Candidate| {
        let apart_deg = other.position.angle_deg() - candidate.position.angle_deg();
        ratio(other.rank_nats, other.rank_nats + candidate.rank_nats) / (1.0 + (apart_deg / half_deg).powi(2))
    };
    neighbours.map(by).fold(0.0, f32::max)
}

/// A codec sends the treble at a few exact level ratios, which makes a row of false directions.
pub fn treble_row(candidate: &Candidate, context: &Context) -> f32 {
    let count = |other: &Candidate| {
        other.rank_nats / (other.rank_nats + HALF_PROMISE_NATS) * other.treble_part().powi(ALL_TREBLE_POWER)
    };
    still_others(candidate, context).map(count).sum::<f32>().ln_1p() * candidate.treble_part().powi(2)
}

/// Each steady partial of a wide pad has a pan and a phase of its own. Most are out of phase, and
/// they give away the few that happen not to be.
pub fn partial_row(candidate: &Candidate, context: &Context) -> f32 {
    let count = |other: &Candidate| other.rank_nats / (other.rank_nats + HALF_PROMISE_NATS) * other.narrowness();
    let partials = still_others(candidate, context).filter(|other| other.is_out_of_phase());
    partials.map(count).sum::<f32>().ln_1p() * candidate.narrowness()
}

/// An auto-pan that is too fast to follow is fitted as a row of components with one spectrum, each
/// drawn out along the pan.
pub fn smeared_row(candidate: &Candidate, context: &Context) -> f32 {
    if candidate.moving_source.is_some() {
        return 0.0;
    }
    let count = |other: &Candidate| {
        let log_elongation = match other.moving_source {
            Some(_) => MOVING_LOG_ELONGATION,
            None if other.is_hard() || other.is_out_of_phase() => 0.0,
            None => other.log_elongation().max(0.0),
        };
        let strength = other.ratio_nats / (other.ratio_nats + HALF_STRENGTH_PART * candidate.ratio_nats);
        log_elongation * strength * likeness(&candidate.spectrum, &other.spectrum).powi(SAME_SOUND_POWER)
    };
    others(candidate, context).map(count).sum::<f32>().ln_1p().sqrt()
}

/// A long delay starts and ends each note in one channel alone, which looks like a hard pan. A
/// true hard pan is as strong with the delay taken out.
pub fn delay_edge(candidate: &Candidate, context: &Context) -> f32 {
    let angle_deg = candidate.position.angle_deg();
    if angle_deg.abs() < EDGE_DEG {
        return 0.0;
    }
    let compensated = still_others(candidate, context).filter(|other| other.is_compensated);
    let delayed_nats = compensated.map(|other| other.rank_nats).fold(0.0, f32::max);
    let is_there = |other: &&&Component| (other.peak.position.angle_deg() - angle_deg).abs() < SHOULDER_DEG;
    let compensated_nats = context.compensated.iter().filter(is_there).map(|other| other.song.usual_block_nats());
    let kept_part = ratio(compensated_nats.fold(0.0, f32::max), candidate.statistics().usual_block_nats()).min(1.0);
    let own_nats = candidate.rank_nats * (kept_part + MIN_KEPT_PART);
    delayed_nats / (delayed_nats + own_nats / HALF_STRENGTH_PART + 1.0)
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;
    use crate::sources::cluster::history::History;
    use crate::sources::cluster::search::first_peak;
    use crate::sources::measure::bands::BANDS;

    /// A sharp component whose evidence is all in one band.
    fn component(angle_deg: f32, delay_ms: f32, band: usize, ratio_nats: f32) -> Component {
        let peak = first_peak(Position::from_display(angle_deg, delay_ms, false));
        let mut component = Component::new(0, peak, &History::default());
        component.song.bands[band].ratio_nats = ratio_nats;
        let totals = &mut component.song.totals;
        for sum in [&mut totals.information, &mut totals.complete_information, &mut totals.along, &mut totals.across] {
            *sum = 1e8;
        }
        component
    }

    /// A feature of each of these components, of which the first is found `lead_s` out of line.
    fn values<const N: usize>(
        feature: fn(&Candidate, &Context) -> f32,
        components: &[Component; N],
        lead_s: f32,
    ) -> [f32; N] {
        let candidates: [Candidate; N] =
            std::array::from_fn(|index| Candidate::new(&components[index], if index == 0 { lead_s } else { 0.0 }));
        let context = Context { candidates: &candidates, compensated: &[], song_power: 1.0 };
        candidates.each_ref().map(|candidate| (10.0 * feature(candidate, &context)).round() / 10.0)
    }

    #[test]
    fn only_a_weak_candidate_beside_a_strong_one_is_overshadowed() {
        let all = [(10.0, 0.0, 1e5), (14.0, 0.0, 100.0), (10.0, 0.5, 100.0), (-30.0, 0.0, 100.0)]
            .map(|(angle_deg, delay_ms, nats)| component(angle_deg, delay_ms, 3, nats));
        assert_eq!(values(shoulder, &all, 0.0), [0.0, 0.5, 0.0, 0.0]);
        assert_eq!(values(shared_angle, &all, 0.0), [0.0, 0.1, 1.0, 0.0]);
    }

    #[test]
    fn a_cymbal_alone_is_no_row() {
        let in_bands = |bands: [usize; 3]| bands.map(|band| component(10.0, 0.0, band, 1e4));
        assert_eq!(values(treble_row, &in_bands([BANDS - 1, 2, 3]), 0.0), [0.0; 3]);
        assert_eq!(values(treble_row, &in_bands([BANDS - 1, BANDS - 2, 3]), 0.0), [0.7, 0.7, 0.0]);
    }

    #[test]
    fn partials_are_a_row_only_if_they_are_out_of_phase() {
        let with_delay = |delay_ms| [(-45.0, 0.0), (10.0, delay_ms), (30.0, -delay_ms)];
        let row = |delay_ms| with_delay(delay_ms).map(|(angle_deg, delay_ms)| component(angle_deg, delay_ms, 3, 1e4));
        assert_eq!(values(partial_row, &row(0.0), 0.0), [0.0; 3]);
        assert_eq!(values(partial_row, &row(0.4), 0.0), [1.1, 0.7, 0.7]);
    }

    #[test]
    fn a_smeared_component_casts_doubt_on_what_sounds_like_it() {
        let mut all = [(-30.0, 3), (30.0, 3), (5.0, 6)].map(|(angle_deg, band)| component(angle_deg, 0.0, band, 1e3));
        assert_eq!(values(smeared_row, &all, 0.0), [0.0; 3], "a double-tracked part is two sources");
        all[0].song.totals.along *= 10.0;
        assert_eq!(values(smeared_row, &all, 0.0), [0.0, 1.0, 0.0]);
    }

    #[test]
    fn a_hard_pan_is_an_edge_only_beside_a_long_delay() {
        let all =
            [(5.0, 1e5), (45.0, 100.0), (20.0, 100.0)].map(|(angle_deg, nats)| component(angle_deg, 0.0, 3, nats));
        assert_eq!(values(delay_edge, &all, 0.0), [0.0; 3]);
        assert_eq!(values(delay_edge, &all, 0.01), [0.0, 1.0, 0.0]);
    }
}
