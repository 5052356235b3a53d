//! A block: a bounded summary of 128 ms of regions, packed for the kernels.
//!
//! However many regions the music gives, a block keeps at most [`MOST_REGIONS`], so nothing that
//! reads blocks has a cost that grows with the music's density.

use std::cmp::Reverse;
use std::ops::Range;

use panogram_dsp::simd::*;

use super::bands::{BANDS, band_of};
use super::patch::Region;

/// 128 ms.
pub const BLOCK_SAMPLES: u64 = 6144;
pub const MOST_REGIONS: usize = 240;
/// Each band is cut into slices of angle this wide, ...
const SLICE_DEG: f32 = 6.0;
const SLICES: usize = 17;
/// ... and a slice that has this much weight has enough.
const ENOUGH_WEIGHT: f32 = 30.0;

/// Eight regions, field by field. See [`Region`] for each.
#[derive(Clone, Copy, Default)]
pub struct Pack {
    pub direction: [Lanes; 3],
    pub background: [Lanes; 3],
    pub stretch: Lanes,
    pub magnification: Lanes,
    pub spread: Lanes,
    /// Zero in an unused lane, and negated while a moving source claims the region.
    signed_weight: Lanes,
    pub angle_deg: Lanes,
    pub frequency_hz: Lanes,
    pub bandwidth_hz: Lanes,
    pub power: Lanes,
    pub age_s: Lanes,
}

pub struct Block {
    /// The block's last sample, plus one.
    pub end: u64,
    pub packs: Vec<Pack>,
    /// The packs of each band.
    pub bands: [Range<usize>; BANDS],
}

impl Pack {
    fn of(regions: &[&Region]) -> Self {
        // The kernels divide by these two, also in an unused lane.
        let mut pack = Self { spread: [1.0; LANES], magnification: [1.0; LANES], ..Self::default() };
        for (lane, region) in regions.iter().enumerate() {
            for axis in 0..3 {
                pack.direction[axis][lane] = region.direction[axis];
                pack.background[axis][lane] = region.background[axis];
            }
            pack.stretch[lane] = region.stretch;
            pack.magnification[lane] = region.magnification;
            pack.spread[lane] = region.spread;
            pack.signed_weight[lane] = region.weight;
            pack.angle_deg[lane] = region.angle_deg;
            pack.frequency_hz[lane] = region.frequency_hz;
            pack.bandwidth_hz[lane] = region.bandwidth_hz;
            pack.power[lane] = region.power;
            pack.age_s[lane] = region.age_s;
        }
        pack
    }

    /// The regions' weights in the mixture: zero if a lane is unused or claimed.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, simd: S) -> f32x8<S> {
        load(simd, &self.signed_weight).max(0.0)
    }

    fn region(&self, lane: usize) -> Option<Region> {
        (self.signed_weight[lane] != 0.0).then(|| Region {
            direction: self.direction.map(|axis| axis[lane]),
            background: self.background.map(|axis| axis[lane]),
            stretch: self.stretch[lane],
            magnification: self.magnification[lane],
            spread: self.spread[lane],
            weight: self.signed_weight[lane].abs(),
            angle_deg: self.angle_deg[lane],
            frequency_hz: self.frequency_hz[lane],
            bandwidth_hz: self.bandwidth_hz[lane],
            power: self.power[lane],
            age_s: self.age_s[lane],
        })
    }
}

impl Block {
    /// Keeps the regions with the most weight. A clean source yields hundreds, which add nothing to
    /// its best few and must not crowd out a masked source's.
    pub fn summarise(end: u64, regions: &[Region]) -> Self {
        // The bits of positive numbers sort as the numbers do.
        let mut order: Vec<_> = regions
            .iter()
            .enumerate()
            .map(|(index, region)| (Reverse(region.weight.to_bits()), index as u32))
            .collect();
        order.sort_unstable();
        let mut slice_weights = [[0.0; SLICES]; BANDS];
        let has_room = |region: &&Region| {
            let slice = (region.angle_deg / SLICE_DEG + 0.5 * SLICES as f32) as usize;
            let slice_weight = &mut slice_weights[band_of(region.frequency_hz)][slice];
            let has_room = *slice_weight < ENOUGH_WEIGHT;
            *slice_weight += region.weight;
            has_room
        };
        let heaviest_first = order.iter().map(|&(_, index)| &regions[index as usize]);
        Self::of(end, heaviest_first.filter(has_room).take(MOST_REGIONS).collect())
    }

    /// A block of all these regions.
    pub fn of(end: u64, regions: Vec<&Region>) -> Self {
        let mut packs = Vec::with_capacity(regions.len() / LANES + BANDS);
        let mut by_band: [Vec<&Region>; BANDS] = Default::default();
        for region in regions {
            by_band[band_of(region.frequency_hz)].push(region);
        }
        let bands = by_band.map(|regions| {
            let first = packs.len();
            packs.extend(regions.chunks(LANES).map(Pack::of));
            first..packs.len()
        });
        Self { end, packs, bands }
    }

