//! Names the tracks behind a fault that the mix's meters found.

use std::ops::Range;

use crate::layout::fault::{Cause, Fault, Side};
use crate::layout::track::{BandImage, Linked};
use crate::parts::spectrum::HALF_OCTAVES;

/// A track is named if it causes this part of what all the tracks cause ...
const MIN_PART: f32 = 0.25;
/// ... and this part of the fault, which may be the remainder's.
const MIN_PART_OF_FAULT: f32 = 0.15;

/// Their names, worst first. Live, the tracks' images say nothing of a fault that has ended.
pub fn of(fault: &Fault, linked: &Linked) -> Vec<String> {
    // A lean as the difference of the channels' energies over their sum.
    let difference = |balance_db: f32| (balance_db.abs() * std::f32::consts::LN_10 / 20.0).tanh();
    let pull = |balance_db: f32| move |band: &BandImage| Side::of(balance_db).sign() * (band.right - band.left);
    match fault.cause {
        _ if !fault.is_ongoing => Vec::new(),
        Cause::MonoCancellation { ref worst, .. } => {
            worst_tracks(linked, worst.range_hz.clone(), 0.0, |band| -2.0 * band.in_phase)
        }
        Cause::Lopsided { balance_db } => worst_tracks(linked, 0.0..f32::MAX, difference(balance_db), pull(balance_db)),
        Cause::BassOffCentre { balance_db, below_hz } => {
            worst_tracks(linked, 0.0..below_hz, difference(balance_db), pull(balance_db))
        }
        _ => Vec::new(),
    }
}

/// `harm` is what one band of a track adds to the fault, and `size` is the fault, as a part of the range's energy.
fn worst_tracks(linked: &Linked, range_hz: Range<f32>, size: f32, harm: impl Fn(&BandImage) -> f32) -> Vec<String> {
    let bands = HALF_OCTAVES.band_of(range_hz.start)..=HALF_OCTAVES.band_of(range_hz.end);
    let playing = linked.tracks.iter().filter(|track| !track.is_bus() && !track.is_resting());
    let images = playing.filter_map(|track| Some((&track.label.name, &track.image.as_ref()?.bands[bands.clone()])));
    let energy: f32 = images.clone().flat_map(|(_, bands)| bands).map(BandImage::level_share).sum();
    let mut harms: Vec<(&String, f32)> = images.map(|(name, bands)| (name, bands.iter().map(&harm).sum())).collect();
    let all: f32 = harms.iter().map(|(_, harm)| harm.max(0.0)).sum();
    let least = (MIN_PART * all).max(MIN_PART_OF_FAULT * size.max(MIN_PART) * energy);
    harms.retain(|&(_, harm)| harm > least);
    harms.sort_by(|a, b| b.1.total_cmp(&a.1));
    harms.into_iter().map(|(name, _)| name.clone()).collect()
}
