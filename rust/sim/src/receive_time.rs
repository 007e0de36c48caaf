//! The time that each radio has spent locked on frames.

use fearless_simd::Simd;
use manet_core::Time;

use crate::cache::prefetch;
use crate::channel::Layout;
use crate::lanes::{LANES, Mask, Nanos, Place, nanos, only};

/// A clock for each radio. Each frame starts and stops many, so they lie at their nodes' places. Each is one number: twice the
/// nanoseconds of its stops less those of its starts, plus one while it runs.
pub(crate) struct ReceiveTimes {
    blocks: Vec<Nanos>,
    places: Vec<Place>,
}

/// What a stop adds, and a start takes away.
#[inline(always)]
fn step(now: Time) -> i64 {
    2 * nanos(now) - 1
}

impl ReceiveTimes {
    /// They start in order of index, as a layout does.
    pub(crate) fn new(nodes: usize) -> Self {
        let blocks = vec![Nanos::default(); nodes.div_ceil(LANES)];
        Self { blocks, places: (0..nodes).map(Place::of_index).collect() }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, block: usize) {
        prefetch(&self.blocks[block]);
    }

    /// None of `lanes` may be running.
    #[inline(always)]
    pub(crate) fn start<S: Simd>(&mut self, simd: S, block: usize, lanes: Mask, now: Time) {
        let block = &mut self.blocks[block];
        block.store(block.load(simd) - only(simd, lanes, step(now)));
    }

    /// All of `lanes` must be running.
    #[inline(always)]
    pub(crate) fn stop<S: Simd>(&mut self, simd: S, block: usize, lanes: Mask, now: Time) {
        let block = &mut self.blocks[block];
        block.store(block.load(simd) + only(simd, lanes, step(now)));
    }

    /// Stops one, if it is running.
    #[inline]
    pub(crate) fn halt(&mut self, place: Place, now: Time) {
        let count = &mut self.blocks[place.block()].0[place.lane()];
        if *count & 1 == 1 {
            *count += step(now);
        }
    }

    /// Starts one, if it is not running.
    pub(crate) fn resume(&mut self, place: Place, now: Time) {
        let count = &mut self.blocks[place.block()].0[place.lane()];
        if *count & 1 == 0 {
            *count -= step(now);
        }
    }

    pub(crate) fn is_running(&self, node: usize) -> bool {
        self.count(node) & 1 == 1
    }

    pub(crate) fn nanos(&self, node: usize, now: Time) -> u64 {
        (self.count(node) + i64::from(self.is_running(node)) * step(now)).cast_unsigned() / 2
    }

    /// Follows the nodes to their new places.
    pub(crate) fn rearrange(&mut self, layout: &Layout) {
        let old = self.blocks.clone();
        for (from, to) in layout.moves() {
            self.blocks[to.block()].0[to.lane()] = old[from.block()].0[from.lane()];
            self.places[layout.node(to)] = to;
        }
    }

    fn count(&self, node: usize) -> i64 {
        let place = self.places[node];
        self.blocks[place.block()].0[place.lane()]
    }
}
