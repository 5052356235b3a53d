//! The fitter's work on each frame, and on each step.

use super::super::cells::{Pair, SILENCE};
use super::super::fitted_track::FittedTrack;
use super::super::image::Energy;
use super::super::output::Unmixed;
use super::super::ride::{Ride, is_turn};
use super::super::subtraction::add_ridden;
use super::{BLOCK_FRAMES, Pass, STEP_FRAMES, TrackFitter};

/// Live, the mix's mean power is over this many frames.
const LIVE_MEAN_FRAMES: f32 = 480.0;
/// The part of that mean power that is always counted as noise, in the rough pass and otherwise.
const ROUGH_NOISE_PART: f32 = 0.3;
const NOISE_PART: f32 = 1e-3;
/// Skimming for the lags or the rough paths takes one frame of this many. For the fine paths it takes every other frame,
/// since each step still needs its rides.
const SKIMMED_FRAMES: usize = 12;

impl TrackFitter {
    pub(super) fn take_frame(&mut self, on_piece: &mut dyn FnMut(&Self, Unmixed)) {
        // Fitting the frames that overlap too was measured to gain nothing, but for the reverb's many numbers.
        let spacing = if self.is_skimming && self.pass != Pass::Fine { SKIMMED_FRAMES } else { 2 };
        let is_apart = self.frames.is_multiple_of(spacing);
        let is_fitted = is_apart || self.pass == Pass::Dry;
        let has_output = self.has_output();
        if is_fitted || has_output || (self.pass == Pass::Fine && !self.is_skimming) {
            self.read_frames(is_apart.then_some(spacing as f32 / BLOCK_FRAMES as f32));
            let has_sound = self.pass != Pass::Align && self.subtract();
            self.fit.reverb.iter_mut().for_each(|reverb| reverb.hear(&self.subtraction.images));
            if has_output {
                self.make_output();
            }
            if has_output && has_sound && is_apart && !self.is_at_cut() {
                self.compare_frame();
            }
            if has_sound && is_fitted && self.pass != Pass::Last && !self.is_at_cut() {
                self.fit_frame();
            }
        }
        let pieces = self.output.advance();
        self.frames += 1;
        if self.frames.is_multiple_of(STEP_FRAMES) {
            self.end_step();
        }
        if self.frames == BLOCK_FRAMES {
            self.end_block();
        }
        for (gap_s, span) in pieces.into_iter().filter(|_| has_output) {
            on_piece(self, self.output.piece(gap_s, span));
        }
    }

    /// Whether the tracks' next hop lies in no frame that will be read.
    pub(super) fn skims_past_hop(&self) -> bool {
        let hops_to_frame = self.frames.next_multiple_of(SKIMMED_FRAMES) - self.frames;
        let is_forgotten_by_then = |track: &FittedTrack| hops_to_frame * self.grid.hop() >= track.recent.length();
        self.is_skimming && self.pass == Pass::Rough && self.tracks.iter().all(is_forgotten_by_then)
    }

    /// Whether the frame holds a beginning, an end or a gap. That is the same click in every track, linked or not, and
    /// can be all the treble that a bass has.
    fn is_at_cut(&self) -> bool {
        let lags = || self.tracks.iter().flat_map(|track| track.timing.lags).chain([0]).map(i64::from);
        self.output.is_cut_in(-lags().max().unwrap_or(0)..self.grid.frame as i64 - lags().min().unwrap_or(0))
    }

    /// A frame that is counted stands for `block_part` of the block.
    fn read_frames(&mut self, block_part: Option<f32>) {
        self.transform.run(&self.mix, [self.age; 2], &mut self.mix_frame);
        for track in &mut self.tracks {
            track.open_second_input();
            track.read_frame(&mut self.transform, self.age);
            if let Some(part) = block_part {
                track.count_frame(part);
            }
        }
    }

