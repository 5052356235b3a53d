//! Recognises a bus or a mixdown among the tracks: a track that is a sum of others.
//!
//! Each track is regressed on all the others, with real gains that are the same in every band. Bleed comes late and
//! through a room, so it explains little that way. A bus and its members explain each other equally well, but only for
//! the bus does every term add: a member is the bus less the other members.

use panogram_dsp::cholesky::Cholesky;

use super::cells::{BANDS, bins_of};
use super::normal_equations::NormalEquations;
use super::paths::first_input;

/// This part of each signal's energy is added to the diagonal, since an exact sum makes the matrix singular.
const RIDGE: f64 = 1e-3;
/// Its members explain this part of a bus. A codec, a compressor or a reverb on the bus takes the rest.
const EXPLAINED: f64 = 0.75;
/// Less will do where the mix holds the members only through the bus, as when some members are not linked.
const EXPLAINED_IF_HIDDEN: f64 = 0.15;
/// A member has at least this part of the bus's energy, and the second largest at least that part.
const MEMBER_PART: f64 = 5e-4;
const SECOND_MEMBER_PART: f64 = 0.01;
/// Any track may explain this much of what the members leave of a bus, by chance or by bleed.
const CHANCE_PART: f64 = 0.02;
/// Of a member's term, the bus holds at least this much. Where terms cancel, it holds none.
const HELD_PART: f64 = 0.5;
/// The terms that cancel have at most this part of a bus's energy.
const CANCELLING_PART: f64 = 0.1;

/// Tracks are named by their seats.
pub struct Bus {
    pub seat: usize,
    pub members: Vec<usize>,
}

/// How one track is made of others. Energies are parts of its own.
struct Regression {
    seat: usize,
    explained: f64,
    /// Largest first.
    members: Vec<(usize, f64)>,
    cancelling: f64,
}

impl Regression {
    fn is_sum(&self, is_hidden: &impl Fn(usize) -> bool) -> bool {
        let has_several = self.members.get(1).is_some_and(|&(_, part)| part >= SECOND_MEMBER_PART);
        // One such track may as well be a second microphone that is muted.
        let hidden = self.members.iter().filter(|&&(seat, part)| part >= SECOND_MEMBER_PART && is_hidden(seat));
        let hides_members = hidden.clone().count() > 1
            && !is_hidden(self.seat)
            && hidden.map(|(_, part)| part).sum::<f64>().min(self.explained) >= EXPLAINED_IF_HIDDEN;
        self.cancelling < CANCELLING_PART && ((has_several && self.explained >= EXPLAINED) || hides_members)
    }
}

/// The real Gram matrix of every seat's two inputs, in which each band has about the same say.
pub struct Likenesses(Vec<Vec<f64>>);

impl Likenesses {
    pub fn of(sums: &NormalEquations, seats: usize) -> Self {
        let weights: [f32; BANDS] = std::array::from_fn(|band| (bins_of(band).len() as f32).recip());
        let row = |a: usize| {
            (0..=a).map(|b| sums.weighted_real(first_input(0) + a, first_input(0) + b, &weights).into()).collect()
        };
        Self((0..2 * seats).map(row).collect())
    }

    fn get(&self, a: usize, b: usize) -> f64 {
        self.0[a.max(b)][a.min(b)]
    }

    fn energy(&self, seat: usize) -> f64 {
        self.get(2 * seat, 2 * seat) + self.get(2 * seat + 1, 2 * seat + 1)
    }

