//! The weighted least-squares fit of the mix's two channels to the tracks, band by band in the STFT.
//!
//! Only tracks that have sounded lately have a seat in the equations, so the cost follows how many play at once. A track
//! that leaves takes its paths along, and brings them back as a prior.

use super::buses::{Bus, Likenesses};
use super::cells::{Cells, GROUPS, Pair, cells_of};
use super::fitted_track::FittedTrack;
use super::normal_equations::NormalEquations;
use super::paths::{self, Path, Paths, first_input, gains_of};
use super::reverb::Reverb;
use super::ride::Ride;
use super::solver::SIDES;
use super::weights::Weights;

/// A track that comes back counts this much of what was known of it.
const PRIOR_PART: f32 = 0.5;
/// With more seats than this, the bins of each group's bands may take this many turns. The wide bands have bins to
/// spare, the more so as little is left of a mix with that many tracks.
pub const CROWDED_SEATS: usize = 16;
const THINNED_TURNS: [usize; GROUPS] = [1, 1, 2, 8];

/// Its signals are the mix's two sides, and then two inputs for each seat.
pub struct Fit {
    /// The index of the track in each seat.
    seats: Vec<usize>,
    /// The weighted sums over the present block, and over all that is remembered.
    block: NormalEquations,
    total: NormalEquations,
    frames: usize,
    /// With this, the seats are fixed.
    pub reverb: Option<Reverb>,
}

impl Fit {
    pub fn new() -> Self {
        Self {
            seats: Vec::new(),
            block: NormalEquations::new(SIDES),
            total: NormalEquations::new(SIDES),
            frames: 0,
            reverb: None,
        }
    }

    /// A fit of these tracks alone that models their reverb too.
    pub fn with_reverb(tracks: &[usize]) -> Self {
        let mut fit = Self { reverb: Some(Reverb::new(first_input(tracks.len()))), ..Self::new() };
        tracks.iter().for_each(|&track| fit.seat(track, &Default::default()));
        fit
    }

    /// Takes the reverb out of the sums, once no more frames will come.
    pub fn take_out_reverb(&mut self) {
        if let Some(mut sums) = self.reverb.take().map(Reverb::explained) {
            sums.blend(-1.0, &self.total);
            self.total = sums;
        }
    }

    fn seat_of(&self, track: usize) -> Option<usize> {
        self.seats.iter().position(|&seated| seated == track)
    }

    pub fn is_seated(&self, track: usize) -> bool {
        self.seat_of(track).is_some()
    }

    pub fn seat(&mut self, track: usize, paths: &Paths) {
        let first = first_input(self.seats.len());
        self.seats.push(track);
        for _ in 0..2 {
            self.block.add_signal();
            self.total.add_signal();
        }
        for (band, path) in paths.iter().enumerate() {
            for (row, column) in [(0, 0), (1, 0), (1, 1)] {
                self.total.set(
                    first + row,
                    first + column,
                    band,
                    path.precision[row][column] * path.noise * PRIOR_PART,
                );
            }
        }
        add_to_mix(&mut self.total, self.seats.len() - 1, paths, |path| path.gains);
    }

    pub fn unseat(&mut self, track: usize) {
        let Some(seat) = self.seat_of(track) else { return };
        self.seats.remove(seat);
        for sums in [&mut self.block, &mut self.total] {
            for _ in 0..2 {
                sums.forget(first_input(seat));
                sums.remove_signal(first_input(seat));
            }
        }
    }

    /// Drops a track, and counts those after it one lower.
    pub fn remove_track(&mut self, track: usize) {
        self.unseat(track);
        self.seats.iter_mut().for_each(|seated| *seated -= usize::from(*seated > track));
    }

    pub fn forget_sums(&mut self, track: usize) {
        if let Some(seat) = self.seat_of(track) {
            (0..2).for_each(|input| self.total.forget(first_input(seat) + input));
        }
    }

    /// Makes what is remembered read as if a track had always had this ride.
    pub fn ride(&mut self, track: usize, paths: &Paths, ride: Ride) {
        if let Some(seat) = self.seat_of(track) {
            add_to_mix(&mut self.total, seat, paths, |path| ride.minus(Ride::NONE).applied_to(&path.gains));
        }
    }