    pub fn start(&self) -> u64 {
        self.end - BLOCK_SAMPLES
    }

    /// Its regions, claimed or not.
    pub fn regions(&self) -> impl Iterator<Item = Region> + Clone {
        self.packs.iter().flat_map(|pack| (0..LANES).filter_map(|lane| pack.region(lane)))
    }

    /// The block as it would be if each region and its surroundings were panned right by the degrees
    /// that follow from its age. One that gets none is left out, and none is claimed.
    pub fn panned(&self, turn_deg: impl Fn(f32) -> Option<f32>) -> Self {
        let pan = |pack: &Pack| {
            let turns_deg = pack.age_s.map(&turn_deg);
            let signed_weight =
                std::array::from_fn(|lane| turns_deg[lane].map_or(0.0, |_| pack.signed_weight[lane].abs()));
            vectorized!(panned_pack(Pack { signed_weight, ..*pack }, &turns_deg.map(Option::unwrap_or_default)))
        };
        Self { end: self.end, packs: self.packs.iter().map(pan).collect(), bands: self.bands.clone() }
    }

    /// Hides the chosen regions from the mixture, or gives them back.
    pub fn set_claims(&mut self, is_claimed: bool, is_chosen: impl Fn(&Region) -> bool) {
        for pack in &mut self.packs {
            for lane in 0..LANES {
                if let Some(region) = pack.region(lane).filter(&is_chosen) {
                    pack.signed_weight[lane] = if is_claimed { -region.weight } else { region.weight };
                }
            }
        }
    }
}

#[inline(always)]
fn panned_pack<S: Simd>(simd: S, mut pack: Pack, turn_deg: &Lanes) -> Pack {
    // A direction turns twice as far as its pan.
    let (sin, cos) = sin_cos_turns(load(simd, turn_deg) * (2.0 / 360.0));
    for vector in [&mut pack.direction, &mut pack.background] {
        let [in_phase, level_difference, _] = load_all(simd, vector);
        vector[0] = (in_phase * cos - level_difference * sin).to_array();
        vector[1] = (in_phase * sin + level_difference * cos).to_array();
    }
    pack.angle_deg = (load(simd, &pack.angle_deg) + load(simd, turn_deg)).to_array();
    pack
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::super::made::region;
    use super::*;

    fn at(angle_deg: f32, frequency_hz: f32, weight: f32) -> Region {
        Region { weight, ..region(Position::from_display(angle_deg, 0.0, false).direction(0.0), frequency_hz) }
    }

    #[test]
    fn a_dense_block_keeps_its_heaviest_regions() {
        let mut rng = fastrand::Rng::with_seed(1);
        let anywhere = |_| at(90.0 * rng.f32() - 45.0, 16_000.0 * rng.f32(), rng.f32());
        let block = Block::summarise(BLOCK_SAMPLES, &(0..2400).map(anywhere).collect::<Vec<_>>());
        assert_eq!(block.regions().count(), MOST_REGIONS);
        assert!(block.regions().all(|region| region.weight > 0.85));
    }

    #[test]
    fn a_clean_source_does_not_crowd_out_a_masked_one() {
        let regions = [vec![at(0.0, 1000.0, 4.0); 1000], vec![at(20.0, 1000.0, 0.1); 5]].concat();
        let block = Block::summarise(BLOCK_SAMPLES, &regions);
        assert_eq!(block.regions().filter(|region| region.angle_deg > 19.0).count(), 5);
        assert!(block.regions().count() < 20);
    }

    #[test]
    fn panning_turns_the_regions_of_the_chosen_ages() {
        let block =
            Block::of(BLOCK_SAMPLES, vec![&at(10.0, 1000.0, 1.0), &Region { age_s: 0.1, ..at(0.0, 1000.0, 1.0) }]);
        let panned: Vec<Region> = block.panned(|age_s| (age_s < 0.1).then_some(-25.0)).regions().collect();
        assert_eq!((panned.len(), panned[0].angle_deg.round()), (1, -15.0));
        assert!((panogram_dsp::stokes::angle_deg(panned[0].direction) + 15.0).abs() < 1e-2);
    }

    #[test]
    fn a_claim_hides_a_regions_weight_and_can_be_undone() {
        let mut block = Block::of(BLOCK_SAMPLES, vec![&at(0.0, 1000.0, 2.0), &at(20.0, 1000.0, 3.0)]);
        let weight = |block: &Block| vectorized!(total_weight(&block.packs[0]));
        block.set_claims(true, |region| region.angle_deg > 10.0);
        assert_eq!((weight(&block), block.regions().count()), (2.0, 2));
        block.set_claims(false, |_| true);
        assert_eq!(weight(&block), 5.0);
    }

    #[inline(always)]
    fn total_weight<S: Simd>(simd: S, pack: &Pack) -> f32 {
        pack.weight(simd).reduce_sum()
    }
}
