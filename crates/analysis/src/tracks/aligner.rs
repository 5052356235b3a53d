//! Schedules the tracks' GCC-PHAT lag searches block by block, and follows the lag that most tracks share.

use super::cells::Grid;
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
/// settled track with a place.
const SETTLING_BLOCKS: u32 = 2;
const RETRY_BLOCKS: u32 = 8;
const RECHECK_BLOCKS: u32 = 64;

pub struct Aligner {
    search: LagSearch,
    pub common_lag: i32,
}

impl Aligner {
    pub fn new(grid: Grid) -> Self {
        Self { search: LagSearch::new(grid), common_lag: 0 }
    }

    /// Searches for the tracks that are most in need of it. Returns the lags that each should have now.
    pub fn align(&mut self, mix: &RecentAudio, members: &mut [FittedTrack], is_live: bool) -> Vec<[i32; 2]> {
        self.search_for_the_due(mix, members, is_live);
        let before = self.common_lag;
        self.common_lag = lags::common_lag(members.iter().map(|member| &member.timing), before);
        let lags = |member: &FittedTrack| {
            let follows = self.common_lag != before && member.timing.lags == [before; 2] && member.fits() == [false; 2];
            if follows { [self.common_lag; 2] } else { member.timing.lags }
        };
        members.iter().map(lags).collect()
    }

    fn search_for_the_due(&mut self, mix: &RecentAudio, members: &mut [FittedTrack], is_live: bool) {
        let overdue =
            |member: &FittedTrack| member.blocks_since_search as f32 / search_interval(member, is_live) as f32;
        let mut due: Vec<&mut FittedTrack> =
            members.iter_mut().filter(|member| member.sounds() && overdue(member) >= 1.0).collect();
        due.sort_by(|a, b| overdue(b).total_cmp(&overdue(a)));
        due.truncate(if is_live { LIVE_SEARCHES } else { usize::MAX });
        if !due.is_empty() {
            self.search.look_in(mix);
        }
        for member in due {
            self.search.look_for(&member.recent, &mut member.timing, if is_live { LIVE_CORRELATION_KEPT } else { 1.0 });
            member.blocks_since_search = 0;
        }
    }
}

/// In blocks.
fn search_interval(member: &FittedTrack, is_live: bool) -> u32 {
    let is_settled = member.timing.searches >= if is_live { SETTLING_SEARCHES } else { WHOLE_SETTLING_SEARCHES };
    match (is_settled, member.status.place()) {
        (false, None) => 1,
        (false, Some(_)) => SETTLING_BLOCKS,
        (true, None) => RETRY_BLOCKS,
        // What looks like a hard pan may have another side that has not been found yet.
        (true, Some(Place { delay_ms: None, .. })) => RETRY_BLOCKS,
        (true, Some(_)) => RECHECK_BLOCKS,
    }
}
