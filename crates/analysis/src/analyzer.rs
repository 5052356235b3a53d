//! Live analysis: turns a stream of audio into panogram columns and layouts. Which sources play now is judged against
//! the evidence of all the audio so far.
//!
//! Linked tracks are fitted and subtracted first. The blind search then looks at their remainder, and the two are joined.

use panogram_dsp::history;

use crate::engine::{Engine, Load};
use crate::findings::log::Log;
use crate::input::error::Error;
use crate::input::settings::Settings;
use crate::layout::track::{Label, Linked, Remainder};
use crate::layout::{Layout, Source};
use crate::meters::meter::Meters;
use crate::parts::joining::{self, TrackSources};
use crate::parts::leftovers::Admitted;
use crate::parts::shares::Shares;
use crate::parts::summary::{NO_ID, Summary};
use crate::parts::wide::WideMeter;
use crate::pictures::panogram::Column;
use crate::sources::locator::UPDATE_SAMPLES;
use crate::sources::song::tracker::{Lists, SourceTracker, entering_confidence};
use crate::tracks::fitter::TrackFitter;
use crate::tracks::{NO_TRACKS, Period};

/// A boundary is reported once this much later audio has failed to move it.
const BOUNDARY_DELAY_S: f64 = 3.0;
/// Level shares are averaged over this long, if the history is no shorter.
const SHARE_S: f64 = 6.0;
/// The summary divides the energy this often: 2 s, which even the shortest history holds.
const SUMMARY_WINDOW_SAMPLES: u64 = 8 * UPDATE_SAMPLES;
/// Input is resampled this many frames at a time, so a huge block needs no huge buffer.
pub(super) const FEED_FRAMES: usize = 8192;

/// Something that the [`Analyzer`] has to show.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "events are few, and each is moved only once")]
pub enum Event {
    /// The next panogram column. There are 31.25 a second.
    Column(Column),
    /// The sources as they now stand. There is one update every 256 ms.
    Layout(Layout),
    /// The next frames of the mix, each with the image of the track that is [soloed](Analyzer::solo).
    Solo(Vec<[[f32; 2]; 2]>),
}

/// Finds and follows the sources in a stream of stereo audio.
///
/// It has no thread or clock, and the same samples give the same events however they are split
/// into blocks. It allocates, so it does not belong on an audio thread.
pub struct Analyzer {
    engine: Engine,
    meters: Meters,
    faults: Log,
    tracker: SourceTracker,
    wide: WideMeter,
    /// The sources that the blind search lists, with the levels that they last had.
    blind: Vec<Source>,
    /// How much of the mix they were found in.
    remainder: Remainder,
    /// Kept only for the editor, since nothing else shows it.
    summary: Option<Summary>,
    sample_rate_hz: f64,
    /// The time of the next frame to be pushed.
    time_s: f64,
    /// There is one while there are tracks.
    fitter: Option<TrackFitter>,
    track_sources: TrackSources,
    admitted: Admitted,
    /// Whether a track has come or gone since the last audio.
    is_relinked: bool,
}

