//! Scores reported sources against a labelled mix, offline and live: precision, recall, angle RMSE, dropouts and id
//! switches. A true position is "due" when it has been audible for long enough that missing it is an error.

use std::iter::Sum;
use std::ops::AddAssign;

use panogram_analysis::{Analyzer, Event, Layout, OfflineAnalyzer, Settings, Source};
use panogram_dsp::history::RATE_HZ;
use panogram_dsp::stokes::ONE_CHANNEL_DEG;
use panogram_testing::Placement;
use panogram_testing::desk::{FRAME_S, LabelledMix, Tolerance, TruePosition};

/// A position must be found once it has been audible for 3 s.
const HEARD_FRAMES: usize = (3.0 / FRAME_S) as usize;
/// Live, those 3 s must lie within the last 6 s ...
const RECENT_FRAMES: usize = 2 * HEARD_FRAMES;
/// ... and it must have been audible in the last second.
const PRESENT_FRAMES: usize = (1.0 / FRAME_S) as usize;
/// Live updates are scored from this time on.
const SETTLED_S: f64 = 4.0;

/// The time that a list of sources describes.
#[derive(Clone, Copy)]
pub enum When {
    WholeFile,
    Live { time_s: f64 },
}

/// What one reported source is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// It is the true position with this index, which need not be due.
    Hit(usize),
    /// It counts neither way: it is the auto-panned track, or may be one of a mix's unknown sources.
    Excused,
    False,
}

/// Whether angle, delay and polarity all match.
pub fn is_hit(source: &Source, placement: Placement, tolerance: Tolerance) -> bool {
    let has_angle = (source.angle_deg - placement.angle_deg).abs() < tolerance.angle_deg;
    let has_delay = source.delay_ms.is_some_and(|delay_ms| (delay_ms - placement.delay_ms).abs() < tolerance.delay_ms);
    let is_hard = placement.angle_deg.abs() > ONE_CHANNEL_DEG;
    has_angle && (is_hard || (has_delay && source.inverted == placement.inverted))
}

/// Whether a position of this mix must be reported.
pub fn is_due(position: &TruePosition, mix: &LabelledMix, when: When) -> bool {
    let heard_in = |frames: &[bool]| frames.iter().filter(|&&is_audible| is_audible).count();
    match when {
        _ if mix.is_all_due => true,
        When::WholeFile => heard_in(&position.audible) >= HEARD_FRAMES,
        When::Live { time_s } => {
            let now = ((time_s / f64::from(FRAME_S)) as usize).min(position.audible.len());
            let heard_in_last = |frames: usize| heard_in(&position.audible[now.saturating_sub(frames)..now]);
            heard_in_last(RECENT_FRAMES) >= HEARD_FRAMES && heard_in_last(PRESENT_FRAMES) > 0
        }
    }
}

/// A verdict on each source. Matching is greedy: each true position takes only its nearest hit, so a duplicate is
/// false.
pub fn judge(sources: &[Source], mix: &LabelledMix) -> Vec<Verdict> {
    let unmatched = if mix.has_unknown_sources { Verdict::Excused } else { Verdict::False };
    let mut verdicts = vec![unmatched; sources.len()];
    for (position, &TruePosition { placement, .. }) in mix.truth.iter().enumerate() {
        let error_deg = |&index: &usize| (sources[index].angle_deg - placement.angle_deg).abs();
        let free = (0..sources.len()).filter(|&index| verdicts[index] == unmatched);
        let hits = free.filter(|&index| is_hit(&sources[index], placement, mix.tolerance));
        if let Some(nearest) = hits.min_by(|a, b| error_deg(a).total_cmp(&error_deg(b))) {
            verdicts[nearest] = Verdict::Hit(position);
        }
    }
    if let Some(swing_deg) = &mix.swing_deg {
        let reach_deg = swing_deg.start - mix.tolerance.angle_deg..swing_deg.end + mix.tolerance.angle_deg;
        let follows_swing = |source: &Source| source.moving && reach_deg.contains(&source.angle_deg);
        let moving_source =
            (0..sources.len()).find(|&index| verdicts[index] == unmatched && follows_swing(&sources[index]));
        if let Some(moving_source) = moving_source {
            verdicts[moving_source] = Verdict::Excused;
        }
    }
    verdicts
}

