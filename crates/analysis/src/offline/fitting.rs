//! The half of an offline analysis that fits the sources and divides the energy among them.
//!
//! Only the levels are taken a window at a time, which keeps memory flat.

use std::ops::Range;

use panogram_dsp::history::{
    RATE_HZ, {self},
};
use panogram_dsp::spans::Joining;

use super::measuring::Batch;
use crate::engine::Engine;
use crate::engine::detail::DetailTaker;
use crate::input::error::Error;
use crate::input::settings::{Method, Settings};
use crate::layout::{Layout, Source};
use crate::papers::Pooling;
use crate::parts::energies::Energies;
use crate::parts::wide::WideMeter;
use crate::pictures::overview::Overview;
use crate::sources::locator::{Detection, UPDATE_SAMPLES};

/// 15.4 s.
const WINDOW_SAMPLES: u64 = 60 * UPDATE_SAMPLES;
/// A candidate below this confidence is given no part of the energy.
const MIN_CONFIDENCE: f32 = 0.1;
/// A pause shorter than this does not split a source's active time.
const PAUSE_S: f64 = 2.0;

pub struct FittingHalf {
    pub engine: Engine,
    pub overview: Option<Overview>,
    divided_until: u64,
    energies: Energies,
    wide: WideMeter,
    boundaries_s: Vec<f64>,
    taker: DetailTaker,
}

impl FittingHalf {
    pub fn new(settings: Settings) -> Result<Self, Error> {
        let settings = Settings { history_s: history::seconds(WINDOW_SAMPLES) as f32, ..settings };
        let mut engine = Engine::new(RATE_HZ as f64, settings)?;
        if settings.method != Method::Default {
            engine.locator = Box::new(Pooling::new(engine.locator));
        }
        Ok(Self {
            engine,
            overview: None,
            divided_until: 0,
            energies: Energies::default(),
            wide: WideMeter::default(),
            boundaries_s: Vec::new(),
            taker: DetailTaker::default(),
        })
    }

    pub fn take(&mut self, batch: Batch) {
        self.engine.locator.adopt(batch.blocks);
        self.engine.feed(&batch.frames);
        while self.step() {
            if self.engine.audio.end() == self.divided_until + WINDOW_SAMPLES {
                let detections = self.engine.locator.locate(&self.engine.audio, &self.engine.settings);
                self.divide_window(&detections);
            }
        }
    }

    fn step(&mut self) -> bool {
        let Some(overview) = &mut self.overview else { return self.engine.step(None) };
        let has_stepped = self.engine.step(Some(&mut |column| overview.add_column(&column)));
        self.take_detail();
        has_stepped
    }

    fn take_detail(&mut self) {
        if let Some(overview) = &mut self.overview
            && let Some(detail) = self.taker.take(&mut self.engine)
        {
            overview.add_detail(&detail);
        }
    }

    /// The layout of all that was taken, but for its meters.
    pub fn finish(mut self, duration_s: f64) -> (Layout, Overview) {
        let start_s = self.engine.time_s(0);
        self.engine.finish_update();
        self.take_detail();
        let mut detections = self.engine.locator.conclude(&self.engine.audio, &self.engine.settings);
        if self.engine.audio.end() > self.divided_until {
            self.divide_window(&detections);
        }
        self.boundaries_s.retain(|&boundary_s| boundary_s < start_s + duration_s);

        detections.retain(|found| found.confidence >= MIN_CONFIDENCE);
        detections.sort_by(|a, b| a.position.angle_deg().total_cmp(&b.position.angle_deg()));
        let confidence_needed = self.engine.settings.confidence_needed();
        let (found, doubtful): (Vec<_>, Vec<_>) =
            detections.iter().partition(|found| found.confidence >= confidence_needed);
        let source = |(index, found): (usize, &&Detection)| Source {
            id: index as u32 + 1,
            active_s: active_s(&found.active, start_s, duration_s),
            ..found.to_source()
        };
        let mut layout = Layout {
            time_s: start_s + duration_s,
            sources: found.iter().enumerate().map(source).collect(),
            doubtful: doubtful.into_iter().map(Detection::to_source).collect(),
            boundaries_s: self.boundaries_s,
            ..Layout::default()
        };
        let mut shares = self.energies.shares_of(&layout.sources, self.engine.covariances.bands.count());
        layout.wide_parts = self.wide.take_from(&mut shares, &self.engine.covariances.bands);
        shares.describe(&self.engine.covariances.bands, &mut layout);
        (layout, self.overview.unwrap_or_default())
    }

    /// Divides the energy since the last window among the candidates that played in it.
    fn divide_window(&mut self, detections: &[Detection]) {
        let engine = &mut self.engine;
        let (since, now) = (self.divided_until, engine.audio.end());
        let has_stopped = |found: &Detection| {
            let last_active = found.active.iter().map(|span| span.end).max().unwrap_or(0);
            (1..=since).contains(&found.last_heard.max(last_active))
        };
        let played = detections.iter().filter(|found| found.confidence >= MIN_CONFIDENCE && !has_stopped(found));
        let sources: Vec<Source> = played.map(Detection::to_source).collect();
        self.energies.add_window(&engine.covariances, &sources, since..now, &engine.settings);
        let known = sources.iter().filter(|source| source.confidence >= engine.settings.confidence_needed());
        self.wide.pool(&engine.covariances, known, since, &engine.settings);
        self.boundaries_s.extend(engine.take_boundaries_s(now));
        self.divided_until = now;
    }
}

/// Spans of samples as times in the recording, with short pauses closed.
fn active_s(spans: &[Range<u64>], start_s: f64, duration_s: f64) -> Vec<[f64; 2]> {
    let time_s = |sample: u64| start_s + history::seconds(sample).min(duration_s);
    let spans_s = spans.iter().map(|span| [span.start, span.end].map(time_s)).collect();
    Joining { max_pause: PAUSE_S, max_spans: usize::MAX }.join(spans_s)
}
