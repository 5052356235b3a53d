//! The meters, run on the input at its own rate, in the same steps of 32 ms as the analysis.
//!
//! ```text
//! step, 32 ms ──► time-domain sums ──► level, balance, correlation; loudness
//! frame, every 256 ms ──► cross spectrum ──► thirds of an octave ──► signature
//! passage, 4 frames ──► the offset between the channels; sections
//! ```

use std::collections::VecDeque;

use panogram_dsp::resampling::sanitize;

use super::cross_spectrum::CrossSpectrum;
use super::loudness::LoudnessMeter;
use super::offset::OffsetFinder;
use super::passage::Passage;
use super::powers::Powers;
use super::sections::Sections;
use super::signature::SignatureMaker;
use super::thirds::Thirds;
use super::time_domain::CentredSums;
use crate::layout::readings::{BALLISTICS_S, Reading};
use crate::layout::{Layout, Signal};

const STEP_S: f64 = 0.032;
/// A frame is two hops long.
const HOP_STEPS: usize = 8;
const HOP_S: f64 = HOP_STEPS as f64 * STEP_S;
const RECENT_STEPS: usize = (BALLISTICS_S / STEP_S + 0.5) as usize;
const RECENT_FRAMES: usize = RECENT_STEPS / HOP_STEPS;
const PASSAGE_FRAMES: usize = 4;
/// Less audio than this that shows no source is too short to say that it has none.
const SHORTEST_S: f64 = 1.0;

/// What the meters have read in a stretch of audio, for the findings to judge.
pub enum Observation<'a> {
    /// The time-domain powers of about a quarter of a second.
    Levels {
        powers: Powers,
        span_s: [f64; 2],
    },
    Passage(&'a Passage),
}

pub type Observer<'a> = &'a mut dyn FnMut(Observation);

/// The sum of some frames' bands.
#[derive(Clone, Copy, Default)]
struct Frames {
    thirds: Thirds,
    /// A frame that reaches past the audio counts for less than one.
    count: f64,
}

impl Frames {
    fn and(self, other: Self) -> Self {
        Self { thirds: self.thirds + other.thirds, count: self.count + other.count }
    }
}

/// Its memory does not grow with the length of the audio.
pub struct Meters {
    sample_rate_hz: f64,
    /// The left and the right: up to a frame that has been measured, then what waits.
    channels: [Vec<f32>; 2],
    measured: usize,
    /// The time at which the audio last began or resumed, and the steps since.
    resumed_s: f64,
    steps_since_resuming: u64,
    steps_in_hop: usize,
    recent_steps: VecDeque<CentredSums>,
    all_steps: CentredSums,
    spectrum: CrossSpectrum,
    recent_frames: VecDeque<Frames>,
    all_frames: Frames,
    passage: Frames,
    frames_in_passage: usize,
    offsets: OffsetFinder,
    loudness: LoudnessMeter,
    sections: Sections,
    signature: SignatureMaker,
}

impl Meters {
    pub fn new(sample_rate_hz: f64) -> Self {
        // The analysis's clock runs at the rounded rate.
        let sample_rate_hz = sample_rate_hz.round();
        let spectrum = CrossSpectrum::new(2 * (HOP_S * sample_rate_hz).round() as usize, sample_rate_hz);
        Self {
            sample_rate_hz,
            channels: Default::default(),
            measured: 0,
            resumed_s: 0.0,
            steps_since_resuming: 0,
            steps_in_hop: 0,
            recent_steps: VecDeque::new(),
            all_steps: CentredSums::default(),
            recent_frames: VecDeque::new(),
            all_frames: Frames::default(),
            passage: Frames::default(),
            frames_in_passage: 0,
            offsets: OffsetFinder::new(&spectrum, sample_rate_hz),
            spectrum,
            loudness: LoudnessMeter::new(sample_rate_hz),
            sections: Sections::new(sample_rate_hz),
            signature: SignatureMaker::default(),
        }
    }

