//! The stages that live and offline analysis share, stepped 32 ms at a time: resampling, the STFT, the band covariances
//! and the source locator.
//!
//! With tracks, the signal that is analysed is their remainder. The mix then runs beside it, for the pictures of its
//! power.

pub mod detail;
mod feed;

use panogram_dsp::history::{self, AudioHistory, RATE_HZ};
use panogram_dsp::resampling::SAMPLE_RATES_HZ;
use panogram_dsp::spectrum::Spectrum;

use self::feed::Feed;
use crate::input::error::Error;
use crate::input::gaps::Gaps;
use crate::input::settings::{Method, Settings};
use crate::papers::{GaussianLocator, LaplacianLocator};
use crate::parts::covariances::Covariances;
use crate::pictures::panogram::{Column, Panogram};
use crate::pictures::strokes::TrackStrokes;
use crate::sources::default_locator::DefaultLocator;
use crate::sources::locator::{Detection, Locator, UPDATE_SAMPLES};
use crate::sources::measure::side::filter::Undoing;
use crate::sources::select;

/// 32 ms, for 31.25 panogram columns a second.
pub const STEP_SAMPLES: usize = 1536;
const _: () = assert!(UPDATE_SAMPLES.is_multiple_of(STEP_SAMPLES as u64), "an update falls at the end of a step");
/// 85 ms: long enough to resolve a bass note, short enough to show a hi-hat.
const FRAME_SAMPLES: u64 = 4096;
/// How much audio is kept for measuring again, and how much of it is measured again when the frequency range changes.
pub const KEPT_AUDIO_S: usize = 16;
const REMEASURED_S: f64 = 8.0;

/// How much of the work there is time for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Load {
    #[default]
    Normal,
    /// A backlog is being worked off, so only its last layout is worth its cost.
    CatchingUp,
    /// The backlog is not shrinking fast enough. Audio is measured, but not clustered.
    Overloaded,
}

pub struct Engine {
    pub load: Load,
    pub settings: Settings,
    pub audio: AudioHistory,
    pub locator: Box<dyn Locator>,
    pub covariances: Covariances,
    pub panogram: Panogram,
    /// The tracks as they were at the last update, if there are any.
    pub track_strokes: Option<TrackStrokes>,
    sample_rate_hz: f64,
    feed: Feed,
    /// The mix, if it is not what is analysed.
    mix: Option<(Feed, AudioHistory)>,
    spectrum: Spectrum,
    undoing: Undoing,
    gaps: Gaps,
    last_boundary: u64,
    /// The audio before this sample is of another signal.
    fresh_since: u64,
}