impl Analyzer {
    /// Settings that are out of range are taken as the nearest that are in range.
    ///
    /// # Errors
    /// If the sample rate is not between 1 and 768 kHz.
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        Ok(Self {
            engine: Engine::new(sample_rate_hz, settings)?,
            meters: Meters::new(sample_rate_hz),
            faults: Log::new(sample_rate_hz.round()),
            tracker: SourceTracker::default(),
            wide: WideMeter::default(),
            blind: Vec::new(),
            remainder: Remainder::ALL,
            summary: None,
            sample_rate_hz,
            time_s: 0.0,
            fitter: None,
            track_sources: TrackSources::default(),
            admitted: Admitted::default(),
            is_relinked: false,
        })
    }

    /// An analyzer that also keeps a [summary](Self::since_reset).
    pub fn with_summary(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        Ok(Self { summary: Some(Summary::default()), ..Self::new(sample_rate_hz, settings)? })
    }

    /// Analyses the next `[left, right]` frames. NaN and infinity count as silence.
    pub fn push(&mut self, frames: &[[f32; 2]], on_event: impl FnMut(Event)) {
        self.push_with_tracks(frames, NO_TRACKS, on_event);
    }

    /// The same with as many frames of each track that has been added. Its events then come about 45 ms later.
    pub fn push_with_tracks(
        &mut self,
        mix: &[[f32; 2]],
        tracks: &[impl AsRef<[[f32; 2]]>],
        mut on_event: impl FnMut(Event),
    ) {
        if std::mem::take(&mut self.is_relinked) {
            self.forget_the_remainder();
        }
        self.time_s += mix.len() as f64 / self.sample_rate_hz;
        let Some(mut fitter) = self.fitter.take() else {
            return mix.chunks(FEED_FRAMES).for_each(|mix| self.analyze(mix, mix, None, &mut on_event));
        };
        fitter.push(mix, tracks, |fitter, piece| {
            piece.gap_s.into_iter().for_each(|gap_s| self.skip_now(gap_s));
            if !piece.solo.is_empty() {
                on_event(Event::Solo(piece.mix.iter().zip(piece.solo).map(|(&mix, &solo)| [mix, solo]).collect()));
            }
            self.analyze(piece.mix, piece.remainder, Some(fitter), &mut on_event);
        });
        self.fitter = Some(fitter);
    }

    fn analyze(
        &mut self,
        mix: &[[f32; 2]],
        remainder: &[[f32; 2]],
        fitter: Option<&TrackFitter>,
        on_event: &mut dyn FnMut(Event),
    ) {
        self.engine.feed(remainder);
        self.engine.feed_mix(mix);
        self.meters.feed(mix);
        let mut newest = None;
        while self.engine.step(Some(&mut |column| newest = Some(column))) {
            self.meters.step(&mut |observation| self.faults.take(observation));
            if let Some(column) = newest.take() {
                on_event(Event::Column(Column { meters: self.meters.reading(), ..column }));
            }
            if self.engine.is_at_update() {
                self.engine.track_strokes = fitter.map(TrackFitter::strokes);
                match self.engine.load {
                    Load::Normal => on_event(Event::Layout(self.update(fitter))),
                    Load::CatchingUp if self.is_summary_due() => self.find_sources(),
                    Load::CatchingUp | Load::Overloaded => self.close_summary_window(false),
                }
            }
        }
    }

    /// Tells the analyzer that `seconds` of audio were lost. Nothing is measured across the gap.
    pub fn skip(&mut self, seconds: f64) {
        let seconds = if seconds.is_finite() { seconds.max(0.0) } else { 0.0 };
        self.time_s += seconds;
        match &mut self.fitter {
            Some(fitter) => fitter.skip(seconds),
            None => self.skip_now(seconds),
        }
    }

    fn skip_now(&mut self, seconds: f64) {
        self.engine.skip(seconds);
        self.meters
            .resume_at(self.engine.time_s(self.engine.audio.end()), &mut |observation| self.faults.take(observation));
    }

    /// Adds a track after the others.
    pub fn add_track(&mut self, label: Label) {
        let new = || TrackFitter::live(self.sample_rate_hz, self.time_s).expect("the engine has accepted the rate");
        self.fitter.get_or_insert_with(new).add(label);
        self.is_relinked = true;
    }

    pub fn remove_track(&mut self, track: usize) {
        self.fitter.iter_mut().for_each(|fitter| fitter.remove(track));
        if let Some(fitter) = self.fitter.take_if(|fitter| fitter.track_count() == 0) {
            self.skip_now(fitter.waiting_s());
            self.track_sources = TrackSources::default();
        }
        self.is_relinked = true;
    }

    pub fn rename_track(&mut self, track: usize, label: Label) {
        self.fitter.iter_mut().for_each(|fitter| fitter.rename(track, label.clone()));
    }

    /// Says that the tracks' audio was missing until now, so that what was found so far is not of their remainder.
    pub fn resume_tracks(&mut self) {
        self.is_relinked |= self.fitter.is_some();
    }

    /// Has the image of the track with this id come as [`Event::Solo`].
    pub fn solo(&mut self, id: Option<u32>) {
        self.fitter.iter_mut().for_each(|fitter| fitter.solo(id));
    }

    /// With other tracks the remainder is another signal, of which the blind search's evidence says nothing.
    fn forget_the_remainder(&mut self) {
        self.skip_now(0.0);
        self.engine.begin_afresh(self.fitter.is_some());
        self.tracker.clear();
        self.remainder = Remainder::ALL;
        self.wide = WideMeter::default();
        let now = self.engine.audio.end() / UPDATE_SAMPLES * UPDATE_SAMPLES;
        self.summary.iter_mut().for_each(|summary| *summary = Summary::since(now));
    }

    /// Changes the settings from now on. A new method starts with an empty history. Under a new
    /// frequency range, nothing counts that is older than the history.
    pub fn set_settings(&mut self, settings: Settings) {
        self.engine.set_settings(settings);
    }

    /// The flow of one update, after the engine has measured, segmented and clustered its audio.
    fn update(&mut self, fitter: Option<&TrackFitter>) -> Layout {
        self.find_sources();
        let mut layout = self.describe_parts(fitter);
        self.meters.describe_now(&mut layout);
        layout.faults = self.faults.follow(&layout, [layout.time_s - history::seconds(UPDATE_SAMPLES), layout.time_s]);
        layout
    }

    /// Selects the candidates as they now stand, and gives each the id of the source that it continues.
    fn find_sources(&mut self) {
        let engine = &mut self.engine;
        let detections = engine.locate();
        self.tracker.update(
            detections.clone(),
            engine.audio.end(),
            entering_confidence(engine.settings.confidence_needed()),
        );
        let listed = self.tracker.listed();
        let unlisted = detections.iter().filter(|found| listed.clone().all(|(_, own)| own.position != found.position));
        let candidates = listed.clone().chain(unlisted.map(|found| (NO_ID, found)));
        let has_new_source = self.summary.as_mut().is_some_and(|summary| summary.note(candidates));
        drop(listed);
        self.close_summary_window(has_new_source);
    }

    fn is_summary_due(&self) -> bool {
        let due = |summary: &Summary| summary.divided_until() + SUMMARY_WINDOW_SAMPLES;
        self.summary.as_ref().is_some_and(|summary| self.engine.audio.end() >= due(summary))
    }

    /// Closes the summary's window when it is due, or at once for a new source, so that the source has a level without
    /// waiting.
    fn close_summary_window(&mut self, has_new_source: bool) {
        let is_due = has_new_source || self.is_summary_due();
        if let Some(summary) = self.summary.as_mut().filter(|_| is_due) {
            let now = self.engine.audio.end() / UPDATE_SAMPLES * UPDATE_SAMPLES;
            summary.close_window(&self.engine.covariances, now, &self.engine.settings);
        }
    }

    /// Lists the sources, finds the wide parts in what they leave, and divides the energy among them all. Then
    /// joins them with the tracks.
    fn describe_parts(&mut self, fitter: Option<&TrackFitter>) -> Layout {
        let engine = &mut self.engine;
        let now = engine.audio.end();
        let Lists { playing: sources, resting, fading } = self.tracker.lists(now, |sample| engine.time_s(sample));
        let since = now.saturating_sub(history::samples(SHARE_S));
        self.wide.follow(&engine.covariances, sources.iter().chain(&fading), since, &engine.settings);
        let mut shares = Shares::measure(&engine.covariances, &sources, since, &engine.settings);
        let boundaries_s = engine.take_boundaries_s(now.saturating_sub(history::samples(BOUNDARY_DELAY_S)));
        let mut layout =
            Layout { time_s: engine.time_s(now), sources, resting, fading, boundaries_s, ..Layout::default() };
        layout.wide_parts = self.wide.take_from(&mut shares, &engine.covariances.bands, None);
        layout.mono_below_hz = engine.locator.side_filter().mono_below_hz();
        shares.describe(&engine.covariances.bands, &mut layout);
        self.recall_levels(&mut layout);
        self.blind = [&layout.sources[..], &layout.resting].concat();
        if let Some(fitter) = fitter {
            self.join_tracks(&mut layout, fitter.linked(Period::Recent));
        }
        layout
    }

    fn join_tracks(&mut self, layout: &mut Layout, mut linked: Linked) {
        if self.is_relinked {
            // With no audio since the tracks changed, what is listed is still of the signal before.
            linked.remainder = self.remainder;
        } else {
            let listed = || self.tracker.listed();
            let active = |id: u32| listed().filter(move |(own, _)| *own == id).flat_map(|(_, found)| &found.active);
            let played_s = |id: u32| history::seconds(active(id).map(|span| span.end - span.start).sum());
            self.admitted.follow(layout, linked.remainder, played_s);
            self.remainder = linked.remainder;
        }
        self.drop_leftovers(layout);
        self.track_sources.assign(&mut linked, || self.tracker.new_id());
        joining::join(layout, linked);
    }

    fn drop_leftovers(&self, layout: &mut Layout) {
        if self.engine.is_remainder() {
            self.admitted.drop_others(layout);
        }
    }

    /// A resting source has no level to measure, so it keeps the one that it last had.
    fn recall_levels(&mut self, layout: &mut Layout) {
        for source in &mut layout.resting {
            if let Some(earlier) = self.blind.iter().find(|earlier| earlier.id == source.id) {
                source.level_share = earlier.level_share;
                source.spectrum = earlier.spectrum;
                source.low_hz = earlier.low_hz;
                source.high_hz = earlier.high_hz;
                source.mono_loss_db = earlier.mono_loss_db;
            }
        }
    }

    pub fn set_load(&mut self, load: Load) {
        self.engine.load = load;
    }

    /// All that has been heard, as of the layout `now`: every known source, playing or resting, with its level and its
    /// times. Without a summary those are empty.
    pub fn since_reset(&self, now: &Layout) -> Layout {
        let mut sources = self.blind.clone();
        sources.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
        let mut whole = Layout {
            sources,
            resting: Vec::new(),
            fading: Vec::new(),
            meters: now.meters_since_reset,
            bands: now.bands_since_reset.clone(),
            ..now.clone()
        };
        self.meters.describe_song(&mut whole);
        let no_summary = Summary::default();
        let summary = self.summary.as_ref().unwrap_or(&no_summary);
        summary.describe(&self.engine.covariances.bands, &mut whole, |sample| self.engine.time_s(sample));
        if let Some(fitter) = &self.fitter {
            let mut linked = fitter.linked(Period::Whole);
            linked.remainder = if self.is_relinked { self.remainder } else { linked.remainder };
            self.track_sources.recall(&mut linked);
            self.drop_leftovers(&mut whole);
            joining::join_whole(&mut whole, linked);
        }
        whole
    }

    /// Lists the sources again under these settings, with no new audio. The layout has no meters.
    pub fn reconsider(&mut self, settings: Settings) -> Layout {
        self.engine.reconsider(settings);
        self.find_sources();
        let fitter = self.fitter.take();
        let layout = self.describe_parts(fitter.as_ref());
        self.fitter = fitter;
        layout
    }

    /// Drops a resting source from the list, until it is heard again.
    pub fn forget(&mut self, id: u32) {
        self.tracker.forget(id);
    }

    /// For the editor to take its pictures from.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.engine
    }
}
