//! Divides a run of wide bands into parts that differ in lean, range or time.
//!
//! The run is cut in time by optimal segmentation, each segment is cut by frequency, and pieces that are alike are
//! joined again by agglomerative clustering. A chord through a spaced pair gives each partial a lean of its own, so
//! leans are compared with the partials counted more evenly than by their energy.

use std::ops::Range;

use panogram_dsp::mixture::segmentation::Segmenter;
use panogram_dsp::stokes::Stokes;

use super::evidence::{Slice, around};
use super::shape;
use crate::parts::bands::Bands;
use crate::parts::covariances::sum;

/// Two pieces are one part unless they lean this differently, or their middles lie this far apart, or some of both.
const OTHER_LEAN_DEG: f32 = 14.0;
const OTHER_RANGE_OCTAVES: f32 = 2.0;
/// A change in time must last: a segment costs what one such difference costs in about this many slices.
const SEGMENT_COST: f32 = 2.0;
const LONGEST_SEGMENT: usize = 32;
/// A cut by lean saves this much against the scatter of the bands' leans. One partial has a lean of its own, so the side
/// whose energy lies in fewer bands sets the count.
const CUT_NATS: f32 = 6.0;
/// A cut by range lies in a valley with this part of the energy of the peaks on both sides.
const VALLEY_PART: f32 = 0.06;
/// More parts than this in one run are more than anyone would read.
const MAX_PARTS: usize = 4;

/// Some bands in some slices.
#[derive(Clone, Debug)]
pub struct Piece {
    pub slices: Range<usize>,
    pub bands: Range<usize>,
}

/// A lean and the middle of a range, in units in which different parts are 1 apart, and the weight behind them.
#[derive(Clone, Copy, Default)]
struct Character {
    weight: f32,
    moments: [f32; 2],
}

pub struct Divider<'a> {
    pub slices: &'a [Slice],
    pub bands: &'a Bands,
    /// A part with less wide energy than this is joined to the one that it is most like.
    pub min_energy: f32,
}

impl Piece {
    /// The wide covariance in one of its bands.
    pub fn wide_in(&self, band: usize, slices: &[Slice]) -> Stokes {
        slices[self.slices.clone()].iter().fold([0.0; 4], |wide, slice| sum(&[wide, slice.wide[band]]))
    }

    pub fn energy(&self, slices: &[Slice]) -> f32 {
        self.bands.clone().map(|band| self.wide_in(band, slices)[0]).sum()
    }
}

impl Character {
    fn and(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            moments: [0, 1].map(|axis| self.moments[axis] + other.moments[axis]),
        }
    }

    fn means(self) -> [f32; 2] {
        self.moments.map(|moment| moment / self.weight.max(f32::MIN_POSITIVE))
    }

    fn distance(self, other: Self) -> f32 {
        let (own, other) = (self.means(), other.means());
        (own[0] - other[0]).hypot(own[1] - other[1])
    }
}