impl Engine {
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return Err(Error::SampleRate(sample_rate_hz));
        }
        let spectrum = Spectrum::new(FRAME_SAMPLES as usize, *Settings::FREQUENCY_HZ.end());
        Ok(Self {
            load: Load::Normal,
            settings: settings.clamped(),
            audio: AudioHistory::new(KEPT_AUDIO_S * RATE_HZ),
            locator: locator_for(settings.method, 0),
            covariances: Covariances::new(spectrum.bin_count(), spectrum.bin_hz()),
            panogram: Panogram::new(spectrum.bin_count(), spectrum.bin_hz()),
            track_strokes: None,
            sample_rate_hz,
            feed: Feed::new(sample_rate_hz),
            mix: None,
            spectrum,
            undoing: Undoing::default(),
            gaps: Gaps::default(),
            last_boundary: 0,
            fresh_since: 0,
        })
    }

    pub fn set_settings(&mut self, settings: Settings) {
        let settings = settings.clamped();
        let is_same_range = (settings.min_hz, settings.max_hz) == (self.settings.min_hz, self.settings.max_hz);
        if settings.method != self.settings.method {
            self.locator = locator_for(settings.method, self.audio.end());
        } else if !is_same_range && matches!(settings.method, Method::Default | Method::Laplacian) {
            // These methods keep evidence over the whole song, and evidence from another frequency range is not valid
            // in the new range.
            self.locator = locator_for(settings.method, self.remeasured_since());
        }
        self.settings = settings;
    }

    /// Changes the settings when no audio will follow soon, so a new method takes the recent audio too.
    pub fn reconsider(&mut self, settings: Settings) {
        let settings = settings.clamped();
        let is_other_method = settings.method != self.settings.method;
        let is_other_range = (settings.min_hz, settings.max_hz) != (self.settings.min_hz, self.settings.max_hz);
        self.settings = settings;
        if is_other_method || is_other_range {
            self.locator = locator_for(settings.method, self.remeasured_since());
            self.locator.advance(&self.audio, &self.settings);
        }
    }

    fn remeasured_since(&self) -> u64 {
        let since = self.audio.end().saturating_sub(history::samples(REMEASURED_S));
        since.next_multiple_of(UPDATE_SAMPLES).max(self.fresh_since)
    }

    /// Forgets the sources, because another signal is analysed from now on: a remainder, or else the mix itself. No
    /// audio may be queued, as after a [`skip`](Self::skip).
    pub fn begin_afresh(&mut self, is_remainder: bool) {
        self.locator = locator_for(self.settings.method, self.audio.end());
        self.fresh_since = self.audio.end();
        self.track_strokes = None;
        self.set_remainder(is_remainder);
    }

    pub fn is_remainder(&self) -> bool {
        self.mix.is_some()
    }

    /// Says whether what is fed is a remainder.
    pub fn set_remainder(&mut self, is_remainder: bool) {
        self.mix = is_remainder.then(|| (Feed::new(self.sample_rate_hz), AudioHistory::new(UPDATE_SAMPLES as usize)));
    }

    /// The candidate sources as they now stand.
    pub fn locate(&mut self) -> Vec<Detection> {
        let detections = self.locator.locate(&self.audio, &self.settings);
        self.judged(detections)
    }

    /// The sources of all the audio, once no more will come.
    pub fn conclude(&mut self) -> Vec<Detection> {
        let detections = self.locator.conclude(&self.audio, &self.settings);
        self.judged(detections)
    }

    fn judged(&self, mut detections: Vec<Detection>) -> Vec<Detection> {
        for found in detections.iter_mut().filter(|_| self.is_remainder()) {
            found.confidence = select::doubting_hard_pans(found.confidence, found.position);
        }
        detections
    }

    /// Queues audio for [`step`](Self::step).
    pub fn feed(&mut self, frames: &[[f32; 2]]) {
        self.feed.push(frames);
    }

    /// Queues the same stretch of the mix, which only the pictures of a remainder need.
    pub fn feed_mix(&mut self, frames: &[[f32; 2]]) {
        self.mix.iter_mut().for_each(|(feed, _)| feed.push(frames));
    }

    pub fn mix(&self) -> &AudioHistory {
        self.mix.as_ref().map_or(&self.audio, |(_, audio)| audio)
    }

    /// Takes in the next 32 ms, if that much is queued, and passes its column to `on_column`.
    pub fn step(&mut self, on_column: Option<&mut dyn FnMut(Column)>) -> bool {
        if !self.feed.step(&mut self.audio) {
            return false;
        }
        if let Some((feed, audio)) = &mut self.mix {
            feed.step(audio);
        }
        let end = self.audio.end();
        let middle_s = self.time_s(end.saturating_sub(FRAME_SAMPLES / 2));
        if let Some(start) = end.checked_sub(FRAME_SAMPLES) {
            let bin_hz = self.spectrum.bin_hz();
            let mut stokes = self.spectrum.transform(self.audio.frame(start..end, 0));
            // The energy is divided among the sources at the angles that they are listed at.
            self.covariances.add_frame(self.undoing.undo(self.locator.side_filter(), stokes, bin_hz));
            if let Some(on_column) = on_column {
                if let Some((_, mix)) = &self.mix {
                    let start = mix.end().checked_sub(FRAME_SAMPLES);
                    stokes = self.spectrum.transform(start.and_then(|start| mix.frame(start..mix.end(), 0)));
                }
                on_column(self.panogram.column(middle_s, stokes, &self.settings));
            }
        }
        if self.is_at_update() {
            self.covariances.finish_moment(end, self.settings.history_s);
            match self.load {
                Load::Overloaded => self.locator.advance_without_clustering(&self.audio, &self.settings),
                Load::Normal | Load::CatchingUp => self.locator.advance(&self.audio, &self.settings),
            }
        }
        true
    }

    /// Completes the last update with silence. The cut itself, a click, is not measured.
    pub fn finish_update(&mut self) {
        self.audio.splice();
        self.feed.fill_with_silence(UPDATE_SAMPLES as usize);
        while !self.is_at_update() {
            self.step(None);
        }
    }

    pub fn is_at_update(&self) -> bool {
        self.audio.end().is_multiple_of(UPDATE_SAMPLES)
    }

    /// Notes that `seconds` of audio are missing. Nothing is measured across the gap.
    pub fn skip(&mut self, seconds: f64) {
        let unused = self.feed.restart();
        if let Some((feed, audio)) = &mut self.mix {
            feed.restart();
            audio.splice();
        }
        self.gaps.add(self.audio.end(), seconds + history::seconds(unused as u64));
        self.audio.splice();
    }

    /// The time in the input of a sample in the audio history.
    pub fn time_s(&self, sample: u64) -> f64 {
        self.gaps.skipped_s(sample) + history::seconds(sample)
    }

    /// The boundaries up to sample `until` that have not been returned before.
    pub fn take_boundaries_s(&mut self, until: u64) -> Vec<f64> {
        let segments = self.locator.segments(self.last_boundary);
        let ends = segments.iter().map(|span| span.end).filter(|&end| end > self.last_boundary && end <= until);
        let ends: Vec<u64> = ends.collect();
        self.last_boundary = ends.last().copied().unwrap_or(self.last_boundary);
        ends.into_iter().map(|end| self.time_s(end)).collect()
    }
}

/// The locator for the chosen method, starting at sample `start`.
pub fn locator_for(method: Method, start: u64) -> Box<dyn Locator> {
    match method {
        Method::Default => Box::new(DefaultLocator::new(start)),
        Method::Icassp2018 | Method::Thesis2017 => Box::new(GaussianLocator::new(start)),
        Method::Laplacian => Box::new(LaplacianLocator::new(start)),
    }
}
