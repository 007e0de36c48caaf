//! Numbers addresses from 0 as they are met, so that what is known of each can lie in an array.

use manet_core::Address;

const VACANT: u32 = u32::MAX;

/// The addresses of a network are mostly consecutive. Fibonacci hashing spreads such numbers evenly,
/// so a look nearly always ends at the first slot, in a third of the time of a general map's.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    /// Their count is a power of two. At least half are vacant.
    slots: Box<[(Address, u32)]>,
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
        Self { slots, addresses: Vec::with_capacity(addresses) }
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

    /// The address's number, which is the next one if it is new.
    #[inline(always)]
    pub(crate) fn number(&mut self, address: Address) -> usize {
        self.get(address).unwrap_or_else(|| self.add(address))
    }

    #[inline(never)]
    fn add(&mut self, address: Address) -> usize {
        if 2 * (self.len() + 1) > self.slots.len() {
            let old = std::mem::replace(self, Self::with_capacity(self.slots.len()));
            old.addresses.into_iter().for_each(|address| _ = self.add(address));
        }
        self.slots[self.slot(address)] = (address, self.len() as u32);
        self.addresses.push(address);
        self.len() - 1
    }

    /// The slot that has the address, or else the one that it would take.
    #[inline(always)]
    fn slot(&self, address: Address) -> usize {
        let (hash, count) = (address.to_bits().wrapping_mul(0x9e37_79b9), self.slots.len());
        let mut slot = ((u64::from(hash) * count as u64) >> 32) as usize;
        while self.slots[slot].0 != address && self.slots[slot].1 != VACANT {
            slot = (slot + 1) & (count - 1);
        }
        slot
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn numbers_are_places_in_order_of_first_sight(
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
