//! A reference's audio, kept in memory so that it can be heard in place of the mix at the same loudness.
//!
//! A background task makes it, the editor chooses where and how loud it plays, and the listener thread reads it.

use std::sync::Arc;

use panogram_analysis::meters::loudness::LoudnessMeter;
use panogram_dsp::resampling::{Resampler, sanitize};

/// Only the start of a longer recording is kept, and a higher rate is brought down. That is at most 115 MB.
pub const LONGEST_S: f64 = 600.0;
const HIGHEST_RATE_HZ: u32 = 48_000;
/// It is kept in 16 bits, with room for the peaks of a decoded master.
const STEPS_TO_FULL_SCALE: f32 = 0.5 * i16::MAX as f32;
/// The loudness is noted this often. Each note covers the last `RECENT_S`.
const STEP_S: f64 = 0.128;
const RECENT_S: f64 = 3.0;
/// A quiet passage is raised by at most this much.
const MAX_GAIN_DB: f32 = 24.0;
/// A shortfall smaller than this is not heard.
const SAME_DB: f32 = 0.3;

pub struct ReferenceAudio {
    sample_rate_hz: u32,
    frames: Vec<[i16; 2]>,
    recent_lufs: Vec<Option<f32>>,
    peak_db: f32,
}

/// Collects a recording's frames.
pub struct ReferenceRecorder {
    audio: ReferenceAudio,
    resampler: Option<Resampler>,
    waiting: Vec<[f32; 2]>,
    meter: LoudnessMeter,
}

/// One stretch of listening to a reference.
#[derive(Clone)]
pub struct ReferenceTake {
    audio: Arc<ReferenceAudio>,
    pub start_s: f64,
    pub gain_db: f32,
    /// How much quieter than the mix it has to be, so as not to clip.
    pub shortfall_db: Option<f32>,
}

impl ReferenceRecorder {
    pub fn new(from_hz: u32) -> Self {
        let sample_rate_hz = from_hz.min(HIGHEST_RATE_HZ);
        Self {
            audio: ReferenceAudio { sample_rate_hz, frames: Vec::new(), recent_lufs: Vec::new(), peak_db: 0.0 },
            resampler: (from_hz != sample_rate_hz).then(|| Resampler::for_files(from_hz, sample_rate_hz)),
            waiting: Vec::new(),
            meter: LoudnessMeter::new(sample_rate_hz.into()),
        }
    }

    pub fn push(&mut self, frames: &[[f32; 2]]) {
        if self.audio.duration_s() >= LONGEST_S {
            return;
        }
        match &mut self.resampler {
            Some(resampler) => resampler.push(frames, &mut self.waiting),
            None => self.waiting.extend(frames),
        }
        let step = (STEP_S * f64::from(self.audio.sample_rate_hz)) as usize;
        for frames in self.waiting.chunks_exact(step) {
            let start_s = self.audio.duration_s();
            let [left, right] = [0, 1].map(|side| Vec::from_iter(frames.iter().map(|frame| sanitize(frame[side]))));
            self.meter.add([&left, &right], [start_s, start_s + STEP_S]);
            self.audio.recent_lufs.push(self.meter.loudness().recent_lufs);
            self.audio
                .frames
                .extend(frames.iter().map(|frame| frame.map(|it| (it * STEPS_TO_FULL_SCALE).round() as i16)));
        }
        self.waiting.drain(..self.waiting.len() / step * step);
    }

    pub fn finish(mut self) -> ReferenceAudio {
        self.audio.frames.shrink_to_fit();
        ReferenceAudio { peak_db: self.meter.loudness().true_peak_db.unwrap_or(0.0), ..self.audio }
    }
}

impl ReferenceAudio {
    pub fn duration_s(&self) -> f64 {
        self.frames.len() as f64 / f64::from(self.sample_rate_hz)
    }

    /// The loudness of the three seconds that end at this time.
    fn lufs_until(&self, time_s: f64) -> Option<f32> {
        *self.recent_lufs.get((time_s / STEP_S) as usize).or(self.recent_lufs.last())?
    }

    /// Where its loudest three seconds begin.
    pub fn loudest_s(&self) -> f64 {
        let steps = self.recent_lufs.iter().enumerate().filter_map(|(step, lufs)| Some((step, (*lufs)?)));
        steps.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |(step, _)| (step as f64 * STEP_S - RECENT_S).max(0.0))
    }
}

