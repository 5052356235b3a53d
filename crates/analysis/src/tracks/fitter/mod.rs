//! Takes a mix and its tracks side by side, as a stream, and estimates where each track lies in the mix: in one pass
//! live, and in several passes over a recording.

use panogram_dsp::resampling::SAMPLE_RATES_HZ;

use super::aligner::Aligner;
use super::cells::Grid;
use super::crowding::{Overlaps, Presence};
use super::fit::{Fit, Weighting};
use super::fitted_track::FittedTrack;
use super::lag_search::{EARLY_FRAMES, SEARCHED_FRAMES};
use super::reading::PlaceEstimator;
use super::recent_audio::RecentAudio;
use crate::input::error::Error;
use crate::layout::track::{Label, Linked, TrackStatus};

/// The fit is solved after this many frames: half a second.
const BLOCK_FRAMES: usize = 12;
/// Live, the forgetting factor of the normal equations for each block, so that they remember about 5 s ...
const LIVE_SUMS_KEPT: f32 = 0.9;
/// ... and the mix's mean is over this many frames.
const LIVE_MEAN_FRAMES: f32 = 240.0;
/// A recording is read again for other lags this often at most: to try them, and to take back those that failed.
const MAX_RETRIES: usize = 2;
/// A track that has been silent for this many blocks leaves the sums, before they become denormal.
const LEAVING_BLOCKS: u32 = 60;
/// The part of the mix's mean power that is always counted as noise, in the rough pass and otherwise.
const ROUGH_NOISE_PART: f32 = 0.3;
const NOISE_PART: f32 = 1e-3;

/// What a fitter does with the audio.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// All of the below at once, on what is recent.
    Live,
    /// Finds the lags.
    Align,
    /// Estimates the paths well enough to compute a residual.
    Rough,
    /// Finds them again, with the weights that the residual gives.
    Fine,
}

impl Pass {
    fn weighting(self) -> Weighting {
        let noise_part = match self {
            Self::Align => None,
            Self::Rough => Some(ROUGH_NOISE_PART),
            Self::Live | Self::Fine => Some(NOISE_PART),
        };
        Weighting { mean_frames: if self == Self::Live { LIVE_MEAN_FRAMES } else { f32::INFINITY }, noise_part }
    }
}

pub struct TrackFitter {
    grid: Grid,
    pass: Pass,
    aligner: Aligner,
    fit: Fit,
    reader: PlaceEstimator,
    mix: RecentAudio,
    fitted_tracks: Vec<FittedTrack>,
    overlaps: Overlaps,
    /// The samples since the last frame, and the frames since the last block.
    samples: usize,
    frames: usize,
    /// The time of the newest sample, and of the first.
    time_s: f64,
    start_s: f64,
}

impl TrackFitter {
    /// For a stream in which anything may change.
    pub fn live(sample_rate_hz: f64) -> Result<Self, Error> {
        Self::new(sample_rate_hz, Pass::Live, 0.0)
    }

    /// Places tracks in a whole recording that begins at `start_s`. `play` must push all of it, each time it is called.
    pub fn offline<E: From<Error>>(
        sample_rate_hz: f64,
        labels: &[Label],
        start_s: f64,
        mut play: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<Linked, E> {
        let mut fitter = Self::new(sample_rate_hz, Pass::Align, start_s)?;
        labels.iter().for_each(|label| fitter.add(label.clone()));
        let mut run = |fitter: &mut Self, pass: Pass| {
            fitter.rewind(pass);
            play(fitter).map(|()| fitter.flush())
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
        Ok(fitter.linked())
    }

    fn new(sample_rate_hz: f64, pass: Pass, start_s: f64) -> Result<Self, Error> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return Err(Error::SampleRate(sample_rate_hz));
        }
        let grid = Grid::new(sample_rate_hz);
        Ok(Self {
            grid,
            pass,
            aligner: Aligner::new(grid),
            fit: Fit::new(grid),
            reader: PlaceEstimator::new(grid),
            mix: RecentAudio::new(SEARCHED_FRAMES * grid.frame),
            fitted_tracks: Vec::new(),
            overlaps: Overlaps::default(),
            samples: 0,
            frames: 0,
            time_s: start_s,
            start_s,
        })
    }

    /// Adds a track after the others.
    pub fn add(&mut self, label: Label) {
        let mut fitted = FittedTrack::new(label, self.grid);
        fitted.timing.lags = [self.aligner.common_lag; 2];
        self.fitted_tracks.push(fitted);
        self.fit.add_track();
    }

    pub fn remove(&mut self, track: usize) {
        self.fit.remove_track(track);
        self.fitted_tracks.remove(track);
        self.overlaps.remove(track);
    }

    pub fn rename(&mut self, track: usize, label: Label) {
        self.fitted_tracks[track].label = label;
    }

    /// Says when the next sample is.
    pub fn set_time(&mut self, time_s: f64) {
        self.time_s = time_s;
    }

    /// Takes a stretch of the mix, and the same stretch of each track.
    pub fn push(&mut self, mix: &[[f32; 2]], tracks: &[impl AsRef<[[f32; 2]]>]) {
        let mut done = 0;
        while done < mix.len() {
            let span = done..mix.len().min(done + self.grid.frame - self.samples);
            self.mix.extend(&mix[span.clone()]);
            for (fitted, track) in self.fitted_tracks.iter_mut().zip(tracks) {
                fitted.recent.extend(&track.as_ref()[span.clone()]);
            }
            done = span.end;
            self.time_s += span.len() as f64 / f64::from(self.grid.sample_rate_hz);
            self.samples = (self.samples + span.len()) % self.grid.frame;
            if self.samples == 0 {
                self.fit.add_frame(&self.mix, &mut self.fitted_tracks, self.pass.weighting());
                self.frames += 1;
            }
            if self.frames == BLOCK_FRAMES {
                self.end_block();
            }
        }
    }

