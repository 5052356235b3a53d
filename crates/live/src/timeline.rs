//! The last five minutes of results, and the record of everything since Reset, as raw values.
//!
//! The worker thread writes it under a lock. The editor draws from a copy, and must not hold the lock while drawing.
//! The audio thread never touches it.
//!
//! Its times count analysed audio and never go back. [`Clock`]s relate them to the host's time.

use std::collections::VecDeque;
use std::sync::Arc;

use panogram_analysis::pictures::detail::{Maps, Row};
use panogram_analysis::pictures::overview::Overview;
use panogram_analysis::pictures::strokes::StrokeRow;
use panogram_analysis::sources::locator::Dot;
use panogram_analysis::{Column, Layout};
use panogram_dsp::spans::Joining;
use panogram_report::findings::Finding;

use crate::follower::{AnalysisOutput, Update};
use crate::palette::Palette;
use crate::record::Record;
use crate::tap::Transport;

pub const KEPT_S: f64 = 300.0;
/// The longest span that the panogram shows. After this much silence, scrolling changes nothing.
pub const LONGEST_SPAN_S: f64 = 60.0;
/// Older moments keep their backdrop only this often.
const BACKDROP_EVERY_S: f64 = 4.0;
/// A past moment's vectorscope is decimated by this factor.
const SCOPE_STRIDE: usize = 3;
/// Each update's weight in the frequency maps' exponential moving average, whose time constant is about 2.5 s.
const MAP_PART: f32 = 0.1;
/// The most clocks that are kept. Each seek, stop or gap adds a clock, and they label the time axis since Reset.
const MAX_CLOCKS: usize = 4096;
/// A clock must predict the host's time, or its bar, to within this. Otherwise a new clock is added.
const CLOCK_SLACK_S: f64 = 0.05;
/// A layout's time is the end of its audio, and a column's the middle, so they differ by less than this.
const SLACK_S: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Activity {
    /// No audio has come yet.
    #[default]
    Waiting,
    Running,
    /// The transport or the host has stopped, and the picture is held.
    Holding,
    /// More audio is waiting than can be clustered.
    Behind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    pub activity: Activity,
    pub sample_rate_hz: f32,
    pub is_mono: bool,
    /// Frames that did not fit in the ring, or were skipped.
    pub dropped_frames: u64,
    /// How often the analysis has panicked and restarted.
    pub faults: u32,
}

/// What is drawn behind a moment's sources.
#[derive(Clone, Default)]
pub struct Backdrop {
    pub cloud: Vec<Dot>,
    pub maps: Maps,
    pub scope: Vec<[f32; 2]>,
}

#[derive(Clone)]
pub struct Moment {
    pub layout: Arc<Layout>,
    backdrop: Option<Arc<Backdrop>>,
}

/// The host's transport from one time on.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub time_s: f64,
    pub transport: Transport,
    /// The gap that ends here. Zero for a seek, loop or stop.
    pub gap_s: Option<f64>,
}

impl Clock {
    pub fn host_s(&self, time_s: f64) -> Option<f64> {
        Some(self.transport.rolling_position_s()? + time_s - self.time_s)
    }

    pub fn bar(&self, time_s: f64) -> Option<f64> {
        let bars = self.transport.bars.filter(|_| self.transport.is_playing)?;
        Some(f64::from(bars.bar) + f64::from(bars.bars_per_s) * (time_s - self.time_s))
    }
}

#[derive(Clone, Default)]
pub struct Timeline {
    pub status: Status,
    pub columns: VecDeque<Arc<Column>>,
    /// The sharp panogram, and the tracks that are drawn over it.
    pub densities: VecDeque<Arc<Row>>,
    pub strokes: VecDeque<StrokeRow>,
    pub moments: VecDeque<Moment>,
    pub clocks: VecDeque<Clock>,
    /// The newest audio, for the vectorscope.
    pub scope: Arc<Vec<[f32; 2]>>,
    /// The log of findings since Reset.
    pub findings: Arc<Vec<Finding>>,
    pub record: Arc<Record>,
    pub palette: Arc<Palette>,
    /// Counts the changes of everything but the columns and the scope.
    pub revision: u64,
    /// How often the timeline has been cleared. Source ids start again each time.
    pub clears: u32,
    maps: Arc<Maps>,
    last_sound_s: Option<f64>,
}

