//! Live analysis: what plays now, against all that has been heard.

use panogram_dsp::history;

use crate::engine::Engine;
use crate::findings::log::Log;
use crate::input::error::Error;
use crate::input::settings::Settings;
use crate::layout::{Layout, Source};
use crate::meters::meter::Meters;
use crate::parts::shares::Shares;
use crate::parts::wide::WideMeter;
use crate::pictures::panogram::Column;
use crate::sources::locator::UPDATE_SAMPLES;
use crate::sources::song::tracker::{Lists, SourceTracker};

/// A boundary is reported once this much later audio has failed to move it.
const BOUNDARY_DELAY_S: f64 = 3.0;
/// Level shares are averaged over this long, if the history is no shorter.
pub const SHARE_S: f64 = 6.0;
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
    /// The listed sources with the levels that they last had.
    described: Vec<Source>,
    /// While set, audio is taken in but no layout is made.
    is_catching_up: bool,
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
            described: Vec::new(),
            is_catching_up: false,
        })
    }

    /// Analyses the next `[left, right]` frames. NaN and infinity count as silence.
    pub fn push(&mut self, frames: &[[f32; 2]], mut on_event: impl FnMut(Event)) {
        for frames in frames.chunks(FEED_FRAMES) {
            self.engine.feed(frames);
            self.meters.feed(frames);
            let mut newest = None;
            while self.engine.step(Some(&mut |column| newest = Some(column))) {
                self.meters.step(&mut |observation| self.faults.take(observation));
                if let Some(column) = newest.take() {
                    on_event(Event::Column(Column { meters: self.meters.reading(), ..column }));
                }
                if self.engine.is_at_update() && !self.is_catching_up {
                    on_event(Event::Layout(self.update()));
                }
            }
        }
    }

    /// Tells the analyzer that `seconds` of audio were lost. Nothing is measured across the gap.
    pub fn skip(&mut self, seconds: f64) {
        self.engine.skip(if seconds.is_finite() { seconds.max(0.0) } else { 0.0 });
        self.meters
            .resume_at(self.engine.time_s(self.engine.audio.end()), &mut |observation| self.faults.take(observation));
    }

    /// Changes the settings from now on. A new method starts with an empty history. Under a new
    /// frequency range, nothing counts that is older than the history.
    pub fn set_settings(&mut self, settings: Settings) {
        self.engine.set_settings(settings);
    }

    fn update(&mut self) -> Layout {
        let mut layout = self.list_sources();
        self.meters.describe_now(&mut layout);
        layout.faults = self.faults.follow(&layout, [layout.time_s - history::seconds(UPDATE_SAMPLES), layout.time_s]);
        layout
    }

    /// Lists the sources as they now stand, and describes them.
    fn list_sources(&mut self) -> Layout {
        let engine = &mut self.engine;
        let now = engine.audio.end();
        let detections = engine.locator.locate(&engine.audio, &engine.settings);
        self.tracker.update(detections, now, engine.settings.confidence_needed());
        let Lists { playing: sources, resting, fading } = self.tracker.lists(now, |sample| engine.time_s(sample));
        let since = now.saturating_sub(history::samples(SHARE_S));
        self.wide.follow(&engine.covariances, sources.iter().chain(&fading), since, &engine.settings);
        let mut shares = Shares::measure(&engine.covariances, &sources, since, &engine.settings);
        let boundaries_s = engine.take_boundaries_s(now.saturating_sub(history::samples(BOUNDARY_DELAY_S)));
        let mut layout =
            Layout { time_s: engine.time_s(now), sources, resting, fading, boundaries_s, ..Layout::default() };
        layout.wide_parts = self.wide.take_from(&mut shares, &engine.covariances.bands);
        shares.describe(&engine.covariances.bands, &mut layout);
        self.recall_levels(&mut layout);
        layout
    }

    /// A resting source has no level to measure, so it keeps the one that it last had.
    fn recall_levels(&mut self, layout: &mut Layout) {
        for source in &mut layout.resting {
            if let Some(earlier) = self.described.iter().find(|earlier| earlier.id == source.id) {
                source.level_share = earlier.level_share;
                source.spectrum = earlier.spectrum;
                source.low_hz = earlier.low_hz;
                source.high_hz = earlier.high_hz;
                source.mono_loss_db = earlier.mono_loss_db;
            }
        }
        self.described = [&layout.sources[..], &layout.resting].concat();
    }

    /// While catching up on a backlog, only the last update is worth its cost.
    pub fn set_catching_up(&mut self, is_catching_up: bool) {
        self.is_catching_up = is_catching_up;
    }

    /// Lists the sources again under these settings, with no new audio. The layout has no meters.
    pub fn reconsider(&mut self, settings: Settings) -> Layout {
        self.engine.reconsider(settings);
        self.list_sources()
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
