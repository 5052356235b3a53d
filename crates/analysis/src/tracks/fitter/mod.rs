//! Takes a mix and its tracks side by side, as a stream. It gives back the mix and its remainder, and describes each
//! track as it lies in the mix.
//!
//! The work goes at three paces. Each frame is [subtracted](frames), each step of a quarter of a second has its rides
//! read, and each [block](blocks) of two steps has the paths solved. A [recording] is first read several times.

mod blocks;
mod frames;
mod pairs;
mod recording;

use panogram_dsp::resampling::SAMPLE_RATES_HZ;

use super::aligner::Aligner;
use super::cancelling::CancellingMeter;
use super::cells::{Grid, Pair, SILENCE};
use super::crowding::Overlaps;
use super::description::{Scope, describe};
use super::fit::Fit;
use super::fitted_track::FittedTrack;
use super::image::{EnergyMeter, ImageGrid, Period, share};
use super::lag_search::SEARCHED_FRAMES;
use super::masking::{MaskingMeter, Maskings};
use super::output::{Output, Unmixed};
use super::reading::PlaceEstimator;
use super::recent_audio::RecentAudio;
use super::subtraction::Subtraction;
use super::transform::Transform;
use super::weights::Weights;
use crate::input::error::Error;
use crate::layout::track::{Label, Linked, LinkedTrack, Remainder};
use crate::pictures::strokes::{Stroke, TrackStrokes};

/// In frames, which overlap by half.
const STEP_FRAMES: usize = 12;
const BLOCK_FRAMES: usize = 2 * STEP_FRAMES;

/// What a fitter does with the audio.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// All of the below at once, on what is recent.
    Live,
    /// Finds the lags.
    Align,
    /// Estimates the paths well enough to compute a residual.
    Rough,
    /// Finds them again, with the weights that the residual gives, and with automation taken out of the mix.
    Fine,
    /// Finds those of the tracks whose pans are still in doubt, without their reverb.
    Dry,
    /// Subtracts and describes the tracks.
    Last,
}

pub struct TrackFitter {
    grid: Grid,
    pass: Pass,
    tracks: Vec<FittedTrack>,
    last_id: u32,
    /// The track whose image is wanted as audio.
    solo: Option<u32>,
    mix: RecentAudio,
    mix_frame: Box<Pair>,
    transform: Transform,
    aligner: Aligner,
    weights: Weights,
    fit: Fit,
    subtraction: Subtraction,
    output: Output,
    reader: PlaceEstimator,
    image_grid: ImageGrid,
    mix_energy: EnergyMeter,
    /// That of what the tracks leave, and the same with the noise that buries the leftovers.
    left_energy: EnergyMeter,
    remainder_energy: EnergyMeter,
    overlaps: Overlaps,
    cancelling: CancellingMeter,
    masking: MaskingMeter,
    recent_maskings: Maskings,
    whole_maskings: Maskings,
    /// How many samples ago the next frame began.
    age: usize,
    /// The frames since the last block, and the blocks so far.
    frames: usize,
    blocks: u64,
    /// Whether the open block of a recording is only sampled, since more of it would tell the fit little.
    is_skimming: bool,
    /// When the stream began, and when the open step did.
    start_s: f64,
    step_start_s: f64,
}

impl TrackFitter {
    /// For a stream in which anything may change. It begins at `start_s`.
    pub fn live(sample_rate_hz: f64, start_s: f64) -> Result<Self, Error> {
        Self::new(sample_rate_hz, Pass::Live, start_s)
    }

