//! A map for a node's neighbours, which is looked into for every frame that the node hears.

use manet_core::Address;
use manet_core::prefetch::prefetch;
use smallvec::SmallVec;

/// The addresses in a line of the processor's cache.
const PER_LINE: usize = 16;
const FEW: usize = 3 * PER_LINE;

/// Values in order of address. The addresses lie apart from the values. While they are few, both are in the map
/// itself. So a look waits once for memory, where one into a tree waits at each level.
#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct AddressMap<T> {
    /// The place that was last [prefetched](Self::prefetch), which is likely to be sought next.
    hint: usize,
    addresses: SmallVec<[Address; FEW]>,
    /// With room for an odd number, the compiler puts the length before the values, and so beside the addresses.
    values: SmallVec<[T; FEW + 1]>,
}

impl<T> Default for AddressMap<T> {
    fn default() -> Self {
        Self { addresses: SmallVec::new(), values: SmallVec::new(), hint: usize::MAX }
    }
}

impl<T> AddressMap<T> {
    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    /// Its place, or else the one that it would take. The waits for memory of a count overlap, as those of a
    /// binary search cannot.
    #[inline]
    fn find(&self, address: Address) -> Result<usize, usize> {
        if self.addresses.get(self.hint) == Some(&address) {
            return Ok(self.hint);
        }
        let is_below = |&it: &Address| u32::from(it < address);
        let mut rest = 0..self.addresses.len();
        // In a crowd, the last address of each line shows which line to count in.
        if self.addresses.spilled() {
            let lasts = self.addresses.as_chunks().0.iter().map(|[.., last]: &[_; PER_LINE]| last);
            rest.start = PER_LINE * lasts.map(is_below).sum::<u32>() as usize;
            rest.end = rest.end.min(rest.start + PER_LINE);
        }
        let place = rest.start + self.addresses[rest].iter().map(is_below).sum::<u32>() as usize;
        if self.addresses.get(place) == Some(&address) { Ok(place) } else { Err(place) }
    }

    #[inline]
    pub(crate) fn get(&self, address: Address) -> Option<&T> {
        self.find(address).ok().map(|place| &self.values[place])
    }

    /// Starts to fetch the value of `address`.
    #[inline]
    pub(crate) fn prefetch(&mut self, address: Address) {
        self.hint = usize::MAX;
        let (Ok(place) | Err(place)) = self.find(address);
        self.hint = place;
        prefetch(&self.values, place);
        prefetch(&self.values, place + 1);
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, address: Address) -> Option<&mut T> {
        self.find(address).ok().map(|place| &mut self.values[place])
    }

    #[inline]
    pub(crate) fn get_or_insert_with(
        &mut self,
        address: Address,
        new: impl FnOnce() -> T,
    ) -> &mut T {
        let place = self.find(address).unwrap_or_else(|place| {
            self.addresses.insert(place, address);
            self.values.insert(place, new());
            place
        });
        &mut self.values[place]
    }

    pub(crate) fn remove(&mut self, address: Address) {
        if let Ok(place) = self.find(address) {
            self.addresses.remove(place);
            self.values.remove(place);
        }
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        let mut kept = self.values.iter().map(&keep);
        self.addresses.retain(|_| kept.next() == Some(true));
        self.values.retain(|value| keep(value));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Address, &T)> {
        self.addresses.iter().copied().zip(&self.values)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::test_support::{node, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn it_holds_what_a_tree_does(steps in vec((0..50u32, 0..200usize), 0..400)) {
            let (mut map, mut tree) = (AddressMap::default(), BTreeMap::new());
            for (step, address) in steps.into_iter().map(|(step, index)| (step, node(index))) {
                // The hint is now right, now wrong, and now stale.
                if step % 3 > 0 {
                    map.prefetch(node(address.node() + step as usize % 2));
                }
                match step {
                    0 => {
                        map.retain(|value| value % 5 > 0);
                        tree.retain(|_, value| *value % 5 > 0);
                    }
                    1..10 => {
                        map.remove(address);
                        tree.remove(&address);
                    }
                    _ => {
                        *map.get_or_insert_with(address, || 1) += step;
                        *tree.entry(address).or_insert(1) += step;
                    }
                }
                prop_assert_eq!(map.get(address), tree.get(&address));
                prop_assert!(map.iter().eq(tree.iter().map(|(address, value)| (*address, value))));
            }
        }
    }
}
