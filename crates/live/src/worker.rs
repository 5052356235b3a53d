//! The worker thread, which empties the ring, runs the analyzer and appends the results to the timeline.
//!
//! It runs below normal priority and may lock and allocate, but must not hold the timeline's lock while analysing. A
//! panic is caught here and restarts the analysis.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use panogram_analysis::Settings;
use panogram_analysis::engine::Load;

use super::shared::Setup;
use crate::backlog::{Backlog, Stretch};
use crate::follower::{AnalysisOutput, Follower};
use crate::linker::Linker;
use crate::mailbox::Command;
use crate::shared::{Redraw, Shared};
use crate::tap::Feed;
use crate::timeline::{Activity, Status};

/// How often the ring is emptied while analysing, and while only keeping the recent audio.
const BUSY_POLL: Duration = Duration::from_millis(12);
const IDLE_POLL: Duration = Duration::from_millis(80);
/// A sender's worker has nothing to do until it is woken.
const SENDER_POLL: Duration = Duration::from_secs(60);
/// With more audio than this in the backlog, no layouts are made.
const BEHIND_S: f64 = 0.8;
/// The backlog of an editor that has just opened is worked off sooner than this. A worker that has been behind for
/// longer is overloaded, and stops clustering.
const OVERLOADED_AFTER: Duration = Duration::from_millis(500);
/// A worker that has been behind for this long skips to the present, if audio is still coming.
const SKIP_AFTER: Duration = Duration::from_millis(1500);
/// A host that has sent nothing for this long has stopped processing.
const SILENT_HOST: Duration = Duration::from_millis(600);
/// A gap takes at most this much of the time axis, so that it does not push the picture away.
const LONGEST_GAP_S: f64 = 1.0;

pub struct Worker {
    backlog: Backlog,
    follower: Option<Follower>,
    linker: Linker,
    /// The settings of the newest layout. `None` when it is out of date for another reason.
    layout_settings: Option<Settings>,
    /// How far on the time axis the audio has reached.
    time_s: f64,
    /// The columns that the editor has not been asked to draw.
    undrawn_columns: usize,
    status: Status,
    last_block: Option<Instant>,
    behind_since: Option<Instant>,
}

pub fn run(shared: &Shared, mut feed: Feed) {
    lower_priority();
    let mut worker = Worker::new();
    let mut wait = BUSY_POLL;
    loop {
        let command = shared.to_worker.receive(wait);
        let step = catch_unwind(AssertUnwindSafe(|| {
            match command {
                Some(Command::Quit) => return None,
                Some(Command::Reset) => worker.reset(shared),
                #[cfg(test)]
                Some(Command::Panic) => panic!("a fault in the analysis"),
                Some(Command::Wake) | None => {}
            }
            Some(worker.step(shared, &mut feed))
        }));
        wait = match step {
            Ok(Some(wait)) => wait,
            Ok(None) => return,
            Err(_) => {
                worker.drop_analysis(shared);
                worker.status.faults += 1;
                IDLE_POLL
            }
        };
    }
}

/// Lowers the priority below normal, so that the host's own threads come first. A failure is harmless.
#[cfg(not(target_os = "macos"))]
fn lower_priority() {
    if let Ok(priority) = thread_priority::ThreadPriorityValue::try_from(30) {
        let _ = thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Crossplatform(priority));
    }
}

/// On macOS the normal priority is 31, so 30 would change next to nothing. The utility QoS class is for long work whose
/// progress the user sees.
#[cfg(target_os = "macos")]
fn lower_priority() {
    // SAFETY: the call takes no pointer, and concerns only this thread.
    unsafe { libc::pthread_set_qos_class_self_np(libc::qos_class_t::QOS_CLASS_UTILITY, 0) };
}

impl Worker {
    pub fn new() -> Self {
        Self {
            backlog: Backlog::new(),
            follower: None,
            linker: Linker::default(),
            layout_settings: None,
            time_s: 0.0,
            undrawn_columns: 0,
            status: Status::default(),
            last_block: None,
            behind_since: None,
        }
    }

    fn reset(&mut self, shared: &Shared) {
        self.backlog.keep_only(0.0);
        self.backlog.dropped_frames = 0;
        self.status.faults = 0;
        self.drop_analysis(shared);
    }