    fn new(sample_rate_hz: f64, pass: Pass, start_s: f64) -> Result<Self, Error> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return Err(Error::SampleRate(sample_rate_hz));
        }
        let grid = Grid::new(sample_rate_hz);
        Ok(Self {
            grid,
            pass,
            tracks: Vec::new(),
            last_id: 0,
            solo: None,
            mix: RecentAudio::new(SEARCHED_FRAMES * grid.frame),
            mix_frame: Box::new(SILENCE),
            transform: Transform::new(grid),
            aligner: Aligner::new(grid),
            weights: Weights::new(),
            fit: Fit::new(),
            subtraction: Subtraction::new(),
            output: Output::new(grid, start_s),
            reader: PlaceEstimator::new(grid),
            image_grid: ImageGrid::new(grid),
            mix_energy: EnergyMeter::default(),
            left_energy: EnergyMeter::default(),
            remainder_energy: EnergyMeter::default(),
            overlaps: Overlaps::default(),
            cancelling: CancellingMeter::new(grid),
            masking: MaskingMeter::new(grid),
            recent_maskings: Maskings::default(),
            whole_maskings: Maskings::default(),
            age: grid.hop(),
            frames: 0,
            blocks: 0,
            is_skimming: false,
            start_s,
            step_start_s: start_s,
        })
    }

    /// Whether this pass subtracts the tracks, and describes them.
    fn has_output(&self) -> bool {
        matches!(self.pass, Pass::Live | Pass::Last)
    }

    pub fn track_count(&self) -> usize {
        self.tracks.len()
    }

    /// Adds a track after the others.
    pub fn add(&mut self, label: Label) {
        self.last_id += 1;
        let mut track = FittedTrack::new(self.last_id, label, self.grid);
        track.timing.lags = [self.aligner.common_lag; 2];
        self.tracks.push(track);
    }

    pub fn remove(&mut self, track: usize) {
        self.fit.remove_track(track);
        let removed = self.tracks.remove(track);
        self.tracks.iter_mut().for_each(|bus| bus.members.retain(|&member| member != removed.id));
        self.forget_pairs_of(track, removed.id);
    }

    pub fn rename(&mut self, track: usize, label: Label) {
        self.tracks[track].label = label;
    }

    /// Has the image of the track with this id come out as audio too.
    pub fn solo(&mut self, id: Option<u32>) {
        self.solo = id;
    }

    /// Notes that `seconds` of audio were lost. The gap comes out in its place.
    pub fn skip(&mut self, seconds: f64) {
        self.output.skip(seconds);
    }

    /// How far what has come out is behind what has gone in: a frame, or more for a track that comes after the mix.
    pub fn waiting_s(&self) -> f64 {
        self.output.waiting_s()
    }

    /// Takes a stretch of the mix, and the same stretch of each track.
    pub fn push(
        &mut self,
        mix: &[[f32; 2]],
        tracks: &[impl AsRef<[[f32; 2]]>],
        mut on_piece: impl FnMut(&Self, Unmixed),
    ) {
        self.output.taken += mix.len() as i64;
        self.take_in(mix, tracks, &mut on_piece);
    }

    fn take_in(
        &mut self,
        mix: &[[f32; 2]],
        tracks: &[impl AsRef<[[f32; 2]]>],
        on_piece: &mut dyn FnMut(&Self, Unmixed),
    ) {
        let hop = self.grid.hop();
        let mut done = 0;
        while done < mix.len() {
            let span = done..mix.len().min(done + hop - self.age % hop);
            self.mix.extend(&mix[span.clone()]);
            if !self.skims_past_hop() {
                for (fitted, track) in self.tracks.iter_mut().zip(tracks) {
                    fitted.recent.extend(&track.as_ref()[span.clone()]);
                }
            }
            done = span.end;
            self.age += span.len();
            while self.age.is_multiple_of(hop) && self.age >= self.grid.frame + self.lead() {
                self.take_frame(on_piece);
                self.age -= hop;
            }
        }
    }

    /// By how many samples the mix is ahead of the latest track.
    fn lead(&self) -> usize {
        self.tracks.iter().flat_map(|track| track.timing.lags).map(|lag| (-lag).max(0) as usize).max().unwrap_or(0)
    }

    /// The tracks, which have no sources yet, and what they leave of the mix.
    pub fn linked(&self, period: Period) -> Linked {
        let now_s = (self.pass == Pass::Live).then_some(self.output.time_s);
        let scope = Scope { period, now_s, whole_mix: self.mix_energy.over(Period::Whole), grid: &self.image_grid };
        let (mix, left) = (self.mix_energy.over(period), self.remainder_energy.over(period));
        let maskings = if period == Period::Recent { &self.recent_maskings } else { &self.whole_maskings };
        let described = |track: &FittedTrack| LinkedTrack {
            covers: maskings.covers.get(&track.id).cloned().unwrap_or_default(),
            ..describe(track, scope)
        };
        let name =
            |id: u32| Some(self.tracks.iter().find(|track| track.id == id && !track.is_bus())?.label.name.clone());
        Linked {
            tracks: self.tracks.iter().map(described).collect(),
            maskings: maskings.listed.clone(),
            cancelling: self.cancelling.faults(name),
            crowdings: self.overlaps.crowdings(|track| self.tracks[track].label.name.clone(), self.grid, now_s),
            remainder: Remainder {
                level_share: share(left.all, mix.all),
                bass_share: share(left.bass, mix.bass),
                noise_share: share((left.all - self.left_energy.over(period).all).max(0.0), mix.all),
            },
        }
    }

    /// The tracks' images in the last step, for the pictures.
    pub fn strokes(&self) -> TrackStrokes {
        let mut strokes = Vec::new();
        for track in self.tracks.iter().filter(|track| !track.is_bus() && track.last_heard_s >= self.step_start_s) {
            let Some(place) = self.present_place(track) else { continue };
            let is_point = track.motion.is_point || (!track.estimate.is_spread && place.is_delayed());
            let point_deg = is_point.then_some(place.angle_deg);
            let stroke = Stroke::of_bands(track.id, &track.image.last_step, &self.image_grid.bands, point_deg);
            // As in its description, a track is as wide as its paths or as its loudest notes, whichever is wider.
            let least_deg = if is_point { 0.0 } else { place.width_deg };
            strokes.extend(stroke.map(|stroke| Stroke { width_deg: stroke.width_deg.max(least_deg), ..stroke }));
        }
        TrackStrokes { strokes: strokes.into(), remainder_share: self.remainder_share() }
    }

    /// The part of the mix's energy that the tracks have left in the last seconds.
    fn remainder_share(&self) -> f32 {
        let [left, mix] = [&self.left_energy, &self.mix_energy].map(|it| it.over(Period::Recent).all + it.step.all);
        share(left, mix)
    }
}
