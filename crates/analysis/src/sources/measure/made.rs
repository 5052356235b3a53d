//! Patches and blocks that tests make without any audio.

use std::f32::consts::TAU;

use fastrand::Rng;
use panogram_dsp::random::normal;
use panogram_dsp::stokes::{self, Direction, Position};

use super::block::{BLOCK_SAMPLES, Block};
use super::patch::Patch;

const PATCHES_PER_SOURCE: usize = 24;
const DIFFUSE_PATCHES: usize = 12;
/// The scatter of a source's patches along each axis.
const ERROR_DEG: f32 = 0.4;

/// A patch with isotropic surroundings.
pub fn patch(direction: Direction, frequency_hz: f32) -> Patch {
    let length = stokes::dot(direction, direction).sqrt();
    let direction = direction.map(|axis| axis / length);
    Patch {
        direction,
        background: [0.0; 3],
        stretch: 0.25,
        spread: 3.0 * ERROR_DEG.to_radians().powi(2),
        magnification: 1.0,
        weight: 1.0,
        angle_deg: stokes::angle_deg(direction),
        frequency_hz,
        bandwidth_hz: 1.0,
        power: 1e-4,
        age_s: 0.03,
    }
}

/// Block number `index` of a mix of these sources and a little diffuse sound.
pub fn block_at(index: u64, sources: &[Position]) -> Block {
    let mut rng = Rng::with_seed(index);
    let mut patches = Vec::new();
    for source in sources {
        for _ in 0..PATCHES_PER_SOURCE {
            let frequency_hz = 100.0 * (7.0 * rng.f32()).exp2();
            let scatter = |axis: f32| axis + 2.0 * ERROR_DEG.to_radians() * normal(&mut rng);
            patches.push(patch(source.direction(frequency_hz).map(scatter), frequency_hz));
        }
    }
    for _ in 0..DIFFUSE_PATCHES {
        let anywhere = Position { pan_rad: 0.5 * (2.0 * rng.f32() - 1.0).asin(), delay_s: rng.f32() / TAU };
        patches.push(patch(anywhere.direction(TAU), 100.0 * (7.0 * rng.f32()).exp2()));
    }
    Block::of((index + 1) * BLOCK_SAMPLES, patches.iter().collect())
}
