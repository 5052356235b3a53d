//! The densities of the mixture's components at each patch (`docs/model.md`, equations 8 and 9).
//!
//! A point source is a heavy-tailed peak on the sphere of directions. Distances are taken after whitening by each
//! patch's surroundings. There, patches in which no source stands out are uniform on the sphere, so the diffuse density
//! is 1 everywhere and a peak means the same beside a loud source as far from it.

use panogram_dsp::simd::*;
use panogram_dsp::stokes::Position;

use crate::sources::measure::block::Pack;

/// A delay turns the phase across a patch. This is the scatter that it adds.
const SMEAR_RAD_PER_TURN: f32 = 0.3;

/// A point source's density.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub position: Position,
    /// Scatter beyond what the patches' own spread explains.
    pub variance_rad2: f32,
}

/// A peak's constants, spread over the lanes.
pub struct PeakLanes<S: Simd> {
    level_difference: f32x8<S>,
    pub coherent: f32x8<S>,
    pub delay_s: f32,
    variance_rad2: f32,
    /// Variance per squared hertz of a patch's bandwidth.
    smear: f32,
}

/// A peak evaluated at eight patches: its density, and the terms that its derivatives share.
pub struct View<S: Simd> {
    pub direction: [f32x8<S>; 3],
    /// The direction's derivative by twice the pan.
    pub tangent: [f32x8<S>; 3],
    /// The unit vector along which the phase turns it.
    pub normal: [f32x8<S>; 3],
    /// `1 / (1 − b·a)`.
    pub whitening: f32x8<S>,
    /// `u` of equation 4.
    pub distance: f32x8<S>,
    /// The patch's spread, widened by the peak's own.
    pub spread: f32x8<S>,
    /// `1 / (spread + distance)`.
    pub falloff: f32x8<S>,
    pub density: f32x8<S>,
}

impl<S: Simd> PeakLanes<S> {
    #[inline(always)]
    pub fn new(simd: S, peak: Peak) -> Self {
        let (level_difference, coherent) = (2.0 * peak.position.pan_rad).sin_cos();
        Self {
            level_difference: splat(simd, level_difference),
            coherent: splat(simd, coherent),
            delay_s: peak.position.delay_s,
            variance_rad2: peak.variance_rad2,
            smear: (SMEAR_RAD_PER_TURN * peak.position.delay_s * coherent).powi(2),
        }
    }

    /// Equation 8.
    #[inline(always)]
    pub fn view(&self, simd: S, pack: &Pack) -> View<S> {
        let one = splat(simd, 1.0);
        let mut variance = splat(simd, self.variance_rad2);
        let (mut sin, mut cos) = (splat(simd, 0.0), one);
        if self.delay_s != 0.0 {
            (sin, cos) = sin_cos_turns(load(simd, &pack.frequency_hz) * self.delay_s);
            let bandwidth_hz = load(simd, &pack.bandwidth_hz);
            variance = (bandwidth_hz * bandwidth_hz).mul_add(self.smear, variance);
        }
        let direction = [self.coherent * cos, self.level_difference, self.coherent * sin];
        let own = load_all(simd, &pack.direction);
        let chord = [own[0] - direction[0], own[1] - direction[1], own[2] - direction[2]];
        let against_background = one - dot3(load_all(simd, &pack.background), direction);
        let stretched_chord = load(simd, &pack.stretch) * dot3(chord, chord);
        let whitening = one / against_background;
        let spread = load(simd, &pack.magnification).mul_add(variance, load(simd, &pack.spread));
        // Written so that the density alone needs only this one division.
        let falloff = against_background / spread.mul_add(against_background, stretched_chord);
        let closeness = spread * falloff;
        View {
            direction,
            tangent: [-self.level_difference * cos, self.coherent, -self.level_difference * sin],
            normal: [-sin, splat(simd, 0.0), cos],
            whitening,
            distance: stretched_chord * whitening,
            spread,
            falloff,
            density: closeness * closeness * falloff.mul_add(2.0, closeness),
        }
    }
}

/// Equation 9: the density of a patch in which several panned sources rose together. It is in
/// phase like each of them, but its pan is anywhere.
#[inline(always)]
pub fn overlap_density<S: Simd>(simd: S, pack: &Pack) -> f32x8<S> {
    let scale = load(simd, &pack.spread) * 4.0;
    let quadrature = load(simd, &pack.direction[2]);
    let closeness = scale / (quadrature * quadrature).mul_add(load(simd, &pack.magnification), scale);
    let edge = splat(simd, 1.0) / (scale + 1.0).sqrt();
    let integral = edge - edge * edge * edge / 3.0;
    closeness * closeness * (closeness / scale).sqrt() / integral
}