    /// Queues audio for [`step`](Self::step).
    pub fn feed(&mut self, frames: &[[f32; 2]]) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.extend(frames.iter().map(|frame| sanitize(frame[index])));
        }
    }

    /// Measures the next 32 ms, if that much is queued.
    pub fn step(&mut self, observe: Observer) -> bool {
        let frames_in = |steps: u64| (steps as f64 * STEP_S * self.sample_rate_hz).round() as u64;
        let length = (frames_in(self.steps_since_resuming + 1) - frames_in(self.steps_since_resuming)) as usize;
        if self.measured + length > self.channels[0].len() {
            return false;
        }
        self.sum_next(length);
        self.steps_since_resuming += 1;
        self.steps_in_hop = (self.steps_in_hop + 1) % HOP_STEPS;
        if self.steps_in_hop == 0 {
            self.observe_levels(self.last_steps(HOP_STEPS), self.time_s(), observe);
            self.measure_frame(0);
            if self.frames_in_passage == PASSAGE_FRAMES {
                // The newest half of a frame counts half, so far.
                self.observe_passage(self.time_s() - 0.5 * HOP_S, observe);
            }
        }
        true
    }

    /// Drops what is queued and starts the live readings again. The next audio is from `time_s`.
    pub fn resume_at(&mut self, time_s: f64, observe: Observer) {
        self.observe_passage(self.time_s(), observe);
        self.channels.iter_mut().for_each(Vec::clear);
        self.measured = 0;
        self.recent_steps.clear();
        self.recent_frames.clear();
        self.resumed_s = time_s;
        self.steps_since_resuming = 0;
    }

    /// The meters over the last [`BALLISTICS_S`].
    pub fn reading(&self) -> Reading {
        self.last_steps(RECENT_STEPS).powers().reading()
    }

    /// Live: fills in the meters of a layout whose sources have been described.
    pub fn describe_now(&mut self, layout: &mut Layout) {
        let recent = self.recent_frames.iter().copied().fold(Frames::default(), Frames::and);
        self.describe(self.reading(), &recent, layout);
        layout.is_live = true;
    }

    /// The same for a whole recording, which ends with what is queued.
    pub fn conclude(mut self, layout: &mut Layout, observe: Observer) {
        while self.step(observe) {}
        let rest = self.channels[0].len() - self.measured;
        self.sum_next(rest);
        self.observe_levels(self.last_steps(self.steps_in_hop + 1), layout.time_s, observe);
        let hop = self.spectrum.frame_length() / 2;
        let in_hop = self.steps_in_hop * hop / HOP_STEPS + rest;
        self.measure_frame(hop.saturating_sub(in_hop));
        self.measure_frame((2 * hop).saturating_sub(in_hop));
        self.observe_passage(layout.time_s, observe);
        self.describe(self.all_steps.powers().reading(), &self.all_frames, layout);
        self.describe_song(layout);
    }

    /// Fills in what only a layout of all the audio so far has.
    pub fn describe_song(&self, layout: &mut Layout) {
        layout.sections = self.sections.all();
        layout.signature = self.signature.signature();
    }

    fn describe(&self, reading: Reading, frames: &Frames, layout: &mut Layout) {
        layout.meters = reading;
        layout.loudness = self.loudness.loudness();
        layout.meters_since_reset = self.all_steps.powers().reading();
        layout.bands = frames.thirds.bands(frames.count, self.sample_rate_hz);
        layout.bands_since_reset = self.all_frames.thirds.bands(self.all_frames.count, self.sample_rate_hz);
        // A low cut on the side is known by its corner, which lies above the bands that it has emptied.
        layout.mono_below_hz = layout.mono_below_hz.or(self.all_frames.thirds.mono_below_hz());
        layout.signal = if !layout.sources.is_empty() {
            Signal::Sound
        } else if reading.is_silent() {
            Signal::Silent
        } else if self.all_steps.frames < SHORTEST_S * self.sample_rate_hz {
            Signal::TooShort
        } else {
            Signal::Sound
        };
    }

    fn time_s(&self) -> f64 {
        self.resumed_s + self.steps_since_resuming as f64 * STEP_S
    }

    fn last_steps(&self, count: usize) -> CentredSums {
        self.recent_steps.iter().rev().take(count).fold(CentredSums::default(), |sum, &step| sum + step)
    }

    fn sum_next(&mut self, length: usize) {
        let start_s = self.time_s();
        let [left, right] = self.channels.each_ref().map(|channel| &channel[self.measured..][..length]);
        let sums = CentredSums::of(left, right);
        self.loudness.add([left, right], [start_s, start_s + length as f64 / self.sample_rate_hz]);
        self.measured += length;
        self.all_steps = self.all_steps + sums;
        keep_last(&mut self.recent_steps, sums, RECENT_STEPS);
    }

    /// Measures the frame that ends `overhang` samples after the audio that has been summed.
    fn measure_frame(&mut self, overhang: usize) {
        let room = self.spectrum.frame_length() - overhang;
        let forgotten = self.measured.saturating_sub(room);
        self.channels.iter_mut().for_each(|channel| drop(channel.drain(..forgotten)));
        self.measured -= forgotten;
        let means = self.last_steps(2 * HOP_STEPS).means;
        let channels = self.channels.each_ref().map(|channel| &channel[..self.measured]);
        let count = self.spectrum.transform(channels, means, room - self.measured);
        let frame = Frames { thirds: Thirds::of(&self.spectrum.bins, self.spectrum.bin_hz), count };
        keep_last(&mut self.recent_frames, frame, RECENT_FRAMES);
        self.signature.add_frame(&frame.thirds);
        self.all_frames = self.all_frames.and(frame);
        self.passage = self.passage.and(frame);
        self.frames_in_passage += 1;
        self.offsets.add(&self.spectrum.bins);
    }

    fn observe_levels(&self, sums: CentredSums, end_s: f64, observe: Observer) {
        observe(Observation::Levels {
            powers: sums.powers(),
            span_s: [end_s - sums.frames / self.sample_rate_hz, end_s],
        });
    }

    fn observe_passage(&mut self, end_s: f64, observe: Observer) {
        if std::mem::take(&mut self.frames_in_passage) == 0 {
            return;
        }
        let Frames { thirds, count } = std::mem::take(&mut self.passage);
        let timing = self.offsets.take(&thirds, count * HOP_S);
        let start_s = (end_s - count * HOP_S).max(self.resumed_s);
        if end_s > start_s {
            let thirds = Thirds(thirds.0.map(|band| band.scaled(count.recip())));
            let passage = Passage { span_s: [start_s, end_s], thirds, timing };
            self.sections.add(&passage);
            observe(Observation::Passage(&passage));
        }
    }
}

