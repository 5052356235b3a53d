//! Detects and follows moving sources, whose pan is changing, by gated association of pan observations with a
//! constant-velocity prediction.
//!
//! A moving source is a line in the plane of time and pan, where the mixture expects a point. Its
//! patches are claimed here, so that the mixture does not explain them as a row of sources.

pub mod moving_source;
mod observations;
mod sweep;
mod unassigned;

use std::ops::Range;

use panogram_dsp::history;

use self::moving_source::{MovingSource, REST_S};
use self::observations::Observation;
use self::sweep::Line;
use self::unassigned::{KEPT_S, Unassigned};
use super::history::History;

/// The most moving sources that are followed at once, and that are remembered.
const MAX_FOLLOWED: usize = 4;
const MAX_REMEMBERED: usize = 16;
/// A moving source's evidence is weighed again once its trail is this much longer.
const WEIGHED_EVERY_S: f64 = 0.3;
/// A moving source that has not been observed for this long is lost ...
const LOST_S: f64 = 1.6;
/// ... and is found again if a sweep begins this near to where it was lost.
const FOUND_AGAIN_DEG: f32 = 4.0;
/// Of the observations that fit, those this soon after the first compete to be the next.
const SAME_MOMENT_S: f64 = 0.04;
/// An observation this near a moving source's course starts no other.
const BESIDE_DEG: f32 = 3.0;
/// A moving source claims the patches within `CLAIM_DEG`, plus its travel in `CLAIM_TRAVEL_S`, plus `CLAIM_ERRORS` of
/// their own errors, up to `MAX_CLAIM_DEG`, and for `CLAIM_MARGIN_S` beyond each observation ...
const CLAIM_DEG: f32 = 1.0;
const CLAIM_TRAVEL_S: f32 = 0.05;
const CLAIM_ERRORS: f32 = 3.0;
const MAX_CLAIM_DEG: f32 = 10.0;
const CLAIM_MARGIN_S: f64 = 0.1;
/// ... but not those this near a still source.
const SPARED_DEG: f32 = 0.5;

#[derive(Default)]
pub struct Motion {
    pub moving_sources: Vec<MovingSource>,
    unassigned: Unassigned,
    observed_until: u64,
}

impl Motion {
    /// Follows the known moving sources through the blocks that are new, and looks for others.
    pub fn advance(&mut self, history: &mut History) {
        let new: Vec<Observation> =
            history.blocks_since(self.observed_until).flat_map(observations::in_block).collect();
        self.observed_until = history.end();
        let now_s = history::seconds(history.end());
        self.unassigned.forget_before(now_s - KEPT_S);
        let (still, mut free): (Vec<_>, Vec<_>) =
            new.into_iter().partition(|observation| self.is_still_at(observation.angle_deg));
        still.into_iter().for_each(|observation| self.unassigned.push(observation));
        free.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        for moving_source in self.moving_sources.iter_mut().filter(|moving_source| moving_source.is_followed) {
            while let Some(next) = take_next(moving_source, &mut free) {
                claim(history, &self.unassigned, moving_source.last(), next);
                moving_source.extend(next);
            }
        }
        free.into_iter().for_each(|observation| self.start_moving_source(observation, history));

        // Weighing the evidence is costly, so the moving sources take turns.
        let unweighed = self
            .moving_sources
            .iter_mut()
            .filter(|moving_source| moving_source.is_followed && moving_source.unweighed_s() > WEIGHED_EVERY_S);
        if let Some(moving_source) = unweighed.max_by(|a, b| a.unweighed_s().total_cmp(&b.unweighed_s())) {
            moving_source.weigh_evidence(history);
        }
        for moving_source in self.moving_sources.iter_mut().filter(|moving_source| moving_source.is_followed) {
            let last = moving_source.last();
            moving_source.is_followed = last.time_s > now_s - LOST_S && !moving_source.is_at_rest();
            if moving_source.is_at_rest() {
                // Its patches go back to the mixture, for which its time at rest is then evidence.
                set_claims(
                    history,
                    Line { through: last, rate_deg_per_s: 0.0 },
                    last.time_s - REST_S..now_s,
                    false,
                    &[],
                );
            }
            moving_source.trail.retain(|step| step.time_s > last.time_s - KEPT_S);
        }
    }

    /// Whether a still source has lately been observed at this angle.
    fn is_still_at(&self, angle_deg: f32) -> bool {
        self.unassigned.last_still_at(angle_deg).is_some()
    }

