//! The newest lifetimes of the routes to neighbours, kept beside the routing table.
//!
//! Each copy of a flood renews the route to its sender, and most copies do nothing else. In a large
//! network the table is too big for the processor's cache, and this list is not.

use manet_core::{Address, Time};

const SLOTS: usize = 32;

#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Renewals {
    neighbours: [Address; SLOTS],
    /// Zero in a slot that is not in use.
    expires: [Time; SLOTS],
}

impl Renewals {
    /// Extends the lifetime that is kept for `neighbour`, if there is one and it has not run out.
    #[inline]
    pub(super) fn renew(&mut self, neighbour: Address, now: Time, expires: Time) -> bool {
        let Some(slot) = self.slot_of(neighbour).filter(|&slot| now < self.expires[slot]) else {
            return false;
        };
        self.expires[slot] = self.expires[slot].max(expires);
        true
    }

    /// The slot for `neighbour`: its own, or else the stalest. Also returns who is using it now.
    pub(super) fn vacancy(&self, neighbour: Address) -> (u8, Option<Address>) {
        let stalest = || (0..SLOTS).min_by_key(|&slot| self.expires[slot]).unwrap_or_default();
        let slot = self.slot_of(neighbour).unwrap_or_else(stalest);
        (slot as u8, (self.expires[slot] != Time::ZERO).then_some(self.neighbours[slot]))
    }

    pub(super) fn keep(&mut self, slot: u8, neighbour: Address, expires: Time) {
        let slot = usize::from(slot);
        (self.neighbours[slot], self.expires[slot]) = (neighbour, expires);
    }

    pub(super) fn expires(&self, slot: u8) -> Time {
        self.expires[usize::from(slot)]
    }

    pub(super) fn release(&mut self, slot: u8) -> Time {
        std::mem::take(&mut self.expires[usize::from(slot)])
    }

    #[inline]
    pub(super) fn warm(&self) -> u64 {
        let neighbours = self.neighbours[0].to_bits() ^ self.neighbours[SLOTS - 1].to_bits();
        self.expires.iter().step_by(8).fold(neighbours.into(), |all, time| all ^ time.as_nanos())
    }

    /// No address is in two slots. A sum has no branch to mispredict, and is vectorised.
    #[inline]
    fn slot_of(&self, neighbour: Address) -> Option<usize> {
        let places = self.neighbours.iter().zip(1u32..);
        let place: u32 = places.map(|(&it, place)| place * u32::from(it == neighbour)).sum();
        (1..=SLOTS as u32).contains(&place).then(|| place as usize - 1)
    }
}

#[cfg(test)]
mod tests {
    use manet_core::{Duration, Random};

    use super::super::{Key, table::Table};
    use super::*;
    use crate::testing::node;

    #[test]
    fn a_route_lasts_from_the_last_hearing_with_few_neighbours_or_many() {
        for neighbours in [5, SLOTS, 3 * SLOTS] {
            let mut table = Table::new(Duration::from_secs(2));
            let mut random = Random::new(1, "test", neighbours);
            let (mut now, mut expiries) = (Time::ZERO, vec![Time::ZERO; neighbours]);
            for _ in 0..5000 {
                now = now + Duration::from_millis(random.below(1000 / neighbours as u64));
                let [heard, asked] = [0; 2].map(|_| random.below(neighbours as u64) as usize);
                expiries[heard] = now + Duration::from_secs(1);
                table.go_direct(node(heard), now, expiries[heard]);
                let valid = (0..neighbours).filter(|&index| now < expiries[index]).map(node);
                assert!(table.routes(now).iter().map(|route| route.destination).eq(valid));
                if random.below(4) == 0 {
                    let expires = table.path(Key::to(node(asked)), now).map(|path| path.expires);
                    assert_eq!(expires, Some(expiries[asked]).filter(|&expires| now < expires));
                }
            }
        }
    }
}
