//! The fitter's work on pairs of tracks: it shows their images to the meters of crowding, masking and cancelling.

use super::super::cells::SILENCE;
use super::super::crowding::Presence;
use super::super::fitted_track::FittedTrack;
use super::super::image::{Energy, Period};
use super::super::masking::{Maskings, Player};
use super::super::ride::{Ride, energy};
use super::{Pass, TrackFitter};
use crate::layout::role::Role;
use crate::layout::track::TrackStatus;

/// Live, the maskings of the present are listed afresh every second, and those of all time every four.
const RECENT_LISTED_BLOCKS: u64 = 2;
const WHOLE_LISTED_BLOCKS: u64 = 8;

impl TrackFitter {
    /// The fit cannot divide the mix among copies of one signal, so those count as they were given.
    pub(super) fn compare_frame(&mut self) {
        for track in self.tracks.iter().filter(|track| track.has_signal() && !track.is_bus()) {
            if track.estimate.status == TrackStatus::Duplicate {
                let age = self.age.saturating_add_signed(self.aligner.common_lag as isize).max(self.grid.frame);
                let mut given = SILENCE;
                self.transform.run(&track.recent, [age; 2], &mut given);
                self.cancelling.add_image(track.id, &given, Ride::NONE);
            } else if track.has_image() && track.is_placed() {
                self.cancelling.add_image(track.id, &track.frame.image, track.frame.ride);
            }
        }
        self.cancelling.end_frame(Energy::of_frame(&self.mix_frame, &self.image_grid).all as f32);
    }

    pub(super) fn compare_step(&mut self, mix_energy: f32, span_s: [f64; 2]) {
        let presence = |(index, track): (usize, &FittedTrack)| {
            let place = self.present_place(track).filter(|_| !track.is_bus() && track.last_heard_s >= span_s[1])?;
            Some(Presence { track: index, place, energies: track.image.last_step.map(|band| energy(band) as f32) })
        };
        let presences: Vec<Presence> = self.tracks.iter().enumerate().filter_map(presence).collect();
        self.overlaps.add_step(&presences, mix_energy, span_s);
        let sides = |presence: &Presence| {
            let track = &self.tracks[presence.track];
            let bands = &track.image.last_step;
            (track.id, [bands.map(|band| band.left.max(0.0) as f32), bands.map(|band| band.right.max(0.0) as f32)])
        };
        self.masking.add_step(presences.iter().map(sides).collect(), span_s);
    }

    pub(super) fn compare_block(&mut self) {
        let end_s = self.output.time_s;
        let start_s = (end_s - self.grid.seconds(self.frames * self.grid.hop())).max(self.start_s);
        self.cancelling.end_block([start_s, end_s], self.pass == Pass::Live);
        if self.pass == Pass::Live && self.blocks.is_multiple_of(RECENT_LISTED_BLOCKS) {
            self.recent_maskings = self.maskings(Period::Recent);
        }
        if self.pass == Pass::Live && self.blocks % WHOLE_LISTED_BLOCKS == 1 {
            self.whole_maskings = self.maskings(Period::Whole);
        }
    }

    pub(super) fn conclude_pairs(&mut self) {
        self.cancelling.conclude();
        self.whole_maskings = self.maskings(Period::Whole);
    }

    pub(super) fn forget_pairs_of(&mut self, index: usize, id: u32) {
        self.overlaps.remove(index);
        self.cancelling.remove(id);
        self.masking.remove(id);
        [self.recent_maskings, self.whole_maskings] = [Period::Recent, Period::Whole].map(|it| self.maskings(it));
    }

    fn maskings(&self, period: Period) -> Maskings {
        let plays = |track: &&FittedTrack| !(track.is_bus() || period == Period::Recent && track.is_resting());
        let player = |track: &FittedTrack| {
            Some(Player { id: track.id, role: Role::of(&track.label.name), place: self.present_place(track)? })
        };
        self.masking.maskings(period, &Vec::from_iter(self.tracks.iter().filter(plays).filter_map(player)))
    }
}
