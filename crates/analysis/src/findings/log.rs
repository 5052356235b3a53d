//! The fault log: runs each detector on the meters' observations, and keeps every fault since the start with its times.

use super::cancellation::Cancellations;
use super::causes::{self, DetectedFaults};
use super::dead::Channel;
use super::lean::Leans;
use super::persistence::{Elapsed, FaultHistory, ONE_PASSAGE_S, Persistence, Verdict};
use super::sources::{self, SourceFault, SourceFaultLog};
use super::{culprits, inverted};
use crate::layout::Layout;
use crate::layout::fault::{Cause, Fault, Side};
use crate::layout::readings::SILENT_DB;
use crate::meters::meter::Observation;
use crate::meters::offset::ChannelTiming;
use crate::meters::passage::Passage;
use crate::meters::powers::Powers;

/// A passage this far below the loudest so far is a pause or the end of a fade, and says nothing.
const PAUSE_DB: f32 = 45.0;
/// Leans and cancelling ranges are matters of degree, which a briefer sound shows by chance.
const MIN_SOUND_S: f64 = 1.0;

/// Two passages, of which the first may be short.
const INVERTED: Persistence = Persistence { run_s: 1.8, share: 0.5, live_wait_s: 1.8, patience_s: ONE_PASSAGE_S };
/// Longer, because a delayed source that plays alone for a phrase looks the same.
const OFFSET: Persistence = Persistence { run_s: 5.0, share: 0.4, live_wait_s: 5.0, patience_s: ONE_PASSAGE_S };
/// Two offsets are one if they differ by less than this many samples, or this part of their size.
const SAME_SAMPLES: f32 = 0.7;
const SAME_SHARE: f32 = 0.1;
/// Two clocks may differ by this much, 300 ppm. After that, each reading is expected within this part of the drift so far.
const MAX_DRIFT: f64 = 3e-4;
const SAME_DRIFT_SHARE: f32 = 0.7;
/// A drift is followed across a gap of up to this long.
const LONGEST_DRIFT_GAP_S: f64 = 3.5;
/// An offset is said to drift once it has changed by this many samples.
const DRIFTED_SAMPLES: f32 = 4.0;
/// A smaller offset is reported only if it holds for much of the time.
const SLIGHT_SAMPLES: f64 = 1.5;
const MAX_OFFSETS: usize = 8;

struct Offset {
    /// Its first and its latest reading: the time, and the offset in samples.
    first: (f64, f32),
    latest: (f64, f32),
    /// Its evidence is the offset in samples times the seconds that it held.
    history: FaultHistory<f64>,
}

impl Offset {
    /// Whether a reading is of this offset, as it stands or as it has been drifting.
    fn goes_on(&self, time_s: f64, samples: f32, sample_rate_hz: f64) -> bool {
        let (gap_s, change_samples) = (time_s - self.latest.0, samples - self.latest.1);
        let reach_samples = SAME_SAMPLES.max(SAME_SHARE * samples.abs());
        let has_drifted = if self.first == self.latest {
            f64::from(change_samples.abs()) < MAX_DRIFT * gap_s * sample_rate_hz
        } else {
            let expected_samples = (self.latest.1 - self.first.1) * (gap_s / (self.latest.0 - self.first.0)) as f32;
            (change_samples - expected_samples).abs() < SAME_DRIFT_SHARE * expected_samples.abs()
        };
        change_samples.abs() < reach_samples || (has_drifted && gap_s < LONGEST_DRIFT_GAP_S)
    }

    /// How fast the right channel gains on the left, in parts per million.
    fn drift_ppm(&self, sample_rate_hz: f64) -> Option<f32> {
        let drifted_samples = self.latest.1 - self.first.1;
        let elapsed_samples = ((self.latest.0 - self.first.0) * sample_rate_hz) as f32;
        (drifted_samples.abs() > DRIFTED_SAMPLES.max(SAME_SHARE * self.latest.1.abs()))
            .then(|| 1e6 * drifted_samples / elapsed_samples)
    }
}

pub struct Log {
    sample_rate_hz: f64,
    /// From the first sound to the last, and how much of that was sound.
    whole_s: Option<[f64; 2]>,
    sound_s: f64,
    loudest_db: f32,
    channels: [Channel; 2],
    leans: [Leans; 2],
    inverted: FaultHistory<Powers>,
    offsets: Vec<Offset>,
    cancellations: Cancellations,
    suspects: SourceFaultLog,
}

impl Log {
    pub fn new(sample_rate_hz: f64) -> Self {
        Self {
            sample_rate_hz,
            whole_s: None,
            sound_s: 0.0,
            loudest_db: SILENT_DB,
            channels: Side::BOTH.map(Channel::new),
            leans: Side::BOTH.map(Leans::new),
            inverted: FaultHistory::new(INVERTED),
            offsets: Vec::new(),
            cancellations: Cancellations::new(),
            suspects: SourceFaultLog::default(),
        }
    }

    pub fn take(&mut self, observation: Observation) {
        match observation {
            Observation::Levels { powers, span_s } => self.judge_levels(powers, span_s),
            Observation::Passage(passage) => self.judge(passage),
        }
    }

