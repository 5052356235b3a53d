//! Fits a whole recording, which can be read again: each pass starts from what the one before it found.

use super::super::fit::{CROWDED_SEATS, Fit};
use super::super::fitted_track::FittedTrack;
use super::super::image::{EnergyMeter, Period};
use super::super::lag_search::SEARCHED_FRAMES;
use super::super::output::{Output, Unmixed};
use super::super::reading::PlaceEstimate;
use super::super::recent_audio::RecentAudio;
use super::super::reverb::TAPS;
use super::super::ride::Ride;
use super::{Pass, STEP_FRAMES, TrackFitter};
use crate::input::error::Error;
use crate::layout::track::{Label, TrackStatus};

/// A recording is read again for other lags this often at most: to try them, and to take back those that failed.
const MAX_RETRIES: usize = 2;
/// It is read this many more times if a pan is automated.
const AUTOMATED_PASSES: usize = 2;
/// It is read again without the reverb for at most this many tracks, whose pans have a larger standard error than this.
const MAX_DOUBTFUL: usize = 16;
const DOUBTFUL_DEG: f32 = 0.15;
const MIN_REVERB_FRAMES: usize = 8 * TAPS;
/// A track is heard in full for its first 8 s. With many tracks it is longer, so that the narrowest band gets three bins
/// for each of its unknowns.
const MIN_UNSKIMMED_BLOCKS: u32 = 16;
const TRACKS_AN_UNSKIMMED_BLOCK: u32 = 4;

impl TrackFitter {
    /// Learns how the tracks lie in a recording that begins at `start_s`. `play` must push all of it, each time it is
    /// called. The fitter that results takes the recording once more, to subtract and describe the tracks.
    pub fn for_recording<E: From<Error>>(
        sample_rate_hz: f64,
        labels: &[Label],
        start_s: f64,
        mut play: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut fitter = Self::new(sample_rate_hz, Pass::Align, start_s)?;
        labels.iter().for_each(|label| fitter.add(label.clone()));
        let mut run = |fitter: &mut Self, pass: Pass| {
            fitter.rewind(pass);
            play(fitter).map(|()| fitter.conclude_pass())
        };
        run(&mut fitter, Pass::Align)?;
        run(&mut fitter, Pass::Rough)?;
        for _ in 0..MAX_RETRIES {
            if !fitter.try_other_lags() {
                break;
            }
            run(&mut fitter, Pass::Rough)?;
        }
        run(&mut fitter, Pass::Fine)?;
        fitter.tracks.iter_mut().for_each(|track| track.motion.is_automated = track.motion.course.has_moved());
        // The paths of a track that moves are a blur of its positions, until they are fitted without its rides.
        let is_automated = fitter.tracks.iter().any(|track| track.motion.is_automated);
        for _ in 0..if is_automated { AUTOMATED_PASSES } else { 0 } {
            run(&mut fitter, Pass::Fine)?;
        }
        let doubtful = fitter.doubtful_tracks();
        if !doubtful.is_empty() {
            let before: Vec<_> = fitter.tracks.iter().map(|track| (track.paths, track.estimate)).collect();
            fitter.rewind(Pass::Dry);
            fitter.fit = Fit::with_reverb(&doubtful);
            play(&mut fitter)?;
            fitter.conclude_pass();
            for (track, (paths, estimate)) in fitter.tracks.iter_mut().zip(before).filter(|(it, _)| !it.is_placed()) {
                track.set_paths(paths);
                track.estimate = estimate;
            }
        }
        fitter.rewind(Pass::Last);
        Ok(fitter)
    }

    /// Whether there are many tracks, and this pass has heard enough of each that sounds now.
    pub(super) fn may_skim(&self) -> bool {
        let enough = MIN_UNSKIMMED_BLOCKS.max(self.tracks.len() as u32 / TRACKS_AN_UNSKIMMED_BLOCK);
        self.tracks.len() > CROWDED_SEATS
            && self.tracks.iter().all(|track| !track.sounds() || track.blocks_in_pass >= enough)
    }

    /// The tracks whose pans are least sure, if the recording is long enough to tell them from their reverb.
    fn doubtful_tracks(&self) -> Vec<usize> {
        let error_deg = |track: &usize| self.tracks[*track].estimate.error_deg;
        let is_still_point =
            |track: &FittedTrack| !(track.estimate.is_spread || track.motion.is_automated || track.is_bus());
        let is_doubtful = |track: &usize| error_deg(track) > DOUBTFUL_DEG && is_still_point(&self.tracks[*track]);
        let mut tracks: Vec<usize> = (0..self.tracks.len()).filter(is_doubtful).collect();
        tracks.sort_by(|a, b| error_deg(b).total_cmp(&error_deg(a)));
        let is_long = self.mix_energy.over(Period::Whole).frames >= MIN_REVERB_FRAMES as f64;
        tracks.truncate(if is_long { MAX_DOUBTFUL } else { 0 });
        tracks
    }

    /// Begins the recording again, with the lags and the paths that have been found.
    fn rewind(&mut self, pass: Pass) {
        self.pass = pass;
        self.is_skimming = false;
        self.mix = RecentAudio::new(SEARCHED_FRAMES * self.grid.frame);
        self.fit = Fit::new();
        self.output = Output::new(self.grid, self.start_s);
        self.mix_energy = EnergyMeter::default();
        self.age = self.grid.hop();
        self.step_start_s = self.start_s;
        // Only the lag search looks far back, and short rings stay in the cache.
        let latest = self.tracks.iter().flat_map(|track| track.timing.lags).fold(self.aligner.common_lag, i32::max);
        let length = match pass {
            Pass::Align => SEARCHED_FRAMES * self.grid.frame,
            _ => self.grid.frame + self.grid.hop() + self.lead() + latest.max(0) as usize,
        };
        for track in &mut self.tracks {
            track.recent.restart(length);
            track.blocks_in_pass = 0;
            track.held_ride = Ride::NONE;
            track.last_heard_s = f64::MIN;
            track.image.rewind();
            track.motion.course = Default::default();
        }
    }

    /// Brings out the end of the recording.
    pub fn finish(&mut self, mut on_piece: impl FnMut(&Self, Unmixed)) {
        self.output.has_ended = true;
        let silence = vec![[0.0; 2]; self.grid.hop()];
        while !self.output.is_drained() {
            self.take_in(&silence, &vec![&silence; self.tracks.len()], &mut on_piece);
        }
        if !self.frames.is_multiple_of(STEP_FRAMES) {
            self.end_step();
        }
        if self.frames > 0 {
            self.end_block();
        }
        if self.has_output() {
            self.conclude_pairs();
        }
    }

    /// Solves the paths of the whole recording, and sets every track's status.
    fn conclude_pass(&mut self) {
        self.finish(|_, _| {});
        self.fit.take_out_reverb();
        if self.pass == Pass::Rough {
            self.tracks.iter_mut().for_each(|track| track.members.clear());
        }
        self.fit.solve(&mut self.tracks);
        if self.pass == Pass::Rough {
            self.find_buses();
        }
        for track in &mut self.tracks {
            track.estimate = match track.has_sounded() {
                true => self.reader.read(&track.paths, &track.timing),
                false => PlaceEstimate::unplaced(TrackStatus::Silent),
            };
        }
    }
}
