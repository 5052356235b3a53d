//! The E-step on one block: each component's responsibilities, and the sufficient statistics that follow from them
//! (`docs/model.md`, equations 10 to 13 and 17).

use panogram_dsp::simd::*;

use super::density::{Peak, PeakLanes, View, overlap_density};
use super::derivatives::{Derivatives, Scores, scores};
use super::statistics::{BandStatistics, MIN_CURVATURE, Parabola, SufficientStatistics, Totals};
use crate::sources::measure::bands::ByBand;
use crate::sources::measure::block::{Block, Pack};

/// A delay turns the phase across a wide patch and its surroundings, which biases its angle. At
/// this turn it still belongs to the peak, but has only half its weight in placing it.
const HALF_WEIGHT_TURNS: f32 = 1.0 / 30.0;
/// Over-relaxation: the variance's step is this many times EM's, which converges slowly.
const VARIANCE_OVER_RELAXATION: f32 = 4.0;
/// One patch's part in a log-likelihood ratio is at most the logarithm of this.
const MAX_ODDS: f32 = 1e6;
/// A patch is nearby if it is within about `NEARBY_RAD`, and precise to about `PRECISE_RAD`.
const NEARBY_RAD: f32 = 4f32.to_radians();
const PRECISE_RAD: f32 = 1f32.to_radians();

/// A peak as the E-step takes it.
pub struct Term {
    pub peak: Peak,
    pub mixing: ByBand,
    /// The term that it may be a duplicate of.
    pub rival: Option<usize>,
}

/// A value for each of the two background components, which have no position.
#[derive(Clone, Copy, Debug, Default)]
pub struct Background<T> {
    pub diffuse: T,
    pub overlap: T,
}

/// What the E-step finds of a block as a whole.
#[derive(Default)]
pub struct BlockExpectation {
    /// The weight of all its patches, and the part of that which the background takes.
    pub patches: ByBand,
    pub background: Background<ByBand>,
    /// The power of all its patches.
    pub power: ByBand,
    /// One over the mixture's density at each patch.
    pub inverse_density: Vec<Lanes>,
}

/// Brings `expectation` up to date, and returns each term's sufficient statistics.
pub fn expect(
    block: &Block,
    terms: &[Term],
    background: &Background<ByBand>,
    expectation: &mut BlockExpectation,
) -> Vec<SufficientStatistics> {
    let densities: Vec<Vec<Lanes>> = terms.iter().map(|term| vectorized!(peak_densities(block, term.peak))).collect();
    vectorized!(cover(block, terms, &densities, background, expectation));
    let sums = |term: &Term| {
        let rival_densities = term.rival.map(|rival| &densities[rival][..]);
        vectorized!(sum_term(block, term, expectation, rival_densities))
    };
    terms.iter().map(sums).collect()
}

#[inline(always)]
pub fn peak_densities<S: Simd>(simd: S, block: &Block, peak: Peak) -> Vec<Lanes> {
    let peak = PeakLanes::new(simd, peak);
    let mut densities = Vec::with_capacity(block.packs.len());
    for pack in &block.packs {
        densities.push(peak.view(simd, pack).density.to_array());
    }
    densities
}

/// The density at each patch of the background and of some terms, each with its weights and its densities.
#[inline(always)]
pub fn partial_density<S: Simd>(
    simd: S,
    block: &Block,
    terms: &[(&ByBand, &[Lanes])],
    mixing: &Background<ByBand>,
) -> Vec<Lanes> {
    let mut sums = Vec::with_capacity(block.packs.len());
    for (band, packs) in block.bands.iter().enumerate() {
        for index in packs.clone() {
            let mut density = overlap_density(simd, &block.packs[index]) * mixing.overlap[band] + mixing.diffuse[band];
            for (mixing, densities) in terms {
                density = load(simd, &densities[index]).mul_add(mixing[band], density);
            }
            sums.push(density.to_array());
        }
    }
    sums
}

/// Equation 10.
#[inline(always)]
fn cover<S: Simd>(
    simd: S,
    block: &Block,
    terms: &[Term],
    densities: &[Vec<Lanes>],
    mixing: &Background<ByBand>,
    expectation: &mut BlockExpectation,
) {
    expectation.inverse_density.resize(block.packs.len(), Lanes::default());
    for (band, packs) in block.bands.iter().enumerate() {
        let mut patches = splat(simd, 0.0);
        let mut power = patches;
        let mut counts = Background { diffuse: patches, overlap: patches };
        for index in packs.clone() {
            let overlap = overlap_density(simd, &block.packs[index]) * mixing.overlap[band];
            let mut density = overlap + mixing.diffuse[band];
            for (term, densities) in terms.iter().zip(densities) {
                density = load(simd, &densities[index]).mul_add(term.mixing[band], density);
            }
            let inverse_density = splat(simd, 1.0) / density;
            let weight = block.packs[index].weight(simd);
            expectation.inverse_density[index] = inverse_density.to_array();
            patches += weight;
            power += load(simd, &block.packs[index].power);
            counts.diffuse += weight * inverse_density * mixing.diffuse[band];
            counts.overlap += weight * inverse_density * overlap;
        }
        expectation.patches[band] = patches.reduce_sum();
        expectation.power[band] = power.reduce_sum();
        expectation.background.diffuse[band] = counts.diffuse.reduce_sum();
        expectation.background.overlap[band] = counts.overlap.reduce_sum();
    }
}

