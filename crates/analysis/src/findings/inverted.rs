//! Detects a polarity inversion of a whole channel in one passage, from the correlation overall and by band.

use super::persistence::Verdict;
use crate::meters::offset::ChannelTiming;
use crate::meters::passage::Passage;
use crate::meters::powers::Powers;

/// A channel is inverted if the correlation, overall and as the bands' mean, is below this ...
const INVERTED_CORRELATION: f32 = -0.25;
/// ... and no more than this part of the bands is as clearly in phase.
const MAX_IN_PHASE: f32 = 0.1;
/// A phase that is more than 30° from 180° is shifted, not inverted.
const MAX_QUADRATURE: f32 = 0.58;

pub fn verdict(passage: &Passage) -> Verdict<Powers> {
    let total = passage.thirds.total();
    let energy = total.scaled(passage.length_s());
    if let ChannelTiming::Offset { is_inverted, .. } = passage.timing {
        return Verdict::new(is_inverted, true, energy);
    }
    let mean = passage.thirds.mean(Powers::correlation);
    let holds = total.correlation().max(mean) <= INVERTED_CORRELATION
        && passage.thirds.share(|band| -band.correlation() <= INVERTED_CORRELATION) <= MAX_IN_PHASE
        && passage.thirds.mean(Powers::quadrature_correlation).abs() <= MAX_QUADRATURE * -mean;
    Verdict::new(holds, total.correlation().max(mean) > 0.0, energy)
}