    /// Adds a frame to the present block. It weights `mix` and the tracks' inputs in place.
    pub fn add_frame(&mut self, mix: &mut Pair, tracks: &mut [FittedTrack], weights: &Weights, may_thin: bool) {
        let inputs = tracks.iter_mut().flat_map(|track| {
            let frame = &mut *track.frame;
            frame.inputs.iter_mut().zip(frame.sounds).filter_map(|(cells, sounds)| sounds.then_some(cells))
        });
        weights.apply(mix.iter_mut().chain(inputs));
        let mut sounding: Vec<(usize, &Cells)> = mix.iter().enumerate().collect();
        for (seat, frame) in self.seats.iter().map(|&track| &tracks[track].frame).enumerate() {
            let inputs = (0..2).filter(|&input| frame.sounds[input]);
            sounding.extend(inputs.map(|input| (first_input(seat) + input, &frame.inputs[input])));
        }
        let is_thinned = may_thin && self.is_crowded();
        self.frames += 1;
        let cells = |group: usize| {
            let (all, turns) = (cells_of(group), if is_thinned { THINNED_TURNS[group] } else { 1 });
            let start = all.start + self.frames % turns * all.len() / turns;
            start..start + all.len() / turns
        };
        self.block.add_cells(&sounding, std::array::from_fn(cells));
        self.reverb.iter_mut().for_each(|reverb| reverb.add_frame(&sounding, weights));
    }

    /// Whether so many tracks play that the equations are most of the cost.
    pub fn is_crowded(&self) -> bool {
        self.seats.len() > CROWDED_SEATS
    }

    pub fn is_block_silent(&self) -> bool {
        self.block.bins[0] == 0.0
    }

    /// Adds the present block to the running sums, with the forgetting factor `kept`.
    pub fn remember(&mut self, kept: f32) {
        // Silence must not make the sums decay.
        if !self.is_block_silent() {
            self.total.blend(kept, &self.block);
        }
    }

    pub fn start_block(&mut self) {
        self.block.clear();
    }

    /// Each seat with its track, either of the buses or of the others.
    fn seated(&self, tracks: &[FittedTrack], are_buses: bool) -> Vec<(usize, usize)> {
        self.seats.iter().copied().enumerate().filter(|&(_, track)| tracks[track].is_bus() == are_buses).collect()
    }

    /// Each track that is no bus, with its paths in the present block alone.
    pub fn solve_block(&self, tracks: &[FittedTrack]) -> Vec<(usize, Paths)> {
        let (seats, plain): (Vec<usize>, Vec<usize>) = self.seated(tracks, false).into_iter().unzip();
        plain.into_iter().zip(paths::solve(&self.block, seats)).collect()
    }

    /// Solves the running normal equations, and gives each seated track its paths. A bus takes no part, and is then
    /// fitted alone to what the tracks outside it leave.
    pub fn solve(&self, tracks: &mut [FittedTrack]) {
        let plain = self.seated(tracks, false);
        for (&(_, track), paths) in plain.iter().zip(paths::solve(&self.total, plain.iter().map(|&(seat, _)| seat))) {
            tracks[track].set_paths(paths);
        }
        for (bus_seat, bus) in self.seated(tracks, true) {
            let mut sums = self.total.clone();
            for &(seat, track) in plain.iter().filter(|&&(_, track)| !tracks[bus].members.contains(&tracks[track].id)) {
                add_to_mix(&mut sums, seat, &tracks[track].paths, |path| Ride::gain(-1.0).applied_to(&path.gains));
            }
            paths::solve(&sums, [bus_seat]).into_iter().for_each(|paths| tracks[bus].set_paths(paths));
        }
    }

    /// Each seated bus, with the ids of the members that are found in it now.
    pub fn find_buses(&self, tracks: &[FittedTrack]) -> Vec<(usize, Vec<u32>)> {
        let seats = |are_buses: bool| Vec::from_iter(self.seated(tracks, are_buses).into_iter().map(|(seat, _)| seat));
        let is_hidden = |seat: usize| !paths::is_smooth(&tracks[self.seats[seat]].paths);
        let buses = Likenesses::of(&self.total, self.seats.len()).buses(seats(false), &seats(true), is_hidden);
        let ids = |members: Vec<usize>| members.into_iter().map(|seat| tracks[self.seats[seat]].id).collect();
        buses.into_iter().map(|Bus { seat, members }| (self.seats[seat], ids(members))).collect()
    }
}

fn add_to_mix(sums: &mut NormalEquations, seat: usize, paths: &Paths, of_path: impl Fn(&Path) -> paths::Matrix) {
    for (input, gains) in gains_of(paths, of_path).iter().enumerate() {
        sums.add_to_mix(first_input(seat) + input, gains);
    }
}
