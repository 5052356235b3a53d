//! The score and the observed information: the derivatives of the log-likelihood by a peak's pan, delay and variance
//! (`docs/model.md`, equations 12 and 13). The tests of `expectation` check them against finite differences.

use std::f32::consts::TAU;

use panogram_dsp::simd::*;

use super::density::{PeakLanes, View};
use crate::sources::measure::block::Pack;

/// The derivatives by one parameter of a peak's position.
#[derive(Clone, Copy)]
pub struct Derivatives<S: Simd> {
    pub slope: f32x8<S>,
    /// The observed information: the second derivative, negated.
    pub information: f32x8<S>,
    /// The complete-data information, which EM assumes: as if each patch's component were known. It is larger than the
    /// observed information, so a step that is divided by it is always safe.
    pub complete_information: f32x8<S>,
}

/// The log-likelihood's derivatives at eight patches, before they are weighted by the peak's responsibility for them.
pub struct Scores<S: Simd> {
    pub pan: Derivatives<S>,
    pub delay: Derivatives<S>,
    /// The slope across the circle of pans, per radian like the pan's.
    pub across: f32x8<S>,
    /// The slope by the variance ...
    pub variance: f32x8<S>,
    /// ... and its scale.
    pub variance_scale: f32x8<S>,
}

impl<S: Simd> Derivatives<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        Self { slope: zero, information: zero, complete_information: zero }
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, other: Self, factor: f32x8<S>) {
        self.slope += other.slope * factor;
        self.information += other.information * factor;
        self.complete_information += other.complete_information * factor;
    }
}

/// The first two derivatives of the whitened distance along a path on the sphere.
struct Path<S: Simd> {
    first: f32x8<S>,
    second: f32x8<S>,
    /// The second derivative at a patch that lies on the peak.
    second_at_peak: f32x8<S>,
    /// The path's parameter, per unit of the peak's.
    scale: f32x8<S>,
}

impl<S: Simd> Path<S> {
    /// With `ln f = −3 ln(s + u) + const`, the log-likelihood's derivatives over the responsibility.
    #[inline(always)]
    fn derivatives(self, view: &View<S>, responsibility: f32x8<S>) -> Derivatives<S> {
        let steepness = view.falloff * 3.0;
        let slope = -self.first * steepness * self.scale;
        let firmness = steepness * self.scale * self.scale;
        Derivatives {
            slope,
            information: firmness * self.second - slope * slope * (-responsibility + 4.0 / 3.0),
            complete_information: firmness * self.second_at_peak,
        }
    }
}

#[inline(always)]
pub fn scores<S: Simd>(
    simd: S,
    pack: &Pack,
    peak: &PeakLanes<S>,
    view: &View<S>,
    responsibility: f32x8<S>,
) -> Scores<S> {
    let direction = load_all(simd, &pack.direction);
    let background = load_all(simd, &pack.background);
    let stretch = load(simd, &pack.stretch) * 2.0;
    // The gradient of the whitened distance by the peak's direction.
    let mut gradient = direction;
    for axis in 0..3 {
        gradient[axis] = (view.distance * background[axis] - stretch * direction[axis]) * view.whitening;
    }
    let along_pan = dot3(gradient, view.tangent);
    let along_normal = gradient[0] * view.normal[0] + gradient[2] * view.normal[2];
    let background_along_normal = background[0] * view.normal[0] + background[2] * view.normal[2];
    let outward = gradient[0] * view.direction[0] + gradient[2] * view.direction[2];
    let coherent_squared = peak.coherent * peak.coherent;
    let pan = Path {
        first: along_pan,
        second: along_pan * dot3(background, view.tangent) * view.whitening * 2.0 - dot3(gradient, view.direction),
        second_at_peak: stretch * view.whitening,
        scale: splat(simd, 2.0),
    };
    let phase = Path {
        first: along_normal * peak.coherent,
        second: along_normal * background_along_normal * coherent_squared * view.whitening * 2.0 - outward,
        second_at_peak: stretch * view.whitening * coherent_squared,
        scale: load(simd, &pack.frequency_hz) * TAU,
    };
    let magnification = load(simd, &pack.magnification);
    let inverse = splat(simd, 1.0) / (view.spread * (view.spread + 2.0));
    Scores {
        pan: pan.derivatives(view, responsibility),
        delay: phase.derivatives(view, responsibility),
        across: along_normal * view.falloff * -6.0,
        variance: magnification * (view.spread.mul_add(3.0, 4.0) * inverse - view.falloff * 3.0),
        variance_scale: magnification * (view.spread + 2.0) * inverse,
    }
}
