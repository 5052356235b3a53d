//! Schedules the tracks' GCC-PHAT lag searches block by block, and follows the lag that most tracks share.

use super::cells::Grid;
use super::fit::CROWDED_SEATS;
use super::fitted_track::FittedTrack;
use super::lag_search::LagSearch;
use super::lags;
use super::recent_audio::RecentAudio;
use crate::layout::track::Place;

/// Live, the forgetting factor of a track's correlation, applied at each search.
const LIVE_CORRELATION_KEPT: f32 = 0.8;
/// Live, at most this many tracks are searched for in a block, whatever their number.
const LIVE_SEARCHES: usize = 2;
/// A track is searched for often until it has been this many times, live and in a recording.
const SETTLING_SEARCHES: u32 = 6;
const WHOLE_SETTLING_SEARCHES: u32 = 16;
/// The blocks between searches: for a placed track that is still settling, for a settled track with no place, and for a
/// settled track with a place. A change of lag shows in that track's ride, which starts the searches afresh.
const SETTLING_BLOCKS: u32 = 2;
const RETRY_BLOCKS: u32 = 8;
const RECHECK_BLOCKS: u32 = 512;

pub struct Aligner {
    search: LagSearch,
    pub common_lag: i32,
}

impl Aligner {
    pub fn new(grid: Grid) -> Self {
        Self { search: LagSearch::new(grid), common_lag: 0 }
    }

    /// Searches for the tracks that are most in need of it. Returns the lags that each should have now.
    pub fn align(&mut self, mix: &RecentAudio, fitted_tracks: &mut [FittedTrack], is_live: bool) -> Vec<[i32; 2]> {
        self.search_for_the_due(mix, fitted_tracks, is_live);
        let before = self.common_lag;
        self.common_lag = lags::common_lag(fitted_tracks.iter().map(|fitted| &fitted.timing), before);
        let lags = |fitted: &FittedTrack| {
            let follows = self.common_lag != before && fitted.timing.lags == [before; 2] && fitted.fits() == [false; 2];
            if follows { [self.common_lag; 2] } else { fitted.timing.lags }
        };
        fitted_tracks.iter().map(lags).collect()
    }

    fn search_for_the_due(&mut self, mix: &RecentAudio, fitted_tracks: &mut [FittedTrack], is_live: bool) {
        let is_large_recording = !is_live && fitted_tracks.len() > CROWDED_SEATS;
        let overdue = |fitted: &FittedTrack| {
            let interval = if is_large_recording { sparing_interval(fitted) } else { search_interval(fitted, is_live) };
            fitted.blocks_since_search as f32 / interval as f32
        };
        let mut due: Vec<&mut FittedTrack> =
            fitted_tracks.iter_mut().filter(|fitted| fitted.sounds() && overdue(fitted) >= 1.0).collect();
        due.sort_by(|a, b| overdue(b).total_cmp(&overdue(a)));
        due.truncate(if is_live { LIVE_SEARCHES } else { usize::MAX });
        if !due.is_empty() {
            self.search.look_in(mix);
        }
        for fitted in due {
            self.search.look_for(&fitted.recent, &mut fitted.timing, if is_live { LIVE_CORRELATION_KEPT } else { 1.0 });
            fitted.blocks_since_search = 0;
        }
    }
}

/// In blocks.
fn search_interval(fitted: &FittedTrack, is_live: bool) -> u32 {
    let is_settled = fitted.timing.searches >= if is_live { SETTLING_SEARCHES } else { WHOLE_SETTLING_SEARCHES };
    match (is_settled, fitted.estimate.status.place()) {
        (false, None) => 1,
        (false, Some(_)) => SETTLING_BLOCKS,
        (true, None) => RETRY_BLOCKS,
        // What looks like a hard pan may have another side that has not been found yet.
        (true, Some(Place { delay_ms: None, .. })) => {
            (fitted.timing.searches.saturating_pow(2) / 4).clamp(RETRY_BLOCKS, RECHECK_BLOCKS)
        }
        (true, Some(_)) => RECHECK_BLOCKS,
    }
}

/// The same for a recording with many tracks. Its searches all add up, so each tells less than the one before.
fn sparing_interval(fitted: &FittedTrack) -> u32 {
    match fitted.timing.searches {
        searches @ SETTLING_SEARCHES.. if fitted.timing.is_sure() => searches.saturating_pow(2),
        searches @ WHOLE_SETTLING_SEARCHES.. => searches,
        _ => 1,
    }
}
