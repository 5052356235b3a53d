//! Noise-burst tracks, which are uncorrelated from seed to seed.

use fastrand::Rng;

/// Overlapping bursts of darkened noise, about eight a second at 48 kHz.
pub fn bursts(seed: u64, frames: usize) -> Vec<f32> {
    const MEAN_GAP: u32 = 6000;
    const DECAY: f32 = 0.9997;
    let mut rng = Rng::with_seed(seed);
    let brightness = 0.1 + 0.6 * rng.f32();
    let mut level = 0.1;
    let mut smoothed = 0.0;
    let sample = |_| {
        level = if rng.u32(..MEAN_GAP) == 0 { 0.1 + 0.2 * rng.f32() } else { DECAY * level };
        smoothed += brightness * (rng.f32() - 0.5 - smoothed);
        level * smoothed
    };
    (0..frames).map(sample).collect()
}
