//! The newest lifetimes of the routes to neighbours, kept beside the routing table.
//!
//! Each copy of a flood renews the route to its sender, and most copies do nothing else. In a large
//! network the table is too big for the processor's cache, and this list is not.

use manet_core::prefetch::prefetch;
use manet_core::{Address, Duration, Time};

use super::entry::Path;

const SETS: usize = 32;
const WAYS: usize = 5;

/// What the table holds for a neighbour whose lifetime is kept here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// An entry that changes when its route expires.
    Renewable,
    /// An entry that [loses nothing](super::entry::Entry::loses_nothing_by_expiry) by expiry.
    Revivable,
    /// Nothing. Most neighbours are never asked for, so the entry is made only when one is.
    Unlisted,
}

/// It fills one line of the processor's cache.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
struct Set {
    neighbours: [Address; WAYS],
    /// A bit for each way that is not merely [`Standing::Renewable`].
    revivable: u8,
    /// A bit for each way that is [`Standing::Unlisted`].
    unlisted: u8,
    /// Zero in a way that is not in use.
    expires: [Time; WAYS],
}

impl Set {
    /// No unicast address is in two ways. A sum has no branch to mispredict.
    #[inline(always)]
    fn way_of(&self, neighbour: Address) -> Option<usize> {
        let places = self.neighbours.iter().zip(1u32..);
        let place: u32 = places.map(|(&it, place)| place * u32::from(it == neighbour)).sum();
        (1..=WAYS as u32).contains(&place).then(|| place as usize - 1)
    }

    #[inline(always)]
    fn is_unlisted(&self, way: usize) -> bool {
        self.unlisted >> way & 1 == 1
    }
}

/// Where a neighbour's lifetime is kept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    set: u8,
    way: u8,
}

