//! The power of one frame at each node that it reaches.

use fearless_simd::{f64x8, mask64x8, prelude::*};

use super::Layout;
use crate::lanes::{BLOCKS, LANES, Lanes, Place};

#[derive(Debug, Default)]
pub(crate) struct Footprint {
    pub(super) blocks: Vec<u32>,
    /// How many of the blocks, from the first, may have a node within range.
    pub(super) near: usize,
    /// The groups of those blocks, and perhaps others.
    pub(super) groups: Vec<u32>,
    /// Zero for the sender, and beyond its reach. It may be longer than `blocks`.
    pub(super) powers_w: Vec<Lanes>,
}

impl Footprint {
    /// The first of the blocks. To the rest, the frame is only interference.
    #[inline(always)]
    pub(crate) fn near(&self) -> &[u32] {
        &self.blocks[..self.near]
    }

    #[inline(always)]
    pub(crate) fn blocks(&self) -> impl Iterator<Item = usize> {
        self.blocks.iter().map(|&block| block as usize)
    }

    #[inline(always)]
    pub(crate) fn groups(&self) -> impl Iterator<Item = usize> + Clone {
        self.groups.iter().map(|&group| group as usize)
    }

    /// Where a block is among the [near](Self::near) ones.
    #[inline(always)]
    pub(super) fn rank_if_near(&self, block: usize) -> Option<usize> {
        // A small network's footprints list every block in order.
        match self.near().get(block) {
            Some(&listed) if listed as usize == block => Some(block),
            _ => self.near().iter().position(|&listed| listed as usize == block),
        }
    }

    #[inline(always)]
    pub(crate) fn powers_w(&self) -> impl Iterator<Item = (usize, &Lanes)> {
        paired(&self.blocks, &self.powers_w)
    }

    /// Those of the [near](Self::near) blocks, and those of the rest.
    #[inline(always)]
    pub(crate) fn near_and_far_w(&self) -> [impl Iterator<Item = (usize, &Lanes)>; 2] {
        let (blocks, powers_w) =
            (self.blocks.split_at(self.near), self.powers_w.split_at(self.near));
        [paired(blocks.0, powers_w.0), paired(blocks.1, powers_w.1)]
    }

    /// Takes away the power at `place`, whose block has this index.
    #[inline(always)]
    pub(super) fn leave_out<S: Simd>(&mut self, simd: S, index: usize, place: Place) {
        // A store to the whole line can be read back at once, as one to a single lane cannot.
        let (powers_w, lane) = (&mut self.powers_w[index], place.bit().into());
        let nothing = f64x8::splat(simd, 0.0);
        powers_w.store(mask64x8::from_bitmask(simd, lane).select(nothing, powers_w.load(simd)));
    }

    /// Counts as near only the blocks in which some power is at least `least_w`.
    #[inline(always)]
    pub(super) fn narrow<S: Simd>(&mut self, simd: S, least_w: f64) {
        let (blocks, mut near) = (&mut self.blocks[..self.near], 0);
        let powers_w = &mut self.powers_w[..blocks.len()];
        // Each is swapped and then counted or not, since a branch here could not be predicted.
        for index in 0..blocks.len() {
            let is_near = powers_w[index].load(simd).simd_ge(least_w).any_true();
            blocks.swap(near, index);
            powers_w.swap(near, index);
            near += usize::from(is_near);
        }
        self.near = near;
    }

    /// Each place that it reaches, with the power there.
    pub(crate) fn places(&self) -> impl Iterator<Item = (Place, f64)> {
        let lanes = self.powers_w().flat_map(|(block, powers_w)| {
            (0..LANES).map(move |lane| (Place::new(block, lane), powers_w.0[lane]))
        });
        lanes.filter(|&(_, power_w)| power_w > 0.0)
    }

    /// Follows the nodes to their new places.
    pub(crate) fn rearrange(&mut self, layout: &Layout) {
        let mut places: Vec<_> =
            self.places().map(|(old, power_w)| (layout.moved(old), power_w)).collect();
        places.sort_unstable_by_key(|&(place, _)| place);
        self.blocks.clear();
        self.powers_w.clear();
        for block in places.chunk_by(|a, b| a.0.block() == b.0.block()) {
            let mut powers_w = Lanes::default();
            block.iter().for_each(|&(place, power_w)| powers_w.0[place.lane()] = power_w);
            self.blocks.push(block[0].0.block() as u32);
            self.powers_w.push(powers_w);
        }
        self.near = self.blocks.len();
        self.groups = groups_of(&self.blocks).collect();
    }
}

#[inline(always)]
fn paired<'a>(
    blocks: &'a [u32],
    powers_w: &'a [Lanes],
) -> impl Iterator<Item = (usize, &'a Lanes)> {
    blocks.iter().map(|&block| block as usize).zip(powers_w)
}

/// The groups of blocks that are in order.
pub(super) fn groups_of(blocks: &[u32]) -> impl Iterator<Item = u32> {
    let group = |block: &u32| block / BLOCKS as u32;
    blocks.chunk_by(move |a, b| group(a) == group(b)).map(move |blocks| group(&blocks[0]))
}