impl ReferenceTake {
    /// Plays from `start_s`, as loud as the mix's last three seconds. In step with the mix, it matches the same three
    /// seconds of its own, and otherwise the next. `None` if it is silent there.
    pub fn new(audio: Arc<ReferenceAudio>, start_s: f64, is_in_step: bool, mix_lufs: f32) -> Option<Self> {
        let own_lufs = audio.lufs_until(if is_in_step { start_s } else { start_s + RECENT_S })?;
        let wanted_db = mix_lufs - own_lufs;
        let gain_db = wanted_db.min((-audio.peak_db).clamp(0.0, MAX_GAIN_DB));
        Some(Self { audio, start_s, gain_db, shortfall_db: Some(wanted_db - gain_db).filter(|&by_db| by_db > SAME_DB) })
    }
}

impl PartialEq for ReferenceTake {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.audio, &other.audio) && (self.start_s, self.gain_db) == (other.start_s, other.gain_db)
    }
}

impl std::fmt::Debug for ReferenceTake {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "the reference from {} s at {} dB", self.start_s, self.gain_db)
    }
}

/// Plays a take at the host's rate. After the end it starts again.
pub struct ReferenceRenderer {
    pub take: ReferenceTake,
    next_frame: usize,
    resampler: Option<Resampler>,
    ready: Vec<[f32; 2]>,
}

impl ReferenceRenderer {
    pub fn new(take: ReferenceTake, to_hz: u32) -> Self {
        let from_hz = take.audio.sample_rate_hz;
        let resampler = (from_hz != to_hz).then(|| Resampler::for_files(from_hz, to_hz));
        Self { next_frame: (take.start_s * f64::from(from_hz)) as usize, take, resampler, ready: Vec::new() }
    }

    pub fn render(&mut self, count: usize, emit: impl FnMut([f32; 2])) {
        let (frames, gain) = (&self.take.audio.frames, 10f32.powf(0.05 * self.take.gain_db) / STEPS_TO_FULL_SCALE);
        while self.ready.len() < count && !frames.is_empty() {
            let frame = |index: usize| frames[(self.next_frame + index) % frames.len()].map(|it| gain * f32::from(it));
            let block: Vec<[f32; 2]> = (0..count).map(frame).collect();
            self.next_frame += count;
            match &mut self.resampler {
                Some(resampler) => resampler.push(&block, &mut self.ready),
                None => self.ready.extend(block),
            }
        }
        self.ready.drain(..count.min(self.ready.len())).for_each(emit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten seconds of a 1 kHz tone at this height, and twice as high from 5 s on.
    fn tone(height: f32) -> Arc<ReferenceAudio> {
        let sample = |index: u32| {
            let phase_rad = std::f32::consts::TAU * (index % 441) as f32 / 44.1;
            [height * phase_rad.sin() * if index < 220_500 { 1.0 } else { 2.0 }; 2]
        };
        let mut recorder = ReferenceRecorder::new(44_100);
        (0..441_000).map(sample).collect::<Vec<_>>().chunks(1000).for_each(|frames| recorder.push(frames));
        Arc::new(recorder.finish())
    }

    #[test]
    fn it_plays_at_the_mixs_loudness_and_at_its_own_pitch_whatever_the_hosts_rate() {
        let audio = tone(0.25);
        assert!((5.0..7.1).contains(&audio.loudest_s()), "{}", audio.loudest_s());
        for (start_s, is_in_step) in [(4.0, true), (6.0, false)] {
            let take = ReferenceTake::new(audio.clone(), start_s, is_in_step, -20.0).unwrap();
            let (mut renderer, mut heard) = (ReferenceRenderer::new(take, 96_000), Vec::new());
            (0..100).for_each(|_| renderer.render(480, |[left, _]| heard.push(left)));
            let peak_db = 20.0 * heard[9600..].iter().copied().fold(0.0, f32::max).log10();
            let cycles = heard[9600..].array_windows().filter(|[a, b]| *a < 0.0 && *b >= 0.0).count();
            assert!((peak_db + 20.0).abs() < 0.1 && cycles.abs_diff(400) <= 1, "{peak_db} dB, {cycles} cycles");
        }
    }

    #[test]
    fn it_is_never_raised_until_it_clips_and_says_by_how_much_it_falls_short() {
        let take = ReferenceTake::new(tone(0.25), 4.0, true, -3.0).unwrap();
        assert!((take.gain_db - 6.0).abs() < 0.2 && (take.shortfall_db.unwrap() - 3.0).abs() < 0.2, "{take:?}");
        assert_eq!(ReferenceTake::new(tone(0.0), 4.0, true, -14.0), None);
    }
}
