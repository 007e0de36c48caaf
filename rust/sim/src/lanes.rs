//! Nodes are kept in blocks of eight, one to a lane of the processor's vectors. Eight blocks make a
//! group, which has a bit of one word for each node.
//!
//! Only operations that IEEE 754 defines exactly are used, so every processor gives the same result.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Not};

use fearless_simd::{f64x8, i64x8, mask64x8, prelude::*};
use manet_core::Time;

pub(crate) const LANES: usize = 8;
/// Those of a group.
pub(crate) const BLOCKS: usize = 8;
pub(crate) const GROUP: usize = BLOCKS * LANES;

/// A bit for each lane.
pub(crate) type Mask = u8;

/// A number for each lane, in one line of the processor's cache.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Lanes(pub(crate) [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, values: f64x8<S>) {
        values.store_array(&mut self.0);
    }
}

/// Nanoseconds for each lane. A scenario's times are far too small to overflow them.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Nanos(pub(crate) [i64; LANES]);

impl Nanos {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> i64x8<S> {
        i64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, values: i64x8<S>) {
        values.store_array(&mut self.0);
    }

    #[inline(always)]
    pub(crate) fn time(&self, lane: usize) -> Time {
        Time::from_nanos(self.0[lane].cast_unsigned())
    }
}

#[inline(always)]
pub(crate) fn nanos(time: Time) -> i64 {
    time.as_nanos().cast_signed()
}

/// `value` in the lanes of `mask`, and zero in the rest.
#[inline(always)]
pub(crate) fn only<S: Simd>(simd: S, mask: Mask, value: i64) -> i64x8<S> {
    mask64x8::from_bitmask(simd, mask.into()).to_vector() & value
}

/// A block and a lane of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place(u32);

impl Place {
    #[inline(always)]
    pub(crate) fn new(block: usize, lane: usize) -> Self {
        Self((block * LANES + lane) as u32)
    }

    #[inline(always)]
    pub(crate) fn of_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// Places count from 0, block by block.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) fn block(self) -> usize {
        self.0 as usize / LANES
    }

    #[inline(always)]
    pub(crate) fn group(self) -> usize {
        self.0 as usize / GROUP
    }

    #[inline(always)]
    pub(crate) fn lane(self) -> usize {
        self.0 as usize % LANES
    }

    #[inline(always)]
    pub(crate) fn bit(self) -> Mask {
        1 << self.lane()
    }
}

/// The lanes whose bits are set.
#[inline(always)]
pub(crate) fn lanes_of(mask: Mask) -> impl Iterator<Item = usize> {
    Ones(mask.into())
}

/// The positions of a word's set bits, from the lowest.
#[derive(Clone)]
struct Ones(u64);

impl Iterator for Ones {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let position = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(position as usize)
    }
}

/// Some of the nodes of a group. A vector reads or writes the mask of one block, and the logic between
/// vectors takes all blocks at once. Blocks and places keep their numbers in the whole network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(8))]
pub(crate) struct Bits([Mask; BLOCKS]);

impl Bits {
    pub(crate) const NONE: Self = Self([0; BLOCKS]);
    pub(crate) const ALL: Self = Self([Mask::MAX; BLOCKS]);

    #[inline(always)]
    fn of_word(word: u64) -> Self {
        Self(word.to_le_bytes())
    }

    #[inline(always)]
    pub(crate) fn word(self) -> u64 {
        u64::from_le_bytes(self.0)
    }

    #[inline(always)]
    pub(crate) fn has(self, place: Place) -> bool {
        self.word() >> (place.index() % GROUP) & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, place: Place, has: bool) {
        let position = place.index() % GROUP;
        *self = Self::of_word(self.word() & !(1 << position) | u64::from(has) << position);
    }

    #[inline(always)]
    pub(crate) fn block(&self, block: usize) -> Mask {
        self.0[block % BLOCKS]
    }

    #[inline(always)]
    pub(crate) fn block_mut(&mut self, block: usize) -> &mut Mask {
        &mut self.0[block % BLOCKS]
    }

    /// Its nodes' places, in order, if it is of this group.
    #[inline(always)]
    pub(crate) fn places(self, group: usize) -> impl Iterator<Item = Place> + Clone {
        Ones(self.word()).map(move |position| Place::of_index(group * GROUP + position))
    }
}

impl Not for Bits {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self::of_word(!self.word())
    }
}

impl BitAnd for Bits {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self::of_word(self.word() & other.word())
    }
}

impl BitOr for Bits {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self::of_word(self.word() | other.word())
    }
}

impl BitAndAssign for Bits {
    #[inline(always)]
    fn bitand_assign(&mut self, other: Self) {
        *self = *self & other;
    }
}

impl BitOrAssign for Bits {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}