#[inline(always)]
fn parabola<S: Simd>(derivatives: Derivatives<S>, value: f32) -> Parabola {
    let least = MIN_CURVATURE * derivatives.complete_information.reduce_sum();
    Parabola::through(value, derivatives.slope.reduce_sum(), derivatives.information.reduce_sum().max(least))
}

/// A patch's weight over `(1 + (error / PRECISE)²) (1 + (distance / NEARBY)²)²`.
#[inline(always)]
fn nearness<S: Simd>(simd: S, pack: &Pack, view: &View<S>) -> f32x8<S> {
    let magnification = load(simd, &pack.magnification);
    let imprecision = load(simd, &pack.spread) / (PRECISE_RAD * PRECISE_RAD) + magnification;
    let remoteness = view.distance / (NEARBY_RAD * NEARBY_RAD) + magnification;
    pack.weight(simd) * magnification * magnification * magnification / (imprecision * remoteness * remoteness)
}

/// How the patches that place a peak lie around it. [`Totals`] says what each sum is.
struct Scatter<S: Simd> {
    weight: f32x8<S>,
    along: f32x8<S>,
    across: f32x8<S>,
    variance: f32x8<S>,
    variance_scale: f32x8<S>,
}

impl<S: Simd> Scatter<S> {
    #[inline(always)]
    fn add(&mut self, scores: &Scores<S>, weight: f32x8<S>) {
        self.weight += weight;
        self.along += weight * scores.pan.slope * scores.pan.slope;
        self.across += weight * scores.across * scores.across;
        self.variance += weight * scores.variance;
        self.variance_scale += weight * scores.variance_scale;
    }
}

