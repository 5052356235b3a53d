//! The whole fit, on made blocks.

use panogram_dsp::stokes::Position;

use super::component::Component;
use super::mixture::{Mixture, StepBudget};
use super::search::{Search, first_peak};
use crate::sources::measure::block::BLOCK_SAMPLES;
use crate::sources::measure::made::block_at;

const SEGMENT_SAMPLES: u64 = 4 * BLOCK_SAMPLES;
const HISTORY_SAMPLES: u64 = 10 * SEGMENT_SAMPLES;

#[derive(Default)]
pub struct Fit {
    pub mixture: Mixture,
    search: Search,
    /// While set, every block is marked as a replay of the one this many before.
    replay_lag_blocks: Option<u64>,
}

pub fn panned(angles_deg: &[f32]) -> Vec<Position> {
    angles_deg.iter().map(|&angle_deg| Position::from_display(angle_deg, 0.0, false)).collect()
}

impl Fit {
    pub fn play(&mut self, sources: &[Position], updates: usize) {
        for _ in 0..updates {
            let start = self.mixture.history.end();
            (0..2).for_each(|block| self.mixture.push(block_at(start / BLOCK_SAMPLES + block, sources)));
            if let Some(lag_blocks) = self.replay_lag_blocks {
                self.mixture.history.mark_replay(start, lag_blocks * BLOCK_SAMPLES);
            }
            let end = self.mixture.history.end();
            let spans: Vec<_> =
                (0..end).step_by(SEGMENT_SAMPLES as usize).map(|start| start..start + SEGMENT_SAMPLES).collect();
            self.mixture.set_segments(&spans, end.saturating_sub(HISTORY_SAMPLES));
            self.mixture.step(&mut self.search, StepBudget::FULL);
        }
    }

    fn strong(&self) -> impl Iterator<Item = &Component> {
        self.mixture.components.iter().filter(|component| component.song.ratio_nats() > 300.0)
    }

    pub fn at(&self, angle_deg: f32) -> Option<&Component> {
        let near =
            self.mixture.components.iter().filter(|found| (found.peak.position.angle_deg() - angle_deg).abs() < 0.6);
        near.max_by(|a, b| a.song.ratio_nats().total_cmp(&b.song.ratio_nats()))
    }

    fn nats_at(&self, angle_deg: f32) -> f32 {
        self.at(angle_deg).unwrap().song.ratio_nats()
    }
}

#[test]
fn the_fit_finds_the_order_the_angles_and_the_delays() {
    let sources = [(-45.0, 0.0, false), (-3.2, 0.0, false), (0.0, 0.0, false), (17.0, 0.35, false), (30.4, 0.0, true)]
        .map(|(angle_deg, delay_ms, is_inverted)| Position::from_display(angle_deg, delay_ms, is_inverted));
    let mut fit = Fit::default();
    fit.play(&sources, 16);
    assert_eq!(fit.strong().count(), sources.len());
    for source in sources {
        assert!(fit.strong().any(|found| found.peak.position.distance_deg(source, 2000.0) < 0.1), "{source:?}");
    }
}

#[test]
fn a_duplicate_and_a_component_with_nothing_under_it_are_annihilated() {
    let mut fit = Fit::default();
    fit.play(&panned(&[10.0]), 8);
    let key = fit.at(10.0).unwrap().key;
    panned(&[10.9, -25.0]).into_iter().for_each(|position| fit.mixture.add(first_peak(position)));
    (0..2).for_each(|_| fit.mixture.converge());
    assert_eq!(fit.mixture.components.iter().map(|component| component.key).collect::<Vec<_>>(), [key]);
}

#[test]
fn evidence_adds_up_beyond_the_history_and_outlasts_a_rest() {
    let mut fit = Fit::default();
    fit.play(&panned(&[0.0, 20.0]), 20);
    let first_nats = fit.nats_at(20.0);
    fit.play(&panned(&[0.0, 20.0]), 60);
    fit.play(&panned(&[0.0]), 60);
    assert!((fit.nats_at(20.0) / first_nats - 4.0).abs() < 0.2, "{first_nats} became {}", fit.nats_at(20.0));
    assert!(fit.mixture.history.block_count() < 48, "the history stays bounded");
    assert_eq!(
        fit.at(20.0).unwrap().stretches(&fit.mixture.history).as_slice(),
        std::slice::from_ref(&(0..160 * BLOCK_SAMPLES))
    );
}

#[test]
fn a_replay_adds_nothing_except_for_a_source_that_is_new_in_it() {
    // Loops that are shorter and longer than the history.
    for loop_updates in [10, 30] {
        let mut fit = Fit::default();
        fit.play(&panned(&[0.0, 20.0]), loop_updates);
        let once_nats = fit.nats_at(20.0);
        fit.replay_lag_blocks = Some(2 * loop_updates as u64);
        fit.play(&panned(&[0.0, 20.0]), 4 * loop_updates);
        assert!((fit.nats_at(20.0) / once_nats - 1.0).abs() < 0.1, "{once_nats} became {}", fit.nats_at(20.0));
        fit.play(&panned(&[0.0, -20.0]), 4 * loop_updates);
        for angle_deg in [-20.0, 20.0] {
            let part = fit.nats_at(angle_deg) / once_nats;
            assert!((0.6..1.2).contains(&part), "{part} at {angle_deg}° in a loop of {loop_updates}");
        }
    }
}
