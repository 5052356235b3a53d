//! Where a source is in each of some moments, for dividing their energy.

use panogram_dsp::stokes::{Position, Stokes};

use super::bands::Bands;
use super::covariances::Moment;
use crate::layout::Source;

/// While a moving source is this near to a still one, their energies cannot be told apart.
const PASSING_DEG: f32 = 5.0;
/// Its energy in those moments is taken to be as in the others, up to this many times what was measured.
const MAX_SCALE: f32 = 3.0;

pub enum Places {
    Still(Position),
    Moving {
        /// `None` while it rests, or passes another source.
        by_moment: Vec<Option<Position>>,
        scale: f32,
    },
}

impl Places {
    pub fn of(source: &Source, all: &[Source], moments: &[&Moment]) -> Self {
        if source.route.0.is_empty() {
            return Self::Still(source.position());
        }
        let is_clear =
            |angle_deg: &f32| all.iter().all(|other| other.moving || (other.angle_deg - angle_deg).abs() > PASSING_DEG);
        let angles_deg =
            moments.iter().map(|moment| source.route.angle_deg(moment.span().start.midpoint(moment.span().end)));
        let at = |angle_deg: f32| Position::from_display(angle_deg, 0.0, false);
        let by_moment: Vec<_> = angles_deg.clone().map(|angle_deg| angle_deg.filter(is_clear).map(at)).collect();
        let scale = angles_deg.flatten().count() as f32 / by_moment.iter().flatten().count().max(1) as f32;
        Self::Moving { by_moment, scale: scale.min(MAX_SCALE) }
    }

    /// Its covariance at unit energy in one band, if it takes part in this moment.
    pub fn covariance(&self, moment: usize, bands: &Bands, band: usize) -> Option<Stokes> {
        let position = match self {
            Self::Still(position) => *position,
            Self::Moving { by_moment, .. } => by_moment[moment]?,
        };
        Some(bands.covariance(position, band))
    }

    /// Makes up for the moments in which it played and took no part.
    pub fn scale(&self) -> f32 {
        match self {
            Self::Still(_) => 1.0,
            Self::Moving { scale, .. } => *scale,
        }
    }
}
