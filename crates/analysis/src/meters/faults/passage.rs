//! About a second of audio, and whether a whole channel is inverted in it.

use super::offset::Alignment;
use super::track::Verdict;
use crate::meters::powers::Powers;
use crate::meters::thirds::Thirds;

/// A channel is inverted if the correlation, overall and as the bands' mean, is below this ...
const INVERTED_CORRELATION: f32 = -0.25;
/// ... and no more than this part of the bands is as clearly in phase.
const MOST_IN_PHASE: f32 = 0.1;
/// A phase that is more than 30° from 180° is shifted, not inverted.
const MOST_QUADRATURE: f32 = 0.58;

pub struct Passage {
    pub span_s: [f64; 2],
    /// Mean powers.
    pub thirds: Thirds,
    pub alignment: Alignment,
}

impl Passage {
    pub fn length_s(&self) -> f64 {
        self.span_s[1] - self.span_s[0]
    }

    /// The powers times the length, which add up over passages.
    pub fn energies(&self) -> Thirds {
        Thirds(self.thirds.0.map(|band| band.scaled(self.length_s())))
    }

    pub fn inverted(&self) -> Verdict<Powers> {
        let total = self.thirds.total();
        let energy = total.scaled(self.length_s());
        if let Alignment::Offset { is_inverted, .. } = self.alignment {
            return Verdict::new(is_inverted, true, energy);
        }
        let mean = self.thirds.mean(Powers::correlation);
        let holds = total.correlation().max(mean) <= INVERTED_CORRELATION
            && self.thirds.share(|band| -band.correlation() <= INVERTED_CORRELATION) <= MOST_IN_PHASE
            && self.thirds.mean(Powers::quadrature_correlation).abs() <= MOST_QUADRATURE * -mean;
        Verdict::new(holds, total.correlation().max(mean) > 0.0, energy)
    }
}
