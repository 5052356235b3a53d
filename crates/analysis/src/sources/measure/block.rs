//! A block: a bounded summary of 128 ms of patches, packed for the kernels.
//!
//! However many patches the music gives, a block keeps at most [`MAX_PATCHES`], so nothing that
//! reads blocks has a cost that grows with the music's density.

use std::cmp::Reverse;
use std::ops::Range;

use panogram_dsp::simd::*;

use super::bands::{BANDS, GRID};
use super::patch::Patch;

/// 128 ms.
pub const BLOCK_SAMPLES: u64 = 6144;
pub const MAX_PATCHES: usize = 240;
/// Each band is cut into slices of angle this wide, ...
const SLICE_DEG: f32 = 6.0;
const SLICES: usize = 17;
/// ... and a slice that has this much weight has enough.
const ENOUGH_WEIGHT: f32 = 30.0;

/// Eight patches, field by field. See [`Patch`] for each.
#[derive(Clone, Copy, Default)]
pub struct Pack {
    pub direction: [Lanes; 3],
    pub background: [Lanes; 3],
    pub stretch: Lanes,
    pub magnification: Lanes,
    pub spread: Lanes,
    /// Zero in an unused lane, and negated while a moving source claims the patch.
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
    fn of(patches: &[&Patch]) -> Self {
        // The kernels divide by these two, also in an unused lane.
        let mut pack = Self { spread: [1.0; LANES], magnification: [1.0; LANES], ..Self::default() };
        for (lane, patch) in patches.iter().enumerate() {
            for axis in 0..3 {
                pack.direction[axis][lane] = patch.direction[axis];
                pack.background[axis][lane] = patch.background[axis];
            }
            pack.stretch[lane] = patch.stretch;
            pack.magnification[lane] = patch.magnification;
            pack.spread[lane] = patch.spread;
            pack.signed_weight[lane] = patch.weight;
            pack.angle_deg[lane] = patch.angle_deg;
            pack.frequency_hz[lane] = patch.frequency_hz;
            pack.bandwidth_hz[lane] = patch.bandwidth_hz;
            pack.power[lane] = patch.power;
            pack.age_s[lane] = patch.age_s;
        }
        pack
    }