    /// Discards the analysis. The next audio starts a new one.
    fn drop_analysis(&mut self, shared: &Shared) {
        self.follower = None;
        self.linker = Linker::default();
        shared.timeline.lock().clear();
    }

    fn forget(&mut self, id: u32) {
        if let Some(follower) = &mut self.follower {
            follower.analyzer.forget(id);
            self.layout_settings = None;
        }
    }

    /// Empties the ring and analyses for a short while. Returns how long to wait before the next step.
    pub fn step(&mut self, shared: &Shared, feed: &mut Feed) -> Duration {
        let started = Instant::now();
        if shared.controls.take_reset_request() {
            self.reset(shared);
            shared.controls.count_reset();
            shared.repaint();
        }
        shared.take_forgotten().into_iter().for_each(|id| self.forget(id));
        let Setup { analysis: settings, keeps_analysing, sends, .. } = *shared.setup.lock();
        if sends {
            while feed.pop().is_some() {}
            *self = Self::new();
            shared.timeline.lock().clear();
            return SENDER_POLL;
        }
        if !keeps_analysing && !shared.is_watched() {
            self.linker.disconnect();
            self.empty_ring(feed);
            self.behind_since = None;
            return IDLE_POLL;
        }
        let analyzer = self.follower.as_mut().map(|follower| &mut follower.analyzer);
        if self.linker.connect(&shared.link, &self.backlog, analyzer) {
            self.layout_settings = None;
        }
        self.empty_ring(feed);

        // Once the audio has stopped the backlog cannot grow, so none of it is skipped.
        let is_behind = self.backlog.seconds() > BEHIND_S && !self.has_audio_stopped();
        self.behind_since = is_behind.then(|| self.behind_since.unwrap_or(started));
        if self.behind_since.is_some_and(|since| since.elapsed() > SKIP_AFTER) {
            self.backlog.skip_all_but(0.5 * BEHIND_S);
        }
        let kept_s = if self.has_audio_stopped() { 0.0 } else { self.linker.wait_s() };
        let mut has_changed = false;
        let analysing = Instant::now();
        while analysing.elapsed() < 3 * BUSY_POLL
            && self.backlog.has_more_than(kept_s)
            && let Some(stretch) = self.backlog.pop()
        {
            has_changed |= self.analyse(shared, &stretch, settings);
        }

        self.status.dropped_frames = self.backlog.dropped_frames;
        self.status.activity = match self.last_block {
            None => Activity::Waiting,
            Some(_) if self.backlog.seconds() > BEHIND_S => Activity::Behind,
            Some(_) if self.has_audio_stopped() => Activity::Holding,
            Some(_) => Activity::Running,
        };
        if self.status.activity == Activity::Holding && self.backlog.seconds() == 0.0 {
            has_changed |= self.reconsider(shared, settings);
        }
        has_changed |= std::mem::replace(&mut shared.timeline.lock().status, self.status) != self.status;
        if has_changed {
            shared.repaint();
        }
        if self.backlog.has_more_than(kept_s) { Duration::ZERO } else { BUSY_POLL }
    }

    fn has_audio_stopped(&self) -> bool {
        self.backlog.is_holding || self.last_block.is_some_and(|at| at.elapsed() > SILENT_HOST)
    }

    fn empty_ring(&mut self, feed: &mut Feed) {
        let started = Instant::now();
        // A fast render refills the ring as it is emptied, so this needs a limit.
        while started.elapsed() < BUSY_POLL
            && let Some(block) = feed.pop()
        {
            self.backlog.push(block);
            self.last_block = Some(started);
        }
    }

