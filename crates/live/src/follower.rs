//! Runs an analyzer and collects the results that the editor needs.
//!
//! The worker thread runs it, and must not hold the timeline's lock meanwhile: the lock is taken only to append
//! results.

use panogram_analysis::engine::detail;
use panogram_analysis::engine::detail::DetailCollector;
use panogram_analysis::pictures::detail::Detail;
use panogram_analysis::sources::locator::Dot;
use panogram_analysis::{Analyzer, Column, Error, Event, Layout, Settings};
use panogram_report::findings::Finding;

/// The live vectorscope shows the last 128 ms.
const SCOPE_FRAMES: u64 = 6144;

/// A layout, with the summary since Reset, the findings and the cloud of measurements at that time.
pub struct Update {
    pub layout: Layout,
    pub since_reset: Layout,
    pub findings: Vec<Finding>,
    pub cloud: Vec<Dot>,
}

/// The results from one stretch of audio, on the timeline's time axis.
#[derive(Default)]
pub struct AnalysisOutput {
    pub columns: Vec<Column>,
    pub detail: Option<Detail>,
    pub updates: Vec<Update>,
    /// The newest audio, if there is a new column.
    pub scope: Option<Vec<[f32; 2]>>,
    /// Frames of the mix, each with the image of the track that is listened to.
    pub solo: Vec<[[f32; 2]; 2]>,
}

pub struct Follower {
    pub analyzer: Analyzer,
    collector: DetailCollector,
    /// Where on the time axis the analyzer's clock began.
    origin_s: f64,
}

impl Follower {
    pub fn new(sample_rate_hz: f64, settings: Settings, origin_s: f64) -> Result<Self, Error> {
        Ok(Self {
            analyzer: Analyzer::with_summary(sample_rate_hz, settings)?,
            collector: DetailCollector::default(),
            origin_s,
        })
    }

    pub fn push(&mut self, mix: &[[f32; 2]], tracks: &[impl AsRef<[[f32; 2]]>]) -> AnalysisOutput {
        let mut events = Vec::new();
        self.analyzer.push_with_tracks(mix, tracks, |event| events.push(event));
        let mut output =
            AnalysisOutput { detail: self.collector.take(self.analyzer.engine()), ..AnalysisOutput::default() };
        if let Some(detail) = &mut output.detail {
            detail.densities.iter_mut().for_each(|row| row.time_s += self.origin_s);
            detail.strokes.iter_mut().for_each(|row| row.time_s += self.origin_s);
        }
        for event in events {
            match event {
                Event::Column(column) => {
                    output.columns.push(Column { time_s: column.time_s + self.origin_s, ..column })
                }
                Event::Layout(layout) => output.updates.push(self.update_of(layout)),
                Event::Solo(frames) => output.solo.extend(frames),
            }
        }
        if !output.columns.is_empty() {
            output.scope = Some(detail::newest_frames(self.analyzer.engine(), SCOPE_FRAMES));
        }
        output
    }

    /// Lists the sources again under these settings. The layout has no meters and no findings.
    pub fn reconsider(&mut self, settings: Settings) -> Update {
        let layout = self.analyzer.reconsider(settings);
        self.update_of(layout)
    }

    fn update_of(&mut self, mut layout: Layout) -> Update {
        let mut since_reset = self.analyzer.since_reset(&layout);
        since_reset.shift_times(self.origin_s);
        layout.shift_times(self.origin_s);
        Update {
            findings: panogram_report::findings::findings(&layout),
            layout,
            since_reset,
            cloud: detail::recent_cloud(self.analyzer.engine()),
        }
    }
}
