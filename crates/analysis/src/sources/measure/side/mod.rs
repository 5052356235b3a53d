//! Finds a filter that mastering has put on the side signal, so that it can be undone (`docs/model.md`, "A filter on
//! the side").
//!
//! A panned source has side `S = tan θ · M`. After a filter `H` on the side, `S = H tan θ · M`. So all panned sources
//! gain one phase at each frequency, which reaches far above a low cut's corner and is no delay.

mod evidence;
pub mod filter;

use std::f32::consts::TAU;
use std::sync::LazyLock;

use panogram_dsp::fft::Complex32;

use self::evidence::{Evidence, Response};
use self::filter::{LowCut, Shelf, SideFilter};
use super::patch::Patch;

/// The filter is chosen every half second for the first 12 s with a side signal, and then every two seconds.
const EARLY_BLOCKS: usize = 96;
const EARLY_CHOICE_BLOCKS: usize = 4;
const CHOICE_BLOCKS: usize = 16;
/// A stage must save this much, which is its description length with room for patches that are not independent.
const STAGE_NATS: f32 = 24.0;
/// Hysteresis: one that is in use stays at this part of that, and gives way only to one that saves this much more.
const STAYING_PART: f32 = 0.5;
const SWITCH_NATS: f32 = 1.0;
/// A filter on the bus reaches every source, so it may leave no more than this part of the bands out of phase, or twice
/// that once it is in use. Delayed sources and spaced pairs fit some filter in a few bands.
const MAX_OUT_OF_PHASE: f32 = 0.15;
/// A short delay gives one source much the phase of a shelf, but not its gain. So undoing a shelf must keep this part
/// of the bands' agreement on the angles.
const MIN_SHARPNESS_PART: f32 = 0.9;
/// It must also describe the phases this much better than any such delay does.
const BEYOND_DELAY_NATS: f32 = 4.0;
/// Below its corner a shelf is only a delay and a change of width, so this many bands above it must have been heard.
const MIN_BANDS_ABOVE: f32 = 3.0;

static LOW_CUTS: LazyLock<Vec<(LowCut, Response)>> =
    LazyLock::new(|| LowCut::all().map(|cut| (cut, Response::of(|hz| cut.response(hz)))).collect());
static SHELVES: LazyLock<Vec<(Shelf, Response)>> =
    LazyLock::new(|| Shelf::all().map(|shelf| (shelf, Response::of(|hz| shelf.response(hz)))).collect());
/// The side of one source at a pan `θ` with a delay `τ` has the phase of `1 + i cot 2θ sin 2πfτ`. These are for
/// cotangents of 1/8 to 8, and delays of 5 µs to 0.3 ms each way.
static DELAYS: LazyLock<Vec<Response>> = LazyLock::new(|| {
    let cotangents = (-6..=6i8).flat_map(|step| [-1.0, 1.0].map(|sign| sign * (f32::from(step) / 2.0).exp2()));
    let with_delays = |cotangent: f32| {
        let delays_s = (0..=36u8).map(|step| 5e-6 * (f32::from(step) / 6.0).exp2());
        delays_s.map(move |delay_s| Response::of(|hz| Complex32::new(1.0, cotangent * (TAU * hz * delay_s).sin())))
    };
    cotangents.flat_map(with_delays).collect()
});

#[derive(Default)]
pub struct SideFilterFinder {
    pub filter: SideFilter,
    evidence: Evidence,
    blocks: usize,
}

impl SideFilterFinder {
    /// Takes a block's patches, which were measured with the present filter undone.
    pub fn add_block(&mut self, patches: &[Patch]) {
        if !self.evidence.add_block(patches, self.filter) {
            return;
        }
        self.blocks += 1;
        if self.blocks.is_multiple_of(if self.blocks < EARLY_BLOCKS { EARLY_CHOICE_BLOCKS } else { CHOICE_BLOCKS }) {
            self.choose();
        }
    }

    /// Tries each stage alone, and with the other as it is.
    fn choose(&mut self) {
        let present = self.filter;
        let mut trials = vec![present, SideFilter::default()];
        for shelf in std::iter::once(None).chain(present.shelf.map(Some)) {
            let rest = SideFilter { low_cut: None, shelf };
            trials.extend([rest, SideFilter { low_cut: self.best(&LOW_CUTS, rest), shelf }]);
        }
        for low_cut in std::iter::once(None).chain(present.low_cut.map(Some)) {
            let rest = SideFilter { low_cut, shelf: None };
            trials.extend([rest, SideFilter { low_cut, shelf: self.best(&SHELVES, rest) }]);
        }
        let judged = trials.into_iter().filter_map(|filter| Some((filter, self.saved_nats(filter)?)));
        self.filter = judged.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(present, |(filter, _)| filter);
    }

    /// The stage that saves most when it is added to the `rest` of a filter.
    fn best<T: Copy>(&self, stages: &[(T, Response)], rest: SideFilter) -> Option<T> {
        let (rest, unfiltered) = (response(rest), self.evidence.nats_by_band(&Response::FLAT, &Response::FLAT));
        let saving = |(stage, response): &(T, Response)| {
            (*stage, evidence::saving_nats(&unfiltered, &self.evidence.nats_by_band(&rest, response)))
        };
        stages.iter().map(saving).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(stage, _)| stage)
    }

    /// What a filter saves beyond its cost, unless it cannot be one on the bus.
    fn saved_nats(&self, filter: SideFilter) -> Option<f32> {
        if filter == SideFilter::default() {
            return Some(0.0);
        }
        let part = |is_in_use: bool| if is_in_use { STAYING_PART } else { 1.0 };
        let by_band = |filter| self.evidence.nats_by_band(&response(filter), &Response::FLAT);
        if self.evidence.out_of_phase_part(&by_band(filter))
            > MAX_OUT_OF_PHASE / part(self.filter != SideFilter::default())
        {
            return None;
        }
        let unfiltered = by_band(SideFilter::default());
        let saving_nats = evidence::saving_nats(&unfiltered, &by_band(filter));
        if let Some(shelf) = filter.shelf {
            if saving_nats < STAGE_NATS * STAYING_PART || self.evidence.bands_above(shelf.corner_hz) < MIN_BANDS_ABOVE {
                return None;
            }
            let rest = response(SideFilter { shelf: None, ..filter });
            let as_delay = |delay| evidence::saving_nats(&unfiltered, &self.evidence.nats_by_band(&rest, delay));
            if DELAYS.iter().any(|delay| as_delay(delay) + BEYOND_DELAY_NATS > saving_nats) {
                return None;
            }
        }
        let sharpness = |filter| self.evidence.sharpness(&response(filter));
        if filter.shelf.is_some()
            && sharpness(filter) < MIN_SHARPNESS_PART * sharpness(SideFilter { shelf: None, ..filter })
        {
            return None;
        }
        let stages = filter.low_cut.map_or(0.0, |_| part(self.filter.low_cut.is_some()))
            + filter.shelf.map_or(0.0, |_| part(self.filter.shelf.is_some()));
        let bonus_nats = if filter == self.filter { SWITCH_NATS } else { 0.0 };
        Some(saving_nats - STAGE_NATS * stages + bonus_nats)
    }
}

fn response(filter: SideFilter) -> Response {
    Response::of(|frequency_hz| filter.response(frequency_hz))
}