impl Divider<'_> {
    /// Each part's pieces.
    pub fn divide(&self, run: Range<usize>) -> Vec<Vec<Piece>> {
        let mut pieces = Vec::new();
        for slices in self.segments(&run) {
            self.cut_by_frequency(Piece { slices, bands: run.clone() }, &mut pieces);
        }
        self.join(pieces)
    }

    fn character(&self, piece: &Piece) -> Character {
        let mut character = Character::default();
        for (slice, band) in self.slices[piece.slices.clone()]
            .iter()
            .flat_map(|slice| piece.bands.clone().map(move |band| (slice, band)))
        {
            let wide = slice.wide[band];
            if wide[0] > 0.0 {
                let weight = wide[0].sqrt();
                let values =
                    [shape::lean_deg(wide) / OTHER_LEAN_DEG, self.bands.centre_hz(band).log2() / OTHER_RANGE_OCTAVES];
                character = character.and(Character { weight, moments: values.map(|value| weight * value) });
            }
        }
        character
    }

    /// The segmentation with the least squared distance of each slice from its segment. A faint slice counts for less.
    fn segments(&self, run: &Range<usize>) -> Vec<Range<usize>> {
        let of_slice = |slice: usize| self.character(&Piece { slices: slice..slice + 1, bands: run.clone() });
        let characters: Vec<Character> = (0..self.slices.len()).map(of_slice).collect();
        let weights = characters.iter().map(|character| character.weight);
        let usual =
            weights.clone().map(|weight| weight * weight).sum::<f32>() / weights.sum::<f32>().max(f32::MIN_POSITIVE);
        let mut segmenter = Segmenter::new(characters.len() + 1);
        for end in 1..=characters.len() {
            segmenter.push(1..=LONGEST_SEGMENT, |length| {
                let segment = &characters[end - length..end];
                let whole = segment.iter().copied().fold(Character::default(), Character::and);
                let misfit = |own: &Character| (own.weight / usual).min(1.0) * own.distance(whole).powi(2);
                ((SEGMENT_COST + segment.iter().filter(|own| own.weight > 0.0).map(misfit).sum::<f32>()).into(), ())
            });
        }
        segmenter.segments(0).into_iter().map(|(slices, _)| slices.start as usize..slices.end as usize).collect()
    }

    fn cut_by_frequency(&self, piece: Piece, pieces: &mut Vec<Piece>) {
        let by_band: Vec<Stokes> = piece.bands.clone().map(|band| piece.wide_in(band, self.slices)).collect();
        let Some(cut) = valley(&by_band).or_else(|| change_of_lean(&by_band)) else { return pieces.push(piece) };
        let cut = piece.bands.start + cut;
        for bands in [piece.bands.start..cut, cut..piece.bands.end] {
            self.cut_by_frequency(Piece { bands, slices: piece.slices.clone() }, pieces);
        }
    }

    fn join(&self, pieces: Vec<Piece>) -> Vec<Vec<Piece>> {
        let part = |piece: Piece| (self.character(&piece), piece.energy(self.slices), vec![piece]);
        let mut parts: Vec<(Character, f32, Vec<Piece>)> = pieces.into_iter().map(part).collect();
        loop {
            let pairs = (0..parts.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
            let distance = |&(first, second): &(usize, usize)| parts[first].0.distance(parts[second].0);
            let must_join = |pair: &(usize, usize)| {
                distance(pair) < 1.0
                    || parts.len() > MAX_PARTS
                    || parts[pair.0].1.min(parts[pair.1].1) < self.min_energy
            };
            let Some((first, second)) = pairs.filter(must_join).min_by(|a, b| distance(a).total_cmp(&distance(b)))
            else {
                return parts.into_iter().map(|(.., pieces)| pieces).collect();
            };
            let (character, energy, pieces) = parts.swap_remove(second);
            parts[first].0 = parts[first].0.and(character);
            parts[first].1 += energy;
            parts[first].2.extend(pieces);
        }
    }
}

/// The band at the bottom of the deepest valley, if that is deep enough.
fn valley(by_band: &[Stokes]) -> Option<usize> {
    let energies: Vec<f32> = (0..by_band.len()).map(|band| sum(&by_band[around(band, by_band.len())])[0]).collect();
    let peak = |energies: &[f32]| energies.iter().copied().fold(0.0, f32::max);
    let depths =
        (1..energies.len()).map(|band| (band, energies[band] / peak(&energies[..band]).min(peak(&energies[band..]))));
    depths.filter(|&(_, part)| part < VALLEY_PART).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(band, _)| band)
}

/// The first band above the cut that describes the bands' leans best, if it saves more than it costs.
fn change_of_lean(by_band: &[Stokes]) -> Option<usize> {
    // The weighted squares of the leans about their mean.
    let scatter = |bands: &[Stokes]| {
        let leans = bands.iter().filter(|wide| wide[0] > 0.0).map(|&wide| (wide[0].sqrt(), shape::lean_deg(wide)));
        let weight: f32 = leans.clone().map(|(weight, _)| weight).sum();
        let mean_deg = leans.clone().map(|(own, lean_deg)| own * lean_deg).sum::<f32>() / weight;
        leans.map(|(weight, lean_deg)| weight * (lean_deg - mean_deg).powi(2)).sum::<f32>()
    };
    let effective_bands = |bands: &[Stokes]| {
        let energy = sum(bands)[0];
        bands.iter().map(|wide| (wide[0] / energy).powi(2)).sum::<f32>().recip()
    };
    let saved_nats = |cut: usize| {
        effective_bands(&by_band[..cut]).min(effective_bands(&by_band[cut..]))
            * (scatter(by_band) / (scatter(&by_band[..cut]) + scatter(&by_band[cut..]))).ln()
    };
    let lean_deg = |bands: &[Stokes]| shape::lean_deg(sum(bands));
    let leans_apart = |&cut: &usize| (lean_deg(&by_band[..cut]) - lean_deg(&by_band[cut..])).abs() > OTHER_LEAN_DEG;
    let cuts = (1..by_band.len()).filter(leans_apart).map(|cut| (cut, saved_nats(cut)));
    cuts.filter(|&(_, nats)| nats > CUT_NATS).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(cut, _)| cut)
}
