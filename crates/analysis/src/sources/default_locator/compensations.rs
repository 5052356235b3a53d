//! Delay compensation: decides when an alignment with a long delay taken out is opened, and when it is closed.
//!
//! Each one repeats a part of the analysis, and spaced microphones or a chorus suggest delays without end. So only one
//! at a time is on trial, and every other must hold a known position.

use panogram_dsp::history::{self, RATE_HZ};

use super::alignment::Alignment;
use crate::sources::cluster::delay_search::LONGEST_DELAY_S;

const MAX_OPEN: usize = 2;
/// Two long delays this near count as one.
const SAME_LEAD_SAMPLES: u64 = (0.5 * LONGEST_DELAY_S * RATE_HZ as f32) as u64;
/// A trial ends once its delay has not been proposed for this long, ...
const IDLE_S: f64 = 2.0;
/// ... or after this long, if another delay is waiting for one.
const TRIAL_S: f64 = 6.0;

struct DelayCompensation {
    alignment: Alignment,
    opened: u64,
    last_proposed: u64,
}

#[derive(Default)]
pub struct DelayCompensations {
    open: Vec<DelayCompensation>,
}

impl DelayCompensation {
    fn is_on_trial(&self) -> bool {
        !self.alignment.mixture.components.iter().any(|component| component.is_known)
    }

    fn is_idle(&self, now: u64) -> bool {
        self.last_proposed + history::samples(IDLE_S) < now
    }

    fn has_lead(&self, lead_samples: i64) -> bool {
        self.alignment.lead_samples.abs_diff(lead_samples) < SAME_LEAD_SAMPLES
    }
}

impl DelayCompensations {
    /// Takes the `leads` that are proposed at sample `now`, best first. A new alignment begins at `start`.
    pub fn update(&mut self, leads: &[i64], start: u64, now: u64) {
        for open in self.open.iter_mut().filter(|open| leads.iter().any(|&lead| open.has_lead(lead))) {
            open.last_proposed = now;
        }
        self.open.retain(|open| !(open.is_on_trial() && open.is_idle(now)));
        let Some(&waiting) = leads.iter().find(|&&lead| !self.open.iter().any(|open| open.has_lead(lead))) else {
            return;
        };
        let on_trial = self.open.iter().position(DelayCompensation::is_on_trial);
        if on_trial.is_some() || self.open.len() == MAX_OPEN {
            let replaced = match on_trial {
                Some(index) => Some(index).filter(|&index| self.open[index].opened + history::samples(TRIAL_S) < now),
                None => self.open.iter().position(|open| open.is_idle(now)),
            };
            let Some(replaced) = replaced else { return };
            self.open.remove(replaced);
        }
        self.open.push(DelayCompensation {
            alignment: Alignment::new(start, waiting),
            opened: now,
            last_proposed: now,
        });
    }

    pub fn iter(&self) -> impl Iterator<Item = &Alignment> {
        self.open.iter().map(|open| &open.alignment)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Alignment> {
        self.open.iter_mut().map(|open| &mut open.alignment)
    }
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;
    use crate::sources::cluster::search::first_peak;

    fn open_at(compensations: &mut DelayCompensations, now_s: f64, leads: &[i64]) -> Vec<i64> {
        compensations.update(leads, 0, history::samples(now_s));
        compensations.iter().map(|alignment| alignment.lead_samples).collect()
    }

    #[test]
    fn delays_are_tried_in_turn_and_one_with_a_known_position_stays() {
        let compensations = &mut DelayCompensations::default();
        assert_eq!(open_at(compensations, 1.0, &[500, -900]), [500]);
        assert_eq!(open_at(compensations, 2.0, &[505, -900]), [500]);
        assert_eq!(open_at(compensations, 1.5 + TRIAL_S, &[500, -900]), [-900]);

        let mixture = &mut compensations.iter_mut().next().unwrap().mixture;
        mixture.add(first_peak(Position::default()));
        mixture.components[0].is_known = true;
        assert_eq!(open_at(compensations, 20.0, &[700]), [-900, 700]);
        assert_eq!(open_at(compensations, 30.0, &[]), [-900]);
    }
}
