//! The lean and the correlation of a covariance.

use panogram_dsp::stokes::Stokes;

/// With one channel this much weaker in amplitude (−66 dB), rounding decides a Stokes vector's correlation.
const MIN_OVERLAP: f32 = 1e-3;

/// A covariance's balance as a pan angle, from −45 to 45. It must have energy.
pub fn lean_deg([total, _, level_difference, _]: Stokes) -> f32 {
    0.5 * (level_difference / total).clamp(-1.0, 1.0).asin().to_degrees()
}

/// `Re RL* / (|L| |R|)`, or 0 if a channel is silent.
pub fn correlation([total, in_phase, level_difference, _]: Stokes) -> f32 {
    let overlap = if total > 0.0 { (1.0 - (level_difference / total).powi(2)).max(0.0).sqrt() } else { 0.0 };
    if overlap > MIN_OVERLAP { (in_phase / total / overlap).clamp(-1.0, 1.0) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stokes_vector_reads_by_the_definitions() {
        // |L|² = 1, |R|² = 4 and Re RL* = −1.
        let covariance = [5.0, -2.0, 3.0, 0.0];
        assert!((lean_deg(covariance) - 18.435).abs() < 1e-3);
        assert!((correlation(covariance) + 0.5).abs() < 1e-6);
        assert_eq!([correlation([0.0; 4]), correlation([1.0, 0.0, -1.0, 0.0])], [0.0, 0.0]);
    }
}