impl Timeline {
    /// The timeline of a recording that was analysed offline, from `start_s` on. It has a record, but no columns or
    /// moments.
    pub fn of_whole(layout: Layout, overview: Overview, start_s: f64, sample_rate_hz: f32) -> Self {
        let mut timeline = Self { findings: Arc::new(panogram_report::findings::findings(&layout)), ..Self::default() };
        timeline.status.sample_rate_hz = sample_rate_hz;
        Arc::make_mut(&mut timeline.palette).add_layout(&layout);
        timeline.record = Arc::new(Record { overview, layout: Some(layout), start_s: Some(start_s) });
        let transport = Transport { sample_rate_hz, is_playing: true, position_s: Some(0.0), bars: None };
        timeline.note_transport(0.0, transport, None);
        timeline
    }

    pub fn clear(&mut self) {
        *self = Self { status: self.status, revision: self.revision + 1, clears: self.clears + 1, ..Self::default() };
    }

    /// A copy that goes back only `span_s`, but has the whole record. The large items are shared, not cloned.
    pub fn recent(&self, span_s: f64) -> Self {
        fn tail<T: Clone>(items: &VecDeque<T>, is_older: impl Fn(&T) -> bool) -> VecDeque<T> {
            items.range(items.partition_point(is_older).saturating_sub(1)..).cloned().collect()
        }
        let since_s = self.span_s()[1] - span_s;
        Self {
            columns: tail(&self.columns, |column| column.time_s < since_s),
            densities: tail(&self.densities, |row| row.time_s < since_s),
            strokes: tail(&self.strokes, |row| row.time_s < since_s),
            moments: tail(&self.moments, |moment| moment.layout.time_s < since_s),
            clocks: self.clocks.clone(),
            scope: self.scope.clone(),
            findings: self.findings.clone(),
            record: self.record.clone(),
            palette: self.palette.clone(),
            maps: self.maps.clone(),
            ..*self
        }
    }

    /// The time of the oldest and the newest column.
    pub fn span_s(&self) -> [f64; 2] {
        [self.columns.front(), self.columns.back()].map(|column| column.map_or(0.0, |column| column.time_s))
    }

    /// Whether there has been nothing but silence for as far back as can be shown.
    pub fn is_blank(&self) -> bool {
        self.last_sound_s.is_none_or(|sound_s| self.span_s()[1] - sound_s > LONGEST_SPAN_S)
    }

    pub fn add(&mut self, output: AnalysisOutput) {
        if let Some(scope) = output.scope {
            self.scope = Arc::new(scope);
        }
        output.columns.into_iter().for_each(|column| self.add_column(column));
        if let Some(detail) = output.detail {
            Arc::make_mut(&mut self.record).overview.add_detail(&detail);
            Arc::make_mut(&mut self.maps).blend(&detail.maps, MAP_PART);
            self.densities.extend(detail.densities.into_iter().map(Arc::new));
            self.strokes.extend(detail.strokes);
            self.revision += 1;
        }
        output.updates.into_iter().for_each(|update| self.add_moment(update));
    }

    /// Replaces the newest layout's parts with those of a new analysis of the same audio.
    pub fn revise(&mut self, Update { layout, since_reset, cloud, .. }: Update) {
        let Some(replaced) = self.moments.pop_back() else { return };
        let revised = |old: &Layout, Layout { sources, resting, wide_parts, diffuse_share, linked, .. }: Layout| {
            Layout { sources, resting, wide_parts, diffuse_share, linked, fading: Vec::new(), ..old.clone() }
        };
        let since_reset = revised(self.record.layout.as_ref().unwrap_or(&replaced.layout), since_reset);
        let layout = revised(&replaced.layout, layout);
        let findings = panogram_report::findings::findings(&layout);
        self.add_moment(Update { layout, since_reset, findings, cloud });
    }

