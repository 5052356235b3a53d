//! Mutated headers cause no panic, no hang and no allocation of a size that a header chose.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index as Choice;
use proptest::test_runner::RngSeed;

use super::streams::one_of_each;
use super::*;
use crate::container;

/// The files have at most 17 kB. The index takes 16 bytes for a packet, which may have just one.
const MAX_ALLOCATED_BYTES: usize = 1 << 20;
/// The most that a decoder's own buffers take, which its format limits.
const MAX_DECODER_BYTES: usize = 32 << 20;

thread_local! {
    static LARGEST_ALLOCATION: Cell<usize> = const { Cell::new(0) };
}

struct Watched;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST_ALLOCATION.set(LARGEST_ALLOCATION.get().max(layout.size()));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `alloc` got this pointer from the same allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watched = Watched;

fn largest_allocation_of(work: impl FnOnce()) -> usize {
    LARGEST_ALLOCATION.set(0);
    work();
    LARGEST_ALLOCATION.get()
}

#[derive(Clone, Debug)]
struct Mutation {
    place: Choice,
    /// Headers are at the start, so most mutations stay there.
    reach_bytes: usize,
    bytes: Vec<u8>,
}

fn mutation() -> impl Strategy<Value = Mutation> {
    let extreme =
        (prop::sample::select(vec![0, 1, 0x7f, 0x80, 0xff]), 1..=8usize).prop_map(|(byte, count)| vec![byte; count]);
    let bytes = prop_oneof![extreme, prop::collection::vec(any::<u8>(), 1..4)];
    let reach_bytes = prop::sample::select(vec![64, 512, usize::MAX]);
    (any::<Choice>(), reach_bytes, bytes).prop_map(|(place, reach_bytes, bytes)| Mutation { place, reach_bytes, bytes })
}

fn mutated_file() -> impl Strategy<Value = Vec<u8>> {
    static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| one_of_each().into_iter().map(|(_, file)| file).collect());
    let cut = prop::option::weighted(0.2, any::<Choice>());
    (any::<Choice>(), prop::collection::vec(mutation(), 1..5), cut).prop_map(|(choice, mutations, cut)| {
        let mut file = choice.get(&FILES).clone();
        for mutation in mutations {
            let at = mutation.place.index(file.len().min(mutation.reach_bytes));
            file[at..].iter_mut().zip(mutation.bytes).for_each(|(byte, new)| *byte = new);
        }
        file.truncate(cut.map_or(file.len(), |cut| cut.index(file.len())));
        file
    })
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn the_index_stays_within_the_file_and_small(file in mutated_file()) {
        let file_bytes = file.len() as u64;
        let mut bytes = Bytes::new(Cursor::new(file)).unwrap();
        let mut index = None;
        prop_assert!(largest_allocation_of(|| index = container::index(&mut bytes, 0).ok()) <= MAX_ALLOCATED_BYTES);
        prop_assert!(index.is_none_or(|index| index.lies_within(file_bytes)));
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn decoding_ends_with_frames_or_an_error(file in mutated_file()) {
        let mut outcome = None;
        prop_assert!(largest_allocation_of(|| outcome = try_decode(&file, Some([1, 1])).ok()) <= MAX_DECODER_BYTES);
        prop_assert!(outcome.is_none_or(|decoded| !decoded.frames.is_empty()));
    }
}