    /// Starts a moving source if the observation completes a sweep, and otherwise keeps it.
    fn start_moving_source(&mut self, observation: Observation, history: &mut History) {
        let followed = self.moving_sources.iter().filter(|moving_source| moving_source.is_followed);
        if followed.clone().any(|moving_source| moving_source.course().distance_deg(&observation) < BESIDE_DEG) {
            return;
        }
        let has_room = followed.count() < MAX_FOLLOWED;
        let Some(trail) = has_room.then(|| self.unassigned.take_sweep(observation)).flatten() else {
            return self.unassigned.push(observation);
        };
        trail.windows(2).for_each(|pair| claim(history, &self.unassigned, pair[0], pair[1]));
        let is_found_again = |moving_source: &MovingSource| {
            !moving_source.is_followed && (moving_source.last().angle_deg - trail[0].angle_deg).abs() < FOUND_AGAIN_DEG
        };
        let known = self.moving_sources.iter().rposition(is_found_again).map(|index| self.moving_sources.remove(index));
        let mut moving_source = MovingSource {
            trail: Vec::new(),
            is_followed: true,
            ..known.unwrap_or_else(|| MovingSource::new(trail[0]))
        };
        trail.into_iter().for_each(|step| moving_source.extend(step));
        self.moving_sources.push(moving_source);
        if self.moving_sources.len() > MAX_REMEMBERED {
            let promise =
                |moving_source: &MovingSource| moving_source.evidence.as_ref().map_or(0.0, |fit| fit.song.rank_nats());
            self.moving_sources
                .sort_by(|a, b| b.is_followed.cmp(&a.is_followed).then(promise(b).total_cmp(&promise(a))));
            self.moving_sources.truncate(MAX_REMEMBERED);
        }
    }
}

/// Takes the moving source's next observation out of those that are `free`, which are in order of time.
fn take_next(moving_source: &MovingSource, free: &mut Vec<Observation>) -> Option<Observation> {
    let fitting = free.iter().enumerate().filter_map(|(index, next)| Some((index, moving_source.misfit(next)?)));
    let (first, _) = fitting.clone().next()?;
    let earliest = fitting.take_while(|&(index, _)| free[index].time_s < free[first].time_s + SAME_MOMENT_S);
    let (best, _) = earliest.min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(free.remove(best))
}

/// Claims the patches between two steps of a trail.
fn claim(history: &mut History, unassigned: &Unassigned, earlier: Observation, later: Observation) {
    let spared = unassigned.stills_near(later.angle_deg, MAX_CLAIM_DEG + (later.angle_deg - earlier.angle_deg).abs());
    let span_s = earlier.time_s - CLAIM_MARGIN_S..later.time_s + CLAIM_MARGIN_S;
    set_claims(history, Line::between(earlier, later), span_s, true, &spared);
}

fn set_claims(history: &mut History, line: Line, span_s: Range<f64>, is_claimed: bool, spared: &[Observation]) {
    for block in history.blocks_since_mut(history::samples(span_s.start)) {
        let end_s = history::seconds(block.end);
        block.set_claims(is_claimed, |patch| {
            let time_s = end_s - f64::from(patch.age_s);
            let reach_deg = CLAIM_DEG + CLAIM_TRAVEL_S * line.rate_deg_per_s.abs() + CLAIM_ERRORS * patch.error_deg();
            let reach_deg = reach_deg.min(MAX_CLAIM_DEG);
            span_s.contains(&time_s)
                && (patch.angle_deg - line.angle_at(time_s)).abs() < reach_deg
                && patch.is_in_phase(reach_deg)
                && spared.iter().all(|still| (patch.angle_deg - still.angle_deg).abs() > SPARED_DEG)
        });
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;
    use crate::sources::measure::made::block_at;

    #[test]
    fn a_sweep_is_followed_weighed_and_let_go_when_it_rests() {
        let mut history = History::default();
        let mut motion = Motion::default();
        let mut followed_blocks = Vec::new();
        for index in 0..80 {
            let angle_deg = (index as f32 - 16.0).clamp(0.0, 24.0);
            history.push(block_at(index, &[-30.0, angle_deg].map(|deg| Position::from_display(deg, 0.0, false))));
            motion.advance(&mut history);
            followed_blocks
                .extend(motion.moving_sources.iter().filter(|moving_source| moving_source.is_followed).map(|_| index));
        }
        let [moving_source] = &motion.moving_sources[..] else {
            panic!("{} moving sources", motion.moving_sources.len())
        };
        assert!(followed_blocks[0] < 26 && (56..64).contains(followed_blocks.last().unwrap()), "{followed_blocks:?}");
        assert!(
            moving_source.travel_deg.start.abs() < 0.5 && (moving_source.travel_deg.end - 24.0).abs() < 0.5,
            "{:?}",
            moving_source.travel_deg
        );
        assert!(moving_source.evidence.as_ref().unwrap().song.information_ratio() > 0.5);
    }
}