    fn add_column(&mut self, column: Column) {
        let oldest_s = column.time_s - KEPT_S;
        if column.power.iter().any(|&power| power > 0.0) {
            self.last_sound_s = Some(column.time_s);
        }
        let record = Arc::make_mut(&mut self.record);
        record.start_s.get_or_insert(column.time_s);
        record.overview.add_column(&column);
        self.columns.push_back(Arc::new(column));
        while self.columns.pop_front_if(|column| column.time_s < oldest_s).is_some() {}
        while self.densities.pop_front_if(|row| row.time_s < oldest_s).is_some() {}
        while self.strokes.pop_front_if(|row| row.time_s < oldest_s).is_some() {}
        while self.moments.pop_front_if(|moment| moment.layout.time_s < oldest_s).is_some() {}
    }

    fn add_moment(&mut self, Update { layout, since_reset, findings, cloud }: Update) {
        Arc::make_mut(&mut self.record).layout = Some(since_reset);
        Arc::make_mut(&mut self.palette).add_layout(&layout);
        let mut backed = self.moments.iter_mut().rev().filter(|moment| moment.backdrop.is_some());
        if let Some(last) = backed.next()
            && backed.next().is_some_and(|before| last.layout.time_s - before.layout.time_s < BACKDROP_EVERY_S)
        {
            last.backdrop = None;
        }
        let scope = self.scope.iter().copied().step_by(SCOPE_STRIDE).collect();
        let backdrop = Backdrop { cloud, maps: Maps::clone(&self.maps), scope };
        self.moments.push_back(Moment { layout: Arc::new(layout), backdrop: Some(Arc::new(backdrop)) });
        self.findings = Arc::new(findings);
        self.revision += 1;
    }

    /// Records the transport of the audio at `time_s`, if the last clock does not predict it.
    pub fn note_transport(&mut self, time_s: f64, transport: Transport, gap_s: Option<f64>) {
        let clock = Clock { time_s, transport, gap_s };
        let agrees = |a: Option<f64>, b: Option<f64>| a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() < CLOCK_SLACK_S);
        let is_predicted = |last: &Clock| {
            agrees(last.host_s(time_s), clock.host_s(time_s)) && agrees(last.bar(time_s), clock.bar(time_s))
        };
        // A host whose position never makes sense must not fill the list.
        let is_too_soon = |last: &Clock| time_s - last.time_s < 0.1;
        if !self.clocks.back().is_some_and(|last| {
            (gap_s.is_none() && is_predicted(last)) || (gap_s.unwrap_or(0.0) == 0.0 && is_too_soon(last))
        }) {
            self.clocks.drain(..self.clocks.len().saturating_sub(MAX_CLOCKS));
            self.clocks.push_back(clock);
        }
    }

    /// The moments up to `time_s`, newest first.
    pub fn moments_until(&self, time_s: f64) -> impl Iterator<Item = &Moment> + Clone {
        self.moments.range(..self.moments.partition_point(|moment| moment.layout.time_s <= time_s + SLACK_S)).rev()
    }

    pub fn backdrop_at(&self, time_s: f64) -> Option<&Backdrop> {
        self.moments_until(time_s).find_map(|moment| moment.backdrop.as_deref())
    }

    pub fn column_at(&self, time_s: f64) -> Option<&Column> {
        Some(self.columns.get(self.columns.partition_point(|column| column.time_s <= time_s).checked_sub(1)?)?)
    }

    /// The host's time, if its transport was rolling.
    pub fn host_s(&self, time_s: f64) -> Option<f64> {
        self.clock_at(time_s)?.host_s(time_s)
    }

    /// The parts of the song that these spans cover, sorted and disjoint. A span is cut at each seek or loop. Where the
    /// transport was not rolling, the times stay as they are.
    pub fn host_spans_s(&self, spans_s: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let mut pieces_s = Vec::new();
        for &[mut start_s, end_s] in spans_s {
            let within =
                self.clocks.iter().map(|clock| clock.time_s).filter(move |&time_s| start_s < time_s && time_s < end_s);
            for cut_s in within.chain([end_s]) {
                let host_s = self.host_s(start_s).unwrap_or(start_s);
                pieces_s.push([host_s, host_s + (cut_s - start_s)]);
                start_s = cut_s;
            }
        }
        Joining { max_pause: CLOCK_SLACK_S, ..Joining::TOUCHING }.join(pieces_s)
    }

    pub fn clock_at(&self, time_s: f64) -> Option<&Clock> {
        self.clocks.get(self.clocks.partition_point(|clock| clock.time_s <= time_s).saturating_sub(1))
    }
}
