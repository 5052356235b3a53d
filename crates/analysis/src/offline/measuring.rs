//! The half of an offline analysis that needs only the audio: subtracting the tracks, meters, resampling and measurement.

use panogram_dsp::history::AudioHistory;
use panogram_dsp::resampling::Resampler;

use crate::analyzer::FEED_FRAMES;
use crate::engine::STEP_SAMPLES;
use crate::findings::log::Log;
use crate::input::settings::{Method, Settings};
use crate::layout::Layout;
use crate::meters::meter::Meters;
use crate::parts::joining::{self, TrackSources};
use crate::parts::leftovers;
use crate::pictures::strokes::TrackStrokes;
use crate::sources::locator::UPDATE_SAMPLES;
use crate::sources::measure::{Measured, Measurer};
use crate::tracks::Period;
use crate::tracks::fitter::TrackFitter;

/// One update's audio at the analysis rate, and for the default method its blocks.
pub struct Batch {
    pub frames: Vec<[f32; 2]>,
    pub blocks: Vec<Measured>,
    /// With tracks, `frames` is their remainder. The pictures then need the mix too, and the tracks as they are now.
    pub mix: Vec<[f32; 2]>,
    pub track_strokes: Option<TrackStrokes>,
}

pub struct MeasuringHalf {
    meters: Meters,
    faults: Log,
    settings: Settings,
    sample_rate_hz: f64,
    frames_pushed: u64,
    resampler: Resampler,
    waiting: Vec<[f32; 2]>,
    audio: AudioHistory,
    measurer: Option<Measurer>,
    fitter: Option<TrackFitter>,
    /// The mix on its way to the analysis rate, if there are tracks and the pictures are wanted.
    mix: Option<(Resampler, Vec<[f32; 2]>)>,
}

impl MeasuringHalf {
    /// The rate must be one that is accepted.
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Self {
        Self {
            meters: Meters::new(sample_rate_hz),
            faults: Log::new(sample_rate_hz.round()),
            settings,
            sample_rate_hz,
            frames_pushed: 0,
            resampler: Resampler::to_analysis_rate(sample_rate_hz.round() as usize),
            waiting: Vec::new(),
            audio: AudioHistory::new(UPDATE_SAMPLES as usize),
            measurer: (settings.method == Method::Default).then(|| Measurer::new(0, 0)),
            fitter: None,
            mix: None,
        }
    }

    pub fn link(&mut self, fitter: TrackFitter, has_pictures: bool) {
        self.fitter = Some(fitter);
        self.mix =
            has_pictures.then(|| (Resampler::to_analysis_rate(self.sample_rate_hz.round() as usize), Vec::new()));
    }

    /// Takes a stretch of the mix, and the same stretch of each track, if there are any.
    pub fn push(&mut self, mix: &[[f32; 2]], tracks: &[impl AsRef<[[f32; 2]]>], mut on_batch: impl FnMut(Batch)) {
        self.frames_pushed += mix.len() as u64;
        let Some(mut fitter) = self.fitter.take() else {
            return mix.chunks(FEED_FRAMES).for_each(|mix| self.take(mix, mix, None, &mut on_batch));
        };
        fitter.push(mix, tracks, |fitter, piece| self.take(piece.mix, piece.remainder, Some(fitter), &mut on_batch));
        self.fitter = Some(fitter);
    }

    fn take(
        &mut self,
        mix: &[[f32; 2]],
        remainder: &[[f32; 2]],
        fitter: Option<&TrackFitter>,
        on_batch: &mut dyn FnMut(Batch),
    ) {
        self.meters.feed(mix);
        while self.meters.step(&mut |observation| self.faults.take(observation)) {}
        self.resampler.push(remainder, &mut self.waiting);
        self.mix.iter_mut().for_each(|(resampler, waiting)| resampler.push(mix, waiting));
        while self.waiting.len() >= UPDATE_SAMPLES as usize {
            let batch = self.next_batch(UPDATE_SAMPLES as usize, fitter);
            on_batch(Batch { blocks: self.measure(), ..batch });
        }
    }

    /// It has no blocks yet.
    fn next_batch(&mut self, count: usize, fitter: Option<&TrackFitter>) -> Batch {
        let frames: Vec<[f32; 2]> = self.waiting.drain(..count).collect();
        self.audio.extend(&frames);
        let mix = self.mix.iter_mut().flat_map(|(_, waiting)| waiting.drain(..count)).collect();
        let track_strokes = fitter.filter(|_| self.mix.is_some()).map(TrackFitter::strokes);
        Batch { frames, blocks: Vec::new(), mix, track_strokes }
    }

    /// The last batch has the whole steps that are left, measured as if silence completed their update.
    pub fn finish(&mut self, mut on_batch: impl FnMut(Batch)) {
        let mut fitter = self.fitter.take();
        for fitter in fitter.iter_mut() {
            fitter.finish(|fitter, piece| self.take(piece.mix, piece.remainder, Some(fitter), &mut on_batch));
        }
        let batch = self.next_batch(self.waiting.len() / STEP_SAMPLES * STEP_SAMPLES, fitter.as_ref());
        self.fitter = fitter;
        self.audio.splice();
        let missing = self.audio.end().next_multiple_of(UPDATE_SAMPLES) - self.audio.end();
        self.audio.extend(&vec![[0.0; 2]; missing as usize]);
        on_batch(Batch { blocks: self.measure(), ..batch });
    }

    pub fn start_at(&mut self, time_s: f64) {
        self.meters.resume_at(time_s, &mut |observation| self.faults.take(observation));
    }

    /// Fills in the tracks, the meters and the faults of a layout whose sources have been described.
    pub fn conclude(mut self, layout: &mut Layout) {
        if let Some(fitter) = &self.fitter {
            let mut linked = fitter.linked(Period::Whole);
            let mut last_id = layout.sources.len() as u32;
            leftovers::drop_from_recording(layout, linked.remainder, self.duration_s());
            TrackSources::default().assign(&mut linked, || {
                last_id += 1;
                last_id
            });
            joining::join(layout, linked);
            joining::renumber(layout);
        }
        self.meters.conclude(layout, &mut |observation| self.faults.take(observation));
        layout.faults = self.faults.conclude(layout);
    }

    pub fn duration_s(&self) -> f64 {
        self.frames_pushed as f64 / self.sample_rate_hz
    }

    fn measure(&mut self) -> Vec<Measured> {
        let Some(measurer) = &mut self.measurer else { return Vec::new() };
        (0..measurer.waiting_blocks(&self.audio)).map(|_| measurer.next_block(&self.audio, &self.settings)).collect()
    }
}
