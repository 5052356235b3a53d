//! Keeps the evidence for wide parts, live or over a whole recording, and writes them into a layout.

use std::ops::Range;

use panogram_dsp::stokes::Position;

use super::evidence::{self, Evidence};
use super::{grouping, shape};
use crate::input::settings::Settings;
use crate::layout::{Source, WidePart};
use crate::parts::bands::Bands;
use crate::parts::covariances::{Covariances, sum};
use crate::parts::shares::Shares;

/// Live, the evidence is measured at every fourth update, about once a second ...
const UPDATES_PER_MEASUREMENT: usize = 4;
/// ... once there are 1.8 s of it. With less, sources are not yet known and (4) is mostly chance.
const MIN_MOMENTS: usize = 7;

/// Its size is fixed by the number of bands. Use one meter either with `follow` or with `pool`, not with both.
#[derive(Default)]
pub struct WideMeter {
    evidence: Vec<Evidence>,
    /// The bands of each part.
    parts: Vec<Range<usize>>,
    updates: usize,
}

impl WideMeter {
    /// Live, at every update: judges the moments after sample `since` alone. `known` should have
    /// every source that played in them.
    pub fn follow<'a>(
        &mut self,
        covariances: &Covariances,
        known: impl IntoIterator<Item = &'a Source>,
        since: u64,
        settings: &Settings,
    ) {
        self.updates += 1;
        if self.updates.is_multiple_of(UPDATES_PER_MEASUREMENT) {
            self.evidence.clear();
            self.add(covariances, known, since, settings);
            self.parts = grouping::find(&self.evidence, &self.parts);
        }
    }

    /// For a whole recording: adds the moments after sample `since`, which should be several
    /// seconds that have not been added before. Returns whether there were enough to judge.
    pub fn pool<'a>(
        &mut self,
        covariances: &Covariances,
        known: impl IntoIterator<Item = &'a Source>,
        since: u64,
        settings: &Settings,
    ) -> bool {
        let is_added = self.add(covariances, known, since, settings);
        self.parts = grouping::find(&self.evidence, &[]);
        is_added
    }

    pub fn has_evidence(&self) -> bool {
        !self.evidence.is_empty()
    }

    fn add<'a>(
        &mut self,
        covariances: &Covariances,
        known: impl IntoIterator<Item = &'a Source>,
        since: u64,
        settings: &Settings,
    ) -> bool {
        if covariances.since(since).count() < MIN_MOMENTS {
            return false;
        }
        let positions: Vec<Position> = known.into_iter().map(Source::position).collect();
        self.evidence.resize(covariances.bands.count(), Evidence::default());
        for (sum, new) in self.evidence.iter_mut().zip(evidence::measure(covariances, &positions, since, settings)) {
            *sum = *sum + new;
        }
        true
    }

    /// The wide parts, from low to high. Their energy is taken out of the sources' `shares`, which
    /// had been credited with some of it, so call this before those are described.
    pub fn take_from(&self, shares: &mut Shares, bands: &Bands) -> Vec<WidePart> {
        let mix_energy = sum(&shares.mix)[0];
        let mut wide_parts = Vec::new();
        for part in &self.parts {
            let mut energy_by_band = vec![0.0; bands.count()];
            for band in part.clone() {
                energy_by_band[band] = self.evidence[band].wide_share() * shares.mix[band][0];
                shares.leave_room(band, energy_by_band[band]);
            }
            let energy: f32 = energy_by_band.iter().sum();
            if energy > 0.0 {
                let Evidence { wide, .. } = self.evidence[part.clone()].iter().copied().sum();
                let range_hz = bands.grid.central_range_hz(&energy_by_band);
                // Equation 5.
                wide_parts.push(WidePart {
                    track_id: None,
                    low_hz: range_hz.start,
                    high_hz: range_hz.end,
                    angle_deg: shape::lean_deg(wide),
                    correlation: shape::correlation(wide),
                    level_share: (energy / mix_energy).min(1.0),
                });
            }
        }
        wide_parts
    }
}