    /// Returns whether there is anything new to draw.
    fn analyse(&mut self, shared: &Shared, stretch: &Stretch, settings: Settings) -> bool {
        let sample_rate_hz = stretch.transport.sample_rate_hz;
        if self.follower.take_if(|_| self.status.sample_rate_hz != sample_rate_hz).is_some() {
            shared.timeline.lock().clear();
        }
        self.status.sample_rate_hz = sample_rate_hz;
        self.status.is_mono = stretch.is_mono;
        if self.follower.is_none() {
            self.follower = Follower::new(sample_rate_hz.into(), settings, self.time_s).ok();
            self.follower.iter_mut().for_each(|follower| self.linker.introduce(&mut follower.analyzer));
        }
        let Some(follower) = &mut self.follower else { return false };
        follower.analyzer.set_settings(settings);
        follower.analyzer.set_load(match self.behind_since {
            _ if self.backlog.seconds() <= BEHIND_S => Load::Normal,
            Some(since) if since.elapsed() > OVERLOADED_AFTER => Load::Overloaded,
            _ => Load::CatchingUp,
        });
        let gap_s = stretch.gap_s.map(|gap_s| gap_s.min(LONGEST_GAP_S));
        gap_s.inspect(|&gap_s| follower.analyzer.skip(gap_s));
        let start_s = self.time_s + gap_s.unwrap_or(0.0);
        self.time_s = start_s + stretch.seconds();

        follower.analyzer.solo(shared.listening().and_then(|listen| listen.track_id()));
        let tracks = self.linker.read(stretch, &self.backlog, &mut follower.analyzer);
        let output = follower.push(&stretch.frames, tracks);
        if !output.updates.is_empty() {
            self.layout_settings = Some(settings);
        }
        shared.solo.lock().push(&output.solo, sample_rate_hz);
        let has_news = self.is_worth_a_frame(&output, shared.redraw());
        let mut timeline = shared.timeline.lock();
        let was_blank = timeline.is_blank();
        timeline.note_transport(start_s, stretch.transport, gap_s);
        timeline.add(output);
        has_news && !(was_blank && timeline.is_blank())
    }

    fn is_worth_a_frame(&mut self, output: &AnalysisOutput, redraw: Redraw) -> bool {
        self.undrawn_columns += output.columns.len();
        let has_layout = !output.updates.is_empty();
        let is_due = match redraw {
            Redraw::EveryColumn => self.undrawn_columns >= 1,
            Redraw::EveryOtherColumn => self.undrawn_columns >= 2 || has_layout,
            Redraw::EveryLayout => has_layout,
            Redraw::Never => false,
        };
        if is_due {
            self.undrawn_columns = 0;
        }
        is_due
    }

    /// Applies changed settings to the last layout, for when no audio will bring a new one. Returns whether it did.
    fn reconsider(&mut self, shared: &Shared, settings: Settings) -> bool {
        let Some(follower) = self.follower.as_mut().filter(|_| self.layout_settings != Some(settings)) else {
            return false;
        };
        self.layout_settings = Some(settings);
        let update = follower.reconsider(settings);
        shared.timeline.lock().revise(update);
        true
    }
}

#[cfg(test)]
mod tests {
    use panogram_testing::Placement;
    use panogram_testing::notes::pluck_mix;

    use super::*;
    use crate::{Transport, monitor, tap};

    /// Leaves 2 s of audio waiting too long for a slow worker. Returns the seconds analysed and the seconds reported
    /// lost.
    fn analysed_and_lost_s(is_stopped: bool) -> (f64, f64) {
        let shared = Shared::default();
        let mut worker = Worker::new();
        shared.setup.lock().keeps_analysing = true;
        let (_tap, mut feed) = tap::ring(monitor::rings().0, Shared::default().link.start());
        for is_playing in [true; 20].into_iter().chain(is_stopped.then_some(false)) {
            let transport = Transport { sample_rate_hz: 48_000.0, is_playing, ..Transport::default() };
            let frames = vec![[0.1; 2]; 4800];
            worker.backlog.push(tap::Block { transport, frames, is_mono: false, dropped_before: 0 });
        }
        worker.behind_since = Instant::now().checked_sub(2 * SKIP_AFTER);
        while worker.step(&shared, &mut feed).is_zero() {}
        let timeline = shared.timeline.lock();
        (timeline.columns.len() as f64 * 0.032, timeline.status.dropped_frames as f64 / 48_000.0)
    }

    #[test]
    fn a_slow_worker_skips_to_the_present_only_while_audio_is_coming() {
        let (analysed_s, lost_s) = analysed_and_lost_s(false);
        assert!(analysed_s < 0.5 && lost_s > 1.5, "{analysed_s} s, {lost_s} s");
        let (analysed_s, lost_s) = analysed_and_lost_s(true);
        assert!(analysed_s > 1.8 && lost_s == 0.0, "{analysed_s} s, {lost_s} s");
    }

