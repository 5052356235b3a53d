//! Arithmetic on whole slices.

pub fn add_scaled(sums: &mut [f32], values: &[f32], gain: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += gain * value);
}

/// Moves `values` the fraction `part` of the way to `others`.
pub fn blend(values: &mut [f32], others: &[f32], part: f32) {
    // A value that decays for long would become denormal, and slow.
    const NOTHING: f32 = 1e-30;
    for (value, other) in values.iter_mut().zip(others) {
        let blended = *value + part * (other - *value);
        *value = if blended > NOTHING { blended } else { 0.0 };
    }
}
