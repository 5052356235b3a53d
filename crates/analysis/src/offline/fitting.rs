//! The half of an offline analysis that fits the sources and divides the energy among them.

use panogram_dsp::history::{self, RATE_HZ};

use super::measuring::Batch;
use crate::engine::Engine;
use crate::engine::detail::DetailCollector;
use crate::input::error::Error;
use crate::input::settings::{Method, Settings};
use crate::layout::{Layout, Source};
use crate::papers::Pooling;
use crate::parts::summary::{MIN_CONFIDENCE, NO_ID, Summary};
use crate::pictures::overview::Overview;
use crate::sources::locator::{Detection, UPDATE_SAMPLES};

/// 15.4 s.
const WINDOW_SAMPLES: u64 = 60 * UPDATE_SAMPLES;

pub struct FittingHalf {
    pub engine: Engine,
    pub overview: Option<Overview>,
    summary: Summary,
    boundaries_s: Vec<f64>,
    taker: DetailCollector,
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
            summary: Summary::default(),
            boundaries_s: Vec::new(),
            taker: DetailCollector::default(),
        })
    }

    pub fn take(&mut self, batch: Batch) {
        self.engine.locator.adopt(batch.blocks);
        self.engine.feed(&batch.frames);
        self.engine.feed_mix(&batch.mix);
        self.engine.track_strokes = batch.track_strokes;
        while self.step() {
            if self.engine.audio.end() == self.summary.divided_until() + WINDOW_SAMPLES {
                let detections = self.engine.locate();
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
        let mut detections = self.engine.conclude();
        if self.engine.audio.end() > self.summary.divided_until() {
            self.divide_window(&detections);
        }
        self.summary.pool_wide(&self.engine.covariances, &self.engine.settings);
        self.boundaries_s.retain(|&boundary_s| boundary_s < start_s + duration_s);

        detections.retain(|found| found.confidence >= MIN_CONFIDENCE);
        detections.sort_by(|a, b| a.position.angle_deg().total_cmp(&b.position.angle_deg()));
        let confidence_needed = self.engine.settings.confidence_needed();
        let (found, doubtful): (Vec<_>, Vec<_>) =
            detections.iter().partition(|found| found.confidence >= confidence_needed);
        let source = |(found, id): (&Detection, u32)| {
            self.summary.note_times(id, found);
            Source { id, ..found.to_source() }
        };
        let mut layout = Layout {
            time_s: start_s + duration_s,
            sources: found.into_iter().zip(1..).map(source).collect(),
            doubtful: doubtful.into_iter().map(Detection::to_source).collect(),
            boundaries_s: self.boundaries_s,
            mono_below_hz: self.engine.locator.side_filter().mono_below_hz(),
            ..Layout::default()
        };
        let time_s = |sample: u64| start_s + history::seconds(sample).min(duration_s);
        self.summary.describe(&self.engine.covariances.bands, &mut layout, time_s);
        (layout, self.overview.unwrap_or_default())
    }

    /// Divides the energy since the last window among the candidates that played in it.
    fn divide_window(&mut self, detections: &[Detection]) {
        let engine = &mut self.engine;
        let now = engine.audio.end();
        self.summary.note(detections.iter().map(|found| (NO_ID, found)));
        self.summary.close_window(&engine.covariances, now, &engine.settings);
        self.boundaries_s.extend(engine.take_boundaries_s(now));
    }
}