    /// The buses among the tracks in `pool`, and the members of the `known` buses, which are not in it. `is_hidden`
    /// tells of a seat whether the fit finds no place for it.
    pub fn buses(&self, mut pool: Vec<usize>, known: &[usize], is_hidden: impl Fn(usize) -> bool) -> Vec<Bus> {
        pool.retain(|&seat| self.energy(seat) > 0.0);
        let mut sums = known.to_vec();
        // Of two mixdowns, each is best explained by the other. So one of such a pair steps aside for a while.
        let mut copies = Vec::new();
        loop {
            let regressions = self.regress(&pool, 0);
            let is_copy =
                |seat: usize| regressions.iter().any(|found| found.seat == seat && found.explained >= EXPLAINED);
            let is_hidden = |seat: usize| is_hidden(seat) || is_copy(seat);
            let clearest = regressions.iter().filter(|found| found.is_sum(&is_hidden));
            let copy = || regressions.iter().find(|found| found.explained >= EXPLAINED);
            match (clearest.min_by(|a, b| a.cancelling.total_cmp(&b.cancelling)), copy()) {
                (Some(bus), _) => sums.push(bus.seat),
                (None, Some(copy)) => copies.push(copy.seat),
                (None, None) => break,
            }
            pool.retain(|seat| !sums.contains(seat) && !copies.contains(seat));
        }
        let by = |plain: &[usize], seat: usize| self.regress(&[plain, &[seat]].concat(), plain.len()).pop();
        let (more, plain): (Vec<usize>, Vec<usize>) =
            copies.into_iter().partition(|&seat| by(&pool, seat).is_some_and(|found| found.is_sum(&|_| false)));
        pool.extend(plain);
        let bus = |seat: usize| {
            let found = by(&pool, seat).filter(|found| found.explained >= EXPLAINED_IF_HIDDEN);
            Bus { seat, members: found.into_iter().flat_map(|found| found.members).map(|(seat, _)| seat).collect() }
        };
        sums.into_iter().chain(more).filter(|&seat| self.energy(seat) > 0.0).map(bus).collect()
    }

    /// Regresses each track of `pool`, from the `first` on, on all the others, through the inverse of their matrix.
    fn regress(&self, pool: &[usize], first: usize) -> Vec<Regression> {
        let signals: Vec<usize> = pool.iter().flat_map(|&seat| [2 * seat, 2 * seat + 1]).collect();
        let row = |(index, &a): (usize, &usize)| {
            let ridge = |b: usize| if a == b { RIDGE * self.energy(a / 2) } else { 0.0 };
            signals[..=index].iter().map(|&b| self.get(a, b) + ridge(b)).collect()
        };
        let Some(factor) = Cholesky::of(signals.iter().enumerate().map(row).collect()) else { return Vec::new() };
        let column =
            |index: usize| factor.solve(&Vec::from_iter((0..signals.len()).map(|row| f64::from(row == index))));
        let regression = |index: usize| {
            let [upper, lower] = [2 * index, 2 * index + 1].map(column);
            let (a, b, d) = (upper[2 * index], upper[2 * index + 1], lower[2 * index + 1]);
            let determinant = a * d - b * b;
            // The gains of a signal into the track's two inputs.
            let gains = |row: usize| {
                [lower[row] * b - upper[row] * d, upper[row] * b - lower[row] * a].map(|gain| gain / determinant)
            };
            let seat = pool[index];
            let explained = 1.0 - (a + d) / determinant / self.energy(seat);
            let mut found = Regression { seat, explained, members: Vec::new(), cancelling: 0.0 };
            for (other_index, &other) in pool.iter().enumerate().filter(|&(_, &other)| other != seat) {
                let [part, held] = self.term(other, [gains(2 * other_index), gains(2 * other_index + 1)], seat);
                if held < HELD_PART * part {
                    found.cancelling += part;
                } else if part >= MEMBER_PART.max(CHANCE_PART * (1.0 - explained)) {
                    found.members.push((other, part));
                }
            }
            found.members.sort_by(|a, b| b.1.total_cmp(&a.1));
            found
        };
        (first..pool.len()).map(regression).collect()
    }

    /// The energy that `member` brings into `bus` by these gains, and the bus's product with that.
    fn term(&self, member: usize, gains: [[f64; 2]; 2], bus: usize) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for (input, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let of_term = |other: usize| gains[other][side] * self.get(2 * member + input, 2 * member + other);
            sums[0] += gains[input][side] * (of_term(0) + of_term(1));
            sums[1] += gains[input][side] * self.get(2 * member + input, 2 * bus + side);
        }
        sums.map(|sum| sum / self.energy(bus))
    }
}
