//! Finds the true peak with the `ebur128` crate's oversampler. That costs as much as a quarter of the whole analysis, so it
//! runs only around samples that are high enough to lie beside a new peak.

use ebur128::{EbuR128, Mode};

/// A sine's crest lies at most 3 dB above the nearest sample. This allows for 4.4 dB.
const HIGH_PART: f32 = 0.6;
const CHUNK_FRAMES: usize = 64;
/// No oversampling filter of the crate's is longer than this.
const FILTER_FRAMES: usize = 32;

pub struct TruePeakMeter {
    oversampler: EbuR128,
    /// The frames before the next chunk, and whether the oversampler has had them.
    before: [[f32; FILTER_FRAMES]; 2],
    is_warm: bool,
    /// For how many more frames a high sample is still within the filter.
    frames_owed: usize,
    pub peak: f32,
}

impl TruePeakMeter {
    pub fn new(sample_rate_hz: u32) -> Option<Self> {
        let oversampler = EbuR128::new(2, sample_rate_hz, Mode::TRUE_PEAK).ok()?;
        Some(Self { oversampler, before: Default::default(), is_warm: true, frames_owed: 0, peak: 0.0 })
    }

    pub fn add(&mut self, [left, right]: [&[f32]; 2]) {
        for (left, right) in left.chunks(CHUNK_FRAMES).zip(right.chunks(CHUNK_FRAMES)) {
            let least = HIGH_PART * self.peak;
            let has_high = |samples: &[f32]| samples.iter().fold(false, |any, sample| any | (sample.abs() > least));
            let is_high = has_high(left) || has_high(right);
            let is_due = is_high || self.frames_owed > 0;
            if is_due {
                self.oversample([left, right]);
            }
            self.is_warm = is_due;
            self.frames_owed = if is_high { FILTER_FRAMES } else { self.frames_owed.saturating_sub(left.len()) };
            for (before, samples) in self.before.iter_mut().zip([left, right]) {
                let count = samples.len().min(FILTER_FRAMES);
                before.copy_within(count.., 0);
                before[FILTER_FRAMES - count..].copy_from_slice(&samples[samples.len() - count..]);
            }
        }
    }

    /// The frames that fill the filter begin with a jump, so their own peak does not count.
    fn oversample(&mut self, channels: [&[f32]; 2]) {
        if !self.is_warm {
            let _ = self.oversampler.add_frames_planar_f32(&[&self.before[0], &self.before[1]]);
        }
        let _ = self.oversampler.add_frames_planar_f32(&channels);
        let peaks = [0, 1].into_iter().flat_map(|channel| self.oversampler.prev_true_peak(channel));
        self.peak = peaks.fold(self.peak, |peak, other| peak.max(other as f32));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_equals_its_plain_twin_that_oversamples_everything() {
        for seed in 0..20 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let sample_rate_hz = [44_100, 96_000][seed as usize % 2];
            let mut plain = EbuR128::new(2, sample_rate_hz, Mode::TRUE_PEAK).unwrap();
            let mut meter = TruePeakMeter::new(sample_rate_hz).unwrap();
            for _ in 0..300 {
                let (length, gain) = (rng.usize(1..200), rng.f32().powi(4));
                let [left, right] =
                    [(); 2].map(|()| Vec::from_iter((0..length).map(|_| gain * (rng.f32() - rng.f32()))));
                plain.add_frames_planar_f32(&[&left, &right]).unwrap();
                meter.add([&left, &right]);
                let expected = plain.true_peak(0).unwrap().max(plain.true_peak(1).unwrap());
                assert!(
                    (f64::from(meter.peak) / expected - 1.0).abs() < 1e-4,
                    "seed {seed}: {} for {expected}",
                    meter.peak
                );
            }
        }
    }
}
