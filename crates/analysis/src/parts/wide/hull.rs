//! The convex hull of the known sources' directions in one cell, which holds every covariance that a sum of them can
//! have. Gilbert's algorithm finds the nearest point in it.

use std::f32::consts::{FRAC_PI_4, PI};
use std::ops::Range;

use panogram_dsp::simd::*;
use panogram_dsp::stokes::{Direction, Position};

/// The steps of the search for the nearest point. It may then be 0.1 off, less than a cell's noise.
const STEPS: usize = 6;
/// A delayed source's arc is traced by corners no farther apart than this.
const CORNER_GAP_RAD: f32 = FRAC_PI_4;
/// A cell that is this near to being one amplitude-panned sound may be a source not yet known.
const PANNED_POLARISATION: f32 = 0.85;

/// The convex hull of the sources' directions.
pub struct Hull {
    corners: Vec<Direction>,
}

impl Hull {
    /// A delay turns a source's direction with frequency, and it may sound anywhere in `span_hz`.
    pub fn new(positions: &[Position], span_hz: Range<f32>) -> Self {
        let mut corners = Vec::new();
        for position in positions {
            // One period of the delay holds every phase.
            let width_hz = (span_hz.end - span_hz.start).min(position.delay_s.abs().recip());
            let gaps = (2.0 * PI * width_hz * position.delay_s.abs() / CORNER_GAP_RAD).ceil() as usize;
            let frequency_hz = |corner: usize| span_hz.start + width_hz * corner as f32 / gaps.max(1) as f32;
            corners.extend((0..=gaps).map(|corner| position.direction(frequency_hz(corner))));
        }
        if corners.is_empty() {
            // With no source, the only explanation is one panned sound, and the centre stands for that.
            corners.push([1.0, 0.0, 0.0]);
        }
        Self { corners }
    }

    /// `e` of equation 4: the step from the hull to `seen`, or zero if a source could explain it.
    #[inline(always)]
    pub fn excess<S: Simd>(&self, simd: S, seen: [f32x8<S>; 3]) -> [f32x8<S>; 3] {
        let [in_phase, level_difference, _] = seen;
        let panned_squared = in_phase.max(0.0) * in_phase.max(0.0) + level_difference * level_difference;
        let is_panned = panned_squared.simd_gt(PANNED_POLARISATION * PANNED_POLARISATION);
        scale3(difference3(seen, self.nearest(simd, seen)), is_panned.select(splat(simd, 0.0), splat(simd, 1.0)))
    }

    /// Gilbert's algorithm: each step goes toward the corner that lies farthest in the direction of the target.
    #[inline(always)]
    fn nearest<S: Simd>(&self, simd: S, target: [f32x8<S>; 3]) -> [f32x8<S>; 3] {
        let mut nearest = self.farthest_along(simd, target);
        for _ in 0..STEPS {
            let way = difference3(target, nearest);
            let edge = difference3(self.farthest_along(simd, way), nearest);
            let part = (dot3(way, edge) / dot3(edge, edge).max(f32::EPSILON)).max(0.0).min(1.0);
            for (nearest, edge) in nearest.iter_mut().zip(edge) {
                *nearest += part * edge;
            }
        }
        nearest
    }

    #[inline(always)]
    fn farthest_along<S: Simd>(&self, simd: S, way: [f32x8<S>; 3]) -> [f32x8<S>; 3] {
        let mut farthest = splat3(simd, self.corners[0]);
        let mut best_reach = dot3(farthest, way);
        for &corner in &self.corners[1..] {
            let corner = splat3(simd, corner);
            let reach = dot3(corner, way);
            for (farthest, corner) in farthest.iter_mut().zip(corner) {
                *farthest = reach.simd_gt(best_reach).select(corner, *farthest);
            }
            best_reach = best_reach.max(reach);
        }
        farthest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn length(hull: &Hull, seen: Direction) -> f32 {
        #[inline(always)]
        fn kernel<S: Simd>(simd: S, hull: &Hull, seen: Direction) -> f32 {
            let excess = hull.excess(simd, splat3(simd, seen));
            dot3(excess, excess).sqrt()[0]
        }
        vectorized!(kernel(hull, seen))
    }

    #[test]
    fn the_excess_is_the_distance_beyond_the_sources() {
        let hull =
            Hull::new(&[-30.0, 0.0, 30.0].map(|angle_deg| Position::from_display(angle_deg, 0.0, false)), 0.0..1.0);
        assert!(length(&hull, [0.7, 0.1, 0.0]) < 0.1);
        assert!((length(&hull, [0.0; 3]) - 0.5).abs() < 0.05);
        assert!((length(&hull, [0.7, 0.1, 0.4]) - 0.4).abs() < 0.01);
        assert_eq!(length(&hull, [0.0, -1.0, 0.0]), 0.0);
    }

    #[test]
    fn a_long_delay_explains_any_phase_but_no_other_level_ratio() {
        let hull = Hull::new(&[Position::from_display(0.0, 25.0, false)], 1000.0..1050.0);
        assert!(length(&hull, [-0.6, 0.0, 0.7]) < 0.05);
        assert!((length(&hull, [0.0, 0.5, 0.0]) - 0.5).abs() < 0.01);
    }
}