#[cfg(test)]
pub mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;
    use crate::sources::measure::block::Block;
    use crate::sources::measure::made;
    use crate::sources::measure::patch::Patch;

    /// Equation 8 in double precision. `shape` is the pan, the delay and the variance.
    pub fn plain_density(patch: &Patch, [pan_rad, delay_s, variance_rad2]: [f64; 3]) -> f64 {
        let (level_difference, coherent) = (2.0 * pan_rad).sin_cos();
        let (sin, cos) = (TAU * f64::from(patch.frequency_hz) * delay_s).sin_cos();
        let direction = [coherent * cos, level_difference, coherent * sin];
        let chord2: f64 = (0..3).map(|axis| (f64::from(patch.direction[axis]) - direction[axis]).powi(2)).sum();
        let along: f64 = (0..3).map(|axis| f64::from(patch.background[axis]) * direction[axis]).sum();
        let distance = f64::from(patch.stretch) * chord2 / (1.0 - along);
        let smear_rad = f64::from(SMEAR_RAD_PER_TURN * patch.bandwidth_hz) * delay_s * coherent;
        let spread = f64::from(patch.spread) + f64::from(patch.magnification) * (variance_rad2 + smear_rad.powi(2));
        (2.0 / spread + 1.0) * (spread / (spread + distance)).powi(3)
    }

    pub fn shape_of(peak: Peak) -> [f64; 3] {
        [peak.position.pan_rad, peak.position.delay_s, peak.variance_rad2].map(f64::from)
    }

    /// Patches of one band, scattered around a position, each with surroundings of its own.
    pub fn scatter(position: Position, bandwidth_hz: f32) -> Vec<Patch> {
        let mut rng = fastrand::Rng::with_seed(2);
        let patch = |_| {
            let frequency_hz = 1100.0 + 400.0 * rng.f32();
            let near = position.direction(frequency_hz).map(|axis| axis + 0.3 * rng.f32() - 0.1);
            Patch {
                background: [(); 3].map(|()| rng.f32() - 0.5),
                stretch: 0.1 + 0.3 * rng.f32(),
                spread: 0.005 + 0.02 * rng.f32(),
                magnification: 0.5 + rng.f32(),
                weight: 0.2 + rng.f32(),
                bandwidth_hz,
                ..made::patch(near, frequency_hz)
            }
        };
        (0..53).map(patch).collect()
    }

    #[inline(always)]
    fn densities<S: Simd>(simd: S, patches: &[Patch], peak: Peak) -> Vec<[f32; 2]> {
        let mut densities = Vec::new();
        for pack in &Block::of(0, patches.iter().collect()).packs {
            let point = PeakLanes::new(simd, peak).view(simd, pack).density;
            let overlap = overlap_density(simd, pack);
            densities.extend((0..LANES).map(|lane| [point[lane], overlap[lane]]));
        }
        densities
    }

    #[test]
    fn a_peak_equals_its_plain_twin() {
        for delay_s in [0.0, 4e-4] {
            let peak = Peak { position: Position { pan_rad: 0.3, delay_s }, variance_rad2: 1e-3 };
            let patches = scatter(peak.position, 300.0);
            for (patch, [density, _]) in patches.iter().zip(vectorized!(densities(&patches, peak))) {
                assert!((f64::from(density) / plain_density(patch, shape_of(peak)) - 1.0).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn each_density_has_a_mean_of_one_over_the_sphere() {
        const POINTS: usize = 8000;
        let on_spiral = |index: usize| {
            let height = 2.0 * (index as f64 + 0.5) / POINTS as f64 - 1.0;
            let (sin, cos) = (PI * (3.0 - 5f64.sqrt()) * index as f64).sin_cos();
            let radius = (1.0 - height * height).sqrt();
            Patch { spread: 0.05, ..made::patch([radius * cos, radius * sin, height].map(|axis| axis as f32), 1e3) }
        };
        let patches: Vec<Patch> = (0..POINTS).map(on_spiral).collect();
        let found = vectorized!(densities(&patches, Peak { position: Position::default(), variance_rad2: 0.0 }));
        for kind in 0..2 {
            let mean = found.iter().map(|densities| densities[kind]).sum::<f32>() / POINTS as f32;
            assert!((mean - 1.0).abs() < 0.03, "{mean}");
        }
    }
}
