//! Random pan positions with a minimum spacing, by rejection sampling.

use fastrand::Rng;

use crate::signal::{chance, either_sign, uniform};

pub const HARD_DEG: f32 = 45.0;

/// `count` draws of `angle_deg`, at least `gap_deg` from each other and from those `taken`.
/// There must be room for them.
fn apart(count: usize, gap_deg: f32, taken: &[f32], mut angle_deg: impl FnMut() -> f32) -> Vec<f32> {
    loop {
        let drawn: Vec<f32> = (0..count).map(|_| angle_deg()).collect();
        let mut all = [&drawn, taken].concat();
        all.sort_by(f32::total_cmp);
        if all.windows(2).all(|pair| pair[1] - pair[0] >= gap_deg) {
            return drawn;
        }
    }
}

/// As in the papers: within ±`limit_deg`, and at least 3° apart.
pub fn spread(count: usize, limit_deg: f32, rng: &mut Rng) -> Vec<f32> {
    apart(count, 3.0, &[], || uniform(-limit_deg..limit_deg, rng))
}

/// Where knobs may be: one in five hard to one side, the others within ±43°, and all at least 4°
/// from each other and from the centre.
pub fn knobs(count: usize, rng: &mut Rng) -> Vec<f32> {
    let knob = || if chance(0.2, rng) { HARD_DEG * either_sign(rng) } else { uniform(-43.0..43.0, rng) };
    apart(count, 4.0, &[0.0], knob)
}

/// A band on a stage: half have a hard-panned pair, and the others lie within ±39°, at least 6°
/// from each other and from the centre.
pub fn stage(count: usize, rng: &mut Rng) -> Vec<f32> {
    let mut angles_deg = if rng.bool() && count >= 2 { vec![-HARD_DEG, HARD_DEG] } else { Vec::new() };
    angles_deg.extend(apart(count - angles_deg.len(), 6.0, &[0.0], || uniform(-39.0..39.0, rng)));
    angles_deg
}

/// An auto-pan's range, 15° to 45° each way, and its rate, 0.3 to 4 Hz.
pub fn swing(rng: &mut Rng) -> (std::ops::Range<f32>, f32) {
    let depth_deg = uniform(15.0..HARD_DEG, rng);
    let middle_deg = (HARD_DEG - depth_deg) * uniform(-1.0..1.0, rng);
    (middle_deg - depth_deg..middle_deg + depth_deg, uniform(0.3f32.ln()..4f32.ln(), rng).exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knobs_keep_clear_of_each_other_and_of_the_centre_and_some_are_hard() {
        let mut hard_count = 0;
        for seed in 0..50 {
            let mut angles_deg = [knobs(6, &mut Rng::with_seed(seed)), vec![0.0]].concat();
            angles_deg.sort_by(f32::total_cmp);
            assert!(angles_deg.windows(2).all(|pair| pair[1] - pair[0] >= 4.0), "{angles_deg:?}");
            hard_count += angles_deg.iter().filter(|angle_deg| angle_deg.abs() == HARD_DEG).count();
        }
        assert!((25..75).contains(&hard_count), "{hard_count}");
    }
}