impl Slot {
    fn new(neighbour: Address, way: usize) -> Self {
        Self { set: set_of(neighbour) as u8, way: way as u8 }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct DirectRoutes([Set; SETS]);

#[inline(always)]
fn set_of(neighbour: Address) -> usize {
    neighbour.to_bits() as usize % SETS
}

impl DirectRoutes {
    #[inline(always)]
    pub(super) fn prefetch(&self, neighbour: Address) {
        prefetch(&self.0, set_of(neighbour));
    }

    /// Gives `neighbour` a later expiry, if one is kept for it and has not passed. One that is revivable may
    /// have passed by less than the `delete_period`.
    #[inline(always)]
    pub(super) fn renew(
        &mut self,
        neighbour: Address,
        now: Time,
        expires: Time,
        delete_period: Duration,
    ) -> bool {
        let set = &mut self.0[set_of(neighbour)];
        let Some(way) = set.way_of(neighbour) else { return false };
        let grace = delete_period * u64::from(set.revivable >> way & 1);
        let is_in_time = now < set.expires[way] + grace;
        if is_in_time {
            set.expires[way] = expires;
        }
        is_in_time
    }

    /// The slot for `neighbour`: its own, or else the stalest. Also returns who must give it up first.
    pub(super) fn vacancy(
        &mut self,
        neighbour: Address,
        now: Time,
        delete_period: Duration,
    ) -> (Slot, Option<Address>) {
        let set = &self.0[set_of(neighbour)];
        let stalest = || (0..WAYS).min_by_key(|&way| set.expires[way]).unwrap_or_default();
        let way = set.way_of(neighbour).unwrap_or_else(stalest);
        let (slot, user, expires) =
            (Slot::new(neighbour, way), set.neighbours[way], set.expires[way]);
        if set.is_unlisted(way) && now >= expires + delete_period {
            self.release(slot);
            return (slot, None);
        }
        (slot, (expires != Time::ZERO).then_some(user))
    }

    /// The slot of `neighbour`, if it is [unlisted](Standing::Unlisted).
    #[inline(always)]
    pub(super) fn unlisted(&self, neighbour: Address) -> Option<Slot> {
        let set = &self.0[set_of(neighbour)];
        set.way_of(neighbour)
            .filter(|&way| set.is_unlisted(way))
            .map(|way| Slot::new(neighbour, way))
    }

    /// The last path to each neighbour that is unlisted.
    pub(super) fn all_unlisted(&self) -> impl Iterator<Item = Path> {
        self.0.iter().flat_map(|set| {
            let ways = (0..WAYS).filter(|&way| set.is_unlisted(way));
            ways.map(|way| Path::new(set.neighbours[way], 1, set.expires[way]))
        })
    }

    /// Ends the routes that are still kept here.
    pub(super) fn end_all(&mut self, now: Time) {
        self.0.iter_mut().flat_map(|set| &mut set.expires).for_each(|it| *it = now.min(*it));
    }

    /// The slot must be free.
    pub(super) fn keep(
        &mut self,
        slot: Slot,
        neighbour: Address,
        expires: Time,
        standing: Standing,
    ) {
        let (set, way) = (&mut self.0[usize::from(slot.set)], usize::from(slot.way));
        (set.neighbours[way], set.expires[way]) = (neighbour, expires);
        set.revivable |= u8::from(standing != Standing::Renewable) << way;
        set.unlisted |= u8::from(standing == Standing::Unlisted) << way;
    }

    pub(super) fn release(&mut self, slot: Slot) -> Time {
        let (set, way) = (&mut self.0[usize::from(slot.set)], usize::from(slot.way));
        set.revivable &= !(1 << way);
        set.unlisted &= !(1 << way);
        std::mem::take(&mut set.expires[way])
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use manet_core::{Duration, Random};

    use super::super::table::{Key, Table};
    use super::*;
    use crate::test_support::{at, node};
    use crate::wire::Sequence;

    #[test]
    fn a_route_lasts_from_the_last_hearing_with_few_neighbours_or_many() {
        for neighbours in [5, SETS * WAYS, 3 * SETS * WAYS] {
            let mut table = Table::new(Duration::from_secs(2), Duration::from_secs(1), false);
            let mut random = Random::new(1, "test", neighbours);
            let (mut now, mut expiries) = (Time::ZERO, vec![Time::ZERO; neighbours]);
            for _ in 0..5000 {
                now = now + Duration::from_millis(random.below(2000 / neighbours as u64));
                let [heard, asked] = [0; 2].map(|_| random.below(neighbours as u64) as usize);
                expiries[heard] = now + Duration::from_secs(1);
                table.go_direct(node(heard), now);
                let valid = (0..neighbours).filter(|&index| now < expiries[index]).map(node);
                assert!(table.routes(now).iter().map(|route| route.destination).eq(valid));
                if random.below(4) == 0 {
                    let deleted = expiries[asked] + Duration::from_secs(2);
                    let is_known = expiries[asked] != Time::ZERO && now < deleted;
                    assert_eq!(table.get(Key::to(node(asked)), now).is_some(), is_known);
                    let expires = table.path(Key::to(node(asked)), now).map(|path| path.expires);
                    assert_eq!(expires, Some(expiries[asked]).filter(|&expires| now < expires));
                }
            }
        }
    }

    #[test]
    fn a_neighbour_that_was_only_heard_is_cut_off_with_the_rest() {
        let mut table = Table::new(Duration::from_secs(2), Duration::from_secs(1), false);
        (1..=2).for_each(|index| table.go_direct(node(index), at(0.0)));
        assert!(table.path(Key::to(node(1)), at(0.0)).is_some());
        table.cut_all(at(0.5));
        assert_eq!(table.routes(at(0.5)), []);
        for key in [1, 2].map(|index| Key::to(node(index))) {
            assert_eq!([2.4, 2.5].map(|time| table.get(key, at(time)).is_some()), [true, false]);
        }
    }

    #[test]
    fn a_route_that_ends_unseen_leaves_what_it_would_if_it_were_watched() {
        let new = || Table::new(Duration::from_secs(2), Duration::from_secs(1), false);
        let (mut tables, mut random) = ([new(), new()], Random::new(1, "test", 0));
        let (mut now, key, mut kinds) = (Time::ZERO, Key::to(node(1)), BTreeSet::new());
        for step in 0..5000 {
            now = now + Duration::from_millis(random.below(3300));
            let (is_offered, is_asked) = (random.below(8) == 0, random.below(4) == 0);
            let path = Path::new(node(1), 1, now + Duration::from_secs(1));
            for table in &mut tables {
                if is_offered {
                    table.entry(key, now).unwrap().offer(Sequence(10 * step), path);
                }
                table.go_direct(node(1), now);
            }
            let state = |table: &mut Table| {
                let entry = table.get(key, now).unwrap();
                (entry.sequence(), entry.confirmed_sequence(), entry.paths().to_vec())
            };
            let watched = state(&mut tables[0]);
            if is_asked {
                assert_eq!(state(&mut tables[1]), watched);
                kinds.insert([watched.0.is_some(), watched.1.is_some()]);
            }
        }
        assert_eq!(kinds.len(), 3);
    }
}
