//! A link as one number, worked out once for all the nodes that hear a path.

use manet_core::Address;
use smallvec::SmallVec;

use crate::shared::link;

/// The same from either end, and no two links share one. Its high bits are well mixed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LinkId(u64);

pub(super) type LinkIds = SmallVec<[LinkId; 8]>;

impl LinkId {
    #[inline(always)]
    pub(super) fn new(a: Address, b: Address) -> Self {
        let (low, high) = link(a, b);
        let both = u64::from(low.to_bits()) << 32 | u64::from(high.to_bits());
        // A product with an odd number loses nothing.
        Self(both.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// The links of a path, in order.
    pub(super) fn along(path: &[Address]) -> LinkIds {
        let mut ids = LinkIds::with_capacity(path.len().saturating_sub(1));
        path.windows(2).for_each(|hop| ids.push(Self::new(hop[0], hop[1])));
        ids
    }

    /// A hash below `count`, which is below 2³².
    #[inline(always)]
    pub(super) fn bucket(self, count: usize) -> usize {
        (((self.0 >> 32) * count as u64) >> 32) as usize
    }
}
