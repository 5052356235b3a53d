//! A candidate source: a fitted component with its reported position, and the context that its features are computed
//! in.

use std::f32::consts::PI;

use panogram_dsp::stokes::Position;

use super::placement;
use crate::layout::tolerance::Tolerance;
use crate::sources::cluster::component::Component;
use crate::sources::cluster::motion::moving_source::MovingSource;
use crate::sources::cluster::statistics::{SufficientStatistics, as_parts, ratio};
use crate::sources::measure::bands::{ByBand, FIRST_TREBLE_BAND};

/// An ellipse is as wide as the component, together with this part of its patches' own error.
const DRAWN_RESOLUTION_PART: f32 = 0.5;
/// Near a hard pan a delay hardly shows, and its spread is drawn no larger than at this coherence.
const MIN_COHERENCE: f32 = 0.25;
const LOWEST_TYPICAL_HZ: f32 = 50.0;
/// Scatter under this part of what its patches' errors allow has no shape.
const MIN_SCATTER_PART: f32 = 0.03;

pub struct Candidate<'a> {
    pub component: &'a Component,
    pub moving_source: Option<&'a MovingSource>,
    /// Where it is reported, with its alignment's delay put back.
    pub position: Position,
    pub error_deg: f32,
    /// Whether it was found with a long delay taken out.
    pub is_compensated: bool,
    /// Its log-likelihood ratio over the song, at least 1, and the part of that in each band.
    pub ratio_nats: f32,
    pub spectrum: ByBand,
    /// See [`SufficientStatistics::rank_nats`].
    pub rank_nats: f32,
}

/// What all the candidates of one moment share.
pub struct Context<'a> {
    pub candidates: &'a [Candidate<'a>],
    /// Every component that was fitted with a long delay taken out.
    pub compensated: &'a [&'a Component],
    /// The power of the song's loud passages.
    pub song_power: f32,
}

impl<'a> Candidate<'a> {
    /// `lead_s` is the delay that was taken out before the component's patches were measured.
    pub fn new(component: &'a Component, lead_s: f32) -> Self {
        let statistics = &component.song;
        let fitted = component.peak.position;
        let error_deg = placement::error_deg(statistics, fitted.pan_rad);
        let opinion = component.standing.opinion;
        let placed = placement::place(placement::pulled(fitted, error_deg, opinion), error_deg);
        Self {
            component,
            moving_source: None,
            position: Position { delay_s: placed.delay_s + lead_s, ..placed },
            error_deg,
            is_compensated: lead_s != 0.0,
            ratio_nats: statistics.ratio_nats().max(1.0),
            spectrum: statistics.evidence_spectrum(),
            rank_nats: statistics.rank_nats().max(0.0),
        }
    }

    /// A moving source, at the middle of its travel.
    pub fn moving(moving_source: &'a MovingSource) -> Option<Self> {
        let position =
            Position::from_display(moving_source.travel_deg.start.midpoint(moving_source.travel_deg.end), 0.0, false);
        Some(Self { position, moving_source: Some(moving_source), ..Self::new(moving_source.evidence.as_ref()?, 0.0) })
    }

    pub fn statistics(&self) -> &SufficientStatistics {
        &self.component.song
    }

    pub fn is_at_same_place(&self, other: &Self) -> bool {
        Tolerance::SAME_READING.is_same(self.position, other.position)
    }

    pub fn is_hard(&self) -> bool {
        self.position.pan_rad.abs() == std::f32::consts::FRAC_PI_4
    }

    pub fn is_out_of_phase(&self) -> bool {
        self.position.delay_s != 0.0 || (self.position.is_inverted() && !self.is_hard())
    }

    /// Each band's fraction of the amplitude. Unlike the evidence by band, this hardly depends on what masks the source
    /// at its position.
    pub fn amplitude_spectrum(&self) -> ByBand {
        as_parts(self.statistics().bands.map(|band| band.power.max(0.0).sqrt()))
    }

    /// From 1/12 if its evidence is even over the bands to 1 if it is all in one.
    pub fn narrowness(&self) -> f32 {
        self.spectrum.iter().map(|part| part * part).sum()
    }

    pub fn treble_part(&self) -> f32 {
        self.spectrum[FIRST_TREBLE_BAND..].iter().sum()
    }

    /// The logarithm of its patches' scatter along the circle of pans over that across it.
    pub fn log_elongation(&self) -> f32 {
        let totals = &self.statistics().totals;
        let floor = (MIN_SCATTER_PART * totals.complete_information).max(f32::MIN_POSITIVE);
        ((totals.along + floor) / (totals.across + floor)).ln()
    }

    /// The power of its own patches in a block in which it plays.
    pub fn power(&self) -> f32 {
        let all = self.statistics().all_bands();
        ratio(all.power * self.statistics().usual_block_nats(), all.ratio_nats)
    }

    pub fn width_deg(&self) -> f32 {
        let own_deg = self.component.peak.variance_rad2.sqrt().to_degrees();
        own_deg.hypot(DRAWN_RESOLUTION_PART * self.statistics().resolution_deg())
    }

    /// The change of delay that turns its patches as far as its width does.
    pub fn delay_spread_ms(&self) -> f32 {
        let all = self.statistics().all_bands();
        let min_rad_per_s = PI * LOWEST_TYPICAL_HZ * MIN_COHERENCE;
        let coherence = (2.0 * self.component.peak.position.pan_rad).cos().abs();
        let rad_per_s = ratio(all.delay.curvature, self.statistics().pan_information()).sqrt()
            * ratio(MIN_COHERENCE, coherence).max(1.0);
        1000.0 * self.width_deg().to_radians() / rad_per_s.max(min_rad_per_s)
    }
}
