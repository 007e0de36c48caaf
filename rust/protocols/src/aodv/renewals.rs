//! The newest lifetimes of the routes to neighbours, kept beside the routing table.
//!
//! Each copy of a flood renews the route to its sender, and most copies do nothing else. In a large
//! network the table is too big for the processor's cache, and this list is not.

use manet_core::{Address, Duration, Time};
use smallvec::SmallVec;

const SLOTS: usize = 44;

/// All that a renewal reads is in the first three lines of the processor's cache.
#[derive(Debug)]
#[repr(C, align(64))]
pub(super) struct Renewals {
    /// The unspecified address in a slot that is not in use.
    neighbours: [Address; SLOTS],
    /// How long a route lasts from a hearing. Zero if hearings make no routes.
    pub(super) lifetime: Duration,
    /// No route in use runs out before then.
    all_last_until: Time,
    /// Zero in a slot that is not in use.
    expires: [Time; SLOTS],
}

impl Renewals {
    pub(super) fn new(lifetime: Duration) -> Self {
        let (neighbours, expires) = ([Address::default(); SLOTS], [Time::ZERO; SLOTS]);
        Self { neighbours, lifetime, all_last_until: Time::NEVER, expires }
    }

    /// Extends the lifetime that is kept for `neighbour`, if there is one and none may have run out.
    #[inline(always)]
    pub(super) fn renew(&mut self, neighbour: Address, now: Time) -> bool {
        let Some(slot) = self.slot_of(neighbour).filter(|_| now < self.all_last_until) else {
            return false;
        };
        self.expires[slot] = now + self.lifetime;
        true
    }

    /// The neighbours whose lifetimes have run out. Their slots must be released.
    pub(super) fn lapsed(&mut self, now: Time) -> SmallVec<[Address; 16]> {
        let mut lapsed = SmallVec::new();
        if now >= self.all_last_until {
            self.all_last_until = Time::NEVER;
            for (&neighbour, &expires) in self.neighbours.iter().zip(&self.expires) {
                if now < expires {
                    self.all_last_until = self.all_last_until.min(expires);
                } else if expires != Time::ZERO {
                    lapsed.push(neighbour);
                }
            }
        }
        lapsed
    }

    /// A free slot, or else the stalest with the neighbour that must release it.
    pub(super) fn vacancy(&self) -> (u8, Option<Address>) {
        if let Some(slot) = self.neighbours.iter().position(|&it| it == Address::default()) {
            return (slot as u8, None);
        }
        let slot = (0..SLOTS).min_by_key(|&slot| self.expires[slot]).unwrap_or_default();
        (slot as u8, Some(self.neighbours[slot]))
    }

    pub(super) fn keep(&mut self, slot: u8, neighbour: Address, expires: Time) {
        let slot = usize::from(slot);
        (self.neighbours[slot], self.expires[slot]) = (neighbour, expires);
        self.all_last_until = self.all_last_until.min(expires);
    }

    pub(super) fn expires(&self, slot: u8) -> Time {
        self.expires[usize::from(slot)]
    }

    pub(super) fn release(&mut self, slot: u8) -> Time {
        self.neighbours[usize::from(slot)] = Address::default();
        std::mem::take(&mut self.expires[usize::from(slot)])
    }

    #[inline]
    pub(super) fn warm(&self) -> u64 {
        self.neighbours.iter().step_by(16).fold(0, |all, it| all ^ u64::from(it.to_bits()))
    }

    /// No unicast address is in two slots. A sum has no branch to mispredict, and is vectorised.
    #[inline(always)]
    fn slot_of(&self, neighbour: Address) -> Option<usize> {
        let places = self.neighbours.iter().zip(1u32..);
        let place: u32 = places.map(|(&it, place)| place * u32::from(it == neighbour)).sum();
        (1..=SLOTS as u32).contains(&place).then(|| place as usize - 1)
    }
}

#[cfg(test)]
mod tests {
    use manet_core::Random;

    use super::super::{Key, table::Table};
    use super::*;
    use crate::testing::node;

    #[test]
    fn a_route_lasts_from_the_last_hearing_with_few_neighbours_or_many() {
        for neighbours in [5, SLOTS, 3 * SLOTS] {
            let mut table = Table::new(Duration::from_secs(2), Duration::from_secs(1));
            let mut random = Random::new(1, "test", neighbours);
            let (mut now, mut expiries) = (Time::ZERO, vec![Time::ZERO; neighbours]);
            for _ in 0..5000 {
                now = now + Duration::from_millis(random.below(1000 / neighbours as u64));
                let [heard, asked] = [0; 2].map(|_| random.below(neighbours as u64) as usize);
                expiries[heard] = now + Duration::from_secs(1);
                table.go_direct(node(heard), now);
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