    /// Has a worker that has been `behind` analyse this backlog. It is shown once, just before it has caught up.
    fn behind_with(frames: &[[f32; 2]], behind: Duration, mut before_catching_up: impl FnMut(&mut Worker)) -> Shared {
        let (shared, mut worker) = (Shared::default(), Worker::new());
        let transport = Transport { sample_rate_hz: 48_000.0, is_playing: true, ..Transport::default() };
        for frames in frames.chunks(4800) {
            worker.backlog.push(tap::Block { transport, frames: frames.to_vec(), is_mono: false, dropped_before: 0 });
        }
        while let Some(stretch) = worker.backlog.pop() {
            worker.behind_since = Some(Instant::now() - behind).filter(|_| !behind.is_zero());
            worker.analyse(&shared, &stretch, Settings::default());
            if (BEHIND_S + 0.15..BEHIND_S + 0.25).contains(&worker.backlog.seconds()) {
                before_catching_up(&mut worker);
            }
        }
        shared
    }

    #[test]
    fn frames_are_asked_for_only_as_often_as_the_editor_wants_and_never_while_it_is_hidden() {
        let frames_asked_for = |redraw: Redraw, is_hidden: bool| {
            let (editor, mut worker) = (crate::EditorGuard::new(Default::default()), Worker::new());
            editor.set_redraw(redraw);
            editor.shared.set_hidden(is_hidden);
            let transport = Transport { sample_rate_hz: 48_000.0, is_playing: true, ..Transport::default() };
            let is_drawn = |frames: &&[[f32; 2]]| {
                let block = tap::Block { transport, frames: frames.to_vec(), is_mono: false, dropped_before: 0 };
                worker.backlog.push(block);
                let stretch = worker.backlog.pop().unwrap();
                worker.analyse(&editor.shared, &stretch, Settings::default())
            };
            let mix = pluck_mix(1, &[Placement::panned(0.0)], 2.1, 48_000.0);
            mix[..64 * 1536].chunks(1536).filter(is_drawn).count()
        };
        let all = [Redraw::EveryColumn, Redraw::EveryOtherColumn, Redraw::EveryLayout, Redraw::Never];
        assert_eq!(all.map(|redraw| frames_asked_for(redraw, false)), [62, 31, 8, 0]);
        assert_eq!(frames_asked_for(Redraw::EveryColumn, true), 0);
    }

    #[test]
    fn an_overloaded_worker_skips_clustering_and_finds_the_sources_once_it_has_caught_up() {
        let mix = pluck_mix(1, &[-30.0, 0.0, 25.0].map(Placement::panned), 6.0, 48_000.0);
        for (behind, expected_early) in [(Duration::ZERO, 3), (Duration::from_secs(1), 0)] {
            let mut found_early = None;
            let shared = behind_with(&mix, behind, |worker| {
                found_early =
                    Some(worker.follower.as_mut().unwrap().reconsider(Settings::default()).layout.sources.len());
            });
            assert_eq!(found_early, Some(expected_early), "behind for {behind:?}");
            assert_eq!(shared.timeline.lock().moments.back().unwrap().layout.sources.len(), 3, "behind for {behind:?}");
        }
    }

    #[test]
    fn shares_since_reset_count_the_audio_that_was_caught_up_on() {
        // The left one has nearly all of the energy, but none of it lately.
        let mut mix = pluck_mix(1, &[Placement::panned(25.0)], 11.5, 48_000.0);
        let early = pluck_mix(2, &[Placement::panned(-30.0)], 4.0, 48_000.0);
        let energy = |frames: &[[f32; 2]]| frames.as_flattened().iter().map(|sample| sample * sample).sum::<f32>();
        let early_share = 16.0 * energy(&early) / (16.0 * energy(&early) + energy(&mix));
        mix.as_flattened_mut().iter_mut().zip(early.as_flattened()).for_each(|(sum, sample)| *sum += 4.0 * sample);
        let shared = behind_with(&mix, Duration::ZERO, |_| {});
        let sources = shared.timeline.lock().record.layout.clone().unwrap().sources;
        let [left, right] = &sources[..] else { panic!("{sources:?}") };
        assert!((left.level_share - early_share).abs() < 0.05, "{} for {early_share}", left.level_share);
        assert!((right.level_share - (1.0 - early_share)).abs() < 0.05, "{}", right.level_share);
        assert!(
            matches!(left.active_s[..], [[start_s, end_s]] if start_s < 1.0 && (end_s - 4.0).abs() < 1.0),
            "{left:?}"
        );
    }
}
