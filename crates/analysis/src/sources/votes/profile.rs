//! The profile: the log-odds of a source at each pan, which a convolutional network reads from the vote map.

use std::sync::LazyLock;

use ndarray::{Array2, s};
use panogram_dsp::network::{Network, Shape};
use panogram_dsp::stokes::HARD_PAN_DEG;

use super::voter::KINDS;
use super::{ANGLES, pan_deg, place};

/// The counts, and three numbers that say where a row lies.
const INPUTS: usize = KINDS + 3;
const WIDTH: usize = 24;
/// Each output depends on the votes within 7°.
pub const SHAPES: [Shape; 5] =
    [Shape::dense(INPUTS, WIDTH), convolution(1), convolution(2), convolution(4), Shape::dense(WIDTH, 1)];
static NETWORK: LazyLock<Network> = LazyLock::new(|| Network::from_bytes(&SHAPES, include_bytes!("profile.weights")));

/// A peak is the highest place within this many places to each side ...
const PEAK_PLACES: usize = 3;
/// ... and belongs to a candidate that is this near.
const REACH_DEG: f32 = 2.5;
/// Lower log-odds than these say no more.
pub const MIN_LOG_ODDS: f32 = -6.0;

const fn convolution(dilation: usize) -> Shape {
    Shape::residual(WIDTH, 5, dilation)
}

pub struct Profile {
    log_odds: Vec<f32>,
    peaks: Vec<ProfilePeak>,
}

/// What the profile says of one candidate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Opinion {
    /// At the candidate's own pan.
    pub log_odds: f32,
    /// At the nearest peak, and how far to the right that lies. With none in reach they are the least, and zero.
    pub peak_log_odds: f32,
    pub peak_offset_deg: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct ProfilePeak {
    pan_deg: f32,
    log_odds: f32,
}

/// The network's inputs, for the [counts](super::map::VoteMap::counts) of a vote map.
pub fn inputs(counts: &Array2<f32>) -> Array2<f32> {
    let mut inputs = Array2::zeros((ANGLES, INPUTS));
    inputs.slice_mut(s![.., ..KINDS]).zip_mut_with(counts, |input, &count| {
        *input = if count > 0.0 { 0.5 * (1.0 + count).ln() } else { 0.0 };
    });
    for (place, mut row) in inputs.rows_mut().into_iter().enumerate() {
        let aside_deg = pan_deg(place as f32).abs();
        let nearness = |apart_deg: f32, width_deg: f32| (1.0 - (apart_deg / width_deg).powi(2)).max(0.0).powi(2);
        row[KINDS] = aside_deg / HARD_PAN_DEG;
        row[KINDS + 1] = nearness(aside_deg, 5.0);
        row[KINDS + 2] = nearness(aside_deg - HARD_PAN_DEG, 2.5);
    }
    inputs
}

impl Profile {
    /// The mean of the network's answers for the map and for its mirror image, so that neither side is favoured.
    pub fn of(counts: &Array2<f32>) -> Self {
        let inputs = inputs(counts);
        let mirrored = NETWORK.apply(inputs.slice(s![..;-1, ..]).as_standard_layout().into_owned());
        let direct = NETWORK.apply(inputs);
        let log_odds: Vec<f32> =
            direct.iter().zip(mirrored.slice(s![..;-1, ..])).map(|(a, b)| a.midpoint(*b)).collect();
        Self { peaks: peaks(&log_odds), log_odds }
    }

    pub fn opinion(&self, at_deg: f32) -> Opinion {
        let place = place(at_deg).clamp(0.0, (ANGLES - 2) as f32);
        let [below, above] = [0, 1].map(|step| self.log_odds[place as usize + step]);
        let apart_deg = |peak: &ProfilePeak| (peak.pan_deg - at_deg).abs();
        let near = self.peaks.iter().filter(|peak| apart_deg(peak) < REACH_DEG);
        let nearest = near.min_by(|a, b| apart_deg(a).total_cmp(&apart_deg(b)));
        Opinion {
            log_odds: (below + place.fract() * (above - below)).max(MIN_LOG_ODDS),
            peak_log_odds: nearest.map_or(MIN_LOG_ODDS, |peak| peak.log_odds),
            peak_offset_deg: nearest.map_or(0.0, |peak| peak.pan_deg - at_deg),
        }
    }
}

/// Each is placed by a parabola through its three highest values.
fn peaks(log_odds: &[f32]) -> Vec<ProfilePeak> {
    let peak = |(first, window): (usize, &[f32])| {
        let [below, top, above] = [window[PEAK_PLACES - 1], window[PEAK_PLACES], window[PEAK_PLACES + 1]];
        (top > MIN_LOG_ODDS && top > below && window.iter().all(|&other| other <= top)).then(|| {
            let shift = 0.5 * (above - below) / (2.0 * top - below - above);
            ProfilePeak { pan_deg: pan_deg((first + PEAK_PLACES) as f32 + shift), log_odds: top }
        })
    };
    log_odds.windows(2 * PEAK_PLACES + 1).enumerate().filter_map(peak).collect()
}

#[cfg(test)]
mod tests {
    use panogram_testing::Placement;
    use panogram_testing::notes::pluck_mix;

    use super::super::map::VoteMap;
    use super::*;
    use crate::sources::measure::tests::measure;

    #[test]
    fn the_trained_networks_peak_at_the_sources_and_nowhere_else() {
        let angles_deg = [-31.2, 0.0, 6.3];
        let mut map = VoteMap::default();
        for measured in measure(&pluck_mix(1, &angles_deg.map(Placement::panned), 4.0, 48_000.0), 0) {
            map.push(measured.block.end, measured.votes);
        }
        let profile = Profile::of(&map.counts());
        let found: Vec<f32> =
            profile.peaks.iter().filter(|peak| peak.log_odds > 0.0).map(|peak| peak.pan_deg).collect();
        assert_eq!(found.len(), angles_deg.len(), "{found:?}");
        assert!(found.iter().zip(angles_deg).all(|(found, angle_deg)| (found - angle_deg).abs() < 0.2), "{found:?}");
        assert_eq!(profile.opinion(7.5).peak_offset_deg, found[2] - 7.5);
        assert!(profile.opinion(20.0).log_odds < -3.0);
    }
}
