//! Numbers addresses from 0 as they are met, so that what is known of each can lie in an array.

use std::hash::{BuildHasher, RandomState};

use manet_core::Address;
use manet_core::prefetch::prefetch_value;

const VACANT: u32 = u32::MAX;
/// Only addresses that were chosen to collide are likely to land this far from their first slot.
const MAX_STEPS: usize = 64;

/// The addresses of a network are mostly consecutive. Fibonacci hashing spreads such numbers evenly,
/// so a look nearly always ends at the first slot, which is quicker than a general map.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    /// Their count is a power of two. At least half are vacant.
    slots: Box<[(Address, u32)]>,
    /// It has no effect on the numbers.
    multiplier: u32,
    addresses: Vec<Address>,
}

impl Default for Numbering {
    fn default() -> Self {
        Self::with_capacity(4)
    }
}

impl Numbering {
    pub(crate) fn with_capacity(addresses: usize) -> Self {
        let slots = vec![(Address::default(), VACANT); (2 * addresses).next_power_of_two()].into();
        Self { slots, multiplier: 0x9e37_79b9, addresses: Vec::with_capacity(addresses) }
    }

    /// In order of number.
    pub(crate) fn addresses(&self) -> &[Address] {
        &self.addresses
    }

    pub(crate) fn len(&self) -> usize {
        self.addresses.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, address: Address) -> Option<usize> {
        let (_, number) = self.slots[self.slot(address)];
        (number != VACANT).then_some(number as usize)
    }

    pub(crate) fn prefetch_all(&self) {
        prefetch_value(&self.slots);
    }

    /// The address's number, which is the next one if it is new.
    #[inline(always)]
    pub(crate) fn number(&mut self, address: Address) -> usize {
        self.get(address).unwrap_or_else(|| self.add(address))
    }

    #[inline(never)]
    fn add(&mut self, address: Address) -> usize {
        if 2 * (self.len() + 1) > self.slots.len() {
            self.rebuild(2 * self.slots.len(), self.multiplier);
        }
        let slot = self.slot(address);
        self.slots[slot] = (address, self.len() as u32);
        self.addresses.push(address);
        if slot.wrapping_sub(self.first_slot(address)) % self.slots.len() > MAX_STEPS {
            self.rebuild(self.slots.len(), RandomState::new().hash_one(slot) as u32 | 1);
        }
        self.len() - 1
    }

    fn rebuild(&mut self, slots: usize, multiplier: u32) {
        (self.slots, self.multiplier) =
            (vec![(Address::default(), VACANT); slots].into(), multiplier);
        for (number, &address) in (0..).zip(&self.addresses) {
            self.slots[self.slot(address)] = (address, number);
        }
    }

    #[inline(always)]
    fn first_slot(&self, address: Address) -> usize {
        let hash = address.to_bits().wrapping_mul(self.multiplier);
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The slot that has the address, or else the one that it would take.
    #[inline(always)]
    fn slot(&self, address: Address) -> usize {
        let mut slot = self.first_slot(address);
        while self.slots[slot].0 != address && self.slots[slot].1 != VACANT {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::test_support::seeded;

    #[test]
    fn addresses_that_were_chosen_to_collide_are_spread_out() {
        const INVERSE: u32 = 0x144c_bc89;
        let addresses = (0..5000).map(|hash| Address::from_bits(INVERSE.wrapping_mul(hash)));
        let mut numbering = Numbering::default();
        assert!(addresses.clone().all(|address| numbering.first_slot(address) == 0));
        assert!(addresses.clone().map(|address| numbering.number(address)).eq(0..5000));
        let steps =
            |it| numbering.slot(it).wrapping_sub(numbering.first_slot(it)) % numbering.slots.len();
        assert!(addresses.map(steps).sum::<usize>() < 5000 * 4 * MAX_STEPS);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn numbers_are_places_in_order_of_insert_if_new(
            words in vec(prop_oneof![0..40u32, any::<u32>(), Just(u32::MAX)], 0..300),
            capacity in 0..9usize,
        ) {
            let (mut numbering, mut list) = (Numbering::with_capacity(capacity), Vec::new());
            for address in words.into_iter().map(Address::from_bits) {
                let place = list.iter().position(|&known| known == address);
                prop_assert_eq!(numbering.get(address), place);
                prop_assert_eq!(numbering.number(address), place.unwrap_or(list.len()));
                list.extend(place.is_none().then_some(address));
            }
            prop_assert_eq!(numbering.addresses(), list);
        }
    }
}