    /// Takes the time-domain powers of a quarter of a second or so, which place a dropout more exactly.
    pub fn judge_levels(&mut self, powers: Powers, span_s: [f64; 2]) {
        // One glitch must not make all that follows a pause.
        self.loudest_db = self.loudest_db.max(powers.level_db().min(0.0));
        let sounding = Some(powers).filter(|&powers| self.is_sound(powers));
        self.channels.iter_mut().for_each(|channel| channel.note(sounding, span_s));
    }

    fn is_sound(&self, powers: Powers) -> bool {
        powers.level_db() > SILENT_DB.max(self.loudest_db - PAUSE_DB)
    }

    pub fn judge(&mut self, passage: &Passage) {
        let span_s = passage.span_s;
        let total = passage.thirds.total();
        let sounding = Some(passage).filter(|_| self.is_sound(total));
        if sounding.is_some() {
            self.sound_s += passage.length_s();
            self.whole_s.get_or_insert(span_s)[1] = span_s[1];
        }

        // With a dead channel there is no balance or phase to speak of.
        let stereo = sounding.filter(|_| !self.channels.iter().any(|channel| channel.is_dead_in(total)));
        let energies = stereo.map(Passage::energies);
        self.leans.iter_mut().for_each(|leans| leans.note(energies.as_ref(), span_s));
        self.inverted.note(stereo.map_or(Verdict::Unclear, inverted::verdict), span_s);
        self.note_timing(stereo.map_or(ChannelTiming::Unclear, |passage| passage.timing), span_s);
        self.cancellations.note(energies.as_ref(), span_s);
    }

    fn note_timing(&mut self, timing: ChannelTiming, span_s: [f64; 2]) {
        let mut verdicts = vec![Verdict::new(false, timing != ChannelTiming::Unclear, 0.0); self.offsets.len() + 1];
        if let ChannelTiming::Offset { samples, .. } = timing {
            let index = self.offset_like(span_s[1], samples);
            self.offsets[index].latest = (span_s[1], samples);
            verdicts[index] = Verdict::Holds(f64::from(samples) * (span_s[1] - span_s[0]));
        }
        self.offsets.iter_mut().zip(verdicts).for_each(|(offset, verdict)| offset.history.note(verdict, span_s));
    }

    /// The index of the known offset that `samples` continues, or else of a new entry, which replaces the briefest if
    /// the list is full.
    fn offset_like(&mut self, time_s: f64, samples: f32) -> usize {
        if let Some(index) = self.offsets.iter().position(|known| known.goes_on(time_s, samples, self.sample_rate_hz)) {
            return index;
        }
        self.offsets.sort_by(|a, b| b.history.held_s().total_cmp(&a.history.held_s()));
        self.offsets.truncate(MAX_OFFSETS - 1);
        self.offsets.push(Offset {
            first: (time_s, samples),
            latest: (time_s, samples),
            history: FaultHistory::new(OFFSET),
        });
        self.offsets.len() - 1
    }

    /// Live: the faults so far, given the layout of the last `span_s`.
    pub fn follow(&mut self, layout: &Layout, span_s: [f64; 2]) -> Vec<Fault> {
        let heard = Elapsed { sound_s: self.sound_s, is_all: false };
        let of_sources = self.suspects.follow(layout, span_s, heard);
        self.faults(heard, layout, of_sources)
    }

    /// The faults of a whole recording, given its layout.
    pub fn conclude(mut self, layout: &Layout) -> Vec<Fault> {
        let Some(whole_s) = self.whole_s else { return Vec::new() };
        self.faults(Elapsed { sound_s: self.sound_s, is_all: true }, layout, sources::of_recording(layout, whole_s))
    }

    fn faults(&mut self, heard: Elapsed, layout: &Layout, of_sources: Vec<SourceFault>) -> Vec<Fault> {
        let mut channels: Vec<Fault> = self.channels.iter_mut().filter_map(|channel| channel.fault(heard)).collect();
        if channels.len() == Side::BOTH.len() {
            // The sides take turns, as hard-panned parts do.
            channels.clear();
        }
        channels.extend(self.inverted.confirm(heard).map(|found| {
            let loss_db = found.evidence.mono_loss_db();
            found.into_fault(Cause::ChannelInverted { loss_db })
        }));
        for offset in &mut self.offsets {
            let Some(found) = offset.history.confirm(heard) else { continue };
            let drift_ppm = offset.drift_ppm(self.sample_rate_hz);
            let samples = if drift_ppm.is_some() { offset.latest.1.into() } else { found.evidence / found.held_s };
            let delay_ms = (1000.0 * samples / self.sample_rate_hz) as f32;
            // A sampled loop with a slight offset of its own looks the same while it is the loudest part.
            let is_passing = found.held_s < OFFSET.share * heard.sound_s && (heard.is_all || !found.is_ongoing);
            if is_passing && samples.abs() < SLIGHT_SAMPLES {
                continue;
            }
            channels.push(found.into_fault(Cause::ChannelOffset { delay_ms, samples: samples as f32, drift_ppm }));
        }
        let mut cancellations = Vec::new();
        if heard.sound_s >= MIN_SOUND_S {
            channels.extend(self.leans.iter_mut().filter_map(|leans| leans.fault(heard, &layout.sources)));
            cancellations = self.cancellations.faults(heard);
        }
        let mut faults =
            causes::root_causes(DetectedFaults { channels, cancellations, of_sources }, layout, heard.sound_s);
        for fault in faults.iter_mut().filter(|fault| fault.tracks.is_empty()) {
            fault.tracks = culprits::of(fault, &layout.linked);
        }
        faults
    }
}
