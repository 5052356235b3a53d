//! Keeps the evidence for wide parts, live or over a whole recording, and writes them into a layout.

use std::ops::Range;

use panogram_dsp::slices::add_scaled;
use panogram_dsp::spans::Joining;
use panogram_dsp::stokes::{Position, Stokes};

use super::dividing::{Divider, Piece};
use super::evidence::{self, Evidence, Slice};
use super::{grouping, shape};
use crate::input::settings::Settings;
use crate::layout::{Source, WidePart};
use crate::parts::bands::Bands;
use crate::parts::covariances::{Covariances, sum};
use crate::parts::shares::Shares;

/// Live, the evidence is measured at every fourth update, about once a second ...
const UPDATES_PER_MEASUREMENT: usize = 4;
/// ... once there are 1.8 s of it. With less, sources are not yet known and (4) is mostly chance.
const MIN_MOMENTS: usize = 7;
/// Beyond this many slices, 17 minutes, neighbours are joined in pairs.
const MAX_SLICES: usize = 512;
/// A part plays in the slices in which it has this part of its usual energy (−6 dB). Point sources that
/// overlap give it some at any time.
const PLAYING_PART: f32 = 0.25;

/// Its size is bounded. Use one meter either with `follow` or with `pool`, not with both.
#[derive(Default)]
pub struct WideMeter {
    evidence: Vec<Evidence>,
    slices: Vec<Slice>,
    /// The runs of wide bands, and the pieces of each part in them.
    runs: Vec<Range<usize>>,
    parts: Vec<Vec<Piece>>,
    updates: usize,
}

impl WideMeter {
    /// Live, at every update: judges the moments after sample `since` alone. `known` should have
    /// every source that played in them.
    pub fn follow<'a>(
        &mut self,
        covariances: &Covariances,
        known: impl IntoIterator<Item = &'a Source>,
        since: u64,
        settings: &Settings,
    ) {
        self.updates += 1;
        if self.updates.is_multiple_of(UPDATES_PER_MEASUREMENT) {
            self.evidence.clear();
            self.slices.clear();
            self.add(covariances, known, since, settings);
            self.runs = grouping::find(&self.evidence, &self.runs);
            self.divide(&covariances.bands);
        }
    }

    /// For a whole recording: adds the moments after sample `since`, which should be several
    /// seconds that have not been added before. Returns whether there were enough to judge.
    pub fn pool<'a>(
        &mut self,
        covariances: &Covariances,
        known: impl IntoIterator<Item = &'a Source>,
        since: u64,
        settings: &Settings,
    ) -> bool {
        let is_added = self.add(covariances, known, since, settings);
        self.runs = grouping::find(&self.evidence, &[]);
        self.divide(&covariances.bands);
        is_added
    }

    pub fn has_evidence(&self) -> bool {
        !self.evidence.is_empty()
    }

    fn add<'a>(
        &mut self,
        covariances: &Covariances,
        known: impl IntoIterator<Item = &'a Source>,
        since: u64,
        settings: &Settings,
    ) -> bool {
        if covariances.since(since).count() < MIN_MOMENTS {
            return false;
        }
        let positions: Vec<Position> = known.into_iter().map(Source::position).collect();
        self.evidence.resize(covariances.bands.count(), Evidence::default());
        let (evidence, slices) = evidence::measure(covariances, &positions, since, settings);
        self.evidence.iter_mut().zip(evidence).for_each(|(sum, new)| *sum = *sum + new);
        self.slices.extend(slices);
        if self.slices.len() > MAX_SLICES {
            let joined = |pair: &[Slice]| pair[1..].iter().fold(pair[0].clone(), |first, next| first.and(next));
            self.slices = self.slices.chunks(2).map(joined).collect();
        }
        true
    }

    fn divide(&mut self, bands: &Bands) {
        let min_energy = grouping::MIN_SHARE_OF_MIX * self.evidence.iter().map(|band| band.energy).sum::<f32>();
        let divider = Divider { slices: &self.slices, bands, min_energy };
        self.parts = self.runs.iter().flat_map(|run| divider.divide(run.clone())).collect();
    }

    /// The wide parts, from low to high. Their energy is taken out of the sources' `shares`, which had been credited
    /// with some of it, so call this before those are described. With `time_s`, a sample's time, they get their spans.
    pub fn take_from(&self, shares: &mut Shares, bands: &Bands, time_s: Option<&dyn Fn(u64) -> f64>) -> Vec<WidePart> {
        let mix_energy = sum(&shares.mix)[0];
        let mut wide_parts = Vec::new();
        let mut taken_by_band = vec![0.0; bands.count()];
        for pieces in &self.parts {
            let mut by_band: Vec<Stokes> = vec![[0.0; 4]; bands.count()];
            for (piece, band) in pieces.iter().flat_map(|piece| piece.bands.clone().map(move |band| (piece, band))) {
                by_band[band] = sum(&[by_band[band], piece.wide_in(band, &self.slices)]);
            }
            let wide = sum(&by_band);
            let in_band = |band: usize| self.evidence[band].share(by_band[band]) * shares.mix[band][0];
            let energy_by_band: Vec<f32> = (0..bands.count()).map(in_band).collect();
            let energy: f32 = energy_by_band.iter().sum();
            let evidence =
                (0..bands.count()).filter(|&band| by_band[band][0] > 0.0).map(|band| self.evidence[band]).sum();
            if energy > 0.0 && (self.parts.len() == self.runs.len() || grouping::is_wide_alone(wide, evidence)) {
                add_scaled(&mut taken_by_band, &energy_by_band, 1.0);
                let range_hz = bands.grid.central_range_hz(&energy_by_band);
                let spans = time_s.iter().flat_map(|time_s| {
                    self.spans(pieces).into_iter().map(move |span| [span.start, span.end].map(time_s))
                });
                // Equation 5.
                wide_parts.push(WidePart {
                    track_id: None,
                    low_hz: range_hz.start,
                    high_hz: range_hz.end,
                    angle_deg: shape::lean_deg(wide),
                    correlation: shape::correlation(wide),
                    level_share: (energy / mix_energy).min(1.0),
                    active_s: spans.collect(),
                });
            }
        }
        for (band, &energy) in taken_by_band.iter().enumerate().filter(|&(_, &energy)| energy > 0.0) {
            shares.leave_room(band, energy);
        }
        wide_parts.sort_by(|a, b| a.low_hz.total_cmp(&b.low_hz).then(a.angle_deg.total_cmp(&b.angle_deg)));
        wide_parts
    }

    /// The samples in which a part plays.
    fn spans(&self, pieces: &[Piece]) -> Vec<Range<u64>> {
        let mut powers = vec![0.0; self.slices.len()];
        for (piece, index) in pieces.iter().flat_map(|piece| piece.slices.clone().map(move |index| (piece, index))) {
            let Slice { span, wide, .. } = &self.slices[index];
            powers[index] += sum(&wide[piece.bands.clone()])[0] / (span.end - span.start) as f32;
        }
        let loudest = powers.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let usual =
            powers.iter().map(|power| power * (power / loudest)).sum::<f32>() / powers.iter().sum::<f32>() * loudest;
        let playing = self.slices.iter().zip(powers).filter(|&(_, power)| power > PLAYING_PART * usual);
        Joining::TOUCHING.join(playing.map(|(slice, _)| slice.span.clone()).collect())
    }
}