#[inline(always)]
fn sum_term<S: Simd>(
    simd: S,
    block: &Block,
    term: &Term,
    expectation: &BlockExpectation,
    rival: Option<&[Lanes]>,
) -> SufficientStatistics {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    let peak = PeakLanes::new(simd, term.peak);
    let mut sums = SufficientStatistics::default();
    let mut whole_pan = Derivatives::zero(simd);
    let mut scatter = Scatter { weight: zero, along: zero, across: zero, variance: zero, variance_scale: zero };
    let [mut squared_count, mut distinct, mut nearby, mut nearby_count] = [zero; 4];
    for (band, packs) in block.bands.iter().enumerate().filter(|(_, packs)| !packs.is_empty()) {
        let mixing = term.mixing[band];
        let [mut count, mut ratio, mut power] = [zero; 3];
        let [mut pan, mut delay] = [Derivatives::zero(simd); 2];
        for index in packs.clone() {
            let pack = &block.packs[index];
            let weight = pack.weight(simd);
            let view = peak.view(simd, pack);
            let per_density = load(simd, &expectation.inverse_density[index]) * mixing;
            let responsibility = view.density * per_density;
            let others = (one - responsibility).max(1.0 / MAX_ODDS);
            let own = weight * responsibility;
            count += own;
            squared_count += own * responsibility;
            ratio -= weight * ln(others);
            power += responsibility * responsibility * responsibility * load(simd, &pack.power);
            if let Some(rival) = rival {
                distinct -= weight * ln(load(simd, &rival[index]).mul_add(per_density, others));
            }

            let nearness = nearness(simd, pack, &view);
            nearby += nearness;
            nearby_count += nearness * responsibility;

            let turn = load(simd, &pack.bandwidth_hz) * (peak.delay_s / HALF_WEIGHT_TURNS);
            let placing_weight = own / (turn * turn * turn * turn + 1.0);
            let scores = scores(simd, pack, &peak, &view, responsibility);
            pan.add_scaled(scores.pan, placing_weight);
            delay.add_scaled(scores.delay, placing_weight);
            scatter.add(&scores, placing_weight);
        }
        whole_pan.add_scaled(pan, one);
        sums.bands[band] = BandStatistics {
            patches: expectation.patches[band],
            count: count.reduce_sum(),
            // Without the component, its mixing weight would go to all the others.
            ratio_nats: ratio.reduce_sum() + expectation.patches[band] * (1.0 - mixing).ln(),
            power: power.reduce_sum(),
            all_power: expectation.power[band],
            pan: parabola(pan, term.peak.position.pan_rad),
            delay: parabola(delay, term.peak.position.delay_s),
        };
    }
    let variance_curvature = scatter.variance_scale.reduce_sum() / VARIANCE_OVER_RELAXATION;
    sums.totals = Totals {
        blocks: 1.0,
        squared_count: squared_count.reduce_sum(),
        squared_nats: sums.ratio_nats().max(0.0).powi(2),
        placing: scatter.weight.reduce_sum(),
        information: whole_pan.information.reduce_sum(),
        complete_information: whole_pan.complete_information.reduce_sum(),
        along: scatter.along.reduce_sum(),
        across: scatter.across.reduce_sum(),
        log_variance: Parabola::through(
            term.peak.variance_rad2.ln(),
            scatter.variance.reduce_sum(),
            variance_curvature,
        ),
        distinct_nats: if rival.is_some() { distinct.reduce_sum() } else { sums.ratio_nats() },
        nearby: nearby.reduce_sum(),
        nearby_count: nearby_count.reduce_sum(),
        ..Totals::default()
    };
    sums
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::super::density::tests::{plain_density, scatter, shape_of};
    use super::*;
    use crate::sources::measure::bands::BANDS;
    use crate::sources::measure::patch::Patch;

    const MIXING: f32 = 0.05;

    /// The sums of the first of these peaks, over a diffuse background. Its rival is the second.
    fn sums(patches: &[Patch], peaks: &[Peak]) -> SufficientStatistics {
        let term = |&peak| Term { peak, mixing: [MIXING; BANDS], rival: (peaks.len() > 1).then_some(1) };
        let terms: Vec<Term> = peaks.iter().map(term).collect();
        let background = Background { diffuse: [1.0 - MIXING * peaks.len() as f32; BANDS], overlap: [0.0; BANDS] };
        expect(&Block::of(0, patches.iter().collect()), &terms, &background, &mut BlockExpectation::default())[0]
    }

    fn log_likelihood(patches: &[Patch], shapes: &[[f64; 3]]) -> f64 {
        let excess = |patch: &Patch| shapes.iter().map(|&shape| plain_density(patch, shape) - 1.0).sum::<f64>();
        patches.iter().map(|patch| f64::from(patch.weight) * (f64::from(MIXING) * excess(patch)).ln_1p()).sum()
    }

    #[track_caller]
    fn assert_close(found: f32, expected: f64) {
        assert!((f64::from(found) / expected - 1.0).abs() < 5e-3, "{found} against {expected}");
    }

    fn peak(pan_rad: f32, delay_s: f32) -> Peak {
        Peak { position: Position { pan_rad, delay_s }, variance_rad2: 5e-3 }
    }

    #[test]
    fn likelihood_ratios_equal_their_plain_twins() {
        let (own, rival) = (peak(0.3, 0.0), peak(0.2, 0.0));
        let patches = scatter(own.position, 1.0);
        assert_close(sums(&patches, &[own]).ratio_nats(), log_likelihood(&patches, &[shape_of(own)]));
        let [apart, merged] = [own, rival].map(|first| log_likelihood(&patches, &[shape_of(first), shape_of(rival)]));
        assert_close(sums(&patches, &[own, rival]).totals.distinct_nats, apart - merged);
    }

    #[test]
    fn every_derivative_equals_its_finite_difference() {
        for delay_s in [0.0, 4e-4] {
            let peak = peak(0.3, delay_s);
            let patches = scatter(peak.position, 1.0);
            // The slope and the negated curvature by one of the shape's three parameters.
            let differences = |parameter: usize, step: f64| {
                let [below, at, above] = [-step, 0.0, step].map(|change| {
                    let mut shape = shape_of(peak);
                    shape[parameter] += change;
                    log_likelihood(&patches, &[shape])
                });
                ((above - below) / (2.0 * step), (2.0 * at - above - below) / (step * step))
            };
            let found = sums(&patches, &[peak]);
            let all = found.all_bands();

            let (slope, information) = differences(0, 1e-4);
            assert_close(all.pan.slope_at(peak.position.pan_rad), slope);
            assert_close(found.totals.information, information);
            let (slope, information) = differences(1, 1e-8);
            assert_close(all.delay.slope_at(delay_s), slope);
            assert_close(all.delay.curvature, information);
            assert_close(found.totals.log_variance.slope_at(peak.variance_rad2.ln()), differences(2, 1e-6).0);
        }
    }
}