/// Counts that add up over updates and mixes. A position that is not due counts neither way.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// The lists of sources that were scored ...
    pub lists: usize,
    /// ... and how many of them had no false source.
    pub clean_lists: usize,
    pub due: usize,
    pub hits: usize,
    pub false_sources: usize,
    /// Hits in mixes with unknown sources, which say nothing of precision.
    pub unopposed_hits: usize,
    /// The hits' squared errors of angle.
    pub squared_error_deg2: f64,
    /// Live: how often a position that is due left the list ...
    pub dropouts: usize,
    /// ... or came with another id than it last had.
    pub id_switches: usize,
    /// How much audio was scored.
    pub audio_s: f64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.lists += other.lists;
        self.clean_lists += other.clean_lists;
        self.due += other.due;
        self.hits += other.hits;
        self.false_sources += other.false_sources;
        self.unopposed_hits += other.unopposed_hits;
        self.squared_error_deg2 += other.squared_error_deg2;
        self.dropouts += other.dropouts;
        self.id_switches += other.id_switches;
        self.audio_s += other.audio_s;
    }
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        let mut total = Self::default();
        tallies.for_each(|tally| total += tally);
        total
    }
}

impl Tally {
    /// Scores one list of sources.
    pub fn of_list(sources: &[Source], mix: &LabelledMix, when: When) -> Self {
        let due = mix.truth.iter().filter(|position| is_due(position, mix, when)).count();
        let mut tally = Self { lists: 1, due, ..Self::default() };
        for (source, verdict) in sources.iter().zip(judge(sources, mix)) {
            match verdict {
                Verdict::Hit(index) if is_due(&mix.truth[index], mix, when) => {
                    tally.hits += 1;
                    tally.unopposed_hits += usize::from(mix.has_unknown_sources);
                    tally.squared_error_deg2 +=
                        f64::from(source.angle_deg - mix.truth[index].placement.angle_deg).powi(2);
                }
                Verdict::False => tally.false_sources += 1,
                Verdict::Hit(_) | Verdict::Excused => {}
            }
        }
        tally.clean_lists = usize::from(tally.false_sources == 0);
        tally
    }

    /// Scores live updates, which are in order of time.
    pub fn of_updates(updates: &[Layout], mix: &LabelledMix) -> Self {
        let mut tally = Self::default();
        let mut last_ids = vec![None; mix.truth.len()];
        let mut was_shown = vec![false; mix.truth.len()];
        for update in updates.iter().filter(|update| update.time_s >= SETTLED_S) {
            let when = When::Live { time_s: update.time_s };
            tally += Self::of_list(&update.sources, mix, when);
            let verdicts = judge(&update.sources, mix);
            for (index, position) in mix.truth.iter().enumerate() {
                let shown = verdicts.iter().position(|&verdict| verdict == Verdict::Hit(index));
                if let Some(id) = shown.map(|shown| update.sources[shown].id) {
                    tally.id_switches += usize::from(last_ids[index].is_some_and(|last| last != id));
                    last_ids[index] = Some(id);
                } else if was_shown[index] && is_due(position, mix, when) {
                    tally.dropouts += 1;
                }
                was_shown[index] = shown.is_some();
            }
        }
        tally
    }

    /// The share of the reported sources that are hits. Each of these is `None` with nothing to count.
    pub fn precision(&self) -> Option<f64> {
        let hits = self.hits - self.unopposed_hits;
        ratio(hits as f64, hits + self.false_sources)
    }

    /// The share of the due positions that are found.
    pub fn recall(&self) -> Option<f64> {
        ratio(self.hits as f64, self.due)
    }

    /// The share of the lists with no false source.
    pub fn clean_share(&self) -> Option<f64> {
        ratio(self.clean_lists as f64, self.lists).filter(|_| self.unopposed_hits == 0)
    }

    pub fn angle_rmse_deg(&self) -> Option<f64> {
        ratio(self.squared_error_deg2, self.hits).map(f64::sqrt)
    }

    pub fn per_minute(&self, count: usize) -> Option<f64> {
        (self.lists > 0 && self.audio_s > 0.0).then(|| 60.0 * count as f64 / self.audio_s)
    }
}

fn ratio(sum: f64, count: usize) -> Option<f64> {
    (count > 0).then(|| sum / count as f64)
}

fn seconds(mix: &LabelledMix) -> f64 {
    mix.audio.len() as f64 / RATE_HZ as f64
}

/// Analyses the mix as a whole file, and scores the result.
pub fn score_whole(mix: &LabelledMix, settings: Settings) -> Tally {
    let mut offline = OfflineAnalyzer::new(RATE_HZ as f64, settings).expect("a supported rate");
    offline.push(&mix.audio);
    Tally { audio_s: seconds(mix), ..Tally::of_list(&offline.finish().sources, mix, When::WholeFile) }
}

/// Follows the mix as the editor does, and scores every update.
pub fn score_live(mix: &LabelledMix, settings: Settings) -> Tally {
    let mut analyzer = Analyzer::new(RATE_HZ as f64, settings).expect("a supported rate");
    let mut updates = Vec::new();
    analyzer.push(&mix.audio, |event| {
        if let Event::Layout(layout) = event {
            updates.push(layout);
        }
    });
    Tally { audio_s: (seconds(mix) - SETTLED_S).max(0.0), ..Tally::of_updates(&updates, mix) }
}