    pub fn linked(&self) -> Linked {
        let is_live = self.pass == Pass::Live;
        let name = |track: usize| self.fitted_tracks[track].label.name.clone();
        Linked {
            tracks: self.fitted_tracks.iter().map(|fitted| fitted.track(is_live)).collect(),
            crowdings: self.overlaps.crowdings(name, self.grid, is_live.then_some(self.time_s)),
        }
    }

    fn end_block(&mut self) {
        self.fitted_tracks.iter_mut().for_each(FittedTrack::count_block);
        match self.pass {
            Pass::Live => {
                self.forget_what_changed();
                self.fit.remember(LIVE_SUMS_KEPT, &mut self.fitted_tracks);
                self.fit.solve(&mut self.fitted_tracks);
                self.align();
                self.try_other_lags();
                self.follow();
                self.note_meetings();
            }
            Pass::Align => self.align(),
            Pass::Rough => {
                self.fit.remember(1.0, &mut self.fitted_tracks);
                self.fit.solve(&mut self.fitted_tracks);
            }
            Pass::Fine => {
                self.fit.remember(1.0, &mut self.fitted_tracks);
                self.note_meetings();
            }
        }
        self.frames = 0;
        self.fit.start_block(&mut self.fitted_tracks);
    }

    /// A track that was muted, moved or turned far up or down starts afresh with this block.
    fn forget_what_changed(&mut self) {
        let is_mix_silent = self.fit.is_block_silent();
        for (track, fresh) in self.fit.solve_block(self.fitted_tracks.len()).iter().enumerate() {
            let fitted = &mut self.fitted_tracks[track];
            if fitted.sounds() && (is_mix_silent || fitted.has_changed(&self.reader, fresh)) {
                fitted.lose_place();
                fitted.timing.forget_evidence();
                self.fit.forget_sums(track);
            } else if fitted.silent_blocks > 0 && fitted.silent_blocks.is_multiple_of(LEAVING_BLOCKS) {
                fitted.total.clear();
                self.fit.forget_sums(track);
            }
        }
    }

    fn status_of(&self, fitted: &FittedTrack) -> TrackStatus {
        fitted.read(&self.reader, &fitted.paths, &fitted.total, self.fit.energy_beside(fitted)).status
    }

    fn follow(&mut self) {
        for track in 0..self.fitted_tracks.len() {
            if self.fitted_tracks[track].sounds() {
                let status = self.status_of(&self.fitted_tracks[track]);
                self.fitted_tracks[track].follow(status);
            }
        }
    }

    fn note_meetings(&mut self) {
        let presence = |(track, fitted): (usize, &FittedTrack)| {
            let place = *fitted.status.place()?;
            let levels = FittedTrack::levels(&fitted.paths, &fitted.block);
            Some(Presence { track, place, energies: levels.map(|[left, right]| left + right) })
        };
        let presences: Vec<Presence> = self.fitted_tracks.iter().enumerate().filter_map(presence).collect();
        let frame_s = self.grid.frame as f64 / f64::from(self.grid.sample_rate_hz);
        let time_s = |frames_ago: usize| (self.time_s - (EARLY_FRAMES + frames_ago) as f64 * frame_s).max(self.start_s);
        if !self.fit.is_block_silent() {
            self.overlaps.add_block(&presences, self.fit.block_energy(), [time_s(self.frames), time_s(0)]);
        }
    }

    fn align(&mut self) {
        let lags = self.aligner.align(&self.mix, &mut self.fitted_tracks, self.pass == Pass::Live);
        for (track, lags) in lags.into_iter().enumerate() {
            self.set_lags(track, lags);
        }
    }

    /// Gives other lags to the tracks that do not fit at theirs. Returns whether there were any.
    fn try_other_lags(&mut self) -> bool {
        let mut has_changed = false;
        for track in 0..self.fitted_tracks.len() {
            let fitted = &mut self.fitted_tracks[track];
            if self.pass != Pass::Live || (fitted.sounds() && !fitted.is_on_trial()) {
                let lags = fitted.timing.choose(self.aligner.common_lag, fitted.fits(), self.grid);
                has_changed |= self.set_lags(track, lags);
            }
        }
        has_changed
    }

    fn set_lags(&mut self, track: usize, lags: [i32; 2]) -> bool {
        let has_changed = self.fitted_tracks[track].set_lags(lags);
        if has_changed {
            self.fit.forget_gains(track);
            self.fit.forget_sums(track);
        }
        has_changed
    }

    /// Begins a recording again, with the lags and the paths that have been found.
    fn rewind(&mut self, pass: Pass) {
        self.pass = pass;
        self.time_s = self.start_s;
        self.mix = RecentAudio::new(SEARCHED_FRAMES * self.grid.frame);
        self.fit.rewind();
        for fitted in &mut self.fitted_tracks {
            fitted.recent = RecentAudio::new(SEARCHED_FRAMES * self.grid.frame);
            fitted.total.clear();
        }
    }

    /// Processes the end of a recording, and sets every track's status.
    fn flush(&mut self) {
        let silence = vec![[0.0; 2]; (EARLY_FRAMES + 1) * self.grid.frame - self.samples];
        self.push(&silence, &vec![&silence; self.fitted_tracks.len()]);
        if self.frames > 0 {
            self.end_block();
        }
        self.fit.solve(&mut self.fitted_tracks);
        for track in 0..self.fitted_tracks.len() {
            let fitted = &self.fitted_tracks[track];
            self.fitted_tracks[track].status =
                if fitted.has_sounded() { self.status_of(fitted) } else { TrackStatus::Silent };
        }
    }
}