    /// The patches' weights in the mixture: zero if a lane is unused or claimed.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, simd: S) -> f32x8<S> {
        load(simd, &self.signed_weight).max(0.0)
    }

    fn patch(&self, lane: usize) -> Option<Patch> {
        (self.signed_weight[lane] != 0.0).then(|| Patch {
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
    /// Keeps the patches with the most weight. A clean source yields hundreds, which add nothing to
    /// its best few and must not crowd out a masked source's.
    pub fn summarise(end: u64, patches: &[Patch]) -> Self {
        // The bits of positive numbers sort as the numbers do.
        let mut order: Vec<_> =
            patches.iter().enumerate().map(|(index, patch)| (Reverse(patch.weight.to_bits()), index as u32)).collect();
        order.sort_unstable();
        let mut slice_weights = [[0.0; SLICES]; BANDS];
        let has_room = |patch: &&Patch| {
            let slice = (patch.angle_deg / SLICE_DEG + 0.5 * SLICES as f32) as usize;
            let slice_weight = &mut slice_weights[GRID.band_of(patch.frequency_hz)][slice];
            let has_room = *slice_weight < ENOUGH_WEIGHT;
            *slice_weight += patch.weight;
            has_room
        };
        let heaviest_first = order.iter().map(|&(_, index)| &patches[index as usize]);
        Self::of(end, heaviest_first.filter(has_room).take(MAX_PATCHES).collect())
    }

    /// A block of all these patches.
    pub fn of(end: u64, patches: Vec<&Patch>) -> Self {
        let mut packs = Vec::with_capacity(patches.len() / LANES + BANDS);
        let mut by_band: [Vec<&Patch>; BANDS] = Default::default();
        for patch in patches {
            by_band[GRID.band_of(patch.frequency_hz)].push(patch);
        }
        let bands = by_band.map(|patches| {
            let first = packs.len();
            packs.extend(patches.chunks(LANES).map(Pack::of));
            first..packs.len()
        });
        Self { end, packs, bands }
    }

    pub fn start(&self) -> u64 {
        self.end - BLOCK_SAMPLES
    }

    /// Its patches, claimed or not.
    pub fn patches(&self) -> impl Iterator<Item = Patch> + Clone {
        self.packs.iter().flat_map(|pack| (0..LANES).filter_map(|lane| pack.patch(lane)))
    }

    /// The block with each patch and its surroundings panned right by `turn_deg` of the patch's age. A patch for which
    /// that is `None` is left out, and no patch is claimed.
    pub fn panned(&self, turn_deg: impl Fn(f32) -> Option<f32>) -> Self {
        let pan = |pack: &Pack| {
            let turns_deg = pack.age_s.map(&turn_deg);
            let signed_weight =
                std::array::from_fn(|lane| turns_deg[lane].map_or(0.0, |_| pack.signed_weight[lane].abs()));
            vectorized!(panned_pack(Pack { signed_weight, ..*pack }, &turns_deg.map(Option::unwrap_or_default)))
        };
        Self { end: self.end, packs: self.packs.iter().map(pan).collect(), bands: self.bands.clone() }
    }

    /// Hides the chosen patches from the mixture, or gives them back.
    pub fn set_claims(&mut self, is_claimed: bool, is_chosen: impl Fn(&Patch) -> bool) {
        for pack in &mut self.packs {
            for lane in 0..LANES {
                if let Some(patch) = pack.patch(lane).filter(&is_chosen) {
                    pack.signed_weight[lane] = if is_claimed { -patch.weight } else { patch.weight };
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

    use super::super::made::patch;
    use super::*;

    fn at(angle_deg: f32, frequency_hz: f32, weight: f32) -> Patch {
        Patch { weight, ..patch(Position::from_display(angle_deg, 0.0, false).direction(0.0), frequency_hz) }
    }

    #[test]
    fn a_dense_block_keeps_its_heaviest_patches() {
        let mut rng = fastrand::Rng::with_seed(1);
        let anywhere = |_| at(90.0 * rng.f32() - 45.0, 16_000.0 * rng.f32(), rng.f32());
        let block = Block::summarise(BLOCK_SAMPLES, &(0..2400).map(anywhere).collect::<Vec<_>>());
        assert_eq!(block.patches().count(), MAX_PATCHES);
        assert!(block.patches().all(|patch| patch.weight > 0.85));
    }

    #[test]
    fn a_clean_source_does_not_crowd_out_a_masked_one() {
        let patches = [vec![at(0.0, 1000.0, 4.0); 1000], vec![at(20.0, 1000.0, 0.1); 5]].concat();
        let block = Block::summarise(BLOCK_SAMPLES, &patches);
        assert_eq!(block.patches().filter(|patch| patch.angle_deg > 19.0).count(), 5);
        assert!(block.patches().count() < 20);
    }

    #[test]
    fn panning_turns_the_patches_of_the_chosen_ages() {
        let block =
            Block::of(BLOCK_SAMPLES, vec![&at(10.0, 1000.0, 1.0), &Patch { age_s: 0.1, ..at(0.0, 1000.0, 1.0) }]);
        let panned: Vec<Patch> = block.panned(|age_s| (age_s < 0.1).then_some(-25.0)).patches().collect();
        assert_eq!((panned.len(), panned[0].angle_deg.round()), (1, -15.0));
        assert!((panogram_dsp::stokes::angle_deg(panned[0].direction) + 15.0).abs() < 1e-2);
    }

    #[test]
    fn a_claim_hides_a_patches_weight_and_can_be_undone() {
        let mut block = Block::of(BLOCK_SAMPLES, vec![&at(0.0, 1000.0, 2.0), &at(20.0, 1000.0, 3.0)]);
        let weight = |block: &Block| vectorized!(total_weight(&block.packs[0]));
        block.set_claims(true, |patch| patch.angle_deg > 10.0);
        assert_eq!((weight(&block), block.patches().count()), (2.0, 2));
        block.set_claims(false, |_| true);
        assert_eq!(weight(&block), 5.0);
    }

    #[inline(always)]
    fn total_weight<S: Simd>(simd: S, pack: &Pack) -> f32 {
        pack.weight(simd).reduce_sum()
    }
}
