//! The fitter's work on each block: solving the paths, and settling the lags, the buses and each track's status.

use super::super::fitted_track::FittedTrack;
use super::{Pass, TrackFitter};
use crate::layout::track::Place;

/// Live, the forgetting factor of the normal equations for each block, so that they remember about 5 s.
const LIVE_SUMS_KEPT: f32 = 0.9;
/// Live, buses are looked for in every block while a track settles, and otherwise this often.
const BUS_SEARCH_BLOCKS: u64 = 16;
/// With many tracks that have all settled, the paths are solved only this often.
const CROWDED_SOLVE_BLOCKS: u64 = 4;
/// In a recording, the rough paths are solved this often while it is skimmed. Otherwise they are solved one block more
/// seldom for each so many tracks, since the cost grows with the cube of their number.
const SKIMMED_SOLVE_BLOCKS: u64 = 32;
const TRACKS_A_SOLVE_BLOCK: u64 = 32;

impl TrackFitter {
    pub(super) fn end_block(&mut self) {
        self.tracks.iter_mut().for_each(FittedTrack::count_block);
        match self.pass {
            Pass::Live => {
                let is_unsettled = |track: &FittedTrack| {
                    track.is_stale || track.is_settling() || (track.sounds() && !track.is_placed())
                };
                // The rides follow a settled track in between.
                let is_due = self.blocks.is_multiple_of(CROWDED_SOLVE_BLOCKS)
                    || !self.fit.is_crowded()
                    || self.tracks.iter().any(is_unsettled);
                self.forget_what_changed();
                self.fit.remember(LIVE_SUMS_KEPT);
                if is_due {
                    self.fit.solve(&mut self.tracks);
                }
                if self.blocks.is_multiple_of(BUS_SEARCH_BLOCKS) || self.tracks.iter().any(FittedTrack::is_settling) {
                    self.find_buses();
                }
                self.align();
                if is_due {
                    self.try_other_lags();
                    self.follow();
                }
            }
            Pass::Align => self.align(),
            Pass::Rough => {
                self.fit.remember(1.0);
                let usual = (self.tracks.len() as u64).div_ceil(TRACKS_A_SOLVE_BLOCK);
                if self.blocks.is_multiple_of(if self.is_skimming { SKIMMED_SOLVE_BLOCKS } else { usual }) {
                    self.fit.solve(&mut self.tracks);
                }
            }
            Pass::Fine | Pass::Dry => self.fit.remember(1.0),
            Pass::Last => {}
        }
        if self.has_output() {
            self.compare_block();
        }
        self.is_skimming = matches!(self.pass, Pass::Align | Pass::Rough | Pass::Fine) && self.may_skim();
        self.frames = 0;
        self.blocks += 1;
        self.fit.start_block();
    }

    /// A track that was muted, unmuted, or turned far starts afresh with this block. One that rests gives up its seat.
    fn forget_what_changed(&mut self) {
        let is_mix_silent = self.fit.is_block_silent();
        // A track with no image has no ride to show that it has come into the mix.
        if self.tracks.iter().any(|track| track.sounds() && !track.is_placed()) {
            for (track, fresh) in self.fit.solve_block(&self.tracks) {
                self.tracks[track].is_stale |= self.tracks[track].has_risen(&fresh);
            }
        }
        for (index, track) in self.tracks.iter_mut().enumerate() {
            if std::mem::take(&mut track.is_stale) || (track.sounds() && is_mix_silent) {
                if is_mix_silent {
                    track.lose_place();
                }
                track.timing.forget_evidence();
                self.fit.forget_sums(index);
            } else if track.is_resting() && (track.is_placed() || !track.has_signal()) {
                self.fit.unseat(index);
            }
        }
    }

    pub(super) fn find_buses(&mut self) {
        let unheard: Vec<u32> = self.tracks.iter().filter(|track| !track.sounds()).map(|track| track.id).collect();
        let mut has_changed = false;
        for (bus, members) in self.fit.find_buses(&self.tracks) {
            let before = self.tracks[bus].members.clone();
            self.tracks[bus].set_members(members, |member| unheard.contains(&member));
            has_changed |= self.tracks[bus].members != before;
        }
        let buses: Vec<u32> = self.tracks.iter().filter(|track| track.is_bus()).map(|track| track.id).collect();
        self.tracks.iter_mut().for_each(|track| track.members.retain(|member| !buses.contains(member)));
        if has_changed {
            self.fit.solve(&mut self.tracks);
        }
    }

    fn follow(&mut self) {
        for track in self.tracks.iter_mut().filter(|track| track.sounds()) {
            track.follow(self.reader.read(&track.paths, &track.timing));
        }
    }

    /// Where a track is in the last step.
    pub(super) fn present_place(&self, track: &FittedTrack) -> Option<Place> {
        let place = *track.estimate.status.place()?;
        let motion = &track.motion;
        let has_moved = motion.is_automated || motion.course.last_move_s().is_some();
        let course = Some(&motion.course).filter(|_| motion.is_point && has_moved);
        Some(match course.and_then(|course| course.latest_deg()) {
            Some(angle_deg) => {
                Place { angle_deg, width_deg: track.motion.point_width_deg().unwrap_or(place.width_deg), ..place }
            }
            None => place,
        })
    }

    fn align(&mut self) {
        let lags = self.aligner.align(&self.mix, &mut self.tracks, self.pass == Pass::Live);
        for (track, lags) in lags.into_iter().enumerate() {
            self.set_lags(track, lags);
        }
    }

    /// Gives other lags to the tracks that do not fit at theirs. Returns whether there were any.
    pub(super) fn try_other_lags(&mut self) -> bool {
        let mut has_changed = false;
        for index in 0..self.tracks.len() {
            let track = &mut self.tracks[index];
            if self.pass != Pass::Live || (track.sounds() && !track.is_on_trial()) {
                let lags = track.timing.choose(self.aligner.common_lag, track.fits(), self.grid);
                has_changed |= self.set_lags(index, lags);
            }
        }
        has_changed
    }

    fn set_lags(&mut self, track: usize, lags: [i32; 2]) -> bool {
        let has_changed = self.tracks[track].set_lags(lags);
        if has_changed {
            self.fit.forget_sums(track);
        }
        has_changed
    }
}
