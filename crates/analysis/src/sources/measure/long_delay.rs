//! Finds long delays between the channels by generalized cross-correlation (GCC) with a partial PHAT weighting.
//!
//! Only the correlation's odd part is searched. Amplitude-panned sources have none, however loud
//! or periodic they are.

use panogram_dsp::correlation::{CrossCorrelation, partial_phat};
use panogram_dsp::fft::Complex32;
use panogram_dsp::history;
use panogram_dsp::spectrum::FIRST_BIN;

pub const FRAME_SAMPLES: usize = 8192;
/// The most delays that are proposed at once.
const MAX_LEADS: usize = 2;
/// From 1 ms to 32 ms.
const LAGS: std::ops::Range<usize> = 48..1536;
/// A peak must be this many times the typical value, ...
const TIMES_TYPICAL: f32 = 6.0;
/// ... this part of any short delay's, which has side lobes, ...
const PART_OF_SHORT: f32 = 0.3;
/// ... and this part of the undelayed sources'.
const PART_OF_UNDELAYED: f32 = 0.005;
/// In silence all of those are zero, so it must also be about what one coherent bin gives.
const MIN_PEAK: f32 = 1.0;
/// A periodic source has weaker peaks whole periods away, so a second one needs this part of the best.
const PART_OF_BEST: f32 = 0.5;
/// A bin counts for less from 80 dB under the frame, or from −160 dBFS.
const FLOOR: f32 = 1e-8;
const SILENT_POWER: f32 = 1e-16;
/// Keeps a long silence from decaying into slow denormal numbers.
const NEVER_DENORMAL: Complex32 = Complex32::new(1e-12, 1e-12);

pub struct LongDelays {
    correlation: CrossCorrelation,
    /// The running mean of each bin's cross-spectrum over its power.
    coherence: Vec<Complex32>,
}

impl Default for LongDelays {
    fn default() -> Self {
        Self { coherence: Vec::new(), correlation: CrossCorrelation::new(FRAME_SAMPLES) }
    }
}

impl LongDelays {
    /// Takes the next of the half-overlapping frames.
    pub fn add_frame(&mut self, [total, in_phase, _, quadrature]: &[Vec<f32>; 4], history_s: f32) {
        let keep = (-history::seconds(FRAME_SAMPLES as u64 / 2) as f32 / history_s).exp();
        let floor = (FLOOR * total[FIRST_BIN..].iter().sum::<f32>()).max(SILENT_POWER);
        self.coherence.resize(total.len(), Complex32::ZERO);
        let crosses = in_phase.iter().zip(quadrature).map(|(&re, &im)| Complex32::new(re, im));
        for ((coherence, total), cross) in self.coherence.iter_mut().zip(total).zip(crosses) {
            *coherence = *coherence * keep + cross / (total + floor) + NEVER_DENORMAL;
        }
    }

    /// The likely leads of the right channel, in samples, best first.
    pub fn leads(&mut self) -> Vec<i64> {
        let weighted = |(bin, &coherence)| if bin < FIRST_BIN { Complex32::ZERO } else { partial_phat(coherence) };
        self.correlation.compute(self.coherence.iter().enumerate().map(weighted));
        // With the right channel leading by this much, and with the left.
        let pair = |lag: usize| (self.correlation.at(-(lag as isize)), self.correlation.at(lag as isize));
        let mut odd: Vec<f32> = (0..LAGS.end)
            .map(|lag| if LAGS.contains(&lag) { (pair(lag).0 - pair(lag).1).abs() } else { 0.0 })
            .collect();
        let typical = (odd.iter().map(|value| value * value).sum::<f32>() / LAGS.len() as f32).sqrt();
        let short_lags = -(LAGS.start as isize)..LAGS.start as isize;
        let at_zero = short_lags.map(|lag| self.correlation.at(lag).abs()).fold(0.0, f32::max);
        let short = (1..LAGS.start).map(|lag| (pair(lag).0 - pair(lag).1).abs()).fold(0.0, f32::max);
        let needed =
            (PART_OF_SHORT * short).max(TIMES_TYPICAL * typical).max(PART_OF_UNDELAYED * at_zero).max(MIN_PEAK);
        let mut leads = Vec::new();
        while leads.len() < MAX_LEADS {
            let Some(lag) = LAGS.max_by(|&a, &b| odd[a].total_cmp(&odd[b])).filter(|&lag| odd[lag] > needed) else {
                break;
            };
            leads.push(if pair(lag).0.abs() > pair(lag).1.abs() { lag as i64 } else { -(lag as i64) });
            let found = odd[lag];
            odd[lag - LAGS.start..(lag + LAGS.start).min(LAGS.end)].fill(0.0);
            odd.iter_mut().filter(|value| **value < PART_OF_BEST * found).for_each(|value| *value = 0.0);
        }
        leads
    }
}

#[cfg(test)]
mod tests {
    use panogram_testing::Placement;
    use panogram_testing::notes::pluck_mix;

    use super::super::tests::measure;

    #[test]
    fn a_long_delay_is_proposed_with_its_side_and_a_pan_is_not() {
        let leads = |delay_ms: f32| {
            let places = [Placement::panned(-20.0), Placement { angle_deg: 15.0, delay_ms, inverted: false }];
            measure(&pluck_mix(1, &places, 3.0, 48_000.0), 0).into_iter().rev().find_map(|block| block.leads).unwrap()
        };
        assert_eq!([leads(20.0)[0], leads(-5.0)[0]], [960, -240]);
        assert!(leads(0.0).is_empty());
    }
}