pub(super) fn keep_last<T>(queue: &mut VecDeque<T>, newest: T, count: usize) {
    if queue.len() == count {
        queue.pop_front();
    }
    queue.push_back(newest);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Analyzer, Event, Settings};

    const RATE_HZ: f64 = 8000.0;

    /// Plays white noise in the left channel, and `gain` times it in the right.
    fn play(meters: &mut Meters, seconds: f64, gain: f32) {
        let mut rng = fastrand::Rng::with_seed(1);
        let noise = (0..(seconds * RATE_HZ).round() as usize).map(|_| rng.f32() - 0.5);
        meters.feed(&noise.map(|sample| [sample, gain * sample]).collect::<Vec<_>>());
        while meters.step(&mut |_| {}) {}
    }

    fn now(meters: &mut Meters) -> Layout {
        let mut layout = Layout { time_s: meters.time_s(), ..Layout::default() };
        meters.describe_now(&mut layout);
        layout
    }

    #[test]
    fn after_a_jump_the_live_meters_start_again_and_those_since_reset_go_on() {
        let mut meters = Meters::new(RATE_HZ);
        play(&mut meters, 2.048, 1.0);
        meters.resume_at(100.0, &mut |_| {});
        play(&mut meters, 0.512, -1.0);
        let layout = now(&mut meters);
        assert_eq!(layout.time_s, 100.512);
        assert!(layout.meters.correlation < -0.999 && layout.bands[20].correlation < -0.999);
        assert!((layout.meters_since_reset.correlation - 0.6).abs() < 0.03, "{:?}", layout.meters_since_reset);
        assert!((layout.bands_since_reset[20].correlation - 0.67).abs() < 0.07, "{:?}", layout.bands_since_reset[20]);
    }

    #[test]
    fn the_live_bands_forget_what_is_older_than_their_ballistics() {
        let mut meters = Meters::new(RATE_HZ);
        play(&mut meters, 2.048, 1.0);
        play(&mut meters, 0.512, -1.0);
        assert!(now(&mut meters).bands[20].correlation > 0.0);
        play(&mut meters, 0.768, -1.0);
        assert!(now(&mut meters).bands[20].correlation < -0.999);
    }

    #[test]
    fn the_bands_add_up_to_the_level_however_a_recording_ends() {
        for length in [2400, 4096, 5600, 8000, 10_200] {
            let mut rng = fastrand::Rng::with_seed(1);
            let loudness = |index: usize| if index + 400 < length { 0.1 } else { 1.0 };
            let frames: Vec<[f32; 2]> =
                (0..length).map(|index| [3.0 + loudness(index) * (rng.f32() - 0.5); 2]).collect();
            let mut meters = Meters::new(RATE_HZ);
            meters.feed(&frames);
            let mut layout = Layout { time_s: length as f64 / RATE_HZ, ..Layout::default() };
            meters.conclude(&mut layout, &mut |_| {});
            let power: f32 = layout.bands.iter().map(|band| 10f32.powf(band.level_db / 10.0)).sum();
            assert!(
                (10.0 * power.log10() - layout.meters.level_db).abs() < 0.1,
                "{length}: {power}, {} dB",
                layout.meters.level_db
            );
        }
    }

    #[test]
    fn silence_and_too_little_audio_are_called_that() {
        let mut meters = Meters::new(RATE_HZ);
        assert_eq!(now(&mut meters).signal, Signal::Silent);
        play(&mut meters, 0.96, 1.0);
        assert_eq!(now(&mut meters).signal, Signal::TooShort);
        play(&mut meters, 0.064, 1.0);
        assert_eq!(now(&mut meters).signal, Signal::Sound);
    }

    #[test]
    fn every_column_has_a_new_reading() {
        // A tone that starts after 1.024 s of silence fills a 32nd of the window at each step.
        let frame = |index: usize| [if index < 49_152 { 0.0 } else { (index % 2) as f32 * 2.0 - 1.0 }; 2];
        let frames: Vec<[f32; 2]> = (0..2 * 49_152).map(frame).collect();
        let mut powers = Vec::new();
        Analyzer::new(48_000.0, Settings::default()).unwrap().push(&frames, |event| match event {
            Event::Column(column) if !column.meters.is_silent() => {
                powers.push(10f32.powf(column.meters.level_db / 10.0))
            }
            _ => {}
        });
        assert_eq!(
            powers.iter().map(|power| (32.0 * power).round() as u32).collect::<Vec<_>>(),
            Vec::from_iter(1..=32)
        );
    }
}