    /// Returns whether the mix has sound.
    fn subtract(&mut self) -> bool {
        let mean_frames = if self.pass == Pass::Live { LIVE_MEAN_FRAMES } else { f32::INFINITY };
        self.mix_energy.step.blend(1.0, Energy::of_frame(&self.mix_frame, &self.image_grid));
        if !self.weights.hear(&self.mix_frame, mean_frames) {
            self.tracks.iter_mut().for_each(|track| track.frame.ride = Ride::gain(0.0));
            self.subtraction.predict(&self.mix_frame, &mut []);
            return false;
        }
        self.subtraction.predict(&self.mix_frame, &mut self.tracks);
        let noise_part = if self.pass == Pass::Rough { ROUGH_NOISE_PART } else { NOISE_PART };
        self.weights.weigh(&self.mix_frame, &self.subtraction.remainder, noise_part);
        if self.pass != Pass::Rough {
            self.subtraction.follow(&self.weights, &mut self.tracks);
        }
        true
    }

    fn make_output(&mut self) {
        if self.pass == Pass::Live && self.tracks.iter().any(FittedTrack::is_new) {
            // The blind search would find that track in the remainder, and remember it.
            *self.subtraction.remainder = SILENCE;
        } else {
            self.left_energy.step.blend(1.0, Energy::of_frame(&self.subtraction.remainder, &self.image_grid));
            self.subtraction.bury_leftovers(self.remainder_share());
            self.remainder_energy.step.blend(1.0, Energy::of_frame(&self.subtraction.remainder, &self.image_grid));
        }
        let solo: Option<Box<Pair>> = self.solo.map(|id| {
            let mut image = Box::new(SILENCE);
            for track in self.tracks.iter().filter(|track| track.id == id && track.has_image()) {
                add_ridden(&mut image, &track.frame.image, track.frame.ride);
            }
            image
        });
        self.output.make(&mut self.transform, &self.mix, self.age, (&self.subtraction.remainder, solo.as_deref()));
    }

    /// The paths are fitted to the mix without the tracks that have no seat.
    fn fit_frame(&mut self) {
        for (index, track) in self.tracks.iter_mut().enumerate().filter(|(_, track)| track.has_signal()) {
            let needs_seat = match self.pass {
                Pass::Live => track.sounds() || !track.is_placed(),
                pass => pass != Pass::Dry,
            };
            if needs_seat && !self.fit.is_seated(index) {
                self.fit.seat(index, &if self.pass == Pass::Live { track.paths } else { Default::default() });
            }
            if !track.has_image() || track.is_bus() {
                continue;
            }
            if !self.fit.is_seated(index) {
                add_ridden(&mut self.mix_frame, &track.frame.image, track.frame.ride.scaled(-1.0));
            } else if track.held_ride != Ride::NONE && track.is_placed() {
                take_out_ride(track, &mut self.mix_frame);
            }
        }
        let may_thin = self.pass == Pass::Live || (self.pass == Pass::Fine && self.is_skimming);
        self.fit.add_frame(&mut self.mix_frame, &mut self.tracks, &self.weights, may_thin);
    }

    pub(super) fn end_step(&mut self) {
        let span_s = [std::mem::replace(&mut self.step_start_s, self.output.time_s), self.output.time_s];
        let mix = self.mix_energy.step;
        for (index, track) in self.tracks.iter_mut().enumerate() {
            let estimate = track.end_step(mix, span_s, self.pass == Pass::Live);
            if self.pass == Pass::Live {
                if let Some(estimate) = estimate.filter(|_| track.held_ride != Ride::NONE) {
                    self.fit.ride(index, &track.paths, track.held_ride);
                    track.absorb_ride(&estimate);
                }
                track.show_image(&self.image_grid);
            }
        }
        if self.has_output() {
            self.compare_step(mix.all as f32, span_s);
        }
        for energy in [&mut self.mix_energy, &mut self.left_energy, &mut self.remainder_energy] {
            energy.end_step();
        }
    }
}

/// A recording has one set of paths, and each band would average a ride in its own way. So the track's inputs get the
/// ride's level, and the mix loses its turn. The level is the last step's, which this frame's noise has no say in.
fn take_out_ride(track: &mut FittedTrack, mix: &mut Pair) {
    let frame = &mut *track.frame;
    if track.motion.is_automated && is_turn(track.held_ride) {
        add_ridden(mix, &frame.image, Ride::gain(frame.held_gain).minus(frame.ride));
    }
    let inputs = std::mem::replace(&mut frame.inputs, SILENCE);
    add_ridden(&mut frame.inputs, &inputs, Ride::gain(frame.held_gain));
}
