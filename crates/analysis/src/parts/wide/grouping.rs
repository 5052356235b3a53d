//! Finds the runs of bands that hold wide sound, by thresholds with hysteresis.

use std::ops::Range;

use panogram_dsp::stokes::Stokes;

use super::evidence::{Evidence, around};
use super::shape;

/// Equation 4 stays under this in dry mixes, and is 0.1 to 0.4 for a spaced pair.
const MIN_PERSISTENCE: f32 = 0.05;
/// Wide sound with less than this part of its bands' energy is within the error of the sources.
const MIN_SHARE_OF_BAND: f32 = 0.05;
/// Where a part has been proved, it goes on through the bands that are this wide.
const ADJOINING_SHARE_OF_BAND: f32 = 0.2;
/// A wide part with less than this fraction of the mix (−17 dB) is not reported.
pub const MIN_SHARE_OF_MIX: f32 = 0.02;
/// What is more correlated than this, or ...
const MAX_CORRELATION: f32 = 0.8;
/// ... has this much of its energy in one panned direction, is a point source that is not known.
const MAX_POLARISATION: f32 = 0.9;
/// A chord leaves bands empty, so a part goes on across this many: half an octave.
const WIDEST_GAP_BANDS: usize = 3;
/// What was wide at the last update needs only this fraction of each minimum to stay wide.
const HYSTERESIS: f32 = 0.6;

/// The bands of each run, from low to high. `before` is the answer at the last update.
pub fn find(evidence: &[Evidence], before: &[Range<usize>]) -> Vec<Range<usize>> {
    let leniency = |bands: &Range<usize>| {
        let was_wide = before.iter().any(|part| part.start < bands.end && bands.start < part.end);
        if was_wide { HYSTERESIS } else { 1.0 }
    };
    let nearby = |band: usize| evidence[around(band, evidence.len())].iter().copied().sum::<Evidence>();
    let is_proved = |band: usize| {
        let leniency = leniency(&(band..band + 1));
        nearby(band).persistence() > leniency * MIN_PERSISTENCE
            && nearby(band).wide_share() > leniency * MIN_SHARE_OF_BAND
    };
    let may_adjoin = |band: usize| nearby(band).wide_share() > leniency(&(band..band + 1)) * ADJOINING_SHARE_OF_BAND;
    let wide_bands: Vec<usize> = (0..evidence.len()).filter(|&band| is_proved(band) || may_adjoin(band)).collect();
    let runs = wide_bands.chunk_by(|lower, upper| upper - lower <= WIDEST_GAP_BANDS + 1);

    let mix_energy: f32 = evidence.iter().map(|band| band.energy).sum();
    let is_a_part = |bands: &Range<usize>| {
        let Evidence { wide, .. } = evidence[bands.clone()].iter().copied().sum();
        bands.clone().any(is_proved) && wide[0] > leniency(bands) * MIN_SHARE_OF_MIX * mix_energy && is_wide(wide)
    };
    runs.map(|run| run[0]..run[run.len() - 1] + 1).filter(is_a_part).collect()
}

/// Whether what was divided from a run would pass as wide by itself, given its covariance and its bands' evidence. Point
/// sources that overlap beside a wide part would not.
pub fn is_wide_alone(covariance: Stokes, evidence: Evidence) -> bool {
    is_wide(covariance) && evidence.persistence() > HYSTERESIS * MIN_PERSISTENCE
}

fn is_wide(covariance @ [total, in_phase, level_difference, _]: Stokes) -> bool {
    shape::correlation(covariance) < MAX_CORRELATION && in_phase.hypot(level_difference) < MAX_POLARISATION * total
}
